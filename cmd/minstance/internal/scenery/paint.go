package scenery

import (
	"image"
	"image/color"
	"math"
)

// pixels is the length of each edge of a texture.
const pixels = 256

// colour is red, green and blue in sRGB, each from 0 to 1.
type colour [3]float64

func hex(rgb uint32) colour {
	return colour{float64(rgb>>16) / 255, float64(rgb>>8&0xff) / 255, float64(rgb&0xff) / 255}
}

// toward mixes in a share of another colour.
func (c colour) toward(other colour, share float64) colour {
	share = max(0, min(1, share))
	for i := range c {
		c[i] += (other[i] - c[i]) * share
	}
	return c
}

// linear returns a share of the light of c, as glTF's factors take it.
func (c colour) linear(share float64) []float64 {
	const gamma = 2.2
	return []float64{share * math.Pow(c[0], gamma), share * math.Pow(c[1], gamma), share * math.Pow(c[2], gamma)}
}

// paint gives the colour at each point of a texture. x runs right and y down,
// both from 0 to 1.
type paint func(x, y float64) colour

func (p paint) image() image.Image {
	canvas := image.NewRGBA(image.Rect(0, 0, pixels, pixels))
	for y := range pixels {
		for x := range pixels {
			c := p((float64(x)+0.5)/pixels, (float64(y)+0.5)/pixels)
			canvas.SetRGBA(x, y, color.RGBA{R: uint8(255 * c[0]), G: uint8(255 * c[1]), B: uint8(255 * c[2]), A: 255})
		}
	}
	return canvas
}

// scatter gives each cell of a grid a number from 0 to 1 that looks random.
func scatter(column, row float64) float64 {
	bits := uint32(int32(column))*0x9e3779b1 + uint32(int32(row))*0x85ebca77 + 1
	bits = (bits ^ bits>>15) * 0x2c1b3c6d
	return float64(bits>>16) / (1 << 16)
}

// inside turns a distance into a shape, negative outside it, into how much of a
// pixel the shape covers. It keeps edges from being jagged.
func inside(distance float64) float64 { return 0.5 + distance*pixels }
