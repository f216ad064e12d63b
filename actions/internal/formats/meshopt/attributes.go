package meshopt

import (
	"encoding/binary"
	"fmt"
	"math/bits"

	"github.com/minstance/minstance/actions/internal/formats/job"
)

// The mode ATTRIBUTES stores each element as its difference from the one before.
// Elements come in blocks. A block has a plane of differences for each byte of
// the element, and packs each plane in groups of 16.

const (
	groupSize   = 16
	mostInBlock = 256  // elements
	blockBytes  = 8192 // at most, once decoded
	channelSize = 4    // the bytes of an element that are differenced in the same way
)

// What the two control bits of a plane mean, in version 1.
const (
	narrowGroups = iota
	wideGroups
	allZero
	literal
)

// How a channel is differenced. Version 0 knows only the first.
const (
	byteDeltas = iota
	shortDeltas
	xorDeltas
)

// widths are the bits of a difference, by the two header bits of its group.
type widths [4]int

var (
	version0Widths = widths{0, 2, 4, 8}
	narrowWidths   = widths{0, 1, 2, 4}
	wideWidths     = widths{1, 2, 4, 8}
)

type attributeDecoder struct {
	reader
	version  byte
	stride   int
	channels []byte // the mode of each
	planes   [channelSize][mostInBlock]byte
}

func decodeAttributes(j *job.Job, out, stream []byte, stride int) error {
	version, err := versionOf(stream, 0xa, 0, 1)
	if err != nil {
		return err
	}
	// The tail has the element before the first and, in version 1, the channels' modes.
	tailSize, leastTail := stride, 32
	if version == 1 {
		tailSize, leastTail = stride+stride/channelSize, 24
	}
	end := len(stream) - max(tailSize, leastTail)
	if end < 1 {
		return errShort
	}
	tail := stream[len(stream)-tailSize:]
	d := &attributeDecoder{reader: reader{rest: stream[1:end]}, version: version, stride: stride, channels: make([]byte, stride/channelSize)}
	copy(d.channels, tail[stride:])
	for _, channel := range d.channels {
		if channel > shortDeltas && channel&0xf != xorDeltas {
			return fmt.Errorf("the stream has the unknown channel mode 0x%02x", channel)
		}
	}

	previous := tail[:stride]
	blockSize := stride * min((blockBytes/stride)&^(groupSize-1), mostInBlock)
	for len(out) > 0 && d.err == nil {
		if err := j.Err(); err != nil {
			return err
		}
		block := out[:min(blockSize, len(out))]
		d.block(block, previous)
		previous, out = block[len(block)-stride:], out[len(block):]
	}
	return d.finish()
}

// block decodes the elements that follow previous.
func (d *attributeDecoder) block(out, previous []byte) {
	var controls [longestStride / channelSize]byte
	if d.version == 1 {
		d.fill(controls[:len(d.channels)])
	}
	count := len(out) / d.stride
	for c, channel := range d.channels {
		for k := range d.planes {
			d.plane(&d.planes[k], count, controls[c]>>(2*k)&3)
		}
		value := binary.LittleEndian.Uint32(previous[channelSize*c:])
		for i := range count {
			delta := uint32(d.planes[0][i]) | uint32(d.planes[1][i])<<8 | uint32(d.planes[2][i])<<16 | uint32(d.planes[3][i])<<24
			value = addDelta(value, delta, channel)
			binary.LittleEndian.PutUint32(out[i*d.stride+channelSize*c:], value)
		}
	}
}

func (d *attributeDecoder) plane(out *[mostInBlock]byte, count int, control byte) {
	switch {
	case d.version == 0:
		d.groups(out, count, version0Widths)
	case control == narrowGroups:
		d.groups(out, count, narrowWidths)
	case control == wideGroups:
		d.groups(out, count, wideWidths)
	case control == allZero:
		clear(out[:count])
	case control == literal:
		d.fill(out[:count])
	}
}

func (d *attributeDecoder) groups(out *[mostInBlock]byte, count int, w widths) {
	groups := (count + groupSize - 1) / groupSize
	var header [mostInBlock / groupSize / 4]byte
	d.fill(header[:(groups+3)/4])
	for g := range groups {
		choice := header[g/4] >> (2 * (g % 4)) & 3
		d.group(out[g*groupSize:][:groupSize], w[choice])
	}
}

func (d *attributeDecoder) group(out []byte, width int) {
	if width == 0 {
		clear(out)
		return
	}
	if width == 8 {
		d.fill(out)
		return
	}
	var packed [groupSize / 2]byte
	d.fill(packed[:groupSize*width/8])
	// A difference that does not fit has all its bits set, and follows as a whole byte.
	sentinel := byte(1<<width - 1)
	for i := range out {
		bit := i * width
		shift := 8 - width - bit%8
		if width == 1 { // these alone start at the low end of their byte
			shift = bit % 8
		}
		out[i] = packed[bit/8] >> shift & sentinel
		if out[i] == sentinel {
			out[i] = d.byte()
		}
	}
}

// addDelta returns a channel's four bytes in the next element.
func addDelta(value, delta uint32, channel byte) (next uint32) {
	switch channel {
	case byteDeltas:
		for shift := 0; shift < 32; shift += 8 {
			next |= uint32(uint8(value>>shift)+unzigzag(uint8(delta>>shift))) << shift
		}
	case shortDeltas:
		for shift := 0; shift < 32; shift += 16 {
			next |= uint32(uint16(value>>shift)+unzigzag(uint16(delta>>shift))) << shift
		}
	default:
		rotation := int(channel >> 4)
		next = value ^ bits.RotateLeft32(delta, -rotation)
	}
	return next
}
