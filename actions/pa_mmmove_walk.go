package actions

import (
	"cmp"
	"math"

	"github.com/minstance/minstance/spatial"
)

// checkWalk is the rest of check for a Walk of x.item, from and to the Locations
// that the request names, if any.
func (m *Move) checkWalk(x *run, from, to *location) *Refusal {
	it := x.item
	// Where a Walk ends depends on the ground, so none is made for a stranger to the Item.
	if !it.placed || !x.sees(x.who, it) {
		if r := x.need(x.pa, &it.asset, it, it.home); r != nil {
			return r
		} else if !it.placed {
			return x.notThere()
		}
	}
	ends, _ := m.path(x, to)
	goal := atHeight(ends[1], it.pose.Position.Z)
	if to != nil && !to.standsOver(it.body, goal) {
		return refuse(it.space.outOfRange, "%s would not end in %s", it.id, to.id)
	}
	walk := x.walkTo(goal)
	if x.budget < 0 {
		return refuse(FaultyPA, "walking %s so far takes more work than one request may (sweep-work); go in shorter Walks", it.id)
	}
	x.timed, x.path = it.journey != nil, walk.Path
	end := x.path[len(x.path)-1]
	if walk.Stopped { // range and Rights come before a Clash, so they are judged on all that was asked for
		x.path = append(x.path, atHeight(goal, end.Position.Z))
	}

	if r := x.checkWalkRights(goal); r != nil {
		// Judged on the level, so that the answer does not map a floor that the caller may not go on.
		return cmp.Or(x.checkRange(it.body, []spatial.Pose{it.pose, goal}), r)
	}
	if walk.Stopped || it.Ghost {
		if r := x.checkRange(it.body, x.path); r != nil {
			return r
		}
	}
	switch {
	case walk.Stopped && walk.Outside:
		return refuse(it.space.outOfRange, "%s would leave the world", it.id)
	case !walk.Stopped && to != nil && !to.holdsMiddleOf(it.body, end):
		return refuse(it.space.outOfRange, "%s would not end in %s", it.id, to.id)
	case !m.isAtFrom(it, from):
		return x.notThere()
	case walk.Stopped:
		return x.clash(walk.Obstacle, walk.Normal, func(r *Refusal, obstacle string) {
			r.Reached = new(end)
			r.Reason = it.id + " would hit " + obstacle + " " + metres(levelDistance(it.pose, end)) + " into the walk"
		})
	}
	x.place.offTracks = it.space.tracks.Len() == 0 || !it.space.tracks.Touches(it.body.Bounds(end))
	if !it.Ghost && !x.place.offTracks {
		if r := x.checkRest(it.shape(), x.path); r != nil {
			return r
		}
	}
	x.place.walked, x.place.stand = true, walk.Stand
	if x.req.DryRun && x.seesInto(x.who, x.place.zones) { // or it would map the floor
		x.res.Reached = new(end)
	}
	return nil
}

// walkTo takes x.item over the ground. One whose body is a mesh walks as its bounds.
func (x *run) walkTo(goal spatial.Pose) spatial.Walk[*item] {
	it, terrain := x.item, x.terrainAround(x.item, &x.budget)
	if it.Ghost {
		terrain.throughPersonas = true
		return terrain.Glide(it.body, it.pose, goal, x.path[:0])
	}
	return terrain.Walk(it.body, it.pose, goal, x.path[:0])
}

// checkWalkRights checks the Rights that x.path needs, and sets x.place.
func (x *run) checkWalkRights(goal spatial.Pose) *Refusal {
	it, end := x.item, x.path[len(x.path)-1]
	swept := it.body.Swept(it.pose, goal)
	var rise, fall float64
	for _, pose := range x.path {
		rise, fall = max(rise, pose.Position.Z-goal.Position.Z), max(fall, goal.Position.Z-pose.Position.Z)
	}
	swept.Max.Z += rise
	swept.Min.Z -= fall
	open := x.staysInTheOpen(swept)
	x.place = placement{pose: end, home: it.home, zones: it.zones}
	if !open {
		x.place = it.placement(end)
	}
	if r := x.need(x.pa, &it.asset, it, x.place.home); r != nil {
		return r
	}
	// Stairs and falls are the ground's doing, and do not count against max-speed.
	if r := x.checkWay(x.path, nil, open, levelDistance(it.pose, goal)); r != nil || !x.isBound(it) {
		return r
	}
	// A Walk never leaves the ground, so all that it can do wrong is to tilt.
	for i := 1; i < len(x.path) && !isUpright(goal); i++ {
		if r := x.checkGroundLeg(x.path[i-1], x.path[i], math.Inf(1)); r != nil {
			return r
		}
	}
	return nil
}

// standsOver reports whether the middle of body is in l, seen from above.
func (l *location) standsOver(body spatial.Body, pose spatial.Pose) bool {
	middle := pose.Point(body.Bounds(spatial.Pose{}).Centre())
	bounds := l.bounds()
	middle.Z = bounds.Centre().Z
	return bounds.Grow(spatial.Tolerance).Contains(middle)
}

// levelDistance returns how far apart two poses are, seen from above.
func levelDistance(a, b spatial.Pose) float64 {
	return atHeight(b, a.Position.Z).Position.Sub(a.Position).Len()
}
