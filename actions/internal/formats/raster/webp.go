package raster

import (
	"image"
	"io"

	"golang.org/x/image/webp"
)

// decodeWebP corrects the range of a lossy image. VP8 stores luma from 16 to
// 235 and chroma from 16 to 240, which image.YCbCr would show as washed out.
func decodeWebP(r io.Reader) (image.Image, error) {
	m, err := webp.Decode(r)
	planes, lossy := m.(*image.YCbCr)
	if withAlpha, ok := m.(*image.NYCbCrA); ok {
		planes, lossy = &withAlpha.YCbCr, true
	}
	if err == nil && lossy {
		stretch(planes.Y, 16, 0, 235-16)
		stretch(planes.Cb, 128, 128, 240-16)
		stretch(planes.Cr, 128, 128, 240-16)
	}
	return m, err
}

// stretch widens a span of values to 255, moving the value from to the value to.
func stretch(plane []uint8, from, to, span float64) {
	var table [256]uint8
	for v := range table {
		table[v] = uint8(min(max(to+(float64(v)-from)*255/span+0.5, 0), 255))
	}
	for i, v := range plane {
		plane[i] = table[v]
	}
}
