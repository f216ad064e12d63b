package formats

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"slices"
	"strings"
)

const triangleOBJ = "v 0 0 0\nv 1 0 0\nv 0 2 3\nf 1 2 3\n"

const triangleSTL = `solid one
facet normal 0 0 1
outer loop
vertex 0 0 0
vertex 1 0 0
vertex 0 2 3
endloop
endfacet
endsolid one
`

const trianglePLY = `ply
format ascii 1.0
element vertex 3
property float x
property float y
property float z
element face 1
property list uchar int vertex_indices
end_header
0 0 0
1 0 0
0 2 3
3 0 1 2
`

// triangle is what each of the one-triangle fixtures holds.
var triangle = shape{1, [3]float64{}, [3]float64{1, 2, 3}}

func littleEndian(values ...any) []byte {
	var out []byte
	for _, v := range values {
		out = must(binary.Append(out, binary.LittleEndian, v))
	}
	return out
}

var trianglePositions = littleEndian([]float32{0, 0, 0, 1, 0, 0, 0, 2, 3})

func dataURI(data []byte) string {
	return "data:application/octet-stream;base64," + base64.StdEncoding.EncodeToString(data)
}

var triangleGLTF = `{"asset":{"version":"2.0"},"scenes":[{"nodes":[0]}],"nodes":[{"mesh":0}],
"meshes":[{"primitives":[{"attributes":{"POSITION":0}}]}],
"accessors":[{"bufferView":0,"componentType":5126,"count":3,"type":"VEC3","min":[0,0,0],"max":[1,2,3]}],
"bufferViews":[{"buffer":0,"byteLength":36}],
"buffers":[{"byteLength":36,"uri":"` + dataURI(trianglePositions) + `"}]}`

const triangleMesh3MF = `<mesh><vertices><vertex x="0" y="0" z="0"/><vertex x="1" y="0" z="0"/><vertex x="0" y="2" z="3"/></vertices>
<triangles><triangle v1="0" v2="1" v3="2"/></triangles></mesh>`

const triangleModel3MF = `<?xml version="1.0" encoding="UTF-8"?>
<model unit="millimeter" xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02"
 xmlns:m="http://schemas.microsoft.com/3dmanufacturing/material/2015/02"
 xmlns:p="http://schemas.microsoft.com/3dmanufacturing/production/2015/06">
<resources><object id="1">` + triangleMesh3MF + `</object></resources><build><item objectid="1"/></build></model>`

func package3MF(model string) []byte { return zipOf(map[string]string{"3D/3dmodel.model": model}) }

// edit replaces the first match of each old text by the new one after it.
func edit(text string, pairs ...string) string {
	for i := 0; i < len(pairs); i += 2 {
		if !strings.Contains(text, pairs[i]) {
			panic("the fixture has no " + pairs[i])
		}
		text = strings.Replace(text, pairs[i], pairs[i+1], 1)
	}
	return text
}

func pngOf(m image.Image) []byte {
	var out bytes.Buffer
	must(0, png.Encode(&out, m))
	return out.Bytes()
}

func painted(width, height int, at func(x, y int) color.NRGBA) *image.NRGBA {
	m := image.NewNRGBA(image.Rect(0, 0, width, height))
	for i := range width * height {
		m.SetNRGBA(i%width, i/width, at(i%width, i/width))
	}
	return m
}

var (
	red, green  = color.NRGBA{255, 0, 0, 255}, color.NRGBA{0, 255, 0, 255}
	blue, white = color.NRGBA{0, 0, 255, 255}, color.NRGBA{255, 255, 255, 255}
)

// quarters is red and green above, blue and white below.
func quarters(width, height int) *image.NRGBA {
	return painted(width, height, func(x, y int) color.NRGBA {
		return []color.NRGBA{red, green, blue, white}[2*x/width+2*(2*y/height)]
	})
}

var woodPNG = pngOf(quarters(2, 2))

// texturedOBJ has a textured triangle, a translucent one and one with no material.
var texturedOBJ = zipOf(map[string]string{
	"chair.obj": `mtllib chair.mtl
v 0 0 0
v 1 0 0
v 0 2 3
vt 0.25 0.125
vt 1 0
vt 0 1
vn 0 0 2
o plain
f 3 2 1
o seat
usemtl wood
f 1/1/1 2/2/1 3/3/1
usemtl "glass" & <ice>
f 1 3 2
`,
	"chair.mtl": "newmtl wood\nKd 1 1 1\nmap_Kd wood.png\nnewmtl \"glass\" & <ice>\nKd 0.2 0.4 0.6\nd 0.6\n",
	"wood.png":  string(woodPNG),
})

// animatedGLTF is a zip with two buffers, an image, an animation, two scenes and
// extensions and extras that nothing here understands.
var animatedGLTF = zipOf(map[string]string{
	"scene/shape.bin":   string(trianglePositions) + "x",
	"scene/my wood.png": string(woodPNG),
	"scene/model.gltf": fmt.Sprintf(`{"asset":{"version":"2.0","copyright":"© <someone>"},
"extensionsUsed":["ACME_notes"],"extensions":{"ACME_notes":{"serial":12345678901234567890}},
"scene":0,"scenes":[{"nodes":[0,1]},{"nodes":[1]}],"nodes":[{"mesh":0,"extras":{"tag":"door"}},{"name":"shared"}],
"meshes":[{"primitives":[{"attributes":{"POSITION":0,"TEXCOORD_0":3},"material":0}]}],
"materials":[{"pbrMetallicRoughness":{"baseColorTexture":{"index":0}}}],
"textures":[{"source":0}],"images":[{"uri":"my%%20wood.png"}],
"animations":[{"channels":[{"sampler":0,"target":{"node":0,"path":"translation"}}],"samplers":[{"input":1,"output":2}]}],
"accessors":[{"bufferView":0,"componentType":5126,"count":3,"type":"VEC3","min":[0,0,0],"max":[1,2,3]},
{"bufferView":1,"componentType":5126,"count":2,"type":"SCALAR","min":[0],"max":[1]},
{"bufferView":2,"componentType":5126,"count":2,"type":"VEC3"},{"bufferView":3,"componentType":5126,"count":3,"type":"VEC2"}],
"bufferViews":[{"buffer":0,"byteLength":36},{"buffer":1,"byteLength":8},{"buffer":1,"byteOffset":8,"byteLength":24},{"buffer":1,"byteOffset":32,"byteLength":24}],
"buffers":[{"byteLength":37,"uri":"shape.bin","name":"shape"},{"byteLength":56,"uri":%q}]}`, dataURI(animationBuffer)),
})

var animationBuffer = littleEndian([]float32{0, 1, 0, 0, 0, 5, 6, 7, 0.25, 0.125, 1, 0, 0, 1})

// bitStream packs values from the lowest bit up.
type bitStream struct {
	bytes []byte
	at    int
}

func (s *bitStream) put(value, bits int) {
	for i := range bits {
		if s.at%8 == 0 {
			s.bytes = append(s.bytes, 0)
		}
		s.bytes[s.at/8] |= byte(value>>i&1) << (s.at % 8)
		s.at++
	}
}

// losslessWebP is one pixel of the colour 0x20, 0x40, 0x80, in the fewest bits that VP8L allows.
func losslessWebP() []byte {
	var s bitStream
	s.put(0x2f, 8)
	s.put(0, 14+14+1+3)                                       // the size less one, no alpha, version 0
	s.put(0, 3)                                               // no transform, colour cache or further codes
	for _, symbol := range []int{0x40, 0x20, 0x80, 0xff, 0} { // green, red, blue, alpha, distance
		s.put(0b101, 3) // a simple code of one 8-bit symbol
		s.put(symbol, 8)
	}
	stream := slices.Concat(s.bytes, make([]byte, 2+len(s.bytes)%2))
	return littleEndian([]byte("RIFF"), uint32(12+len(stream)), []byte("WEBPVP8L"), uint32(len(stream)), stream)
}
