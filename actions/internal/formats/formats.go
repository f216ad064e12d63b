// Package formats identifies, checks and converts 3D models, images and text.
//
// It is a pure library: it has no clock, disk or network, leaves no goroutine
// behind, and never follows a URL or a path that a file names. Its functions may run concurrently
// and never change the data that they are given.
package formats

import (
	"mime"
	"path"
	"slices"
	"strings"
	"unicode"

	"github.com/minstance/minstance/actions/internal/formats/charset"
	"github.com/minstance/minstance/actions/internal/formats/gltf"
	"github.com/minstance/minstance/actions/internal/formats/raster"
)

// Kind is a family of formats that convert to one another.
type Kind int

// The kinds of format.
const (
	Model Kind = iota
	Image
	Text
)

func (k Kind) String() string { return [...]string{"model", "image", "text"}[k] }

// Format is one row of the table of formats. Treat it as read-only.
type Format struct {
	Name      string
	Kind      Kind
	MediaType string
	Extension string
	UpAxis    string  // models: the format's convention, "y" or "z"
	Unit      float64 // models: metres per unit by convention, 1 where the format has none

	aliases []string // other names, media types, and extensions with their dot
	model   *modelCodec
	image   *raster.Codec
	charset *charset.Charset

	sniffUnread func(data, text []byte) bool // set, in place of a codec, for a format that is not read
}

// All lists every format that is read: models, then images, then text.
func All() []*Format { return slices.Clone(table) }

// Lookup finds a format by its name in any letter case, an alias or a media type.
// It may be one that is not Readable, which Inspect and Convert refuse by name.
func Lookup(name string) (*Format, bool) {
	if mediaType, parameters, err := mime.ParseMediaType(name); err == nil && strings.Contains(mediaType, "/") {
		name = mediaType
		if set := parameters["charset"]; set != "" && mediaType == "text/plain" {
			f, ok := byName[nameKey(set)]
			if !ok || f.Kind != Text {
				return nil, false
			}
			return f, true
		}
	}
	f, ok := byName[nameKey(name)]
	return f, ok
}

// nameKey makes "ISO/IEC 8859-1", "ISOIEC 8859-1" and "iso_8859_1" one name.
func nameKey(name string) string {
	key := strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
	return strings.Replace(key, "isoiec", "iso", 1)
}

var byName = func() map[string]*Format {
	names := map[string]*Format{}
	for _, f := range slices.Backward(slices.Concat(table, unreadFormats)) { // so that the first row to claim a name has it
		for _, name := range append([]string{f.Name, f.MediaType, f.Extension}, f.aliases...) {
			names[nameKey(name)] = f
		}
	}
	return names
}()

// ByFileName finds a format by a file's extension. It sees through a name such
// as chair.obj.zip; for any other zip, use Detect.
func ByFileName(name string) (*Format, bool) {
	name, zipped := strings.CutSuffix(strings.ToLower(name), ".zip")
	extension := path.Ext(name)
	for _, f := range table {
		if (extension == f.Extension || slices.Contains(f.aliases, extension)) && (!zipped || f.Kind == Model) {
			return f, true
		}
	}
	return nil, false
}

// Targets lists what f can become, itself included where it is written.
func (f *Format) Targets() []*Format {
	var targets []*Format
	for _, to := range table {
		if f.Readable() && to.Kind == f.Kind && to.writable() {
			targets = append(targets, to)
		}
	}
	return targets
}

// Compressions names the extensions for compressed meshes that this build reads in f.
func (f *Format) Compressions() []string {
	if f.model == nil || f.model.container == 0 {
		return nil
	}
	return gltf.Compressions()
}

func (f *Format) writable() bool { return f.Readable() && (f.Kind != Image || f.image.Writable()) }

func (f *Format) String() string { return f.Name }
