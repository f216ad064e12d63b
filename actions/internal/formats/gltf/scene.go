package gltf

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/minstance/minstance/actions/internal/formats/job"
	"github.com/minstance/minstance/actions/internal/formats/mesh"
)

// flattener turns the default scene into meshes, decoding shared things once.
type flattener struct {
	*file
	shapeOnly bool // for Repack, which keeps everything else itself
	compactor mesh.Compactor
	images    mesh.Textures
	meshes    map[whole][]*mesh.Mesh
	outer     mesh.Matrix // around the whole scene
	skins     map[whole][]mesh.Matrix
	worlds    map[whole]mesh.Matrix // of joints and their ancestors
	materials map[whole]*mesh.Material
	textures  map[whole]*mesh.Texture
	positions map[whole][]mesh.Vec
	normals   map[whole][]mesh.Vec
	colours   map[whole][]mesh.Colour
	uvs       map[uvSource][]mesh.UV
}

func (c Container) read(j *job.Job, src mesh.Source) (*mesh.Scene, error) {
	f, err := c.open(j, src)
	if err != nil {
		return nil, err
	}
	j.DropIf(len(f.Animations) > 0, "animations")
	j.DropIf(len(f.Skins) > 0, "skins")
	j.DropIf(slices.ContainsFunc(f.parents, func(parent int) bool { return parent >= 0 }), "the hierarchy of nodes")
	j.DropIf(len(f.Cameras) > 0, "cameras")
	j.DropIf(len(f.Scenes) > 1, "scenes other than the default")
	for _, name := range f.ExtensionsUsed {
		j.DropIf(!slices.Contains(applied, name), fmt.Sprintf("the extension %.60s", name))
	}
	return f.flatten(false, mesh.Identity)
}

// roots are the nodes of the default scene: else of the first, else all trees.
func (f *file) roots() []whole {
	if len(f.Scenes) > 0 {
		return f.Scenes[*cmp.Or(f.Scene, ref(0))].Nodes
	}
	var roots []whole
	for i, parent := range f.parents {
		if parent < 0 {
			roots = append(roots, whole(i))
		}
	}
	return roots
}

// placement is a node and where it stands in the scene.
type placement struct {
	node  whole
	world mesh.Matrix
}

// place walks the default scene, without recursion since it may be very deep.
func (f *file) place(outer mesh.Matrix) ([]placement, error) {
	var placed, pending []placement
	push := func(nodes []whole, parent mesh.Matrix) {
		for _, i := range slices.Backward(nodes) {
			pending = append(pending, placement{i, parent})
		}
	}
	roots := f.roots()
	if err := f.job.Reserve(len(roots)+len(f.Nodes), 512); err != nil { // two growing lists of placements
		return nil, err
	}
	seen := make([]bool, len(f.Nodes))
	for push(roots, outer); len(pending) > 0; {
		p := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		if seen[p.node] {
			return nil, fmt.Errorf("node %d is in the scene twice", p.node)
		}
		seen[p.node] = true
		n := &f.Nodes[p.node]
		p.world = p.world.After(n.transform())
		if n.Mesh != nil {
			placed = append(placed, p)
		}
		push(n.Children, p.world)
	}
	return placed, nil
}

func (n *node) transform() mesh.Matrix {
	if m := n.Matrix; len(m) > 0 {
		return mesh.Matrix{[3]float64(m[0:]), [3]float64(m[4:]), [3]float64(m[8:]), [3]float64(m[12:])}
	}
	move, turn, scale := [3]float64{}, [4]float64{3: 1}, [3]float64{1, 1, 1}
	copy(move[:], n.Translation)
	copy(turn[:], n.Rotation)
	copy(scale[:], n.Scale)
	return mesh.Compose(move, turn, scale)
}

// copies is how often a node draws its mesh.
func (f *file) copies(n *node) int {
	most := 1
	for _, i := range n.Extensions.Instancing.Attributes {
		most = max(most, int(f.Accessors[i].Count))
	}
	return most
}

// charge puts the whole scene to the caps before its meshes are built.
func (f *file) charge(placed []placement) error {
	triangles := make([]int, len(f.Meshes))
	for i, m := range f.Meshes {
		for _, p := range m.Primitives {
			triangles[i] += f.triangleCount(p)
		}
	}
	for _, p := range placed {
		n := &f.Nodes[p.node]
		each, copies := triangles[*n.Mesh], f.copies(n)
		// The first check keeps the product from overflowing.
		if err := cmp.Or(f.job.FitTriangles(each), f.job.AddTriangles(each*copies)); err != nil {
			return err
		}
	}
	return nil
}

func (f *file) flatten(shapeOnly bool, outer mesh.Matrix) (*mesh.Scene, error) {
	placed, err := f.place(outer)
	if err != nil {
		return nil, err
	}
	if err := f.decodeDraco(placed); err != nil {
		return nil, err
	}
	if err := f.charge(placed); err != nil {
		return nil, err
	}
	fl := &flattener{
		file: f, shapeOnly: shapeOnly, images: mesh.Textures{Job: f.job},
		outer: outer, skins: map[whole][]mesh.Matrix{}, worlds: map[whole]mesh.Matrix{},
		meshes: map[whole][]*mesh.Mesh{}, materials: map[whole]*mesh.Material{}, textures: map[whole]*mesh.Texture{},
		positions: map[whole][]mesh.Vec{}, normals: map[whole][]mesh.Vec{},
		colours: map[whole][]mesh.Colour{}, uvs: map[uvSource][]mesh.UV{},
	}
	out := &mesh.Scene{Unit: 1}
	for i, p := range placed {
		if err := cmp.Or(f.job.Report(i, len(placed)), fl.add(out, p)); err != nil {
			return nil, err
		}
	}
	return out, nil
}

// once returns the cached value for key, making it the first time.
func once[K comparable, V any](cache map[K]V, key K, build func(K) (V, error)) (V, error) {
	value, ok := cache[key]
	if ok {
		return value, nil
	}
	value, err := build(key)
	cache[key] = value
	return value, err
}

func (f *flattener) add(out *mesh.Scene, p placement) error {
	n := &f.Nodes[p.node]
	in, err := f.poseOf(n)
	if err != nil {
		return err
	}
	parts, err := f.parts(*n.Mesh, in)
	if err != nil || len(parts) == 0 {
		return err
	}
	if in.joints != nil { // they have placed it, and its own node has no say
		p.world = f.outer
	}
	instances, err := f.instances(n)
	if err != nil {
		return err
	}
	name := cmp.Or(mesh.CleanName(n.Name), mesh.CleanName(f.Meshes[*n.Mesh].Name))
	for _, instance := range instances {
		for _, part := range parts {
			m, err := part.Transformed(f.job, p.world.After(instance))
			if err != nil {
				return err
			}
			m.Name = name
			if err := out.Add(f.job, m); err != nil {
				return err
			}
		}
	}
	return nil
}

// parts returns a mesh in a pose. All the nodes that do not deform it share one decoding.
func (f *flattener) parts(i whole, in pose) ([]*mesh.Mesh, error) {
	if in.weights != nil || in.joints != nil {
		return f.primitives(i, in)
	}
	return once(f.meshes, i, func(i whole) ([]*mesh.Mesh, error) { return f.primitives(i, in) })
}

// instances gives the transforms of EXT_mesh_gpu_instancing, or the identity alone.
func (f *file) instances(n *node) ([]mesh.Matrix, error) {
	matrices, err := job.Make[mesh.Matrix](f.job, f.copies(n))
	if err != nil {
		return nil, err
	}
	var arrays [3]*array
	for k, a := range []struct{ name, shape string }{{"TRANSLATION", "VEC3"}, {"ROTATION", "VEC4"}, {"SCALE", "VEC3"}} {
		if i, ok := n.Extensions.Instancing.Attributes[a.name]; ok {
			if arrays[k], err = f.array(i, a.shape); err != nil {
				return nil, err
			}
			if arrays[k].count != len(matrices) {
				return nil, fmt.Errorf("accessor %d has %d elements for %d instances", i, arrays[k].count, len(matrices))
			}
		}
	}
	for i := range matrices {
		move, turn, scale := [3]float64{}, [4]float64{3: 1}, [3]float64{1, 1, 1}
		for k, to := range [][]float64{move[:], turn[:], scale[:]} {
			for c := 0; arrays[k] != nil && c < len(to); c++ {
				to[c] = arrays[k].at(i, c)
			}
		}
		matrices[i] = mesh.Compose(move, turn, scale)
	}
	return matrices, nil
}
