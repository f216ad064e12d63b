package edge

import (
	"context"
	"fmt"
	"time"

	"github.com/minstance/minstance/server/internal/authority"
)

// FindRoute fills in a request for a route. ctx bounds only the wait for its turn.
// An error means "try again".
func (e *Edge) FindRoute(ctx context.Context, a *Account, request *authority.Route) error {
	// A Process has one search in line at a time, so that none can crowd out another.
	waiting := &job{}
	turn := e.routing.add(a, waiting, e.limits.Jobs)
	if turn == nil {
		return &Retry{After: time.Second, Reason: fmt.Sprintf("a Process may have %d routes waiting to be found (jobs)", e.limits.Jobs), TooMany: true}
	}
	defer e.routing.remove(a, waiting)
	turn.Lock()
	defer turn.Unlock()
	select {
	case e.routing.small <- struct{}{}:
		defer func() { <-e.routing.small }()
	case <-ctx.Done():
		return ctx.Err()
	}
	return e.findRoute(a, request)
}

// findRoute runs a search to its end even if the client has gone, and charges for
// it. Otherwise hanging up would make searches free.
func (e *Edge) findRoute(a *Account, request *authority.Route) error {
	var err error
	if e.node != nil {
		err = e.node.Run(e.draining, request)
	} else {
		err = e.authority.Do(e.draining, request)
	}
	if err == nil && request.Unfinished() {
		err = request.Work(e.draining, nil)
	}
	if err == nil {
		a.Charge(request.Weight)
	}
	return err
}
