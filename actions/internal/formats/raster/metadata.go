package raster

import (
	"bytes"
	"encoding/binary"
)

// metadata is what a file holds besides the pixels of its first image.
type metadata struct {
	orientation         int // EXIF's 1 to 8, or 0
	exif, profile       bool
	animated, morePages bool
	extraWorking        int // bytes a pixel that this variant of the format adds to decoding
}

func (m *metadata) readExif(data []byte) {
	m.exif = true
	m.orientation = tiffMetadata(bytes.TrimPrefix(data, []byte("Exif\x00\x00"))).orientation
}

// tiffMetadata reads the first directory of a TIFF file, which is also EXIF's form.
func tiffMetadata(data []byte) (m metadata) {
	const (
		entrySize      = 12
		orientationTag = 0x0112
		exifTag        = 0x8769
		profileTag     = 0x8773
		longType       = 4
	)
	if len(data) < 8 {
		return m
	}
	var order binary.ByteOrder = binary.BigEndian
	if data[0] == 'I' {
		order = binary.LittleEndian
	}
	start := int64(order.Uint32(data[4:]))
	if start+2 > int64(len(data)) {
		return m
	}
	count, entries := int(order.Uint16(data[start:])), data[start+2:]
	for ; count > 0 && len(entries) >= entrySize; count, entries = count-1, entries[entrySize:] {
		switch order.Uint16(entries) {
		case orientationTag:
			m.orientation = int(order.Uint16(entries[8:]))
			if order.Uint16(entries[2:]) == longType {
				m.orientation = int(order.Uint32(entries[8:]))
			}
		case exifTag:
			m.exif = true
		case profileTag:
			m.profile = true
		}
	}
	m.morePages = count == 0 && len(entries) >= 4 && order.Uint32(entries) != 0
	return m
}

func jpegMetadata(data []byte) (m metadata) {
	const (
		progressive = 0xc2
		startOfScan = 0xda
		app1, app2  = 0xe1, 0xe2
	)
	for at := 2; at+4 <= len(data); {
		marker := data[at+1]
		if data[at] != 0xff || marker == 0xff || marker == 0 || marker >= 0xd0 && marker <= 0xd7 {
			at++ // fill, or stray bytes that decoders pass over
			continue
		}
		end := at + 2 + int(binary.BigEndian.Uint16(data[at+2:]))
		if marker == startOfScan || end < at+4 || end > len(data) {
			break
		}
		switch segment := data[at+4 : end]; {
		case marker == app1 && !m.exif && bytes.HasPrefix(segment, []byte("Exif\x00")):
			m.readExif(segment)
		case marker == app2 && bytes.HasPrefix(segment, []byte("ICC_PROFILE")):
			m.profile = true
		case marker == progressive:
			m.extraWorking = 16 // a 32-bit coefficient for each of up to four components
		}
		at = end
	}
	return m
}

func pngMetadata(data []byte) (m metadata) {
	const signatureSize, framing, interlaceAt = 8, 12, 12
	for rest := data[signatureSize:]; len(rest) >= framing; {
		size := int64(binary.BigEndian.Uint32(rest))
		if size > int64(len(rest)-framing) {
			break
		}
		chunk := rest[8:][:size]
		switch string(rest[4:8]) {
		case "IHDR":
			if len(chunk) > interlaceAt && chunk[interlaceAt] != 0 {
				m.extraWorking = 4 // the passes, beside the whole
			}
		case "eXIf":
			m.readExif(chunk)
		case "iCCP":
			m.profile = true
		case "acTL":
			m.animated = true
		}
		rest = rest[framing+size:]
	}
	return m
}

func webpMetadata(data []byte) (m metadata) {
	const headerSize, framing = 12, 8
	for rest := data[headerSize:]; len(rest) >= framing; {
		size := int64(binary.LittleEndian.Uint32(rest[4:]))
		if size > int64(len(rest)-framing) {
			break
		}
		switch string(rest[:4]) {
		case "EXIF":
			m.readExif(rest[framing:][:size])
		case "ICCP":
			m.profile = true
		case "ANIM":
			m.animated = true
		}
		rest = rest[min(framing+size+size%2, int64(len(rest))):]
	}
	return m
}
