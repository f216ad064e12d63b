package edge

import (
	"context"

	"github.com/minstance/minstance/actions"
)

// Perform takes a request that came over HTTP to its response, through any Job or
// wait for consent. a is nil for a stranger's Register. An error means "try again".
func (e *Edge) Perform(ctx context.Context, a *Account, req *actions.Request) (*actions.Response, error) {
	c := &httpCaller{hub: e.hub, done: make(chan struct{})}
	e.submit(req, a, nil, c)
	select {
	case <-c.done:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if c.pending == nil {
		return c.response, c.err
	}
	select {
	case <-c.pending.done:
		return &c.pending.response, c.pending.err
	case <-ctx.Done():
		return nil, ctx.Err()
	case <-e.draining.Done():
		return nil, ErrDraining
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
