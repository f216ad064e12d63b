package actions

import (
	"encoding/json"
	"slices"
	"time"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/internal/records"
	"github.com/minstance/minstance/actions/internal/timers"
	"github.com/minstance/minstance/spatial"
)

// bytesPerRepeat, times the limit repeats, is what a Process's stored responses
// may come to. Most have under 1 KiB, but a License for many has hundreds.
const bytesPerRepeat = 2 << 10

// repeats are the stored responses to a Process's requests.
type repeats struct {
	byID   map[string]*repeat
	queue  []*repeat // oldest first
	bytes  int
	expiry *timers.Timer
}

type repeat struct {
	serial uint64
	repeatRecord
}

type repeatRecord struct {
	Process  string          `cbor:"1,keyasint"`
	ID       string          `cbor:"2,keyasint"`
	Digest   uint64          `cbor:"3,keyasint"`
	Executed time.Time       `cbor:"4,keyasint"`
	Response json.RawMessage `cbor:"5,keyasint,omitempty"`
	// What the request was, for a Right that names it by its ID.
	Action  string `cbor:"6,keyasint,omitempty"`
	Subject string `cbor:"7,keyasint,omitempty"` // an asset's key
	// Who was paid what, for a purchase.
	Payee string  `cbor:"8,keyasint,omitempty"`
	Price *Amount `cbor:"9,keyasint,omitempty"`
}

// recentMoves is a ring of a Process's last free moves, kept in memory only.
type recentMoves struct {
	ids   []uint64 // hashes of the PAIDs, apart so that a search reads little
	moves []recentMove
	next  int
}

type recentMove struct {
	digest   uint64
	executed int64
	refusal  *Refusal
	reached  *spatial.Pose
}

// repeated answers a request whose PAID its Process has used before.
func (x *run) repeated() bool {
	id := x.req.ID
	if id == "" || x.row.anonymous {
		return false
	}
	var digest uint64
	if r := x.who.repeats.byID[id]; r != nil {
		digest, x.out.Durable = r.Digest, true
		if digest == x.digest() && x.res.UnmarshalJSON(r.Response) != nil {
			x.res.document = r.Response
		}
	} else if i := slices.Index(x.who.recent.ids, mpai.Hash(id)); i >= 0 {
		move := x.who.recent.moves[i]
		digest, x.res.Executed = move.digest, time.Unix(0, move.executed)
		x.res.Refusal, x.res.Reached = move.refusal, move.reached
	} else if i := slices.IndexFunc(x.who.petitions, func(p *petition) bool { return p.request.ID == id }); i >= 0 {
		if p := x.who.petitions[i]; p.Digest == x.digest() {
			x.await(p)
		}
		digest = x.who.petitions[i].Digest
	} else {
		return false
	}
	if digest != x.digest() {
		x.res.Reached = nil
		x.res.Executed, x.res.Refusal = x.now, refuse(FaultyPA, "the PAID %q was used for another request", id)
	}
	return true
}

// digest identifies the request's content. One built in Go is judged by the
// document that it would be sent as.
func (x *run) digest() uint64 {
	if x.req.digest != 0 {
		return x.req.digest
	}
	if document, err := x.req.MarshalJSON(); err == nil {
		if d, err := mpai.Read(document, ownNesting); err == nil {
			return d.Digest()
		}
	}
	return 0
}

// remember keeps the response for repeats, and says whether it must be stored first.
func (x *run) remember() {
	x.out.Durable = !x.isFreeMove()
	switch {
	case x.req.ID == "" || x.row.anonymous:
	case x.isFreeMove():
		x.who.recent.add(mpai.Hash(x.req.ID), recentMove{x.digest(), x.now.UnixNano(), x.res.Refusal, x.res.Reached}, x.limits.RecentMoves)
	default:
		x.res.document = mustJSON(x.res)
		r := repeatRecord{ID: x.req.ID, Digest: x.digest(), Response: x.res.document, Action: x.pa.Name}
		if x.subject != nil {
			r.Subject = x.subject.key()
		}
		x.storeRepeat(x.who, r)
	}
}

func (r *recentMoves) add(id uint64, move recentMove, capacity int) {
	if len(r.ids) < capacity {
		r.ids, r.moves = append(r.ids, id), append(r.moves, move)
		return
	}
	r.ids[r.next], r.moves[r.next], r.next = id, move, (r.next+1)%capacity
}

func (w *World) storeRepeat(p *process, record repeatRecord) {
	record.Process, record.Executed = p.id, w.now.UTC()
	r := &repeat{w.serial(), record}
	w.log.Put(records.RepeatTable, records.NumberKey(r.serial), record)
	w.addRepeat(p, r)
}

func (w *World) addRepeat(p *process, r *repeat) {
	set(&p.repeats.byID, r.ID, r)
	p.repeats.queue = append(p.repeats.queue, r)
	p.repeats.bytes += len(r.Response)
	w.trimRepeats(p)
}

// trimRepeats forgets the responses that are too old or too many.
func (w *World) trimRepeats(p *process) {
	rs := &p.repeats
	for len(rs.queue) > 0 {
		oldest := rs.queue[0]
		fit := len(rs.queue) == 1 || len(rs.queue) <= w.limits.Repeats && rs.bytes/bytesPerRepeat <= w.limits.Repeats
		if ends := oldest.Executed.Add(w.limits.RepeatTime); fit && w.now.Before(ends) {
			if !rs.expiry.Pending() {
				rs.expiry = w.timers.At(ends, func() { w.trimRepeats(p) })
			}
			return
		}
		if rs.byID[oldest.ID] == oldest {
			delete(rs.byID, oldest.ID)
		}
		w.log.Drop(records.RepeatTable, records.NumberKey(oldest.serial))
		rs.bytes -= len(oldest.Response)
		rs.queue[0], rs.queue = nil, rs.queue[1:]
	}
	rs.byID, rs.queue = nil, nil
}
