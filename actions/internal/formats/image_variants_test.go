package formats

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"hash/crc32"
	"image"
	"image/color"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

// imageVariant is a small file, and what it must become as a PNG.
type imageVariant struct {
	name    string
	file    []byte
	pixels  []color.Color // row by row; a longer image is checked as far as they go
	dropped []string
}

func filesOf(variants []imageVariant) (files []string) {
	for _, v := range variants {
		files = append(files, string(v.file))
	}
	return files
}

func wantPixels(t *testing.T, m image.Image, want ...color.Color) {
	t.Helper()
	width := m.Bounds().Dx()
	for i, w := range want {
		got := m.At(i%width, i/width)
		if color.RGBA64Model.Convert(got) != color.RGBA64Model.Convert(w) {
			t.Errorf("pixel %d is %v, want %v", i, got, w)
		}
	}
}

// wantVariants also holds each file to the caps on pixels and memory.
func wantVariants(t *testing.T, name string, variants []imageVariant) {
	for _, v := range variants {
		t.Run(v.name, func(t *testing.T) {
			if f, _ := Detect(v.file); f != format(name) {
				t.Errorf("detected as %v", f)
			}
			r := convert(t, v.file, name, "PNG", Options{})
			wantPixels(t, decoded(t, r.Data, "PNG"), v.pixels...)
			wantDropped(t, r, v.dropped...)
			_, err := Inspect(t.Context(), v.file, format(name), Limits{Pixels: 1})
			wantError(t, err, ErrTooLarge, "pixels")
			_, err = Inspect(t.Context(), v.file, format(name), Limits{Memory: 1})
			wantError(t, err, ErrTooLarge, "memory")
		})
	}
}

func TestAPaletteKeepsItsTransparencyAsTIFF(t *testing.T) {
	palette := color.Palette{red, color.NRGBA{}, color.NRGBA{10, 200, 31, 3}}
	m := image.NewPaletted(image.Rect(0, 0, 3, 1), palette)
	m.Pix = []uint8{0, 1, 2}
	r := convert(t, pngOf(m), "PNG", "TIFF", Options{})
	wantDropped(t, r)
	got := decoded(t, r.Data, "TIFF")
	for x, want := range palette {
		if got.At(x, 0) != want {
			t.Errorf("pixel %d is %v, want %v", x, got.At(x, 0), want)
		}
	}
}

func withPNGChunk(name, content string) []byte {
	const afterHeader = 33
	chunk := binary.BigEndian.AppendUint32(nil, uint32(len(content)))
	chunk = append(chunk, name+content...)
	chunk = binary.BigEndian.AppendUint32(chunk, crc32.ChecksumIEEE(chunk[4:]))
	return slices.Concat(woodPNG[:afterHeader], chunk, woodPNG[afterHeader:])
}

func TestMetadataIsListedWhenItIsLost(t *testing.T) {
	jpeg := convert(t, woodPNG, "PNG", "JPEG", Options{}).Data
	withSegment := func(at int, marker byte, content string) []byte {
		return slices.Concat(jpeg[:at], []byte{0xff, marker, 0, byte(len(content) + 2)}, []byte(content), jpeg[at:])
	}
	gif := convert(t, woodPNG, "PNG", "GIF", Options{}).Data
	withComment := func(gif []byte) []byte { return slices.Concat(gif[:len(gif)-1], []byte("\x21\xfe\x02hi\x00\x3b")) }
	for _, c := range []struct {
		from    string
		file    []byte
		dropped []string
	}{
		{"PNG", withPNGChunk("gAMA", "\x00\x01\x86\xa0"), []string{"gamma"}},
		{"PNG", withPNGChunk("sRGB", "\x00"), []string{"the colour space"}},
		{"PNG", withPNGChunk("tEXt", "Author\x00me"), []string{"text metadata"}},
		{"PNG", withPNGChunk("iTXt", "XML:com.adobe.xmp\x00\x00\x00\x00\x00<x/>"), []string{"XMP metadata"}},
		{"PNG", withPNGChunk("pHYs", "\x00\x00\x2e\x23\x00\x00\x2e\x23\x01"), []string{"the resolution"}}, // 300 to the inch
		{"PNG", withPNGChunk("pHYs", "\x00\x00\x0b\x13\x00\x00\x0b\x13\x01"), nil},                        // 72
		{"PNG", withPNGChunk("miNe", "x"), []string{"other metadata"}},
		{"JPEG", withSegment(2, 0xe0, "JFIF\x00\x01\x01\x00\x00\x01\x00\x01\x00\x00"), nil},
		{"JPEG", withSegment(2, 0xe0, "JFIF\x00\x01\x01\x01\x01\x2c\x01\x2c\x00\x00"), []string{"the resolution"}},
		{"JPEG", withSegment(2, 0xe2, "ICC_PROFILE\x00"), []string{"the colour profile"}},
		{"JPEG", withSegment(len(jpeg)-2, 0xfe, "after the pixels"), []string{"text metadata"}},
		{"GIF", withComment(gif), []string{"text metadata"}},
		{"WebP", webpOf(losslessWebP()[12:], webpChunk("XMP ", []byte("<x/>"))), []string{"XMP metadata"}},
	} {
		wantDropped(t, convert(t, c.file, c.from, "TIFF", Options{}), c.dropped...)
	}
	wantDropped(t, convert(t, withPNGChunk("gAMA", "\x00\x01\x86\xa0"), "PNG", "PNG", Options{}))
	wantDropped(t, convert(t, withComment(animatedGIF()), "GIF", "GIF", Options{Width: 4}), "text metadata")
}

func webpChunk(name string, content []byte) []byte {
	return littleEndian([]byte(name), uint32(len(content)), content, make([]byte, len(content)%2))
}

func webpOf(chunks ...[]byte) []byte {
	return webpChunk("RIFF", append([]byte("WEBP"), slices.Concat(chunks...)...))
}

// animatedWebP is one row of pixels, with two frames of one pixel. The first is at x.
func animatedWebP(width, x byte) []byte {
	frame := func(x byte) []byte {
		return webpChunk("ANMF", slices.Concat([]byte{x / 2}, make([]byte, 15), losslessWebP()[12:]))
	}
	return webpOf(webpChunk("VP8X", []byte{0x12, 0, 0, 0, width - 1, 0, 0, 0, 0, 0}), webpChunk("ANIM", make([]byte, 6)), frame(x), frame(0))
}

func TestAnimatedWebP(t *testing.T) {
	file, nothing := animatedWebP(4, 2), color.Transparent
	wantVariants(t, "WebP", []imageVariant{{
		"a frame within the canvas", file, []color.Color{nothing, nothing, color.NRGBA{0x20, 0x40, 0x80, 255}, nothing},
		[]string{"animation (the first frame is kept)"},
	}})
	const codedSizeAt = 77
	wantRefusals(t, errInvalid, []refusal{
		{"WebP", string(file[:len(file)-4]), "cut short"},
		{"WebP", string(animatedWebP(4, 4)), "outside its canvas"},
		{"WebP", patched(file, codedSizeAt, uint32(1<<28-1)), "damaged"}, // 16,384 pixels square, in a frame of one
	})
}

func TestBMPAndTIFFReportProgressAndStop(t *testing.T) {
	for _, name := range []string{"BMP", "TIFF"} {
		file := convert(t, pngOf(noise(128, 128)), "PNG", name, Options{}).Data
		ctx, cancel := context.WithCancel(t.Context())
		var fractions []float64
		_, err := Convert(ctx, file, format(name), format("PNG"), Options{}, Limits{}, func(f float64) {
			fractions = append(fractions, f)
			cancel()
		})
		cancel()
		if !errors.Is(err, context.Canceled) || len(fractions) != 1 || fractions[0] > 0.1 {
			t.Errorf("%s reported %v, and gave %v", name, fractions, err)
		}
	}
}

// awkwardImage is what independent readers found in a public file.
type awkwardImage struct {
	Width, Height int
	NotOpaque     *int `json:"pixels_not_opaque"`
	Pixel         any  `json:"pixel_5_5"` // a grey of 16 bits, or red, green and blue of 8
}

// topLeftMeans is the mean red, green and blue that Pillow finds in the top left
// quarter of each file for which expected.json has only a size.
var topLeftMeans = map[string][3]float64{
	"hopper_jpg.tif":             {94.17, 72.70, 80.57},
	"hopper_rle8.bmp":            {94.16, 72.73, 80.63},
	"iss634.webp":                {75.57, 120.41, 91.55},
	"tiff_strip_planar_lzw.tiff": {102.23, 87.10, 103.82},
}

func TestAwkwardImages(t *testing.T) {
	dir := filepath.Join(checkout, "..", "shared", "models", "awkward")
	text, err := os.ReadFile(filepath.Join(dir, "expected.json"))
	if err != nil {
		unavailable(t, "the awkward images are not in ../shared/models/awkward beside the checkout")
	}
	var all map[string]awkwardImage
	must(0, json.Unmarshal(text, &all))
	for name, want := range all {
		from, _ := ByFileName(name)
		if from == nil || from.Kind != Image {
			continue
		}
		t.Run(name, func(t *testing.T) {
			to := "TIFF"
			if from.Name == "TIFF" {
				to = "PNG"
			}
			r := convert(t, must(os.ReadFile(filepath.Join(dir, name))), from.Name, to, Options{})
			want.check(t, name, decoded(t, r.Data, to))
			if name == "basn2c08.png" {
				wantDropped(t, r, "gamma")
			}
		})
	}
}

func (want awkwardImage) check(t *testing.T, name string, m image.Image) {
	if m.Bounds().Size() != image.Pt(want.Width, want.Height) {
		t.Fatalf("the size is %v", m.Bounds().Size())
	}
	r, g, b, _ := m.At(5, 5).RGBA()
	switch pixel := want.Pixel.(type) {
	case float64:
		if float64(r) != pixel {
			t.Errorf("the grey is %d, want %v", r, pixel)
		}
	case []any:
		if !slices.Equal(pixel, []any{float64(r >> 8), float64(g >> 8), float64(b >> 8)}) {
			t.Errorf("the pixel is %v, want %v", m.At(5, 5), pixel)
		}
	}
	if want.NotOpaque != nil && countNotOpaque(m) != *want.NotOpaque {
		t.Errorf("%d pixels are not opaque, want %d", countNotOpaque(m), *want.NotOpaque)
	}
	if means, known := topLeftMeans[name]; known {
		for k, got := range topLeftMean(m) {
			if math.Abs(got-means[k]) > 0.1 {
				t.Errorf("channel %d has the mean %.2f, want %.2f", k, got, means[k])
			}
		}
	}
}

func countNotOpaque(m image.Image) (count int) {
	width := m.Bounds().Dx()
	for i := range width * m.Bounds().Dy() {
		_, _, _, alpha := m.At(i%width, i/width).RGBA()
		if alpha != 0xffff {
			count++
		}
	}
	return count
}

// topLeftMean counts a transparent pixel as black.
func topLeftMean(m image.Image) (mean [3]float64) {
	size := m.Bounds().Size().Div(2)
	for i := range size.X * size.Y {
		r, g, b, _ := m.At(i%size.X, i/size.X).RGBA()
		for k, channel := range []uint32{r, g, b} {
			mean[k] += float64(channel) / 0x101 / float64(size.X*size.Y)
		}
	}
	return mean
}
