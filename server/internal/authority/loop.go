package authority

import (
	"cmp"
	"time"

	"github.com/minstance/minstance/actions"
)

// loop is the only goroutine that touches the World. Each round takes all the calls
// that have come, so that under load many share one look at the clock and one commit.
func (a *Authority) loop() {
	ticker := time.NewTicker(Pulse)
	defer ticker.Stop()
	var calls []Call
	for closed := false; !closed; {
		select {
		case <-a.Woken():
		case <-ticker.C:
		case err := <-a.committed:
			a.land(err)
		}
		calls, closed = a.Take(calls)

		now := time.Now()
		a.world.Advance(now)
		a.passOnEvents(false, now)
		a.turns.Begin()
		for i := range calls {
			a.admit(&calls[i], now)
		}
		clear(calls)
		a.serveLines(now)
		if a.commitIsDue(now) {
			a.takeOff()
		}
		a.held.Store(int64(a.inLine + len(a.open.calls) + a.flying.size()))
	}
	a.lines.RefuseAll()
	err := a.finish()
	a.rest.Stop()
	a.done <- err
}

// admit serves a new call, unless it must wait for its Process's turn.
func (a *Authority) admit(c *Call, now time.Time) {
	if a.lines.Has(c.Process) || a.turns.Wait(c.Process) > 0 {
		a.inLine++
		a.lines.Add(*c, now)
		return
	}
	a.serve(c, now)
}

// serveLines gives a turn to each Process whose rest is over.
func (a *Authority) serveLines(now time.Time) {
	for _, line := range a.lines.TakeDue(nil, now) {
		calls, served := line.Offer(), 0
		process := calls[0].Process
		for served < len(calls) && a.turns.Wait(process) == 0 {
			a.serve(&calls[served], now)
			served++
		}
		a.inLine -= served
		a.lines.Settle(line, served, a.turns.Wait(process), time.Now())
		if served == len(calls) { // it may have more to offer
			a.Nudge()
		}
	}
}

// refuse ends a call that has waited in line, behind the earlier replies to its client.
func (a *Authority) refuse(c Call, err error) {
	a.inLine--
	if c.Lane != nil && c.Lane.held > 0 {
		a.hold(&c, err)
		return
	}
	c.Reply(err)
}

// serve applies a call, and replies at once or holds the reply for the next commit.
func (a *Authority) serve(c *Call, now time.Time) {
	// While the store fails, memory is ahead of the disk. A change would widen
	// that gap, and a reading would show what a crash is now likely to undo.
	if a.failing.Load() && (showsState(c.Request) || !c.Request.harmless()) {
		c.Reply(ErrUnavailable)
		return
	}
	durable := c.Request.apply(a.world, now)
	a.passOnEvents(durable, now)
	a.turns.Bill(c.Process, c.Request)
	if a.mustHold(c, durable, now) {
		a.hold(c, nil)
		return
	}
	c.Reply(nil)
}

func (a *Authority) hold(c *Call, err error) {
	if c.Lane != nil {
		c.Lane.held++
	}
	a.open.calls = append(a.open.calls, heldCall{*c, len(a.open.events), err})
}

// mustHold reports whether the reply to a call that was just applied has to wait
// for the next commit.
func (a *Authority) mustHold(c *Call, durable bool, now time.Time) bool {
	unsynced := a.unsyncedSince()
	switch {
	case unsynced.IsZero() && !a.open.holds():
		return false // all is on the disk, so there is nothing to wait for
	case a.failing.Load():
		return false // the call is harmless, and the next commit may be long in coming
	case durable:
		return true // an Ack promises that the change survives a crash
	case showsState(c.Request) && (a.open.holds() || a.flying.holds()):
		return true // it may show a change, such as a payment, that is not yet safe
	case c.Lane != nil && c.Lane.held > 0:
		return true // it must not overtake an earlier reply to the same client
	}
	// A disk that is too slow holds up even free moves. Otherwise a crash could
	// undo any number of them.
	return !c.Request.harmless() && now.Sub(unsynced) > maxUnsynced
}

// passOnEvents publishes the World's new events, or holds them for the next commit.
//
// Only fleeting events, such as a move, are told before they are stored. Even those
// wait if an earlier event is waiting: an edge builds its scene from the events in
// order, and could do nothing with the move of an Item that it has not been shown.
func (a *Authority) passOnEvents(durable bool, now time.Time) {
	if a.open.since.IsZero() && a.world.Changed() {
		a.open.since = now
	}
	a.events = a.world.Events(a.events[:0])
	if len(a.events) == 0 {
		return
	}
	hold := durable || len(a.open.events) > 0 || a.flying != nil && len(a.flying.events) > 0
	for _, e := range a.events {
		hold = hold || !actions.Fleeting(e)
	}
	if hold {
		a.open.events = append(a.open.events, a.events...)
	} else {
		a.publish(a.events)
	}
	clear(a.events)
}

// unsyncedSince returns the time of the oldest change that is not yet synced, or zero.
func (a *Authority) unsyncedSince() time.Time {
	if a.flying != nil {
		return a.flying.since
	}
	return a.open.since
}

// commitIsDue reports whether to start a commit: as soon as anyone waits for one, and
// otherwise once the oldest free move has waited for LazyCommit.
func (a *Authority) commitIsDue(now time.Time) bool {
	if a.flying != nil || now.Before(a.restUntil) {
		return false
	}
	return a.open.holds() || !a.open.since.IsZero() && now.Sub(a.open.since) >= LazyCommit
}

// takeOff starts a commit of the World as it is at this moment. The records are
// taken here, between two requests, so that the store never holds half an action.
// Whatever arrives meanwhile shares the next commit.
func (a *Authority) takeOff() {
	b := a.open
	a.open, a.flying = batch{}, &b
	b.records = append(b.records, a.world.Changes()...)
	if len(b.records) == 0 {
		a.land(nil)
		return
	}
	go func() { a.committed <- a.store.Commit(b.records) }()
}

// land ends the commit under way, and tells all that it held back. Each reply goes
// in its place among the events. So an edge knows a new token, for example, before
// the client that was given it can come back with it.
func (a *Authority) land(err error) {
	b := a.flying
	a.flying = nil
	if err != nil {
		a.abort(b, err)
		return
	}
	if a.failing.Swap(false) {
		a.log.Info("the store works again")
	}
	if len(b.calls)+len(a.open.calls) > 1 {
		a.pause(gather)
	}
	told := 0
	for i := range b.calls {
		c := &b.calls[i]
		if c.after > told {
			a.publish(b.events[told:c.after])
			told = c.after
		}
		c.release(nil)
	}
	if told < len(b.events) {
		a.publish(b.events[told:])
	}
}

// abort keeps a batch that could not be stored, to be tried again with the next.
//
// The World cannot undo what it has applied, so the records and events are kept.
// The callers are told to try again, and not that they failed: their changes will be
// stored if the disk recovers, and a repeat under the same PAID then gets its answer.
func (a *Authority) abort(b *batch, err error) {
	if !a.failing.Swap(true) {
		a.log.Error("the store failed; requests are told to try again until it works", "error", err)
	}
	for _, c := range append(b.calls, a.open.calls...) {
		c.release(ErrUnavailable)
	}
	a.open = batch{since: b.since, records: b.records, events: append(b.events, a.open.events...)}
	a.pause(retryCommit)
}

func (a *Authority) pause(d time.Duration) {
	a.restUntil = time.Now().Add(d)
	a.rest.Reset(d)
}

func (c *heldCall) release(err error) {
	if c.Lane != nil {
		c.Lane.held--
	}
	c.Reply(cmp.Or(c.err, err))
}

// finish stores what is left when the loop ends.
func (a *Authority) finish() (err error) {
	if a.flying != nil {
		a.land(<-a.committed)
	}
	a.takeOff()
	if a.flying != nil {
		err = <-a.committed
		a.land(err)
	}
	return err
}
