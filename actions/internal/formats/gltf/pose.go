package gltf

import (
	"errors"
	"fmt"
	"slices"

	"github.com/minstance/minstance/actions/internal/formats/job"
	"github.com/minstance/minstance/actions/internal/formats/mesh"
)

// This file gives a mesh the shape that a viewer shows when no animation plays:
// its morph targets at their default weights, and then its skin at rest.

// pose is how one node deforms its mesh. The zero value leaves it as it is.
type pose struct {
	weights []float64     // of the morph targets; nil if all are zero
	joints  []mesh.Matrix // nil with no skin
}

func (f *flattener) poseOf(n *node) (p pose, err error) {
	group := f.Meshes[*n.Mesh]
	p.weights = n.Weights
	if p.weights == nil {
		p.weights = group.Weights
	}
	if !slices.ContainsFunc(p.weights, func(w float64) bool { return w != 0 }) {
		p.weights = nil
	}
	// Some exporters give a skin to a node whose mesh has no joints. Viewers place that by its node.
	if n.Skin != nil && slices.ContainsFunc(group.Primitives, primitive.isSkinned) {
		p.joints, err = once(f.skins, *n.Skin, f.jointMatrices)
	}
	return p, err
}

func (p primitive) isSkinned() bool {
	_, hasJoints := p.Attributes["JOINTS_0"]
	_, hasWeights := p.Attributes["WEIGHTS_0"]
	return hasJoints && hasWeights
}

// jointMatrices returns what each joint of a skin does to the vertices that it holds.
func (f *flattener) jointMatrices(i whole) ([]mesh.Matrix, error) {
	s := f.Skins[i]
	matrices, err := job.Make[mesh.Matrix](f.job, len(s.Joints))
	if err != nil {
		return nil, err
	}
	inverseBinds := &array{}
	if s.InverseBindMatrices != nil {
		if inverseBinds, err = f.array(*s.InverseBindMatrices, "MAT4"); err != nil {
			return nil, fmt.Errorf("skin %d: %w", i, err)
		}
	}
	for k, joint := range s.Joints {
		inverseBind := mesh.Identity
		for c := 0; c < 12 && k < inverseBinds.count; c++ {
			column, row := c/3, c%3
			inverseBind[column][row] = inverseBinds.at(k, 4*column+row)
		}
		matrices[k] = f.worldOf(joint).After(inverseBind)
	}
	return matrices, f.job.Err()
}

// worldOf returns where a node stands, whether or not it is in the default scene.
func (f *flattener) worldOf(n whole) mesh.Matrix {
	var chain []whole // from n up to a node whose place is known
	world := mesh.Identity
	for i := int(n); i >= 0; i = f.parents[i] {
		if known, found := f.worlds[whole(i)]; found {
			world = known
			break
		}
		chain = append(chain, whole(i))
	}
	for _, i := range slices.Backward(chain) {
		world = world.After(f.Nodes[i].transform())
		f.worlds[i] = world
	}
	return world
}

// deform gives m, which is a primitive's, positions and normals of its own in a pose.
func (f *flattener) deform(m *mesh.Mesh, p primitive, in pose) error {
	if in.weights == nil && in.joints == nil {
		return nil
	}
	if err := f.job.Reserve(len(m.Positions)+len(m.Normals), 12); err != nil {
		return err
	}
	m.Positions, m.Normals = slices.Clone(m.Positions), slices.Clone(m.Normals)
	for k, weight := range cut(in.weights, len(p.Targets)) {
		err := errors.Join(f.morph(m.Positions, p.Targets[k], "POSITION", weight), f.morph(m.Normals, p.Targets[k], "NORMAL", weight))
		if err != nil {
			return err
		}
	}
	if in.joints != nil {
		if err := f.skin(m, p, in.joints); err != nil {
			return err
		}
	}
	if slices.ContainsFunc(m.Positions, func(p mesh.Vec) bool { return !mesh.Finite(p[:]...) }) {
		return errors.New("its skin or its morph targets give a position that is not finite")
	}
	for i, n := range m.Normals {
		if !mesh.Finite(n[:]...) {
			m.Normals[i] = mesh.Vec{}
		}
	}
	return nil
}

// morph adds to values a share of one attribute of a morph target.
func (f *flattener) morph(values []mesh.Vec, target map[string]whole, attribute string, weight float64) error {
	i, present := target[attribute]
	if !present || weight == 0 || len(values) == 0 {
		return nil
	}
	offsets, err := f.array(i, "VEC3")
	for v := 0; err == nil && v < min(len(values), offsets.count); v++ {
		for c := range 3 {
			values[v][c] += float32(weight * offsets.at(v, c))
		}
		err = f.job.Tick()
	}
	return err
}

// influences are four joints for each vertex, with their weights.
type influences struct{ joints, weights *array }

func (f *flattener) influencesOf(p primitive) (sets []influences, err error) {
	for {
		joints, hasJoints := p.Attributes[fmt.Sprint("JOINTS_", len(sets))]
		weights, hasWeights := p.Attributes[fmt.Sprint("WEIGHTS_", len(sets))]
		if !hasJoints || !hasWeights {
			return sets, nil
		}
		var set influences
		if set.joints, err = f.array(joints, "VEC4"); err != nil {
			return nil, err
		}
		if set.weights, err = f.array(weights, "VEC4"); err != nil {
			return nil, err
		}
		set.joints.normalised = false
		sets = append(sets, set)
	}
}

func (f *flattener) skin(m *mesh.Mesh, p primitive, joints []mesh.Matrix) error {
	sets, err := f.influencesOf(p)
	for v := 0; err == nil && v < len(m.Positions); v++ {
		var blend mesh.Blend
		for _, set := range sets {
			for k := range 4 {
				joint, weight := set.joints.at(v, k), set.weights.at(v, k)
				if weight > 0 && joint >= 0 && joint < float64(len(joints)) {
					blend.Add(&joints[int(joint)], weight)
				}
			}
			err = f.job.Tick()
		}
		m.Positions[v] = blend.Point(m.Positions[v])
		if v < len(m.Normals) {
			m.Normals[v] = blend.Normal(m.Normals[v])
		}
	}
	return err
}
