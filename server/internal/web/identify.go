package web

import (
	"errors"
	"net/http"
	"strings"

	"github.com/minstance/minstance/server/internal/edge"
	"github.com/minstance/minstance/server/internal/listen"
)

func bearerOf(r *http.Request) string {
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return ""
	}
	return strings.TrimSpace(token)
}

// accountOf returns who sent a request. The error is an *httpError if the token is
// refused, and else means "try again".
func (s *service) accountOf(r *http.Request) (*edge.Account, error) {
	a, err := s.Edge.Identify(r.Context(), bearerOf(r), listen.Registrations(r))
	if refused, ok := errors.AsType[*edge.BadToken](err); ok {
		return nil, &httpError{http.StatusUnauthorized, refused.Refusal}
	}
	return a, err
}
