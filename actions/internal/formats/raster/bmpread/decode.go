package bmpread

import (
	"fmt"
	"image"
	"io"
	"math/bits"

	"github.com/minstance/minstance/actions/internal/formats/job"
)

// Decode reads a file that starts as a BMP does, and lists what the file has and
// the image lacks. An error that is not the job's own, nor job.ErrUnsupported,
// nor the end of the file, says what is damaged.
func Decode(j *job.Job, file []byte) (m image.Image, lost []string, err error) {
	h, err := readHeader(file)
	if err != nil {
		return nil, nil, err
	}
	if err := j.FitPixels(h.width, h.height); err != nil {
		return nil, nil, err
	}
	if !h.runLengthCoded() && len(h.pixels)/h.rowSize() < h.height {
		return nil, nil, io.ErrUnexpectedEOF
	}
	if h.palette != nil {
		m, err = h.decodeIndices(j)
		return m, h.lost(), err
	}
	m, spareBitsUsed, err := h.decodeColours(j)
	lost = h.lost()
	if spareBitsUsed {
		lost = append(lost, "the spare bits of each pixel, which may be meant as alpha")
	}
	return m, lost, err
}

func (h *header) runLengthCoded() bool { return h.compression == rle8 || h.compression == rle4 }

// rowSize is the bytes in an uncompressed row, which is padded to a multiple of four.
func (h *header) rowSize() int { return (h.width*h.bits + 31) / 32 * 4 }

// yOf is where the file's row of that number lies in the image.
func (h *header) yOf(row int) int {
	if h.topDown {
		return row
	}
	return h.height - 1 - row
}

func (h *header) decodeIndices(j *job.Job) (image.Image, error) {
	if err := j.Reserve(h.width, h.height); err != nil {
		return nil, err
	}
	m := image.NewPaletted(image.Rect(0, 0, h.width, h.height), h.palette)
	if h.runLengthCoded() {
		return m, h.decodeRuns(j, m)
	}
	for row := range h.height {
		packed := h.pixels[row*h.rowSize():]
		for x := range h.width {
			if err := h.setIndex(m, x, row, h.indexAt(packed, x)); err != nil {
				return nil, err
			}
			if err := j.Step(row, h.height); err != nil {
				return nil, err
			}
		}
	}
	return m, nil
}

// indexAt unpacks a palette index. The leftmost pixel has the high bits of a byte.
func (h *header) indexAt(packed []byte, x int) uint8 {
	at := x * h.bits
	return packed[at/8] << (at % 8) >> (8 - h.bits)
}

func (h *header) setIndex(m *image.Paletted, x, row int, index uint8) error {
	if int(index) >= len(h.palette) {
		return fmt.Errorf("a pixel names colour %d of a palette of %d", index, len(h.palette))
	}
	m.Pix[h.yOf(row)*m.Stride+x] = index
	return nil
}

// decodeColours also reports whether the bits outside all masks differ between pixels.
func (h *header) decodeColours(j *job.Job) (_ image.Image, spareBitsUsed bool, _ error) {
	if err := j.Reserve(h.width*h.height, 4); err != nil {
		return nil, false, err
	}
	m := image.NewNRGBA(image.Rect(0, 0, h.width, h.height))
	var setInAny uint32
	setInAll := ^uint32(0)
	for row := range h.height {
		packed, out := h.pixels[row*h.rowSize():], m.Pix[h.yOf(row)*m.Stride:]
		for x := range h.width {
			var pixel uint32
			for i, b := range packed[x*h.bits/8:][:h.bits/8] {
				pixel |= uint32(b) << (8 * i)
			}
			setInAny, setInAll = setInAny|pixel, setInAll&pixel
			for channel, mask := range h.masks {
				out[4*x+channel] = level(pixel, mask)
			}
			if err := j.Step(row, h.height); err != nil {
				return nil, false, err
			}
		}
	}
	spare := ^(h.masks[0] | h.masks[1] | h.masks[2] | h.masks[3])
	spareBitsUsed = (setInAny^setInAll)&spare != 0
	if setInAny&h.masks[3] != 0 {
		return m, spareBitsUsed, nil
	}
	// There is no alpha, or the writer left it at zero and did not mean an invisible image.
	for i := 3; i < len(m.Pix); i += 4 {
		m.Pix[i] = 0xff
	}
	return &image.RGBA{Pix: m.Pix, Stride: m.Stride, Rect: m.Rect}, spareBitsUsed, nil
}

// level stretches the bits of a pixel that a mask picks to the range of a byte.
func level(pixel, mask uint32) uint8 {
	shift := bits.TrailingZeros32(mask)
	value, highest := uint64(pixel&mask>>shift), uint64(mask>>shift)
	if highest == 0 || highest == 0xff {
		return uint8(value)
	}
	return uint8((value*0xff + highest/2) / highest)
}
