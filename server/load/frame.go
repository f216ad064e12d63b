package load

import (
	"encoding/binary"
	"slices"

	"github.com/minstance/minstance/server/internal/wire"
)

// appendMasked appends a client's WebSocket frame. Its mask is zero: masking
// guards proxies, and on loopback there are none.
func appendMasked(buf []byte, opcode byte, payload []byte) []byte {
	start := len(buf)
	buf = wire.AppendFrame(buf, opcode, payload)
	buf[start+1] |= 0x80
	return slices.Insert(buf, len(buf)-len(payload), 0, 0, 0, 0)
}

// splitFrame takes a server's frame off the front of data. The payload is nil
// if the frame is not yet whole.
func splitFrame(data []byte) (opcode byte, payload, rest []byte) {
	if len(data) < 2 {
		return 0, nil, data
	}
	size, header := uint64(data[1]&0x7f), 2
	switch {
	case size == 126 && len(data) >= 4:
		size, header = uint64(binary.BigEndian.Uint16(data[2:])), 4
	case size == 127 && len(data) >= 10:
		size, header = binary.BigEndian.Uint64(data[2:]), 10
	case size >= 126:
		return 0, nil, data
	}
	if uint64(len(data)-header) < size {
		return 0, nil, data
	}
	return data[0] & 0x0f, data[header : header+int(size)], data[header+int(size):]
}
