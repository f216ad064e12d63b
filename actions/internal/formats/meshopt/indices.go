package meshopt

import (
	"cmp"
	"encoding/binary"
	"errors"

	"github.com/minstance/minstance/actions/internal/formats/job"
)

func putIndex(out []byte, i, stride int, index uint32) {
	if stride == 2 {
		binary.LittleEndian.PutUint16(out[2*i:], uint16(index))
	} else {
		binary.LittleEndian.PutUint32(out[4*i:], index)
	}
}

// decodeIndices reads the mode INDICES, where each is a step from one of two earlier ones.
func decodeIndices(j *job.Job, out, stream []byte, stride int) error {
	const tailSize = 4
	if _, err := versionOf(stream, 0xd, 1, 1); err != nil {
		return err
	}
	if len(stream) < 1+tailSize {
		return errShort
	}
	r := reader{rest: stream[1 : len(stream)-tailSize]}
	var baselines [2]uint32
	for i := range len(out) / stride {
		code := r.varint()
		baseline := &baselines[code&1]
		*baseline += unzigzag(code >> 1)
		putIndex(out, i, stride, *baseline)
		if err := cmp.Or(r.err, j.Tick()); err != nil {
			return err
		}
	}
	return r.finish()
}

// recent holds the last 16 things that were pushed.
type recent[T any] struct {
	entries [16]T
	pushed  int
	misread bool // an entry was asked for that had not been pushed
}

func (r *recent[T]) push(entry T) {
	r.entries[r.pushed&15] = entry
	r.pushed++
}

// at counts back from the newest, which is 0.
func (r *recent[T]) at(age byte) T {
	r.misread = r.misread || int(age) >= r.pushed
	return r.entries[(r.pushed-1-int(age))&15]
}

type edge struct{ from, to uint32 }

// triangleDecoder reads the mode TRIANGLES. Each triangle has a code of one byte,
// whose halves mostly name a recent edge and a third vertex.
type triangleDecoder struct {
	reader   // of the data that follows the codes
	table    []byte
	edges    recent[edge]
	vertices recent[uint32]
	next     uint32 // the lowest vertex that has not been used in order
	last     uint32 // the latest that was spelled out
}

// What half of a code may mean, besides the age of a recent edge or vertex.
const (
	nextVertex = 0x0
	beforeLast = 0xd
	afterLast  = 0xe
	spelledOut = 0xf
	noEdge     = 0xf
)

func decodeTriangles(j *job.Job, out, stream []byte, stride int) error {
	const tableSize = 16
	if _, err := versionOf(stream, 0xe, 1, 1); err != nil {
		return err
	}
	dataStart, dataEnd := 1+len(out)/stride/3, len(stream)-tableSize
	if dataStart > dataEnd {
		return errShort
	}
	d := &triangleDecoder{reader: reader{rest: stream[dataStart:dataEnd]}, table: stream[dataEnd:]}
	for i, code := range stream[1:dataStart] {
		for k, index := range d.triangle(code) {
			putIndex(out, 3*i+k, stride, index)
		}
		if err := cmp.Or(d.err, j.Tick()); err != nil {
			return err
		}
	}
	if d.edges.misread || d.vertices.misread {
		return errors.New("a triangle of the stream reuses an edge or a vertex before there is one")
	}
	return d.finish()
}

func (d *triangleDecoder) triangle(code byte) [3]uint32 {
	high, low := code>>4, code&0xf
	switch {
	case high != noEdge:
		return d.onEdge(d.edges.at(high), low)
	case low < 0xe:
		return d.apart(nextVertex, d.table[low])
	}
	others := d.byte()
	if others == 0 { // streams that were joined start again from vertex 0
		d.next = 0
	}
	if low == spelledOut {
		return d.apart(spelledOut, others)
	}
	return d.apart(nextVertex, others)
}

func (d *triangleDecoder) onEdge(shared edge, third byte) [3]uint32 {
	var c uint32
	switch third {
	case nextVertex, spelledOut:
		c = d.vertex(third)
	case beforeLast:
		d.last--
		c = d.last
	case afterLast:
		d.last++
		c = d.last
	default:
		c = d.vertices.at(third)
	}
	if third == nextVertex || third >= beforeLast {
		d.vertices.push(c)
	}
	d.edges.push(edge{c, shared.to})
	d.edges.push(edge{shared.from, c})
	return [3]uint32{shared.from, shared.to, c}
}

// apart decodes a triangle that shares no recent edge. The halves of others
// give its second and third vertex.
func (d *triangleDecoder) apart(first, others byte) (t [3]uint32) {
	codes := [3]byte{first, others >> 4, others & 0xf}
	for k, code := range codes {
		t[k] = d.vertex(code)
	}
	// Only now are they pushed, since all three ages count from before this triangle.
	for k, code := range codes {
		if code == nextVertex || code == spelledOut {
			d.vertices.push(t[k])
		}
		d.edges.push(edge{t[(k+1)%3], t[k]})
	}
	return t
}

func (d *triangleDecoder) vertex(code byte) uint32 {
	switch code {
	case nextVertex:
		d.next++
		return d.next - 1
	case spelledOut:
		d.last += unzigzag(d.varint())
		return d.last
	}
	return d.vertices.at(code - 1)
}
