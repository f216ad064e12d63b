package raster

import (
	"cmp"
	"fmt"
	"image"
	"image/color"

	"github.com/minstance/minstance/actions/internal/formats/job"
	"github.com/minstance/minstance/actions/internal/formats/raster/lost"
)

// Options adjusts a conversion. A zero field changes nothing.
type Options struct {
	Width, Height, Quality int
	Background             *color.RGBA
}

// size is the result's size. One side alone keeps the proportions.
func (o Options) size(source image.Point) image.Point {
	follow := func(given, along, across int) int { return max(1, (given*across+along/2)/along) }
	switch {
	case o.Width > 0 && o.Height == 0:
		return image.Pt(o.Width, follow(o.Width, source.X, source.Y))
	case o.Height > 0 && o.Width == 0:
		return image.Pt(follow(o.Height, source.Y, source.X), o.Height)
	}
	return image.Pt(cmp.Or(o.Width, source.X), cmp.Or(o.Height, source.Y))
}

// Convert encodes an image anew, upright, and returns it with its size.
func Convert(j *job.Job, data []byte, from, to *Codec, o Options) (out []byte, width, height int, err error) {
	j.Stage(0.4)
	p, err := from.read(j, data)
	if err != nil {
		return nil, 0, 0, err
	}
	size := o.size(p.size())
	if err := j.FitPixels(size.X, size.Y); err != nil {
		return nil, 0, 0, err
	}
	if (to == JPEG || to == GIF) && max(size.X, size.Y) > MaxSide {
		return nil, 0, 0, job.Unsupported("%s cannot hold a side of more than %d pixels", to.name, MaxSide)
	}
	j.Stage(0.7)
	switch unchanged := size == p.size() && p.orientation <= 1 && o.Background == nil && (o.Quality == 0 || to != JPEG); {
	case from == to && unchanged:
		out = data // encoding again could only lose something
	case from == GIF && to == GIF && p.animated:
		p.dropMetadata(j)
		out, err = rewriteAnimation(j, p.frames, size, o.Background)
	default:
		out, err = p.write(j, to, size, o)
	}
	return out, size.X, size.Y, err
}

func (p *picture) write(j *job.Job, to *Codec, size image.Point, o Options) ([]byte, error) {
	deep := isDeep(p.first.ColorModel())
	j.DropIf(p.animated, lost.Animation)
	p.dropMetadata(j)
	j.DropIf(p.first.ColorModel() == color.CMYKModel, lost.CMYK)
	j.DropIf(deep && !to.deep, lost.Depth)
	c := canvas{j, deep && to.deep}
	m, err := c.orient(p.first, p.orientation, p.size())
	if err == nil && size != p.size() {
		m, err = c.resize(m, size)
	}
	if err == nil {
		m, err = c.flatten(m, to.alpha, o.Background)
	}
	if err != nil {
		return nil, err
	}
	j.Stage(1)
	out := j.NewOutput(0)
	if err := to.encode(j, out, m, o.Quality); err != nil {
		return nil, err
	}
	return out.Finish()
}

func (p *picture) dropMetadata(j *job.Job) {
	for _, phrase := range p.lost {
		j.Drop(phrase)
	}
}

func flattenedPhrase(what string, onto color.RGBA) string {
	return fmt.Sprintf("%s (flattened onto #%02x%02x%02x)", what, onto.R, onto.G, onto.B)
}
