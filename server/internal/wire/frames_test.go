package wire

import (
	"bytes"
	"slices"
	"strings"
	"testing"
)

// clientFrame makes a short, final, masked binary frame, as RFC 6455 lays it out.
func clientFrame(key [4]byte, payload []byte) []byte {
	frame := append([]byte{0x82, 0x80 | byte(len(payload))}, key[:]...)
	for i, b := range payload {
		frame = append(frame, b^key[i%4])
	}
	return frame
}

// beginsWithStepFrame reads the header field by field, where SplitStep compares whole bytes.
func beginsWithStepFrame(data []byte) bool {
	if len(data) < 2 {
		return false
	}
	final := data[0]&0x80 != 0
	reserved := data[0] & 0x70
	opcode := data[0] & 0x0f
	masked := data[1]&0x80 != 0
	length := int(data[1] & 0x7f) // 126 and 127 announce a longer field
	return final && reserved == 0 && opcode == Binary && masked && length >= StepSize && length < 126 && len(data) >= 6+length
}

// A byte that SplitStep took or left wrongly would put the WebSocket's reader out of step with the stream.
func FuzzSplitStep(f *testing.F) {
	key := [4]byte{1, 2, 3, 4}
	step := clientFrame(key, (&Step{Seq: 1}).Append(nil))
	longest := clientFrame(key, (&Step{Item: strings.Repeat("x", 125-StepSize)}).Append(nil))
	f.Add([]byte{})
	f.Add(step)
	f.Add(longest)
	f.Add(step[:len(step)-1])
	f.Add(slices.Concat(step, step[:9]))
	f.Add(clientFrame(key, make([]byte, StepSize-1)))
	for _, header := range [][]byte{
		{0x02, step[1]},        // a fragment
		{0x81, step[1]},        // text
		{0xc2, step[1]},        // compressed
		{0x82, step[1] & 0x7f}, // not masked
		{0x82, 0x80 | 126},     // long
	} {
		f.Add(slices.Concat(header, longest[2:], longest))
	}

	f.Fuzz(func(t *testing.T, data []byte) {
		given := slices.Clone(data)
		payload, rest := SplitStep(given, new([125]byte))
		if !bytes.Equal(given, data) {
			t.Fatalf("%x was changed to %x", data, given)
		}
		if (payload != nil) != beginsWithStepFrame(data) {
			t.Fatalf("%x gave the payload %x", data, payload)
		}
		var taken []byte
		if payload != nil {
			taken = clientFrame([4]byte(data[2:6]), payload)
		}
		if !bytes.Equal(slices.Concat(taken, rest), data) {
			t.Fatalf("%x was split into %x and %x", data, payload, rest)
		}
	})
}
