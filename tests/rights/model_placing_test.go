package rights

import (
	"slices"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/spatial"
)

func (m *model) judgeMMAdd(who string, add *actions.Add) verdict {
	if add.Spawn {
		return m.judgeSpawn(who, add)
	}
	if add.Return {
		return min(maybe, m.judgeOn(who, "MM-Add", add.Item))
	}
	it := m.assets[add.Item]
	allowed := m.judgeAdd(who, it, m.assets[add.Location], add.At.Position)
	if allowed == no || add.Perceptible == nil {
		return allowed
	}
	changesNothing := when(*add.Perceptible != it.imperceptible)
	return min(allowed, max(m.judgeOn(who, "Property Change", add.Item), min(maybe, changesNothing)))
}

// judgeAdd is the verdict on an MM-Add or an MU-Add.
func (m *model) judgeAdd(who string, it, named *asset, at spatial.Vec) verdict {
	if m.knows(who, it) == no || !m.exists(named) || it.real != named.real {
		return no
	}
	box := shifted(m.bodyOf(it), m.originOf(named).Add(at))
	allowed := min(m.may(who, addAction(it), it, m.within(named, box)), m.mayOccupy(who, it, named, box))
	byRight := m.mayByRight(who, addAction(it), named, forItem(it.id))
	switch {
	case it.isRoom():
		// A room shuts others out, so public is not enough.
		return min(allowed, byRight, when(who == it.owner))
	case it.persona && it.everPlaced && byRight != yes:
		// It may only return. How far it gets is for checkPersonas to judge.
		return min(maybe, m.may(who, "MM-Add", it, somehow))
	}
	return allowed
}

// mayOccupy is what an add needs of the Locations: the Right on the one named, and
// on any other that the body reaches into, except those that enclose the one named.
func (m *model) mayOccupy(who string, it, named *asset, box spatial.Box) verdict {
	allowed := yes
	for _, l := range m.locationsAround(it) {
		if overlap(box, m.boxOf(l)) && !m.isInside(named, l) {
			allowed = min(allowed, m.may(who, addAction(it), l, forItem(it.id)))
		}
	}
	return allowed
}

// judgeMove is the verdict on an MM-Move or an MU-Move. A game's moves have
// the coordinates of the world.
func (m *model) judgeMove(who string, move *actions.Move) verdict {
	it := m.assets[move.Item]
	if m.knows(who, it) == no {
		return no
	}
	if !m.isPlaced(it) || it.isRoom() {
		return no
	}
	if move.Stop {
		return m.judgeStop(who, it)
	}
	way := []spatial.Vec{m.positionOf(it), move.To.Position}
	if move.Trajectory != nil {
		way = way[:1]
		for _, pose := range move.Trajectory[1:] {
			way = append(way, pose.Position)
		}
	}
	end := shifted(m.bodyOf(it), way[len(way)-1])
	allowed := min(m.may(who, moveAction(it), it, m.within(nil, end)), m.mayEnterAlong(who, it, way))
	if move.Times != nil {
		allowed = min(allowed, m.mayHoldPath(who, it, way))
	}
	if it.persona || move.Times != nil && m.holdsAnythingTimed(who) {
		// It may be too fast, or outlast the window of a Right.
		return min(allowed, maybe)
	}
	return allowed
}

// judgeStop also lets whoever set an R-Item going stop it.
func (m *model) judgeStop(who string, it *asset) verdict {
	allowed := m.may(who, moveAction(it), it, somehow)
	if it.real && it.lastMover == who {
		allowed = max(allowed, maybe)
	}
	for _, c := range m.commands {
		if c.item == it && c.by == who && it.real {
			allowed = max(allowed, maybe)
		}
	}
	return allowed
}

// isUnderWay reports whether an R-Item is on a timed path, or has a command that is to move it.
func (m *model) isUnderWay(it *asset) bool {
	moves := func(c *command) bool { return c.item == it && c.action != "MU-Actuate" }
	return m.scene[it.id].Path != nil || slices.ContainsFunc(m.commands, moves)
}

// mayEnterAlong asks for the Right on each Location that the body is not in yet.
func (m *model) mayEnterAlong(who string, it *asset, way []spatial.Vec) verdict {
	allowed := yes
	for _, l := range m.locationsAround(it) {
		if !overlap(m.boxOf(it), m.boxOf(l)) {
			staysOut := yes - m.wayMeets(it, way, l)
			allowed = min(allowed, max(staysOut, m.may(who, moveAction(it), l, forItem(it.id))))
		}
	}
	return allowed
}

// mayHoldPath asks for the Right named Trajectory on each Location that the body
// touches, except those around one that the path stays in.
func (m *model) mayHoldPath(who string, it *asset, way []spatial.Vec) verdict {
	bounds := m.boxOf(it)
	for _, p := range way {
		bounds = around(bounds, shifted(m.bodyOf(it), p))
	}
	home := m.innermost(m.locationsAround(it), bounds)
	allowed := max(m.mayByRight(who, moveAction(it), it, somehow), m.may(who, "Trajectory", it, somehow))
	if len(it.coveredBy) > 0 || it.bond != nil {
		return min(allowed, maybe)
	}
	for _, l := range m.locationsAround(it) {
		if home == nil || !m.isInside(home, l) {
			staysOut := yes - m.wayMeets(it, way, l)
			allowed = min(allowed, max(staysOut, m.may(who, "Trajectory", l, forItem(it.id))))
		}
	}
	return allowed
}

func (m *model) wayMeets(it *asset, way []spatial.Vec, l *asset) verdict {
	meets := no
	for i := 1; i < len(way); i++ {
		meets = max(meets, sweepMeets(m.bodyOf(it), way[i-1], way[i], m.boxOf(l)))
	}
	return meets
}

// holdsAnythingTimed reports whether any entry of a Process has a window.
func (m *model) holdsAnythingTimed(who string) bool {
	for key, e := range m.entries {
		if key.holder == who && !e.until.IsZero() {
			return true
		}
	}
	return false
}

// judgePropertyChange checks a resize like an add in the Item's own Location.
func (m *model) judgePropertyChange(who string, change *actions.PropertyChange) verdict {
	it := m.assets[change.Item]
	if m.knows(who, it) == no {
		return no
	}
	allowed := m.may(who, "Property Change", it, somehow)
	switch {
	case change.Resize == nil:
		return allowed
	case it.persona || it.isRoom():
		return no
	case !m.isPlaced(it):
		return allowed
	}
	body := it.madeWith
	body.Min.X, body.Max.X = body.Min.X*change.Resize.X, body.Max.X*change.Resize.X
	body.Min.Y, body.Max.Y = body.Min.Y*change.Resize.Y, body.Max.Y*change.Resize.Y
	home := m.innermost(m.hostsOf(it), m.boxOf(it))
	if home == nil || len(it.coveredBy) > 0 {
		return min(allowed, maybe)
	}
	if m.scene[it.id].Path != nil || it.bond != nil {
		// The rest of its path, or its source, may need more.
		allowed = min(allowed, maybe)
	}
	return min(allowed, m.mayOccupy(who, it, home, shifted(body, m.positionOf(it))))
}

// judgeHide lets the owner of a Location send back whatever is in it.
func (m *model) judgeHide(who string, hide *actions.Hide) verdict {
	it := m.assets[hide.Item]
	if m.knows(who, it) == no {
		return no
	}
	if hide.Destroy {
		return m.judgeDestroy(who, it)
	}
	allowed := max(when(who == actions.Operator), m.may(who, "Hide", it, somehow))
	if !m.isPlaced(it) {
		return allowed
	}
	for _, host := range m.hostsOf(it) {
		if host.owner == who {
			// The docs leave open what a host may do in a private room of another's.
			allowed = max(allowed, maybe, m.seesPlaceOf(who, it))
		}
	}
	if it.owner == "" {
		return min(allowed, maybe)
	}
	return allowed
}

func (m *model) judgeDestroy(who string, it *asset) verdict {
	if who != it.owner || it.persona || it.fromFile {
		return no
	}
	for key, e := range m.entries {
		if key.target == it.id && key.holder != who && e.protectsHolderFrom(who) {
			return no
		}
	}
	return yes
}
