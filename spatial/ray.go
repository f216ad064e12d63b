package spatial

import "math"

// seamWidth is how far beside a triangle a ray may pass and still hit it, so that
// rounding cannot let one through the seam between two.
const seamWidth = 1e-6

// Spot is where a ray meets a body.
type Spot[T any] struct {
	Value    T
	Distance float64
	// Normal is the surface's, of unit length, and faces the ray.
	Normal Vec
}

// Ray returns the first surface of a body within a distance of origin, in a
// direction that is not zero. A box that holds origin is not hit, and nor is the
// edge of the Extent.
func (t *Terrain[T]) Ray(origin, direction Vec, distance float64) (spot Spot[T], found bool) {
	shift := direction.unit().Scale(distance)
	l := leg{motion: motion{start: Pose{Position: origin}, shift: shift}, budget: t.Budget, at: 1}
	l.reach = Box{origin, origin}.Grow(seamWidth)
	try := func(value T, s *solid) {
		if !l.mayMeet(s) || !t.Counts(value) {
			return
		}
		if c := s.pierce(origin, shift, l.at, t.Budget); c.found && l.comesFirst(s, c.at) {
			l.at, l.hit = c.at, s
			spot, found = Spot[T]{value, c.at * distance, c.normal}, true
		}
	}
	t.Bodies.along(&l, func(e *Entry[T]) { try(e.Value, &e.solid) })
	if t.Moving != nil {
		t.Moving.standing(l.reach.union(l.reach.shifted(shift.Scale(l.at))), t.Moment, t.Budget, try)
	}
	return spot, found
}

// pierce returns when a point that is carried along shift first meets s, no later than before.
func (s *solid) pierce(origin, shift Vec, before float64, budget *Budget) contact {
	axes := s.pose.Orientation.basis()
	origin, shift = axes.undo(origin.Sub(s.pose.Position)), axes.undo(shift)
	var first contact
	if mesh := s.shape.Mesh; mesh != nil {
		first = mesh.pierce(origin, shift, before, budget)
	} else if budget.spend(len(s.shape.Body) * costVisit) {
		first = s.shape.Body.pierce(origin, shift, before)
	}
	if first.normal.Dot(shift) > 0 {
		first.normal = first.normal.Scale(-1)
	}
	first.normal = axes.apply(first.normal)
	return first
}

func (b Body) pierce(origin, shift Vec, before float64) contact {
	first := contact{at: before}
	for _, box := range b {
		// Each pair of faces is passed between during one interval. The last to begin is the face hit.
		w, normal := window{math.Inf(-1), math.Inf(1)}, Vec{}
		low, high := box.Min.Sub(origin).array(), box.Max.Sub(origin).array()
		for k, rate := range shift.array() {
			if rate == 0 { // along the joint of two boxes, it hits them
				low[k], high[k] = low[k]-seamWidth, high[k]+seamWidth
			}
			narrower := w.keep(low[k], high[k], rate)
			if narrower.from > w.from {
				normal = unitAxes[k]
			}
			w = narrower
		}
		if !w.empty() && w.from >= 0 && w.from <= first.at {
			first = contact{w.from, true, normal}
		}
	}
	return first
}

func (m *Mesh) pierce(origin, shift Vec, before float64, budget *Budget) contact {
	first := contact{at: before}
	var leaves search
	leaves.start(m, Box{origin, origin}.Grow(seamWidth), shift, before)
	for leaf := leaves.next(budget); leaf != nil; leaf = leaves.next(budget) {
		for i := range leaf {
			t := m.corners(&leaf[i])
			normal := t.normal().unit()
			at := normal.Dot(t[0].Sub(origin)) / normal.Dot(shift)
			if at >= 0 && at <= first.at && t.surrounds(origin.Add(shift.Scale(at)), normal) {
				first = contact{at, true, normal}
				leaves.shorten(at)
			}
		}
	}
	return first
}

// surrounds reports whether a point in t's plane is within seamWidth of it.
func (t *triangle) surrounds(point, normal Vec) bool {
	for i, corner := range t {
		edge := t[(i+1)%3].Sub(corner)
		if edge.cross(point.Sub(corner)).Dot(normal) < -seamWidth*edge.Len() {
			return false
		}
	}
	return t.bounds().Grow(seamWidth).Contains(point) // a sliver's edges part far beyond its tip
}
