package actions

import (
	"cmp"
	"maps"
	"slices"

	"github.com/minstance/minstance/spatial"
)

// This file is what becomes of the placed Items when an edit changes the Locations around them.

// formerHome is where an Item was before the Locations changed.
type formerHome struct {
	it        *item
	home      *location
	isPrivate bool
}

func (e *editing) noteHomes() {
	if !e.rezones {
		return
	}
	for _, id := range slices.Sorted(maps.Keys(e.locations)) {
		if l := e.locations[id]; !l.shelved() && !l.audience.Open {
			e.wasShut = append(e.wasShut, l)
		}
	}
	for _, it := range e.items {
		if it.placed {
			e.catchUp(it)
			e.homes = append(e.homes, formerHome{it, it.home, !it.home.audience.Open})
		}
	}
}

// rezone tells the edges of the new Locations, and finds those of each Item anew.
func (e *editing) rezone() {
	if !e.rezones {
		return
	}
	for _, l := range e.topLocations() {
		e.showLocation(l)
	}
	// It may have been private only by the house around it, so that the file does not show this.
	for _, l := range e.wasShut {
		if l.audience.Open && e.locations[l.id] == l {
			e.report.change("everyone can now see into %s", l.id)
		}
	}
	// All are located before any is taken out, which asks where others are.
	var moved, outside []*item
	for _, former := range e.homes {
		it := former.it
		if !it.stands() {
			continue
		}
		crossed := it.relocate()
		isOutside := e.locations[it.home.id] != it.home || e.leavesTheWorld(it, it.way(e.moment()))
		if isOutside {
			// Until it is dealt with, it must name no Location that is gone.
			it.home, it.zones = cmp.Or(e.locations[it.home.id], e.locations[e.diff.after.Locations[0].ID]), nil
			outside = append(outside, it)
		} else if crossed || it.journey != nil {
			moved = append(moved, it)
		}
	}
	slices.SortFunc(moved, byID)
	for _, it := range moved {
		e.emitMoved(it)
		if it.journey != nil {
			e.lookAgain(it)
		}
	}
	slices.SortFunc(outside, byID)
	for _, it := range outside {
		e.displace(it, "it would be outside the world")
	}
	for _, id := range e.gone {
		e.emit(&LocationGone{id})
	}
}

// stands reports whether an Item is placed, and not lifted by an edit.
func (it *item) stands() bool { return it.entry != nil || it.journey != nil }

// leavesTheWorld reports whether any part of a path is outside. A sweep alone would
// let a body that starts outside come in.
func (w *World) leavesTheWorld(it *item, path []spatial.Pose) bool {
	isOutside, _ := it.space.extent.Leaves(it.body, path[:1], unlimited())
	if isOutside || len(path) == 1 {
		return isOutside
	}
	leaves, _ := it.space.extent.Leaves(it.body, path, unlimited())
	return leaves
}

// returnStrays sends back the Items around which the Locations have changed so that they
// would be laid open, or shut in with someone else. One that stands where the file says stays.
func (e *editing) returnStrays() {
	if len(e.homes) == 0 {
		return
	}
	listed := e.diff.entriesByID()
	isAsListed := func(it *item) bool {
		entry := listed[it.id]
		return it.Seeded && entry != nil && entry.At != "" && sameSpot(it.pose, e.placeOf(entry))
	}
	strays := map[*item]string{}
	for _, former := range e.homes {
		it := former.it
		switch {
		case !it.placed || isAsListed(it):
		case it.Persona:
			set(&e.pressed, it, struct{}{})
		case it.room != nil && roomConflict(it.room, it.room.box, it.home, it.pose) != nil:
			strays[it] = "the Location that it carries would overlap another"
		case it.isScenery() || it.home == former.home:
		case former.isPrivate && !it.home.within(former.home):
			strays[it] = "it would no longer be inside " + former.home.id
		case !it.home.audience.Includes(it.Owner):
			strays[it] = "it would be inside " + it.home.id + ", which is private"
		}
	}
	for _, it := range sortedItems(strays) {
		e.displace(it, strays[it])
	}
}
