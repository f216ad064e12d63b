package scenery

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"image/jpeg"
	"math"
	"slices"

	"github.com/minstance/minstance/spatial"
)

type object = map[string]any

// glbFile is a glTF document in the making, with its binary chunk.
type glbFile struct {
	lists map[string][]object
	data  []byte
}

// add appends to one of the document's lists, and returns the index.
func (f *glbFile) add(list string, entry object) int {
	f.lists[list] = append(f.lists[list], entry)
	return len(f.lists[list]) - 1
}

func (f *glbFile) addView(data []byte) int {
	view := f.add("bufferViews", object{"buffer": 0, "byteOffset": len(f.data), "byteLength": len(data)})
	f.data = padded(append(f.data, data...), 0)
	return view
}

// padded fills data up to a multiple of four bytes, as GLB requires.
func padded(data []byte, filler byte) []byte {
	return append(data, bytes.Repeat([]byte{filler}, -len(data)&3)...)
}

// addAccessor stores one attribute of every vertex.
func (f *glbFile) addAccessor(kind string, vertices []vertex, attribute func(vertex) []float32) int {
	const componentFloat = 5126
	low, high := attribute(vertices[0]), attribute(vertices[0])
	var data []byte
	for _, v := range vertices {
		for i, number := range attribute(v) {
			low[i], high[i] = min(low[i], number), max(high[i], number)
			data = binary.LittleEndian.AppendUint32(data, math.Float32bits(number))
		}
	}
	return f.add("accessors", object{
		"bufferView": f.addView(data), "componentType": componentFloat, "type": kind,
		"count": len(vertices), "min": low, "max": high,
	})
}

func (f *glbFile) addMaterial(m *material) int {
	surface := object{"metallicFactor": 0, "roughnessFactor": 0.9}
	entry := object{"pbrMetallicRoughness": surface}
	if m.paint == nil {
		surface["baseColorFactor"] = append(m.colour.linear(1), 1)
		entry["emissiveFactor"] = m.colour.linear(m.glow)
		return f.add("materials", entry)
	}
	var file bytes.Buffer
	_ = jpeg.Encode(&file, m.paint.image(), &jpeg.Options{Quality: 90}) // a Buffer takes every write
	image := f.add("images", object{"bufferView": f.addView(file.Bytes()), "mimeType": "image/jpeg"})
	texture := object{"index": f.add("textures", object{"source": image})}
	surface["baseColorTexture"] = texture
	entry["emissiveTexture"] = texture
	entry["emissiveFactor"] = []float64{m.glow, m.glow, m.glow}
	return f.add("materials", entry)
}

// yUp turns the world's axes into glTF's.
func yUp(v spatial.Vec) []float32 { return []float32{float32(v.Y), float32(v.Z), float32(v.X)} }

func (f *glbFile) primitiveOf(p *part) object {
	attributes := object{
		"POSITION": f.addAccessor("VEC3", p.vertices, func(v vertex) []float32 { return yUp(v.position) }),
		"NORMAL":   f.addAccessor("VEC3", p.vertices, func(v vertex) []float32 { return yUp(v.normal) }),
	}
	if p.material.paint != nil {
		attributes["TEXCOORD_0"] = f.addAccessor("VEC2", p.vertices, func(v vertex) []float32 { return []float32{float32(v.u), float32(v.v)} })
	}
	return object{"attributes": attributes, "material": f.addMaterial(p.material)}
}

func (m *model) glb() []byte {
	f := &glbFile{lists: map[string][]object{}}
	var primitives []object
	for _, p := range m.parts {
		primitives = append(primitives, f.primitiveOf(p))
	}
	mesh := f.add("meshes", object{"primitives": primitives})
	node := f.add("nodes", object{"mesh": mesh})
	scene := f.add("scenes", object{"nodes": []int{node}})
	f.add("buffers", object{"byteLength": len(f.data)})

	document := object{"asset": object{"version": "2.0", "generator": "minstance"}, "scene": scene}
	for name, list := range f.lists {
		document[name] = list
	}
	text, _ := json.Marshal(document) // it holds only finite numbers, strings and lists
	chunks := slices.Concat(chunk("JSON", padded(text, ' ')), chunk("BIN\x00", f.data))
	const version, headerSize = 2, 12
	header := binary.LittleEndian.AppendUint32([]byte("glTF"), version)
	header = binary.LittleEndian.AppendUint32(header, uint32(headerSize+len(chunks)))
	return append(header, chunks...)
}

func chunk(kind string, data []byte) []byte {
	return slices.Concat(binary.LittleEndian.AppendUint32(nil, uint32(len(data))), []byte(kind), data)
}
