package cluster

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/store"
)

const (
	// rosterEvery is how often a node lists its sessions. The answer shows that the whole way works.
	rosterEvery = time.Second
	// resendAfter is how long a batch may go unanswered before it is sent again.
	resendAfter = time.Second
	// troubleTime is how long Redis may fail before calls are told to try again.
	troubleTime = time.Second
	// answerTime is the same for a silent authority. It covers a takeover.
	answerTime = 2 * store.LeaseTime
	// maxFlights is how many batches may be unanswered. Beyond it calls gather, so an
	// authority that falls behind gets fewer and larger batches, which cost it less.
	maxFlights = 8
	// messageSize is where a batch, an entry or a part of a snapshot is cut off.
	messageSize = 512 << 10
)

var errSilent = fmt.Errorf("no authority has answered this node for %v", answerTime)

// link is the edge's loop. It alone calls the Edge and the Repliers, so they get
// events and replies in the authority's order, as they would on a single node.
//
// It never waits for Redis: one goroutine writes for it, and the follower reads. So
// it can still tell its callers to try again when Redis does not answer at all.
type link struct {
	*Node
	news chan news
	out  chan []byte
	sent chan error

	at     store.Position // of the last entry
	synced bool
	served bool // it has been ready before

	lines   authority.Lines // the calls that are taken from the queue, and not yet answered
	flights []*flight       // unanswered, oldest first
	number  uint64          // of the last batch
	unsent  int             // the first of flights that is still to be sent
	sending bool
	// When the flights were last sent from the first on, or one was answered.
	progress   time.Time
	restUntil  time.Time
	nextRoster time.Time

	reading, writing trouble
	tickets          map[*authority.Join]uint64
	lastTicket       uint64

	// Used again, so that a step allocates nothing.
	taken []authority.Call
	due   []*authority.Line
	buf   []byte
}

// trouble is an unbroken run of errors.
type trouble struct {
	err   error
	since time.Time
}

func (t *trouble) note(err error, now time.Time) {
	if t.err == nil {
		t.since = now
	}
	t.err = err
}

func (t *trouble) lasting(now time.Time) error {
	if t.err == nil || now.Sub(t.since) < troubleTime {
		return nil
	}
	return fmt.Errorf("this node cannot use Redis: %w", t.err)
}

func newLink(n *Node) *link {
	l := &link{Node: n, news: make(chan news, 16), out: make(chan []byte, 1), sent: make(chan error, 1), tickets: map[*authority.Join]uint64{}}
	l.lines.Refuse = l.refuse
	return l
}

func (l *link) run() {
	defer close(l.linked)
	defer close(l.out)
	l.workers.Go((&follower{Node: l.Node, out: l.news}).run)
	l.workers.Go(func() {
		for message := range l.out {
			l.sent <- l.Store.Request(l.running, message)
		}
	})
	ticker := time.NewTicker(authority.Pulse)
	defer ticker.Stop()
	for due := false; ; {
		select {
		case <-l.Woken():
			due = true
		case <-ticker.C:
			due = true
		case next := <-l.news:
			l.hear(next)
		case err := <-l.sent:
			l.sending = false
			l.writing.note(err, time.Now())
			if err != nil { // the authority drops all that follows a missing batch, so start from the oldest
				l.unsent, l.restUntil = 0, time.Now().Add(retryPause)
			}
		}
		now, closed := time.Now(), false
		if due {
			closed, due = l.takeQueue(now), false
		}
		l.judge(now)
		if closed {
			l.lines.RefuseResting(now)
		}
		if closed && l.flying.Load() == 0 {
			return
		}
		l.send(now)
	}
}

func (l *link) takeQueue(now time.Time) (closed bool) {
	l.taken, closed = l.Take(l.taken)
	l.flying.Add(int64(len(l.taken)))
	for _, c := range l.taken {
		l.lines.Add(c, now)
	}
	clear(l.taken)
	return closed
}

// judge gives up on what has waited too long. During an outage it refuses calls at
// once, so that they do not pile up. Rosters still go out, and the answer to one ends it.
func (l *link) judge(now time.Time) {
	l.troubled.Store(l.reading.err != nil || l.writing.err != nil)
	cause := cmp.Or(l.reading.lasting(now), l.writing.lasting(now))
	if store.Lasting(cause) && !l.served {
		l.endStart(cause)
	}
	if len(l.flights) > 0 && now.Sub(l.flights[0].made) > answerTime {
		l.giveUp(cmp.Or(cause, errSilent))
	} else if cause != nil && l.Outage() == nil {
		l.giveUp(cause)
	}
	if l.Outage() != nil {
		l.lines.RefuseAll()
	}
}

// refuse ends a call that is in no flight.
func (l *link) refuse(c authority.Call, err error) {
	if leave, leaves := c.Request.(*authority.Leave); leaves {
		delete(l.tickets, leave.Join) // the next roster says so
	}
	l.finish(c, err)
}

// giveUp starts an outage. What was in flight may or may not have been applied.
func (l *link) giveUp(cause error) {
	outage := &Outage{time.Now(), cause}
	old := l.Outage()
	if old != nil {
		outage.Since = old.Since
	}
	if old == nil || errors.Is(cause, errOtherRelease) && !errors.Is(old.Cause, errOtherRelease) {
		l.Log.Error("this node is out of touch with the world; requests are told to try again until it is back", "cause", cause)
	}
	l.outage.Store(outage)
	for _, f := range l.flights {
		for _, t := range f.turns {
			for _, c := range t.calls {
				l.finish(c, authority.ErrUnavailable)
			}
			l.lines.Settle(t.line, len(t.calls), 0, time.Now())
		}
	}
	l.flights, l.unsent, l.nextRoster = nil, 0, time.Time{}
}

func (l *link) finish(c authority.Call, err error) {
	l.flying.Add(-1)
	c.Reply(err)
}

// send hands the next batch to the sender. While that is busy calls gather, so
// batches grow with the load.
func (l *link) send(now time.Time) {
	// With no epoch yet, there is no authority to address a batch to.
	if l.sending || now.Before(l.restUntil) || l.at.Epoch == 0 {
		return
	}
	if len(l.flights) == 0 {
		l.progress = now
	} else if l.unsent == len(l.flights) && now.Sub(l.progress) > resendAfter {
		l.unsent, l.progress = 0, now
	}
	if l.unsent == len(l.flights) {
		boarded := l.board(now)
		if !boarded {
			return
		}
	}
	f := l.flights[l.unsent]
	b := &batch{Node: l.name, Epoch: l.at.Epoch, Number: f.number, Oldest: l.flights[0].number, Calls: f.encoded}
	if !l.synced {
		b.Lost = &l.at
	}
	l.unsent, l.sending = l.unsent+1, true
	l.out <- l.codec.seal(make([]byte, 0, 64+len(f.encoded)), b)
}

// hear takes what the follower has read.
func (l *link) hear(next news) {
	now := time.Now()
	l.reading.note(next.err, now)
	if next.err != nil {
		return
	}
	// A new epoch comes after all that the last authority wrote. What that one did not
	// answer, it did not store, so every flight goes to the new one, and gets its full
	// time again. A roster is due too, since a new authority knows of no sessions.
	if next.at.Epoch != l.at.Epoch {
		for _, f := range l.flights {
			f.made = now
		}
		l.unsent, l.progress, l.nextRoster = 0, now, now
	}
	l.at = next.at
	// The entries that were missed may have held answers, which will not come again.
	if next.lost != nil {
		l.synced = false
		l.giveUp(next.lost)
		if errors.Is(next.lost, errOtherRelease) {
			l.endStart(next.lost)
		}
	}
	if next.entry == nil {
		return
	}
	at := new(next.at)
	l.read.Store(at)
	if next.snapshot {
		if parts := l.Digest.differences(next.entry.Digest); len(parts) > 0 {
			l.Log.Warn("this node was started with other settings than the authority, whose own hold for the World", "in", strings.Join(parts, ", "))
		}
		l.snapshots.Add(1)
		l.Edge.Reset(next.events, !l.synced)
		l.synced, next.events = true, nil
	}
	answered := l.land(next.entry, next.events, now)
	if l.synced {
		l.published.Store(at)
	}
	// Only an answer ends an outage, since only that shows that both ways work.
	if answered && l.synced && l.Outage() != nil {
		if l.served {
			l.Log.Info("this node is back in touch with the world", "after", now.Sub(l.Outage().Since).Round(time.Millisecond))
		}
		l.served, l.writing.err = true, nil
		l.outage.Store(nil)
		l.troubled.Store(false)
		l.endStart(nil)
	}
}
