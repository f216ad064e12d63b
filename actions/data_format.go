package actions

import (
	"cmp"
	"io"

	"github.com/minstance/minstance/actions/internal/formats"
)

// Format is a kind of Data that the server checks and converts.
type Format struct {
	Name      string `json:"name"`
	Kind      string `json:"kind"` // model, image or text
	MediaType string `json:"mediaType"`
	Extension string `json:"extension"`
	// Becomes names the formats that Convert makes of it.
	Becomes []string `json:"becomes"`
	// Compressions names the glTF extensions for compressed meshes that this build
	// reads. One that was made with Go alone lacks Draco's.
	Compressions []string `json:"compressions,omitempty"`
}

func describeFormat(f *formats.Format) Format {
	d := Format{Name: f.Name, Kind: f.Kind.String(), MediaType: f.MediaType, Extension: f.Extension, Compressions: f.Compressions()}
	for _, target := range f.Targets() {
		d.Becomes = append(d.Becomes, target.Name)
	}
	return d
}

// FormatNamed returns the format with a name or a media type.
func FormatNamed(name string) (Format, bool) {
	f, known := formats.Lookup(name)
	if !known || !f.Readable() {
		return Format{}, false
	}
	return describeFormat(f), true
}

// FormatOfFile tells a file's format by its name or, for text and for names
// that do not say, by its data. A format that the server recognises but does not
// read, such as FBX, is described all the same, and comes with false.
func FormatOfFile(name string, data []byte) (Format, bool) {
	return formatOf(name, data, func() (*formats.Format, bool) { return formats.Detect(data) })
}

// FormatOfReader is [FormatOfFile] for a file that is not in memory. Of a large
// one it reads only the two ends, and a zip's directory.
func FormatOfReader(name string, file io.ReaderAt, size int64) (format Format, readable bool, err error) {
	excerpt, err := formats.ReadExcerpt(file, size)
	if err != nil {
		return Format{}, false, err
	}
	format, readable = formatOf(name, excerpt.Data, excerpt.Detect)
	return format, readable, nil
}

func formatOf(name string, text []byte, detect func() (*formats.Format, bool)) (Format, bool) {
	f, known := formats.ByFileName(name)
	if !known {
		f, known = detect()
	} else if f.Kind == formats.Text {
		encoding, _ := formats.DetectText(text)
		f = cmp.Or(encoding, f)
	}
	if !known {
		return Format{}, false
	}
	return describeFormat(f), f.Readable()
}
