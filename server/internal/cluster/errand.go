package cluster

import (
	"context"
	"crypto/rand"
	"sync"
	"sync/atomic"
	"time"

	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/sleep"
)

// This file has the authority's node do an authority.Errand for any other. A batch
// is answered as a whole, and cannot wait for slow work. So the edge asks again
// until the work is done.

const (
	// The pause before an edge asks again doubles from the first of these to the second.
	firstAsk = 4 * time.Millisecond
	lastAsk  = 100 * time.Millisecond
	// unclaimedTime is how long the authority keeps an errand that nobody asks after.
	unclaimedTime = 10 * time.Second
)

// errand is the call that starts an Errand or, with no Request, asks after it.
type errand struct {
	authority.Flush
	Ticket  string
	Request authority.Request

	result any `copy:"never"` // as the edge has read it
}

// unfinished is the result of an errand whose work goes on.
type unfinished struct{}

// Run is Do for an Errand, and returns once it is finished. If the authority
// changes meanwhile, the error says to try again.
func (n *Node) Run(ctx context.Context, r authority.Errand) error {
	ticket := rand.Text()
	call := &errand{Ticket: ticket, Request: r}
	for pause := firstAsk; ; pause = min(2*pause, lastAsk) {
		if err := n.Do(ctx, call); err != nil {
			return err
		}
		if _, waits := call.result.(*unfinished); !waits {
			return fill(r, call.result)
		}
		if !sleep.For(ctx, pause) {
			return ctx.Err()
		}
		call = &errand{Ticket: ticket}
	}
}

// working is an Errand whose work the authority's node has begun.
type working struct {
	request authority.Errand
	process string
	turn    *sync.Mutex // shared by the errands of a Process
	asked   time.Time
	cancel  context.CancelFunc
	done    atomic.Bool
	err     error // once it is done
}

// runErrand applies an Errand, at first and again after its work, and returns the result.
func (t *term) runErrand(call *errand, process string, now time.Time) any {
	request, _ := call.Request.(authority.Errand)
	if w := t.errands[call.Ticket]; w != nil {
		w.asked = now
		if !w.done.Load() {
			return &unfinished{}
		}
		delete(t.errands, call.Ticket)
		if w.err == nil {
			request = w.request
		}
	}
	if request == nil {
		return &failure{}
	}
	result := t.perform(request, now)
	if !request.Unfinished() {
		return result
	}
	// Each edge has only a few errands at a time, which bounds these goroutines.
	ctx, cancel := context.WithCancel(t.ctx)
	w := &working{request: request, process: process, turn: t.errandTurn(process), asked: now, cancel: cancel}
	t.errands[call.Ticket] = w
	t.workers.Go(func() {
		defer cancel()
		w.turn.Lock()
		defer w.turn.Unlock()
		w.err = request.Work(ctx, t.Blobs)
		w.done.Store(true)
	})
	return &unfinished{}
}

// errandTurn returns the lock by which a Process's errands work one at a time. Otherwise
// it could keep a core of the authority's node busy through each node that it uses.
func (t *term) errandTurn(process string) *sync.Mutex {
	for _, w := range t.errands {
		if w.process == process {
			return w.turn
		}
	}
	return &sync.Mutex{}
}

// forgetUnclaimed ends the errands of edges that have stopped asking.
func (t *term) forgetUnclaimed(now time.Time) {
	for ticket, w := range t.errands {
		if now.Sub(w.asked) > unclaimedTime {
			w.cancel()
			delete(t.errands, ticket)
		}
	}
}
