package charset

import (
	"bytes"
	"fmt"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/minstance/minstance/actions/internal/formats/job"
)

// position is where a character stands, counted from 1.
type position struct{ line, column int }

// each calls visit with every character of data but the byte-order mark.
func (c *Charset) each(j *job.Job, data []byte, visit func(rune, position) error) error {
	form := c.resolve(data)
	at := 0
	if form.startsWithMark(data) {
		at = len(form.mark)
	} else if marked := ByMark(data); marked != nil {
		return fmt.Errorf("the text starts with the byte-order mark of %s", marked.name)
	}
	for p := (position{1, 1}); at < len(data); p.column++ {
		if err := j.Step(at, len(data)); err != nil {
			return err
		}
		if len(data)-at < form.unit {
			return fmt.Errorf("the text ends at byte %d, inside a %s character", len(data), c.name)
		}
		r, size := form.decode(data[at:])
		if r == invalid {
			return fmt.Errorf("0x%X at byte %d (line %d, column %d) is not %s", data[at:at+size], at, p.line, p.column, c.name)
		}
		if err := visit(r, p); err != nil {
			return err
		}
		at += size
		if r == '\n' {
			p = position{p.line + 1, 0}
		}
	}
	return nil
}

// Check reports the first bytes of data that are not a character.
func (c *Charset) Check(j *job.Job, data []byte) error {
	return c.each(j, data, func(rune, position) error { return nil })
}

// Convert encodes data anew. Line endings stay as they are.
func Convert(j *job.Job, data []byte, from, to *Charset) ([]byte, error) {
	out := j.NewOutput(len(to.mark) + len(data)/from.unit*to.unit)
	if to.marked {
		out.Text(to.mark)
	}
	scratch := make([]byte, 0, utf8.UTFMax)
	err := from.each(j, data, func(r rune, p position) error {
		encoded, ok := to.encode(scratch, r)
		if !ok {
			return job.Unsupported("%s cannot hold %q (%U) at line %d, column %d", to.name, r, r, p.line, p.column)
		}
		out.Bytes(encoded...)
		return nil
	})
	if err != nil {
		return nil, err
	}
	converted, err := out.Finish()
	if marked := ByMark(converted); marked != nil && !to.startsWithMark(converted) {
		return nil, job.Unsupported("in %s the text would start with the byte-order mark of %s", to.name, marked.name)
	}
	return converted, err
}

// Plain readies a text format for its parser. It undoes what editors and shells
// do to such files: a byte-order mark, UTF-16 or UTF-32, and padding at the end.
func Plain(j *job.Job, data []byte) ([]byte, error) {
	c := ByMark(data)
	if c == nil && len(data) >= 4 && data[0] != data[1] && (data[0]|data[2] == 0 || data[1]|data[3] == 0) {
		c = UTF16
	}
	if c != nil && c != UTF8 {
		var err error
		if data, err = Convert(j, data, c, UTF8); err != nil {
			return nil, err
		}
	}
	for UTF8.startsWithMark(data) {
		data = data[len(UTF8.mark):]
	}
	return TrimPadding(data), nil
}

// TrimPadding removes the zeros or the Ctrl-Z that some tools leave after text.
func TrimPadding(text []byte) []byte { return bytes.TrimRight(text, "\x00\x1a") }

// Label decodes a name from a format that states no encoding: as UTF-8 if it
// can be, and otherwise as Windows-1252.
func Label(name []byte) string {
	if !utf8.Valid(name) {
		name, _ = charmap.Windows1252.NewDecoder().Bytes(name) // replaces, never fails
	}
	return string(name)
}
