// Package gltf reads and writes glTF 2.0, as JSON and as GLB.
package gltf

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"strconv"
)

// whole is an index, a count or an offset. Some exporters write 1 as 1.0.
type whole int

func (w *whole) UnmarshalJSON(text []byte) error {
	v, err := strconv.ParseFloat(string(text), 64)
	if err != nil || v < 0 || v > math.MaxInt32 || v != math.Trunc(v) {
		return fmt.Errorf("%.40s is not an index, a count or an offset", text)
	}
	*w = whole(v)
	return nil
}

// list is a list of objects. It makes sure that they are objects before it
// allocates, since encoding/json would spend a whole struct on each "0,".
type list[T any] []T

func (l *list[T]) UnmarshalJSON(text []byte) error {
	var entries []anyObject
	if err := json.Unmarshal(text, &entries); err != nil {
		return err
	}
	*l = make(list[T], 0, len(entries))
	return json.Unmarshal(text, (*[]T)(l))
}

type anyObject struct{}

func (*anyObject) UnmarshalJSON(text []byte) error {
	if text[0] != '{' {
		return fmt.Errorf("%.40s stands where an object should be", text)
	}
	return nil
}

func ref(i int) *whole { return new(whole(i)) }

// document is the part of glTF that is understood. Repack keeps the rest too.
type document struct {
	Asset struct {
		Version   string `json:"version"`
		Generator string `json:"generator,omitempty"`
	} `json:"asset"`
	ExtensionsUsed     []string             `json:"extensionsUsed,omitempty"`
	ExtensionsRequired []string             `json:"extensionsRequired,omitempty"`
	Scene              *whole               `json:"scene,omitempty"`
	Scenes             []scene              `json:"scenes,omitempty"`
	Nodes              list[node]           `json:"nodes,omitempty"`
	Meshes             list[primitiveGroup] `json:"meshes,omitempty"`
	Materials          list[material]       `json:"materials,omitempty"`
	Textures           []texture            `json:"textures,omitempty"`
	Samplers           []sampler            `json:"samplers,omitempty"`
	Images             []image              `json:"images,omitempty"`
	Accessors          list[accessor]       `json:"accessors,omitempty"`
	BufferViews        list[bufferView]     `json:"bufferViews,omitempty"`
	Buffers            list[buffer]         `json:"buffers,omitempty"`
	Animations         []animation          `json:"animations,omitempty"`
	Skins              []skin               `json:"skins,omitempty"`
	Cameras            []json.RawMessage    `json:"cameras,omitempty"`
}

type scene struct {
	Nodes []whole `json:"nodes,omitempty"`
}

type node struct {
	Name        string    `json:"name,omitempty"`
	Mesh        *whole    `json:"mesh,omitempty"`
	Skin        *whole    `json:"skin,omitempty"`
	Children    []whole   `json:"children,omitempty"`
	Matrix      []float64 `json:"matrix,omitempty"`
	Translation []float64 `json:"translation,omitempty"`
	Rotation    []float64 `json:"rotation,omitempty"`
	Scale       []float64 `json:"scale,omitempty"`
	Weights     []float64 `json:"weights,omitempty"`
	Extensions  struct {
		Instancing struct {
			Attributes map[string]whole `json:"attributes"`
		} `json:"EXT_mesh_gpu_instancing"`
	} `json:"extensions,omitzero"`
}

// primitiveGroup is what glTF calls a mesh.
type primitiveGroup struct {
	Name       string          `json:"name,omitempty"`
	Primitives list[primitive] `json:"primitives"`
	Weights    []float64       `json:"weights,omitempty"`
}

type primitive struct {
	Attributes map[string]whole   `json:"attributes"`
	Indices    *whole             `json:"indices,omitempty"`
	Material   *whole             `json:"material,omitempty"`
	Mode       *whole             `json:"mode,omitempty"`
	Targets    []map[string]whole `json:"targets,omitempty"`
	Extensions struct {
		Draco *dracoPrimitive `json:"KHR_draco_mesh_compression"`
	} `json:"extensions,omitzero"`
}

// Primitive modes. Those below triangles are points and lines.
const (
	modeTriangles = 4
	modeStrip     = 5
	modeFan       = 6
)

type material struct {
	Name string `json:"name,omitempty"`
	PBR  struct {
		Colour            []float64    `json:"baseColorFactor,omitempty"`
		Texture           *textureInfo `json:"baseColorTexture,omitempty"`
		Metallic          *float64     `json:"metallicFactor,omitempty"`
		Roughness         *float64     `json:"roughnessFactor,omitempty"`
		MetallicRoughness *textureInfo `json:"metallicRoughnessTexture,omitempty"`
	} `json:"pbrMetallicRoughness"`
	Emissive     []float64    `json:"emissiveFactor,omitempty"`
	NormalMap    *textureInfo `json:"normalTexture,omitempty"`
	EmissiveMap  *textureInfo `json:"emissiveTexture,omitempty"`
	OcclusionMap *textureInfo `json:"occlusionTexture,omitempty"`
	AlphaMode    string       `json:"alphaMode,omitempty"`
	DoubleSided  bool         `json:"doubleSided,omitempty"`
	Extensions   struct {
		SpecularGlossiness *struct {
			Colour  []float64    `json:"diffuseFactor"`
			Texture *textureInfo `json:"diffuseTexture"`
		} `json:"KHR_materials_pbrSpecularGlossiness"`
	} `json:"extensions,omitzero"`
}

type textureInfo struct {
	Index      whole `json:"index"`
	TexCoord   whole `json:"texCoord,omitempty"`
	Extensions struct {
		Transform *textureTransform `json:"KHR_texture_transform"`
	} `json:"extensions,omitzero"`
}

type textureTransform struct {
	Offset   [2]float64  `json:"offset"`
	Rotation float64     `json:"rotation"`
	Scale    *[2]float64 `json:"scale"`
	TexCoord *whole      `json:"texCoord"`
}

type sampler struct {
	WrapS whole `json:"wrapS"`
	WrapT whole `json:"wrapT"`
}

// repeats reports whether s wraps as the textures of every other format do.
func (s sampler) repeats() bool {
	const repeat = 10497
	return cmp.Or(s.WrapS, repeat) == repeat && cmp.Or(s.WrapT, repeat) == repeat
}

type texture struct {
	Sampler    *whole `json:"sampler,omitempty"`
	Source     *whole `json:"source,omitempty"`
	Extensions struct {
		WebP struct {
			Source *whole `json:"source"`
		} `json:"EXT_texture_webp"`
	} `json:"extensions,omitzero"`
}

type image struct {
	URI        string `json:"uri,omitempty"`
	MimeType   string `json:"mimeType,omitempty"`
	BufferView *whole `json:"bufferView,omitempty"`
}

type accessor struct {
	BufferView    *whole    `json:"bufferView,omitempty"`
	ByteOffset    whole     `json:"byteOffset,omitempty"`
	ComponentType whole     `json:"componentType"`
	Normalised    bool      `json:"normalized,omitempty"`
	Count         whole     `json:"count"`
	Type          string    `json:"type"`
	Min           []float64 `json:"min,omitempty"`
	Max           []float64 `json:"max,omitempty"`
	Sparse        *struct {
		Count   whole    `json:"count"`
		Indices accessor `json:"indices"`
		Values  accessor `json:"values"`
	} `json:"sparse,omitempty"`

	decoded []byte // the elements, if they came from Draco data
}

type bufferView struct {
	Buffer     whole                          `json:"buffer"`
	ByteOffset whole                          `json:"byteOffset,omitempty"`
	ByteLength whole                          `json:"byteLength"`
	ByteStride whole                          `json:"byteStride,omitempty"`
	Target     whole                          `json:"target,omitempty"`
	Extensions meshoptExtensions[meshoptView] `json:"extensions,omitzero"`

	decoded []byte // the bytes, if they came from meshopt data
}

type buffer struct {
	URI        string                           `json:"uri,omitempty"`
	ByteLength whole                            `json:"byteLength"`
	Extensions meshoptExtensions[meshoptBuffer] `json:"extensions,omitzero"`
}

type animation struct {
	Channels []struct {
		Sampler whole `json:"sampler"`
		Target  struct {
			Node *whole `json:"node"`
		} `json:"target"`
	} `json:"channels"`
	Samplers []struct {
		Input  whole `json:"input"`
		Output whole `json:"output"`
	} `json:"samplers"`
}

type skin struct {
	Joints              []whole `json:"joints"`
	InverseBindMatrices *whole  `json:"inverseBindMatrices"`
}
