package actions

import (
	"encoding/json"
	"slices"
	"time"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/spatial"
)

// speck is the body of an Item that has none, such as a text.
var speck = spatial.Body{{}}

var unscaled = spatial.Vec{X: 1, Y: 1, Z: 1}

// item is an Item or an R-Item.
type item struct {
	asset
	itemRecord
	space *space
	body  spatial.Body // resized

	pose      spatial.Pose
	placed    bool
	saved     bool // pose is a Persona's place to return to
	poseDirty bool
	rank      int32 // its index among its owner's items
	home      *location
	zones     []string
	entry     *spatial.Entry[*item] // while it is placed and stands still
	journey   *journey              // while it is on a timed path
	room      *location             // that it carries

	// A Persona's allowance under max-speed is full again at this time.
	restedAt time.Time
}

type itemRecord struct {
	assetRecord
	Body    []boxNumbers `cbor:"10,keyasint,omitempty"` // before Resize
	Ghost   bool         `cbor:"11,keyasint,omitempty"` // not solid
	Persona bool         `cbor:"12,keyasint,omitempty"`
	Seeded  bool         `cbor:"13,keyasint,omitempty"` // it came from the world file
	Hidden  bool         `cbor:"14,keyasint,omitempty"`
	Guest   string       `cbor:"15,keyasint,omitempty"` // who placed it by `public` alone
	Colour  string       `cbor:"16,keyasint,omitempty"`

	Imperceptible bool                       `cbor:"20,keyasint,omitempty"`
	Resize        *[3]float64                `cbor:"21,keyasint,omitempty"`
	Looks         map[string]json.RawMessage `cbor:"22,keyasint,omitempty"` // replaced, never changed

	Content  *content `cbor:"30,keyasint,omitempty"`
	Source   string   `cbor:"31,keyasint,omitempty"`
	Bound    *bound   `cbor:"32,keyasint,omitempty"`
	Reader   string   `cbor:"33,keyasint,omitempty"` // the recipient of a Convert
	Captured string   `cbor:"34,keyasint,omitempty"` // the U-Location that it came from

	Tie       *tie       `cbor:"40,keyasint,omitempty"`
	Animation *Animation `cbor:"41,keyasint,omitempty"` // replaced, never changed
}

// bound ties a derived Item to a source that its maker did not own: nothing may
// be done with it that the maker may not do with the source.
type bound struct {
	Source string `cbor:"1,keyasint"`
	Maker  string `cbor:"2,keyasint"`
}

func (w *World) addItem(id string, r itemRecord) *item {
	it := &item{asset: w.newAsset(id, &r.assetRecord), itemRecord: r, space: w.space(r.Real)}
	it.item, it.body = it, w.bodyOf(it, it.Resize)
	w.items[id] = it
	w.catalogue.add(&it.asset)
	w.count(it, 1)
	if l := w.locations[id]; l != nil && l.Carried {
		it.room = l
	}
	if r.Tie != nil {
		enlist(&w.twins, r.Tie.RItem, it)
	}
	if guest := w.processes[r.Guest]; guest != nil {
		guest.guestItems++
	}
	return it
}

// count adds an Item to what its owner has, or with -1 takes it away.
func (w *World) count(it *item, sign int) {
	if it.Content != nil && !it.Content.Inline {
		w.nameBlob(it.Content.Hash, sign)
	}
	if it.owner != nil && !it.Persona {
		p := it.owner
		if p.storage += int64(sign) * it.size(); sign > 0 {
			it.rank, p.items = int32(len(p.items)), append(p.items, it)
			return
		}
		last := len(p.items) - 1
		p.items[last].rank = it.rank
		p.items[it.rank], p.items[last], p.items = p.items[last], nil, p.items[:last]
	}
}

// size is what an Item counts toward its owner's storage.
func (r *itemRecord) size() int64 {
	size := int64(len(r.Body)) * 48
	if r.Content != nil {
		size += r.Content.Size
	}
	for _, look := range r.Looks {
		size += int64(len(look))
	}
	return size
}

func (w *World) bodyOf(it *item, resize *[3]float64) spatial.Body {
	if it.Persona && w.spawn != nil {
		return w.spawn.body
	}
	body, factors := speck, unscaled
	if len(it.Body) > 0 {
		var few [2]spatial.Box // most bodies need no memory of their own here
		body = appendBody(few[:0], it.Body)
	}
	if resize != nil {
		factors = vecFrom(*resize)
	}
	return body.Scaled(factors)
}

// placement is where an Item is to be.
type placement struct {
	pose  spatial.Pose
	home  *location
	zones []string
	guest string
	track spatial.Track // if set, it sets out from pose on this
	mover *process      // who sent it on the track
}

func (s *space) placement(body spatial.Body, pose spatial.Pose) placement {
	home, zones := s.locate(body, pose)
	return placement{pose: pose, home: home, zones: zones}
}

// putAt places an Item, or places it anew, with no check.
func (w *World) putAt(it *item, p placement) {
	w.closeRoom(it)
	w.lift(it)
	w.settleAt(it, p)
	if it.Hidden {
		it.Hidden = false
		w.save(&it.asset)
	}
	if p.track != nil {
		it.journey = &journey{track: p.track, mover: p.mover}
		w.put(pathTable, it.id, it.journey.record())
	}
	if w.enterScene(it); it.room != nil {
		w.openRoom(it)
	}
	w.lead(it)
}

// enterScene makes an Item present at its pose, or on its journey.
func (w *World) enterScene(it *item) {
	it.placed, it.saved = true, it.Persona
	if it.journey != nil {
		w.setOut(it)
	} else {
		it.entry = w.indexOf(it).Add(it.id, it, it.body, it.pose)
	}
	if it.Persona {
		w.present[it] = struct{}{}
		w.watchTracks(it)
	}
	w.showItem(it)
}

// obstructs reports whether others Clash with the Item.
func (w *World) obstructs(it *item) bool { return !it.Ghost && (!it.Persona || !w.spawn.passable) }

func (w *World) indexOf(it *item) *spatial.Index[*item] {
	if w.obstructs(it) {
		return &it.space.bodies
	}
	return &it.space.ghosts
}

// lift takes an Item out of the indexes, and off any timed path.
func (w *World) lift(it *item) {
	if it.journey != nil {
		w.endJourney(it)
	} else if it.entry != nil {
		w.indexOf(it).Remove(it.entry)
	}
	it.entry = nil
	w.forgetObstruction(it)
}

// moveTo changes the pose of a placed Item, with no check.
func (w *World) moveTo(it *item, p placement) {
	if it.journey != nil || p.track != nil {
		w.putAt(it, p)
		return
	}
	w.settleAt(it, p)
	w.indexOf(it).Move(it.entry, p.pose)
	if w.emitMoved(it); it.Persona {
		w.watchTracks(it)
	}
	w.lead(it)
}

// takeOut removes an Item from the scene, if it is there.
func (w *World) takeOut(it *item) {
	if !it.placed {
		return
	}
	w.catchUp(it)
	w.closeRoom(it)
	w.lift(it)
	delete(w.present, it)
	it.placed = false
	w.settleAt(it, placement{pose: it.pose})
	w.emit(&ItemGone{it.id})
	w.lead(it)
}

func (w *World) settleAt(it *item, p placement) {
	it.pose, it.home, it.zones = p.pose, p.home, p.zones
	if !it.poseDirty {
		it.poseDirty, w.moved = true, append(w.moved, it)
	}
	if p.guest == it.Guest {
		return
	}
	if old := w.processes[it.Guest]; old != nil {
		old.guestItems--
	}
	if guest := w.processes[p.guest]; guest != nil {
		guest.guestItems++
	}
	it.Guest = p.guest
	w.save(&it.asset)
}

func (w *World) showItem(it *item) {
	if it.placed {
		w.pursue(it)
		w.emit(&ItemShown{it.describe(), it.zones, w.movers(it)})
	}
}

// movers returns who may move an Item, besides its owner.
func (w *World) movers(it *item) Audience {
	movers := Audience{Open: it.public.Has(mpai.MMMove)}
	for holder := range it.grants {
		if g := it.grant(holder, mpai.MMMove, w.now); g != nil && !g.Pledge {
			movers.set(holder.id, g.confers())
		}
	}
	return movers
}

// knows reports whether an Item's ID means anything to p.
func (w *World) knows(p *process, it *item) bool {
	return !it.Hidden || p == it.owner || p == w.operator || p.id == it.Reader || w.commanded(p, it) ||
		slices.ContainsFunc(it.grants[p], func(g *grant) bool { return g.Paid && g.active(w.now) })
}

// sees reports whether p may read an Item: its place, its properties and its Data.
// An Item on a timed path is first brought to where it is now.
func (w *World) sees(p *process, it *item) bool {
	switch w.catchUp(it); {
	case p == it.owner || p == w.operator || p.id == it.Reader || w.commanded(p, it):
		return true
	case !w.knows(p, it):
		return false
	case (!it.placed || it.Imperceptible) && !it.heldBy(p, w.now):
		return false
	}
	return !it.placed || slices.ContainsFunc(it.zones, func(id string) bool { return w.locations[id].audience.Includes(p.id) })
}

// findItem finds the Item that the action is about, in space s or, if that is nil, in either.
func (x *run) findItem(s *space, id string) (*item, *Refusal) {
	it := x.who.persona // most requests are its steps
	if it == nil || it.id != id {
		it = x.items[id]
	}
	switch {
	case it == nil || !x.knows(x.who, it):
		if s == nil {
			s = &x.metaverse
		}
		return nil, refuse(IncID, "there is no %s %q", s.itemNoun, id)
	case s != nil && it.space != s:
		return nil, refuse(IncID, "%s is an %s, and %s takes an %s", id, it.space.itemNoun, x.pa.Name, s.itemNoun)
	}
	x.about(&it.asset)
	x.catchUp(it)
	return it, nil
}
