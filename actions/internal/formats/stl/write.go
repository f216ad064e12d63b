package stl

import (
	"cmp"
	"fmt"

	"github.com/minstance/minstance/actions/internal/formats/job"
	"github.com/minstance/minstance/actions/internal/formats/mesh"
)

func dropAllButShape(j *job.Job, f mesh.Features) {
	j.DropIf(f.Normals, "vertex normals")
	j.DropIf(f.UVs, "texture coordinates")
	j.DropIf(f.Colours, "colours")
	j.DropIf(f.Materials, "materials")
	j.DropIf(f.Textures, "textures")
	j.DropIf(f.Names, "object names")
}

// WriteBinary writes every mesh into one binary STL.
func WriteBinary(j *job.Job, scene *mesh.Scene) ([]byte, error) {
	dropAllButShape(j, scene.Features())
	_, count := scene.Count()
	size := headerSize + count*facetSize
	out := j.NewOutput(size)
	out.Text(fmt.Sprintf("%-*s", titleSize, "Binary STL written by minstance")).Uint32s(uint32(count))
	for _, m := range scene.Meshes {
		for _, t := range m.Triangles {
			if !out.Next(out.Len(), size) {
				return out.Finish()
			}
			n, a, b, c := m.FaceNormal(t), &m.Positions[t[0]], &m.Positions[t[1]], &m.Positions[t[2]]
			out.Float32s(n[0], n[1], n[2], a[0], a[1], a[2], b[0], b[1], b[2], c[0], c[1], c[2])
			out.Uint16s(0)
		}
	}
	return out.Finish()
}

// WriteText writes one solid, since many readers stop after the first.
func WriteText(j *job.Job, scene *mesh.Scene) ([]byte, error) {
	const usualFacetSize = 210
	features := scene.Features()
	dropAllButShape(j, features)
	name := "model"
	if !features.Names {
		name = cmp.Or(scene.Meshes[0].Name, name)
	}
	_, count := scene.Count()
	out := j.NewOutput(count * usualFacetSize)
	out.Text("solid " + name + "\n")
	done := 0
	for _, m := range scene.Meshes {
		for _, t := range m.Triangles {
			done++
			if !out.Next(done, count) {
				return out.Finish()
			}
			normal := m.FaceNormal(t)
			out.Text("facet normal ").Floats(normal[:]...).Text("\n outer loop\n")
			for _, v := range t {
				out.Text("  vertex ").Floats(m.Positions[v][:]...).Text("\n")
			}
			out.Text(" endloop\nendfacet\n")
		}
	}
	return out.Text("endsolid " + name + "\n").Finish()
}
