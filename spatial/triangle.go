package spatial

import "math"

// triangle is three corners, in metres.
type triangle [3]Vec

// normal returns a vector at right angles to t, of any length and on either side.
func (t *triangle) normal() Vec { return t[1].Sub(t[0]).cross(t[2].Sub(t[0])) }

func (t *triangle) bounds() Box { return Box{t[0].min(t[1]).min(t[2]), t[0].max(t[1]).max(t[2])} }

// shadow returns the least and the greatest of t's corners along an axis.
func (t *triangle) shadow(axis Vec) (low, high float64) {
	a, b, c := axis.Dot(t[0]), axis.Dot(t[1]), axis.Dot(t[2])
	return lesser(a, lesser(b, c)), greater(a, greater(b, c))
}

// face is a triangle as the fixed part of a pair, whose fixed box is then its bounds.
type face struct {
	corners triangle // from the centre of the bounds
	normal  Vec      // of unit length, as the edges are
	edges   basis
}

func faceOf(t *triangle) face {
	centre := t.bounds().Centre()
	f := face{normal: t.normal().unit()}
	for i, corner := range t {
		f.corners[i] = corner.Sub(centre)
		f.edges[i] = t[(i+1)%3].Sub(corner).unit()
	}
	return f
}

// project sets the figures of s for a box of half a size, whose centre is as seen
// from that of the face. The normal stands for all three fixed axes.
func (f *face) project(s *sample, centre, half Vec) {
	along := func(k int, axis Vec, length float64) {
		low, high := f.corners.shadow(axis)
		reach := s.axes.undo(axis).abs().Dot(half) + (high-low)/2
		s.set(k, length, axis.Dot(centre)-(low+high)/2, reach)
	}
	along(0, f.normal, 1)
	for i := range 3 {
		s.set(i, 1, s.offset[0], s.reach[0])
		along(moverAxes+i, s.axes[i], 1)
		for j := range 3 {
			axis := s.axes[i].cross(f.edges[j])
			along(edgeAxes+3*i+j, axis, axis.Len())
		}
	}
}

// leavesWrongly is clash for a mover that cuts its face at the start. A surface
// has no inside that could tell the way out, so the way out is the side that the
// mover's middle is on. It may not reach further across than it does already.
func (p *pair) leavesWrongly(start, end *sample) bool {
	side := math.Copysign(1, start.offset[0])
	if math.Abs(start.offset[0]) < rounding { // its middle is in the surface: either side will do
		side = math.Copysign(1, end.offset[0])
	}
	across := func(s *sample) float64 { return s.reach[0] - side*s.offset[0] }
	allowed := wholeTolerances(across(start)) + rounding
	middle := p.sample(0.5)
	return across(&middle) > allowed || across(end) > allowed
}
