package rights

import (
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/spatial"
)

func makeAdd(g *generator, target aim) (string, actions.Action) {
	kind := pick(g, isVirtualItem, isPlainItem, (*asset).isRoom, func(a *asset) bool { return a.persona })
	who, it := g.subject(target, kind)
	if it.persona && g.oneIn(3) {
		return who, &actions.Add{Item: it.id, Location: "square", Return: true}
	}
	l := g.placeFor(who, target, isMLocation)
	add := &actions.Add{Item: it.id, Location: l.id, At: poseAt(g.spotIn(l))}
	if g.oneIn(10) {
		add.Perceptible = new(g.oneIn(2))
	}
	return who, add
}

func makeMUAdd(g *generator, target aim) (string, actions.Action) {
	who, it := g.subject(target, isRItem)
	l := g.placeFor(who, target, isULocation)
	return who, &actions.MUAdd{RItem: it.id, Location: l.id, At: poseAt(g.spotIn(l))}
}

func makeMove(g *generator, target aim) (string, actions.Action) {
	who, it := g.subject(target, g.placedOrAimed(target, isVirtualItem))
	return who, g.moveOf(it, g.placeFor(who, target, isMLocation))
}

func makeMUMove(g *generator, target aim) (string, actions.Action) {
	who, it := g.subject(target, g.placedOrAimed(target, isRItem))
	return who, &actions.MUMove{Move: *g.moveOf(it, g.placeFor(who, target, isULocation))}
}

// moveOf makes a plain move, a timed one or a Stop, toward a spot in a Location.
func (g *generator) moveOf(it, l *asset) *actions.Move {
	from, to := g.model.positionOf(it), g.model.originOf(l).Add(g.spotIn(l))
	way := to.Sub(from)
	if it.persona && way.Len() > 5 && !g.oneIn(5) {
		to = from.Add(way.Scale(5 / way.Len()))
	}
	to.Z = from.Z
	onTrack := g.pointOnATrack(it)
	if onTrack != nil && g.oneIn(2) {
		to = *onTrack
	}
	isTravelling := g.model.scene[it.id].Path != nil
	switch {
	case g.oneIn(12) || isTravelling && g.oneIn(2):
		return &actions.Move{Item: it.id, Stop: true, Location: pick(g, "", "", l.id)}
	case g.oneIn(3):
		start := pick(g, 0, 0, 2500*time.Millisecond)
		duration := pick(g, time.Microsecond, time.Second, 4*time.Second)
		return &actions.Move{Item: it.id, Trajectory: []spatial.Pose{poseAt(from), poseAt(to)}, Times: []time.Duration{start, start + duration}}
	case g.oneIn(6):
		return &actions.Move{Item: it.id, To: poseAt(to), Walk: true}
	case g.oneIn(10):
		return tinyLegs(it.id, from)
	case g.oneIn(5):
		// A path may start a little way from the Item. That must not be a free ride.
		from.X += 0.09
		to = from.Add(spatial.Vec{X: 0.001})
		return &actions.Move{Item: it.id, Trajectory: []spatial.Pose{poseAt(from), poseAt(to)}, Times: []time.Duration{0, time.Millisecond}}
	}
	return &actions.Move{Item: it.id, To: poseAt(to), From: pick(g, nil, nil, &from)}
}

// tinyLegs makes a path that is far too fast, of legs that are each within rounding.
func tinyLegs(id string, from spatial.Vec) *actions.Move {
	move := &actions.Move{Item: id}
	for i := range 60 {
		move.Trajectory = append(move.Trajectory, poseAt(from.Add(spatial.Vec{Y: 0.001 * float64(i)})))
		move.Times = append(move.Times, time.Duration(i)*time.Microsecond)
	}
	return move
}

// pointOnATrack returns a point on the timed path of some Item in the same space, or nil.
func (g *generator) pointOnATrack(it *asset) *spatial.Vec {
	travellers := g.model.all(func(a *asset) bool { return a.isItem && a.real == it.real && g.model.scene[a.id].Path != nil })
	if len(travellers) == 0 {
		return nil
	}
	path := g.model.scene[pick(g, travellers...).id].Path
	return new(path.At(g.model.now.Add(pick[time.Duration](g, -1, 1, 3, 5) * time.Second)).Position)
}

func makePropertyChange(g *generator, target aim) (string, actions.Action) {
	who, it := g.subject(target, isItem)
	if g.oneIn(2) {
		return who, &actions.PropertyChange{Item: it.id, Perceptible: new(!g.oneIn(3))}
	}
	return who, &actions.PropertyChange{Item: it.id, Resize: &spatial.Vec{X: pick(g, 1.0, 2, 4), Y: pick(g, 1.0, 1, 3), Z: 1}}
}

func makeHide(g *generator, target aim) (string, actions.Action) {
	who, it := g.subject(target, func(a *asset) bool { return a.isItem && a.owner != "" })
	if g.oneIn(12) {
		who = actions.Operator
	}
	copies := g.model.all(func(a *asset) bool { return a.bond != nil && !a.bond.source.destroyed && !a.bond.source.fromFile })
	if len(copies) > 0 && g.oneIn(2) {
		source := pick(g, copies...).bond.source
		return source.owner, &actions.Hide{Item: source.id, Destroy: true}
	}
	return who, &actions.Hide{Item: it.id, Destroy: !it.fromFile && !it.persona && g.oneIn(2) || g.oneIn(20)}
}
