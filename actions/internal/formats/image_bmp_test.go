package formats

import (
	"image/color"
	"slices"
	"testing"
)

// bmpShape is the part of a BMP's header that the tests vary.
type bmpShape struct {
	width, height int32
	bits          uint16
	compression   uint32
}

// file puts a palette or masks between the usual header and the pixels.
func (s bmpShape) file(between []uint32, pixels string) []byte {
	header := littleEndian(uint32(40), s.width, s.height, uint16(1), s.bits, s.compression, make([]byte, 20), between)
	return bmpOf(header, pixels)
}

func bmpOf(header []byte, pixels string) []byte {
	return littleEndian([]byte("BM"), []uint32{uint32(14 + len(header) + len(pixels)), 0, uint32(14 + len(header))}, header, []byte(pixels))
}

var redGreenBlue = []uint32{0xff0000, 0xff00, 0xff}

func bmpVariants() []imageVariant {
	const rle8, rle4, masks, alphaMasks, headerSizeAt = 1, 2, 3, 6, 14
	withAlphaMask := append(slices.Clone(redGreenBlue), 0xff000000)
	longHeader := func(pixels string) []byte {
		return []byte(patched(bmpShape{2, 1, 32, masks}.file(withAlphaMask, pixels), headerSizeAt, uint32(56)))
	}
	os2 := littleEndian(uint32(12), []uint16{2, 1, 1, 1}, []byte{0, 0, 255, 255, 0, 0})
	return []imageVariant{
		{"RLE8, from the bottom up", bmpShape{3, 2, 8, rle8}.file(redGreenBlue, "\x03\x01\x00\x00"+"\x00\x03\x02\x00\x01\x00"+"\x00\x01"),
			[]color.Color{blue, red, green, green, green, green}, nil},
		{"RLE8 that skips, overruns and has no end mark", bmpShape{2, 2, 8, rle8}.file(redGreenBlue, "\x00\x02\x01\x01"+"\x03\x02"),
			[]color.Color{red, blue, red, red}, nil},
		{"RLE4", bmpShape{8, 1, 4, rle4}.file(redGreenBlue, "\x03\x12"+"\x00\x05\x01\x22\x10\x00"+"\x00\x01"),
			[]color.Color{green, blue, green, red, green, blue, blue, green}, nil},
		{"16 bits", bmpShape{3, 1, 16, 0}.file(nil, "\x00\x7c\xe0\x03\x10\x00\x00\x00"),
			[]color.Color{red, green, color.NRGBA{0, 0, 132, 255}}, nil},
		{"16 bits as 5, 6 and 5, from the top down", bmpShape{1, -2, 16, masks}.file([]uint32{0xf800, 0x7e0, 0x1f}, "\xe0\x07\x00\x00\x00\xf8\x00\x00"),
			[]color.Color{green, red}, nil},
		{"16 bits with alpha", bmpShape{2, 1, 16, alphaMasks}.file([]uint32{0xf00, 0xf0, 0xf, 0xf000}, "\x00\xff\x0f\x80"),
			[]color.Color{red, color.NRGBA{0, 0, 255, 0x88}}, nil},
		{"10 bits a channel", bmpShape{2, 1, 32, masks}.file([]uint32{0x3ff00000, 0xffc00, 0x3ff}, "\x00\x00\xf0\x3f\xff\x03\x00\x00"),
			[]color.Color{red, blue}, []string{"depth beyond 8 bits"}},
		{"alpha", longHeader("\x00\x00\xff\x80\xff\x00\x00\x00"), []color.Color{color.NRGBA{255, 0, 0, 128}, color.Transparent}, nil},
		{"alpha left at zero", longHeader("\x00\x00\xff\x00\xff\x00\x00\x00"), []color.Color{red, blue}, nil},
		{"alpha that is not declared", bmpShape{2, 1, 32, 0}.file(nil, "\x00\x00\xff\x80\xff\x00\x00\x00"),
			[]color.Color{red, blue}, []string{"the spare bits of each pixel, which may be meant as alpha"}},
		{"OS/2", bmpOf(os2, "\x80\x00\x00\x00"), []color.Color{blue, red}, nil},
	}
}

func TestBMPVariants(t *testing.T) { wantVariants(t, "BMP", bmpVariants()) }

func TestBMPRefusals(t *testing.T) {
	bmp := func(s bmpShape, between []uint32, pixels, cause string) refusal {
		return refusal{"BMP", string(s.file(between, pixels)), cause}
	}
	wantRefusals(t, ErrUnsupported, []refusal{
		bmp(bmpShape{1, 1, 0, 5}, nil, "png", "a JPEG or a PNG inside it is not supported"),
		bmp(bmpShape{1, 1, 64, 0}, nil, "12345678", "64 bits a pixel is not supported"),
	})
	wantRefusals(t, errInvalid, []refusal{
		bmp(bmpShape{9000, 9000, 24, 0}, nil, "few", "cut short"),
		bmp(bmpShape{2, 2, 8, 1}, redGreenBlue, "\x02\x01\x00\x00", "cut short"),
		bmp(bmpShape{9, 1, 8, 1}, redGreenBlue, "\x00\x09\x01", "cut short"),
		bmp(bmpShape{2, 1, 8, 1}, redGreenBlue, "\x02\x07\x00\x01", "colour 7 of a palette of 3"),
		bmp(bmpShape{1, 1, 16, 3}, []uint32{5, 2, 8}, "1234", "not side by side"),
	})
	wantRefusals(t, ErrTooLarge, []refusal{bmp(bmpShape{1 << 30, 1 << 30, 8, 1}, redGreenBlue, "\x00\x01", "pixels allowed")})
}
