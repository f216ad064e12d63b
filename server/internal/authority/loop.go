package authority

import (
	"time"

	"github.com/minstance/minstance/actions"
)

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
		a.route(false, now)
		for i := range calls {
			a.serve(&calls[i], now)
		}
		clear(calls)
		if a.commitIsDue(now) {
			a.takeOff()
		}
		a.held.Store(int64(len(a.open.calls) + a.flying.size()))
	}
	err := a.finish()
	a.rest.Stop()
	a.done <- err
}

func (a *Authority) serve(c *Call, now time.Time) {
	_, shows := c.Request.(interface{ showsState() })
	if a.failing.Load() && (shows || !c.Request.harmless()) {
		c.Reply(ErrUnavailable)
		return
	}
	durable := c.Request.apply(a.world, now)
	a.route(durable, now)
	unsynced := a.unsyncedSince()
	switch {
	case unsynced.IsZero() && !a.open.holds(), a.failing.Load():
		c.Reply(nil)
	case durable, shows && (a.open.holds() || a.flying.holds()), c.Lane != nil && c.Lane.held > 0, !c.Request.harmless() && now.Sub(unsynced) > maxUnsynced:
		if c.Lane != nil {
			c.Lane.held++
		}
		a.open.calls = append(a.open.calls, heldCall{*c, len(a.open.events)})
	default:
		c.Reply(nil)
	}
}

// route publishes the World's new events, or holds them for the next commit.
// Only fleeting ones are told before they are stored, and never out of order.
func (a *Authority) route(durable bool, now time.Time) {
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

func (a *Authority) commitIsDue(now time.Time) bool {
	if a.flying != nil || now.Before(a.restUntil) {
		return false
	}
	return a.open.holds() || !a.open.since.IsZero() && now.Sub(a.open.since) >= LazyCommit
}

// takeOff starts a commit of the World as it is at this moment. Whatever
// arrives meanwhile shares the next one.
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

// abort keeps a batch that could not be stored, to be tried again with the
// next. Until then nothing is acknowledged and nothing more is applied.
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
	c.Reply(err)
}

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
