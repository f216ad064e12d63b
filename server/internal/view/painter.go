package view

import (
	"encoding/binary"

	"github.com/minstance/minstance/server/internal/wire"
)

// Items that come into view together arrive in pieces of at most this size.
const (
	maxEnters     = 128
	maxEnterBytes = 48 << 10
)

// Detail is how much a frame may cost. The server lowers it under load.
type Detail struct {
	// Near is how many moving Items a watcher gets at the full rate.
	Near int
	// SearchEvery is the frames between two searches for what has come into view.
	SearchEvery int
}

// Answers are what a binary client is owed for its steps.
type Answers struct {
	Last     uint32 // the last step that has an answer
	Fresh    bool   // Last has not been sent
	Refusals wire.Section
}

// Painter makes frames. It is scratch space, for one goroutine.
type Painter struct {
	sight sight
	// A JSON client's entries are JSON, each after a comma; a binary one's are records.
	leaves, enters, changes, moves, groundMoves wire.Section
	notes                                       []byte // whole frames
	justGone                                    map[string]bool
	payload                                     []byte

	marks             []uint32 // by handle: equal to mark if the watcher has it
	mark              uint32
	distances, moving []float64
	found             []candidate
	nearest           []audible
}

// Paint appends to out the WebSocket frames that bring w's client up to date,
// if there are any. For a binary client they carry answers too.
func (p *Painter) Paint(out []byte, s *Scene, w *Watcher, answers *Answers, detail Detail) []byte {
	p.leaves.Reset()
	p.enters.Reset()
	p.changes.Reset()
	p.moves.Reset()
	p.groundMoves.Reset()
	p.notes = p.notes[:0]
	clear(p.justGone)
	w.frame++
	if w.searched != s.clock || w.owing {
		p.compare(s, w, detail)
	}
	news := w.fresh || p.leaves.Count+p.enters.Count+p.changes.Count+p.moves.Count+len(p.groundMoves.Bytes) > 0
	w.fresh = false
	switch {
	case w.binary && (news || answers.Fresh):
		p.payload = wire.AppendUpdate(p.payload[:0], answers.Last, &answers.Refusals, &p.leaves, &p.enters, &p.moves, &p.groundMoves)
		out = wire.AppendFrame(out, wire.Binary, p.payload)
	case news:
		b := appendList(append(p.payload[:0], `{"type":"scene"`...), "enter", &p.enters)
		b = appendList(appendList(b, "move", &p.moves), "leave", &p.leaves)
		if p.changes.Count > 0 {
			b = appendList(b, "change", &p.changes)
		}
		b = append(b, '}')
		p.payload = b
		out = wire.AppendFrame(out, wire.Text, p.payload)
	}
	return append(out, p.notes...)
}

// Answer appends only the answers, for a client that is too far behind for the scene.
func (p *Painter) Answer(out []byte, answers *Answers) []byte {
	if !answers.Fresh {
		return out
	}
	none := &wire.Section{}
	p.payload = wire.AppendUpdate(p.payload[:0], answers.Last, &answers.Refusals, none, none, none, none)
	return wire.AppendFrame(out, wire.Binary, p.payload)
}

func appendList(buf []byte, key string, s *wire.Section) []byte {
	buf = append(append(append(buf, `,"`...), key...), `":[`...)
	return append(append(buf, s.Bytes[min(1, len(s.Bytes)):]...), ']')
}

func (p *Painter) compare(s *Scene, w *Watcher, detail Detail) {
	p.sight.aim(s, w)
	// A change of Rights takes effect in the very next frame, and so does losing a watch.
	blind := len(p.sight.eyes)+len(p.sight.locations) == 0
	if int32(w.frame-w.due) >= 0 || s.audiences > w.searched || blind {
		p.search(w, detail)
	}
	w.owing = false
	p.follow(w, s.clock)
	p.admit(w, s.clock)
	if s.expired > w.painted && !blind {
		p.notes = wire.AppendFrame(p.notes, wire.Text, []byte(`{"type":"skipped","reason":"you read too slowly, and missed what was said in Locations"}`))
	}
	for _, n := range since(s.notes, w.painted) {
		if p.sight.hears(&n) {
			p.notes = wire.AppendFrame(p.notes, wire.Text, n.frame)
		}
	}
	w.painted = s.clock
}

// follow tells what has become of the Items that the client has.
func (p *Painter) follow(w *Watcher, now stamp) {
	frame := uint16(w.frame)
	for i := 0; i < len(w.known); i++ {
		k := &w.known[i]
		if (frame^k.phase)&k.period != 0 {
			w.owing = true
			continue
		}
		e := k.entity
		if e.changed <= k.told {
			continue
		}
		if _, seen := p.sight.sees(e, p.sight.stay); !seen {
			p.leave(w, k)
			last := len(w.known) - 1
			w.known[i], w.known[last], w.known = w.known[last], known{}, w.known[:last]
			i--
			continue
		}
		if w.binary && max(e.jumped, e.described, e.noted) <= k.told { // a plain step, by far the most common
			p.groundMoves.Bytes = append(p.groundMoves.Bytes, e.ground[:e.groundLen]...)
		} else {
			p.update(w, k)
		}
		k.told = now
	}
}

func (p *Painter) update(w *Watcher, k *known) {
	e := k.entity
	switch described, moved := e.described > k.told, e.moved > k.told; {
	case w.binary && described:
		p.enter(w, e)
	case w.binary && moved:
		p.moves.Add(e.appendFullMove(p.moves.Bytes))
	default:
		if described {
			p.changes.Add(e.appendEntry(append(p.changes.Bytes, ',')))
		}
		if moved {
			p.moves.Add(e.appendMoveJSON(append(p.moves.Bytes, ',')))
		}
	}
	p.tell(w, e, k.told, false)
}

// admit lets the nearest of the waiting Items enter.
func (p *Painter) admit(w *Watcher, now stamp) {
	n := 0
	for ; n < len(w.waiting) && p.enters.Count < maxEnters && len(p.enters.Bytes) < maxEnterBytes; n++ {
		e := w.waiting[n].entity
		if len(p.justGone) > 0 && p.justGone[e.item.ID] {
			break // it was taken away and put back: one frame must not say both
		}
		if _, seen := p.sight.sees(e, p.sight.stay); seen {
			p.enter(w, e)
			p.tell(w, e, w.entering, true)
			w.known = append(w.known, known{entity: e, told: now, phase: uint16(e.handle / 2)})
		}
	}
	clear(w.waiting[:n])
	if n < len(w.waiting) {
		w.waiting, w.owing = w.waiting[n:], true
		return
	}
	w.waiting = w.waiting[:0]
	if cap(w.waiting) > 16 {
		w.waiting = nil
	}
}

func (p *Painter) enter(w *Watcher, e *entity) {
	if !w.binary {
		p.enters.Add(e.appendEntry(append(p.enters.Bytes, ',')))
		return
	}
	p.payload = e.appendEntry(p.payload[:0])
	p.enters.Add(wire.AppendText(binary.AppendUvarint(p.enters.Bytes, uint64(e.handle)), p.payload))
}

func (p *Painter) leave(w *Watcher, k *known) {
	if w.binary {
		p.leaves.Add(binary.AppendUvarint(p.leaves.Bytes, uint64(k.handle)))
	} else {
		p.leaves.Add(append(append(p.leaves.Bytes, ','), wire.JSON(k.item.ID)...))
	}
	if k.gone {
		if p.justGone == nil {
			p.justGone = map[string]bool{}
		}
		p.justGone[k.item.ID] = true
	}
	if !k.visible { // the watcher saw it go; of one that went out of sight it learns no more
		p.tell(w, k.entity, k.told, false)
	}
}

// tell passes on e's latest joints, and the actions on it after a stamp if they
// happened in plain sight.
func (p *Painter) tell(w *Watcher, e *entity, after stamp, entering bool) {
	if e.joints != nil && e.visible && (entering || e.animated > after) && e.item.Animation.By != w.process {
		p.notes = e.appendJoints(p.notes)
	}
	if e.noted <= after {
		return
	}
	for _, n := range since(e.notes, after) {
		if (!n.unseen || !entering) && (e.item.Owner == w.process || p.sight.scene.admits(w.process, n.zones)) {
			p.notes = wire.AppendFrame(p.notes, wire.Text, n.frame)
		}
	}
}
