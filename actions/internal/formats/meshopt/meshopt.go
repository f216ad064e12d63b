// Package meshopt decodes the buffer views of glTF's KHR_meshopt_compression,
// and of EXT_meshopt_compression, which is a subset of it. The names here are
// those of that extension's appendices.
package meshopt

import (
	"errors"
	"fmt"

	"github.com/minstance/minstance/actions/internal/formats/job"
)

// Layout says what a stream holds, in the words of the extension's JSON.
type Layout struct {
	Mode   string // ATTRIBUTES, TRIANGLES or INDICES
	Filter string // empty for NONE
	Count  int    // of elements
	Stride int    // the bytes of one element
}

const longestStride = 256

var (
	errShort = errors.New("the stream ends before its last element")
	errLong  = errors.New("the stream goes on after its last element")
)

// mode is one of the three ways to compress.
type mode struct {
	// densest is the most bytes that one byte of a stream can become. It lets a
	// false count be refused before anything is allocated for it.
	densest int
	decode  func(j *job.Job, out, stream []byte, stride int) error
}

var modes = map[string]mode{
	"ATTRIBUTES": {4 * mostInBlock, decodeAttributes},
	"TRIANGLES":  {3 * 4, decodeTriangles},
	"INDICES":    {4, decodeIndices},
}

// Decode returns the Count times Stride bytes that a stream stands for.
func Decode(j *job.Job, stream []byte, l Layout) ([]byte, error) {
	if err := l.check(); err != nil {
		return nil, err
	}
	m := modes[l.Mode]
	if len(stream) == 0 || int64(l.Count)*int64(l.Stride) > int64(len(stream))*int64(m.densest) {
		return nil, fmt.Errorf("%d bytes cannot hold %d elements of %d bytes", len(stream), l.Count, l.Stride)
	}
	out, err := job.Make[byte](j, l.Count*l.Stride)
	if err != nil {
		return nil, err
	}
	if err := m.decode(j, out, stream, l.Stride); err != nil {
		return nil, err
	}
	if !l.filtered() {
		return out, nil
	}
	return out, filters[l.Filter].applyTo(j, out, l.Stride)
}

func (l Layout) filtered() bool { return l.Filter != "" && l.Filter != "NONE" }

func (l Layout) check() error {
	_, knownMode := modes[l.Mode]
	f, knownFilter := filters[l.Filter]
	ofIndices := l.Mode != "ATTRIBUTES"
	switch {
	case !knownMode:
		return job.Unsupported("the mode %s is not supported", job.Quote(l.Mode))
	case l.filtered() && !knownFilter:
		return job.Unsupported("the filter %s is not supported", job.Quote(l.Filter))
	case l.filtered() && ofIndices:
		return fmt.Errorf("the mode %s takes no filter", l.Mode)
	case ofIndices && l.Stride != 2 && l.Stride != 4:
		return fmt.Errorf("an index has 2 or 4 bytes, not %d", l.Stride)
	case !ofIndices && (l.Stride < 4 || l.Stride > longestStride || l.Stride%4 != 0):
		return fmt.Errorf("the stride is %d, not a multiple of 4 up to %d", l.Stride, longestStride)
	case l.filtered() && !f.takes(l.Stride):
		return fmt.Errorf("the filter %s does not take a stride of %d", l.Filter, l.Stride)
	case l.Mode == "TRIANGLES" && l.Count%3 != 0:
		return fmt.Errorf("%d indices are not whole triangles", l.Count)
	}
	return nil
}

// versionOf reads a stream's first byte, whose high half is the mark of its mode.
func versionOf(stream []byte, mark, oldest, newest byte) (byte, error) {
	if stream[0]>>4 != mark {
		return 0, fmt.Errorf("the stream starts with 0x%02x, which is not the header of its mode", stream[0])
	}
	version := stream[0] & 0xf
	if version < oldest || version > newest {
		return 0, job.Unsupported("version %d of the stream is not supported", version)
	}
	return version, nil
}

// reader takes bytes from a stream. Past the end it gives zeros and notes the
// fault, so that a decoder need only look once in a while.
type reader struct {
	rest []byte
	err  error
}

func (r *reader) byte() byte {
	if len(r.rest) == 0 {
		r.err = errShort
		return 0
	}
	b := r.rest[0]
	r.rest = r.rest[1:]
	return b
}

func (r *reader) fill(to []byte) {
	n := copy(to, r.rest)
	r.rest = r.rest[n:]
	if n < len(to) {
		r.err = errShort
	}
}

// varint reads an unsigned LEB128 of up to five bytes.
func (r *reader) varint() (value uint32) {
	for shift := 0; shift < 35; shift += 7 {
		b := r.byte()
		value |= uint32(b&0x7f) << shift
		if b < 0x80 {
			return value
		}
	}
	r.err = errors.New("the stream has a number of more than five bytes")
	return 0
}

// finish requires that exactly all of the stream has been read.
func (r *reader) finish() error {
	if r.err == nil && len(r.rest) > 0 {
		return errLong
	}
	return r.err
}

// unzigzag maps 0, 1, 2, 3 and so on to 0, -1, 1, -2, in two's complement.
func unzigzag[T uint8 | uint16 | uint32](v T) T { return v>>1 ^ -(v & 1) }
