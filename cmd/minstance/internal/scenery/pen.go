package scenery

import (
	"math"
	"slices"

	"github.com/minstance/minstance/spatial"
)

// model is triangles, in one part for each material.
type model struct{ parts []*part }

type part struct {
	material *material
	vertices []vertex // three to a triangle
}

type vertex struct {
	position, normal spatial.Vec
	u, v             float64
}

func (m *model) partOf(material *material) *part {
	for _, p := range m.parts {
		if p.material == material {
			return p
		}
	}
	p := &part{material: material}
	m.parts = append(m.parts, p)
	return p
}

// pen draws into a model, in a frame of its own.
type pen struct {
	model *model
	frame spatial.Pose
}

func xyz(x, y, z float64) spatial.Vec { return spatial.Vec{X: x, Y: y, Z: z} }

func cross(a, b spatial.Vec) spatial.Vec {
	return xyz(a.Y*b.Z-a.Z*b.Y, a.Z*b.X-a.X*b.Z, a.X*b.Y-a.Y*b.X)
}

func unit(v spatial.Vec) spatial.Vec { return v.Scale(1 / v.Len()) }

// normalOf returns the side from which a flat outline runs anticlockwise.
func normalOf(outline []spatial.Vec) spatial.Vec {
	return unit(cross(outline[1].Sub(outline[0]), outline[2].Sub(outline[0])))
}

// at returns a pen whose frame is moved, and turned left by yaw degrees.
func (p pen) at(x, y, z, yaw float64) pen {
	p.frame = p.frame.Compose(spatial.Pose{Position: xyz(x, y, z), Orientation: spatial.Euler(yaw, 0, 0)})
	return p
}

// face draws a flat convex outline. Its texture is laid out by the model's own
// coordinates, so that the courses of bricks run on from one face to the next.
func (p pen) face(m *material, outline ...spatial.Vec) {
	normal := p.frame.Orientation.Rotate(normalOf(outline))
	across := xyz(1, 0, 0)
	if math.Abs(normal.Z) < 0.999 {
		across = unit(cross(xyz(0, 0, 1), normal))
	}
	down := cross(across, normal)
	corners := make([]vertex, len(outline))
	for i, corner := range outline {
		position := p.frame.Point(corner)
		corners[i] = vertex{position: position, normal: normal}
		if m.repeat > 0 {
			corners[i].u = position.Dot(across) / m.repeat
			corners[i].v = position.Dot(down) / m.repeat
		}
	}
	p.fan(m, corners)
}

// sheet draws a rectangle that shows a texture just once. Its corners run
// anticlockwise from the bottom left.
func (p pen) sheet(m *material, outline [4]spatial.Vec) {
	normal := p.frame.Orientation.Rotate(normalOf(outline[:]))
	corners := []vertex{{u: 0, v: 1}, {u: 1, v: 1}, {u: 1, v: 0}, {u: 0, v: 0}}
	for i, corner := range outline {
		corners[i].position = p.frame.Point(corner)
		corners[i].normal = normal
	}
	p.fan(m, corners)
}

func (p pen) fan(m *material, corners []vertex) {
	part := p.model.partOf(m)
	for i := 2; i < len(corners); i++ {
		part.vertices = append(part.vertices, corners[0], corners[i-1], corners[i])
	}
}

// prism draws the solid that a flat convex outline sweeps out along a vector.
func (p pen) prism(m *material, along spatial.Vec, outline ...spatial.Vec) {
	base := slices.Clone(outline)
	if normalOf(base).Dot(along) > 0 { // every face must look outward
		slices.Reverse(base)
	}
	var lid []spatial.Vec
	for i, corner := range slices.Backward(base) {
		next := base[(i+1)%len(base)]
		p.face(m, next, corner, corner.Add(along), next.Add(along))
		lid = append(lid, corner.Add(along))
	}
	p.face(m, base...)
	p.face(m, lid...)
}

func (p pen) box(m *material, low, high spatial.Vec) {
	p.prism(m, xyz(0, 0, high.Z-low.Z), low, xyz(high.X, low.Y, low.Z), xyz(high.X, high.Y, low.Z), xyz(low.X, high.Y, low.Z))
}

// post draws a square upright on the pen's origin.
func (p pen) post(m *material, width, height float64) {
	p.box(m, xyz(-width/2, -width/2, 0), xyz(width/2, width/2, height))
}

// ring is a circle about the pen's z axis.
type ring struct{ radius, z float64 }

func (r ring) point(side, sides int) spatial.Vec {
	sin, cos := math.Sincos(2 * math.Pi * float64(side) / float64(sides))
	return xyz(r.radius*cos, r.radius*sin, r.z)
}

// lathe draws a surface through rings, which go up its outside. A ring with no
// radius closes it.
func (p pen) lathe(m *material, sides int, rings ...ring) {
	for i, upper := range rings[1:] {
		lower := rings[i]
		for side := range sides {
			outline := []spatial.Vec{lower.point(side, sides), lower.point(side+1, sides), upper.point(side+1, sides), upper.point(side, sides)}
			p.face(m, slices.Compact(outline)...)
		}
	}
}

// ball draws a coarse sphere about the pen's origin.
func (p pen) ball(m *material, r float64) {
	p.lathe(m, 7, ring{0, -r}, ring{0.65 * r, -0.75 * r}, ring{r, -0.15 * r}, ring{0.9 * r, 0.45 * r}, ring{0.5 * r, 0.85 * r}, ring{0, r})
}
