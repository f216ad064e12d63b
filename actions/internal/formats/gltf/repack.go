package gltf

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/minstance/minstance/actions/internal/formats/job"
	"github.com/minstance/minstance/actions/internal/formats/mesh"
	"github.com/minstance/minstance/actions/internal/formats/raster"
)

type object = map[string]any

// repacker edits the JSON as it was written, so that all it does not know survives.
type repacker struct {
	*file
	root    object
	payload payload
}

// Repack moves a document into another container, with its side files gathered
// into one buffer and nothing else changed. A transform other than the identity
// goes on new root nodes, where animations and skins follow it. The scene that
// comes back holds only the result's shape.
func Repack(j *job.Job, src mesh.Source, from, to Container, transform mesh.Matrix) ([]byte, *mesh.Scene, error) {
	f, err := from.open(j, src)
	if err != nil {
		return nil, nil, err
	}
	shape, err := f.flatten(true, transform)
	if err != nil {
		return nil, nil, err
	}
	j.Stage(1)
	r := &repacker{file: f}
	if err := r.decode(); err != nil {
		return nil, nil, err
	}
	if err := r.mergeBuffers(); err != nil {
		return nil, nil, err
	}
	if err := r.embedImages(); err != nil {
		return nil, nil, err
	}
	// An empty buffer is not written, so these would name none.
	if r.payload.size == 0 && len(r.BufferViews) > 0 {
		return nil, nil, errors.New("it has buffer views, and no buffer with any bytes")
	}
	if transform != mesh.Identity {
		r.wrapRoots(transform)
	}
	text, err := json.Marshal(r.root)
	if err != nil {
		return nil, nil, err
	}
	out, err := to.join(j, text, &r.payload)
	return out, shape, err
}

func (r *repacker) decode() error {
	const copies = 3 // the decoder's buffer, the tree and the text made from it
	for range copies {
		if err := reserveJSON(r.job, r.text); err != nil {
			return err
		}
	}
	decoder := json.NewDecoder(bytes.NewReader(r.text))
	decoder.UseNumber()
	if err := decoder.Decode(&r.root); err != nil {
		return err
	}
	return cmp.Or(
		r.editable("buffers", len(r.Buffers), "uri"),
		r.editable("bufferViews", len(r.BufferViews), "buffer", "byteOffset"),
		r.editable("images", len(r.Images), "uri", "bufferView"),
		r.editable("nodes", len(r.Nodes)),
		r.editable("scenes", len(r.Scenes), "nodes"),
	)
}

// editable checks that a list which will be edited is the one that was checked,
// since encoding/json fills a struct from null and without regard to letter case.
func (r *repacker) editable(name string, length int, keys ...string) error {
	entries := objects(r.root[name])
	if len(entries) != length || miscased(r.root, name) {
		return fmt.Errorf("%s is not a list of objects under exactly that name", name)
	}
	for i, entry := range entries {
		for _, key := range keys {
			if miscased(entry, key) {
				return fmt.Errorf("entry %d of %s has %s in the wrong letter case", i, name, key)
			}
		}
	}
	return nil
}

func miscased(o object, name string) bool {
	for key := range o {
		if key != name && strings.EqualFold(key, name) {
			return true
		}
	}
	return false
}

// objects returns the objects in a JSON list.
func objects(list any) []object {
	var found []object
	values, _ := list.([]any)
	for _, v := range values {
		if o, ok := v.(object); ok {
			found = append(found, o)
		}
	}
	return found
}

// push appends to a top-level list and returns the new index.
func (r *repacker) push(key string, o object) int {
	list, _ := r.root[key].([]any)
	r.root[key] = append(list, o)
	return len(list)
}

// mergeBuffers lays the buffers end to end as one, which inherits their name,
// extras and extensions.
func (r *repacker) mergeBuffers() (err error) {
	properties, offsets := object{}, make([]int, len(r.buffers))
	buffers := objects(r.root["buffers"])
	others, placeholders := r.keepPlaceholders(buffers)
	for i, b := range buffers {
		if r.placeholders[i] {
			continue
		}
		unmarkFallback(b)
		offsets[i] = r.payload.addBytes(r.buffers[i])
		for _, key := range []string{"name", "extras", "extensions"} {
			if _, taken := properties[key]; !taken && b[key] != nil {
				properties[key] = b[key]
			} else if key != "name" && b[key] != nil {
				r.job.Drop("the " + key + " of merged buffers")
			}
		}
	}
	delete(r.root, "buffers")
	for i, view := range objects(r.root["bufferViews"]) {
		if moved, isPlaceholder := placeholders[int(r.BufferViews[i].Buffer)]; isPlaceholder {
			view["buffer"] = moved
		} else {
			rebase(view, offsets)
		}
		// meshopt's data is found in a buffer in the same way.
		extensions, _ := view["extensions"].(object)
		for _, extension := range extensions {
			if o, ok := extension.(object); ok {
				rebase(o, offsets)
			}
		}
	}
	r.payload.properties, err = json.Marshal(properties)
	if err != nil {
		return err
	}
	r.payload.others, err = json.Marshal(others)
	return err
}

func rebase(view object, offsets []int) {
	i, ok := number(view["buffer"])
	if !ok || i == 0 || i >= len(offsets) {
		return
	}
	offset, _ := number(view["byteOffset"])
	view["buffer"], view["byteOffset"] = 0, offsets[i]+offset
}

func number(v any) (int, bool) {
	var w whole
	text, ok := v.(json.Number)
	ok = ok && w.UnmarshalJSON([]byte(text)) == nil
	return int(w), ok
}

// embedImages moves images into the buffer. One that is missing becomes a blank
// pixel that no material uses, so that the result names nothing outside itself.
func (r *repacker) embedImages() error {
	missing := map[whole]bool{}
	for i, entry := range objects(r.root["images"]) {
		if r.Images[i].BufferView != nil {
			continue
		}
		data, err := r.imageBytes(whole(i))
		if errors.Is(err, job.ErrMissing) || err == nil && len(data) == 0 {
			r.job.Drop(mesh.MissingTexture(r.imageName(whole(i))))
			missing[whole(i)] = true
			data, err = raster.Blank()
		}
		if err != nil {
			return err
		}
		delete(entry, "uri")
		entry["mimeType"] = cmp.Or(imageType(data), r.Images[i].MimeType, "application/octet-stream")
		entry["bufferView"] = r.push("bufferViews", object{"buffer": 0, "byteOffset": r.payload.addBytes(data), "byteLength": len(data)})
	}
	if len(missing) > 0 {
		for _, m := range objects(r.root["materials"]) {
			r.unlinkTextures(m, missing)
		}
	}
	return nil
}

func imageType(data []byte) string {
	switch {
	case bytes.HasPrefix(data, []byte("\xabKTX 20")):
		return "image/ktx2"
	case len(data) >= 12 && string(data[4:12]) == "ftypavif":
		return "image/avif"
	}
	if codec := raster.Identify(data); codec != nil {
		return codec.MediaType()
	}
	return ""
}

// unlinkTextures removes a material's uses of missing images, at any depth.
func (r *repacker) unlinkTextures(o object, missing map[whole]bool) {
	for key, value := range o {
		child, ok := value.(object)
		if !ok || key == "extras" {
			continue
		}
		if i, ok := number(child["index"]); ok && i < len(r.Textures) && r.Textures[i].Source != nil && missing[*r.Textures[i].Source] {
			delete(o, key)
		} else {
			r.unlinkTextures(child, missing)
		}
	}
}
