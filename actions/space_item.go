package actions

import (
	"encoding/json"
	"time"

	"github.com/minstance/minstance/actions/internal/records"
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
	body  spatial.Body  // resized
	mesh  *spatial.Mesh // likewise; if it is set, body is only its bounds

	pose      spatial.Pose
	placed    bool
	saved     bool // pose is a Persona's place to return to
	poseDirty bool
	obstacle  bool  // its entry is among the bodies, and not the ghosts
	rank      int32 // its index among its owner's items
	home      *location
	shownIn   *location // its home when the edges were last told who may move it
	zones     []string
	entry     *spatial.Entry[*item] // while it is placed and stands still
	journey   *journey              // while it is on a timed path
	room      *location             // that it carries

	// A Persona's allowance under max-speed is full again at this time.
	restedAt time.Time
	footing  *footing // of a Persona that is bound to the ground
}

type itemRecord struct {
	assetRecord
	Body    []records.Box `cbor:"10,keyasint,omitempty"` // before Resize
	Ghost   bool          `cbor:"11,keyasint,omitempty"` // not solid
	Persona bool          `cbor:"12,keyasint,omitempty"`
	Seeded  bool          `cbor:"13,keyasint,omitempty"` // it came from the world file
	Hidden  bool          `cbor:"14,keyasint,omitempty"`
	Guest   string        `cbor:"15,keyasint,omitempty"` // who placed it by `public` alone
	Colour  string        `cbor:"16,keyasint,omitempty"`
	// Triangles is how many its model has, if they are its body. Body is then their bounds.
	Triangles int `cbor:"17,keyasint,omitempty"`

	// Covered lists the carried Locations that were put over it. It is not in those.
	Covered []string `cbor:"18,keyasint,omitempty"`
	// Placer is who last added it, unless that was its maker; see placedBy.
	Placer string `cbor:"19,keyasint,omitempty"`

	Imperceptible bool                       `cbor:"20,keyasint,omitempty"`
	Resize        *[3]float64                `cbor:"21,keyasint,omitempty"`
	Looks         map[string]json.RawMessage `cbor:"22,keyasint,omitempty"` // replaced, never changed

	Content  *content `cbor:"30,keyasint,omitempty"`
	Source   string   `cbor:"31,keyasint,omitempty"`
	Bound    *bound   `cbor:"32,keyasint,omitempty"`
	Reader   string   `cbor:"33,keyasint,omitempty"` // the recipient of a Convert
	Captured string   `cbor:"34,keyasint,omitempty"` // the U-Location that it came from
	// Serial is set if its maker chose its ID, and tells it from an earlier Item with that ID.
	Serial uint64 `cbor:"35,keyasint,omitempty"`
	// HiddenAt is where it stood when the operator hid it.
	HiddenAt *spot `cbor:"36,keyasint,omitempty"`

	Tie       *tie       `cbor:"40,keyasint,omitempty"`
	Animation *Animation `cbor:"41,keyasint,omitempty"` // replaced, never changed
}

// spot is a place that goes along with its Location.
type spot struct {
	Location string       `cbor:"1,keyasint"`
	Pose     records.Pose `cbor:"2,keyasint"` // in its frame
}

func (w *World) addItem(id string, r itemRecord) *item {
	it := &item{asset: w.newAsset(id, &r.assetRecord), itemRecord: r, space: w.space(r.Real)}
	it.item, it.body = it, w.bodyOf(it, it.Resize)
	w.items[id] = it
	w.catalogue.add(&it.asset)
	w.count(it, 1)
	w.indexBond(it, 1)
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
		p.storage += int64(sign) * it.size()
		if sign > 0 {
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
	if r.needsMesh() {
		size += int64(r.Triangles) * triangleSize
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
		body = records.AppendBody(few[:0], it.Body)
	}
	if resize != nil {
		factors = vecFrom(*resize)
	}
	return body.Scaled(factors)
}

// movers returns who may move an Item where it is, besides its owner.
func (w *World) movers(it *item) Audience {
	movers := Audience{Open: it.public.Has(it.space.moving)}
	for holder := range it.grants {
		if g := w.applying(holder, it.space.moving, &it.asset, it, it.home); g != nil && !g.Pledge {
			movers.set(holder.id, g.confers())
		}
	}
	return movers
}

// findItem finds the Item that the action is about, in space s or, if that is nil, in either.
func (x *run) findItem(s *space, id string) (*item, *Refusal) {
	it := x.who.persona // most requests are its steps
	if it == nil || it.id != id {
		it = x.items[id]
	}
	switch {
	case it == nil || !x.mayName(x.who, it):
		if s == nil {
			s = &x.metaverse
		}
		return nil, refuse(IncID, "there is no %s %q", s.itemNoun, id)
	case s != nil && it.space != s:
		return nil, refuse(IncID, "%s is an %s, and %s takes an %s", id, it.space.itemNoun, x.pa.Name, s.itemNoun)
	}
	x.about(&it.asset)
	x.named[0], x.named[1] = it, x.named[0]
	x.catchUp(it)
	return it, nil
}
