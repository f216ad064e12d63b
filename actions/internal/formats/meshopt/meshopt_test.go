package meshopt

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/minstance/minstance/actions/internal/formats/job"
)

// The tests of the formats package hold this decoder to meshoptimizer's own streams.

var (
	// One group of 4-bit differences for the first byte, of which two do not fit, and no change in the others.
	attributeStream = slices.Concat([]byte{0xa0, 2, 0x17, 0x5f, 0xf0, 0xbc, 0x77, 0xa9, 0x21, 0x00, 0x34, 0xb5, 0, 0, 0}, make([]byte, 32))
	// Three new vertices, and then a fourth on the last edge.
	triangleStream = slices.Concat([]byte{0xe1, 0xf0, 0x00}, make([]byte, 16))
	// 5 from the first baseline, 1 from the second, and -2 from the first.
	indexStream = []byte{0xd1, 20, 5, 6, 0, 0, 0, 0}
)

func decode(t testing.TB, stream []byte, l Layout) ([]byte, error) {
	return Decode(job.New(t.Context(), job.Limits{Memory: 1 << 20}, nil), stream, l)
}

func TestEachModeDecodes(t *testing.T) {
	var attributes []byte
	var value int8
	for _, delta := range []int8{-1, -4, -3, 26, -91, 0, -6, 6, -4, -4, 5, -5, 1, -1, 0, 0} {
		value += delta
		attributes = append(attributes, byte(value), 0, 0, 0)
	}
	for _, c := range []struct {
		Layout
		stream, want []byte
	}{
		{Layout{"ATTRIBUTES", "", 16, 4}, attributeStream, attributes},
		{Layout{"TRIANGLES", "", 6, 2}, triangleStream, []byte{0, 0, 1, 0, 2, 0, 0, 0, 2, 0, 3, 0}},
		{Layout{"INDICES", "NONE", 3, 2}, indexStream, []byte{5, 0, 1, 0, 3, 0}},
	} {
		if got, err := decode(t, c.stream, c.Layout); err != nil || !bytes.Equal(got, c.want) {
			t.Errorf("%s: got %v, %v", c.Mode, got, err)
		}
	}
}

func TestInvalidStreamsAreRefused(t *testing.T) {
	for _, c := range []struct {
		Layout
		stream []byte
		cause  string
	}{
		{Layout{"TRIANGLES", "", 3, 2}, slices.Concat([]byte{0xe1, 0x10}, make([]byte, 16)), "before there is one"},
		{Layout{"TRIANGLES", "", 4, 2}, triangleStream, "not whole triangles"},
		{Layout{"TRIANGLES", "COLOR", 6, 4}, triangleStream, "takes no filter"},
		{Layout{"INDICES", "", 2, 2}, indexStream, "goes on after"},
		{Layout{"INDICES", "", 3, 2}, triangleStream, "not the header of its mode"},
		{Layout{"INDICES", "", 1, 4}, []byte("\xd1\xff\xff\xff\xff\xff\x01\x00\x00\x00\x00"), "more than five bytes"},
		{Layout{"ATTRIBUTES", "", 1, 4}, []byte("\xa2"), "version 2"},
		{Layout{"ATTRIBUTES", "", 1, 4}, slices.Concat([]byte{0xa1, 0xaa}, make([]byte, 23), []byte{3}), "channel mode 0x03"},
	} {
		if _, err := decode(t, c.stream, c.Layout); err == nil || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("got %v, want %q", err, c.cause)
		}
	}
}

func FuzzDecode(f *testing.F) {
	modes := []string{"ATTRIBUTES", "TRIANGLES", "INDICES"}
	filters := []string{"NONE", "OCTAHEDRAL", "QUATERNION", "EXPONENTIAL", "COLOR"}
	for filter := range uint8(len(filters)) {
		f.Add(attributeStream, uint8(0), filter, uint16(16), uint16(4))
		f.Add(slices.Concat([]byte{0xa1, 0xaa, 0xea, 7}, make([]byte, 22), []byte{1, 0x52}), uint8(0), filter, uint16(1), uint16(8))
	}
	f.Add(triangleStream, uint8(1), uint8(0), uint16(6), uint16(2))
	f.Add(indexStream, uint8(2), uint8(0), uint16(3), uint16(4))
	f.Fuzz(func(t *testing.T, stream []byte, mode, filter uint8, count, stride uint16) {
		l := Layout{modes[int(mode)%len(modes)], filters[int(filter)%len(filters)], int(count), int(stride)}
		before := slices.Clone(stream)
		out, err := decode(t, stream, l)
		if err == nil && len(out) != l.Count*l.Stride || !bytes.Equal(stream, before) {
			t.Fatalf("%+v gave %d bytes, or changed its stream", l, len(out))
		}
	})
}
