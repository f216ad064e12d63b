package server

import (
	"errors"
	"fmt"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/authority"
)

// retry is no response, and tells a client to send the same request again.
type retry struct {
	after   time.Duration
	reason  string
	tooMany bool // it is the client's doing, not the server's
}

func (r *retry) Error() string { return r.reason }

func (s *Server) tooFast(wait time.Duration) *retry {
	return &retry{wait, fmt.Sprintf("a Process may send %d requests a second (requests-per-second)", s.limits.RequestsPerSecond), true}
}

var errDraining = &retry{after: time.Second, reason: "the server is shutting down"}

// retryOf returns what to tell a client of an error that is not its request's.
func (s *Server) retryOf(err error) *retry {
	s.metrics.retries.Inc()
	if r, ok := errors.AsType[*retry](err); ok {
		return r
	} else if s.draining.Err() != nil {
		return errDraining
	} else if s.outage() != nil {
		return errOutOfTouch
	}
	return &retry{after: time.Second, reason: authority.ErrUnavailable.Error()}
}

// action is a PA document on its way, whether it came by HTTP or by socket.
type action struct {
	authority.Act
	server  *Server
	account *account // nil for a stranger's Register
	lane    *authority.Lane
	token   string // of the Process that it registers
	caller  caller
	began   time.Time
}

// caller is the side of an action that a transport provides. Its methods must not block.
type caller interface {
	// suspended says that the action has left the queue for a Job.
	suspended()
	progress(fraction float64)
	// finished gives an outcome that has a Response or is Pending, or an error.
	finished(*actions.Outcome, error)
}

func (s *Server) submit(req *actions.Request, from *account, lane *authority.Lane, c caller) {
	a := &action{Act: authority.Act{Request: req}, server: s, account: from, lane: lane, caller: c, began: time.Now()}
	if from != nil {
		req.Process = from.process
	}
	if register, ok := req.Action.(*actions.Register); ok {
		a.token = newToken()
		register.Token = actions.HashToken(a.token)
	}
	a.send()
}

func (a *action) send() {
	a.server.authority.Submit(authority.Call{Request: &a.Act, Lane: a.lane, Replier: a})
}

// Reply implements authority.Replier.
func (a *action) Reply(err error) {
	out := &a.Outcome
	if err == nil && out.Job != nil {
		a.caller.suspended()
		a.server.startJob(a)
		return
	}
	if a.account != nil {
		a.account.charge(out.Weight)
	}
	if err == nil && out.Pending == "" {
		a.server.metrics.took(out.Response.Action, a.began)
		a.server.metrics.count(&out.Response)
		if out.Response.Refusal == nil {
			out.Response.Token = a.token
		}
	}
	if err == nil && out.Pending != "" && a.lane != nil {
		a.server.hub.awaitBySocket(out.Pending, a.Request)
	}
	a.caller.finished(out, err)
}
