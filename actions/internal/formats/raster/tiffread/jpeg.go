package tiffread

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/jpeg"
	"io"
	"slices"

	"github.com/minstance/minstance/actions/internal/formats/job"
)

const (
	startOfImage = "\xff\xd8"
	endOfImage   = "\xff\xd9"
	progressive  = "\xff\xc2"
	// plainChannels is Adobe's segment for "no colour transform". Without it
	// image/jpeg refuses four channels.
	plainChannels = "\xff\xee\x00\x0eAdobe\x00\x64\x00\x00\x00\x00\x00"
)

// decompressJPEG decodes a block that is a JPEG of its own, but for the tables
// that all blocks share. It returns a reader of the samples, with YCbCr as RGB.
func (l *layout) decompressJPEG(j *job.Job, data []byte, rows int) (io.Reader, error) {
	tables := bytes.TrimPrefix(l.fields[tagJPEGTables].values, []byte(startOfImage))
	tables = bytes.TrimSuffix(tables, []byte(endOfImage))
	// Each block reads the tables anew, and many blocks may name the same bytes.
	if err := j.Reserve(len(tables)+len(data), 1); err != nil {
		return nil, err
	}
	head := startOfImage
	if l.samplesInPlane() == 4 {
		head += plainChannels
	}
	whole := slices.Concat([]byte(head), tables, bytes.TrimPrefix(data, []byte(startOfImage)))
	if err := l.checkJPEG(j, whole, rows); err != nil {
		return nil, err
	}
	m, err := jpeg.Decode(&source{job: j, data: whole})
	if err != nil {
		return nil, explainJPEG(err)
	}
	samples, err := job.Make[byte](j, rows*l.rowSize())
	if err != nil {
		return nil, err
	}
	samples = samples[:0]
	for y := range rows {
		for x := range l.blockWidth {
			samples = l.appendJPEGPixel(samples, m, x, y)
		}
		if err := j.Err(); err != nil {
			return nil, err
		}
	}
	return bytes.NewReader(samples), nil
}

// checkJPEG holds the JPEG's own header to the block's size and to the caps,
// since it is by that header that the decoder allocates.
func (l *layout) checkJPEG(j *job.Job, whole []byte, rows int) error {
	const unit = 16 // the decoder rounds each side up to a multiple of about this
	config, err := jpeg.DecodeConfig(&source{job: j, data: whole})
	if err != nil {
		return explainJPEG(err)
	}
	channels := 3
	switch config.ColorModel {
	case color.GrayModel:
		channels = 1
	case color.CMYKModel:
		channels = 4
	}
	// A last strip may be coded at the height of the others.
	if channels != l.samplesInPlane() || config.Width != l.blockWidth || config.Height < rows {
		return fmt.Errorf("a JPEG of %d by %d pixels and %d channels stands for a block of %d by %d and %d",
			config.Width, config.Height, channels, l.blockWidth, rows, l.samplesInPlane())
	}
	if err := j.FitPixels(config.Width, config.Height); err != nil {
		return err
	}
	bytesPerPixel := channels
	if config.ColorModel == color.RGBAModel || config.ColorModel == color.CMYKModel {
		bytesPerPixel += 4 // the decoder makes a second image of its planes
	}
	if bytes.Contains(whole, []byte(progressive)) {
		bytesPerPixel += 4 * channels // it keeps a 32-bit coefficient for each sample
	}
	roundUp := func(side int) int { return (side + unit - 1) / unit * unit }
	return j.Reserve(roundUp(config.Width)*roundUp(config.Height), bytesPerPixel)
}

func explainJPEG(err error) error {
	var lacking jpeg.UnsupportedError
	if errors.As(err, &lacking) {
		return unsupported("this kind of JPEG (%s)", string(lacking))
	}
	return err
}

// appendJPEGPixel takes the samples as they were coded. The TIFF's tags say what
// they mean, and not the decoder's guess, which is YCbCr for any three channels.
func (l *layout) appendJPEGPixel(samples []byte, m image.Image, x, y int) []byte {
	var a, b, c uint8
	isYCbCr := l.model == yCbCr
	switch m := m.(type) {
	case *image.Gray:
		return append(samples, m.GrayAt(x, y).Y)
	case *image.CMYK:
		p := m.CMYKAt(x, y)
		return append(samples, ^p.C, ^p.M, ^p.Y, ^p.K) // the decoder inverts them, as Adobe's JPEGs need
	case *image.RGBA:
		p := m.RGBAAt(x, y)
		a, b, c = p.R, p.G, p.B
	case *image.YCbCr:
		p := m.YCbCrAt(x, y)
		a, b, c = p.Y, p.Cb, p.Cr
		isYCbCr = isYCbCr || m.SubsampleRatio != image.YCbCrSubsampleRatio444 // only chroma is ever subsampled
	}
	if isYCbCr {
		a, b, c = color.YCbCrToRGB(a, b, c)
	}
	return append(samples, a, b, c)
}
