package tiffread

import (
	"fmt"
	"image"
	"image/color"
	"slices"

	"github.com/minstance/minstance/actions/internal/formats/job"
)

const full = 0xffff

// painter turns samples into the pixels of the smallest kind of image that holds them.
type painter struct {
	*layout
	job     *job.Job
	image   image.Image
	palette color.Palette
	levels  []uint16 // each value of a sample, stretched to 16 bits

	// An image of the standard library is its channels in order, with the high byte first.
	pix            []byte
	channels, size int // of a pixel, and the bytes of a channel
}

func newPainter(j *job.Job, l *layout) (*painter, error) {
	p := &painter{layout: l, job: j, channels: 4, size: (l.bits + 7) / 8}
	if colourSamples[l.model] == 1 && l.alphaAt == 0 {
		p.channels = 1
	}
	var err error
	p.levels, err = l.stretchedLevels(j)
	if err != nil {
		return nil, err
	}
	p.pix, err = job.Make[byte](j, l.width*l.height*p.channels*p.size)
	if err != nil {
		return nil, err
	}
	if l.model == paletted {
		p.palette = l.readPalette()
	}
	p.image = p.wrap()
	return p, nil
}

// wrap makes the image whose pixels are p.pix.
func (p *painter) wrap() image.Image {
	bounds, stride := image.Rect(0, 0, p.width, p.height), p.width*p.channels*p.size
	deep, straight := p.size == 2, p.alphaAt != 0 && !p.premultiplied
	switch {
	case p.channels == 1 && p.model == paletted:
		return &image.Paletted{Pix: p.pix, Stride: stride, Rect: bounds, Palette: p.palette}
	case p.channels == 1 && deep:
		return &image.Gray16{Pix: p.pix, Stride: stride, Rect: bounds}
	case p.channels == 1:
		return &image.Gray{Pix: p.pix, Stride: stride, Rect: bounds}
	case straight && deep:
		return &image.NRGBA64{Pix: p.pix, Stride: stride, Rect: bounds}
	case straight:
		return &image.NRGBA{Pix: p.pix, Stride: stride, Rect: bounds}
	case deep:
		return &image.RGBA64{Pix: p.pix, Stride: stride, Rect: bounds}
	}
	return &image.RGBA{Pix: p.pix, Stride: stride, Rect: bounds}
}

// stretchedLevels maps the lowest sample to 0 and the highest to full. For signed
// samples the lowest is the most negative, so all values and their order are kept.
func (l *layout) stretchedLevels(j *job.Job) ([]uint16, error) {
	levels, err := job.Make[uint16](j, 1<<l.bits)
	highest := len(levels) - 1
	for sample := range levels {
		rank := sample
		if l.signed {
			rank ^= 1 << (l.bits - 1)
		}
		levels[sample] = uint16((uint64(rank)*full + uint64(highest/2)) / uint64(highest))
	}
	return levels, err
}

// readPalette reads the colour map, which is all the reds, then the greens, then the blues.
func (l *layout) readPalette() color.Palette {
	stated := l.count(tagColourMap) / 3
	palette := make(color.Palette, min(stated, 1<<l.bits))
	for i := range palette {
		channel := func(k int) uint8 { return uint8(l.value(tagColourMap, k*stated+i, 0) >> 8) }
		palette[i] = color.RGBA{channel(0), channel(1), channel(2), 0xff}
	}
	return palette
}

func (p *painter) paintRow(left, y int, samples []uint16) error {
	out := p.pix[(y*p.width+left)*p.channels*p.size:]
	for pixel := range slices.Chunk(samples, p.samples) {
		if p.model == paletted && int(pixel[0]) >= len(p.palette) {
			return fmt.Errorf("a pixel names colour %d of a palette of %d", pixel[0], len(p.palette))
		}
		if p.model == paletted && p.channels == 1 {
			out[0], out = uint8(pixel[0]), out[1:]
			continue
		}
		rgba := p.colourOf(pixel)
		for _, channel := range rgba[:p.channels] {
			out[0] = uint8(channel >> 8)
			if p.size == 2 {
				out[1] = uint8(channel)
			}
			out = out[p.size:]
		}
		if err := p.job.Tick(); err != nil {
			return err
		}
	}
	return nil
}

func (p *painter) colourOf(pixel []uint16) [4]uint16 {
	first, alpha := p.levels[pixel[0]], uint16(full)
	if p.alphaAt != 0 {
		alpha = p.levels[pixel[p.alphaAt]]
	}
	var r, g, b uint16
	switch p.model {
	case whiteIsZero:
		r, g, b = full-first, full-first, full-first
	case blackIsZero:
		r, g, b = first, first, first
	case paletted:
		c := p.palette[pixel[0]].(color.RGBA)
		r, g, b = uint16(c.R)*0x101, uint16(c.G)*0x101, uint16(c.B)*0x101
	case cmyk:
		leftByBlack := uint32(full - p.levels[pixel[3]])
		leftBy := func(ink int) uint16 { return uint16(uint32(full-p.levels[pixel[ink]]) * leftByBlack / full) }
		r, g, b = leftBy(0), leftBy(1), leftBy(2)
	default:
		r, g, b = first, p.levels[pixel[1]], p.levels[pixel[2]]
	}
	if p.premultiplied {
		// A colour above its alpha would wrap round when an encoder divides by alpha.
		r, g, b = min(r, alpha), min(g, alpha), min(b, alpha)
	}
	return [4]uint16{r, g, b, alpha}
}
