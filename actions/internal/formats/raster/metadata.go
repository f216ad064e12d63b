package raster

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/minstance/minstance/actions/internal/formats/raster/lost"
	"github.com/minstance/minstance/actions/internal/formats/raster/tiffread"
)

// metadata is what a file holds besides the pixels of its first image.
type metadata struct {
	orientation  int // EXIF's 1 to 8, or 0
	animated     bool
	lost         []string // what no newly encoded file has, in short phrases
	extraWorking int      // bytes a pixel that this variant of the format adds to decoding
}

func (m *metadata) lose(phrase string) {
	if !slices.Contains(m.lost, phrase) {
		m.lost = append(m.lost, phrase)
	}
}

func (m *metadata) loseIf(present bool, phrase string) {
	if present {
		m.lose(phrase)
	}
}

// readExif takes the orientation from the first EXIF data of a file.
func (m *metadata) readExif(data []byte) {
	if !slices.Contains(m.lost, lost.Exif) {
		m.orientation = tiffread.Orientation(bytes.TrimPrefix(data, []byte("Exif\x00\x00")))
	}
	m.lose(lost.Exif)
}

func jpegMetadata(data []byte) (m metadata) {
	const endOfImage = 0xd9
	// Segments may lie between scans, so the walk goes on through the coded
	// pixels. There a 0xff is followed only by a zero or by a restart marker.
	for at := 2; at+4 <= len(data); {
		marker := data[at+1]
		if data[at] != 0xff || marker == 0xff || marker == 0 || marker >= 0xd0 && marker <= 0xd7 {
			at++
			continue
		}
		end := at + 2 + int(binary.BigEndian.Uint16(data[at+2:]))
		if marker == endOfImage || end < at+4 || end > len(data) {
			break
		}
		m.readJPEGSegment(marker, data[at+4:end])
		at = end
	}
	return m
}

func (m *metadata) readJPEGSegment(marker byte, segment []byte) {
	const (
		progressive = 0xc2
		app0        = 0xe0
		app15       = 0xef
		comment     = 0xfe
	)
	// An application's segment starts with the name of what it holds.
	named := func(name string) bool { return bytes.HasPrefix(segment, []byte(name)) }
	switch {
	case marker == progressive:
		m.extraWorking = 16 // a 32-bit coefficient for each of up to four components
	case marker == comment:
		m.lose(lost.Text)
	case marker < app0 || marker > app15 || named("Adobe"): // these say how the pixels are coded
	case named("JFIF\x00") && len(segment) >= 14:
		metres := map[byte]float64{1: lost.Inch, 2: 0.01}
		across, down := binary.BigEndian.Uint16(segment[8:]), binary.BigEndian.Uint16(segment[10:])
		m.loseIf(lost.IsResolution(float64(across), float64(down), metres[segment[7]]), lost.Resolution)
		m.loseIf(segment[12] != 0, lost.FurtherImages) // the width of a thumbnail
	case named("Exif\x00"):
		m.readExif(segment)
	case named("ICC_PROFILE"):
		m.lose(lost.Profile)
	case named("http://ns.adobe.com/x"):
		m.lose(lost.XMP)
	case named("Photoshop"):
		m.lose(lost.IPTC)
	case named("MPF\x00") || named("JFXX\x00"):
		m.lose(lost.FurtherImages)
	default:
		m.lose(lost.Other)
	}
}

// pngChunks gives the phrase for each chunk that has a better one than lost.Other.
var pngChunks = map[string]string{
	"gAMA": lost.Gamma, "cHRM": lost.Chromaticities, "iCCP": lost.Profile, "sRGB": lost.ColourSpace, "cICP": lost.ColourSpace,
	"mDCV": "HDR metadata", "cLLI": "HDR metadata", "sBIT": "the count of significant bits", "bKGD": "the suggested background",
	"tEXt": lost.Text, "zTXt": lost.Text, "iTXt": lost.Text, "tIME": "the time of the last change",
}

func pngMetadata(data []byte) (m metadata) {
	const signatureSize, framing = 8, 12
	for rest := data[signatureSize:]; len(rest) >= framing; {
		size, name := int64(binary.BigEndian.Uint32(rest)), string(rest[4:8])
		if size > int64(len(rest)-framing) || name == "IEND" {
			break
		}
		m.readPNGChunk(name, rest[8:][:size])
		rest = rest[framing+size:]
	}
	return m
}

func (m *metadata) readPNGChunk(name string, chunk []byte) {
	const interlaceAt, unitAt = 12, 8
	switch {
	case name == "IHDR" && len(chunk) > interlaceAt && chunk[interlaceAt] != 0:
		m.extraWorking = 4 // the passes, beside the whole
	case name == "IHDR" || name == "PLTE" || name == "tRNS" || name == "IDAT": // the image itself
	case name == "acTL" || name == "fcTL" || name == "fdAT":
		m.animated = true
	case name == "eXIf":
		m.readExif(chunk)
	case name == "iTXt" && bytes.HasPrefix(chunk, []byte("XML:com.adobe.xmp\x00")):
		m.lose(lost.XMP)
	case name == "pHYs" && len(chunk) > unitAt:
		across, down := binary.BigEndian.Uint32(chunk), binary.BigEndian.Uint32(chunk[4:])
		metres := float64(chunk[unitAt]) // 1 for the metre, and 0 for no unit
		m.loseIf(lost.IsResolution(float64(across), float64(down), metres), lost.Resolution)
	case pngChunks[name] != "":
		m.lose(pngChunks[name])
	default:
		m.lose(lost.Other)
	}
}

// readGIFExtension takes an extension from its label on.
func (m *metadata) readGIFExtension(extension []byte) {
	const plainText, frameControl, comment = 0x01, 0xf9, 0xfe
	named := func(application string) bool { return bytes.HasPrefix(extension[2:], []byte(application)) }
	switch label := extension[0]; {
	case label == comment || label == plainText:
		m.lose(lost.Text)
	case label == frameControl || named("NETSCAPE2.0"): // part of the animation
	case named("XMP Data"):
		m.lose(lost.XMP)
	case named("ICCRGBG1"):
		m.lose(lost.Profile)
	default:
		m.lose(lost.Other)
	}
}

func webpMetadata(data []byte) (m metadata) {
	for name, chunk := range riffChunks(webpBody(data)) {
		switch name {
		case "VP8X", "VP8 ", "VP8L", "ALPH": // the image itself
		case "ANIM", "ANMF":
			m.animated = true
		case "EXIF":
			m.readExif(chunk)
		case "ICCP":
			m.lose(lost.Profile)
		case "XMP ":
			m.lose(lost.XMP)
		default:
			m.lose(lost.Other)
		}
	}
	return m
}
