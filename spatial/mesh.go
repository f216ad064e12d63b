package spatial

// minMeshEdge is the least edge of a box that meets a mesh. A surface has no
// inside, so a box can be in it by half its thickness at most, and a thinner one
// could never pass Tolerance.
const minMeshEdge = 4 * Tolerance

// Mesh is a two-sided surface of triangles, with no inside. It need not be
// closed. It never changes, so any number of bodies and goroutines may share one.
type Mesh struct {
	tree  *tree
	scale Vec // from the tree's units to metres
}

// NewMesh indexes triangles, each three corners of finite x, y and z. It leaves
// out those with no area, which nobody can see. It takes under a microsecond and
// about 55 bytes for each, and does not keep the slice.
func NewMesh(triangles [][3][3]float32) *Mesh {
	return &Mesh{tree: buildTree(triangles), scale: splat(1)}
}

// Scaled returns m stretched about its origin by positive factors. The two share their triangles.
func (m *Mesh) Scaled(factors Vec) *Mesh { return &Mesh{m.tree, m.scale.times(factors)} }

// Len returns the number of m's triangles.
func (m *Mesh) Len() int { return len(m.tree.triangles) }

// Tangle returns about how many triangles must be tested for a line through the
// most crowded part of m. It does not grow with detail, only with triangles whose
// bounds overlap, such as long slivers and copies. It is some tens for a building.
func (m *Mesh) Tangle() int { return int(m.tree.tangle) }

// Bounds returns the box around m.
func (m *Mesh) Bounds() Box {
	if m.Len() == 0 {
		return Box{}
	}
	root := &m.tree.nodes[0].bounds
	return Box{widen(root[0]).times(m.scale), widen(root[1]).times(m.scale)}
}

// corners returns one of m's triangles in metres.
func (m *Mesh) corners(t *packedTriangle) triangle {
	return triangle{widen(t[0]).times(m.scale), widen(t[1]).times(m.scale), widen(t[2]).times(m.scale)}
}

func widen(p [3]float32) Vec { return Vec{float64(p[0]), float64(p[1]), float64(p[2])} }

// Shape is what a body is made of: the boxes of Body or, if it has a Mesh, that
// surface. Body is then one box around the Mesh.
//
// A box clashes with a Mesh by penetrating any one triangle by more than
// Tolerance. Of two Meshes, the one with the smaller box counts as that box.
type Shape struct {
	Body Body
	Mesh *Mesh
}

// showsMeshTo reports whether s meets other with its triangles, and not with its boxes.
func (s Shape) showsMeshTo(other Shape) bool {
	return s.Mesh != nil && (other.Mesh == nil || s.Body[0].volume() >= other.Body[0].volume())
}
