// Package usertext reads text files as editors and shells save them, and times as
// people type them. It also makes safe file names of what people write.
package usertext

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Decode returns UTF-8, UTF-16 or UTF-32 as UTF-8, with no byte-order mark and
// with "\n" for every line end. It does not guess at a legacy code page: the
// error comes with the line of the first byte that it cannot read.
func Decode(data []byte) (text string, line int, err error) {
	if e := sniff(data); e != nil {
		if data, err = e.NewDecoder().Bytes(data); err != nil {
			return "", 1, fmt.Errorf("the file's encoding is damaged: %w", err)
		}
	}
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(strings.TrimLeft(string(data), "\ufeff"))
	text = strings.TrimRight(text, "\x1a") // the end-of-file mark of DOS
	line = 1
	for i, r := range text {
		switch {
		case r == '\n':
			line++
		case r == 0:
			return "", line, errors.New("this is not a text file")
		case r == utf8.RuneError && !strings.HasPrefix(text[i:], "\ufffd"):
			return "", line, fmt.Errorf("the byte 0x%02X is not UTF-8; save the file as UTF-8", text[i])
		}
	}
	return text, 0, nil
}

// sniff knows the wide encodings by their mark or, as these files start with an
// ASCII character, by where its zero bytes are. It returns nil for UTF-8.
func sniff(data []byte) encoding.Encoding {
	switch {
	case len(data) < 4:
		return nil
	case bytes.HasPrefix(data, []byte{0, 0}):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case data[2] == 0 && data[3] == 0:
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case data[0] == 0 || bytes.HasPrefix(data, []byte{0xFE, 0xFF}):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case data[1] == 0 || bytes.HasPrefix(data, []byte{0xFF, 0xFE}):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	}
	return nil
}
