package cluster

import (
	"cmp"
	"context"
	"encoding/binary"
	"slices"
	"sync"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/cluster/codec"
	"github.com/minstance/minstance/server/internal/sleep"
	"github.com/minstance/minstance/server/internal/store"
)

const (
	// gather is the least time between entries that answer only steps. Each entry
	// costs Redis a sync and a write to every edge, and steps wait for a frame anyway.
	gather = 5 * time.Millisecond
	// The events are kept for keptTime, up to keptBytes: Redis writes them all again
	// whenever it rewrites its log. More are kept after a snapshot, so that an edge
	// which is slow to load it can still go on from there.
	keptTime          = 15 * time.Second
	keptBytes         = 16 << 20
	keptAfterSnapshot = 256 << 20
	// For crampedTime after Redis was full, they are kept only for keptIfCramped.
	crampedTime   = time.Minute
	keptIfCramped = time.Second
	// stuckTime is how long an authority whose writes fail stays one. The fault may be its own.
	stuckTime = 20 * time.Second
	// snapshotPart is how many events go in one part of a snapshot.
	snapshotPart = 1024
)

// term is one node's time as the authority.
//
// It needs none of an Authority's holding back. Its replies and events reach the
// edges only through Redis, in the same write as the records that they depend on. So
// nobody hears of a change that is not stored, and a node that has lost the lease
// without knowing it can go on deciding, but cannot tell anyone.
//
// Its World is thrown away when it ends, since that may hold changes which Redis refused.
type term struct {
	*Node
	lease   *store.Lease
	world   *actions.World
	turns   *authority.Turns
	members map[string]*member  // by node
	errands map[string]*working // by ticket
	ctx     context.Context
	helpers sync.WaitGroup

	// The entry that is being made.
	entry    entry
	events   eventList
	size     int       // of its answers
	durable  bool      // it must go with the World's changes
	awaited  bool      // it answers more than steps
	unstored time.Time // of the oldest change; zero if there is none

	written     time.Time   // when the last entry was begun
	rest        *time.Timer // ends a wait for more steps
	beatDue     bool        // an entry is, even an empty one: edges learn the epoch from it
	snapshotDue bool
	snapshotAt  store.Position
	read        store.Position // the last of the requests
	kept        []span
	keptSize    int
	foundFull   time.Time // when Redis last was
	lostChanges bool      // it ended before they were stored
	pulses      int       // since the term began

	// Used again, so that a step allocates nothing.
	request      actions.Request
	move         actions.Move
	fresh        []actions.Event
	results, out []byte
}

// span is a stretch of the events that is trimmed as one.
type span struct {
	first store.Position
	began time.Time
	size  int
}

func newTerm(n *Node, lease *store.Lease, world *actions.World) *term {
	return &term{
		Node: n, lease: lease, world: world, turns: authority.NewTurns(n.HoldTime, world.Worked),
		members: map[string]*member{}, errands: map[string]*working{}, rest: time.NewTimer(0),
	}
}

// run serves until the lease is lost or the node stops.
func (t *term) run() error {
	var cancel context.CancelFunc
	t.ctx, cancel = context.WithCancel(t.lease.Context())
	defer t.helpers.Wait()
	defer cancel()
	// A World's first events are a snapshot, with whatever ran out while it was away.
	t.entry.Follows, t.durable = t.lease.Follows, true
	if err := t.write(t.world.Events(nil), time.Now()); err != nil {
		return err
	}
	requests := make(chan []store.Entry)
	t.helpers.Go(func() { t.listen(requests) })
	ticker := time.NewTicker(authority.Pulse)
	defer ticker.Stop()
	for {
		var err error
		select {
		case entries := <-requests:
			for i := 0; i < len(entries) && err == nil; i++ {
				// An entry ends only between batches, so that a batch is stored whole or not at all.
				t.serve(entries[i])
				if t.full() {
					err = t.flush(time.Now())
				}
			}
		case <-ticker.C:
			t.tick(time.Now())
		case <-t.rest.C:
		case <-t.ctx.Done():
			return nil
		case <-t.running.Done():
			t.durable = true
			return t.flush(time.Now())
		}
		if err = cmp.Or(err, t.flush(time.Now())); err != nil {
			return err
		}
	}
}

// listen passes on the batches that the edges send, until the term ends.
func (t *term) listen(requests chan<- []store.Entry) {
	for after := (store.Position{}); t.ctx.Err() == nil; {
		entries, err := t.Store.Requests(t.ctx, after)
		if err != nil {
			sleep.For(t.ctx, retryPause)
		} else if len(entries) > 0 {
			deliver(t.ctx, requests, entries) // it fails only as the term ends
			after = entries[len(entries)-1].Position
		}
	}
}

func (t *term) tick(now time.Time) {
	t.world.Advance(now)
	t.pulses++
	if t.pulses%int(time.Second/authority.Pulse) == 0 {
		t.forgetSilent(now)
		t.forgetUnclaimed(now)
		t.trim(now)
		t.beatDue = true
	}
	t.collect()
}

// serve applies a batch, unless it is one that came twice or ahead of its turn.
func (t *term) serve(stored store.Entry) {
	t.read = stored.Position
	b, err := unseal[batch](t.codec, stored.Message)
	// A batch for another epoch is dropped. Its edge has yet to read all that the
	// last authority wrote, where the batch may already have its answer.
	if err != nil || b.Epoch != t.lease.Next.Epoch {
		return // its node finds out from the events
	}
	m := t.member(b.Node)
	// An edge that was lost before the last snapshot will come to that one by itself.
	if b.Lost != nil && !b.Lost.Before(t.snapshotAt) {
		t.snapshotDue = true
	}
	// Only a node's next batch is applied. An earlier one has been, and a later one
	// would overtake a batch that was lost; the edge sends both again, in order. The
	// numbers jump to Oldest in a new term, and when the edge has given up on some.
	if b.Number != max(m.last+1, b.Oldest) {
		return
	}
	m.last, t.results = b.Number, t.results[:0]
	now, before := time.Now(), 0
	t.world.Advance(now) // before the clock starts, since what is due is no caller's doing
	t.turns.Begin()
	var last string
	var rest time.Duration
	for r := codec.NewReader(b.Calls); r.More(); before = t.events.count {
		process := r.Text()
		// Once a call is put off, so are its Process's next ones, or they would overtake it.
		if process != last || rest == 0 {
			last, rest = process, t.turns.Wait(process)
		}
		call := t.readCall(r, process)
		var result any
		if rest > 0 {
			result = &putOff{rest}
			process = "" // to bill it for this would outdate the rest that it is told
		} else {
			result = t.apply(m, process, call, now)
		}
		t.collect()
		t.results = binary.AppendUvarint(t.results, uint64(t.events.count-before))
		if t.results, err = t.codec.Append(t.results, result); err != nil {
			t.Log.Error("a result cannot be sent to its node", "error", err)
			t.results, _ = t.codec.Append(t.results, &failure{})
		}
		t.turns.Bill(process, call)
	}
	t.entry.Answers = append(t.entry.Answers, answer{b.Node, b.Number, string(t.results)})
	t.size += len(t.results)
}

// readCall returns the next call of a batch. For a step, that is t.request.
func (t *term) readCall(r *codec.Reader, process string) any {
	call := t.codec.Read(r)
	if call != nil {
		t.awaited = true
		return call
	}
	readStep(r, process, &t.request, &t.move)
	if r.Err() != nil {
		return nil
	}
	return &t.request
}

// apply applies a call, and returns its result.
func (t *term) apply(m *member, process string, call any, now time.Time) any {
	switch call := call.(type) {
	case *actions.Request:
		out := t.world.Apply(call, now)
		t.durable = t.durable || out.Durable
		reached := authority.Correction(&t.move, &out.Response)
		if out.Response.Refusal == nil && out.Weight == 0 && reached == nil {
			return nil
		}
		return &stepResult{out.Response.Refusal, reached, out.Weight}
	case *arrival:
		t.arrive(m, call, now)
		return call.Join
	case *departure:
		t.depart(m, call.Ticket, now)
		return nil
	case *roster:
		t.reconcile(m, call, now)
		return nil
	case *errand:
		return t.runErrand(call, process, now)
	case authority.Request:
		return t.perform(call, now)
	}
	return &failure{}
}

// perform applies a Request, and returns the part of it that its edge lacks.
func (t *term) perform(request authority.Request, now time.Time) any {
	durable := authority.Apply(request, t.world, now)
	t.durable = t.durable || durable
	if act, acts := request.(*authority.Act); acts {
		return &act.Outcome
	}
	return request
}

// collect adds the World's new events to the entry.
func (t *term) collect() {
	t.fresh = t.world.Events(t.fresh[:0])
	for _, event := range t.fresh {
		t.durable = t.durable || !actions.Fleeting(event)
		t.add(&t.events, event)
	}
	clear(t.fresh)
}

func (t *term) add(list *eventList, event actions.Event) {
	if err := list.add(t.codec, event); err != nil {
		t.Log.Error("an event cannot be sent to the edges", "error", err)
	}
}

// flush writes the entry, if there is anything to say or to store.
func (t *term) flush(now time.Time) error {
	changed := t.world.Changed()
	if changed && t.unstored.IsZero() {
		t.unstored = now
	}
	// Free moves are told at once and stored later, as on a single node.
	t.durable = changed && (t.durable || now.Sub(t.unstored) >= authority.LazyCommit)
	switch wait := gather - now.Sub(t.written); {
	case t.snapshotDue:
		return t.write(t.world.Snapshot(), now)
	case t.durable, t.awaited, t.beatDue, t.full(), t.running.Err() != nil:
		// None of these can wait for more steps.
	case t.events.count+len(t.entry.Answers) == 0:
		return nil
	case wait > 0:
		t.rest.Reset(wait)
		return nil
	}
	return t.write(nil, now)
}

func (t *term) full() bool { return len(t.events.buf)+t.size > messageSize }

// write sends the entry, with the World's changes if they are due, and starts the next.
func (t *term) write(snapshot []actions.Event, now time.Time) error {
	at := t.lease.Next
	if snapshot != nil {
		t.entry.Snapshot, t.entry.Digest = (len(snapshot)+snapshotPart-1)/snapshotPart, t.Digest
		t.snapshotDue, t.snapshotAt = false, at
	}
	var records []actions.Record
	if t.durable {
		records, t.unstored = t.world.Changes(), time.Time{}
	}
	t.entry.Events = string(t.events.buf)
	t.out = t.codec.seal(t.out[:0], &t.entry)
	if err := t.commit(records); err != nil {
		t.lostChanges = len(records) > 0 || t.world.Changed()
		return err
	}
	if len(records) > 0 {
		t.Committed(time.Since(now))
	}
	if snapshot != nil {
		t.helpers.Go(func() { t.upload(at, snapshot) })
	}
	t.keep(at, len(t.out), now)
	t.events.reset()
	t.entry, t.size, t.written = entry{Answers: t.entry.Answers[:0]}, 0, now
	t.durable, t.awaited, t.beatDue = false, false, false
	return nil
}

// commit tries until it has worked, or the term must end. Meanwhile nothing more is
// applied. Trying again is safe even if only Redis's answer was lost, because an
// entry has a number, and Redis writes each number once.
func (t *term) commit(records []actions.Record) error {
	err := t.lease.Commit(records, t.out)
	if err != nil && t.ctx.Err() == nil {
		t.Log.Error("a write to Redis failed; nothing is acknowledged until it works", "error", err)
	}
	if store.Lasting(err) && t.Snapshots() == 0 {
		return err // a node that is starting ends with the cause
	}
	start := time.Now()
	for err != nil && t.running.Err() == nil && time.Since(start) < stuckTime {
		if !sleep.For(t.ctx, retryPause) {
			break
		}
		// Nothing else trims the streams while this waits, and they may be what fills
		// Redis. The edges have had the pause to read the events.
		if store.Full(err) {
			t.foundFull = time.Now()
			_ = t.lease.MakeRoom() // the commit says whether it has helped
		}
		err = t.lease.Commit(records, t.out)
	}
	return err
}

// upload writes a snapshot beside the loop: events are never changed once made.
// If it fails, the edges ask again.
func (t *term) upload(at store.Position, snapshot []actions.Event) {
	var list eventList
	number := 0
	for part := range slices.Chunk(snapshot, snapshotPart) {
		list.reset()
		for _, event := range part {
			t.add(&list, event)
		}
		number++
		if t.Store.PutSnapshot(t.ctx, at, number, list.buf) != nil {
			_ = t.Store.DropSnapshot(t.ctx, at) // or it expires; Redis may need the room now
			return
		}
	}
}

// keep notes an entry that was written, for trim.
func (t *term) keep(at store.Position, size int, now time.Time) {
	if len(t.kept) == 0 || now.Sub(t.kept[len(t.kept)-1].began) >= time.Second {
		t.kept = append(t.kept, span{first: at, began: now})
	}
	t.kept[len(t.kept)-1].size += size
	t.keptSize += size
}

// trim keeps the streams short. The last authority's entries stay as long as this
// one's first: they hold replies that an edge may have yet to read.
func (t *term) trim(now time.Time) {
	var oldest store.Position
	maxAge := keptTime
	if now.Sub(t.foundFull) < crampedTime {
		maxAge = keptIfCramped
	}
	for len(t.kept) > 1 && (now.Sub(t.kept[1].began) > maxAge || t.keptSize > t.room()) {
		t.keptSize -= t.kept[0].size
		t.kept, oldest = t.kept[1:], t.kept[1].first
	}
	read := t.read
	t.helpers.Go(func() { _ = t.lease.Trim(oldest, read) }) // the next makes up for it
}

// room returns how many bytes of entries may be kept: more while a snapshot is among them.
func (t *term) room() int {
	if t.snapshotAt.Before(t.kept[0].first) {
		return keptBytes
	}
	return keptAfterSnapshot
}
