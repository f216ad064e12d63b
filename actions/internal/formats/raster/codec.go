// Package raster checks, turns, resizes and converts images.
package raster

import (
	"bytes"
	"cmp"
	"image"
	"image/color"
	"image/gif"
	"image/jpeg"
	"image/png"
	"io"
	"strings"

	"golang.org/x/image/bmp"
	"golang.org/x/image/tiff"
	"golang.org/x/image/webp"

	"github.com/minstance/minstance/actions/internal/formats/job"
)

// MaxSide is the longest side that can be asked for: the most that JPEG and GIF can state.
const MaxSide = 65535

// transparency is how much of it a format can keep.
type transparency int

const (
	opaqueOnly transparency = iota
	allOrNothing
	graded
)

// Codec is one image format.
type Codec struct {
	name   string
	sniff  func(data []byte) bool
	encode func(j *job.Job, w io.Writer, m image.Image, quality int) error // nil if only read
	alpha  transparency
	deep   bool // holds 16 bits a channel

	// decodeCapped is a decoder that keeps to the job's caps by itself.
	decodeCapped func(*job.Job, []byte) (*picture, error)

	// A format without one has a library's decoder, which readWithLibrary holds to the caps.
	config   func(io.Reader) (image.Config, error)
	decode   func(io.Reader) (image.Image, error)
	metadata func(data []byte) metadata
	working  int // the bytes a pixel that the decoder may need, at 8 bits a channel
}

// The codecs.
var (
	PNG = &Codec{
		name: "PNG", sniff: startsWith("\x89PNG\r\n\x1a\n"), config: png.DecodeConfig, decode: png.Decode,
		encode: encodePNG, metadata: pngMetadata, alpha: graded, deep: true, working: 4,
	}
	JPEG = &Codec{
		name: "JPEG", sniff: startsWith("\xff\xd8\xff"), config: jpeg.DecodeConfig, decode: jpeg.Decode,
		encode: encodeJPEG, metadata: jpegMetadata, working: 4,
	}
	GIF = &Codec{
		name: "GIF", sniff: startsWith("GIF87a", "GIF89a"), config: gif.DecodeConfig, decode: gif.Decode,
		encode: encodeGIF, alpha: allOrNothing, working: 2,
	}
	BMP = &Codec{
		name: "BMP", sniff: sniffBMP, decodeCapped: decodeBMP, encode: encodeBMP,
	}
	TIFF = &Codec{
		name: "TIFF", sniff: startsWith("II*\x00", "MM\x00*", "II+\x00", "MM\x00+"), decodeCapped: decodeTIFF,
		encode: encodeTIFF, alpha: graded, deep: true,
	}
	WebP = &Codec{
		name: "WebP", sniff: sniffWebP, config: webp.DecodeConfig, decode: decodeWebP,
		metadata: webpMetadata, working: 8,
	}
)

// Name is the format's usual name.
func (c *Codec) Name() string { return c.name }

// MediaType is the format's IANA media type.
func (c *Codec) MediaType() string { return "image/" + strings.ToLower(c.name) }

// Writable reports whether the format can be a target.
func (c *Codec) Writable() bool { return c.encode != nil }

// Sniff reports whether data starts as the format does.
func (c *Codec) Sniff(data []byte) bool { return c.sniff(data) }

// Identify returns the codec that data starts like, or nil.
func Identify(data []byte) *Codec {
	for _, c := range []*Codec{PNG, JPEG, GIF, BMP, TIFF, WebP} {
		if c.sniff(data) {
			return c
		}
	}
	return nil
}

func startsWith(signatures ...string) func([]byte) bool {
	return func(data []byte) bool {
		for _, s := range signatures {
			if bytes.HasPrefix(data, []byte(s)) {
				return true
			}
		}
		return false
	}
}

// sniffBMP looks at the size of the second header too, since text may start with "BM".
func sniffBMP(data []byte) bool {
	return len(data) >= 18 && string(data[:2]) == "BM" && data[14] >= 12 && string(data[15:18]) == "\x00\x00\x00"
}

func sniffWebP(data []byte) bool {
	return len(data) >= 12 && string(data[:4]) == "RIFF" && string(data[8:12]) == "WEBP"
}

func encodePNG(_ *job.Job, w io.Writer, m image.Image, _ int) error { return png.Encode(w, m) }

func encodeBMP(_ *job.Job, w io.Writer, m image.Image, _ int) error { return bmp.Encode(w, m) }

// encodeTIFF leaves a large image uncompressed, because the encoder compresses
// in one step that cannot be stopped.
func encodeTIFF(j *job.Job, w io.Writer, m image.Image, _ int) error {
	const largestCompressed = 4 << 20
	// A TIFF's palette has no alpha, and the encoder would write such colours as opaque.
	indexed, hasPalette := m.(*image.Paletted)
	if hasPalette && !indexed.Opaque() {
		var err error
		m, err = withoutPalette(j, indexed)
		if err != nil {
			return err
		}
	}
	pixels := m.Bounds().Dx() * m.Bounds().Dy()
	if pixels > largestCompressed {
		return tiff.Encode(w, m, nil)
	}
	if err := j.Reserve(pixels, 8); err != nil {
		return err
	}
	return tiff.Encode(w, m, &tiff.Options{Compression: tiff.Deflate})
}

// halt carries a write error out of the JPEG encoder, which would otherwise
// go on through the whole image.
type halt struct{ err error }

type haltingWriter struct{ io.Writer }

func (w haltingWriter) Write(p []byte) (int, error) {
	if _, err := w.Writer.Write(p); err != nil {
		panic(halt{err})
	}
	return len(p), nil
}

func encodeJPEG(_ *job.Job, w io.Writer, m image.Image, quality int) (err error) {
	const defaultQuality = 90
	defer func() {
		if cause := recover(); cause != nil {
			h, ok := cause.(halt)
			if !ok {
				panic(cause)
			}
			err = h.err
		}
	}()
	return jpeg.Encode(haltingWriter{w}, m, &jpeg.Options{Quality: cmp.Or(quality, defaultQuality)})
}

// Blank returns a PNG of one white pixel.
func Blank() ([]byte, error) {
	m := image.NewGray(image.Rect(0, 0, 1, 1))
	m.Set(0, 0, color.White)
	var out bytes.Buffer
	err := png.Encode(&out, m)
	return out.Bytes(), err
}
