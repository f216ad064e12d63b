// Package authority runs the loop that owns a World. Others reach the World only
// by sending it Requests, and by the ordered stream of its events.
//
// The loop never waits for the disk. It applies each request at once, in memory,
// while another goroutine commits. What a crash could still undo must not be told
// to anyone, so the loop holds such replies and events back in a batch, and lets
// them go when the batch's commit has been synced. A batch is open while it
// fills, and flying while it is being written; only one flies at a time.
//
// Free moves are the exception. They are answered and shown at once, and stored
// within a second, since a crash that undoes one takes nothing from anybody.
//
// No Process may keep the loop to itself. [Turns] says when one has had its share,
// and its further calls wait in [Lines] while the others are served.
package authority

import (
	"errors"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/minstance/minstance/actions"
)

const (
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

// Authority owns a World.
type Authority struct {
	*Queue
	world   *actions.World
	store   Store
	publish func([]actions.Event)
	log     *slog.Logger

	done    chan error
	failing atomic.Bool
	held    atomic.Int64 // calls that wait for their turn or for a commit

	// The rest belongs to the loop.
	open      batch  // what waits for the next commit
	flying    *batch // what waits for the one under way
	committed chan error
	rest      *time.Timer // wakes the loop at restUntil
	restUntil time.Time   // no commit starts before
	events    []actions.Event
	turns     *Turns
	lines     Lines
	inLine    int // how many calls lines has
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
	after int   // how many of the batch's events come before its reply
	err   error // if it was not applied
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
func Start(world *actions.World, store Store, publish func([]actions.Event), holdTime time.Duration, log *slog.Logger) (*Authority, error) {
	if err := store.Commit(world.Changes()); err != nil {
		return nil, err
	}
	publish(world.Events(nil))
	a := &Authority{
		Queue: NewQueue(), world: world, store: store, publish: publish, turns: NewTurns(holdTime, world.Worked), log: log,
		done: make(chan error, 1), committed: make(chan error, 1),
	}
	a.lines.Refuse = a.refuse
	a.rest = time.AfterFunc(0, a.Nudge)
	go a.loop()
	return a, nil
}

// Ready reports whether changes are being stored.
func (a *Authority) Ready() bool { return !a.failing.Load() }

// Waiting returns about how many calls have yet to be answered.
func (a *Authority) Waiting() int { return a.Queued() + int(a.held.Load()) }

// Close answers what is queued, stores everything and stops the loop. Calls that
// wait for their turn are told to try again.
func (a *Authority) Close() error {
	a.Shut()
	return <-a.done
}
