package actions

import (
	"fmt"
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
