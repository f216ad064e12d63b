package raster

import (
	"bytes"
	"cmp"
	"image"
	"image/color"
	"image/gif"
	"slices"

	"github.com/minstance/minstance/actions/internal/formats/job"
	"github.com/minstance/minstance/actions/internal/formats/raster/lost"
)

// gifFrames walks a GIF's blocks without decoding them, to total its frames and
// their pixels, and to note its metadata.
func gifFrames(data []byte) (frames, pixels int, m metadata) {
	const screenSize, descriptorSize, extension, descriptor = 13, 10, 0x21, 0x2c
	const aspectAt, squareAspect = 12, 49
	m.loseIf(data[aspectAt] != 0 && data[aspectAt] != squareAspect, lost.Resolution)
	paletteSize := func(flags byte) int { return int(flags>>7) * 3 << (flags&7 + 1) }
	for at := screenSize + paletteSize(data[10]); at+3 <= len(data); at++ {
		switch block := data[at:]; {
		case block[0] == extension:
			m.readGIFExtension(block[1:])
			at += 2
		case block[0] == descriptor && len(block) >= descriptorSize:
			frames++
			pixels += (int(block[5]) | int(block[6])<<8) * (int(block[7]) | int(block[8])<<8)
			at += descriptorSize + paletteSize(block[9]) + 1
		default:
			return frames, pixels, m
		}
		for at < len(data) && data[at] != 0 {
			at += int(data[at]) + 1
		}
	}
	return frames, pixels, m
}

// frameCost covers a frame's palette and its LZW tables.
const frameCost = 32 << 10

func readGIF(j *job.Job, data []byte, config image.Config) (*picture, error) {
	frames, total, found := gifFrames(data)
	if j.FitPixels(total, 1) != nil {
		return nil, job.TooLarge("the GIF's %d frames have %d pixels together, more than are allowed", frames, total)
	}
	if err := cmp.Or(j.Reserve(total, GIF.working), j.Reserve(frames, frameCost)); err != nil {
		return nil, err
	}
	all, err := gif.DecodeAll(source{j, bytes.NewReader(data)})
	if err != nil {
		return nil, GIF.explain(err)
	}
	found.animated = len(all.Image) > 1
	p := &picture{frames: all, first: all.Image[0], metadata: found}
	screen := image.Rect(0, 0, config.Width, config.Height)
	if frame := all.Image[0]; frame.Rect != screen {
		p.first, err = canvas{job: j}.paint(screen.Max, false, func(x, y int) color.RGBA64 {
			if image.Pt(x, y).In(frame.Rect) {
				return frame.RGBA64At(x, y)
			}
			return color.RGBA64{}
		})
	}
	return p, err
}

// rewriteAnimation resizes every frame by nearest neighbour, which keeps each
// palette and the way that frames build on one another.
func rewriteAnimation(j *job.Job, g *gif.GIF, size image.Point, background *color.RGBA) ([]byte, error) {
	if background != nil {
		return nil, job.Unsupported("a background cannot be put under an animated GIF")
	}
	from := image.Pt(g.Config.Width, g.Config.Height)
	if err := j.FitPixels(size.X, size.Y*len(g.Image)); err != nil {
		return nil, err
	}
	for i, frame := range g.Image {
		if err := j.Report(i, len(g.Image)); err != nil {
			return nil, err
		}
		var err error
		if g.Image[i], err = scaleFrame(j, frame, from, size); err != nil {
			return nil, err
		}
	}
	g.Config.Width, g.Config.Height = size.X, size.Y
	j.Stage(1)
	out := j.NewOutput(0)
	if err := gif.EncodeAll(out, g); err != nil {
		return nil, err
	}
	return out.Finish()
}

func scaleFrame(j *job.Job, frame *image.Paletted, from, to image.Point) (*image.Paletted, error) {
	// The first pixel of the result whose sample lies at or after p.
	edge := func(p image.Point) image.Point {
		return image.Pt((p.X*to.X+from.X-1)/from.X, (p.Y*to.Y+from.Y-1)/from.Y)
	}
	r := image.Rectangle{edge(frame.Rect.Min), edge(frame.Rect.Max)}
	if r.Empty() { // it falls between samples, but its delay still counts
		return image.NewPaletted(image.Rect(0, 0, 1, 1), slices.Repeat(color.Palette{color.RGBA{}}, 2)), nil
	}
	if err := j.Reserve(r.Dx(), r.Dy()); err != nil {
		return nil, err
	}
	scaled := image.NewPaletted(r, frame.Palette)
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for x := r.Min.X; x < r.Max.X; x++ {
			scaled.SetColorIndex(x, y, frame.ColorIndexAt(x*from.X/to.X, y*from.Y/to.Y))
		}
	}
	return scaled, nil
}
