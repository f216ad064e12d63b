package mesh

import (
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/minstance/minstance/actions/internal/formats/job"
)

// Vertex is one corner of a triangle with all that it carries.
type Vertex struct {
	Position, Normal            Vec
	UV                          UV
	Colour                      Colour
	HasNormal, HasUV, HasColour bool
}

// Vertex gathers the attributes of vertex i.
func (m *Mesh) Vertex(i uint32) Vertex {
	v := Vertex{Position: m.Positions[i]}
	v.HasNormal = len(m.Normals) > 0
	if v.HasNormal {
		v.Normal = m.Normals[i]
	}
	v.HasUV = len(m.UVs) > 0
	if v.HasUV {
		v.UV = m.UVs[i]
	}
	v.HasColour = len(m.Colours) > 0
	if v.HasColour {
		v.Colour = m.Colours[i]
	}
	return v
}

// Builder makes a mesh from loose corners, storing equal ones once.
type Builder struct {
	Mesh
	job *job.Job
	// slots is an open-addressed table of vertex numbers plus one. It takes a
	// tenth of the memory of a map, which decides the cost of reading an STL.
	slots []uint32
	seed  uint64 // keeps a file from choosing collisions; the mesh does not depend on it
}

// NewBuilder starts a mesh with room for a closed surface of so many triangles.
func NewBuilder(j *job.Job, triangles int) (*Builder, error) {
	b := &Builder{job: j, seed: rand.Uint64()}
	if err := j.Reserve(1, Overhead); err != nil {
		return nil, err
	}
	vertices := triangles/2 + triangles/32 + 3
	if err := job.Grow(j, &b.Triangles, triangles); err != nil {
		return nil, err
	}
	if err := job.Grow(j, &b.Positions, vertices); err != nil {
		return nil, err
	}
	return b, b.rehash(1 << bits.Len(uint(2*vertices)))
}

// Add appends a triangle.
func (b *Builder) Add(corners *[3]Vertex) error {
	var t Triangle
	for k := range corners {
		var err error
		if t[k], err = b.Index(&corners[k]); err != nil {
			return err
		}
	}
	return job.Append(b.job, &b.Triangles, t)
}

// Index returns the number of the vertex that equals v, adding it if it is new.
func (b *Builder) Index(v *Vertex) (uint32, error) {
	if !v.HasColour {
		v.Colour = White
	}
	mask := uint64(len(b.slots) - 1)
	slot := b.hash(v) & mask
	for ; b.slots[slot] != 0; slot = (slot + 1) & mask {
		if i := b.slots[slot] - 1; b.holds(i, v) {
			return i, nil
		}
	}
	i := len(b.Positions)
	if err := b.store(v); err != nil {
		return 0, err
	}
	b.slots[slot] = uint32(i + 1)
	if 2*len(b.Positions) > len(b.slots) {
		return uint32(i), b.rehash(2 * len(b.slots))
	}
	return uint32(i), nil
}

func (b *Builder) holds(i uint32, v *Vertex) bool {
	return b.Positions[i] == v.Position && at(b.Normals, i, Vec{}) == v.Normal &&
		at(b.UVs, i, UV{}) == v.UV && at(b.Colours, i, White) == v.Colour
}

func at[T any](values []T, i uint32, absent T) T {
	if len(values) == 0 {
		return absent
	}
	return values[i]
}

func (b *Builder) store(v *Vertex) error {
	n := len(b.Positions)
	if err := extend(b.job, &b.Normals, n, v.Normal, v.HasNormal, Vec{}); err != nil {
		return err
	}
	if err := extend(b.job, &b.UVs, n, v.UV, v.HasUV, UV{}); err != nil {
		return err
	}
	if err := extend(b.job, &b.Colours, n, v.Colour, v.HasColour, White); err != nil {
		return err
	}
	return job.Append(b.job, &b.Positions, v.Position)
}

// extend sets attribute n. The first vertex to have the attribute brings it
// into being for those before it.
func extend[T any](j *job.Job, values *[]T, n int, value T, has bool, absent T) error {
	if !has && len(*values) == 0 {
		return nil
	}
	if err := job.Grow(j, values, n+1-len(*values)); err != nil {
		return err
	}
	for len(*values) < n {
		*values = append(*values, absent)
	}
	*values = append(*values, value)
	return nil
}

func (b *Builder) rehash(size int) (err error) {
	if b.slots, err = job.Make[uint32](b.job, size); err != nil {
		return err
	}
	mask := uint64(size - 1)
	for i := range uint32(len(b.Positions)) {
		if err := b.job.Tick(); err != nil {
			return err
		}
		v := b.Vertex(i)
		v.Colour = at(b.Colours, i, White)
		slot := b.hash(&v) & mask
		for b.slots[slot] != 0 {
			slot = (slot + 1) & mask
		}
		b.slots[slot] = i + 1
	}
	return nil
}

func (b *Builder) hash(v *Vertex) uint64 {
	const odd = 0x9e3779b97f4a7c15 // 2^64 over the golden ratio
	mix := func(h, word uint64) uint64 {
		high, low := bits.Mul64(h^word, odd)
		return high ^ low
	}
	// Adding zero turns -0 into 0, which it equals.
	pair := func(x, y float32) uint64 { return uint64(math.Float32bits(x+0))<<32 | uint64(math.Float32bits(y+0)) }
	h := mix(b.seed, pair(v.Position[0], v.Position[1]))
	h = mix(h, pair(v.Position[2], v.Normal[0]))
	h = mix(h, pair(v.Normal[1], v.Normal[2]))
	h = mix(h, pair(v.UV[0], v.UV[1]))
	return mix(h, uint64(v.Colour[0])<<24|uint64(v.Colour[1])<<16|uint64(v.Colour[2])<<8|uint64(v.Colour[3]))
}

// Finish returns the mesh and lets go of the table.
func (b *Builder) Finish() *Mesh {
	m := b.Mesh
	return &m
}
