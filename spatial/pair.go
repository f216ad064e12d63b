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
	shallowest            int     // its axis
	axes                  basis   // the mover's
	lever                 float64 // from the mover's origin to the fixed box's centre
}

func (p *pair) sample(t float64) (s sample) {
	p.fill(&s, t)
	return s
}

// fill is sample for the searches that take many: a sample is too large to copy cheaply.
func (p *pair) fill(s *sample, t float64) {
	pose := p.motion.at(t)
	if p.spin != nil {
		pose = p.spin.at(t).Relative(pose)
	}
	axes := pose.Orientation.basis()
	origin := pose.Position.Sub(p.fixed.Min.Add(p.fixed.Max).Scale(0.5))
	centre := origin.Add(axes.apply(p.mover.Min.Add(p.mover.Max).Scale(0.5)))
	half := p.mover.Max.Sub(p.mover.Min).Scale(0.5)
	s.t, s.lever, s.axes = t, origin.Len(), axes
	if p.face != nil {
		p.face.project(s, centre, half)
	} else {
		s.project(centre, half, p.fixed.Max.Sub(p.fixed.Min).Scale(0.5))
	}
	s.findDepth()
}

// project sets the figures of two boxes with halves a and b, where the mover's middle is at centre.
//
// Every axis is an edge of a box, or at right angles to one of each. So how far a box
// reaches along it takes only the cosines between the edges, which the axes hold.
func (s *sample) project(centre, a, b Vec) {
	cosines := basis{s.axes[0].abs(), s.axes[1].abs(), s.axes[2].abs()}
	reach := cosines.apply(a).Add(b)
	s.set(0, 1, centre.X, reach.X)
	s.set(1, 1, centre.Y, reach.Y)
	s.set(2, 1, centre.Z, reach.Z)
	half := a.array()
	for i := range 3 {
		edge, own := s.axes[i], cosines[i]
		s.set(moverAxes+i, 1, edge.Dot(centre), half[i]+own.Dot(b))
		next, last := (i+1)%3, (i+2)%3
		reach = cosines[last].Scale(half[next]).Add(cosines[next].Scale(half[last]))
		offset, length, k := centre.cross(edge), across(edge), edgeAxes+3*i
		s.set(k, length.X, offset.X, reach.X+own.Z*b.Y+own.Y*b.Z)
		s.set(k+1, length.Y, offset.Y, reach.Y+own.Z*b.X+own.X*b.Z)
		s.set(k+2, length.Z, offset.Z, reach.Z+own.Y*b.X+own.X*b.Y)
	}
}

func (s *sample) set(k int, length, offset, reach float64) {
	s.offset[k], s.reach[k], s.length[k] = offset, reach, length
}

// findDepth takes the least overlap as the depth.
func (s *sample) findDepth() {
	least, axis := math.Inf(1), 0
	for k := range axisCount {
		if s.length[k] < parallel {
			continue
		}
		if depth := (s.reach[k] - math.Abs(s.offset[k])) / s.length[k]; depth < least {
			least, axis = depth, k
		}
	}
	s.depth, s.shallowest = least, axis
}

// normal returns the axis of the least overlap at a moment, from the fixed box to the mover.
func (p *pair) normal(t float64) Vec {
	s := p.sample(t)
	normals, edges := p.fixedAxes()
	var axis Vec
	k := s.shallowest
	switch {
	case k < moverAxes:
		axis = normals[k]
	case k < edgeAxes:
		axis = s.axes[k-moverAxes]
	default:
		axis = s.axes[(k-edgeAxes)/3].cross(edges[k%3])
	}
	return axis.Scale(math.Copysign(1/s.length[k], s.offset[k]))
}

// fixedAxes returns the directions of the faces and of the edges of what the mover meets.
func (p *pair) fixedAxes() (normals, edges basis) {
	if f := p.face; f != nil {
		return basis{f.normal, f.normal, f.normal}, f.edges
	}
	return unitAxes, unitAxes
}

// clash returns the moment, no later than before, at which the penetration
// first passes limit. Boxes that start deeper than that may go no deeper.
func (p *pair) clash(limit, before float64) (t float64, found bool) {
	if !p.budget.spend(2 * costSample) {
		return 0, false
	}
	var start, end sample
	p.fill(&start, 0)
	p.fill(&end, 1)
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
		u := turn{pair: p, limit: limit, before: before}
		u.measure()
		return u.first(start, end)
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
