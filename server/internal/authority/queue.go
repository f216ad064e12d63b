package authority

import (
	"context"
	"sync"
	"time"
)

// These hold for both loops that run a World: an Authority's, and a cluster's.
const (
	// Pulse is how often a loop runs when nothing wakes it. It then takes the
	// deferred calls, and advances the World's clock.
	Pulse = 25 * time.Millisecond
	// LazyCommit is how long a free move waits, at most, before a commit begins. A
	// crash may undo one second of free moves, and the rest of it is for the commit.
	LazyCommit = 500 * time.Millisecond
)

// Queue carries calls from any goroutine to the one loop that serves them.
//
// It has no bound, so that no caller ever blocks: even a Replier, which runs on
// the loop, may submit a call. The edge limits what each client has under way.
type Queue struct {
	mu     sync.Mutex
	calls  []Call
	closed bool
	wake   chan struct{}
}

// NewQueue returns an empty Queue.
func NewQueue() *Queue { return &Queue{wake: make(chan struct{}, 1)} }

// Submit queues a call and wakes the loop.
func (q *Queue) Submit(c Call) {
	q.Defer(c)
	q.Nudge()
}

// Defer queues a call for when the loop next runs, within a Pulse. Steps come
// this way: a hundred of them together cost far less than a hundred apart.
func (q *Queue) Defer(c Call) {
	q.mu.Lock()
	closed := q.closed
	if !closed {
		q.calls = append(q.calls, c)
	}
	q.mu.Unlock()
	if closed {
		c.Reply(ErrUnavailable)
	}
}

// Nudge wakes the loop.
func (q *Queue) Nudge() {
	select {
	case q.wake <- struct{}{}:
	default:
	}
}

// Do submits a request and waits for its results. If ctx ends first, the request
// is still applied, so the caller must not read it any more.
func (q *Queue) Do(ctx context.Context, r Request) error {
	done := make(Waiter, 1)
	q.Submit(Call{Request: r, Replier: done, Process: ProcessOf(ctx)})
	return done.Wait(ctx)
}

// Queued returns how many calls the loop has yet to take.
func (q *Queue) Queued() int {
	q.mu.Lock()
	defer q.mu.Unlock()
	return len(q.calls)
}

// Shut refuses all later calls, and wakes the loop to take the last ones.
func (q *Queue) Shut() {
	q.mu.Lock()
	q.closed = true
	q.mu.Unlock()
	q.Nudge()
}

// Woken is where the loop waits for a Nudge.
func (q *Queue) Woken() <-chan struct{} { return q.wake }

// Take gives the loop the queued calls, and reports whether they are the last. The
// Queue keeps spare to fill next, so that two slices take turns and none is made.
func (q *Queue) Take(spare []Call) (calls []Call, last bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	calls, q.calls = q.calls, spare[:0]
	return calls, q.closed
}
