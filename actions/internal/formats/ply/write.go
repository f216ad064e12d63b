package ply

import (
	"math"
	"math/bits"

	"github.com/minstance/minstance/actions/internal/formats/job"
	"github.com/minstance/minstance/actions/internal/formats/mesh"
)

// WriteText writes every mesh into one text PLY.
func WriteText(j *job.Job, scene *mesh.Scene) ([]byte, error) {
	return (&writer{encoding: "ascii", text: true}).write(j, scene)
}

// WriteLittleEndian writes every mesh into one binary PLY.
func WriteLittleEndian(j *job.Job, scene *mesh.Scene) ([]byte, error) {
	return (&writer{encoding: "binary_little_endian"}).write(j, scene)
}

// WriteBigEndian writes every mesh into one big-endian binary PLY.
func WriteBigEndian(j *job.Job, scene *mesh.Scene) ([]byte, error) {
	return (&writer{encoding: "binary_big_endian", swap: true}).write(j, scene)
}

type writer struct {
	encoding   string
	text, swap bool
	has        mesh.Features
	out        *job.Output
	size       int // exact for binary, an estimate for text
}

func (w *writer) write(j *job.Job, scene *mesh.Scene) ([]byte, error) {
	w.has = scene.Features()
	j.DropIf(w.has.Materials, "materials (their colours are kept on the vertices)")
	j.DropIf(w.has.Textures, "textures")
	j.DropIf(w.has.Names, "object names")
	w.has.Colours = w.has.Colours || w.has.Materials
	w.header(j, scene)
	for _, m := range scene.Meshes {
		if err := w.vertices(j, m); err != nil {
			return nil, err
		}
	}
	first := uint32(0)
	for _, m := range scene.Meshes {
		for i := 0; i < len(m.Triangles) && w.out.Next(w.out.Len(), w.size); i++ {
			w.face(m.Triangles[i], first)
		}
		first += uint32(len(m.Positions))
	}
	return w.out.Finish()
}

func (w *writer) header(j *job.Job, scene *mesh.Scene) {
	const headerSize, faceSize, textGrowth = 512, 13, 2
	properties, vertexSize := "", 0
	declare := func(present bool, kind string, names ...string) {
		for i := 0; present && i < len(names); i++ {
			properties += "property " + kind + " " + names[i] + "\n"
			vertexSize += scalars[kind].size
		}
	}
	declare(true, "float", "x", "y", "z")
	declare(w.has.Normals, "float", "nx", "ny", "nz")
	declare(w.has.UVs, "float", "s", "t")
	declare(w.has.Colours, "uchar", "red", "green", "blue", "alpha")
	vertices, triangles := scene.Count()
	w.size = headerSize + vertices*vertexSize + triangles*faceSize
	if w.text {
		w.size *= textGrowth
	}
	w.out = j.NewOutput(w.size)
	w.out.Text("ply\nformat " + w.encoding + " 1.0\ncomment written by minstance\n")
	w.out.Text("element vertex ").Int(vertices).Text("\n" + properties)
	w.out.Text("element face ").Int(triangles).Text("\nproperty list uchar int vertex_indices\nend_header\n")
}

func (w *writer) vertices(j *job.Job, m *mesh.Mesh) (err error) {
	var normals []mesh.Vec
	if w.has.Normals {
		if normals, err = m.UnitNormals(j); err != nil {
			return err
		}
	}
	values := make([]float32, 0, 8)
	for i := 0; i < len(m.Positions) && w.out.Next(w.out.Len(), w.size); i++ {
		values = append(values[:0], m.Positions[i][:]...)
		if w.has.Normals {
			values = append(values, normals[i][:]...)
		}
		if w.has.UVs {
			uv := m.Vertex(uint32(i)).UV
			values = append(values, uv[:]...)
		}
		var channels []uint8
		if w.has.Colours {
			colour := m.Shade(i)
			channels = colour[:]
		}
		w.vertex(values, channels)
	}
	return nil
}

func (w *writer) vertex(values []float32, channels []uint8) {
	if w.text {
		w.out.Floats(values...)
		for _, c := range channels {
			w.out.Text(" ").Int(int(c))
		}
		w.out.Text("\n")
		return
	}
	for _, v := range values {
		w.out.Uint32s(w.ordered(math.Float32bits(v)))
	}
	w.out.Bytes(channels...)
}

func (w *writer) face(t mesh.Triangle, first uint32) {
	a, b, c := first+t[0], first+t[1], first+t[2]
	if w.text {
		w.out.Text("3 ").Int(int(a)).Text(" ").Int(int(b)).Text(" ").Int(int(c)).Text("\n")
		return
	}
	w.out.Bytes(3)
	w.out.Uint32s(w.ordered(a), w.ordered(b), w.ordered(c))
}

func (w *writer) ordered(v uint32) uint32 {
	if w.swap {
		return bits.ReverseBytes32(v)
	}
	return v
}
