// Package obj reads and writes Wavefront OBJ with its MTL material libraries.
package obj

import (
	"bytes"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/minstance/minstance/actions/internal/formats/charset"
	"github.com/minstance/minstance/actions/internal/formats/job"
	"github.com/minstance/minstance/actions/internal/formats/mesh"
)

// group is a set of faces with one name and one material.
type group struct{ name, material string }

type reader struct {
	mesh.Words
	job *job.Job

	positions, normals []mesh.Vec
	uvs                []mesh.UV
	colours            []mesh.Vec // by position, up to the last that has one; negative for none
	colourScale        float32    // 1, or 255 once any channel is 2 or more

	current   group
	builder   *mesh.Builder // of current, once it has a face
	groups    []group
	builders  map[group]*mesh.Builder
	libraries []string

	polygon mesh.Polygon
	corners []mesh.Vertex
}

// Sniff reports whether the text has vertices and, until then, only OBJ's statements.
func Sniff(_, text []byte) bool {
	before := []string{"mtllib", "usemtl", "o", "g", "s", "vn", "vt"}
	w := mesh.Words{Data: text, Continued: true}
	for word := w.Next(); len(word) > 0; word = w.Next() {
		if string(word) == "v" {
			_, err := w.Vec(w.Word, true)
			return err == nil
		}
		if word[0] != '#' && !slices.Contains(before, string(word)) {
			return false
		}
		w.Rest()
	}
	return false
}

// Read parses an OBJ, and the material libraries that came with it.
func Read(j *job.Job, src mesh.Source) (*mesh.Scene, error) {
	text, err := charset.Plain(j, src.Data)
	if err != nil {
		return nil, err
	}
	r := &reader{Words: mesh.Words{Data: text, Continued: true}, job: j, colourScale: 1, builders: map[group]*mesh.Builder{}}
	for more := true; more; more = r.nextStatement() {
		if err := j.Step(r.At, len(text)); err != nil {
			return nil, err
		}
		if err := r.statement(r.word()); err != nil {
			return nil, err
		}
	}
	if len(r.positions) == 0 {
		return nil, errors.New("the OBJ has no vertices")
	}
	return r.scene(src)
}

func (r *reader) scene(src mesh.Source) (*mesh.Scene, error) {
	materials, err := readLibraries(r.job, src, r.libraries)
	if err != nil {
		return nil, err
	}
	scene := &mesh.Scene{}
	for _, g := range r.groups {
		m := r.builders[g].Finish()
		m.Name, m.Material = mesh.CleanName(g.name), materials.find(g.material)
		if err := scene.Add(r.job, m); err != nil {
			return nil, err
		}
	}
	return scene, nil
}

// word is Word, with a comment counting as the end of the line.
func (r *reader) word() []byte {
	word := r.Word()
	if i := bytes.IndexByte(word, '#'); i == 0 || i > 0 && !bytes.Contains(word, []byte("1.#")) {
		r.Rest()
		return word[:i]
	}
	return word
}

func (r *reader) statement(keyword []byte) error {
	if len(keyword) > 0 && keyword[0] < 'a' {
		keyword = bytes.ToLower(keyword)
	}
	switch string(keyword) {
	case "v":
		return r.vertex()
	case "vn":
		n, err := r.Vec(r.word, false)
		if err != nil {
			return err
		}
		return job.Append(r.job, &r.normals, n)
	case "vt":
		return r.textureCoordinate()
	case "f", "fo":
		return r.face()
	case "o", "g":
		r.current.name, r.builder = charset.Label(r.Rest()), nil
	case "usemtl":
		r.current.material, r.builder = charset.Label(r.Rest()), nil
	case "mtllib":
		return job.Append(r.job, &r.libraries, charset.Label(r.Rest()))
	case "p", "l":
		r.job.Drop("points and lines")
	case "curv", "curv2", "surf":
		r.job.Drop("free-form curves and surfaces")
	default:
		// Exporters invent statements, so only what cannot be one is an error.
		if bytes.IndexByte(keyword, 0) >= 0 || len(keyword) > 0 && strings.IndexByte("+-.0123456789", keyword[0]) >= 0 {
			return r.Errorf("%s is not an OBJ statement", job.Quote(keyword))
		}
	}
	return nil
}

// nextStatement passes over what is left of this one, which may span lines.
func (r *reader) nextStatement() bool {
	for {
		if len(r.word()) == 0 {
			return r.NextLine()
		}
	}
}

// numbers fills values from the line, and returns how many it found.
func (r *reader) numbers(values []float32) (int, error) {
	for i := range values {
		word := r.word()
		if len(word) == 0 {
			return i, nil
		}
		v, err := r.Number(word)
		if err != nil {
			return i, err
		}
		values[i] = float32(v)
		if !mesh.Finite(values[i]) {
			values[i] = 0
		}
	}
	return len(values), nil
}

// vertex reads x y z, then a weight, which only curves use, or red, green and blue.
func (r *reader) vertex() error {
	p, err := r.Vec(r.word, true)
	if err != nil {
		return err
	}
	var colour mesh.Vec
	n, err := r.numbers(colour[:])
	if err != nil {
		return err
	}
	if n == len(colour) {
		if err := job.Grow(r.job, &r.colours, len(r.positions)+1-len(r.colours)); err != nil {
			return err
		}
		for len(r.colours) < len(r.positions) {
			r.colours = append(r.colours, mesh.Vec{-1})
		}
		r.colours = append(r.colours, colour)
		if max(colour[0], colour[1], colour[2]) >= 2 {
			r.colourScale = 255
		}
	}
	return job.Append(r.job, &r.positions, p)
}

func (r *reader) textureCoordinate() error {
	var uv mesh.UV
	n, err := r.numbers(uv[:])
	if err != nil {
		return err
	}
	if n == 0 {
		return r.Errorf("a number is missing")
	}
	return job.Append(r.job, &r.uvs, uv)
}

func (r *reader) face() error {
	r.corners = r.corners[:0]
	for word := r.word(); len(word) > 0; word = r.word() {
		v, err := r.corner(word)
		if err != nil {
			return err
		}
		if err := job.Append(r.job, &r.corners, v); err != nil {
			return err
		}
	}
	if len(r.corners) < 3 {
		return r.Errorf("a face has %d corners, not three or more", len(r.corners))
	}
	if err := r.selectBuilder(); err != nil {
		return err
	}
	triangles, err := r.polygon.Triangulate(r.job, len(r.corners), func(i int) mesh.Vec { return r.corners[i].Position })
	for i := 0; err == nil && i < len(triangles); i++ {
		t := triangles[i]
		err = r.builder.Add(&[3]mesh.Vertex{r.corners[t[0]], r.corners[t[1]], r.corners[t[2]]})
	}
	return err
}

func (r *reader) selectBuilder() (err error) {
	if r.builder != nil {
		return nil
	}
	r.builder = r.builders[r.current]
	if r.builder == nil {
		r.builder, err = mesh.NewBuilder(r.job, 0)
		r.builders[r.current] = r.builder
		r.groups = append(r.groups, r.current)
	}
	return err
}

// corner reads v, v/vt, v//vn or v/vt/vn. Some exporters index texture
// coordinates or normals that they never wrote; those indices are ignored.
func (r *reader) corner(word []byte) (v mesh.Vertex, err error) {
	position, rest, _ := bytes.Cut(word, []byte("/"))
	uv, normal, _ := bytes.Cut(rest, []byte("/"))
	i, err := r.index(position, "vertex", len(r.positions))
	if err != nil {
		return v, err
	}
	v.Position = r.positions[i]
	v.HasColour = i < len(r.colours) && r.colours[i][0] >= 0
	if v.HasColour {
		v.Colour = mesh.White
		for k, c := range r.colours[i] {
			v.Colour[k] = mesh.Channel(float64(c / r.colourScale))
		}
	}
	given := func(index []byte, count int) bool { return len(index) > 0 && count > 0 && string(index) != "0" }
	v.HasUV = given(uv, len(r.uvs))
	if v.HasUV {
		if i, err = r.index(uv, "texture coordinate", len(r.uvs)); err != nil {
			return v, err
		}
		v.UV = r.uvs[i]
	}
	v.HasNormal = given(normal, len(r.normals))
	if v.HasNormal {
		if i, err = r.index(normal, "normal", len(r.normals)); err != nil {
			return v, err
		}
		v.Normal = r.normals[i]
	}
	return v, nil
}

// index resolves a reference that counts from 1, or back from the latest if negative.
func (r *reader) index(word []byte, kind string, count int) (int, error) {
	i, err := strconv.Atoi(string(word))
	switch {
	case err != nil:
		return 0, r.Errorf("%s is not the number of a %s", job.Quote(word), kind)
	case i == 0 || i > count || i < -count:
		return 0, r.Errorf("a face names %s %d, but there are %d so far", kind, i, count)
	case i < 0:
		return count + i, nil
	}
	return i - 1, nil
}
