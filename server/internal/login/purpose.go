package login

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/go-jose/go-jose/v4"
)

// bearerTypes are the explicit types of a JWT that may stand for its user.
var bearerTypes = []string{"at+jwt", "id+jwt", "id_token+jwt"}

// checkPurpose refuses a JWT that the provider signed for another use. Such a one can
// have the right issuer, audience and subject, and is not kept as secret as a bearer token.
func checkPurpose(header jose.Header, payload []byte) error {
	kind, _ := header.ExtraHeaders[jose.HeaderType].(string)
	kind = strings.TrimPrefix(strings.ToLower(kind), "application/")
	if strings.HasSuffix(kind, "+jwt") && !slices.Contains(bearerTypes, kind) {
		return fmt.Errorf("the JWT has the type %.40q; send an ID token or an access token", kind)
	}
	var claims map[string]json.RawMessage
	if err := json.Unmarshal(payload, &claims); err != nil {
		return err
	}
	has := func(claim string) bool { return claims[claim] != nil && string(claims[claim]) != "null" }
	switch {
	case has("events"): // a logout token need not state its type
		return errors.New("the JWT tells of an event, such as a logout; send an ID token or an access token")
	case has("cnf"):
		return errors.New("the JWT is bound to a key (cnf), as by DPoP, and this server takes only bearer tokens")
	}
	return nil
}
