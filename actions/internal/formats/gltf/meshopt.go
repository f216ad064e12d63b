package gltf

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/minstance/minstance/actions/internal/formats/meshopt"
)

// meshopt compresses buffer views one by one. Such a view still names a place in
// a "fallback" buffer, for readers that do not know the extension. Mostly that
// buffer is only a placeholder, with a length and no bytes.

const (
	meshoptExtension      = "KHR_meshopt_compression"
	olderMeshoptExtension = "EXT_meshopt_compression"
)

// meshoptExtensions are the extensions of a buffer or of a view.
type meshoptExtensions[T any] struct {
	Current *T `json:"KHR_meshopt_compression"`
	Older   *T `json:"EXT_meshopt_compression"`
}

func (e meshoptExtensions[T]) meshopt() *T { return cmp.Or(e.Current, e.Older) }

func (e meshoptExtensions[T]) name() string {
	if e.Current != nil {
		return meshoptExtension
	}
	return olderMeshoptExtension
}

type meshoptBuffer struct {
	Fallback bool `json:"fallback"`
}

type meshoptView struct {
	Buffer     whole  `json:"buffer"`
	ByteOffset whole  `json:"byteOffset"`
	ByteLength whole  `json:"byteLength"`
	ByteStride whole  `json:"byteStride"`
	Count      whole  `json:"count"`
	Mode       string `json:"mode"`
	Filter     string `json:"filter"`
}

// fallbacks reports, for each buffer, whether the model can do without its bytes.
func (f *file) fallbacks() []bool {
	standsIn, needed := make([]bool, len(f.Buffers)), make([]bool, len(f.Buffers))
	mark := func(marks []bool, buffer whole) {
		if int(buffer) < len(marks) {
			marks[buffer] = true
		}
	}
	for _, v := range f.BufferViews {
		if compressed := v.Extensions.meshopt(); compressed != nil {
			mark(standsIn, v.Buffer)
			mark(needed, compressed.Buffer)
		} else {
			mark(needed, v.Buffer)
		}
	}
	for i, b := range f.Buffers {
		marked := b.Extensions.meshopt()
		standsIn[i] = (standsIn[i] || marked != nil && marked.Fallback) && !needed[i]
	}
	return standsIn
}

// decodeMeshopt decodes each view whose fallback has no bytes.
func (f *file) decodeMeshopt() error {
	for i := range f.BufferViews {
		v := &f.BufferViews[i]
		if !f.placeholders[v.Buffer] {
			continue
		}
		c := v.Extensions.meshopt()
		stream := f.buffers[c.Buffer][c.ByteOffset:][:c.ByteLength]
		layout := meshopt.Layout{Mode: c.Mode, Filter: c.Filter, Count: int(c.Count), Stride: int(c.ByteStride)}
		decoded, err := meshopt.Decode(f.job, stream, layout)
		if err != nil {
			return fmt.Errorf("the meshopt data of buffer view %d: %w", i, err)
		}
		v.decoded = decoded
	}
	return nil
}

// keepPlaceholders returns the placeholders, which will follow the one buffer that
// has bytes, and the new index of each.
func (r *repacker) keepPlaceholders(buffers []object) (kept []object, indices map[int]int) {
	kept, indices = []object{}, map[int]int{}
	for i, b := range buffers {
		if r.placeholders[i] {
			r.job.DropIf(r.Buffers[i].URI != "", "the uncompressed copy of meshopt data, which did not come with the model")
			delete(b, "uri")
			kept = append(kept, b)
			indices[i] = len(kept)
		}
	}
	// With no fallback, no reader can do without the extension.
	for _, v := range r.BufferViews {
		name := v.Extensions.name()
		if r.placeholders[v.Buffer] && !slices.Contains(r.ExtensionsRequired, name) {
			r.ExtensionsRequired = append(r.ExtensionsRequired, name)
			r.root["extensionsRequired"] = r.ExtensionsRequired
		}
	}
	return kept, indices
}

// unmarkFallback is for a buffer that is merged with others, and so is a fallback no longer.
func unmarkFallback(buffer object) {
	extensions, _ := buffer["extensions"].(object)
	delete(extensions, meshoptExtension)
	delete(extensions, olderMeshoptExtension)
	if len(extensions) == 0 {
		delete(buffer, "extensions")
	}
}
