package gltf

import (
	"fmt"
	"maps"
	"slices"
)

// checker keeps the first fault that it is told of.
type checker struct {
	*file
	err error
}

// place names an entry of one of the document's lists.
type place struct {
	kind  string
	index int
}

func (c *checker) failf(at place, format string, args ...any) {
	if c.err == nil {
		c.err = fmt.Errorf("%s %d %s", at.kind, at.index, fmt.Sprintf(format, args...))
	}
}

// refers checks optional references into a list of count entries.
func (c *checker) refers(at place, kind string, count int, references ...*whole) {
	for _, r := range references {
		if r != nil && int(*r) >= count {
			c.failf(at, "names %s %d, but there are %d", kind, *r, count)
		}
	}
}

func (c *checker) refersToAll(at place, kind string, count int, references []whole) {
	for i := range references {
		c.refers(at, kind, count, &references[i])
	}
}

func (c *checker) refersToAttributes(at place, attributes map[string]whole) {
	c.refersToAll(at, "accessor", len(c.Accessors), slices.Sorted(maps.Values(attributes)))
}

// check verifies every reference and range, so that nothing later has to.
func (f *file) check() error {
	c := &checker{file: f}
	for _, step := range []func(){c.views, c.accessors, c.meshes, c.looks, c.nodes, c.hierarchy, c.motion} {
		step()
		if c.err != nil {
			return c.err
		}
		if err := f.job.Err(); err != nil {
			return err
		}
	}
	return nil
}

func (c *checker) views() {
	for i, v := range c.BufferViews {
		at := place{"buffer view", i}
		c.within(at, v.Buffer, v.ByteOffset, v.ByteLength)
		compressed := v.Extensions.meshopt()
		if c.err != nil || !c.placeholders[v.Buffer] {
			continue
		}
		c.within(at, compressed.Buffer, compressed.ByteOffset, compressed.ByteLength)
		if int64(compressed.Count)*int64(compressed.ByteStride) < int64(v.ByteLength) {
			c.failf(at, "has %d bytes, but its meshopt data is %d elements of %d", v.ByteLength, compressed.Count, compressed.ByteStride)
		}
	}
}

func (c *checker) within(at place, buffer, offset, length whole) {
	c.refers(at, "buffer", len(c.Buffers), &buffer)
	if c.err == nil && int64(offset)+int64(length) > int64(c.Buffers[buffer].ByteLength) {
		c.failf(at, "runs past the end of buffer %d", buffer)
	}
}

func (c *checker) accessors() {
	for i, a := range c.Accessors {
		at := place{"accessor", i}
		c.fits(at, a)
		if a.Sparse != nil {
			indices, values := a.sparseParts()
			if indices.BufferView == nil || values.BufferView == nil || !indices.isIndex() {
				c.failf(at, "has an incomplete sparse part")
			}
			c.fits(at, indices)
			c.fits(at, values)
		}
	}
}

func (c *checker) fits(at place, a accessor) {
	size := a.elementSize()
	if size == 0 {
		c.failf(at, "has the unknown type %.20q of component %d", a.Type, a.ComponentType)
	}
	c.refers(at, "buffer view", len(c.BufferViews), a.BufferView)
	if c.err != nil || a.BufferView == nil || a.Count == 0 {
		return
	}
	if c.stride(a) < size {
		c.failf(at, "has elements longer than the stride of buffer view %d", *a.BufferView)
	}
	if int64(a.ByteOffset)+int64(a.Count-1)*int64(c.stride(a))+int64(size) > int64(c.BufferViews[*a.BufferView].ByteLength) {
		c.failf(at, "counts %d elements, which run past the end of buffer view %d", a.Count, *a.BufferView)
	}
}

func (c *checker) meshes() {
	for i, m := range c.Meshes {
		at := place{"mesh", i}
		for _, p := range m.Primitives {
			c.refersToAttributes(at, p.Attributes)
			for _, target := range p.Targets {
				c.refersToAttributes(at, target)
			}
			c.refers(at, "accessor", len(c.Accessors), p.Indices)
			c.refers(at, "material", len(c.Materials), p.Material)
			if p.Mode != nil && *p.Mode > modeFan {
				c.failf(at, "has the unknown mode %d", *p.Mode)
			}
			if c.err == nil && p.Indices != nil && !c.Accessors[*p.Indices].isIndex() {
				c.failf(at, "has indices that are not unsigned integers")
			}
			if c.err == nil && c.needsDraco(p) {
				c.refers(at, "buffer view", len(c.BufferViews), &p.Extensions.Draco.BufferView)
			}
		}
	}
}

func (c *checker) looks() {
	for i, m := range c.Materials {
		_, base := m.base()
		for _, t := range []*textureInfo{base, m.PBR.MetallicRoughness, m.NormalMap, m.EmissiveMap, m.OcclusionMap} {
			if t != nil {
				c.texture(place{"material", i}, t.Index)
			}
		}
	}
	for i, m := range c.Images {
		c.refers(place{"image", i}, "buffer view", len(c.BufferViews), m.BufferView)
	}
}

// texture checks one that is used. Tools that strip a model's images leave the others dangling.
func (c *checker) texture(user place, i whole) {
	c.refers(user, "texture", len(c.Textures), &i)
	if int(i) < len(c.Textures) {
		t := c.Textures[i]
		c.refers(place{"texture", int(i)}, "image", len(c.Images), t.Source, t.Extensions.WebP.Source)
	}
}

func (c *checker) nodes() {
	for i, n := range c.Nodes {
		at := place{"node", i}
		c.refers(at, "mesh", len(c.Meshes), n.Mesh)
		c.refers(at, "skin", len(c.Skins), n.Skin)
		c.refersToAll(at, "node", len(c.Nodes), n.Children)
		c.refersToAttributes(at, n.Extensions.Instancing.Attributes)
		sized := func(values []float64, n int) bool { return len(values) == 0 || len(values) == n }
		if !sized(n.Matrix, 16) || !sized(n.Translation, 3) || !sized(n.Rotation, 4) || !sized(n.Scale, 3) {
			c.failf(at, "has a transform with the wrong number of values")
		}
	}
	for i, s := range c.Scenes {
		c.refersToAll(place{"scene", i}, "node", len(c.Nodes), s.Nodes)
	}
	if c.Scene != nil && len(c.Scenes) > 0 && int(*c.Scene) >= len(c.Scenes) {
		c.failf(place{"scene", int(*c.Scene)}, "is the default, but there are %d", len(c.Scenes))
	}
}

// hierarchy requires the nodes to be trees, which rules out endless and
// exponential walks.
func (c *checker) hierarchy() {
	c.parents = slices.Repeat([]int{-1}, len(c.Nodes))
	for i, n := range c.Nodes {
		for _, child := range n.Children {
			if c.parents[child] >= 0 {
				c.failf(place{"node", int(child)}, "has more than one parent")
				return
			}
			c.parents[child] = i
		}
	}
	climbedFrom := make([]int, len(c.Nodes))
	for start := range c.Nodes {
		i := start
		for ; i >= 0 && climbedFrom[i] == 0; i = c.parents[i] {
			climbedFrom[i] = start + 1
		}
		if i >= 0 && climbedFrom[i] == start+1 {
			c.failf(place{"node", i}, "is its own ancestor")
		}
	}
	for i, s := range c.Scenes {
		for _, n := range s.Nodes {
			if c.parents[n] >= 0 {
				c.failf(place{"scene", i}, "has node %d as a root, but that has a parent", n)
			}
		}
	}
}

func (c *checker) motion() {
	for i, s := range c.Skins {
		c.refersToAll(place{"skin", i}, "node", len(c.Nodes), s.Joints)
		c.refers(place{"skin", i}, "accessor", len(c.Accessors), s.InverseBindMatrices)
	}
	for i, a := range c.Animations {
		at := place{"animation", i}
		for _, channel := range a.Channels {
			c.refers(at, "sampler", len(a.Samplers), &channel.Sampler)
			c.refers(at, "node", len(c.Nodes), channel.Target.Node)
		}
		for _, s := range a.Samplers {
			c.refers(at, "accessor", len(c.Accessors), &s.Input, &s.Output)
		}
	}
}
