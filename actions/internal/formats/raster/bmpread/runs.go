package bmpread

import (
	"image"
	"io"

	"github.com/minstance/minstance/actions/internal/formats/job"
)

// Run-length data is pairs of bytes: a count, and the byte to repeat. After a
// count of zero, the second byte is one of these, or counts literal pixels.
const (
	endOfRow   = 0
	endOfImage = 1
	skip       = 2
)

// decodeRuns reads RLE8 or RLE4. A pixel that the data skips has the palette's first colour.
func (h *header) decodeRuns(j *job.Job, m *image.Paletted) error {
	data, x, row := h.pixels, 0, 0
	for row < h.height {
		if err := j.Step(row, h.height); err != nil {
			return err
		}
		if len(data) < 2 && row == h.height-1 && x >= h.width {
			return nil // every pixel is there, and only the closing mark is not
		}
		if len(data) < 2 {
			return io.ErrUnexpectedEOF
		}
		count, second := int(data[0]), data[1]
		indices, size := data[1:2], 2
		switch {
		case count > 0:
		case second == endOfRow:
			x, row = 0, row+1
		case second == endOfImage:
			return nil
		case second == skip && len(data) < 4:
			return io.ErrUnexpectedEOF
		case second == skip:
			x, row, size = x+int(data[2]), row+int(data[3]), 4
		default:
			count = int(second)
			size += (count*h.bits + 15) / 16 * 2 // literal pixels are padded to a whole pair
			if len(data) < size {
				return io.ErrUnexpectedEOF
			}
			indices = data[2:size]
		}
		if err := h.paintRun(m, x, row, count, indices); err != nil {
			return err
		}
		x, data = x+count, data[size:]
	}
	return nil
}

// paintRun paints count pixels from packed indices, which repeat if they are too few.
// Some writers code a row's padding too, so what lies beyond the edge is passed over.
func (h *header) paintRun(m *image.Paletted, left, row, count int, indices []byte) error {
	available := len(indices) * 8 / h.bits
	for i := range min(count, h.width-left) {
		if err := h.setIndex(m, left+i, row, h.indexAt(indices, i%available)); err != nil {
			return err
		}
	}
	return nil
}
