package server

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/login"
)

var errStranger = &httpError{http.StatusUnauthorized, unknownToken}

func bearerOf(r *http.Request) string {
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return ""
	}
	return strings.TrimSpace(token)
}

func (s *Server) accountOf(r *http.Request) (*account, error) {
	a, _, err := s.identify(r.Context(), bearerOf(r))
	return a, err
}

// identify returns the account of a token or a JWT, and the hash that it is known
// by. The error is an *httpError if the token is refused, and else means "try again".
func (s *Server) identify(ctx context.Context, token string) (*account, actions.TokenHash, error) {
	// Looking up a hash tells an observer of the timing nothing about any token.
	hash := actions.HashToken(token)
	a, banned := s.accounts.find(hash)
	if a == nil && token != "" {
		var err error
		if s.provider != nil && login.IsJWT(token) {
			hash, err = s.logIn(ctx, token)
		} else {
			err = s.catchUp(ctx) // another node may just have made it
		}
		if err != nil {
			return nil, hash, err
		}
		a, banned = s.accounts.find(hash)
	}
	if a == nil || banned {
		return nil, hash, errStranger
	}
	return a, hash, nil
}

// logIn checks a JWT, and sees that its user has a Process.
func (s *Server) logIn(ctx context.Context, token string) (actions.TokenHash, error) {
	ctx, cancel := context.WithTimeout(ctx, s.limits.HelloTime)
	defer cancel()
	defer context.AfterFunc(s.draining, cancel)()
	user, err := s.provider.Verify(ctx, token)
	if errors.Is(err, login.ErrAway) {
		return actions.TokenHash{}, &retry{after: 2 * time.Second, reason: err.Error()}
	} else if err != nil {
		return actions.TokenHash{}, &httpError{http.StatusUnauthorized, &actions.Refusal{Code: actions.InsRights, Reason: err.Error()}}
	}
	hash := user.Hash()
	if a, _ := s.accounts.find(hash); a == nil {
		err = s.authority.Do(ctx, &authority.LogIn{Login: user})
	}
	return hash, err
}
