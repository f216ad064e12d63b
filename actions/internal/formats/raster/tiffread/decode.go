package tiffread

import (
	"cmp"
	"image"
	"io"

	"github.com/minstance/minstance/actions/internal/formats/job"
)

// Page is the first page of a file.
type Page struct {
	Image       image.Image // as stored, before orientation
	Orientation int         // EXIF's 1 to 8, or 0
	Lost        []string    // what the file has and Image lacks, in short phrases
}

// Decode reads a file that starts as a TIFF does. An error that is not the job's
// own, nor job.ErrUnsupported, nor the end of the file, says what is damaged.
func Decode(j *job.Job, file []byte) (*Page, error) {
	d, err := readDirectory(file)
	if err != nil {
		return nil, err
	}
	l, err := readLayout(j, d)
	if err != nil {
		return nil, err
	}
	r, err := newBlockReader(j, l)
	if err != nil {
		return nil, err
	}
	out, err := newPainter(j, l)
	if err != nil {
		return nil, err
	}
	for block := range l.across * l.down {
		if err := r.paintBlock(block, out); err != nil {
			return nil, l.explain(err)
		}
	}
	return &Page{Image: out.image, Orientation: d.first(tagOrientation, 0), Lost: l.lost()}, nil
}

// blockReader turns blocks into rows of samples. It reads all the planes of a
// block side by side, so it never holds more than a row.
type blockReader struct {
	*layout
	job     *job.Job
	readers []io.Reader // one for each plane
	packed  []byte      // a row of one plane
	row     []uint16    // a row of all the samples, pixel by pixel
}

// newBlockReader checks all that can be checked before the image is allocated.
func newBlockReader(j *job.Job, l *layout) (*blockReader, error) {
	// What is unpacked is charged although it is not kept. Otherwise wide tiles,
	// or channels that are dropped, would be work that no cap bounds.
	const blockCost = 256
	if err := cmp.Or(j.Reserve(l.planes*l.across*l.height, l.rowSize()), j.Reserve(l.blocks(), blockCost)); err != nil {
		return nil, err
	}
	for block := range l.blocks() {
		if _, err := l.stored(block); err != nil {
			return nil, err
		}
		if err := j.Tick(); err != nil {
			return nil, err
		}
	}
	packed, err := job.Make[byte](j, l.rowSize())
	if err != nil {
		return nil, err
	}
	row, err := job.Make[uint16](j, l.blockWidth*l.samples)
	return &blockReader{layout: l, job: j, readers: make([]io.Reader, l.planes), packed: packed, row: row}, err
}

func (r *blockReader) paintBlock(block int, out *painter) error {
	for plane, previous := range r.readers {
		reader, err := r.decompress(r.job, plane*r.across*r.down+block, previous)
		if err != nil {
			return err
		}
		r.readers[plane] = reader
	}
	left, top := block%r.across*r.blockWidth, block/r.across*r.blockHeight
	columns, rows := min(r.blockWidth, r.width-left), r.rowsIn(block)
	for y := range rows {
		if err := r.job.Report(block*rows+y, r.across*r.down*rows); err != nil {
			return err
		}
		if err := r.readRow(); err != nil {
			return err
		}
		if err := out.paintRow(left, top+y, r.row[:columns*r.samples]); err != nil {
			return err
		}
	}
	for _, reader := range r.readers {
		if err := checkSum(reader); err != nil {
			return err
		}
	}
	return nil
}

func (r *blockReader) readRow() error {
	for plane, reader := range r.readers {
		if _, err := io.ReadFull(reader, r.packed); err != nil {
			return err
		}
		for i := range r.blockWidth * r.samplesInPlane() {
			r.row[i*r.planes+plane] = r.unpack(i)
		}
	}
	if r.differenced {
		mask := uint16(1<<r.bits - 1)
		for i := r.samples; i < len(r.row); i++ {
			r.row[i] = (r.row[i] + r.row[i-r.samples]) & mask
		}
	}
	return nil
}

// unpack returns one sample of the packed row. Only those of 16 bits follow the
// file's byte order; any others are packed from the high bit down.
func (r *blockReader) unpack(index int) uint16 {
	switch r.bits {
	case 8:
		return uint16(r.packed[index])
	case 16:
		return r.order.Uint16(r.packed[2*index:])
	}
	var sample uint16
	for at := index * r.bits; at < (index+1)*r.bits; at++ {
		sample = sample<<1 | uint16(r.packed[at/8]>>(7-at%8)&1)
	}
	return sample
}
