package web

import (
	"errors"
	"net/http"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/edge"
	"github.com/minstance/minstance/server/internal/listen"
	"github.com/minstance/minstance/server/internal/wire"
)

func (s *service) handlePA(w http.ResponseWriter, r *http.Request) {
	response, err := s.performPA(w, r)
	if err != nil {
		s.fail(w, err)
		return
	}
	document, _ := response.MarshalJSON() // a World's response always encodes
	respond(w, http.StatusOK, document)
}

func (s *service) performPA(w http.ResponseWriter, r *http.Request) (*actions.Response, error) {
	a, unknown := s.accountOf(r)
	if _, refused := errors.AsType[*httpError](unknown); unknown != nil && !refused {
		return nil, unknown
	} else if a != nil {
		if err := s.Edge.Admit(a, int(min(r.ContentLength, int64(s.Limits.DocumentSize)))); err != nil {
			return nil, err
		}
	}
	body, err := s.readBody(w, r)
	if err != nil {
		return nil, err
	}
	var req *actions.Request
	busy := s.Edge.ParseInTurn(a, len(body), func() { req, err = actions.ReadRequest(body, s.Limits.Nesting) })
	if busy != nil {
		return nil, busy
	}
	registers := err == nil && req.Name() == "Register"
	switch {
	case a == nil && !registers && (err == nil || r.Header.Get("Authorization") != ""):
		return nil, unknown
	case err != nil:
		return nil, wire.Faulty(err.Error())
	}
	return s.perform(r, a, req)
}

// perform takes a request to its response. a is nil for a stranger's Register.
func (s *service) perform(r *http.Request, a *edge.Account, req *actions.Request) (*actions.Response, error) {
	if register, ok := req.Action.(*actions.Register); ok && a == nil && bearerOf(r) != "" {
		register.Invitation = actions.HashToken(bearerOf(r))
	}
	if req.Name() == "Register" && (a == nil || a.Process != actions.Operator) {
		if err := s.Edge.AdmitRegistration(listen.Registrations(r)); err != nil {
			return nil, err
		}
	}
	return s.Edge.Perform(r.Context(), a, req)
}
