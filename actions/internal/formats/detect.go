package formats

import (
	"bytes"
	"context"
	"strings"
	"unicode/utf8"

	"github.com/minstance/minstance/actions/internal/formats/charset"
	"github.com/minstance/minstance/actions/internal/formats/job"
)

// Detect tells a format by its content, without parsing it all. For a zip it
// gives the format of the model inside. Text is told only as Unicode: nothing
// in the bytes separates one part of ISO 8859 from another. The format may be
// one that is not Readable.
func Detect(data []byte) (*Format, bool) {
	if f := detectStructured(data); f != nil {
		return f, true
	}
	return DetectText(data)
}

// DetectText tells the encoding of data that is taken for text, whatever it says.
func DetectText(data []byte) (*Format, bool) {
	if c := charset.ByMark(data); c != nil {
		return Lookup(strings.TrimRight(c.Name(), "BLE")) // the mark makes it plain UTF-16 or UTF-32
	}
	if len(data) > 0 && utf8.Valid(data) && bytes.IndexByte(data, 0) < 0 {
		return Lookup("UTF-8")
	}
	return nil, false
}

// detectStructured tells a model or an image, or returns nil.
func detectStructured(data []byte) *Format {
	const memory = 32 << 20 // for a zip's directory
	j := job.New(context.Background(), Limits{Memory: memory}, nil)
	if job.IsZip(data) {
		return detectZipped(j, data)
	}
	const headSize = 64 << 10
	head := data[:min(len(data), headSize)]
	if plain, err := charset.Plain(j, head); err == nil {
		head = plain
	}
	for _, f := range table {
		if f.Kind == Image && f.image.Sniff(data) {
			return f
		}
	}
	for _, f := range table {
		if f.Kind == Model && f.model.sniff != nil && f.model.sniff(data, head) {
			return f
		}
	}
	for _, f := range unreadFormats {
		if f.sniffUnread(data, head) {
			return f
		}
	}
	return nil
}

func detectZipped(j *job.Job, data []byte) *Format {
	archive, err := j.OpenArchive(data)
	if err != nil {
		return nil
	}
	return modelIn(archive)
}

func modelIn(archive *job.Archive) *Format {
	var first *Format
	for _, f := range table {
		if f.Kind != Model {
			continue
		}
		if f.model.part != "" && len(archive.Find(f.model.part)) > 0 {
			return f // a package may carry other models as attachments
		}
		if first == nil && len(archive.Find(f.Extension)) > 0 {
			first = f
		}
	}
	if first == nil {
		return unreadInZip(archive)
	}
	return first
}
