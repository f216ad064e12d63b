package raster

import (
	"image"
	"io"

	"golang.org/x/image/webp"
)

func decodeWebP(r io.Reader) (image.Image, error) {
	m, err := webp.Decode(r)
	if err != nil {
		return nil, err
	}
	switch lossy := m.(type) {
	case *image.YCbCr:
		toFullRange(lossy)
	case *image.NYCbCrA:
		toFullRange(&lossy.YCbCr)
	}
	return m, nil
}

// toFullRange corrects a lossy WebP. VP8 stores luma from 16 to 235 and chroma
// from 16 to 240, which image.YCbCr would show as washed out.
func toFullRange(m *image.YCbCr) {
	stretch(m.Y, 16, 0, 235-16)
	stretch(m.Cb, 128, 128, 240-16)
	stretch(m.Cr, 128, 128, 240-16)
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
