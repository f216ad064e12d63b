package spatial

import "math"

// Two boxes penetrate by the least of their overlaps along 15 axes: the three
// of the fixed box, the three of the mover, and the nine cross products.
const (
	moverAxes = 3
	edgeAxes  = 6
	axisCount = 15

	// parallel is the length under which a cross product has no direction.
	parallel = 1e-6
)

var unitAxes = basis{{X: 1}, {Y: 1}, {Z: 1}}

// pair is one moving box and one fixed box, in the fixed box's frame.
type pair struct {
	motion       *motion
	mover, fixed Box
	budget       *Budget
	// spin, if set, turns the fixed box about its origin meanwhile.
	spin *motion
	// face, if set, is what the mover meets. The fixed box is then only its bounds.
	face *face
}

// sample is a pair at one moment. Axes are not normalised, which keeps each
// figure smooth over time: the overlap on axis k is (reach - |offset|) / length.
type sample struct {
	t                     float64
	offset, reach, length [axisCount]float64
	depth                 float64 // the least overlap; negative when apart
	normal                Vec     // its axis, from the fixed box to the mover
	lever                 float64 // from the mover's origin to the fixed box's centre
}

func (p *pair) sample(t float64) sample {
	pose := p.motion.at(t)
	if p.spin != nil {
		pose = p.spin.at(t).Relative(pose)
	}
	axes := pose.Orientation.basis()
	origin := pose.Position.Sub(p.fixed.Centre())
	centre := origin.Add(axes.apply(p.mover.Centre()))
	a, b := p.mover.half(), p.fixed.half()

	s := sample{t: t, depth: math.Inf(1), lever: origin.Len()}
	if p.face != nil {
		p.face.project(&s, &axes, centre, a)
		return s
	}
	project := func(k int, axis Vec, length float64) {
		s.record(k, axis, length, axis.Dot(centre), axes.undo(axis).abs().Dot(a)+axis.abs().Dot(b))
	}
	for i := range 3 {
		project(i, unitAxes[i], 1)
		project(moverAxes+i, axes[i], 1)
	}
	for i := range 3 {
		for j := range 3 {
			axis := axes[i].cross(unitAxes[j])
			project(edgeAxes+3*i+j, axis, axis.Len())
		}
	}
	return s
}

// record sets the figures of axis k, and takes its overlap as the depth if it is the least.
func (s *sample) record(k int, axis Vec, length, offset, reach float64) {
	s.offset[k], s.reach[k], s.length[k] = offset, reach, length
	if length < parallel {
		return
	}
	if depth := (reach - math.Abs(offset)) / length; depth < s.depth {
		s.depth, s.normal = depth, axis.Scale(math.Copysign(1/length, offset))
	}
}

// clash returns the moment, no later than before, at which the penetration
// first passes limit. Boxes that start deeper than that may go no deeper.
func (p *pair) clash(limit, before float64) (t float64, found bool) {
	if !p.budget.spend(2 * costSample) {
		return 0, false
	}
	start, end := p.sample(0), p.sample(1)
	if start.depth <= limit+rounding {
		return p.first(&start, &end, limit+rounding, before)
	}
	if p.face != nil && start.depth > limit+2*rounding {
		// One that only grazes an edge is held to its depth as well, or it could cut on from there.
		wrongly := p.leavesWrongly(&start, &end)
		if wrongly || start.depth > 2*limit+2*rounding {
			return 0, wrongly
		}
	}
	// The new limit is a whole number of Tolerances, and is stricter at the end
	// than on the way. Were it the depth itself, rounding would let a body creep
	// through a wall in many small moves.
	limit = max(limit, wholeTolerances(start.depth))
	if t, found := p.first(&start, &end, limit+3*rounding, before); found {
		return t, true
	}
	return 0, end.depth > limit+rounding
}

func wholeTolerances(depth float64) float64 {
	return math.Ceil((depth-2*rounding)/Tolerance) * Tolerance
}

func (p *pair) first(start, end *sample, limit, before float64) (t float64, found bool) {
	if p.motion.angle*p.mover.radius() > rounding/10 || p.spin != nil {
		turn := newTurn(p, limit, before)
		return turn.first(start, end)
	}
	w := deeperThan(limit, start, end)
	return w.from, !w.empty() && w.from <= before
}

// deeperThan returns when a pair that does not turn penetrates by more than limit.
// Each axis overlaps during one interval, and the answer is their intersection.
func deeperThan(limit float64, start, end *sample) window {
	w := whole
	for k := 0; k < axisCount && !w.empty(); k++ {
		if start.length[k] < parallel {
			continue
		}
		room, offset := start.reach[k]-limit*start.length[k], start.offset[k]
		w = w.keep(-room-offset, room-offset, end.offset[k]-offset)
	}
	return w
}
