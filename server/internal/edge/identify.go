package edge

import (
	"context"
	"crypto/rand"
	"errors"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/login"
)

// BadToken is the refusal of a token or a JWT.
type BadToken struct{ *actions.Refusal }

// NewToken returns 128 random bits.
func NewToken() string { return rand.Text() }

// Identify returns the account of a token or a JWT. The error is a [*BadToken] if
// that is refused, and else means "try again".
func (e *Edge) Identify(ctx context.Context, token string) (*Account, error) {
	a, _, err := e.identify(ctx, token)
	return a, err
}

// Knows reports whether a token is that of a Process, as far as this edge has heard.
func (e *Edge) Knows(token string) bool {
	a, _ := e.accounts.find(actions.HashToken(token))
	return a != nil
}

// identify is Identify, and also returns the hash that the account is known by.
func (e *Edge) identify(ctx context.Context, token string) (*Account, actions.TokenHash, error) {
	// Looking up a hash tells an observer of the timing nothing about any token.
	hash := actions.HashToken(token)
	a, banned := e.accounts.find(hash)
	if a == nil && token != "" {
		var err error
		if e.provider != nil && login.IsJWT(token) {
			hash, err = e.logIn(ctx, token)
		} else {
			err = e.syncWithNodes(ctx) // another node may just have made it
		}
		if err != nil {
			return nil, hash, err
		}
		a, banned = e.accounts.find(hash)
	}
	if a == nil || banned {
		return nil, hash, &BadToken{unknownToken}
	}
	return a, hash, nil
}

// logIn checks a JWT, and sees that its user has a Process.
func (e *Edge) logIn(ctx context.Context, token string) (actions.TokenHash, error) {
	ctx, cancel := context.WithTimeout(ctx, e.limits.HelloTime)
	defer cancel()
	defer context.AfterFunc(e.draining, cancel)()
	user, err := e.provider.Verify(ctx, token)
	if errors.Is(err, login.ErrAway) {
		return actions.TokenHash{}, &Retry{After: 2 * time.Second, Reason: err.Error()}
	} else if err != nil {
		return actions.TokenHash{}, &BadToken{&actions.Refusal{Code: actions.InsRights, Reason: err.Error()}}
	}
	hash := user.Hash()
	if a, _ := e.accounts.find(hash); a == nil {
		err = e.authority.Do(ctx, &authority.LogIn{Login: user})
	}
	return hash, err
}
