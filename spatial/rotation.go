package spatial

import (
	"math"

	"gonum.org/v1/gonum/num/quat"
)

const degree = math.Pi / 180

// Rotation is an orientation. The zero value is no rotation.
type Rotation struct {
	// A unit quaternion, with 1 taken from w so that the zero value is valid.
	w1 float64
	v  Vec
}

// Euler returns the rotation by yaw, pitch and roll in degrees, intrinsic Z-Y′-X″.
func Euler(yaw, pitch, roll float64) Rotation {
	turn := func(axis Vec, degrees float64) Rotation { return about(axis, math.Remainder(degrees, 360)*degree) }
	r := turn(Vec{Z: 1}, yaw)
	if pitch == 0 && roll == 0 {
		return r
	}
	return r.mul(turn(Vec{Y: 1}, pitch)).mul(turn(Vec{X: 1}, roll))
}

// Quaternion returns the rotation of a quaternion of any length. It reports
// false for one that is zero or not finite.
func Quaternion(w, x, y, z float64) (Rotation, bool) {
	q := quat.Number{Real: w, Imag: x, Jmag: y, Kmag: z}
	n := quat.Abs(q)
	if !(n > 1e-9) || math.IsInf(n, 0) {
		return Rotation{}, false
	}
	// A unit quaternion keeps its bits, so a stored pose comes back the same.
	if math.Abs(n-1) > 1e-14 {
		q = quat.Scale(1/n, q)
	}
	return rotationOf(q), true
}

// Quaternion returns r as a unit quaternion.
func (r Rotation) Quaternion() (w, x, y, z float64) { return r.w1 + 1, r.v.X, r.v.Y, r.v.Z }

// Euler returns r in degrees: yaw and roll in (-180, 180], pitch in [-90, 90].
// Pointing straight up or down, the roll is 0.
func (r Rotation) Euler() (yaw, pitch, roll float64) {
	w, x, y, z := r.Quaternion()
	if x == 0 && y == 0 {
		return wrap(2 * math.Atan2(z, w)), 0, 0
	}
	// Half the sum and half the difference of yaw and roll stay well conditioned
	// near the poles, where the textbook arcsine loses half its digits.
	up, down := math.Hypot(w+y, z-x), math.Hypot(w-y, z+x)
	diff, sum := math.Atan2(z-x, w+y), math.Atan2(z+x, w-y)
	const pole = 1e-10
	switch {
	case down < pole:
		sum = diff
	case up < pole:
		diff = sum
	}
	return wrap(sum + diff), 2*math.Atan2(up, down)/degree - 90, wrap(sum - diff)
}

// Rotate returns v turned by r.
func (r Rotation) Rotate(v Vec) Vec {
	t := r.v.cross(v).Scale(2)
	return v.Add(t.Scale(r.w1 + 1)).Add(r.v.cross(t))
}

// wrap turns radians into degrees in (-180, 180].
func wrap(radians float64) float64 {
	d := math.Remainder(radians/degree, 360)
	if d <= -180+1e-9 {
		return 180
	}
	return d
}

func about(axis Vec, radians float64) Rotation {
	sin, cos := math.Sincos(radians / 2)
	return Rotation{cos - 1, axis.Scale(sin)}
}

func rotationOf(q quat.Number) Rotation { return Rotation{q.Real - 1, Vec{q.Imag, q.Jmag, q.Kmag}} }

func (r Rotation) number() quat.Number {
	return quat.Number{Real: r.w1 + 1, Imag: r.v.X, Jmag: r.v.Y, Kmag: r.v.Z}
}

// mul returns the rotation that applies s, then r.
func (r Rotation) mul(s Rotation) Rotation { return rotationOf(quat.Mul(r.number(), s.number())) }

func (r Rotation) inverse() Rotation { return Rotation{r.w1, r.v.Scale(-1)} }

// arcTo returns the axis and the angle of the shortest turn from r to s.
func (r Rotation) arcTo(s Rotation) (axis Vec, radians float64) {
	if r == s {
		return Vec{Z: 1}, 0
	}
	d := s.mul(r.inverse())
	sin, cos := d.v.Len(), d.w1+1
	if sin == 0 {
		return Vec{Z: 1}, 0
	}
	return d.v.Scale(math.Copysign(1/sin, cos)), 2 * math.Atan2(sin, math.Abs(cos))
}

// basis is where a rotation takes the x, y and z axes.
type basis [3]Vec

func (r Rotation) basis() basis {
	w, x, y, z := r.Quaternion()
	return basis{
		{1 - 2*(y*y+z*z), 2 * (x*y + w*z), 2 * (x*z - w*y)},
		{2 * (x*y - w*z), 1 - 2*(x*x+z*z), 2 * (y*z + w*x)},
		{2 * (x*z + w*y), 2 * (y*z - w*x), 1 - 2*(x*x+y*y)},
	}
}

func (b *basis) apply(v Vec) Vec {
	return b[0].Scale(v.X).Add(b[1].Scale(v.Y)).Add(b[2].Scale(v.Z))
}

// undo is the inverse of apply.
func (b *basis) undo(v Vec) Vec { return Vec{b[0].Dot(v), b[1].Dot(v), b[2].Dot(v)} }

// bound returns the axis-aligned bounds of box once it is turned.
func (b *basis) bound(box Box) Box {
	low, high := b.ends(box.Centre(), box.half())
	return Box{low, high}
}

// ends is bound for a box that is given by its centre and half its size. Its corners
// are not a Box, since the compiler keeps a Vec in registers and a Box in memory.
func (b *basis) ends(centre, half Vec) (low, high Vec) {
	centre, half = b.apply(centre), b.reach(half)
	return centre.Sub(half), centre.Add(half)
}

// reach returns how far a box of half a size reaches from its middle, once it is turned.
func (b *basis) reach(half Vec) Vec {
	return b[0].abs().Scale(half.X).Add(b[1].abs().Scale(half.Y)).Add(b[2].abs().Scale(half.Z))
}
