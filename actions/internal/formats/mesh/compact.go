package mesh

import "github.com/minstance/minstance/actions/internal/formats/job"

// Compactor removes the vertices that no triangle uses. It keeps its table
// between meshes, so that many small meshes over one large vertex buffer cost
// only what each of them uses.
type Compactor struct {
	renumber []uint32 // a vertex's new number plus one; all zero between calls
}

// Compact replaces the mesh's attributes, and renumbers its triangles in place.
func (c *Compactor) Compact(j *job.Job, m *Mesh) error {
	if err := job.Grow(j, &c.renumber, len(m.Positions)); err != nil {
		return err
	}
	renumber := c.renumber[:len(m.Positions)]
	used := uint32(0)
	for _, t := range m.Triangles {
		for _, v := range t {
			if renumber[v] == 0 {
				used++
				renumber[v] = used
			}
		}
	}
	if int(used) == len(m.Positions) {
		clear(renumber)
		return nil
	}
	kept, err := job.Make[uint32](j, int(used))
	if err != nil {
		return err
	}
	for i, t := range m.Triangles {
		for k, v := range t {
			m.Triangles[i][k] = renumber[v] - 1
			kept[renumber[v]-1] = v
		}
	}
	for _, v := range kept {
		renumber[v] = 0
	}
	for _, err := range []error{pick(j, &m.Positions, kept), pick(j, &m.Normals, kept), pick(j, &m.UVs, kept), pick(j, &m.Colours, kept)} {
		if err != nil {
			return err
		}
	}
	return nil
}

func pick[T any](j *job.Job, values *[]T, kept []uint32) error {
	if len(*values) == 0 {
		return nil
	}
	picked, err := job.Make[T](j, len(kept))
	for i := range picked {
		picked[i] = (*values)[kept[i]]
	}
	*values = picked
	return err
}
