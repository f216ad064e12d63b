package rights

import (
	"slices"

	"github.com/minstance/minstance/spatial"
)

// tolerance is how far a body may reach into something and not count as in it.
const tolerance = 0.001

func shifted(b spatial.Box, by spatial.Vec) spatial.Box {
	return spatial.Box{Min: b.Min.Add(by), Max: b.Max.Add(by)}
}

func shrunk(b spatial.Box, by float64) spatial.Box {
	margin := spatial.Vec{X: by, Y: by, Z: by}
	return spatial.Box{Min: b.Min.Add(margin), Max: b.Max.Sub(margin)}
}

// around returns the least box that holds two others.
func around(a, b spatial.Box) spatial.Box {
	return area(min(a.Min.X, b.Min.X), min(a.Min.Y, b.Min.Y), max(a.Max.X, b.Max.X), max(a.Max.Y, b.Max.Y))
}

// Everything in a game stands on the floor and fits under every ceiling, so the
// tests below look only at x and y.

func overlap(a, b spatial.Box) bool {
	a = shrunk(a, tolerance)
	return a.Min.X < b.Max.X && b.Min.X < a.Max.X && a.Min.Y < b.Max.Y && b.Min.Y < a.Max.Y
}

func encloses(outer, inner spatial.Box) bool {
	inner = shrunk(inner, tolerance)
	return outer.Min.X <= inner.Min.X && inner.Max.X <= outer.Max.X && outer.Min.Y <= inner.Min.Y && inner.Max.Y <= outer.Max.Y
}

// sweepMeets says whether a body meets a box on a straight way. It looks at short
// intervals, so a graze is a maybe.
func sweepMeets(body spatial.Box, from, to spatial.Vec, box spatial.Box) verdict {
	const interval = 0.05
	meets := no
	way := to.Sub(from)
	samples := int(way.Len()/interval) + 1
	for i := range samples + 1 {
		there := shifted(body, from.Add(way.Scale(float64(i)/float64(samples))))
		if overlap(shrunk(there, tolerance), box) {
			return yes
		}
		if overlap(shrunk(there, -interval), box) {
			meets = maybe
		}
	}
	return meets
}

func (m *model) isPlaced(a *asset) bool { return m.scene[a.id] != nil && m.scene[a.id].Location != "" }

func (m *model) positionOf(a *asset) spatial.Vec { return m.scene[a.id].Pose.Position }

// bodyOf returns an Item's box in its own frame. One with no body is a point.
func (m *model) bodyOf(a *asset) spatial.Box {
	body := m.scene[a.id].Body
	switch {
	case a.isRoom():
		return roomBox
	case len(body) == 0:
		return shrunk(spatial.Box{}, -tolerance)
	}
	return body[0]
}

// boxOf returns the space that a fixed Location or a placed Item takes up.
func (m *model) boxOf(a *asset) spatial.Box {
	if !a.isItem {
		return a.box
	}
	return shifted(m.bodyOf(a), m.positionOf(a))
}

// originOf returns the frame of a Location.
func (m *model) originOf(l *asset) spatial.Vec {
	if l.isRoom() {
		return m.positionOf(l)
	}
	return spatial.Vec{}
}

// exists reports whether a Location is anywhere. A carried one is while it is placed.
func (m *model) exists(l *asset) bool {
	return l != nil && l.isLocation && (!l.isItem || m.isPlaced(l))
}

// locationsAround returns the Locations that an Item could be in: those of its
// space, but not the one that it carries.
func (m *model) locationsAround(it *asset) (found []*asset) {
	for _, l := range m.assets {
		if m.exists(l) && l.real == it.real && l != it {
			found = append(found, l)
		}
	}
	return found
}

// innermost returns the smallest of some Locations that holds all of a box, or nil.
func (m *model) innermost(among []*asset, box spatial.Box) (best *asset) {
	for _, l := range among {
		if encloses(m.boxOf(l), box) && (best == nil || m.isInside(l, best)) {
			best = l
		}
	}
	return best
}

// isInside reports whether a Location is nested in another, at any depth.
func (m *model) isInside(inner, outer *asset) bool {
	return inner != outer && inner.real == outer.real && encloses(m.boxOf(outer), m.boxOf(inner))
}

// hostsOf returns the Locations that a placed Item counts as reaching into. A room
// that was put over it is not among them.
func (m *model) hostsOf(it *asset) []*asset {
	return slices.DeleteFunc(m.locationsAround(it), func(l *asset) bool {
		return it.coveredBy[l.id] || !overlap(m.boxOf(it), m.boxOf(l))
	})
}

// zonesOf returns the Locations from which a placed Item is seen: the innermost at each corner.
func (m *model) zonesOf(it *asset) (zones []*asset) {
	if m.zones[it] != nil {
		return m.zones[it]
	}
	hosts := m.hostsOf(it)
	box := shrunk(m.boxOf(it), tolerance)
	for _, corner := range spots(box.Min.X, box.Min.Y, box.Min.X, box.Max.Y, box.Max.X, box.Min.Y, box.Max.X, box.Max.Y) {
		zone := m.innermost(hosts, shrunk(spatial.Box{Min: corner, Max: corner}, -tolerance))
		if zone != nil && !slices.Contains(zones, zone) {
			zones = append(zones, zone)
		}
	}
	m.zones[it] = zones
	return zones
}

// within is the use of an Item whose body ends up in a box. A Right that is
// narrowed to a Location covers it if that is the one named, and does not if the
// body is nowhere in that Location.
func (m *model) within(named *asset, box spatial.Box) scope {
	return func(only string) verdict {
		l := m.assets[only]
		switch {
		case !m.exists(l):
			return no
		case l == named:
			return yes
		case overlap(box, m.boxOf(l)):
			return maybe
		}
		return no
	}
}

// cover notes what a room has just been put over. Placing something gives no sight
// of what was there, and no power over it.
func (m *model) cover(room *asset, placer string) {
	clear(m.zones)
	land := m.innermost(m.locationsAround(room), m.boxOf(room))
	for _, it := range m.all(isItem) {
		delete(it.coveredBy, room.id)
		if it == room || it.real || !m.isPlaced(it) || !m.isNear(it, room) {
			continue
		}
		takesIn := placer == room.owner && (placer == it.owner || placer == land.owner)
		if !takesIn {
			it.coveredBy[room.id] = true
		}
	}
}

// isNear reports whether an Item touches a room, or is on a timed path that may.
func (m *model) isNear(it, room *asset) bool {
	bounds := m.boxOf(it)
	for _, waypoint := range m.scene[it.id].Path {
		bounds = around(bounds, shifted(m.bodyOf(it), waypoint.Pose.Position))
	}
	return overlap(bounds, shrunk(m.boxOf(room), -3*tolerance))
}

// uncover forgets the rooms that Items have left, and the rooms that have gone.
func (m *model) uncover() {
	for _, it := range m.assets {
		for id := range it.coveredBy {
			room := m.assets[id]
			if !m.exists(room) || !m.isPlaced(it) || !m.isNear(it, room) {
				delete(it.coveredBy, id)
			}
		}
	}
}
