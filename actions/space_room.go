package actions

import (
	"slices"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/internal/records"
	"github.com/minstance/minstance/spatial"
)

// This file is the Location that an Item carries. It has the Item's ID, owner and
// frame, and can be entered while the Item is placed.

// shelved reports whether l is carried by an Item that is not placed. It then
// keeps its Rights, and is nowhere.
func (l *location) shelved() bool { return l.Carried && l.parent == nil }

// furnish gives a new Item a Location to carry.
func (w *World) furnish(it *item, box spatial.Box, public []string) {
	record := locationRecord{assetRecord: assetRecord{Name: it.Name, Owner: it.Owner, Public: public}, Box: records.BoxOf(box), Carried: true}
	record.Pose = records.PoseOf(spatial.Pose{})
	it.room = w.addLocation(it.id, record)
	w.save(&it.room.asset)
}

// checkRoom refuses to open x.item's Location at a pose in another, and sets x.place.
// A room shuts others out of the ground that it covers, so `public` is not enough.
func (x *run) checkRoom(named *location, pose spatial.Pose) *Refusal {
	it := x.item
	x.place = placement{pose: pose, home: named, zones: named.zone, mover: x.who}
	if r := x.need(x.pa, &it.asset, it, named); r != nil {
		return r
	} else if !x.entitled(x.who, x.pa, &named.asset, it, named) {
		return lacking(named.right(x.pa), "%s carries a Location; to place it takes owning %s, or a Right to MM-Add there", it.id, named.id)
	}
	if other := roomConflict(it.room, it.room.box, named, pose); other != nil {
		return refuse(Clash, "the Location that %s carries would overlap the Location %s", it.id, other.id)
	}
	return nil
}

// roomFits refuses a room that would not lie wholly in a Location that stays put.
func roomFits(id string, box spatial.Box, named *location, pose spatial.Pose) *Refusal {
	body := spatial.Body{box}
	if named.Carried {
		return refuse(MLocOOR, "%s carries a Location, and cannot stand in one that is carried", id)
	} else if !body.Inside(pose, named.box, named.frame) {
		return refuse(MLocOOR, "the Location that %s carries would stick out of %s by %s", id, named.id, metres(overhang(body, pose, named)))
	}
	return nil
}

// roomConflict returns a Location, other than those around it, that a room would overlap.
func roomConflict(own *location, box spatial.Box, named *location, pose spatial.Pose) *location {
	hit, _ := named.space.locations.Sweep(spatial.Body{box}, []spatial.Pose{pose}, unlimited(), func(l *location) bool {
		return l != own && !named.within(l)
	})
	if hit == nil {
		return nil
	}
	return hit.Value
}

// openRoom puts an Item's Location where the Item has just been placed: by placer,
// or if that is nil by the world file.
func (w *World) openRoom(it *item, placer *process) {
	l := it.room
	l.Parent, l.Pose = it.home.id, records.PoseOf(it.home.frame.Relative(it.pose))
	w.nest(l)
	w.save(&l.asset)
	w.showLocation(l)
	// A host can see and clear its own land anyway, and may let others in as it likes.
	ownsRoom := placer == l.owner
	isHosts := placer == nil || ownsRoom && placer == l.parent.owner
	for _, other := range w.itemsNear(l) {
		isOwn := ownsRoom && other.owner == placer
		if !isHosts && !isOwn && other != it && other.mayComeInto(l) {
			w.cover(other, append(slices.Clone(other.Covered), l.id))
		}
		w.resettle(other)
	}
}

// cover sets the rooms that have been put over an Item. It is not in them until it
// has left them or is added anew. Otherwise, whoever may place a room could look at
// and hide anything, by placing the room over it.
func (w *World) cover(it *item, rooms []string) {
	if !slices.Equal(rooms, it.Covered) {
		it.Covered = rooms
		w.save(&it.asset)
	}
}

// uncover forgets the rooms that an Item is clear of at a placement.
func (w *World) uncover(it *item, p placement) {
	if len(it.Covered) == 0 {
		return
	}
	w.cover(it, slices.DeleteFunc(slices.Clone(it.Covered), func(id string) bool {
		l := w.locations[id]
		return p.anew || l == nil || l.shelved() || !l.touches(it.body, p.pose)
	}))
}

// touchMargin is wider than the tolerance by which a corner counts as in a Location.
const touchMargin = 3 * spatial.Tolerance

// touches reports whether a body is in a room or against it. An Item is seen from
// wherever one of its corners is, so to put a room against it would do to see it.
func (l *location) touches(body spatial.Body, pose spatial.Pose) bool {
	return body.Reaches(pose, l.box.Grow(touchMargin), l.frame)
}

// mayComeInto reports whether an Item touches l, or is on a timed path that comes near it.
func (it *item) mayComeInto(l *location) bool {
	if it.journey == nil {
		return l.touches(it.body, it.pose)
	}
	poses := it.journey.track.Poses()
	for i, pose := range poses {
		if it.body.Swept(poses[max(0, i-1)], pose).Touches(l.bounds().Grow(touchMargin)) {
			return true
		}
	}
	return false
}

// closeRoom shelves an Item's Location. What was inside stays where it is.
func (w *World) closeRoom(it *item) {
	l := it.room
	if l == nil || l.shelved() {
		return
	}
	l.space.locations.Remove(l.indexed)
	l.parent.children = slices.DeleteFunc(l.parent.children, func(o *location) bool { return o == l })
	l.parent, l.Parent, l.audience = nil, "", Audience{}
	w.save(&l.asset)
	for _, other := range w.itemsNear(l) {
		w.cover(other, slices.DeleteFunc(slices.Clone(other.Covered), func(id string) bool { return id == l.id }))
		w.resettle(other)
	}
	w.emit(&LocationGone{l.id})
}

// itemsNear returns all whose Locations may change as l comes or goes.
func (w *World) itemsNear(l *location) []*item {
	near := map[*item]struct{}{}
	w.search(l.space, l.bounds().Grow(touchMargin), func(it *item) bool {
		near[it] = struct{}{}
		return true
	})
	for it := range l.space.travellers { // whose way may lead through it
		near[it] = struct{}{}
	}
	w.weigh(len(near) / lookedAtPerRequest)
	return sortedItems(near)
}

// resettle finds an Item's Locations anew.
func (w *World) resettle(it *item) {
	w.pursue(it)
	if it.relocate() || it.journey != nil {
		w.emitMoved(it)
	}
	if it.journey != nil {
		w.lookAgain(it)
	}
}

// demolish deletes the Location of an Item that is destroyed.
func (w *World) demolish(l *location) {
	for _, g := range slices.Collect(l.allGrants()) {
		w.revoke(g)
	}
	w.catalogue.remove(&l.asset)
	delete(w.locations, l.id)
	w.log.Drop(records.LocationTable, l.id)
}

// entrance returns what a Right to pa on a is really on. An Item that carries a
// Location is never moved, so MM-Move on it means entering, and Fly means to fly in it.
func (a *asset) entrance(pa *mpai.PA) *asset {
	if a.item != nil && a.item.room != nil && (pa == mpai.MMMove || pa == mpai.TimedPath || pa == mpai.Fly) {
		return &a.item.room.asset
	}
	return a
}
