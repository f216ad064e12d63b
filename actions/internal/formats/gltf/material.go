package gltf

import (
	"cmp"
	"slices"

	"github.com/minstance/minstance/actions/internal/formats/mesh"
)

// base gives the colour and its texture, from the older workflow where a material uses that.
func (m *material) base() ([]float64, *textureInfo) {
	if older := m.Extensions.SpecularGlossiness; older != nil {
		return older.Colour, older.Texture
	}
	return m.PBR.Colour, m.PBR.Texture
}

// mapping gives the one set of texture coordinates that other formats can keep.
func (m *material) mapping() (set whole, transform *textureTransform) {
	_, base := m.base()
	return cmp.Or(base, m.EmissiveMap, m.NormalMap, &textureInfo{}).mapping()
}

func (t *textureInfo) mapping() (set whole, transform *textureTransform) {
	transform = t.Extensions.Transform
	if transform != nil && transform.TexCoord != nil {
		return *transform.TexCoord, transform
	}
	return t.TexCoord, transform
}

func (f *flattener) material(i whole) (*mesh.Material, error) {
	source := &f.Materials[i]
	m := mesh.NewMaterial(source.Name)
	colour, base := source.base()
	for k, v := range cut(colour, 3) {
		m.Colour[k] = mesh.ToSRGB(v)
	}
	if len(colour) == 4 && source.AlphaMode == "BLEND" {
		m.Colour[3] = mesh.Clamp(colour[3])
	}
	for k, v := range cut(source.Emissive, 3) {
		m.Emissive[k] = mesh.ToSRGB(v)
	}
	if source.Extensions.SpecularGlossiness == nil {
		m.Metallic = mesh.Clamp(*cmp.Or(source.PBR.Metallic, new(1.0)))
		m.Roughness = mesh.Clamp(*cmp.Or(source.PBR.Roughness, new(1.0)))
	}
	f.job.DropIf(source.PBR.MetallicRoughness != nil, "metallic-roughness textures")
	f.job.DropIf(source.OcclusionMap != nil, "occlusion textures")
	f.job.DropIf(source.DoubleSided, "double-sidedness")
	f.job.DropIf(source.AlphaMode == "MASK", "alpha masks")
	set, _ := source.mapping()
	return m, cmp.Or(f.texture(&m.Texture, base, set), f.texture(&m.NormalMap, source.NormalMap, set),
		f.texture(&m.EmissiveMap, source.EmissiveMap, set))
}

func (f *flattener) texture(to **mesh.Texture, info *textureInfo, keptSet whole) (err error) {
	if info == nil {
		return nil
	}
	if set, _ := info.mapping(); set != keptSet {
		f.job.Drop("textures on a second set of coordinates")
		return nil
	}
	t := f.Textures[info.Index]
	source := cmp.Or(t.Source, t.Extensions.WebP.Source)
	if source == nil {
		f.job.Drop("compressed textures")
		return nil
	}
	if t.Sampler != nil && int(*t.Sampler) < len(f.Samplers) {
		f.job.DropIf(!f.Samplers[*t.Sampler].repeats(), "texture wrapping other than repeat")
	}
	*to, err = once(f.textures, *source, func(i whole) (*mesh.Texture, error) {
		return f.images.Load(f.imageName(i), func() ([]byte, error) { return f.imageBytes(i) })
	})
	return err
}

// look is what decides a written material. Vertex alpha shows only if it blends.
type look struct {
	material    *mesh.Material
	translucent bool
}

func (w *writer) material(l look) *whole {
	if l == (look{}) {
		return nil
	}
	if i, ok := w.looks[l]; ok {
		return ref(i)
	}
	m := cmp.Or(l.material, mesh.NewMaterial(""))
	out := material{Name: m.Name, NormalMap: w.texture(m.NormalMap), EmissiveMap: w.texture(m.EmissiveMap)}
	out.PBR.Colour = append(linear(m.Colour[:3]), m.Colour[3])
	out.PBR.Texture, out.PBR.Metallic, out.PBR.Roughness = w.texture(m.Texture), &m.Metallic, &m.Roughness
	if m.Emissive != [3]float64{} {
		out.Emissive = linear(m.Emissive[:])
	}
	if l.translucent || m.Colour[3] < 1 {
		out.AlphaMode = "BLEND"
	}
	w.job.DropIf(m.Specular != [3]float64{}, "specular colours")
	w.looks[l] = len(w.Materials)
	w.Materials = append(w.Materials, out)
	return ref(w.looks[l])
}

func linear(colour []float64) []float64 {
	colour = slices.Clone(colour)
	for k, v := range colour {
		colour[k] = mesh.ToLinear(v)
	}
	return colour
}

func (w *writer) texture(t *mesh.Texture) *textureInfo {
	if t == nil {
		return nil
	}
	if _, ok := w.textures[t]; !ok {
		w.textures[t] = len(w.Textures)
		w.Textures = append(w.Textures, texture{Source: ref(len(w.Images))})
		view := w.view(w.payload.addBytes(t.Data), len(t.Data), 0)
		w.Images = append(w.Images, image{MimeType: t.MediaType, BufferView: view})
	}
	return &textureInfo{Index: whole(w.textures[t])}
}
