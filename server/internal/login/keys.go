package login

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/go-jose/go-jose/v4"
)

// readKeys returns the keys that can check a signature, and why any other that was
// meant to cannot. One key that is unknown here must not spoil the rest.
func readKeys(set []json.RawMessage) (keys []jose.JSONWebKey, dropped []string) {
	for _, text := range set {
		var label struct{ Kid, Use string }
		_ = json.Unmarshal(text, &label) // readKey finds the fault too
		if label.Use == "enc" {
			continue
		}
		key, err := readKey(text)
		if err != nil {
			dropped = append(dropped, fmt.Sprintf("%q: %v", label.Kid, err))
		} else {
			keys = append(keys, key)
		}
	}
	return keys, dropped
}

func readKey(text json.RawMessage) (key jose.JSONWebKey, err error) {
	var fields map[string]json.RawMessage
	if err := json.Unmarshal(text, &fields); err != nil {
		return key, err
	}
	// A key is trusted for where it came from, and not for its certificate. Go refuses
	// some that providers do publish, such as one with a negative serial number.
	for _, aboutCertificate := range []string{"x5c", "x5t", "x5t#S256", "x5u"} {
		delete(fields, aboutCertificate)
	}
	bare, _ := json.Marshal(fields)
	if err := key.UnmarshalJSON(bare); err != nil {
		return key, err
	} else if !key.IsPublic() {
		return key, errors.New("it is not a public key")
	}
	return key, nil
}
