package mesh

import (
	"bytes"
	"fmt"
	"strconv"

	"github.com/minstance/minstance/actions/internal/formats/job"
)

// Words reads a text format word by word and knows which line it is on.
// Lines may end in LF, CRLF or CR.
type Words struct {
	Data []byte
	At   int
	// Continued makes a backslash at the end of a line join the next line to it.
	Continued bool
	lines     int
}

const noBreakSpace = "\u00a0" // what a model copied from a web page has for spaces

// blank returns the length of the space, other than a line ending, at the cursor.
func (w *Words) blank() int {
	switch w.Data[w.At] {
	case ' ', '\t', '\v', '\f':
		return 1
	case noBreakSpace[0]:
		if bytes.HasPrefix(w.Data[w.At:], []byte(noBreakSpace)) {
			return len(noBreakSpace)
		}
	}
	return 0
}

func (w *Words) atLineEnd() bool {
	return w.At == len(w.Data) || w.Data[w.At] == '\n' || w.Data[w.At] == '\r'
}

func (w *Words) atContinuation() bool {
	if !w.Continued || w.Data[w.At] != '\\' {
		return false
	}
	ahead := Words{Data: w.Data, At: w.At + 1}
	for !ahead.atLineEnd() && ahead.blank() > 0 {
		ahead.At += ahead.blank()
	}
	return ahead.atLineEnd()
}

// Word returns the next word of this line, or nothing at its end.
func (w *Words) Word() []byte {
	for !w.atLineEnd() {
		if n := w.blank(); n > 0 {
			w.At += n
		} else if w.atContinuation() {
			w.NextLine()
		} else {
			break
		}
	}
	start := w.At
	for !w.atLineEnd() && w.blank() == 0 && !w.atContinuation() {
		w.At++
	}
	return w.Data[start:w.At]
}

// Next returns the next word on any line, or nothing at the end of the data.
func (w *Words) Next() []byte {
	for {
		if word := w.Word(); len(word) > 0 || !w.NextLine() {
			return word
		}
	}
}

// Rest returns what is left of this line, trimmed.
func (w *Words) Rest() []byte {
	start := w.At
	for !w.atLineEnd() {
		w.At++
	}
	return bytes.TrimSpace(w.Data[start:w.At])
}

// NextLine moves to the start of the next line, if there is one.
func (w *Words) NextLine() bool {
	w.Rest()
	if w.At == len(w.Data) {
		return false
	}
	if bytes.HasPrefix(w.Data[w.At:], []byte("\r\n")) {
		w.At++
	}
	w.At++
	w.lines++
	return true
}

// Errorf formats an error that names the current line.
func (w *Words) Errorf(format string, args ...any) error {
	return fmt.Errorf("line %d: %s", w.lines+1, fmt.Sprintf(format, args...))
}

// Number parses a word. NaN and infinity pass, also as Microsoft's C library
// prints them, since exporters write those for the normals of flat triangles.
func (w *Words) Number(word []byte) (float64, error) {
	v, err := strconv.ParseFloat(string(word), 64)
	switch {
	case err == nil:
		return v, nil
	case len(word) == 0:
		return 0, w.Errorf("a number is missing")
	case bytes.Contains(word, []byte("1.#")) || bytes.Contains(word, []byte("nan")):
		return strconv.ParseFloat("NaN", 64)
	case bytes.HasSuffix(word, []byte(",")) || bytes.Count(word, []byte(",")) > 1:
		return 0, w.Errorf("%s is not a number (numbers are separated by spaces, not by commas)", job.Quote(word))
	case bytes.Contains(word, []byte("\u2212")):
		return 0, w.Errorf("%s is not a number (its minus is U+2212; type a hyphen)", job.Quote(word))
	case bytes.Count(word, []byte(",")) == 1:
		return 0, w.Errorf("%s is not a number (decimals need a point, not a comma)", job.Quote(word))
	}
	return 0, w.Errorf("%s is not a number", job.Quote(word))
}

// Vec parses three words from next. A position must be finite; any other
// vector that is not becomes zero.
func (w *Words) Vec(next func() []byte, position bool) (v Vec, err error) {
	for k := range v {
		n, err := w.Number(next())
		if err != nil {
			return v, err
		}
		v[k] = float32(n)
	}
	if Finite(v[:]...) {
		return v, nil
	}
	if position {
		return v, w.Errorf("a vertex is not at a finite position")
	}
	return Vec{}, nil
}
