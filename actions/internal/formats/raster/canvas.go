package raster

import (
	"cmp"
	"image"
	"image/color"

	"golang.org/x/image/draw"

	"github.com/minstance/minstance/actions/internal/formats/job"
)

// canvas makes new images from old, under the job's caps.
type canvas struct {
	job  *job.Job
	deep bool // keep 16 bits a channel
}

type drawable interface {
	draw.RGBA64Image
	SubImage(image.Rectangle) image.Image
}

// blank allocates an image. Straight alpha keeps the colour of faint pixels;
// premultiplied is what the scaler and the encoders are fast with.
func (c canvas) blank(size image.Point, straight bool) (drawable, error) {
	bytesPerPixel := 4
	if c.deep {
		bytesPerPixel = 8
	}
	if err := c.job.Reserve(size.X*size.Y, bytesPerPixel); err != nil {
		return nil, err
	}
	switch r := (image.Rectangle{Max: size}); {
	case c.deep:
		return image.NewRGBA64(r), nil
	case straight:
		return image.NewNRGBA(r), nil
	default:
		return image.NewRGBA(r), nil
	}
}

// paint makes an image pixel by pixel.
func (c canvas) paint(size image.Point, straight bool, at func(x, y int) color.RGBA64) (image.Image, error) {
	m, err := c.blank(size, straight)
	for y := 0; err == nil && y < size.Y; y++ {
		for x := 0; err == nil && x < size.X; x++ {
			m.SetRGBA64(x, y, at(x, y))
			err = c.job.Step(y, size.Y)
		}
	}
	return m, err
}

// withoutPalette gives each pixel its colour and its alpha exactly, which paint
// would round by way of premultiplied alpha.
func withoutPalette(j *job.Job, m *image.Paletted) (image.Image, error) {
	if err := j.Reserve(m.Rect.Dx()*m.Rect.Dy(), 4); err != nil {
		return nil, err
	}
	var colours [paletteSize]color.NRGBA
	for i, c := range m.Palette {
		colours[i] = color.NRGBAModel.Convert(c).(color.NRGBA)
	}
	out := image.NewNRGBA(m.Rect)
	for y := range m.Rect.Dy() {
		if err := j.Err(); err != nil {
			return nil, err
		}
		for x := range m.Rect.Dx() {
			out.SetNRGBA(x, y, colours[m.ColorIndexAt(x, y)])
		}
	}
	return out, nil
}

// pixels gives fast access to any image of the standard library or of x/image.
func pixels(m image.Image) func(x, y int) color.RGBA64 {
	if fast, ok := m.(image.RGBA64Image); ok {
		return fast.RGBA64At
	}
	return func(x, y int) color.RGBA64 { return color.RGBA64Model.Convert(m.At(x, y)).(color.RGBA64) }
}

func opaque(m image.Image) bool {
	o, ok := m.(interface{ Opaque() bool })
	return ok && o.Opaque()
}

// orient turns an image upright. It also redraws the kinds of image that the
// encoders do not know, which PNG's would write with 16 bits a channel.
func (c canvas) orient(m image.Image, orientation int, upright image.Point) (image.Image, error) {
	if orientation < 2 || orientation > 8 {
		switch m.(type) {
		case *image.YCbCr, *image.NYCbCrA, *image.CMYK:
			orientation = 1
		default:
			return m, nil
		}
	}
	// Orientations 5 to 8 are 1 to 4 with rows and columns exchanged.
	transposed, flips := orientation >= 5, (orientation-1)%4
	flipX, flipY := flips == 1 || flips == 2, flips >= 2
	at := pixels(m)
	return c.paint(upright, !opaque(m), func(x, y int) color.RGBA64 {
		if flipX {
			x = upright.X - 1 - x
		}
		if flipY {
			y = upright.Y - 1 - y
		}
		if transposed {
			return at(y, x)
		}
		return at(x, y)
	})
}

// resize scales across and then down, in strips, so that the scaler's working
// memory stays small and the job can be stopped between them.
func (c canvas) resize(m image.Image, size image.Point) (image.Image, error) {
	const strip, sampleSize, weightsSize = 32, 32, 96
	source := m.Bounds().Size()
	if err := c.job.Reserve(max(source.X, size.X)+max(source.Y, size.Y), 2*(strip*sampleSize+weightsSize)); err != nil {
		return nil, err
	}
	wide, err := c.blank(image.Pt(size.X, source.Y), false)
	if err != nil {
		return nil, err
	}
	out, err := c.blank(size, false)
	across := draw.CatmullRom.NewScaler(size.X, strip, source.X, strip)
	for y := 0; err == nil && y < source.Y; y += strip {
		end := min(y+strip, source.Y)
		across.Scale(wide, image.Rect(0, y, size.X, end), m, image.Rect(0, y, source.X, end), draw.Src, nil)
		err = c.job.Report(y, source.Y)
	}
	down := draw.CatmullRom.NewScaler(strip, size.Y, strip, source.Y)
	for x := 0; err == nil && x < size.X; x += strip {
		end := min(x+strip, size.X)
		down.Scale(out, image.Rect(x, 0, end, size.Y), wide, image.Rect(x, 0, end, source.Y), draw.Src, nil)
		err = c.job.Err()
	}
	return out, err
}

// flatten puts a background under what the target cannot keep transparent, or
// under everything if one was asked for.
func (c canvas) flatten(m image.Image, keeps transparency, background *color.RGBA) (image.Image, error) {
	if background != nil {
		keeps = opaqueOnly
	}
	if keeps == graded || opaque(m) {
		return m, nil
	}
	onto := *cmp.Or(background, &color.RGBA{255, 255, 255, 255})
	at, partial := pixels(m), false
	flat, err := c.paint(m.Bounds().Size(), false, func(x, y int) color.RGBA64 {
		p := at(x, y)
		partial = partial || p.A != 0 && p.A != 0xffff
		if keeps == allOrNothing && p.A < 0x8000 {
			return color.RGBA64{}
		}
		over := func(v uint16, under uint8) uint16 {
			return uint16(min(0xffff, uint32(v)+uint32(under)*uint32(0xffff-p.A)/0xff))
		}
		return color.RGBA64{over(p.R, onto.R), over(p.G, onto.G), over(p.B, onto.B), 0xffff}
	})
	c.job.DropIf(keeps == opaqueOnly, flattenedPhrase("transparency", onto))
	c.job.DropIf(keeps == allOrNothing && partial, flattenedPhrase("partial transparency", onto))
	return flat, err
}
