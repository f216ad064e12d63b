package spatial

import "math"

// Body is a shape: one or more boxes in its own frame.
type Body []Box

// Scaled returns a copy of b stretched about its origin by positive factors,
// with every edge thickened to at least MinEdge.
func (b Body) Scaled(factors Vec) Body {
	out := make(Body, len(b))
	for i, box := range b {
		out[i] = Box{box.Min.times(factors), box.Max.times(factors)}.thickened(MinEdge)
	}
	return out
}

// Bounds returns the axis-aligned bounds of b at pose.
func (b Body) Bounds(pose Pose) Box {
	axes := pose.Orientation.basis()
	low, high := splat(math.Inf(1)), splat(math.Inf(-1))
	for i := range b {
		box := &b[i]
		boxLow, boxHigh := axes.ends(box.Min.Add(box.Max).Scale(0.5), box.Max.Sub(box.Min).Scale(0.5))
		low, high = low.min(boxLow), high.max(boxHigh)
	}
	return Box{low.Add(pose.Position), high.Add(pose.Position)}
}

// Swept returns axis-aligned bounds that hold b all the way from one pose to another.
func (b Body) Swept(from, to Pose) Box {
	m := motionOf(from, to)
	swing := m.swing()
	low, high := swing.ends(&b[0])
	for i := 1; i < len(b); i++ {
		boxLow, boxHigh := swing.ends(&b[i])
		low, high = low.min(boxLow), high.max(boxHigh)
	}
	return Box{low.Add(from.Position.min(to.Position)), high.Add(from.Position.max(to.Position))}
}

// Inside reports whether b at pose lies wholly in region at frame, within Tolerance.
func (b Body) Inside(pose Pose, region Box, frame Pose) bool {
	region = region.Grow(Tolerance + rounding)
	if len(b) == 1 && pose == (Pose{}) && frame.Orientation == (Rotation{}) { // bounds in an unturned Location
		return region.covers(b[0].shifted(frame.Position.Scale(-1)))
	}
	return region.covers(b.Bounds(frame.Relative(pose)))
}

// Reaches reports whether b at pose penetrates region at frame by more than Tolerance.
func (b Body) Reaches(pose Pose, region Box, frame Pose) bool {
	m := motion{start: frame.Relative(pose)}
	for _, box := range b {
		p := pair{motion: &m, mover: box, fixed: region}
		// The margin is wider than a sweep's, so no accepted move ends "reaching in".
		if s := p.sample(0); s.depth > Tolerance+2*rounding {
			return true
		}
	}
	return false
}

func (b Body) radius() (r float64) {
	for _, box := range b {
		r = max(r, box.radius())
	}
	return r
}
