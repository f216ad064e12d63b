// Package tiffread decodes the first page of a TIFF or BigTIFF file under a job's caps.
//
// It stands in for the decoder of golang.org/x/image, which garbles separate
// planes and reversed bits, and calls many valid files malformed. The
// decompressors are still those of x/image and the standard library.
package tiffread

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
)

// The tags that say how the pixels are stored.
const (
	tagWidth           = 256
	tagHeight          = 257
	tagBitsPerSample   = 258
	tagCompression     = 259
	tagPhotometric     = 262
	tagFillOrder       = 266
	tagStripOffsets    = 273
	tagOrientation     = 274
	tagSamplesPerPixel = 277
	tagRowsPerStrip    = 278
	tagStripSizes      = 279
	tagPlanar          = 284
	tagGroup3Options   = 292
	tagGroup4Options   = 293
	tagPredictor       = 317
	tagColourMap       = 320
	tagTileWidth       = 322
	tagTileHeight      = 323
	tagTileOffsets     = 324
	tagTileSizes       = 325
	tagInkSet          = 332
	tagExtraSamples    = 338
	tagSampleFormat    = 339
	tagJPEGTables      = 347
)

// typeSizes gives the bytes in one value of each type of field.
var typeSizes = map[int]int{1: 1, 2: 1, 3: 2, 4: 4, 5: 8, 6: 1, 7: 1, 8: 2, 9: 4, 10: 8, 11: 4, 12: 8, 13: 4, 16: 8, 17: 8, 18: 8}

// field is the values of one tag, still as the file's own bytes.
type field struct {
	values []byte
	size   int  // of one value
	cut    bool // its values lie beyond the end of the file
}

// directory is the list of tags that describes one page.
type directory struct {
	file      []byte
	order     binary.ByteOrder
	fields    map[int]field
	morePages bool
}

// readDirectory reads a file's first directory. The tags may come in any order.
func readDirectory(file []byte) (*directory, error) {
	const bigTIFF, shortestFile, mostEntries = 43, 16, 1 << 16
	if len(file) < shortestFile {
		return nil, io.ErrUnexpectedEOF
	}
	d := &directory{file: file, order: binary.BigEndian, fields: map[int]field{}}
	if file[0] == 'I' {
		d.order = binary.LittleEndian
	}
	// BigTIFF differs only in the width of its offsets and counts.
	offsetSize, countSize := 4, 2
	if d.number(file[2:4]) == bigTIFF {
		offsetSize, countSize = 8, 8
	}
	start := d.number(file[offsetSize:][:offsetSize])
	if start > len(file)-countSize {
		return nil, io.ErrUnexpectedEOF
	}
	count, rest := d.number(file[start:][:countSize]), file[start+countSize:]
	entrySize := 4 + 2*offsetSize
	if count > mostEntries {
		return nil, errors.New("it lists more tags than there are")
	}
	if count*entrySize > len(rest) {
		return nil, io.ErrUnexpectedEOF
	}
	for range count {
		d.addEntry(rest[:entrySize], offsetSize)
		rest = rest[entrySize:]
	}
	d.morePages = len(rest) >= offsetSize && d.number(rest[:offsetSize]) != 0
	return d, nil
}

func (d *directory) addEntry(entry []byte, offsetSize int) {
	tag, size := d.number(entry[:2]), typeSizes[d.number(entry[2:4])]
	count, inline := d.number(entry[4:][:offsetSize]), entry[4+offsetSize:]
	if size == 0 || d.has(tag) {
		return // the specification tells a reader to pass over a type that it does not know
	}
	f, offset := field{size: size}, d.number(inline)
	switch {
	case count <= len(inline)/size:
		f.values = inline[:count*size]
	case offset <= len(d.file) && count <= (len(d.file)-offset)/size:
		f.values = d.file[offset:][:count*size]
	default:
		f.cut = true
	}
	d.fields[tag] = f
}

// number reads an unsigned integer of 1, 2, 4 or 8 bytes.
func (d *directory) number(b []byte) int {
	switch len(b) {
	case 1:
		return int(b[0])
	case 2:
		return int(d.order.Uint16(b))
	case 4:
		return int(min(uint64(d.order.Uint32(b)), math.MaxInt))
	}
	return int(min(d.order.Uint64(b), math.MaxInt))
}

func (d *directory) has(tag int) bool {
	_, present := d.fields[tag]
	return present
}

// count is the number of values that a tag has.
func (d *directory) count(tag int) int {
	f := d.fields[tag]
	return len(f.values) / max(f.size, 1)
}

// value returns a tag's value at an index, or the fallback if it has none there.
func (d *directory) value(tag, index, fallback int) int {
	if index >= d.count(tag) {
		return fallback
	}
	f := d.fields[tag]
	return d.number(f.values[index*f.size:][:f.size])
}

// first returns a tag's first value, or the fallback.
func (d *directory) first(tag, fallback int) int { return d.value(tag, 0, fallback) }

// need checks that a tag has at least so many values.
func (d *directory) need(tag, count int, what string) error {
	if d.count(tag) < count {
		return fmt.Errorf("it has %d %s, and needs %d", d.count(tag), what, count)
	}
	return nil
}

// Orientation returns the orientation that EXIF data states, from 1 to 8, or 0.
// EXIF data has the form of a TIFF file.
func Orientation(exif []byte) int {
	d, err := readDirectory(exif)
	if err != nil {
		return 0
	}
	return d.first(tagOrientation, 0)
}
