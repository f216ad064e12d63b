// Package bmpread decodes a BMP file under a job's caps.
//
// It stands in for the decoder of golang.org/x/image, which lacks run-length
// coding, 16 bits a pixel, channel masks and the headers of OS/2.
package bmpread

import (
	"encoding/binary"
	"errors"
	"fmt"
	"image/color"
	"io"
	"math/bits"

	"github.com/minstance/minstance/actions/internal/formats/job"
	"github.com/minstance/minstance/actions/internal/formats/raster/lost"
)

// The file's header is followed by a second one, whose size tells its version.
// From infoSize on, each of Windows' versions adds fields to the one before.
const (
	fileHeaderSize = 14
	coreSize       = 12  // the first version, with sides of 16 bits
	shortOS2Size   = 16  // the second of OS/2, with every optional field left out
	infoSize       = 40  // the usual one
	rgbMasksSize   = 52  // adds masks for red, green and blue
	alphaMaskSize  = 56  // adds a mask for alpha
	os2Size        = 64  // the second of OS/2, which has other fields after infoSize
	v4Size         = 108 // adds the colour space
	v5Size         = 124 // adds a profile
)

// The kinds of compression. Those with masks compress nothing.
const (
	uncompressed = 0
	rle8         = 1
	rle4         = 2
	rgbMasks     = 3
	embeddedJPEG = 4
	embeddedPNG  = 5
	rgbaMasks    = 6
)

var le = binary.LittleEndian

type header struct {
	size          int
	fields        [v5Size]byte // the second header, with zeros for what its version lacks
	width, height int
	topDown       bool // rows usually run from the bottom up
	bits          int  // of a pixel
	compression   uint32
	masks         [4]uint32 // the bits of a pixel that are red, green, blue and alpha
	palette       color.Palette
	pixels        []byte
}

func unsupported(format string, args ...any) error {
	return job.Unsupported("a BMP with %s is not supported", fmt.Sprintf(format, args...))
}

func readHeader(file []byte) (*header, error) {
	if len(file) < fileHeaderSize+coreSize {
		return nil, io.ErrUnexpectedEOF
	}
	pixelsAt, size := int64(le.Uint32(file[10:])), int64(le.Uint32(file[fileHeaderSize:]))
	switch size {
	case coreSize, shortOS2Size, infoSize, rgbMasksSize, alphaMaskSize, os2Size, v4Size, v5Size:
	default:
		return nil, unsupported("a header of %d bytes", size)
	}
	if pixelsAt > int64(len(file)) {
		return nil, io.ErrUnexpectedEOF
	}
	if pixelsAt < fileHeaderSize+size {
		return nil, errors.New("its pixels start inside its header")
	}
	h := &header{size: int(size), pixels: file[pixelsAt:]}
	headers := file[fileHeaderSize:pixelsAt]
	copy(h.fields[:], headers[:size])
	h.readShape()
	if h.width <= 0 || h.height <= 0 {
		return nil, fmt.Errorf("it is %d by %d pixels", h.width, h.height)
	}
	if err := h.checkCoding(); err != nil {
		return nil, err
	}
	if h.bits <= 8 {
		return h, h.readPalette(headers[size:])
	}
	return h, h.readMasks(headers)
}

func (h *header) readShape() {
	f := h.fields[:]
	if h.size == coreSize {
		h.width, h.height, h.bits = int(le.Uint16(f[4:])), int(le.Uint16(f[6:])), int(le.Uint16(f[10:]))
		return
	}
	h.width, h.height = int(int32(le.Uint32(f[4:]))), int(int32(le.Uint32(f[8:])))
	h.bits, h.compression = int(le.Uint16(f[14:])), le.Uint32(f[16:])
	if h.height < 0 {
		h.height, h.topDown = -h.height, true
	}
}

func (h *header) checkCoding() error {
	masked := h.compression == rgbMasks || h.compression == rgbaMasks
	switch {
	case h.size == os2Size && h.compression > rle4: // OS/2 gives these numbers its own meanings
		return unsupported("the Huffman or 24-bit run-length coding of OS/2")
	case h.compression == embeddedJPEG || h.compression == embeddedPNG:
		return unsupported("a JPEG or a PNG inside it")
	case h.compression > rgbaMasks:
		return unsupported("compression %d", h.compression)
	case h.compression == rle8 && h.bits != 8, h.compression == rle4 && h.bits != 4, masked && h.bits < 16:
		return fmt.Errorf("compression %d does not go with %d bits a pixel", h.compression, h.bits)
	}
	switch h.bits {
	case 1, 2, 4, 8, 16, 24, 32:
		return nil
	}
	return unsupported("%d bits a pixel", h.bits)
}

// readPalette reads the colours that lie between the header and the pixels.
func (h *header) readPalette(entries []byte) error {
	entrySize := 4
	if h.size == coreSize {
		entrySize = 3
	}
	count := min(1<<h.bits, len(entries)/entrySize)
	stated := le.Uint32(h.fields[32:])
	if stated != 0 && stated < uint32(count) {
		count = int(stated)
	}
	if count == 0 {
		return errors.New("it has no palette")
	}
	for i := range count {
		entry := entries[i*entrySize:]
		h.palette = append(h.palette, color.RGBA{entry[2], entry[1], entry[0], 0xff})
	}
	return nil
}

// readMasks finds the masks, which are at one place whether they are part of the header or follow it.
func (h *header) readMasks(headers []byte) error {
	hasAlphaMask := h.size >= alphaMaskSize && h.size != os2Size
	if h.compression == uncompressed {
		h.masks = [4]uint32{0xff0000, 0xff00, 0xff}
		if h.bits == 16 {
			h.masks = [4]uint32{0x7c00, 0x3e0, 0x1f}
		}
		if h.bits == 32 && hasAlphaMask {
			h.masks[3] = 0xff000000
		}
		return nil
	}
	count := 3
	if hasAlphaMask || h.compression == rgbaMasks {
		count = 4
	}
	if len(headers) < infoSize+4*count {
		return errors.New("it has no channel masks")
	}
	for i := range count {
		h.masks[i] = le.Uint32(headers[infoSize+4*i:])
		lowered := h.masks[i] >> bits.TrailingZeros32(h.masks[i])
		if lowered&(lowered+1) != 0 {
			return fmt.Errorf("the bits of the channel mask %#x are not side by side", h.masks[i])
		}
	}
	return nil
}

// lost lists what the header states and an image cannot hold.
func (h *header) lost() (phrases []string) {
	const metre, calibrated, linkedProfile, embeddedProfile = 1, 0, 0x4c494e4b, 0x4d424544
	if lost.IsResolution(float64(le.Uint32(h.fields[24:])), float64(le.Uint32(h.fields[28:])), metre) {
		phrases = append(phrases, lost.Resolution)
	}
	space, calibration := le.Uint32(h.fields[56:]), [48]byte(h.fields[60:v4Size])
	if h.size >= v4Size && space == calibrated && calibration != [48]byte{} {
		phrases = append(phrases, lost.Gamma, lost.Chromaticities)
	}
	if h.size >= v4Size && (space == linkedProfile || space == embeddedProfile) {
		phrases = append(phrases, lost.Profile)
	}
	for _, mask := range h.masks {
		if bits.OnesCount32(mask) > 8 {
			return append(phrases, "depth beyond 8 bits")
		}
	}
	return phrases
}
