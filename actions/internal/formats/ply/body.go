package ply

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"

	"github.com/minstance/minstance/actions/internal/formats/job"
	"github.com/minstance/minstance/actions/internal/formats/mesh"
)

// body reads the records that follow the header.
type body struct {
	mesh.Words
	job   *job.Job
	order binary.ByteOrder // nil for text
}

// record holds one record's values, by property.
type record struct {
	scalars []float64
	lists   [][]float64
}

// errorf names the line, or in a binary file the byte.
func (b *body) errorf(format string, args ...any) error {
	if b.order == nil {
		return b.Errorf(format, args...)
	}
	return fmt.Errorf("byte %d: %s", b.At, fmt.Sprintf(format, args...))
}

// least is the fewest bytes that a value can take.
func (b *body) least(t scalar) int {
	if b.order == nil {
		return 1
	}
	return t.size
}

// holds checks an element's count against the bytes left, before anything is sized by it.
func (b *body) holds(e *element) error {
	size := 0
	for _, p := range e.properties {
		if p.isList() {
			size += b.least(p.length)
		} else {
			size += b.least(p.value)
		}
	}
	if left := len(b.Data) - b.At; e.count > 0 && (size == 0 || e.count > left/size) {
		return fmt.Errorf("the header counts %d of %s, too many for the %d bytes left", e.count, job.Quote(e.name), left)
	}
	return nil
}

// each reads the records of an element.
func (b *body) each(e *element, visit func(i int, r *record) error) error {
	r := &record{make([]float64, len(e.properties)), make([][]float64, len(e.properties))}
	for i := range e.count {
		for k := range e.properties {
			var err error
			if p := &e.properties[k]; p.isList() {
				err = b.list(p, &r.lists[k])
			} else {
				r.scalars[k], err = b.value(p.value)
			}
			if err != nil {
				return err
			}
		}
		if err := visit(i, r); err != nil {
			return err
		}
	}
	return nil
}

func (b *body) list(p *property, values *[]float64) error {
	n, err := b.value(p.length)
	if err != nil {
		return err
	}
	if n < 0 || n != math.Trunc(n) || n > float64((len(b.Data)-b.At)/b.least(p.value)) {
		return b.errorf("a list of %v values does not fit in the file", n)
	}
	*values = (*values)[:0]
	if err := job.Grow(b.job, values, int(n)); err != nil {
		return err
	}
	*values = (*values)[:int(n)]
	for i := range *values {
		if (*values)[i], err = b.value(p.value); err != nil {
			return err
		}
	}
	return nil
}

const cutShort = "the file ends before all that its header counts"

func (b *body) value(t scalar) (float64, error) {
	if err := b.job.Step(b.At, len(b.Data)); err != nil {
		return 0, err
	}
	if b.order == nil {
		if word := b.Next(); len(word) > 0 {
			return b.Number(word)
		}
		return 0, b.errorf(cutShort)
	}
	raw := b.Data[b.At:]
	if len(raw) < t.size {
		return 0, b.errorf(cutShort)
	}
	b.At += t.size
	var bits uint64
	switch t.size {
	case 1:
		bits = uint64(raw[0])
	case 2:
		bits = uint64(b.order.Uint16(raw))
	case 4:
		bits = uint64(b.order.Uint32(raw))
	default:
		bits = b.order.Uint64(raw)
	}
	switch unused := 64 - 8*t.size; {
	case t.float && t.size == 4:
		return float64(math.Float32frombits(uint32(bits))), nil
	case t.float:
		return math.Float64frombits(bits), nil
	case t.signed:
		return float64(int64(bits<<unused) >> unused), nil
	}
	return float64(bits), nil
}

// finish catches a header that counts too few records.
func (b *body) finish() error {
	if b.order == nil && len(b.Next()) == 0 || b.order != nil && len(bytes.Trim(b.Data[b.At:], "\x00\r\n ")) == 0 {
		return nil
	}
	return b.errorf("the file holds more than its header counts")
}
