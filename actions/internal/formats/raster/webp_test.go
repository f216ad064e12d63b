package raster

import (
	"image"
	"slices"
	"testing"
)

func TestStudioRangeBecomesFullRange(t *testing.T) {
	m := &image.YCbCr{Y: []uint8{0, 16, 126, 235, 255}, Cb: []uint8{16, 128, 240}, Cr: []uint8{72, 128}}
	toFullRange(m)
	if got, want := slices.Concat(m.Y, m.Cb, m.Cr), []uint8{0, 0, 128, 255, 255, 1, 128, 255, 64, 128}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
