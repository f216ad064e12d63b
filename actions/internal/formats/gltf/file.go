package gltf

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/minstance/minstance/actions/internal/formats/draco"
	"github.com/minstance/minstance/actions/internal/formats/job"
	"github.com/minstance/minstance/actions/internal/formats/mesh"
)

// file is a checked document with its buffers loaded.
type file struct {
	document
	job     *job.Job
	src     mesh.Source
	text    []byte
	buffers [][]byte
	// placeholders marks the buffers that have no bytes, since all their views are compressed.
	placeholders []bool
	parents      []int // of each node, or -1
}

func (c Container) open(j *job.Job, src mesh.Source) (*file, error) {
	text, chunk, err := c.split(j, src.Data)
	if err != nil {
		return nil, err
	}
	f := &file{job: j, src: src, text: text}
	if err := reserveJSON(j, text); err != nil {
		return nil, err
	}
	err = json.Unmarshal(text, &f.document)
	if f.Asset.Version == "" && err != nil {
		// Version 1 does not parse: its lists are objects, and some exporters wrote its version as a number.
		var old struct {
			Asset struct{ Version json.RawMessage }
		}
		_ = json.Unmarshal(text, &old)
		f.Asset.Version = strings.Trim(string(old.Asset.Version), `"`)
	}
	if version := f.Asset.Version; version != "" && version != "2" && !strings.HasPrefix(version, "2.") {
		return nil, job.Unsupported("glTF version %s is not supported; export it as glTF 2.0", job.Quote(version))
	}
	if err != nil {
		return nil, explainJSON(text, err)
	}
	if f.Asset.Version == "" {
		return nil, errors.New("the JSON has no asset.version, so it is not glTF")
	}
	for _, name := range f.ExtensionsRequired {
		if !readable(name) {
			return nil, job.Unsupported("the required extension %.60s is not supported", name)
		}
	}
	if err := f.loadBuffers(chunk); err != nil {
		return nil, err
	}
	if err := f.check(); err != nil {
		return nil, err
	}
	return f, f.decodeMeshopt()
}

// reserveJSON charges for decoding text, by what each value may grow into.
func reserveJSON(j *job.Job, text []byte) error {
	const objectCost, valueCost = 512, 64
	return cmp.Or(j.Reserve(len(text), 1), j.Reserve(bytes.Count(text, []byte("{")), objectCost),
		j.Reserve(bytes.Count(text, []byte(",")), valueCost), j.Err())
}

func explainJSON(text []byte, err error) error {
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		line := 1 + bytes.Count(text[:min(int(syntax.Offset), len(text))], []byte("\n"))
		return fmt.Errorf("the JSON is broken at line %d, byte %d: %w", line, syntax.Offset, err)
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("%.80s cannot be a JSON %.40s", cmp.Or(mismatch.Field, "a glTF document"), mismatch.Value)
	}
	return err
}

// applied lists the extensions whose effect is carried into other formats.
var applied = []string{
	"KHR_mesh_quantization", "KHR_texture_transform", "EXT_mesh_gpu_instancing", "EXT_texture_webp",
	dracoExtension, meshoptExtension, olderMeshoptExtension,
}

// Compressions names the extensions for compressed meshes that this build reads.
func Compressions() []string {
	names := []string{meshoptExtension, olderMeshoptExtension}
	if draco.Available() {
		names = append(names, dracoExtension)
	}
	return names
}

// readable reports whether a model's shape can be read though it requires the
// extension. Those that change only its look are kept or reported as dropped.
func readable(extension string) bool {
	return slices.Contains(applied, extension) || strings.HasPrefix(extension, "KHR_materials_") ||
		slices.Contains([]string{"KHR_lights_punctual", "KHR_texture_basisu", "EXT_texture_avif"}, extension)
}

func (f *file) loadBuffers(chunk []byte) error {
	f.buffers, f.placeholders = make([][]byte, len(f.Buffers)), make([]bool, len(f.Buffers))
	fallbacks := f.fallbacks()
	for i, b := range f.Buffers {
		data, err := chunk, error(nil)
		if b.URI != "" {
			data, err = f.fetch(b.URI)
		}
		unnamed, missing := b.URI == "" && (i > 0 || chunk == nil), errors.Is(err, job.ErrMissing)
		switch {
		case fallbacks[i] && (unnamed || missing):
			f.placeholders[i] = true
		case unnamed:
			return fmt.Errorf("buffer %d has neither a URI nor a binary chunk", i)
		case missing:
			return fmt.Errorf("%w: send it and its side files in one zip", err)
		case err != nil:
			return err
		case len(data) < int(b.ByteLength):
			return fmt.Errorf("buffer %d claims %d bytes, but has %d", i, b.ByteLength, len(data))
		default:
			f.buffers[i] = data[:b.ByteLength]
		}
	}
	return nil
}

// fetch returns what a URI holds or names, looking nowhere but in the zip.
func (f *file) fetch(uri string) ([]byte, error) {
	if len(uri) >= 5 && strings.EqualFold(uri[:5], "data:") {
		return f.decodeDataURI(uri)
	}
	// Exporters do not all encode, so "50%20.bin" may be the name as it stands.
	if name, err := url.PathUnescape(uri); err == nil && name != uri {
		if data, err := f.src.Archive.Read(f.src.Name, name); !errors.Is(err, job.ErrMissing) {
			return data, err
		}
	}
	return f.src.Archive.Read(f.src.Name, uri)
}

func (f *file) decodeDataURI(uri string) ([]byte, error) {
	if err := cmp.Or(f.job.Reserve(len(uri), 1), f.job.Err()); err != nil {
		return nil, err
	}
	header, content, _ := strings.Cut(uri, ",")
	content, err := url.PathUnescape(content)
	if err != nil {
		return nil, fmt.Errorf("a data URI has an %w", err)
	}
	if !strings.HasSuffix(strings.ToLower(header), ";base64") {
		return []byte(content), nil
	}
	data, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(content, "=\r\n"))
	if err != nil {
		return nil, fmt.Errorf("a data URI has %w", err)
	}
	return data, nil
}

func (f *file) viewBytes(i whole) []byte {
	v := f.BufferViews[i]
	if f.placeholders[v.Buffer] {
		return v.decoded[:v.ByteLength]
	}
	return f.buffers[v.Buffer][v.ByteOffset:][:v.ByteLength]
}

func (f *file) imageBytes(i whole) ([]byte, error) {
	if view := f.Images[i].BufferView; view != nil {
		return f.viewBytes(*view), nil
	}
	return f.fetch(f.Images[i].URI)
}

func (f *file) imageName(i whole) string {
	if uri := f.Images[i].URI; uri != "" && !strings.HasPrefix(uri, "data:") {
		return uri
	}
	return fmt.Sprintf("image %d", i)
}
