package gltf

import (
	"slices"
	"strconv"

	"github.com/minstance/minstance/actions/internal/formats/mesh"
)

// wrapRoots gives the root nodes a parent that carries t. A node may be in
// several scenes but has one parent, so roots share a parent only if they are
// in the same scenes.
func (r *repacker) wrapRoots(t mesh.Matrix) {
	memberships := make([][]byte, len(r.Nodes))
	for s, scene := range r.Scenes {
		for _, n := range scene.Nodes {
			memberships[n] = append(strconv.AppendInt(memberships[n], int64(s), 10), ' ')
		}
	}
	matrix := slices.Concat(t[0][:], []float64{0}, t[1][:], []float64{0}, t[2][:], []float64{0}, t[3][:], []float64{1})
	type wrapper struct {
		index    int
		children []int
	}
	wrappers := map[string]*wrapper{}
	for n, parent := range r.parents {
		if parent >= 0 {
			continue
		}
		w := wrappers[string(memberships[n])]
		if w == nil {
			w = &wrapper{}
			w.index = r.push("nodes", object{"name": "unit and up axis", "matrix": matrix, "children": &w.children})
			wrappers[string(memberships[n])] = w
		}
		w.children = append(w.children, n)
	}
	wrapperOf := make([]int, len(r.Nodes))
	for _, w := range wrappers {
		for _, n := range w.children {
			wrapperOf[n] = w.index
		}
	}
	for s, scene := range objects(r.root["scenes"]) {
		var roots []int
		for _, n := range r.Scenes[s].Nodes {
			roots = append(roots, wrapperOf[n])
		}
		slices.Sort(roots)
		if len(roots) > 0 {
			scene["nodes"] = slices.Compact(roots)
		}
	}
}
