package job

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"path"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"
)

// ErrMissing marks a side file that did not come with the model.
var ErrMissing = errors.New("missing")

const (
	zipEntryCost = 512      // what archive/zip and our index hold for an entry, besides its name
	zipChunk     = 64 << 10 // bytes packed or unpacked between looks at the context
	zipEncrypted = 1        // general purpose flag
)

// Archive is the zip that a model came in. A nil Archive has no files.
type Archive struct {
	job    *Job
	names  []string // canonical, in the zip's order
	byName map[string]*zip.File
	byBase map[string]*zip.File // nil where several files share a base name
	cache  map[*zip.File][]byte
}

// IsZip reports whether data starts like a zip.
func IsZip(data []byte) bool {
	return bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte("PK\x05\x06"))
}

// OpenArchive reads a zip's directory.
func (j *Job) OpenArchive(data []byte) (*Archive, error) {
	if err := j.Reserve(bytes.Count(data, []byte("PK\x01\x02")), zipEntryCost); err != nil {
		return nil, err
	}
	return j.OpenArchiveAt(bytes.NewReader(data), int64(len(data)))
}

// OpenArchiveAt is OpenArchive for a file of one's own: the directory is not charged to the cap.
func (j *Job) OpenArchiveAt(file io.ReaderAt, size int64) (*Archive, error) {
	r, err := zip.NewReader(file, size)
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // no name is ever used as a path
		return nil, errors.New("the zip has no readable directory: it is cut short or damaged")
	}
	a := &Archive{job: j, byName: map[string]*zip.File{}, byBase: map[string]*zip.File{}, cache: map[*zip.File][]byte{}}
	for _, f := range r.File {
		if err := j.Tick(); err != nil {
			return nil, err
		}
		a.index(f)
	}
	return a, nil
}

func (a *Archive) index(f *zip.File) {
	name := f.Name
	if !utf8.ValidString(name) {
		name, _ = charmap.CodePage437.NewDecoder().String(name) // every byte has a character
	}
	name = canonical(name)
	base := path.Base(name)
	if f.FileInfo().IsDir() || strings.HasPrefix(name, "__macosx/") || strings.HasPrefix(base, "._") {
		return
	}
	if a.byName[name] != nil {
		return
	}
	a.names = append(a.names, name)
	a.byName[name] = f
	if _, taken := a.byBase[base]; taken {
		f = nil
	}
	a.byBase[base] = f
}

// canonical makes names compare as they do on Windows and macOS.
func canonical(name string) string {
	name = strings.ToLower(norm.NFC.String(strings.ReplaceAll(name, `\`, "/")))
	return path.Clean("/" + name)[1:]
}

// Find lists the files with an extension that lie nearest the top of the zip.
func (a *Archive) Find(extension string) []string {
	if a == nil {
		return nil
	}
	var found []string
	nearest := math.MaxInt
	for _, name := range a.names {
		depth := strings.Count(name, "/")
		if path.Ext(name) != extension || depth > nearest {
			continue
		}
		if depth < nearest {
			nearest, found = depth, nil
		}
		found = append(found, name)
	}
	return found
}

// Read unpacks the file that the file called from refers to as name. Exporters
// often write a path of their own machine, so a unique base name is enough.
func (a *Archive) Read(from, name string) ([]byte, error) {
	f := a.resolve(Beside(from, name))
	if f == nil {
		return nil, markedError{ErrMissing, Quote(name) + " did not come with the model"}
	}
	if data, ok := a.cache[f]; ok {
		return data, nil
	}
	data, err := a.unpack(f)
	if err != nil {
		return nil, err
	}
	a.cache[f] = data
	return data, nil
}

// Beside is the name, from the top of a zip, of what the file from calls name.
func Beside(from, name string) string {
	from, name = strings.ReplaceAll(from, `\`, "/"), strings.ReplaceAll(name, `\`, "/")
	if !strings.HasPrefix(name, "/") {
		name = path.Join(path.Dir(from), name)
	}
	return canonical(name)
}

func (a *Archive) resolve(name string) *zip.File {
	if a == nil {
		return nil
	}
	if f := a.byName[name]; f != nil {
		return f
	}
	return a.byBase[path.Base(name)]
}

func (a *Archive) unpack(f *zip.File) ([]byte, error) {
	if f.Flags&zipEncrypted != 0 {
		return nil, Unsupported("%s in the zip is encrypted", Quote(f.Name))
	}
	if f.Method != zip.Store && f.Method != zip.Deflate {
		return nil, Unsupported("%s in the zip is packed by method %d, not by Deflate", Quote(f.Name), f.Method)
	}
	data, err := Make[byte](a.job, int(min(f.UncompressedSize64, math.MaxInt)))
	if err != nil {
		return nil, err
	}
	damaged := fmt.Errorf("%s in the zip does not match its stated size or checksum", Quote(f.Name))
	r, err := f.Open()
	if err != nil {
		return nil, damaged
	}
	defer r.Close()
	for at := 0; at < len(data); at += zipChunk {
		if err := a.job.Err(); err != nil {
			return nil, err
		}
		if _, err := io.ReadFull(r, data[at:min(at+zipChunk, len(data))]); err != nil {
			return nil, damaged
		}
	}
	// The checksum is verified only by the read that meets the end.
	if _, err := io.ReadFull(r, make([]byte, 1)); !errors.Is(err, io.EOF) {
		return nil, damaged
	}
	return data, nil
}

// File is a named member of a zip.
type File struct {
	Name string
	Data []byte
}

// Zip packs files. They all carry one date, so equal input gives equal bytes.
func (j *Job) Zip(files []File) ([]byte, error) {
	const newYear1980 = 1<<5 | 1 // the first day that an MS-DOS date can hold
	out := j.NewOutput(0)
	w := zip.NewWriter(out)
	for _, f := range files {
		member, err := w.CreateHeader(&zip.FileHeader{Name: f.Name, Method: zip.Deflate, ModifiedDate: newYear1980}) //nolint:staticcheck // Modified adds an extra field that OPC packages should not have
		if err != nil {
			return nil, err
		}
		for at := 0; at < len(f.Data); at += zipChunk {
			if err := j.Report(at, len(f.Data)); err != nil {
				return nil, err
			}
			if _, err := member.Write(f.Data[at:min(at+zipChunk, len(f.Data))]); err != nil {
				return nil, err
			}
		}
	}
	if err := w.Close(); err != nil {
		return nil, err
	}
	return out.Finish()
}
