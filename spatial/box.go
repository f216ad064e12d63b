package spatial

// Box is a box aligned with the axes of its frame.
type Box struct{ Min, Max Vec }

// Centre returns the middle of b.
func (b Box) Centre() Vec { return b.Min.Add(b.Max).Scale(0.5) }

// Size returns the lengths of b's edges.
func (b Box) Size() Vec { return b.Max.Sub(b.Min) }

// Grow returns b with every face moved outward by d.
func (b Box) Grow(d float64) Box { return b.pad(splat(d)) }

// Contains reports whether p is in b or on its surface.
func (b Box) Contains(p Vec) bool { return b.covers(Box{p, p}) }

// Touches reports whether b and c have a point in common.
func (b Box) Touches(c Box) bool {
	return b.Min.X <= c.Max.X && c.Min.X <= b.Max.X &&
		b.Min.Y <= c.Max.Y && c.Min.Y <= b.Max.Y &&
		b.Min.Z <= c.Max.Z && c.Min.Z <= b.Max.Z
}

// Distance returns how far p is from b: 0 inside it.
func (b Box) Distance(p Vec) float64 { return p.max(b.Min).min(b.Max).Sub(p).Len() }

// Corners returns the eight corners of b.
func (b Box) Corners() [8]Vec {
	lo, hi := b.Min, b.Max
	return [8]Vec{
		lo, {hi.X, lo.Y, lo.Z}, {lo.X, hi.Y, lo.Z}, {hi.X, hi.Y, lo.Z},
		{lo.X, lo.Y, hi.Z}, {hi.X, lo.Y, hi.Z}, {lo.X, hi.Y, hi.Z}, hi,
	}
}

func (b Box) half() Vec         { return b.Size().Scale(0.5) }
func (b Box) pad(d Vec) Box     { return Box{b.Min.Sub(d), b.Max.Add(d)} }
func (b Box) shifted(d Vec) Box { return Box{b.Min.Add(d), b.Max.Add(d)} }
func (b Box) union(c Box) Box   { return Box{b.Min.min(c.Min), b.Max.max(c.Max)} }

// radius returns the distance from the origin to b's farthest corner.
func (b Box) radius() float64 { return b.Min.abs().max(b.Max.abs()).Len() }

func (b Box) covers(c Box) bool {
	return b.Min.X <= c.Min.X && c.Max.X <= b.Max.X &&
		b.Min.Y <= c.Min.Y && c.Max.Y <= b.Max.Y &&
		b.Min.Z <= c.Min.Z && c.Max.Z <= b.Max.Z
}

func (b Box) volume() float64 {
	size := b.Size()
	return size.X * size.Y * size.Z
}

// thickened returns b with each edge that is shorter than least grown to it, about its middle.
func (b Box) thickened(least float64) Box {
	return b.pad(splat(least).Sub(b.Size()).max(Vec{}).Scale(0.5))
}

// window is an open interval of a leg's parameter.
type window struct{ from, to float64 }

var whole = window{0, 1}

func (w window) empty() bool { return w.from >= w.to }

// keep narrows w to where lo < t*rate < hi.
func (w window) keep(lo, hi, rate float64) window {
	switch {
	case rate > 0:
		return window{greater(w.from, lo/rate), lesser(w.to, hi/rate)}
	case rate < 0:
		return window{greater(w.from, hi/rate), lesser(w.to, lo/rate)}
	case lo < 0 && 0 < hi:
		return w
	}
	return window{}
}

// meets returns when b, carried along shift, overlaps c.
func (b Box) meets(shift Vec, c Box) window {
	lo, hi := c.Min.Sub(b.Max), c.Max.Sub(b.Min)
	return whole.keep(lo.X, hi.X, shift.X).keep(lo.Y, hi.Y, shift.Y).keep(lo.Z, hi.Z, shift.Z)
}

// catchment returns what a box must touch if, carried along shift, it is to meet b.
func (b Box) catchment(shift Vec) Box { return b.union(b.shifted(shift.Scale(-1))).Grow(rounding) }

// apart is the opposite of Touches. It copies neither box, for the loops that try every pair.
func apart(b, c *Box) bool {
	return b.Min.X > c.Max.X || c.Min.X > b.Max.X ||
		b.Min.Y > c.Max.Y || c.Min.Y > b.Max.Y ||
		b.Min.Z > c.Max.Z || c.Min.Z > b.Max.Z
}
