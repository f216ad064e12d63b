package ply

import (
	"bytes"
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/minstance/minstance/actions/internal/formats/charset"
	"github.com/minstance/minstance/actions/internal/formats/job"
	"github.com/minstance/minstance/actions/internal/formats/mesh"
)

type reader struct {
	body
	vertices mesh.Mesh     // with the triangles too, unless split has them
	split    *mesh.Builder // for faces that carry their own colours or texture coordinates
	polygon  mesh.Polygon
	corners  []uint32
}

// Read parses any of the three encodings.
func Read(j *job.Job, src mesh.Source) (*mesh.Scene, error) {
	data := src.Data
	if !bytes.EqualFold(data[:min(len(data), 3)], []byte("ply")) { // a binary body must be left alone
		var err error
		if data, err = charset.Plain(j, data); err != nil {
			return nil, err
		}
	}
	r := &reader{body: body{Words: mesh.Words{Data: data}, job: j}}
	h, err := readHeader(j, &r.Words)
	if err != nil {
		return nil, err
	}
	r.order = h.order
	if r.order == nil {
		r.Data = data[:r.At+len(charset.TrimPadding(data[r.At:]))]
	}
	if err := r.readElements(h); err != nil {
		return nil, err
	}
	m := &r.vertices
	if r.split != nil {
		m = r.split.Finish()
	} else if err := new(mesh.Compactor).Compact(j, m); err != nil {
		return nil, err
	}
	if m.Material, err = texturedMaterial(j, src, h.textures); err != nil {
		return nil, err
	}
	scene := &mesh.Scene{}
	return scene, scene.Add(j, m)
}

func texturedMaterial(j *job.Job, src mesh.Source, names []string) (*mesh.Material, error) {
	if len(names) != 1 {
		j.DropIf(len(names) > 1, "textures")
		return nil, nil
	}
	textures := mesh.Textures{Job: j}
	texture, err := textures.Load(names[0], func() ([]byte, error) { return src.Archive.Read(src.Name, names[0]) })
	if texture == nil {
		return nil, err
	}
	material := mesh.NewMaterial("")
	material.Texture = texture
	return material, nil
}

// readElements passes over the body once. Faces that come before their
// vertices are skipped at first, and read at the end.
func (r *reader) readElements(h *header) error {
	vertices := slices.IndexFunc(h.elements, func(e *element) bool { return e.name == "vertex" })
	if vertices < 0 {
		return errors.New("the header has no vertex element")
	}
	faces := slices.IndexFunc(h.elements, func(e *element) bool { return e.count > 0 && (e.name == "face" || e.name == "tristrips") })
	var facesStart mesh.Words
	for i, e := range h.elements {
		err := r.holds(e)
		switch {
		case err != nil:
		case i == vertices:
			err = r.readVertices(e)
		case i == faces && faces > vertices:
			err = r.readFaces(e)
		default:
			if i == faces {
				facesStart = r.Words
			}
			r.job.DropIf(i != faces && e.count > 0, "the element "+job.Quote(e.name))
			err = r.each(e, func(int, *record) error { return nil })
		}
		if err != nil {
			return err
		}
	}
	if err := r.finish(); err != nil || faces < 0 || faces > vertices {
		return err
	}
	r.Words = facesStart
	return r.readFaces(h.elements[faces])
}

// columns are the properties that make up one attribute; nil if the element lacks it.
type columns []int

func (e *element) columns(names ...[]string) columns {
	var c columns
	for _, alternatives := range names {
		i := e.find(false, alternatives...)
		if i < 0 {
			return nil
		}
		c = append(c, i)
	}
	return c
}

func (e *element) colourColumns() columns {
	c := e.columns([]string{"red", "r", "diffuse_red"}, []string{"green", "g", "diffuse_green"}, []string{"blue", "b", "diffuse_blue"})
	if alpha := e.find(false, "alpha", "a", "diffuse_alpha"); c != nil && alpha >= 0 {
		c = append(c, alpha)
	}
	return c
}

// floats copies the columns into to, and zeros it unless all are finite.
func (c columns) floats(r *record, to []float32) (finite bool) {
	for k, i := range c {
		to[k] = float32(r.scalars[i])
	}
	finite = mesh.Finite(to...)
	if !finite {
		clear(to)
	}
	return finite
}

func (c columns) colour(e *element, r *record) mesh.Colour {
	colour := mesh.White
	for k, i := range c {
		v := r.scalars[i]
		switch t := e.properties[i].value; {
		case t.size == 2 && !t.signed:
			v /= math.MaxUint16
		case !t.float || v > 1: // some scanners write 0 to 255 as floats
			v /= math.MaxUint8
		}
		colour[k] = mesh.Channel(v)
	}
	return colour
}

func (r *reader) dropOthers(e *element, used ...int) {
	for i, p := range e.properties {
		r.job.DropIf(!slices.Contains(used, i), "the "+e.name+" property "+job.Quote(p.name))
	}
}

func sized[T any](j *job.Job, values *[]T, c columns, n int) (err error) {
	if c != nil {
		*values, err = job.Make[T](j, n)
	}
	return err
}

func (r *reader) readVertices(e *element) error {
	position := e.columns([]string{"x"}, []string{"y"}, []string{"z"})
	if position == nil {
		return errors.New("the vertex element lacks x, y or z")
	}
	normal := e.columns([]string{"nx", "normal_x"}, []string{"ny", "normal_y"}, []string{"nz", "normal_z"})
	uv := e.columns([]string{"s", "u", "texture_u", "texture_s"}, []string{"t", "v", "texture_v", "texture_t"})
	colour := e.colourColumns()
	r.dropOthers(e, slices.Concat(position, normal, uv, colour)...)
	m, j := &r.vertices, r.job
	if err := cmp.Or(sized(j, &m.Positions, position, e.count), sized(j, &m.Normals, normal, e.count),
		sized(j, &m.UVs, uv, e.count), sized(j, &m.Colours, colour, e.count)); err != nil {
		return err
	}
	return r.each(e, func(i int, values *record) error {
		if !position.floats(values, m.Positions[i][:]) {
			return r.errorf("vertex %d is not at a finite position", i)
		}
		if normal != nil {
			normal.floats(values, m.Normals[i][:])
		}
		if uv != nil {
			uv.floats(values, m.UVs[i][:])
		}
		if colour != nil {
			m.Colours[i] = colour.colour(e, values)
		}
		return nil
	})
}
