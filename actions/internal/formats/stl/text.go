package stl

import (
	"bytes"

	"github.com/minstance/minstance/actions/internal/formats/charset"
	"github.com/minstance/minstance/actions/internal/formats/job"
	"github.com/minstance/minstance/actions/internal/formats/mesh"
)

type textReader struct {
	mesh.Words
	job     *job.Job
	polygon mesh.Polygon
	loop    []mesh.Vec
}

func is(word []byte, keyword string) bool { return bytes.EqualFold(word, []byte(keyword)) }

func readText(j *job.Job, text []byte) (*mesh.Scene, error) {
	r := &textReader{Words: mesh.Words{Data: text}, job: j}
	scene := &mesh.Scene{}
	for word := r.Next(); len(word) > 0; word = r.Next() {
		if !startsAsText(word) {
			return nil, r.unexpected(word, "solid")
		}
		m, err := r.solid()
		if err != nil {
			return nil, err
		}
		if err := scene.Add(j, m); err != nil {
			return nil, err
		}
	}
	if len(scene.Meshes) == 0 {
		return nil, errNoFacets
	}
	return scene, nil
}

func (r *textReader) unexpected(word []byte, wanted string) error {
	if len(word) == 0 {
		return r.Errorf("the file ends where %q should be", wanted)
	}
	return r.Errorf("%s stands where %q should be", job.Quote(word), wanted)
}

// keyword reads the next word, making one of "end loop" and its like.
func (r *textReader) keyword() []byte {
	word := r.Next()
	if is(word, "end") {
		return append([]byte("end"), r.Word()...)
	}
	return word
}

func (r *textReader) expect(keywords ...string) error {
	for _, keyword := range keywords {
		if word := r.keyword(); !is(word, keyword) {
			return r.unexpected(word, keyword)
		}
	}
	return nil
}

func (r *textReader) solid() (*mesh.Mesh, error) {
	b, err := mesh.NewBuilder(r.job, 0)
	if err != nil {
		return nil, err
	}
	b.Name = mesh.CleanName(charset.Label(r.Rest()))
	for {
		if err := r.job.Step(r.At, len(r.Data)); err != nil {
			return nil, err
		}
		switch word := r.keyword(); {
		case is(word, "facet"):
			if err := r.facet(b); err != nil {
				return nil, err
			}
		case is(word, "color"):
			r.job.Drop("colours")
			r.Rest()
		case len(word) >= 8 && is(word[:8], "endsolid"):
			r.Rest()
			return b.Finish(), nil
		default:
			return nil, r.unexpected(word, "endsolid")
		}
	}
}

func (r *textReader) facet(b *mesh.Builder) error {
	word := r.Next()
	if is(word, "normal") {
		if _, err := r.Vec(r.Next, false); err != nil {
			return err
		}
		word = r.Next()
	}
	if !is(word, "outer") {
		return r.unexpected(word, "outer")
	}
	if err := r.readLoop(); err != nil {
		return err
	}
	triangles, err := r.polygon.Triangulate(r.job, len(r.loop), func(i int) mesh.Vec { return r.loop[i] })
	if err != nil {
		return err
	}
	for _, t := range triangles {
		if err := b.Add(&[3]mesh.Vertex{{Position: r.loop[t[0]]}, {Position: r.loop[t[1]]}, {Position: r.loop[t[2]]}}); err != nil {
			return err
		}
	}
	return r.expect("endfacet")
}

func (r *textReader) readLoop() error {
	if err := r.expect("loop"); err != nil {
		return err
	}
	r.loop = r.loop[:0]
	word := r.keyword()
	for ; is(word, "vertex"); word = r.keyword() {
		p, err := r.Vec(r.Next, true)
		if err != nil {
			return err
		}
		if err := job.Append(r.job, &r.loop, p); err != nil {
			return err
		}
	}
	if len(r.loop) < 3 {
		return r.unexpected(word, "vertex")
	}
	if !is(word, "endloop") {
		return r.unexpected(word, "endloop")
	}
	return nil
}
