package edge

import (
	"context"
	"fmt"
	"time"

	"github.com/minstance/minstance/server/internal/authority"
)

// FindRoute fills in a request for a route. ctx bounds only the wait for a worker.
// An error means "try again".
func (e *Edge) FindRoute(ctx context.Context, a *Account, request *authority.Route) error {
	j := &job{account: a}
	if !e.routing.add(j, e.limits.Jobs) {
		reason := fmt.Sprintf("a Process may have %d routes waiting to be found (jobs)", e.limits.Jobs)
		return &Retry{After: time.Second, Reason: reason, TooMany: true}
	}
	return e.routing.run(ctx, j, func() error { return e.findRoute(a, request) })
}

// findRoute runs a search to its end even if the client has gone, and charges for
// it. Otherwise hanging up would make searches free.
func (e *Edge) findRoute(a *Account, request *authority.Route) error {
	// The searches before this one were charged only after it was admitted.
	if wait := a.overdrawnFor(); wait > 0 {
		return e.tooMany(wait)
	}
	err := e.RunErrand(authority.OnBehalfOf(e.draining, a.Process), request)
	if err == nil {
		a.Charge(request.Weight)
	}
	return err
}
