package edge

import (
	"errors"
	"fmt"
	"time"

	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/wire"
)

// Retry is no response, and tells a client to send the same request again.
type Retry struct {
	After   time.Duration
	Reason  string
	TooMany bool // it is the client's doing, not the server's
}

func (r *Retry) Error() string { return r.Reason }

// Frame returns r as JSON, about the request with a PAID if there is one.
func (r *Retry) Frame(paid string) []byte {
	return wire.JSON(wire.Notice{Type: "retry", PAID: paid, After: r.After.Round(time.Millisecond).Seconds(), Reason: r.Reason})
}

// ErrDraining is the answer to whatever comes during a shutdown.
var ErrDraining = &Retry{After: time.Second, Reason: "the server is shutting down"}

var errOutOfTouch = &Retry{After: time.Second, Reason: "this node is out of touch with Redis or with the world's authority"}

// Unavailable returns why this edge can serve nobody, or nil.
func (e *Edge) Unavailable() *Retry {
	switch {
	case e.draining.Err() != nil:
		return ErrDraining
	case e.outage() != nil:
		return errOutOfTouch
	}
	return nil
}

// RetryOf returns what to tell a client of an error that is not its request's, and counts that.
func (e *Edge) RetryOf(err error) *Retry {
	e.metrics.Retried()
	if r, ok := errors.AsType[*Retry](err); ok {
		return r
	}
	if r, ok := errors.AsType[*authority.Resting](err); ok {
		return &Retry{After: r.For, Reason: r.Error(), TooMany: true}
	}
	if r := e.Unavailable(); r != nil {
		return r
	}
	return &Retry{After: time.Second, Reason: authority.ErrUnavailable.Error()}
}

// Admit takes one request of size bytes from a Process's allowance. If that is
// spent, the error is a [*Retry].
func (e *Edge) Admit(a *Account, size int) error {
	if wait := a.admit(size); wait > 0 {
		return e.tooMany(wait)
	}
	return nil
}

func (e *Edge) tooMany(wait time.Duration) *Retry {
	reason := fmt.Sprintf("a Process may send %d requests a second (requests-per-second)", e.limits.RequestsPerSecond)
	return &Retry{After: wait, Reason: reason, TooMany: true}
}
