package mesh

import (
	"errors"
	"math"

	"github.com/minstance/minstance/actions/internal/formats/job"
)

type vec64 = [3]float64

// Matrix is an affine transform: the images of the x, y and z axes, then of the origin.
type Matrix [4]vec64

// Identity changes nothing.
var Identity = Matrix{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}

// Compose builds the transform that scales, turns by a quaternion (x, y, z, w) and moves.
func Compose(move [3]float64, turn [4]float64, scale [3]float64) Matrix {
	x, y, z, w := turn[0], turn[1], turn[2], turn[3]
	m := Matrix{
		{1 - 2*(y*y+z*z), 2 * (x*y + z*w), 2 * (x*z - y*w)},
		{2 * (x*y - z*w), 1 - 2*(x*x+z*z), 2 * (y*z + x*w)},
		{2 * (x*z + y*w), 2 * (y*z - x*w), 1 - 2*(x*x+y*y)},
		move,
	}
	for axis, s := range scale {
		m[axis] = scaled(m[axis], s)
	}
	return m
}

// After returns the transform that applies inner and then m.
func (m Matrix) After(inner Matrix) Matrix {
	return Matrix{m.direction(inner[0]), m.direction(inner[1]), m.direction(inner[2]), m.point(inner[3])}
}

func (m *Matrix) direction(v vec64) (out vec64) {
	for k := range out {
		out[k] = m[0][k]*v[0] + m[1][k]*v[1] + m[2][k]*v[2]
	}
	return out
}

func (m *Matrix) point(v vec64) vec64 { return add(m.direction(v), m[3]) }

// Transformed returns the mesh under t. A mirror reverses the winding, so that
// the outside stays outside.
func (m *Mesh) Transformed(j *job.Job, t Matrix) (*Mesh, error) {
	out := *m
	if t == Identity {
		return &out, nil
	}
	var err error
	if out.Positions, err = job.Make[Vec](j, len(m.Positions)); err != nil {
		return nil, err
	}
	for i, p := range m.Positions {
		out.Positions[i] = narrow(t.point(widen(p)))
		if !Finite(out.Positions[i][:]...) {
			return nil, errors.New("a transform takes a vertex beyond the range of a 32-bit float")
		}
	}
	// Normals go by the cofactors: the inverse transpose times the determinant.
	cofactors := Matrix{cross(t[1], t[2]), cross(t[2], t[0]), cross(t[0], t[1])}
	sign := 1.0
	if dot(t[0], cofactors[0]) < 0 {
		sign = -1
		if out.Triangles, err = job.Make[Triangle](j, len(m.Triangles)); err != nil {
			return nil, err
		}
		for i, c := range m.Triangles {
			out.Triangles[i] = Triangle{c[0], c[2], c[1]}
		}
	}
	if out.Normals, err = job.Make[Vec](j, len(m.Normals)); err != nil {
		return nil, err
	}
	for i, n := range m.Normals {
		out.Normals[i] = unit(scaled(cofactors.direction(widen(n)), sign))
	}
	return &out, nil
}

// FaceNormal is the unit normal of a triangle, or zero if it has no area.
func (m *Mesh) FaceNormal(t Triangle) Vec { return unit(m.areaNormal(t)) }

func (m *Mesh) areaNormal(t Triangle) vec64 {
	a := widen(m.Positions[t[0]])
	return cross(sub(widen(m.Positions[t[1]]), a), sub(widen(m.Positions[t[2]]), a))
}

// UnitNormals returns a normal of length 1 for every vertex: its own where it
// has a usable one, and otherwise the mean of the faces around it.
func (m *Mesh) UnitNormals(j *job.Job) ([]Vec, error) {
	const tolerance = 1e-5 // of the squared length; well inside what glTF allows
	isUnit := func(n Vec) bool { return math.Abs(dot(widen(n), widen(n))-1) < tolerance }
	good := len(m.Normals) > 0
	for _, n := range m.Normals {
		good = good && isUnit(n)
	}
	if good {
		return m.Normals, nil
	}
	normals, err := job.Make[Vec](j, len(m.Positions))
	if err != nil {
		return nil, err
	}
	for _, t := range m.Triangles {
		if err := j.Tick(); err != nil {
			return nil, err
		}
		face := widen(m.FaceNormal(t))
		for _, v := range t {
			normals[v] = narrow(add(widen(normals[v]), face))
		}
	}
	for i, sum := range normals {
		normals[i] = Vec{0, 0, 1}
		if n := unit(widen(sum)); isUnit(n) {
			normals[i] = n
		}
		if len(m.Normals) > 0 {
			if n := unit(widen(m.Normals[i])); isUnit(n) {
				normals[i] = n
			}
		}
	}
	return normals, nil
}

func widen(v Vec) vec64  { return vec64{float64(v[0]), float64(v[1]), float64(v[2])} }
func narrow(v vec64) Vec { return Vec{float32(v[0]), float32(v[1]), float32(v[2])} }

func add(a, b vec64) vec64            { return vec64{a[0] + b[0], a[1] + b[1], a[2] + b[2]} }
func sub(a, b vec64) vec64            { return vec64{a[0] - b[0], a[1] - b[1], a[2] - b[2]} }
func scaled(v vec64, s float64) vec64 { return vec64{v[0] * s, v[1] * s, v[2] * s} }
func dot(a, b vec64) float64          { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }

func cross(a, b vec64) vec64 {
	return vec64{a[1]*b[2] - a[2]*b[1], a[2]*b[0] - a[0]*b[2], a[0]*b[1] - a[1]*b[0]}
}

// unit scales v to length 1, or gives zero where it has no direction.
func unit(v vec64) Vec {
	length := math.Sqrt(dot(v, v))
	if length > 0 && !math.IsInf(length, 0) {
		return narrow(scaled(v, 1/length))
	}
	return Vec{}
}
