// Package stl reads and writes STL, in binary and in text.
package stl

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/minstance/minstance/actions/internal/formats/charset"
	"github.com/minstance/minstance/actions/internal/formats/job"
	"github.com/minstance/minstance/actions/internal/formats/mesh"
)

const (
	titleSize  = 80
	headerSize = titleSize + 4
	facetSize  = 50
)

// surplus is how many bytes a file of that size has beyond the facets that its header counts.
func surplus(head []byte, size int64) (count int, extra int64) {
	stated := int64(binary.LittleEndian.Uint32(head[titleSize:]))
	return int(stated), size - headerSize - stated*facetSize
}

// FitsBinary decides by size, since many binary files start with "solid" too.
// Some exporters pad the end by less than a facet.
func FitsBinary(head []byte, size int64) bool {
	if len(head) < headerSize {
		return false
	}
	count, extra := surplus(head, size)
	return count > 0 && extra >= 0 && extra < facetSize
}

func startsAsText(text []byte) bool {
	word := (&mesh.Words{Data: text}).Next()
	return len(word) >= 5 && bytes.EqualFold(word[:5], []byte("solid"))
}

// Sniff reports whether data looks like STL.
func Sniff(data, text []byte) bool {
	return FitsBinary(data, int64(len(data))) || startsAsText(text) && bytes.Contains(bytes.ToLower(text), []byte("endfacet"))
}

// Read parses either encoding. Facet normals follow from the winding, and are not kept.
func Read(j *job.Job, src mesh.Source) (*mesh.Scene, error) {
	if FitsBinary(src.Data, int64(len(src.Data))) {
		return readBinary(j, src.Data)
	}
	text, err := charset.Plain(j, src.Data)
	if job.Fatal(err) {
		return nil, err
	}
	if startsAsText(text) && bytes.IndexByte(text, 0) < 0 {
		return readText(j, text)
	}
	if len(src.Data) < headerSize {
		return nil, fmt.Errorf("%d bytes are too few for a binary STL, and a text STL starts with \"solid\"", len(src.Data))
	}
	count, _ := surplus(src.Data, int64(len(src.Data)))
	held := (len(src.Data) - headerSize) / facetSize
	if count == 0 && held == 0 {
		return nil, errNoFacets
	}
	return nil, fmt.Errorf("the STL header counts %d triangles, but %d bytes hold %d", count, len(src.Data), held)
}

var errNoFacets = errors.New("the STL has no triangles")

func readBinary(j *job.Job, data []byte) (*mesh.Scene, error) {
	count, _ := surplus(data, int64(len(data)))
	if err := j.AddTriangles(count); err != nil {
		return nil, err
	}
	b, err := mesh.NewBuilder(j, count)
	if err != nil {
		return nil, err
	}
	colours := newPalette(data, count)
	for i := range count {
		if err := j.Step(i, count); err != nil {
			return nil, err
		}
		facet := data[headerSize+i*facetSize:][:facetSize]
		var corners [3]mesh.Vertex
		for c := range corners {
			v := &corners[c]
			for k := range v.Position {
				v.Position[k] = math.Float32frombits(binary.LittleEndian.Uint32(facet[12+12*c+4*k:]))
			}
			if !mesh.Finite(v.Position[:]...) {
				return nil, fmt.Errorf("the triangle at byte %d is not at a finite position", headerSize+i*facetSize)
			}
			if colours.perFacet {
				v.Colour, v.HasColour = colours.of(attribute(data, i)), true
			}
		}
		if err := b.Add(&corners); err != nil {
			return nil, err
		}
	}
	if colours.magics && !colours.perFacet {
		b.Material = mesh.Painted("", colours.whole)
	}
	return &mesh.Scene{Meshes: []*mesh.Mesh{b.Finish()}}, nil
}

func attribute(data []byte, facet int) uint16 {
	return binary.LittleEndian.Uint16(data[headerSize+(facet+1)*facetSize-2:])
}

// palette reads the two rival conventions for colour. Magics has COLOR= in the
// title, red in the low bits, and clears the top bit of a coloured facet.
// VisCAM has blue in the low bits and sets the top bit.
type palette struct {
	magics, perFacet bool
	whole            mesh.Colour
}

func newPalette(data []byte, count int) palette {
	p := palette{whole: mesh.White}
	if _, rgba, found := bytes.Cut(data[:titleSize], []byte("COLOR=")); found && len(rgba) >= 4 {
		p.magics, p.whole = true, mesh.Colour{rgba[0], rgba[1], rgba[2], 255} // exporters disagree on alpha
	}
	for i := 0; i < count && !p.perFacet; i++ {
		bits := attribute(data, i)
		p.perFacet = bits != 0 && p.coloured(bits) // all zeros is an unused field, not black
	}
	return p
}

func (p palette) coloured(bits uint16) bool { return (bits>>15 == 0) == p.magics }

func (p palette) of(bits uint16) mesh.Colour {
	if !p.coloured(bits) {
		return p.whole
	}
	channel := func(shift int) uint8 { return uint8((bits>>shift&31*255 + 15) / 31) }
	if p.magics {
		return mesh.Colour{channel(0), channel(5), channel(10), 255}
	}
	return mesh.Colour{channel(10), channel(5), channel(0), 255}
}
