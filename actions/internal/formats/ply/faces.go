package ply

import (
	"errors"
	"math"

	"github.com/minstance/minstance/actions/internal/formats/job"
	"github.com/minstance/minstance/actions/internal/formats/mesh"
)

func (r *reader) readFaces(e *element) (err error) {
	indices := e.find(true, "vertex_indices", "vertex_index")
	if indices < 0 {
		return errors.New("the faces have no vertex_indices list")
	}
	if e.name == "tristrips" {
		return r.each(e, func(_ int, values *record) error { return r.addStrips(values.lists[indices]) })
	}
	if err := r.job.FitTriangles(e.count); err != nil {
		return err
	}
	uvs, colour := e.find(true, "texcoord"), e.colourColumns()
	r.dropOthers(e, append([]int{indices, uvs}, colour...)...)
	if uvs >= 0 || colour != nil {
		r.split, err = mesh.NewBuilder(r.job, e.count)
	} else {
		err = job.Grow(r.job, &r.vertices.Triangles, e.count)
	}
	if err != nil {
		return err
	}
	return r.each(e, func(_ int, values *record) error {
		var f face
		if uvs >= 0 {
			f.uvs = values.lists[uvs]
		}
		// Vertex colours are the finer of the two, where a file has both.
		f.coloured = colour != nil && len(r.vertices.Colours) == 0
		if f.coloured {
			f.colour = colour.colour(e, values)
		}
		return r.addFace(values.lists[indices], f)
	})
}

// face is what a face carries besides its corners.
type face struct {
	uvs      []float64
	colour   mesh.Colour
	coloured bool
}

func (r *reader) vertexIndex(v float64) (uint32, error) {
	if v < 0 || v >= float64(len(r.vertices.Positions)) || v != math.Trunc(v) {
		return 0, r.errorf("a face names vertex %v, but there are %d", v, len(r.vertices.Positions))
	}
	return uint32(v), nil
}

func (r *reader) addFace(indices []float64, f face) error {
	r.corners = r.corners[:0]
	for _, v := range indices {
		i, err := r.vertexIndex(v)
		if err != nil {
			return err
		}
		if err := job.Append(r.job, &r.corners, i); err != nil {
			return err
		}
	}
	if len(indices) < 3 {
		r.job.Drop("points and lines")
		return nil
	}
	triangles, err := r.polygon.Triangulate(r.job, len(indices), func(i int) mesh.Vec { return r.vertices.Positions[r.corners[i]] })
	for i := 0; err == nil && i < len(triangles); i++ {
		t := triangles[i]
		if r.split == nil {
			err = job.Append(r.job, &r.vertices.Triangles, mesh.Triangle{r.corners[t[0]], r.corners[t[1]], r.corners[t[2]]})
		} else {
			err = r.split.Add(&[3]mesh.Vertex{r.corner(t[0], f), r.corner(t[1], f), r.corner(t[2], f)})
		}
	}
	return err
}

func (r *reader) corner(i int, f face) mesh.Vertex {
	v := r.vertices.Vertex(r.corners[i])
	if f.coloured {
		v.Colour, v.HasColour = f.colour, true
	}
	if 2*i+1 < len(f.uvs) {
		if uv := (mesh.UV{float32(f.uvs[2*i]), float32(f.uvs[2*i+1])}); mesh.Finite(uv[:]...) {
			v.UV, v.HasUV = uv, true
		}
	}
	return v
}

// addStrips reads triangle strips, which -1 separates.
func (r *reader) addStrips(indices []float64) error {
	length := 0
	for i, v := range indices {
		length++
		if v == -1 {
			length = 0
		}
		if length < 3 {
			continue
		}
		t := [3]float64{indices[i-2], indices[i-1], v}
		if length%2 == 0 {
			t[0], t[1] = t[1], t[0]
		}
		if err := r.addFace(t[:], face{}); err != nil {
			return err
		}
	}
	return nil
}
