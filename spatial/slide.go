package spatial

import "math"

// slide is a box that goes in a straight line without turning, past a mesh's triangles.
type slide struct {
	// A corner of a triangle, in the mesh's own units, is at x·corner, y·corner and
	// z·corner, less origin, in the frame of the box's middle at the start.
	x, y, z, origin Vec
	half, shift     Vec // in that frame
	// bounds holds the box at the start. It is in metres, in the mesh's frame.
	bounds Box
}

// set makes s box at pose, carried along shift. Both are in the frame of m.
func (s *slide) set(m *Mesh, box Box, pose Pose, shift Vec) {
	axes := pose.Orientation.basis()
	centre := pose.Position.Add(axes.apply(box.Centre()))
	s.x, s.y, s.z = axes[0].times(m.scale), axes[1].times(m.scale), axes[2].times(m.scale)
	s.origin, s.shift = axes.undo(centre), axes.undo(shift)
	s.half = box.half().max(splat(minMeshEdge / 2))
	reach := axes.reach(s.half)
	s.bounds = Box{centre.Sub(reach), centre.Add(reach)}
}

// inside narrows w to when the box penetrates t by more than limit.
//
// A box and a triangle penetrate by the least of their overlaps along 13 axes: the
// three of the box, the triangle's normal, and the nine cross products of their
// edges. Each overlaps during one interval, and the answer is their intersection.
// Every triangle is judged by its depth alone. So where two meet in a flat floor,
// the box's own z axis parts it from both, and a slide cannot catch on the seam.
func (s *slide) inside(t *packedTriangle, limit float64, w window) window {
	p, q, r := widen(t[0]), widen(t[1]), widen(t[2])
	// Most triangles are parted by one of the box's axes, so each is tried as soon as it can be.
	var a, b, c Vec
	a.Z, b.Z, c.Z = s.z.Dot(p)-s.origin.Z, s.z.Dot(q)-s.origin.Z, s.z.Dot(r)-s.origin.Z
	w = w.overlap(min(a.Z, b.Z, c.Z), max(a.Z, b.Z, c.Z), s.half.Z-limit, s.shift.Z)
	if w.empty() {
		return w
	}
	a.X, b.X, c.X = s.x.Dot(p)-s.origin.X, s.x.Dot(q)-s.origin.X, s.x.Dot(r)-s.origin.X
	w = w.overlap(min(a.X, b.X, c.X), max(a.X, b.X, c.X), s.half.X-limit, s.shift.X)
	if w.empty() {
		return w
	}
	a.Y, b.Y, c.Y = s.y.Dot(p)-s.origin.Y, s.y.Dot(q)-s.origin.Y, s.y.Dot(r)-s.origin.Y
	w = w.overlap(min(a.Y, b.Y, c.Y), max(a.Y, b.Y, c.Y), s.half.Y-limit, s.shift.Y)
	if w.empty() {
		return w
	}
	normal := b.Sub(a).cross(c.Sub(a))
	plane := normal.Dot(a)
	w = w.overlap(plane, plane, normal.abs().Dot(s.half)-limit*normal.Len(), normal.Dot(s.shift))
	if !w.empty() {
		w = s.pastEdge(a, b, c, limit, w)
	}
	if !w.empty() {
		w = s.pastEdge(b, c, a, limit, w)
	}
	if !w.empty() {
		w = s.pastEdge(c, a, b, limit, w)
	}
	return w
}

// passes reports whether the box's own axes show that, until a moment, it goes no
// deeper than limit into anything within bounds.
func (s *slide) passes(bounds *packedBox, limit, until float64) bool {
	b := Box{widen(bounds[0]), widen(bounds[1])}
	centre, half := b.Centre(), b.half()
	w := window{0, until + rounding}
	along := func(axis Vec, origin, reach, rate float64) {
		middle := axis.Dot(centre) - origin
		w = w.overlap(middle, middle, axis.abs().Dot(half)+reach-limit, rate)
	}
	along(s.x, s.origin.X, s.half.X, s.shift.X)
	along(s.y, s.origin.Y, s.half.Y, s.shift.Y)
	along(s.z, s.origin.Z, s.half.Z, s.shift.Z)
	return w.empty()
}

// pastEdge narrows w by the cross products of the box's axes with the edge from a
// to b. Along each of them a and b are one point, and c is the other.
func (s *slide) pastEdge(a, b, c Vec, limit float64, w window) window {
	e := b.Sub(a)
	xx, yy, zz := e.X*e.X, e.Y*e.Y, e.Z*e.Z
	shortest, size := parallel*parallel*(xx+yy+zz), e.abs()
	if xx+yy > shortest {
		p, q := e.X*a.Y-e.Y*a.X, e.X*c.Y-e.Y*c.X
		reach := size.Y*s.half.X + size.X*s.half.Y - limit*math.Sqrt(xx+yy)
		w = w.overlap(min(p, q), max(p, q), reach, e.X*s.shift.Y-e.Y*s.shift.X)
	}
	if xx+zz > shortest {
		p, q := e.Z*a.X-e.X*a.Z, e.Z*c.X-e.X*c.Z
		reach := size.Z*s.half.X + size.X*s.half.Z - limit*math.Sqrt(xx+zz)
		w = w.overlap(min(p, q), max(p, q), reach, e.Z*s.shift.X-e.X*s.shift.Z)
	}
	if yy+zz > shortest {
		p, q := e.Y*a.Z-e.Z*a.Y, e.Y*c.Z-e.Z*c.Y
		reach := size.Z*s.half.Y + size.Y*s.half.Z - limit*math.Sqrt(yy+zz)
		w = w.overlap(min(p, q), max(p, q), reach, e.Y*s.shift.Z-e.Z*s.shift.Y)
	}
	return w
}

// overlap narrows w to when a point, which starts at zero and moves at a rate, is
// within reach of the span from low to high. It is keep, but divides only if it must.
func (w window) overlap(low, high, reach, rate float64) window {
	low, high = low-reach, high+reach
	first, last := w.from*rate, w.to*rate
	if rate < 0 {
		low, high, first, last, rate = -high, -low, -first, -last, -rate
	}
	if last <= low || first >= high {
		return window{}
	}
	if first < low {
		w.from = low / rate
	}
	if last > high {
		w.to = high / rate
	}
	return w
}
