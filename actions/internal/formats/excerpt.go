package formats

import (
	"bytes"
	"context"
	"io"
	"unicode/utf8"

	"github.com/minstance/minstance/actions/internal/formats/job"
	"github.com/minstance/minstance/actions/internal/formats/stl"
)

// excerptEnd is how much of each end of a large file is looked at.
const excerptEnd = 1 << 20

// Excerpt is enough of a file to tell its format, in little memory whatever its size.
type Excerpt struct {
	// Data is all of a small file, and the two ends of a large one. A glTF needs
	// both, since its JSON may start with a long embedded buffer.
	Data []byte

	file io.ReaderAt
	size int64
}

// ReadExcerpt reads the excerpt of a file of a known size.
func ReadExcerpt(file io.ReaderAt, size int64) (Excerpt, error) {
	data := make([]byte, min(size, 2*excerptEnd))
	head, tail := data[:len(data)/2], data[len(data)/2:]
	for _, part := range []struct {
		into []byte
		from int64
	}{{head, 0}, {tail, size - int64(len(tail))}} {
		section := io.NewSectionReader(file, part.from, int64(len(part.into)))
		if _, err := io.ReadFull(section, part.into); err != nil {
			return Excerpt{}, err
		}
	}
	if size > int64(len(data)) {
		blankBrokenCharacters(head, tail)
	}
	return Excerpt{data, file, size}, nil
}

// blankBrokenCharacters keeps UTF-8 valid where the two ends meet.
func blankBrokenCharacters(head, tail []byte) {
	last := len(head) - 1
	for last > len(head)-utf8.UTFMax && !utf8.RuneStart(head[last]) {
		last--
	}
	copy(head[last:], bytes.Repeat([]byte(" "), utf8.UTFMax))
	for i := 0; i < utf8.UTFMax-1 && !utf8.RuneStart(tail[i]); i++ {
		tail[i] = ' '
	}
}

// Detect is the package's Detect, for the file that e is of.
func (e Excerpt) Detect() (*Format, bool) {
	if e.size == int64(len(e.Data)) {
		return Detect(e.Data)
	}
	if job.IsZip(e.Data) {
		j := job.New(context.Background(), Limits{}, nil)
		archive, err := j.OpenArchiveAt(e.file, e.size)
		if err != nil {
			return nil, false
		}
		f := modelIn(archive)
		return f, f != nil
	}
	if stl.FitsBinary(e.Data, e.size) { // it has no mark but its length
		return Lookup("STL")
	}
	return Detect(e.Data)
}
