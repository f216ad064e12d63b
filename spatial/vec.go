package spatial

import "math"

// Vec is a point or a displacement.
type Vec struct{ X, Y, Z float64 }

// Add returns v + w.
func (v Vec) Add(w Vec) Vec { return Vec{v.X + w.X, v.Y + w.Y, v.Z + w.Z} }

// Sub returns v - w.
func (v Vec) Sub(w Vec) Vec { return Vec{v.X - w.X, v.Y - w.Y, v.Z - w.Z} }

// Scale returns v times f.
func (v Vec) Scale(f float64) Vec { return Vec{f * v.X, f * v.Y, f * v.Z} }

// Dot returns the dot product.
func (v Vec) Dot(w Vec) float64 { return v.X*w.X + v.Y*w.Y + v.Z*w.Z }

// Len returns the length of v.
func (v Vec) Len() float64 { return math.Sqrt(v.Dot(v)) }

// Valid reports whether every coordinate is finite and within MaxCoordinate.
func (v Vec) Valid() bool {
	return math.Abs(v.X) <= MaxCoordinate && math.Abs(v.Y) <= MaxCoordinate && math.Abs(v.Z) <= MaxCoordinate
}

func (v Vec) cross(w Vec) Vec {
	return Vec{v.Y*w.Z - v.Z*w.Y, v.Z*w.X - v.X*w.Z, v.X*w.Y - v.Y*w.X}
}

func (v Vec) times(w Vec) Vec { return Vec{v.X * w.X, v.Y * w.Y, v.Z * w.Z} }
func (v Vec) min(w Vec) Vec   { return Vec{lesser(v.X, w.X), lesser(v.Y, w.Y), lesser(v.Z, w.Z)} }
func (v Vec) max(w Vec) Vec   { return Vec{greater(v.X, w.X), greater(v.Y, w.Y), greater(v.Z, w.Z)} }
func (v Vec) abs() Vec        { return Vec{math.Abs(v.X), math.Abs(v.Y), math.Abs(v.Z)} }
func (v Vec) sum() float64    { return v.X + v.Y + v.Z }

// unit returns v, which must not be zero, with a length of 1.
func (v Vec) unit() Vec { return v.Scale(1 / v.Len()) }

// across returns how much of each of x, y and z lies at right angles to a unit axis.
func across(axis Vec) Vec {
	a := axis.times(axis)
	return Vec{math.Sqrt(a.Y + a.Z), math.Sqrt(a.X + a.Z), math.Sqrt(a.X + a.Y)}
}

func (v Vec) array() [3]float64 { return [3]float64{v.X, v.Y, v.Z} }
func vecOf(a [3]float64) Vec    { return Vec{a[0], a[1], a[2]} }
func splat(f float64) Vec       { return Vec{f, f, f} }

// lesser and greater are min and max without their care for NaN and -0, which
// takes a tenth of a step's time.
func lesser(a, b float64) float64 {
	if b < a {
		return b
	}
	return a
}

func greater(a, b float64) float64 {
	if b > a {
		return b
	}
	return a
}
