package formats

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"image"
	"image/color"
	"image/gif"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func noise(width, height int) *image.NRGBA {
	random := rand.New(rand.NewPCG(3, 4))
	return painted(width, height, func(int, int) color.NRGBA {
		return color.NRGBA{uint8(random.Uint32()), uint8(random.Uint32()), uint8(random.Uint32()), 255}
	})
}

func decoded(t *testing.T, data []byte, name string) image.Image {
	t.Helper()
	m, found, err := image.Decode(bytes.NewReader(data))
	if err != nil || !strings.EqualFold(found, name) {
		t.Fatalf("decoded as %q, want %s: %v", found, name, err)
	}
	return m
}

// wantCorners checks the top left, top right, bottom left and bottom right, allowing for JPEG's loss.
func wantCorners(t *testing.T, data []byte, name string, want ...color.NRGBA) {
	t.Helper()
	m := decoded(t, data, name)
	near := func(a, b uint8) bool { return max(a, b)-min(a, b) <= 6 }
	for i, w := range want {
		got := color.NRGBAModel.Convert(m.At(i%2*(m.Bounds().Dx()-1), i/2*(m.Bounds().Dy()-1))).(color.NRGBA)
		if !near(got.R, w.R) || !near(got.G, w.G) || !near(got.B, w.B) || got.A != w.A {
			t.Errorf("corner %d of the %s is %v, want %v", i, name, got, w)
		}
	}
}

func TestEveryImagePair(t *testing.T) {
	source := pngOf(quarters(64, 32))
	for _, from := range format("PNG").Targets() {
		data := convert(t, source, "PNG", from.Name, Options{}).Data
		if f, _ := Detect(data); f != from {
			t.Errorf("%s is detected as %v", from, f)
		}
		for _, to := range from.Targets() {
			r := convert(t, data, from.Name, to.Name, Options{})
			wantCorners(t, r.Data, to.Name, red, green, blue, white)
			if want := (Info{Width: 64, Height: 32}); r.Info != want || inspect(t, r.Data, to.Name) != want {
				t.Errorf("%s to %s: %+v", from, to, r.Info)
			}
		}
		_, err := Inspect(t.Context(), data[:len(data)*9/10], from, Limits{})
		wantError(t, err, errInvalid, from.Name)
		_, err = Inspect(t.Context(), data, from, Limits{Pixels: 64*32 - 1})
		wantError(t, err, ErrTooLarge, "64 by 32")
	}
	wantCorners(t, convert(t, losslessWebP(), "WebP", "PNG", Options{}).Data, "PNG", color.NRGBA{0x20, 0x40, 0x80, 255})
}

func withOrientation(jpeg []byte, order binary.ByteOrder, orientation uint16) []byte {
	exif := []byte("Exif\x00\x00MM")
	if order == binary.LittleEndian {
		exif = []byte("Exif\x00\x00II")
	}
	for _, v := range []any{uint16(42), uint32(8), []uint16{1, 0x0112, 3}, uint32(1), []uint16{orientation, 0}, uint32(0)} {
		exif = must(binary.Append(exif, order, v))
	}
	return slices.Concat(jpeg[:2], []byte{0xff, 0xe1, 0, byte(len(exif) + 2)}, exif, jpeg[2:])
}

func TestEXIFOrientation(t *testing.T) {
	jpeg := convert(t, pngOf(quarters(64, 32)), "PNG", "JPEG", Options{}).Data
	for orientation, want := range map[uint16][]color.NRGBA{
		1: {red, green, blue, white}, 2: {green, red, white, blue}, 3: {white, blue, green, red}, 4: {blue, white, red, green},
		5: {red, blue, green, white}, 6: {blue, red, white, green}, 7: {white, green, blue, red}, 8: {green, white, red, blue},
	} {
		t.Run(fmt.Sprint(orientation), func(t *testing.T) {
			size := Info{Width: 64, Height: 32}
			if orientation >= 5 {
				size = Info{Width: 32, Height: 64}
			}
			for to, order := range map[string]binary.ByteOrder{"PNG": binary.BigEndian, "JPEG": binary.LittleEndian} {
				data := withOrientation(jpeg, order, orientation)
				r := convert(t, data, "JPEG", to, Options{})
				wantCorners(t, r.Data, to, want...)
				if r.Info != size || inspect(t, data, "JPEG") != size {
					t.Errorf("the size is %+v, want %+v", r.Info, size)
				}
			}
		})
	}
}

func TestTransparency(t *testing.T) {
	empty, faint := color.NRGBA{}, color.NRGBA{255, 0, 0, 204}
	source := pngOf(painted(64, 16, func(x, _ int) color.NRGBA { return []color.NRGBA{empty, faint}[x/32] }))
	pink := color.NRGBA{255, 51, 51, 255}
	for _, c := range []struct {
		to, background string
		left, right    color.NRGBA
		dropped        []string
	}{
		{"TIFF", "", empty, faint, nil},
		{"GIF", "", empty, pink, []string{"partial transparency (flattened onto #ffffff)"}},
		{"JPEG", "", white, pink, []string{"transparency (flattened onto #ffffff)"}},
		{"BMP", "#0000FF", blue, color.NRGBA{204, 0, 51, 255}, []string{"transparency (flattened onto #0000ff)"}},
		{"PNG", "#ffffff", white, pink, []string{"transparency (flattened onto #ffffff)"}},
	} {
		r := convert(t, source, "PNG", c.to, Options{Background: c.background})
		wantCorners(t, r.Data, c.to, c.left, c.right)
		wantDropped(t, r, c.dropped...)
	}
}

func TestSizeAndQuality(t *testing.T) {
	source := pngOf(quarters(100, 50))
	for options, want := range map[Options]image.Point{{Width: 40}: {40, 20}, {Height: 75}: {150, 75}, {Width: 9, Height: 70}: {9, 70}} {
		r := convert(t, source, "PNG", "PNG", options)
		wantCorners(t, r.Data, "PNG", red, green, blue, white)
		if got := decoded(t, r.Data, "PNG").Bounds().Size(); got != want || image.Pt(r.Info.Width, r.Info.Height) != want {
			t.Errorf("%+v gave %v", options, got)
		}
	}
	_, err := Convert(t.Context(), source, format("PNG"), format("PNG"), Options{Width: 60000}, Limits{}, nil)
	wantError(t, err, ErrTooLarge, "60000 by 30000")

	fine := convert(t, pngOf(noise(32, 32)), "PNG", "JPEG", Options{Quality: 100}).Data
	if coarse := convert(t, fine, "JPEG", "JPEG", Options{Quality: 10}).Data; len(coarse) > len(fine)/2 {
		t.Errorf("quality 10 takes %d bytes, and 100 takes %d", len(coarse), len(fine))
	}
	if !bytes.Equal(convert(t, fine, "JPEG", "JPEG", Options{}).Data, fine) {
		t.Error("a JPEG was encoded again for nothing")
	}
}

func TestSixteenBitsAreKeptOrReported(t *testing.T) {
	m := image.NewGray16(image.Rect(0, 0, 2, 2))
	m.SetGray16(0, 0, color.Gray16{Y: 0x1234})
	if r, _, _, _ := decoded(t, convert(t, pngOf(m), "PNG", "TIFF", Options{}).Data, "TIFF").At(0, 0).RGBA(); r != 0x1234 {
		t.Errorf("the grey became %#x", r)
	}
	wantDropped(t, convert(t, pngOf(m), "PNG", "BMP", Options{}), "16-bit depth")
}

func TestAGIFGetsAPaletteOfItsOwn(t *testing.T) {
	source := painted(64, 64, func(x, y int) color.NRGBA { return color.NRGBA{uint8(100 + x), uint8(2 * y), 40, 255} })
	r := convert(t, pngOf(source), "PNG", "GIF", Options{})
	wantDropped(t, r, "colours beyond 256")
	got := decoded(t, r.Data, "GIF")
	for i := range 64 * 64 {
		a, b := got.At(i%64, i/64).(color.RGBA), source.NRGBAAt(i%64, i/64)
		if miss := max(a.R, b.R) - min(a.R, b.R) + max(a.G, b.G) - min(a.G, b.G); miss > 24 || a.B != 40 {
			t.Fatalf("pixel %d is %v, want about %v", i, a, b)
		}
	}
}

func animatedGIF() []byte {
	frame := func(r image.Rectangle, c color.Color) *image.Paletted {
		return image.NewPaletted(r, color.Palette{c, color.Black})
	}
	var out bytes.Buffer
	must(0, gif.EncodeAll(&out, &gif.GIF{
		Image:  []*image.Paletted{frame(image.Rect(0, 0, 4, 8), red), frame(image.Rect(4, 4, 8, 8), blue)},
		Delay:  []int{10, 20},
		Config: image.Config{Width: 8, Height: 8},
	}))
	return out.Bytes()
}

func TestAnimatedGIF(t *testing.T) {
	still := convert(t, animatedGIF(), "GIF", "PNG", Options{})
	wantDropped(t, still, "animation (the first frame is kept)")
	wantCorners(t, still.Data, "PNG", red, color.NRGBA{})

	smaller := convert(t, animatedGIF(), "GIF", "GIF", Options{Width: 4})
	wantDropped(t, smaller)
	g := must(gif.DecodeAll(bytes.NewReader(smaller.Data)))
	if g.Config.Width != 4 || !slices.Equal(g.Delay, []int{10, 20}) || g.Image[1].Rect != image.Rect(2, 2, 4, 4) {
		t.Errorf("got %+v", g)
	}
}
