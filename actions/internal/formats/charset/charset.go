// Package charset converts text between encodings, strictly: a byte that is no
// character, or a character that has no bytes, is an error that names it.
package charset

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// invalid is what a decoder returns for bytes that are no character.
const invalid rune = -1

// Charset is one encoding of text.
type Charset struct {
	name   string
	mark   string // the byte-order mark, skipped when read
	marked bool   // whether the mark is written
	unit   int    // the fewest bytes that a character takes
	// orders holds the big- and little-endian forms where the data decides.
	orders []*Charset
	decode func(data []byte) (r rune, size int)
	encode func(to []byte, r rune) ([]byte, bool)
}

// The Unicode encodings and ASCII.
var (
	UTF8    = &Charset{name: "UTF-8", mark: "\xef\xbb\xbf", unit: 1, decode: decodeUTF8, encode: encodeUTF8}
	UTF16BE = newUTF16("UTF-16BE", "\xfe\xff", binary.BigEndian)
	UTF16LE = newUTF16("UTF-16LE", "\xff\xfe", binary.LittleEndian)
	UTF32BE = newUTF32("UTF-32BE", "\x00\x00\xfe\xff", binary.BigEndian)
	UTF32LE = newUTF32("UTF-32LE", "\xff\xfe\x00\x00", binary.LittleEndian)
	UTF16   = eitherOrder("UTF-16", UTF16BE, UTF16LE)
	UTF32   = eitherOrder("UTF-32", UTF32BE, UTF32LE)
	ASCII   = singleByte("ASCII", func(byte) rune { return utf8.RuneError })
)

// Name is the encoding's IANA name.
func (c *Charset) Name() string { return c.name }

type byteOrder interface {
	binary.ByteOrder
	binary.AppendByteOrder
}

func decodeUTF8(data []byte) (rune, int) {
	r, size := utf8.DecodeRune(data)
	if r == utf8.RuneError && size == 1 {
		return invalid, 1
	}
	return r, size
}

func encodeUTF8(to []byte, r rune) ([]byte, bool) { return utf8.AppendRune(to, r), true }

func newUTF16(name, mark string, order byteOrder) *Charset {
	decode := func(data []byte) (rune, int) {
		r := rune(order.Uint16(data))
		if !utf16.IsSurrogate(r) {
			return r, 2
		}
		if len(data) >= 4 {
			if r = utf16.DecodeRune(r, rune(order.Uint16(data[2:]))); r != utf8.RuneError {
				return r, 4
			}
		}
		return invalid, 2
	}
	encode := func(to []byte, r rune) ([]byte, bool) {
		if high, low := utf16.EncodeRune(r); high != utf8.RuneError {
			return order.AppendUint16(order.AppendUint16(to, uint16(high)), uint16(low)), true
		}
		return order.AppendUint16(to, uint16(r)), true
	}
	return &Charset{name: name, mark: mark, unit: 2, decode: decode, encode: encode}
}

func newUTF32(name, mark string, order byteOrder) *Charset {
	decode := func(data []byte) (rune, int) {
		if r := rune(order.Uint32(data)); utf8.ValidRune(r) {
			return r, 4
		}
		return invalid, 4
	}
	encode := func(to []byte, r rune) ([]byte, bool) { return order.AppendUint32(to, uint32(r)), true }
	return &Charset{name: name, mark: mark, unit: 4, decode: decode, encode: encode}
}

// eitherOrder reads both byte orders and writes big-endian, with a mark.
func eitherOrder(name string, big, little *Charset) *Charset {
	c := *big
	c.name, c.marked, c.orders = name, true, []*Charset{big, little}
	return &c
}

// ISO8859 is one part of ISO 8859, whose letters are those of table from 0xA0 up.
func ISO8859(part int, table *charmap.Charmap) *Charset {
	return singleByte(fmt.Sprintf("ISO-8859-%d", part), func(b byte) rune {
		if b < 0xa0 {
			return rune(b) // the C1 controls, which x/text leaves out of most parts
		}
		return table.DecodeByte(b)
	})
}

// CodePage is a single-byte encoding that extends ASCII.
func CodePage(name string, table *charmap.Charmap) *Charset {
	return singleByte(name, table.DecodeByte)
}

// singleByte extends ASCII by upper, which gives utf8.RuneError for a gap.
func singleByte(name string, upper func(byte) rune) *Charset {
	var runes [256]rune
	codes := map[rune]byte{}
	for b := range runes {
		if b < utf8.RuneSelf {
			runes[b] = rune(b)
			continue
		}
		runes[b] = upper(byte(b))
		if runes[b] == utf8.RuneError {
			runes[b] = invalid
		} else {
			codes[runes[b]] = byte(b)
		}
	}
	decode := func(data []byte) (rune, int) { return runes[data[0]], 1 }
	encode := func(to []byte, r rune) ([]byte, bool) {
		if r < utf8.RuneSelf {
			return append(to, byte(r)), true
		}
		code, ok := codes[r]
		return append(to, code), ok
	}
	return &Charset{name: name, unit: 1, decode: decode, encode: encode}
}

// ByMark returns the encoding whose byte-order mark starts data, or nil.
func ByMark(data []byte) *Charset {
	for _, c := range []*Charset{UTF8, UTF32LE, UTF32BE, UTF16LE, UTF16BE} { // UTF-32LE's mark starts with UTF-16LE's
		if c.startsWithMark(data) {
			return c
		}
	}
	return nil
}

func (c *Charset) startsWithMark(data []byte) bool {
	return c.mark != "" && bytes.HasPrefix(data, []byte(c.mark))
}

// resolve picks the byte order: by the mark, else by where the zero bytes of
// spaces, digits and Latin letters fall, else big-endian as Unicode has it.
func (c *Charset) resolve(data []byte) *Charset {
	if c.orders == nil {
		return c
	}
	for _, order := range c.orders {
		if order.startsWithMark(data) {
			return order
		}
	}
	const sample = 4096
	little := 0
	for i := 0; i+c.unit <= min(len(data), sample); i += c.unit {
		if data[i] == 0 {
			little--
		}
		if data[i+c.unit-1] == 0 {
			little++
		}
	}
	if little > 0 {
		return c.orders[1]
	}
	return c.orders[0]
}
