package gltf

import (
	"encoding/json"
	"math"

	"github.com/minstance/minstance/actions/internal/formats/job"
	"github.com/minstance/minstance/actions/internal/formats/mesh"
)

// Buffer view targets.
const (
	vertexTarget = 34962
	indexTarget  = 34963
)

type writer struct {
	document
	job      *job.Job
	payload  payload
	looks    map[look]int
	textures map[*mesh.Texture]int
}

// write makes a node of each part, and a primitive of each of its meshes.
func (c Container) write(j *job.Job, s *mesh.Scene) ([]byte, error) {
	w := &writer{job: j, looks: map[look]int{}, textures: map[*mesh.Texture]int{}}
	w.Asset.Version, w.Asset.Generator = "2.0", "minstance"
	w.Scene, w.Scenes = ref(0), make([]scene, 1)
	for i, part := range s.Parts() {
		group := primitiveGroup{Name: part[0].Name}
		for _, m := range part {
			p, err := w.primitive(m)
			if err != nil {
				return nil, err
			}
			group.Primitives = append(group.Primitives, p)
		}
		w.Meshes = append(w.Meshes, group)
		w.Nodes = append(w.Nodes, node{Name: group.Name, Mesh: ref(i)})
		w.Scenes[0].Nodes = append(w.Scenes[0].Nodes, whole(i))
	}
	text, err := json.Marshal(&w.document)
	if err != nil {
		return nil, err
	}
	return c.join(j, text, &w.payload)
}

func (w *writer) view(offset, size int, target whole) *whole {
	w.BufferViews = append(w.BufferViews, bufferView{ByteOffset: whole(offset), ByteLength: whole(size), Target: target})
	return ref(len(w.BufferViews) - 1)
}

// accessor adds a, whose bytes come from so many calls of write.
func (w *writer) accessor(a accessor, target whole, calls int, write func(out *job.Output, i int)) whole {
	size := int(a.Count) * a.elementSize()
	offset := w.payload.add(size, func(out *job.Output) {
		for i := 0; i < calls && out.Next(out.Len(), w.payload.size); i++ {
			write(out, i)
		}
	})
	a.BufferView = w.view(offset, size, target)
	w.Accessors = append(w.Accessors, a)
	return whole(len(w.Accessors) - 1)
}

// linearChannels holds each sRGB byte in linear light. Sixteen bits keep all 256 apart.
var linearChannels = func() (table [256]uint16) {
	for i := range table {
		table[i] = uint16(mesh.ToLinear(float64(i)/255)*math.MaxUint16 + 0.5)
	}
	return table
}()

func (w *writer) primitive(m *mesh.Mesh) (primitive, error) {
	p := primitive{Attributes: map[string]whole{}, Material: w.material(look{m.Material, m.Translucent()})}
	attribute := func(name string, a accessor, write func(*job.Output, int)) {
		a.Count = whole(len(m.Positions))
		p.Attributes[name] = w.accessor(a, vertexTarget, len(m.Positions), write)
	}
	low, high := (&mesh.Scene{Meshes: []*mesh.Mesh{m}}).Bounds()
	attribute("POSITION", accessor{ComponentType: float32Type, Type: "VEC3", Min: low[:], Max: high[:]},
		func(out *job.Output, i int) { out.Float32s(m.Positions[i][:]...) })
	if len(m.Normals) > 0 {
		normals, err := m.UnitNormals(w.job)
		if err != nil {
			return p, err
		}
		attribute("NORMAL", accessor{ComponentType: float32Type, Type: "VEC3"},
			func(out *job.Output, i int) { out.Float32s(normals[i][:]...) })
	}
	if len(m.UVs) > 0 || m.Material.Textured() { // a texture without coordinates is invalid
		attribute("TEXCOORD_0", accessor{ComponentType: float32Type, Type: "VEC2"}, func(out *job.Output, i int) {
			uv := m.Vertex(uint32(i)).UV
			out.Float32s(uv[0], 1-uv[1])
		})
	}
	if len(m.Colours) > 0 {
		attribute("COLOR_0", accessor{ComponentType: uint16Type, Type: "VEC4", Normalised: true}, func(out *job.Output, i int) {
			c := m.Colours[i]
			out.Uint16s(linearChannels[c[0]], linearChannels[c[1]], linearChannels[c[2]], uint16(c[3])*0x101)
		})
	}
	p.Indices = new(w.indices(m))
	return p, w.job.Err()
}

func (w *writer) indices(m *mesh.Mesh) whole {
	a := accessor{ComponentType: uint32Type, Type: "SCALAR", Count: whole(3 * len(m.Triangles))}
	if len(m.Positions) > math.MaxUint16 { // the index 65535 itself would mean a restart
		return w.accessor(a, indexTarget, len(m.Triangles), func(out *job.Output, i int) { out.Uint32s(m.Triangles[i][:]...) })
	}
	a.ComponentType = uint16Type
	return w.accessor(a, indexTarget, len(m.Triangles), func(out *job.Output, i int) {
		t := m.Triangles[i]
		out.Uint16s(uint16(t[0]), uint16(t[1]), uint16(t[2]))
	})
}
