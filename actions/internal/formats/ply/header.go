// Package ply reads and writes the Polygon File Format, as text and in both byte orders.
package ply

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"
	"strconv"
	"strings"

	"github.com/minstance/minstance/actions/internal/formats/charset"
	"github.com/minstance/minstance/actions/internal/formats/job"
	"github.com/minstance/minstance/actions/internal/formats/mesh"
)

// scalar is a property's type. The zero value is none.
type scalar struct {
	size          int
	signed, float bool
}

var scalars = map[string]scalar{
	"char": {1, true, false}, "int8": {1, true, false}, "uchar": {1, false, false}, "uint8": {1, false, false},
	"short": {2, true, false}, "int16": {2, true, false}, "ushort": {2, false, false}, "uint16": {2, false, false},
	"int": {4, true, false}, "int32": {4, true, false}, "uint": {4, false, false}, "uint32": {4, false, false},
	"int64": {8, true, false}, "uint64": {8, false, false},
	"float": {4, true, true}, "float32": {4, true, true}, "double": {8, true, true}, "float64": {8, true, true},
}

type property struct {
	name   string
	value  scalar
	length scalar // of a list
}

func (p property) isList() bool { return p.length.size > 0 }

type element struct {
	name       string
	count      int
	properties []property
}

// find returns the first property to have one of the names, or -1.
func (e *element) find(list bool, names ...string) int {
	return slices.IndexFunc(e.properties, func(p property) bool {
		return p.isList() == list && slices.Contains(names, p.name)
	})
}

type header struct {
	order    binary.ByteOrder // nil for text
	elements []*element
	textures []string
}

var byteOrders = map[string]binary.ByteOrder{
	"ascii": nil, "binary_little_endian": binary.LittleEndian, "binary_big_endian": binary.BigEndian,
}

// Sniff reports whether data looks like PLY.
func Sniff(_, text []byte) bool {
	w := mesh.Words{Data: text}
	return bytes.EqualFold(w.Next(), []byte("ply")) && bytes.Contains(text, []byte("format"))
}

// readHeader leaves w at the first byte of the body.
func readHeader(j *job.Job, w *mesh.Words) (*header, error) {
	const lineCost = 128
	if !bytes.EqualFold(w.Next(), []byte("ply")) {
		return nil, job.OtherData("the data does not start with \"ply\"")
	}
	h, stated := &header{}, false
	for w.NextLine() {
		if err := cmp.Or(j.Reserve(1, lineCost), j.Tick()); err != nil {
			return nil, err
		}
		var err error
		switch keyword := strings.ToLower(string(w.Word())); keyword {
		case "format":
			name := w.Word()
			h.order, stated = byteOrders[strings.ToLower(string(name))]
			if !stated {
				err = w.Errorf("%s is not a PLY encoding", job.Quote(name))
			}
		case "element":
			err = h.addElement(w)
		case "property":
			err = h.addProperty(w)
		case "comment":
			if bytes.EqualFold(w.Word(), []byte("TextureFile")) {
				h.textures = append(h.textures, charset.Label(w.Rest()))
			}
		case "end_header":
			if !stated {
				return nil, w.Errorf("the header has no format line")
			}
			w.NextLine()
			return h, nil
		} // Anything else is obj_info, or a comment that its exporter did not mark.
		if err != nil {
			return nil, err
		}
	}
	return nil, w.Errorf("the file ends before end_header")
}

func (h *header) addElement(w *mesh.Words) error {
	name, word := w.Word(), w.Word()
	count, err := strconv.Atoi(string(word))
	if err != nil || count < 0 {
		return w.Errorf("%s is not a count", job.Quote(word))
	}
	h.elements = append(h.elements, &element{name: strings.ToLower(string(name)), count: count})
	return nil
}

func (h *header) addProperty(w *mesh.Words) error {
	if len(h.elements) == 0 {
		return w.Errorf("a property comes before any element")
	}
	var p property
	var known bool
	word := w.Word()
	if string(word) == "list" {
		word = w.Word()
		p.length, known = scalars[string(word)]
		if !known {
			return w.Errorf("%s is not a PLY type", job.Quote(word))
		}
		word = w.Word()
	}
	p.value, known = scalars[string(word)]
	if !known {
		return w.Errorf("%s is not a PLY type", job.Quote(word))
	}
	p.name = strings.ToLower(string(w.Word()))
	e := h.elements[len(h.elements)-1]
	e.properties = append(e.properties, p)
	return nil
}
