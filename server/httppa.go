package server

import (
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/wire"
)

func (s *Server) handlePA(w http.ResponseWriter, r *http.Request) {
	response, err := s.performPA(w, r)
	if err != nil {
		s.fail(w, err)
		return
	}
	document, _ := response.MarshalJSON() // a World's response always encodes
	respond(w, http.StatusOK, document)
}

func (s *Server) performPA(w http.ResponseWriter, r *http.Request) (*actions.Response, error) {
	a, unknown := s.accountOf(r)
	if _, refused := errors.AsType[*httpError](unknown); unknown != nil && !refused {
		return nil, unknown
	} else if a != nil {
		if wait := a.admit(int(min(r.ContentLength, int64(s.limits.DocumentSize)))); wait > 0 {
			return nil, s.tooFast(wait)
		}
	}
	body, err := s.readBody(w, r)
	if err != nil {
		return nil, err
	}
	req, err := actions.ReadRequest(body, s.limits.Nesting)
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
func (s *Server) perform(r *http.Request, a *account, req *actions.Request) (*actions.Response, error) {
	if register, ok := req.Action.(*actions.Register); ok && a == nil && bearerOf(r) != "" {
		register.Invitation = actions.HashToken(bearerOf(r))
	}
	if req.Name() == "Register" && (a == nil || a.process != actions.Operator) {
		if limiter, now := connOf(r).address.registrations, time.Now(); !limiter.AllowN(now, 1) {
			reason := fmt.Sprintf("one address may register %d times an hour (registrations-per-hour)", s.limits.RegistrationsPerHour)
			return nil, &retry{waitFor(limiter, now), reason, true}
		}
	}
	c := &httpCaller{hub: s.hub, done: make(chan struct{})}
	s.submit(req, a, nil, c)
	select {
	case <-c.done:
	case <-r.Context().Done():
		return nil, r.Context().Err()
	}
	if c.pending == nil {
		return c.response, c.err
	}
	select {
	case <-c.pending.done:
		return &c.pending.response, c.pending.err
	case <-r.Context().Done():
		return nil, r.Context().Err()
	case <-s.draining.Done():
		return nil, errDraining
	}
}

// httpCaller hands an action's outcome to the handler that waits for it.
type httpCaller struct {
	hub      *hub
	done     chan struct{}
	response *actions.Response
	pending  *awaited
	err      error
}

func (*httpCaller) suspended()       {}
func (*httpCaller) progress(float64) {} // GET /jobs has it

func (c *httpCaller) finished(out *actions.Outcome, err error) {
	c.err = err
	if err == nil && out.Pending != "" {
		c.pending = c.hub.await(out.Pending)
	} else if err == nil {
		c.response = &out.Response
	}
	close(c.done)
}
