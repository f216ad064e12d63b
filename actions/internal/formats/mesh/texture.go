package mesh

import (
	"errors"
	"fmt"

	"github.com/minstance/minstance/actions/internal/formats/job"
	"github.com/minstance/minstance/actions/internal/formats/raster"
)

// Texture is an image in PNG or JPEG, the two that every 3D format can carry.
type Texture struct {
	Data      []byte
	MediaType string
	Extension string
}

// Textures loads each of a model's images once.
type Textures struct {
	Job    *job.Job
	loaded map[*byte]*Texture
}

// Load makes a texture of the image that read returns. A model is still of use
// without an image, so one that is missing or unreadable is dropped: nil.
func (t *Textures) Load(name string, read func() ([]byte, error)) (*Texture, error) {
	data, err := read()
	if err == nil && len(data) == 0 {
		err = errors.New("empty")
	}
	var texture *Texture
	if err == nil {
		texture, err = t.decode(data)
	}
	switch {
	case job.Fatal(err):
		return nil, err
	case errors.Is(err, job.ErrMissing):
		t.Job.Drop(MissingTexture(name))
	case texture == nil:
		t.Job.Drop(fmt.Sprintf("texture %s (not a readable image)", job.Quote(name)))
	}
	return texture, nil
}

// MissingTexture is the phrase for an image that a model names but does not bring.
func MissingTexture(name string) string {
	return fmt.Sprintf("texture %s (it did not come with the model)", job.Quote(name))
}

// decode knows an image that it has met by the address of its bytes.
func (t *Textures) decode(data []byte) (*Texture, error) {
	if texture, ok := t.loaded[&data[0]]; ok {
		return texture, nil
	}
	if t.loaded == nil {
		t.loaded = map[*byte]*Texture{}
	}
	t.loaded[&data[0]] = nil
	portable, codec, err := raster.Portable(t.Job, data)
	if err != nil {
		return nil, err
	}
	texture := &Texture{Data: portable, MediaType: codec.MediaType(), Extension: ".jpg"}
	if codec == raster.PNG {
		texture.Extension = ".png"
	}
	t.loaded[&data[0]] = texture
	return texture, nil
}
