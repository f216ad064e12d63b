// Package threemf reads and writes the 3D Manufacturing Format, with colours and
// textures from its materials extension and parts from its production extension.
package threemf

import (
	"cmp"
	"encoding/hex"
	"encoding/xml"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/minstance/minstance/actions/internal/formats/job"
	"github.com/minstance/minstance/actions/internal/formats/mesh"
)

const (
	coreSpace       = "http://schemas.microsoft.com/3dmanufacturing/core/2015/02"
	materialSpace   = "http://schemas.microsoft.com/3dmanufacturing/material/2015/02"
	productionSpace = "http://schemas.microsoft.com/3dmanufacturing/production/2015/06"
	modelRelation   = "http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"
	textureRelation = "http://schemas.microsoft.com/3dmanufacturing/2013/01/3dtexture"
)

// units gives each unit's length in metres.
var units = map[string]float64{"micron": 1e-6, "millimeter": 0.001, "centimeter": 0.01, "inch": 0.0254, "foot": 0.3048, "meter": 1}

// tag is an element's start, with the first fault met in its attributes.
type tag struct {
	xml.StartElement
	err error
}

func (t *tag) textIn(space, name string) string {
	for _, a := range t.Attr {
		if a.Name.Local == name && a.Name.Space == space {
			return strings.TrimSpace(a.Value)
		}
	}
	return ""
}

func (t *tag) text(name string) string { return t.textIn("", name) }

func (t *tag) fail(name, wanted string) {
	if t.err == nil {
		t.err = fmt.Errorf("the %s of a %s is %s, not %s", name, t.Name.Local, job.Quote(t.text(name)), wanted)
	}
}

// index reads a whole number that must be there.
func (t *tag) index(name string) int {
	v, err := strconv.ParseInt(t.text(name), 10, 32)
	if err != nil || v < 0 {
		t.fail(name, "a whole number")
		return 0
	}
	return int(v)
}

func (t *tag) indexOr(name string, absent int) int {
	if t.text(name) == "" {
		return absent
	}
	return t.index(name)
}

func (t *tag) number(name string) float32 {
	v, err := strconv.ParseFloat(t.text(name), 32)
	if err != nil || !mesh.Finite(float32(v)) {
		t.fail(name, "a finite number")
		return 0
	}
	return float32(v)
}

func (t *tag) colour(name string) mesh.Colour {
	colour := mesh.White
	channels, err := hex.DecodeString(strings.TrimPrefix(t.text(name), "#"))
	if err != nil || len(channels) != 3 && len(channels) != 4 {
		t.fail(name, "a colour")
	}
	copy(colour[:], channels)
	return colour
}

func (t *tag) transform() mesh.Matrix {
	words := strings.Fields(t.text("transform"))
	m := mesh.Identity
	if len(words) != 0 && len(words) != 12 {
		t.fail("transform", "twelve numbers")
		return m
	}
	for i, word := range words {
		var err error
		if m[i/3][i%3], err = strconv.ParseFloat(word, 64); err != nil {
			t.fail("transform", "twelve numbers")
		}
	}
	return m
}

// requireKnown refuses a model that needs an extension which is not read.
func (t *tag) requireKnown() error {
	for prefix := range strings.FieldsSeq(t.text("requiredextensions")) {
		space := cmp.Or(t.textIn("xmlns", prefix), prefix)
		if !slices.Contains([]string{materialSpace, productionSpace}, space) {
			return job.Unsupported("the required extension %.120s is not supported", space)
		}
	}
	return nil
}
