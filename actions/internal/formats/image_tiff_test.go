package formats

import (
	"bytes"
	"compress/lzw"
	"compress/zlib"
	"encoding/binary"
	"image"
	"image/color"
	"image/jpeg"
	"io"
	"maps"
	"slices"
	"strings"
	"testing"
)

const (
	tiffWidth, tiffHeight, tiffBits, tiffCompression, tiffPhotometric = 256, 257, 258, 259, 262
	tiffFillOrder, tiffOffsets, tiffOrientation, tiffSamples          = 266, 273, 274, 277
	tiffRowsPerStrip, tiffSizes, tiffPlanar, tiffFaxOptions           = 278, 279, 284, 292
	tiffPredictor, tiffColourMap, tiffTileWidth, tiffTileHeight       = 317, 320, 322, 323
	tiffTileOffsets, tiffTileSizes, tiffExtra, tiffSampleFormat       = 324, 325, 338, 339
	tiffJPEGTables                                                    = 347
)

type tiffTags map[uint16][]uint32

// tiffOf writes a big-endian TIFF, which is two grey pixels of 8 bits unless the
// tags say otherwise. They are written in descending order, as no sorted reader would like.
func tiffOf(changes tiffTags, blocks ...string) []byte {
	const byteType, longType = 7, 4
	tags := tiffTags{tiffWidth: {2}, tiffHeight: {1}, tiffBits: {8}, tiffPhotometric: {1}}
	offsets, sizes := uint16(tiffOffsets), uint16(tiffSizes)
	if changes[tiffTileWidth] != nil {
		offsets, sizes = tiffTileOffsets, tiffTileSizes
	}
	file := []byte("MM\x00*....")
	for _, block := range blocks {
		tags[offsets], tags[sizes] = append(tags[offsets], uint32(len(file))), append(tags[sizes], uint32(len(block)))
		file = append(file, block...)
	}
	maps.Copy(tags, changes)
	directory := binary.BigEndian.AppendUint16(nil, uint16(len(tags)))
	for _, tag := range slices.Backward(slices.Sorted(maps.Keys(tags))) {
		kind, values := uint16(longType), must(binary.Append(nil, binary.BigEndian, tags[tag]))
		if tag == tiffJPEGTables {
			kind, values = byteType, nil
			for _, value := range tags[tag] {
				values = append(values, byte(value))
			}
		}
		directory = must(binary.Append(directory, binary.BigEndian, []uint16{tag, kind, 0, uint16(len(tags[tag]))}))
		if len(values) == 4 {
			directory = append(directory, values...)
		} else {
			directory = binary.BigEndian.AppendUint32(directory, uint32(len(file)))
			file = append(file, values...)
		}
	}
	binary.BigEndian.PutUint32(file[4:], uint32(len(file)))
	return slices.Concat(file, directory, make([]byte, 4))
}

// bigTIFF is two grey pixels, 1 and 2, in a little-endian BigTIFF.
func bigTIFF() []byte {
	file := littleEndian([]byte("II+\x00\x08\x00\x00\x00"), uint64(18), []byte{1, 2}, uint64(5))
	for _, entry := range [][2]uint16{{tiffWidth, 2}, {tiffHeight, 1}, {tiffBits, 8}, {tiffPhotometric, 1}, {tiffOffsets, 16}} {
		file = littleEndian(file, entry[0], uint16(16), uint64(1), uint64(entry[1]))
	}
	return littleEndian(file, uint64(0))
}

func packedBy(newWriter func(io.Writer) io.WriteCloser, data string) string {
	var out strings.Builder
	w := newWriter(&out)
	must(io.WriteString(w, data))
	must(0, w.Close())
	return out.String()
}

func deflated(data string) string {
	return packedBy(func(w io.Writer) io.WriteCloser { return zlib.NewWriter(w) }, data)
}

// lzwPacked is TIFF's LZW only for data that is too short to widen the codes.
func lzwPacked(order lzw.Order, data string) string {
	return packedBy(func(w io.Writer) io.WriteCloser { return lzw.NewWriter(w, order, 8) }, data)
}

// jpegStrip is a row of one colour, with its quantisation tables set apart as a TIFF keeps them.
func jpegStrip(width int, c color.Color) (tables []uint32, strip string) {
	var out bytes.Buffer
	var m image.Image = image.NewPaletted(image.Rect(0, 0, width, 1), color.Palette{c})
	if grey, isGrey := c.(color.Gray); isGrey {
		m = &image.Gray{Pix: bytes.Repeat([]byte{grey.Y}, width), Stride: width, Rect: m.Bounds()}
	}
	must(0, jpeg.Encode(&out, m, &jpeg.Options{Quality: 100}))
	frameAt := strings.Index(out.String(), "\xff\xc0")
	for _, b := range []byte(out.String()[:frameAt] + "\xff\xd9") {
		tables = append(tables, uint32(b))
	}
	return tables, "\xff\xd8" + out.String()[frameAt:]
}

func greys(levels ...uint8) (pixels []color.Color) {
	for _, level := range levels {
		pixels = append(pixels, color.Gray{level})
	}
	return pixels
}

func tiffVariants() []imageVariant {
	y, cb, cr := color.RGBToYCbCr(200, 100, 50)
	r, g, b := color.YCbCrToRGB(y, cb, cr)
	tables, brownStrip := jpegStrip(2, color.NRGBA{200, 100, 50, 255})
	_, darkStrip := jpegStrip(2, color.Gray{10})
	_, lightStrip := jpegStrip(2, color.Gray{240})
	// In Group 4, a horizontal mode with four white pixels and four black, and the end mark.
	const fax = "\x36\xc0\x04\x00\x40"
	return []imageVariant{
		{"planes in strips", tiffOf(tiffTags{tiffWidth: {1}, tiffHeight: {2}, tiffRowsPerStrip: {1}, tiffPhotometric: {2}, tiffSamples: {3}, tiffPlanar: {2}},
			"\x01", "\x02", "\x03", "\x04", "\x05", "\x06"), []color.Color{color.NRGBA{1, 3, 5, 255}, color.NRGBA{2, 4, 6, 255}}, nil},
		{"tiles that overhang", tiffOf(tiffTags{tiffWidth: {3}, tiffHeight: {3}, tiffTileWidth: {2}, tiffTileHeight: {2}},
			"\x01\x02\x04\x05", "\x03.\x06.", "\x07\x08..", "\x09..."), greys(1, 2, 3, 4, 5, 6, 7, 8, 9), nil},
		{"signed", tiffOf(tiffTags{tiffWidth: {3}, tiffBits: {16}, tiffSampleFormat: {2}}, "\x80\x00\xff\xff\x7f\xff"),
			[]color.Color{color.Gray16{0}, color.Gray16{0x7fff}, color.Gray16{0xffff}}, []string{"the sign of the samples (the lowest value becomes 0)"}},
		{"reversed bits", tiffOf(tiffTags{tiffFillOrder: {2}}, "\x80\x03"), greys(1, 0xc0), nil},
		{"4 bits, white as zero", tiffOf(tiffTags{tiffBits: {4}, tiffPhotometric: {0}}, "\x0a"), greys(0xff, 0x55), nil},
		{"12 bits", tiffOf(tiffTags{tiffBits: {12}}, "\xff\xf5\x55"), []color.Color{color.White, color.Gray16{0x5555}}, nil},
		{"grey and alpha", tiffOf(tiffTags{tiffSamples: {2}, tiffExtra: {2}}, "\x10\xff\x20\x80"),
			[]color.Color{color.Gray{0x10}, color.NRGBA{0x20, 0x20, 0x20, 0x80}}, nil},
		{"premultiplied alpha after another channel", tiffOf(tiffTags{tiffSamples: {3}, tiffExtra: {0, 1}}, "\x33.\x33\xff.\x33"),
			[]color.Color{color.NRGBA{255, 255, 255, 0x33}, color.NRGBA{255, 255, 255, 0x33}}, []string{"channels other than colour and alpha"}},
		{"palette", tiffOf(tiffTags{tiffBits: {1}, tiffPhotometric: {3}, tiffColourMap: {0xffff, 0, 0, 0, 0, 0xff00}}, "\x80"), []color.Color{blue, red}, nil},
		{"CMYK", tiffOf(tiffTags{tiffPhotometric: {5}, tiffSamples: {4}}, "\x00\xff\xff\x00\x00\x00\x00\x80"),
			[]color.Color{red, color.Gray{0x7f}}, []string{"CMYK (converted to RGB without a profile)"}},
		{"Deflate of differences in 16 bits", tiffOf(tiffTags{tiffBits: {16}, tiffCompression: {8}, tiffPredictor: {2}, tiffHeight: {2}, tiffRowsPerStrip: {1}},
			deflated("\x01\xff\x00\x02"), deflated("\x00\x05\xff\xff")), []color.Color{color.Gray16{0x1ff}, color.Gray16{0x201}, color.Gray16{5}, color.Gray16{4}}, nil},
		{"LZW", tiffOf(tiffTags{tiffCompression: {5}}, lzwPacked(lzw.MSB, "\x07\x09")), greys(7, 9), nil},
		{"old LZW", tiffOf(tiffTags{tiffCompression: {5}}, lzwPacked(lzw.LSB, "\x07\x09")), greys(7, 9), nil},
		{"PackBits", tiffOf(tiffTags{tiffWidth: {5}, tiffCompression: {32773}}, "\xfe\x07\x80\x01\x08\x09"), greys(7, 7, 7, 8, 9), nil},
		{"fax", tiffOf(tiffTags{tiffWidth: {8}, tiffBits: {1}, tiffCompression: {4}, tiffPhotometric: {0}}, fax), greys(255, 255, 255, 255, 0, 0, 0, 0), nil},
		{"fax, black as zero", tiffOf(tiffTags{tiffWidth: {8}, tiffBits: {1}, tiffCompression: {4}}, fax), greys(0, 0, 0, 0, 255, 255, 255, 255), nil},
		{"JPEG", tiffOf(tiffTags{tiffCompression: {7}, tiffPhotometric: {6}, tiffSamples: {3}, tiffJPEGTables: tables}, brownStrip),
			[]color.Color{color.NRGBA{r, g, b, 255}}, nil},
		{"JPEG in planes", tiffOf(tiffTags{tiffCompression: {7}, tiffPhotometric: {2}, tiffSamples: {3}, tiffPlanar: {2}, tiffJPEGTables: tables},
			darkStrip, lightStrip, darkStrip), []color.Color{color.NRGBA{10, 240, 10, 255}}, nil},
		{"BigTIFF", bigTIFF(), greys(1, 2), nil},
		{"turned, with metadata", tiffOf(tiffTags{tiffOrientation: {3}, 315: {0}, 34675: {0}, 65000: {0}}, "\x01\x02"),
			greys(2, 1), []string{"text metadata", "the colour profile", "other metadata"}},
	}
}

func TestTIFFVariants(t *testing.T) { wantVariants(t, "TIFF", tiffVariants()) }

func TestTIFFRefusals(t *testing.T) {
	tiff := func(tags tiffTags, block, cause string) refusal {
		return refusal{"TIFF", string(tiffOf(tags, block)), cause}
	}
	wantRefusals(t, ErrUnsupported, []refusal{
		tiff(tiffTags{tiffBits: {32}, tiffSampleFormat: {3}}, "12345678", "floating-point samples is not supported"),
		tiff(tiffTags{tiffBits: {32}}, "12345678", "32 bits a channel"),
		tiff(tiffTags{tiffBits: {5, 6, 5}, tiffPhotometric: {2}}, "1234", "differ in depth"),
		tiff(tiffTags{tiffSamples: {3}, tiffPhotometric: {8}}, "123456", "L*a*b*"),
		tiff(tiffTags{tiffSamples: {3}, tiffPhotometric: {6}}, "123456", "YCbCr"),
		tiff(tiffTags{tiffSamples: {60000}}, "12", "60000 channels"),
		tiff(tiffTags{tiffCompression: {6}}, "12", "old-style JPEG"),
		tiff(tiffTags{tiffCompression: {3}, tiffBits: {1}, tiffFaxOptions: {1}}, "12", "two-dimensional"),
	})

	wrongSum := []byte(deflated("12"))
	wrongSum[len(wrongSum)-1]++
	tables, strip := jpegStrip(2, color.Gray{})
	asJPEG := tiffTags{tiffCompression: {7}, tiffJPEGTables: tables}
	const jpegHeightAt, jpegWidthAt = 7, 9
	wantRefusals(t, errInvalid, []refusal{
		tiff(tiffTags{tiffWidth: {9000}, tiffHeight: {9000}}, "12", "cut short"),
		tiff(tiffTags{tiffCompression: {8}}, deflated("1"), "cut short"),
		tiff(tiffTags{tiffCompression: {8}, tiffOffsets: {1 << 30}}, "12", "cut short"),
		tiff(tiffTags{tiffCompression: {8}}, string(wrongSum), "checksum"),
		tiff(tiffTags{tiffHeight: {9000}, tiffRowsPerStrip: {1}}, "12", "has 1 strips or tiles, and needs 9000"),
		tiff(tiffTags{tiffPhotometric: {3}, tiffColourMap: {0, 0, 0}}, "\x00\x01", "colour 1 of a palette of 1"),
		tiff(asJPEG, patched([]byte(strip), jpegWidthAt, uint16(0xffff)), "a JPEG of 65535 by 1 pixels"),
	})

	tallJPEG := patched([]byte(strip), jpegHeightAt, uint32(0xffffffff))
	wantRefusals(t, ErrTooLarge, []refusal{
		tiff(tiffTags{tiffWidth: {1 << 31}, tiffHeight: {1 << 31}}, "12", "pixels allowed"),
		tiff(tiffTags{tiffHeight: {1 << 20}, tiffTileWidth: {1 << 20}, tiffTileHeight: {1 << 20}, tiffCompression: {8}}, deflated("12"), "memory"),
		tiff(tiffTags{tiffWidth: {65535}, tiffCompression: {7}, tiffJPEGTables: tables}, tallJPEG, "65535 by 65535"),
	})
}
