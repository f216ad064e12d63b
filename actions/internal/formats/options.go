package formats

import (
	"cmp"
	"encoding/hex"
	"image/color"
	"maps"
	"slices"
	"strings"

	"github.com/minstance/minstance/actions/internal/formats/job"
	"github.com/minstance/minstance/actions/internal/formats/raster"
)

// Options adjusts a conversion. The zero value changes nothing but the format.
type Options struct {
	Unit, UpAxis             string // of the result: m, cm, mm, in or ft; y or z
	SourceUnit, SourceUpAxis string // of the source, in place of its convention
	Encoding                 string // STL and PLY: binary (the default) or text; PLY also binary-big-endian

	Width, Height int    // in pixels; one alone keeps the proportions
	Quality       int    // JPEG: 1 to 100, 90 by default
	Background    string // #rrggbb under transparency; white where the target cannot keep it
}

// Metres gives the length of each unit. Treat it as read-only.
var Metres = map[string]float64{"m": 1, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}

// Check judges the options for a target, before any work. Its errors match ErrUnsupported.
func (o Options) Check(to *Format) error {
	o = o.lowered()
	if !to.writable() {
		return job.Unsupported("%s can be read but not written", to)
	}
	if to.Kind != Model && cmp.Or(o.Unit, o.UpAxis, o.SourceUnit, o.SourceUpAxis, o.Encoding) != "" {
		return job.Unsupported("a unit, up axis or encoding applies to models, not to %s", to)
	}
	if to.Kind != Image && (cmp.Or(o.Width, o.Height, o.Quality) != 0 || o.Background != "") {
		return job.Unsupported("a size, quality or background applies to images, not to %s", to)
	}
	if to.Kind == Model {
		return o.checkModel(to)
	}
	return o.checkImage()
}

func (o Options) lowered() Options {
	for _, s := range []*string{&o.Unit, &o.UpAxis, &o.SourceUnit, &o.SourceUpAxis, &o.Encoding} {
		*s = strings.ToLower(strings.TrimSpace(*s))
	}
	if o.Encoding == "ascii" { // as STL and PLY themselves call it
		o.Encoding = "text"
	}
	return o
}

func (o Options) checkModel(to *Format) error {
	for _, unit := range []string{o.Unit, o.SourceUnit} {
		if unit != "" && Metres[unit] == 0 {
			return job.Unsupported("the unit %s is not one of m, cm, mm, in and ft", job.Quote(unit))
		}
	}
	for _, axis := range []string{o.UpAxis, o.SourceUpAxis} {
		if axis != "" && axis != "y" && axis != "z" {
			return job.Unsupported("the up axis %s is neither y nor z", job.Quote(axis))
		}
	}
	encodings := to.model.encodings
	switch {
	case o.Encoding == "" || encodings[o.Encoding] != nil:
		return nil
	case encodings == nil:
		return job.Unsupported("%s has no choice of encoding", to)
	}
	names := strings.Join(slices.Sorted(maps.Keys(encodings)), ", ")
	return job.Unsupported("the encoding %s is not one of %s's: %s", job.Quote(o.Encoding), to, names)
}

func (o Options) checkImage() error {
	if min(o.Width, o.Height) < 0 || max(o.Width, o.Height) > raster.MaxSide {
		return job.Unsupported("a width or height must be from 1 to %d pixels", raster.MaxSide)
	}
	if o.Quality < 0 || o.Quality > 100 {
		return job.Unsupported("the quality %d is not from 1 to 100", o.Quality)
	}
	if o.Background != "" && o.background() == nil {
		return job.Unsupported("the background %s is not of the form #rrggbb", job.Quote(o.Background))
	}
	return nil
}

// background is nil unless a well-formed one is given.
func (o Options) background() *color.RGBA {
	digits, marked := strings.CutPrefix(o.Background, "#")
	rgb, err := hex.DecodeString(digits)
	if !marked || err != nil || len(rgb) != 3 {
		return nil
	}
	return &color.RGBA{R: rgb[0], G: rgb[1], B: rgb[2], A: 255}
}
