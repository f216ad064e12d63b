package gltf

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/minstance/minstance/actions/internal/formats/job"
	"github.com/minstance/minstance/actions/internal/formats/mesh"
)

func (p primitive) mode() whole {
	if p.Mode == nil {
		return modeTriangles
	}
	return *p.Mode
}

func (f *file) triangleCount(p primitive) int {
	source, drawn := p.Attributes["POSITION"]
	if !drawn || p.mode() < modeTriangles {
		return 0
	}
	corners := int(f.Accessors[*cmp.Or(p.Indices, &source)].Count)
	if p.mode() == modeTriangles {
		return corners / 3
	}
	return max(corners-2, 0)
}

// primitives decodes mesh i in a pose, untransformed.
func (f *flattener) primitives(i whole, in pose) ([]*mesh.Mesh, error) {
	var parts []*mesh.Mesh
	for _, p := range f.Meshes[i].Primitives {
		f.job.DropIf(!f.shapeOnly && p.mode() < modeTriangles, "points and lines")
		if f.triangleCount(p) == 0 {
			continue
		}
		m, err := f.primitive(p, in)
		if err != nil {
			return nil, fmt.Errorf("mesh %d: %w", i, err)
		}
		parts = append(parts, m)
	}
	return parts, nil
}

func (f *flattener) primitive(p primitive, in pose) (*mesh.Mesh, error) {
	m := &mesh.Mesh{}
	var err error
	if m.Positions, err = once(f.positions, p.Attributes["POSITION"], f.decodePositions); err != nil {
		return nil, err
	}
	names := slices.Sorted(maps.Keys(p.Attributes))
	for _, name := range names {
		if n := int(f.Accessors[p.Attributes[name]].Count); n < len(m.Positions) {
			return nil, fmt.Errorf("%.40s has %d elements for %d positions", name, n, len(m.Positions))
		}
	}
	if m.Triangles, err = f.triangles(p, len(m.Positions)); err != nil {
		return nil, err
	}
	if !f.shapeOnly {
		if err := f.dress(m, p, names); err != nil {
			return nil, err
		}
	}
	if err := f.deform(m, p, in); err != nil {
		return nil, err
	}
	return m, f.compactor.Compact(f.job, m)
}

// dress adds a primitive's material and its attributes other than positions.
func (f *flattener) dress(m *mesh.Mesh, p primitive, names []string) (err error) {
	f.job.DropIf(len(p.Targets) > 0, "morph targets")
	var set whole
	var transform *textureTransform
	if p.Material != nil {
		if m.Material, err = once(f.materials, *p.Material, f.material); err != nil {
			return err
		}
		set, transform = f.Materials[*p.Material].mapping()
	}
	for _, name := range names {
		switch i := p.Attributes[name]; {
		case name == "NORMAL":
			m.Normals, err = once(f.normals, i, f.decodeNormals)
		case name == "COLOR_0":
			m.Colours, err = once(f.colours, i, f.decodeColours)
		case name == fmt.Sprintf("TEXCOORD_%d", set):
			m.UVs, err = once(f.uvs, uvSource{i, transform}, f.decodeUVs)
		case name != "POSITION" && !strings.HasPrefix(name, "JOINTS_") && !strings.HasPrefix(name, "WEIGHTS_"):
			f.job.Drop(fmt.Sprintf("the attribute %.40s", name))
		}
		if err != nil {
			return err
		}
	}
	m.Normals, m.UVs, m.Colours = cut(m.Normals, len(m.Positions)), cut(m.UVs, len(m.Positions)), cut(m.Colours, len(m.Positions))
	return nil
}

func cut[T any](values []T, n int) []T { return values[:min(len(values), n)] }

func (f *file) triangles(p primitive, vertices int) ([]mesh.Triangle, error) {
	triangles, err := job.Make[mesh.Triangle](f.job, f.triangleCount(p))
	if err != nil {
		return nil, err
	}
	var indices *array
	if p.Indices != nil {
		if indices, err = f.array(*p.Indices, "SCALAR"); err != nil {
			return nil, err
		}
		indices.normalised = false
	}
	mode := p.mode()
	for i := range triangles {
		if err := f.job.Step(i, len(triangles)); err != nil {
			return nil, err
		}
		corners := [3]int{3 * i, 3*i + 1, 3*i + 2}
		switch mode {
		case modeStrip:
			corners = [3]int{i, i + 1 + i%2, i + 2 - i%2}
		case modeFan:
			corners = [3]int{i + 1, i + 2, 0}
		}
		for k, v := range corners {
			if indices != nil {
				v = int(indices.at(v, 0))
			}
			if v >= vertices {
				return nil, fmt.Errorf("an index names vertex %d, but there are %d", v, vertices)
			}
			triangles[i][k] = uint32(v)
		}
	}
	return triangles, nil
}

func (v *array) vector(k int) mesh.Vec {
	return mesh.Vec{float32(v.at(k, 0)), float32(v.at(k, 1)), float32(v.at(k, 2))}
}

func (f *file) decodePositions(i whole) ([]mesh.Vec, error) {
	positions, err := decode(f, i, []string{"VEC3"}, (*array).vector)
	if err == nil && slices.ContainsFunc(positions, func(p mesh.Vec) bool { return !mesh.Finite(p[:]...) }) {
		return nil, fmt.Errorf("accessor %d has a position that is not finite", i)
	}
	return positions, err
}

func (f *file) decodeNormals(i whole) ([]mesh.Vec, error) {
	return decode(f, i, []string{"VEC3"}, func(v *array, k int) mesh.Vec {
		if n := v.vector(k); mesh.Finite(n[:]...) {
			return n
		}
		return mesh.Vec{}
	})
}

func (f *file) decodeColours(i whole) ([]mesh.Colour, error) {
	return decode(f, i, []string{"VEC3", "VEC4"}, func(v *array, k int) mesh.Colour {
		v.normalised = true // required of integer colours, and sometimes forgotten
		colour := mesh.White
		for c := range 3 {
			colour[c] = mesh.Channel(mesh.ToSRGB(v.at(k, c)))
		}
		if v.width == 4 {
			colour[3] = mesh.Channel(v.at(k, 3))
		}
		return colour
	})
}

// uvSource is an accessor of texture coordinates and the transform to apply to them.
type uvSource struct {
	accessor  whole
	transform *textureTransform
}

func (f *file) decodeUVs(s uvSource) ([]mesh.UV, error) {
	t := cmp.Or(s.transform, &textureTransform{})
	scale := cmp.Or(t.Scale, &[2]float64{1, 1})
	sin, cos := math.Sincos(t.Rotation)
	return decode(f, s.accessor, []string{"VEC2"}, func(a *array, k int) mesh.UV {
		u, v := a.at(k, 0)*scale[0], a.at(k, 1)*scale[1]
		u, v = t.Offset[0]+cos*u+sin*v, t.Offset[1]-sin*u+cos*v
		if uv := (mesh.UV{float32(u), float32(1 - v)}); mesh.Finite(uv[:]...) { // glTF's origin is the top left
			return uv
		}
		return mesh.UV{}
	})
}
