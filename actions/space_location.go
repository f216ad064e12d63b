package actions

import (
	"cmp"
	"maps"
	"slices"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/internal/records"
	"github.com/minstance/minstance/spatial"
)

// space is the metaverse or the universe. They follow the same rules and never meet.
type space struct {
	locations  spatial.Index[*location]
	bodies     spatial.Index[*item]     // the obstacles that stand still
	ghosts     spatial.Index[*item]     // the other Items that do
	tracks     spatial.Timetable[*item] // the obstacles on timed paths
	travellers map[*item]struct{}       // all that are on timed paths
	extent     *spatial.Extent

	adding, moving         *mpai.PA
	outOfRange             Code
	locationNoun, itemNoun string
}

type location struct {
	asset
	locationRecord
	space    *space
	parent   *location
	children []*location
	depth    int
	frame    spatial.Pose // in the world
	box      spatial.Box
	audience Audience
	indexed  *spatial.Entry[*location]
	zone     []string // just its ID, shared by the Items that are only here
}

type locationRecord struct {
	assetRecord
	Parent  string       `cbor:"10,keyasint,omitempty"`
	Pose    records.Pose `cbor:"11,keyasint"` // in the parent's frame
	Box     records.Box  `cbor:"12,keyasint"`
	Devices []string     `cbor:"13,keyasint,omitempty"`
	Carried bool         `cbor:"14,keyasint,omitempty"` // by the Item with its ID
	Stage   bool         `cbor:"15,keyasint,omitempty"`
}

// addLocation needs the parent to exist. Call findExtents after the last one.
func (w *World) addLocation(id string, r locationRecord) *location {
	l := &location{
		asset: w.newAsset(id, &r.assetRecord), locationRecord: r, space: w.space(r.Real),
		box: r.Box.Spatial(), zone: []string{id},
	}
	l.location, w.locations[id] = l, l
	w.catalogue.add(&l.asset)
	l.Devices = nil
	w.equip(l, r.Devices)
	if !r.Carried || r.Parent != "" {
		w.nest(l)
	}
	return l
}

// equip sets a U-Location's devices.
func (w *World) equip(l *location, devices []string) {
	for _, device := range l.Devices {
		delist(w.stations, device, l)
	}
	for _, device := range devices {
		enlist(&w.stations, device, l)
	}
	l.Devices = devices
}

// nest puts l where its record says.
func (w *World) nest(l *location) {
	l.parent, l.frame = w.locations[l.Parent], l.Pose.Spatial()
	if l.parent != nil {
		l.frame, l.depth = l.parent.frame.Compose(l.frame), l.parent.depth+1
		l.parent.children = append(l.parent.children, l)
	}
	l.indexed = l.space.locations.Add(l.id, l, spatial.Body{l.box}, l.frame)
}

// search calls visit, in no stable order, for each placed Item whose bounds touch
// box, until it returns false.
func (w *World) search(s *space, box spatial.Box, visit func(*item) bool) {
	more := true
	for _, index := range [...]*spatial.Index[*item]{&s.bodies, &s.ghosts} {
		index.Search(box, func(e *spatial.Entry[*item]) bool {
			more = more && visit(e.Value)
			return more
		})
	}
	for it := range s.travellers {
		if b := it.body.Bounds(it.journey.track.At(w.moment())); more && b.Touches(box) {
			w.catchUp(it)
			more = visit(it)
		}
	}
}

// topLocations returns the Locations that have no parent, in a stable order.
func (w *World) topLocations() (top []*location) {
	for _, id := range slices.Sorted(maps.Keys(w.locations)) {
		if l := w.locations[id]; l.parent == nil && !l.Carried {
			top = append(top, l)
		}
	}
	return top
}

// findExtents works out where each space ends.
func (w *World) findExtents() {
	boxes := map[*space][]spatial.Box{}
	for _, l := range w.topLocations() {
		boxes[l.space] = append(boxes[l.space], l.bounds())
	}
	w.metaverse.extent, w.universe.extent = spatial.NewExtent(boxes[&w.metaverse]), spatial.NewExtent(boxes[&w.universe])
}

func (l *location) bounds() spatial.Box { return spatial.Body{l.box}.Bounds(l.frame) }

// within reports whether l is outer or is nested in it.
func (l *location) within(outer *location) bool {
	for l != nil && l != outer {
		l = l.parent
	}
	return l != nil
}

func (l *location) holdsPoint(p spatial.Vec) bool {
	return l.box.Grow(spatial.Tolerance).Contains(l.frame.Relative(spatial.Pose{Position: p}).Position)
}

// holdsPartOf reports whether a body is in l at all. One as thin as the tolerance,
// such as that of an Item with no body, lies on the floor without reaching in.
func (l *location) holdsPartOf(body spatial.Body, pose spatial.Pose) bool {
	return body.Reaches(pose, l.box, l.frame) || body.Inside(pose, l.box, l.frame)
}

// holdsMiddleOf is what it takes for a move to end in l. The body need not be
// wholly inside, or it could not stop on a seam or in a doorway.
func (l *location) holdsMiddleOf(body spatial.Body, pose spatial.Pose) bool {
	return l.holdsPoint(pose.Point(body.Bounds(spatial.Pose{}).Centre()))
}

// innerOf returns the more specific of two Locations that hold the same thing.
// The first may be nil.
func innerOf(a, b *location) *location {
	volume := func(l *location) float64 { s := l.box.Size(); return s.X * s.Y * s.Z }
	if a == nil || cmp.Or(cmp.Compare(a.depth, b.depth), cmp.Compare(volume(b), volume(a)), cmp.Compare(b.id, a.id)) < 0 {
		return b
	}
	return a
}

// locate returns the innermost Location that holds all of body (or, astride a
// seam, its middle) and the zones from which it can be seen: the innermost
// Location of each corner. So the walls around a private room show from the
// street, and someone in the door between two private rooms does not.
// It passes over the Locations that are named in except.
func (s *space) locate(body spatial.Body, pose spatial.Pose, except ...string) (home *location, zones []string) {
	var few [8]*location
	crossed := few[:0]
	s.locations.Search(body.Bounds(pose), func(e *spatial.Entry[*location]) bool {
		switch l := e.Value; {
		case slices.Contains(except, l.id):
		case body.Inside(pose, l.box, l.frame):
			home = innerOf(home, l)
		default:
			crossed = append(crossed, l)
		}
		return true
	})
	if home != nil {
		crossed = slices.DeleteFunc(crossed, func(l *location) bool { return !l.within(home) })
	}
	if len(crossed) == 0 && home == nil {
		return nil, nil
	} else if len(crossed) == 0 {
		return home, home.zone
	}
	innermost := func(p spatial.Vec) *location {
		found := home
		for _, l := range crossed {
			if l.holdsPoint(p) {
				found = innerOf(found, l)
			}
		}
		return found
	}
	var first *location
	for _, box := range body {
		for _, corner := range box.Corners() {
			switch l := innermost(pose.Point(corner)); {
			case l == nil || slices.Contains(zones, l.id):
			case first == nil:
				first, zones = l, l.zone
			default:
				zones = append(slices.Clip(zones), l.id)
			}
		}
	}
	if home == nil {
		home = cmp.Or(innermost(body.Bounds(pose).Centre()), first, crossed[0])
	}
	return home, zones
}

// entering lists the actions whose Right counts as being let into l.
func (l *location) entering() []*mpai.PA {
	if l.Real {
		return []*mpai.PA{mpai.MUAdd, mpai.MUMove}
	}
	return []*mpai.PA{mpai.MMMove}
}

// showLocation works out who may see into l and into all that it encloses.
func (w *World) showLocation(l *location) {
	if l.shelved() {
		return
	}
	var a Audience
	isSpawn := w.spawn != nil && w.spawn.location == l
	if isSpawn || slices.ContainsFunc(l.entering(), l.public.Has) {
		a = w.gate(l)
	}
	for holder := range l.grants {
		a.set(holder.id, w.isLetIn(holder, l, a.Includes(holder.id)))
	}
	for _, device := range l.Devices {
		a.set(device, true)
	}
	if l.owner != nil {
		a.set(l.owner.id, true)
	}
	l.audience = a
	if w.spawn != nil { // the way out leads only through what is public
		w.spawn.wayOut.known = false
	}
	w.emit(&LocationShown{l.describe(), a})
	for _, child := range l.children {
		w.showLocation(child)
	}
}

// isLetIn reports whether the holder of some entries on l may enter it, given whether
// it could without them. One way in is enough: a bar on MU-Add does not keep out one
// who may MU-Move.
func (w *World) isLetIn(holder *process, l *location, withoutEntries bool) bool {
	for _, pa := range l.entering() {
		// An entry about one Item neither lets its holder in nor keeps it out, unless that is its Persona.
		g := w.applying(holder, pa, &l.asset, holder.persona, l)
		hasEntry := g != nil && !g.Pledge
		isOpenWay := l.public.Has(pa) || !l.Real // an M-Location has only the one
		if hasEntry && g.confers() || !hasEntry && withoutEntries && isOpenWay {
			return true
		}
	}
	return false
}

// gate returns who can get to a public Location. In someone's house, that is
// whoever may enter the house, unless everyone spawns in it.
func (w *World) gate(l *location) Audience {
	for outer := l.parent; outer != nil; outer = outer.parent {
		if outer.owner != nil && (w.spawn == nil || !w.spawn.location.within(outer)) {
			return Audience{outer.audience.Open, maps.Clone(outer.audience.Listed)}
		}
	}
	return Audience{Open: true}
}

// findLocation finds a Location of s.
func (w *World) findLocation(s *space, id string) (*location, *Refusal) {
	if l := w.locations[id]; l != nil && l.space == s && l.shelved() {
		return nil, refuse(s.outOfRange, "%s is nowhere until the Item that carries it is placed", id)
	} else if l != nil && l.space == s {
		return l, nil
	}
	return nil, refuse(s.outOfRange, "there is no %s %q", s.locationNoun, id).as(NoSuchLocation)
}
