// Package mesh is the form through which one 3D format becomes another:
// indexed triangles in the file's own axes, with every transform applied.
package mesh

import (
	"math"
	"strings"
	"unicode"

	"github.com/minstance/minstance/actions/internal/formats/job"
)

type (
	// Vec is a position or a normal.
	Vec = [3]float32
	// UV is a texture coordinate with its origin at the bottom left.
	UV = [2]float32
	// Triangle indexes three vertices, anticlockwise from outside.
	Triangle = [3]uint32
)

// Mesh is a set of triangles with one material. Normals, UVs and Colours are
// empty or as long as Positions. Meshes share slices, so never change one.
type Mesh struct {
	Name      string
	Positions []Vec
	Normals   []Vec
	UVs       []UV
	Colours   []Colour
	Triangles []Triangle
	Material  *Material
}

// Overhead is the memory charged for a mesh, a material or a placement apart
// from its arrays. It covers what a writer holds for each as well.
const Overhead = 2048

// Scene is a whole model. Each mesh has triangles, which use all its vertices.
type Scene struct {
	Meshes []*Mesh
	Unit   float64 // metres per unit where the file says so, else 0
}

// Source is a model's main file, and the zip around it if there is one.
type Source struct {
	Data    []byte
	Name    string
	Archive *job.Archive
}

// Add appends a mesh unless it is empty.
func (s *Scene) Add(j *job.Job, m *Mesh) error {
	if len(m.Triangles) == 0 {
		return nil
	}
	if err := j.Reserve(1, Overhead); err != nil {
		return err
	}
	s.Meshes = append(s.Meshes, m)
	return j.Tick()
}

// Count totals the vertices and triangles.
func (s *Scene) Count() (vertices, triangles int) {
	for _, m := range s.Meshes {
		vertices += len(m.Positions)
		triangles += len(m.Triangles)
	}
	return vertices, triangles
}

// Bounds is the box around every triangle, or zero where there is none.
func (s *Scene) Bounds() (low, high [3]float64) {
	for i, m := range s.Meshes {
		lo, hi := m.Bounds()
		for k := range 3 {
			if i == 0 || float64(lo[k]) < low[k] {
				low[k] = float64(lo[k])
			}
			if i == 0 || float64(hi[k]) > high[k] {
				high[k] = float64(hi[k])
			}
		}
	}
	return low, high
}

// Bounds is the box around the mesh.
func (m *Mesh) Bounds() (low, high Vec) {
	low, high = m.Positions[0], m.Positions[0]
	for _, p := range m.Positions {
		for k, v := range p {
			if v < low[k] {
				low[k] = v
			} else if v > high[k] {
				high[k] = v
			}
		}
	}
	return low, high
}

// Features says what any mesh of a scene has besides positions.
type Features struct{ Normals, UVs, Colours, Alpha, Materials, Textures, Names bool }

// Features finds what a writer must keep, or report as dropped.
func (s *Scene) Features() Features {
	var f Features
	for _, m := range s.Meshes {
		f.Normals = f.Normals || len(m.Normals) > 0
		f.UVs = f.UVs || len(m.UVs) > 0
		f.Colours = f.Colours || len(m.Colours) > 0
		f.Alpha = f.Alpha || m.Translucent()
		f.Materials = f.Materials || m.Material != nil
		f.Textures = f.Textures || m.Material.Textured()
		f.Names = f.Names || m.Name != s.Meshes[0].Name
	}
	return f
}

// Translucent reports whether any vertex colour is less than opaque.
func (m *Mesh) Translucent() bool {
	for _, c := range m.Colours {
		if c[3] != math.MaxUint8 {
			return true
		}
	}
	return false
}

// Parts groups the meshes into objects: runs that share a name.
func (s *Scene) Parts() [][]*Mesh {
	var parts [][]*Mesh
	start := 0
	for i, m := range s.Meshes {
		if i+1 == len(s.Meshes) || s.Meshes[i+1].Name != m.Name {
			parts = append(parts, s.Meshes[start:i+1])
			start = i + 1
		}
	}
	return parts
}

// CleanName makes a name safe to write on one line of any format.
func CleanName(name string) string {
	const longest = 200
	name = strings.ToValidUTF8(name[:min(len(name), longest)], "")
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) || r == '\\' {
			return ' '
		}
		return r
	}, name))
}

// Finite reports whether no value is infinite or NaN.
func Finite(values ...float32) bool {
	for _, v := range values {
		if math.Float32bits(v)>>23&0xff == 0xff {
			return false
		}
	}
	return true
}
