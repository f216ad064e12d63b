package edge

import (
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/authority"
)

// action is a PA document on its way, whether it came by HTTP or by socket.
type action struct {
	authority.Act
	edge    *Edge
	account *Account // nil for a stranger's Register
	lane    *authority.Lane
	token   string // of the Process that it registers
	caller  caller
	began   time.Time
	worked  bool // its Job is done, which it would be a waste to do again
}

// caller is the side of an action that a transport provides. Its methods must not block.
type caller interface {
	// suspended says that the action has left the queue for a Job.
	suspended()
	progress(fraction float64)
	// finished gives an outcome that has a Response or is Pending, or an error.
	finished(*actions.Outcome, error)
}

func (e *Edge) submit(req *actions.Request, from *Account, lane *authority.Lane, c caller) {
	a := &action{Act: authority.Act{Request: req}, edge: e, account: from, lane: lane, caller: c, began: time.Now()}
	if from != nil {
		req.Process = from.Process
	}
	if register, ok := req.Action.(*actions.Register); ok {
		a.token = NewToken()
		register.Token = actions.HashToken(a.token)
	}
	a.send()
}

func (a *action) send() {
	// A request that was slow to come, or had a Job, must not be done in the name of
	// whoever has taken the ID since. The World knows no Process by this one.
	if a.account != nil && a.account.deleted.Load() {
		a.Request.Process = "@deleted"
	}
	a.edge.authority.Submit(authority.Call{Request: &a.Act, Lane: a.lane, Replier: a, Process: a.process(), Patient: a.worked})
}

// process returns whose turn the action takes.
func (a *action) process() string {
	if a.account == nil {
		return ""
	}
	return a.account.Process
}

// Reply implements authority.Replier.
func (a *action) Reply(err error) {
	out := &a.Outcome
	if err == nil && out.Job != nil {
		a.caller.suspended()
		a.edge.startJob(a)
		return
	}
	if a.account != nil {
		a.account.Charge(out.Weight)
	}
	if err == nil && out.Pending == "" {
		a.edge.metrics.Took(out.Response.Action, a.began)
		a.edge.metrics.Count(&out.Response)
		if out.Response.Refusal == nil {
			out.Response.Token = a.token
		}
	}
	if err == nil && out.Pending != "" && a.lane != nil {
		a.edge.hub.awaitBySocket(out.Pending, a.Request)
	}
	a.caller.finished(out, err)
}
