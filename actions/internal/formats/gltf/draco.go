package gltf

import (
	"fmt"
	"maps"
	"slices"

	"github.com/minstance/minstance/actions/internal/formats/draco"
)

// Draco compresses a primitive as a whole. Its accessors then only describe what
// will come out, so this file replaces them with accessors of the decoded data.

const dracoExtension = "KHR_draco_mesh_compression"

type dracoPrimitive struct {
	BufferView whole            `json:"bufferView"`
	Attributes map[string]whole `json:"attributes"` // to their IDs in the Draco data
}

var dracoTypes = map[whole]draco.Type{
	int8Type: draco.Int8, uint8Type: draco.Uint8, int16Type: draco.Int16, uint16Type: draco.Uint16,
	uint32Type: draco.Uint32, float32Type: draco.Float32,
}

// needsDraco reports whether a primitive has triangles, and only in compressed form.
func (f *file) needsDraco(p primitive) bool {
	positions, drawn := p.Attributes["POSITION"]
	if p.Extensions.Draco == nil || !drawn || p.mode() < modeTriangles {
		return false
	}
	hasFallback := f.Accessors[positions].BufferView != nil && !slices.Contains(f.ExtensionsRequired, dracoExtension)
	return !hasFallback
}

// decodeDraco decodes the compressed primitives of the meshes that are placed.
func (f *file) decodeDraco(placed []placement) error {
	type compressed struct {
		mesh whole
		*primitive
	}
	var pending []compressed
	claimed, seen := 0, map[whole]bool{}
	for _, p := range placed {
		i := *f.Nodes[p.node].Mesh
		for k := 0; !seen[i] && k < len(f.Meshes[i].Primitives); k++ {
			part := &f.Meshes[i].Primitives[k]
			if f.needsDraco(*part) {
				pending = append(pending, compressed{i, part})
				claimed += f.triangleCount(*part)
			}
		}
		seen[i] = true
	}
	if len(pending) == 0 {
		return nil
	}
	if err := f.job.FitTriangles(claimed); err != nil {
		return err
	}

	decoder, err := draco.NewDecoder(f.job)
	if err != nil {
		return err
	}
	defer decoder.Close()
	for _, p := range pending {
		if err := f.decodePrimitive(decoder, p.primitive); err != nil {
			return fmt.Errorf("the Draco data of mesh %d: %w", p.mesh, err)
		}
	}
	return nil
}

// decodePrimitive goes by the counts in the Draco data, as viewers do: some
// exporters leave those from before compression in the accessors.
func (f *file) decodePrimitive(decoder *draco.Decoder, p *primitive) error {
	source := p.Extensions.Draco
	triangles, vertices, err := decoder.Decode(f.viewBytes(source.BufferView), f.triangleCount(*p))
	if err != nil {
		return err
	}
	if err := f.job.FitTriangles(triangles); err != nil {
		return err
	}
	indices, err := decoder.Indices()
	if err != nil {
		return err
	}
	p.Indices = ref(len(f.Accessors))
	p.Mode = ref(modeTriangles) // a strip too comes out as separate triangles
	f.Accessors = append(f.Accessors, accessor{ComponentType: uint32Type, Type: "SCALAR", Count: whole(3 * triangles), decoded: indices})

	for _, name := range slices.Sorted(maps.Keys(source.Attributes)) {
		i, listed := p.Attributes[name]
		if !listed {
			continue
		}
		a := accessor{ComponentType: f.Accessors[i].ComponentType, Normalised: f.Accessors[i].Normalised, Count: whole(vertices)}
		var components int
		a.decoded, components, err = decoder.Attribute(int(source.Attributes[name]), dracoTypes[a.ComponentType])
		if err != nil {
			return fmt.Errorf("%.40s: %w", name, err)
		}
		a.Type = "SCALAR"
		if components != 1 {
			a.Type = fmt.Sprint("VEC", components)
		}
		p.Attributes[name] = whole(len(f.Accessors))
		f.Accessors = append(f.Accessors, a)
	}
	p.Extensions.Draco = nil
	return nil
}
