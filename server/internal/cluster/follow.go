package cluster

import (
	"errors"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/sleep"
	"github.com/minstance/minstance/server/internal/store"
)

// snapshotWait is how long an edge waits for the next part of a snapshot.
const snapshotWait = 3 * time.Second

var errLost = errors.New("this node is catching up with the world")

// news is what the follower has for the link: an error, or else an entry or none.
type news struct {
	err    error // of Redis
	at     store.Position
	lost   error // the edge's replica is of no use until a snapshot comes
	entry  *entry
	events []actions.Event
	// snapshot means that events are the whole world.
	snapshot bool
}

// follower reads the events, and makes sure that the link gets all or knows that it has not.
type follower struct {
	*Node
	out    chan<- news
	at     store.Position
	synced bool
}

func (f *follower) run() {
	for placed := false; f.running.Err() == nil; {
		var err error
		if placed {
			placed, err = f.read()
		} else {
			err = f.skipToEnd()
			placed = err == nil
		}
		if err != nil {
			deliver(f.running, f.out, news{err: err})
			sleep.For(f.running, retryPause)
		}
	}
}

// skipToEnd goes on from the last entry. What came before it is then missing.
func (f *follower) skipToEnd() (err error) {
	f.at, err = f.Store.LastEvent(f.running)
	if err == nil {
		f.lose(errLost)
	}
	return err
}

func (f *follower) lose(cause error) {
	f.synced = false
	deliver(f.running, f.out, news{at: f.at, lost: cause})
}

// read reports false if the follower must skip to the end of the stream.
func (f *follower) read() (placed bool, err error) {
	entries, err := f.Store.Events(f.running, f.at)
	if err == nil && len(entries) == 0 {
		// A Redis that has lost its last writes may go on from before this position.
		last, err := f.Store.LastEvent(f.running)
		if err != nil {
			return true, err
		}
		deliver(f.running, f.out, news{at: f.at})
		return !last.Before(f.at), nil
	}
	for _, e := range entries {
		if !f.take(e) {
			return false, nil
		}
	}
	return true, err
}

// take passes an entry on to the link. It reports false if the follower must skip to the end.
func (f *follower) take(stored store.Entry) (placed bool) {
	e, err := unseal[entry](f.codec, stored.Message)
	if err != nil {
		f.at = stored.Position
		f.lose(err)
		return true
	}
	// An entry must follow the last one read, or else some were trimmed or lost. A
	// term's first entry comes with a snapshot, so the follower can go on from it.
	// After any other gap it skips to the end, and the link asks for one.
	first := stored.Number == 1
	if first && e.Follows != f.at {
		f.lose(errLost)
	} else if !first && stored.Position != (store.Position{Epoch: f.at.Epoch, Number: f.at.Number + 1}) {
		return false
	}
	f.at = stored.Position
	next := news{at: f.at, entry: e}
	if f.synced && !first {
		next.events, err = f.codec.readEvents(nil, e.Events)
	} else if e.Snapshot > 0 {
		next.snapshot = true
		next.events, err = f.fetchSnapshot(e.Snapshot)
		f.synced = true
	}
	if err != nil {
		f.lose(err)
		return false
	}
	return deliver(f.running, f.out, next)
}

func (f *follower) fetchSnapshot(parts int) (events []actions.Event, err error) {
	for have, heard := 0, time.Now(); have < parts; {
		entries, err := f.Store.Snapshot(f.running, f.at, have)
		if err != nil {
			return nil, err
		} else if len(entries) == 0 && time.Since(heard) > snapshotWait {
			return nil, errors.New("the authority did not finish its snapshot")
		}
		for _, part := range entries {
			if events, err = f.codec.readEvents(events, part.Message); err != nil {
				return nil, err
			}
			have, heard = have+1, time.Now()
		}
	}
	return events, nil
}
