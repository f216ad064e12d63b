// Package authority runs the loop that owns a World. Others reach the World only
// by sending it Requests, and by the ordered stream of its events.
package authority

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/minstance/minstance/actions"
)

const (
	// pulse is how often the World's clock is advanced when nothing else does it.
	pulse = 25 * time.Millisecond
	// lazyCommit is how long a free move waits to be stored, at most, before a
	// commit begins. The rest of its second is for the commit.
	lazyCommit = 500 * time.Millisecond
	// maxUnsynced is how far memory may run ahead of a slow disk before even
	// free moves wait for it.
	maxUnsynced = 900 * time.Millisecond
	// gather is the pause between commits while several clients are waiting. Back
	// to back, commits stay tiny, and on one core leave no time to read requests.
	gather = 2 * time.Millisecond
	// retryCommit is the pause after a commit has failed.
	retryCommit = 500 * time.Millisecond
)

// ErrUnavailable means "try again". The request may have been applied: repeating
// it under the same PAID is safe.
var ErrUnavailable = errors.New("the world cannot be stored right now")

// Store is where changes go.
type Store interface {
	// Commit writes all of records or none, and returns once they are synced.
	Commit(records []actions.Record) error
}

// Replier is told, on the loop's goroutine, that a Request has its results and
// that the events before it are published. It must not block.
type Replier interface{ Reply(err error) }

// Lane keeps the replies to one client in the order of its requests.
type Lane struct{ held int }

// Call is a Request on its way.
type Call struct {
	Request Request
	Lane    *Lane   // may be nil
	Replier Replier // may be nil
}

// Authority owns a World.
type Authority struct {
	world   *actions.World
	store   Store
	publish func([]actions.Event)
	log     *slog.Logger

	mu      sync.Mutex
	queue   []Call
	closed  bool
	wake    chan struct{}
	done    chan error
	failing atomic.Bool
	held    atomic.Int64 // calls that wait for a commit

	// The rest belongs to the loop.
	open      batch  // what waits for the next commit
	flying    *batch // what waits for the one under way
	committed chan error
	rest      *time.Timer // wakes the loop at restUntil
	restUntil time.Time   // no commit starts before
	events    []actions.Event
}

// batch is the changes of one commit, and all that must not be told before it.
type batch struct {
	since   time.Time // of its first change; zero if it has none
	records []actions.Record
	events  []actions.Event
	calls   []heldCall
}

type heldCall struct {
	Call
	after int // how many of the batch's events come before its reply
}

func (b *batch) holds() bool { return b != nil && len(b.events)+len(b.calls) > 0 }

func (b *batch) size() int {
	if b == nil {
		return 0
	}
	return len(b.calls)
}

// Start stores the World's first changes, publishes its first events, and starts
// the loop. publish runs on the loop's goroutine, and must not keep its slice.
func Start(world *actions.World, store Store, publish func([]actions.Event), log *slog.Logger) (*Authority, error) {
	if err := store.Commit(world.Changes()); err != nil {
		return nil, err
	}
	publish(world.Events(nil))
	a := &Authority{
		world: world, store: store, publish: publish, log: log,
		wake: make(chan struct{}, 1), done: make(chan error, 1), committed: make(chan error, 1),
	}
	a.rest = time.AfterFunc(0, a.nudge)
	go a.loop()
	return a, nil
}

// Submit queues a call and wakes the loop.
func (a *Authority) Submit(c Call) {
	a.Defer(c)
	a.nudge()
}

// Defer queues a call for when the loop next runs, within a pulse. Steps come
// this way: a hundred of them together cost far less than a hundred apart.
func (a *Authority) Defer(c Call) {
	a.mu.Lock()
	closed := a.closed
	if !closed {
		a.queue = append(a.queue, c)
	}
	a.mu.Unlock()
	if closed {
		c.reply(ErrUnavailable)
	}
}

func (a *Authority) nudge() {
	select {
	case a.wake <- struct{}{}:
	default:
	}
}

// Waiter is a Replier that a goroutine can wait for. Make it with room for one.
type Waiter chan error

// Reply implements Replier.
func (w Waiter) Reply(err error) { w <- err }

// Wait returns the reply, unless ctx ends first.
func (w Waiter) Wait(ctx context.Context) error {
	select {
	case err := <-w:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Do submits a request and waits for its results.
func (a *Authority) Do(ctx context.Context, r Request) error {
	done := make(Waiter, 1)
	a.Submit(Call{Request: r, Replier: done})
	return done.Wait(ctx)
}

// Ready reports whether changes are being stored.
func (a *Authority) Ready() bool { return !a.failing.Load() }

// Waiting returns about how many calls have yet to be answered.
func (a *Authority) Waiting() int {
	a.mu.Lock()
	defer a.mu.Unlock()
	return len(a.queue) + int(a.held.Load())
}

// Close answers what is queued, stores everything and stops the loop.
func (a *Authority) Close() error {
	a.mu.Lock()
	a.closed = true
	a.mu.Unlock()
	a.nudge()
	return <-a.done
}

func (c *Call) reply(err error) {
	if c.Replier != nil {
		c.Replier.Reply(err)
	}
}
