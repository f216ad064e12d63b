package actions

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/spatial"
)

// This file is what an edit does to all else: an Item in its way goes back to its
// owner, and a Persona is set aside.

// clearing is a World in which something is put where others may be.
type clearing struct {
	*World
	report *Report
	// rezones means that some Location comes, goes, moves, or lets others in.
	rezones  bool
	pressed  map[*item]struct{}   // the Personas that may have to stand elsewhere
	returned map[*process][]*item // what has gone back to each owner
}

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

func isFixture(it *item) bool { return !it.Persona }

// firstInTheWay returns an Item, other than a Persona, that another could not be added beside at pose.
func (w *World) firstInTheWay(it *item, pose spatial.Pose) *item {
	if it.Ghost {
		return nil
	}
	// Scenery may overlap scenery, as the parts of a real level do.
	clashes := func(other *item) bool {
		return other != it && !other.Persona && (!it.isScenery() || !other.isScenery())
	}
	hit, _ := it.space.bodies.SweepShape(it.shape(), []spatial.Pose{pose}, unlimited(), clashes)
	if hit != nil {
		return hit.Value
	}
	tracks, moment := &it.space.tracks, w.moment()
	if hit, _ = tracks.SweepShape(it.shape(), []spatial.Pose{pose}, moment, unlimited(), isFixture); hit != nil {
		return hit.Value
	}
	if met, _ := tracks.MeetShape(it.shape(), spatial.Track{{Time: moment, Pose: pose}}, spatial.Forever, unlimited(), isFixture); met != nil {
		return met.Value
	}
	return nil
}

// clearWayFor displaces what is in the way of an Item that the file places. It reports
// false for a mistake of the file.
func (e *editing) clearWayFor(it *item, entry *itemEntry, pose spatial.Pose) bool {
	for {
		other := e.firstInTheWay(it, pose)
		if other == nil {
			e.pressPersonas(it, pose)
			return true
		}
		if e.judging {
			e.mistakes.Add(entry.Line, "%s overlaps %s", it.id, other.id)
			return false
		}
		e.displace(other, "it is in the way of "+it.id)
	}
}

// clearGroundFor is clearWayFor for the Location that an Item carries.
func (e *editing) clearGroundFor(it *item, entry *itemEntry, at *location, pose spatial.Pose) bool {
	for {
		other := roomConflict(it.room, it.room.box, at, pose)
		switch {
		case other == nil:
			return true
		case e.judging:
			e.mistakes.Add(entry.Line, "the Location that %s carries overlaps %s", it.id, other.id)
			return false
		case !other.Carried: // it was sold, and is not where the file has it
			e.displace(it, "the Location that it carries would overlap "+other.id)
			return false
		}
		e.displace(e.items[other.id], "it is in the way of "+it.id)
	}
}

// pressPersonas notes those who stand, or are on a timed path, where an Item is about to be.
func (c *clearing) pressPersonas(it *item, pose spatial.Pose) {
	if it.Ghost || it.Real || len(c.present) == 0 {
		return
	}
	c.search(it.space, it.body.Bounds(pose), func(other *item) bool {
		if other.Persona {
			set(&c.pressed, other, struct{}{})
		}
		return true
	})
	for traveller := range it.space.travellers {
		if traveller.Persona {
			set(&c.pressed, traveller, struct{}{})
		}
	}
}

// displace takes an Item out of the scene. Scenery is hidden, so that the operator
// can put it back. A Persona is only noted, since the rest is not in place yet.
func (c *clearing) displace(it *item, why string) {
	switch {
	case it.Persona:
		set(&c.pressed, it, struct{}{})
	case it.isScenery():
		c.report.change("%s is hidden: %s", it.id, why)
		c.hide(it, c.operator)
	default:
		c.report.change("%s goes back to %s: %s", it.id, it.Owner, why)
		c.withhold(it)
		enlist(&c.returned, it.owner, it)
	}
}

// setPersonasAside moves those that are now inside something, outside the world, or
// where they may not be.
func (c *clearing) setPersonasAside() {
	var misplaced []*item
	for _, it := range sortedItems(c.pressed) {
		if !it.placed {
			continue
		}
		c.refill(c.limits.SweepWork)
		if it.journey != nil && !c.mayStay(it, it.way(c.moment())) {
			c.halt(it)
		}
		if it.journey == nil && !c.mayStay(it, []spatial.Pose{it.pose}) {
			misplaced = append(misplaced, it)
			continue
		}
		c.resettle(it)
		c.watchTracks(it)
	}
	// They share the work of one request. Deep in a crowded hall that is now private
	// each search would fail, and only after all the work that it is allowed.
	share := c.limits.SweepWork / max(4, len(misplaced))
	for _, it := range misplaced {
		c.report.change("%s is set aside", it.idAndName())
		c.refill(share)
		place, found := c.newSearch(it, it.pose, nil).aside(c.spawn.width/4, nearby, 0)
		if !found {
			c.refill(c.limits.SweepWork)
			place, found = c.spawnPlace(it)
		}
		if !found {
			c.takeOut(it)
			continue
		}
		c.moveTo(it, place)
		c.emit(&Acted{By: Operator, Action: mpai.MMMove.Name, Item: it.id, Executed: c.now})
	}
}

// halt places a Persona anew where it is, which ends any timed path.
func (w *World) halt(it *item) {
	w.catchUp(it)
	w.putAt(it, placement{pose: it.pose, home: it.home, zones: it.zones})
}

// mayStay reports whether a Persona is free all along a path, and allowed at its end.
func (c *clearing) mayStay(it *item, path []spatial.Pose) bool {
	hit, _ := it.space.bodies.Sweep(it.body, path, unlimited(), isFixture)
	if hit != nil || c.leavesTheWorld(it, path) || len(path) > 1 && !c.mayStay(it, path[:1]) {
		return false
	}
	// Whoever has lost a Right may stay until it leaves, unless the edit has shut the place.
	return !c.rezones || c.newSearch(it, it.pose, nil).allowed(path[len(path)-1])
}

// tellOwners sends each Process one Message about what has come back to it.
func (c *clearing) tellOwners() {
	const named = 20
	for _, owner := range sortedByID(c.returned) {
		items := c.returned[owner]
		var names []string
		for _, it := range items[:min(len(items), named)] {
			names = append(names, it.idAndName())
		}
		if len(items) > named {
			names = append(names, fmt.Sprintf("and %d more", len(items)-named))
		}
		text := "The world was edited, and this is back among your Items: " + strings.Join(names, ", ")
		c.post(Message{Text: text}, c.operator, c.limits.MessageTime, []*process{owner})
	}
}

func (it *item) idAndName() string {
	if it.Name == "" {
		return it.id
	}
	return fmt.Sprintf("%s (%s)", it.id, it.Name)
}
