package raster

import (
	"cmp"
	"image"
	"image/color"
	"image/gif"
	"io"
	"slices"

	"github.com/minstance/minstance/actions/internal/formats/job"
)

const (
	paletteSize = 256
	cellCount   = 1 << 15 // colours are gathered by their top five bits a channel
)

type rgb = [3]int

func cellOf(c rgb) int { return c[0]>>3<<10 | c[1]>>3<<5 | c[2]>>3 }

// cell totals the pixels that fall into it.
type cell struct {
	sum   rgb
	count int
}

// census is what one pass over an image learns of its colours.
type census struct {
	exact       color.Palette // until there are too many
	index       map[color.RGBA]uint8
	cells       []cell
	transparent bool
}

func narrow(p color.RGBA64) color.RGBA {
	return color.RGBA{uint8(p.R >> 8), uint8(p.G >> 8), uint8(p.B >> 8), uint8(p.A >> 8)}
}

// eachPixel visits an image whose pixels are all opaque or wholly transparent.
func eachPixel(j *job.Job, m image.Image, visit func(x, y int, c color.RGBA)) error {
	at, size := pixels(m), m.Bounds().Size()
	for y := range size.Y {
		if err := j.Err(); err != nil {
			return err
		}
		for x := range size.X {
			visit(x, y, narrow(at(x, y)))
		}
	}
	return nil
}

func (s *census) count(_, _ int, c color.RGBA) {
	if len(s.exact) <= paletteSize {
		if _, seen := s.index[c]; !seen {
			s.index[c] = uint8(len(s.exact))
			s.exact = append(s.exact, c)
		}
	}
	if c.A == 0 {
		s.transparent = true
		return
	}
	v := rgb{int(c.R), int(c.G), int(c.B)}
	in := &s.cells[cellOf(v)]
	in.sum, in.count = rgb{in.sum[0] + v[0], in.sum[1] + v[1], in.sum[2] + v[2]}, in.count+1
}

// encodeGIF keeps up to 256 colours exactly, and dithers any more to the best 256.
func encodeGIF(j *job.Job, w io.Writer, m image.Image, _ int) error {
	if err := j.Reserve(m.Bounds().Dx(), m.Bounds().Dy()); err != nil {
		return err
	}
	s := &census{index: map[color.RGBA]uint8{}, cells: make([]cell, cellCount)}
	err := eachPixel(j, m, s.count)
	if err != nil {
		return err
	}
	out := image.NewPaletted(m.Bounds(), s.exact)
	if len(s.exact) <= paletteSize {
		err = eachPixel(j, m, func(x, y int, c color.RGBA) { out.SetColorIndex(x, y, s.index[c]) })
	} else {
		j.Drop("colours beyond 256")
		out.Palette = s.medianCut()
		err = dither(j, m, out)
	}
	if err != nil {
		return err
	}
	return gif.Encode(w, out, nil)
}

// medianCut keeps halving the box of colours that is widest for its pixels.
func (s *census) medianCut() color.Palette {
	var palette color.Palette
	if s.transparent {
		palette = append(palette, color.RGBA{})
	}
	boxes := []box{newBox(slices.DeleteFunc(s.cells, func(c cell) bool { return c.count == 0 }))}
	for len(palette)+len(boxes) < paletteSize {
		slices.SortStableFunc(boxes, func(a, b box) int { return cmp.Compare(b.weight, a.weight) })
		if boxes[0].weight == 0 {
			break
		}
		low, high := boxes[0].halve()
		boxes[0] = low
		boxes = append(boxes, high)
	}
	for _, b := range boxes {
		mean := func(k int) uint8 { return uint8(b.total.sum[k] / b.total.count) }
		palette = append(palette, color.RGBA{mean(0), mean(1), mean(2), 255})
	}
	return palette
}

type box struct {
	cells        []cell
	total        cell
	axis, weight int
}

func newBox(cells []cell) box {
	b := box{cells: cells}
	low, high := rgb{255, 255, 255}, rgb{}
	for _, c := range cells {
		b.total.count += c.count
		for k, sum := range c.sum {
			b.total.sum[k] += sum
			low[k], high[k] = min(low[k], sum/c.count), max(high[k], sum/c.count)
		}
	}
	for k := range low {
		if width := high[k] - low[k]; width*width*b.total.count > b.weight {
			b.axis, b.weight = k, width*width*b.total.count
		}
	}
	return b
}

func (b box) halve() (low, high box) {
	slices.SortFunc(b.cells, func(p, q cell) int { return p.sum[b.axis]/p.count - q.sum[b.axis]/q.count })
	cut := 1
	for seen := b.cells[0].count; cut < len(b.cells)-1 && 2*seen < b.total.count; cut++ {
		seen += b.cells[cut].count
	}
	return newBox(b.cells[:cut]), newBox(b.cells[cut:])
}

// dither is Floyd and Steinberg's error diffusion, with the nearest colour
// remembered by cell. A transparent entry, if there is one, is entry 0.
func dither(j *job.Job, m image.Image, out *image.Paletted) error {
	const mostCarried = 16 // or the error of colours beyond the palette builds up into specks
	nearest := slices.Repeat([]int{-1}, cellCount)
	row, below := make([]rgb, out.Rect.Dx()+2), make([]rgb, out.Rect.Dx()+2)
	return eachPixel(j, m, func(x, y int, c color.RGBA) {
		if x == 0 {
			row, below = below, row
			clear(below)
		}
		if c.A == 0 {
			return
		}
		wanted := rgb{int(c.R), int(c.G), int(c.B)}
		for k := range wanted {
			wanted[k] = min(max(wanted[k]+min(max(row[x+1][k]/16, -mostCarried), mostCarried), 0), 255)
		}
		i := &nearest[cellOf(wanted)]
		if *i < 0 {
			*i = nearestOpaque(out.Palette, wanted)
		}
		out.SetColorIndex(x, y, uint8(*i))
		got := out.Palette[*i].(color.RGBA)
		for k, v := range (rgb{int(got.R), int(got.G), int(got.B)}) {
			miss := wanted[k] - v
			row[x+2][k] += 7 * miss
			below[x][k] += 3 * miss
			below[x+1][k] += 5 * miss
			below[x+2][k] += miss
		}
	})
}

func nearestOpaque(palette color.Palette, c rgb) int {
	skip := 0
	if palette[0] == (color.RGBA{}) {
		skip = 1
	}
	return skip + palette[skip:].Index(color.RGBA{uint8(c[0]), uint8(c[1]), uint8(c[2]), 255})
}
