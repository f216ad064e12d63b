package spatial

import (
	"math"
	"slices"
)

const (
	// A leaf holds from leastLeaf to mostLeaf triangles. Fewer would make a search
	// no quicker, and take more than 64 bytes for each.
	leastLeaf = 2
	mostLeaf  = 5

	// From carefulDepth on, a node is cut in half by count. So no arrangement of
	// triangles can make a tree deeper than maxDepth, or slow to build.
	carefulDepth = 40
	maxDepth     = carefulDepth + 32

	// A split is chosen among the planes between binCount bins on each axis. It is
	// judged by a sample of the triangles: one in sampleShare, and at least leastSample.
	binCount    = 8
	sampleShare = 16
	leastSample = 32
)

// piece stands for a triangle while the tree is built.
type piece struct {
	bounds packedBox
	index  uint32
}

// middle returns twice the centre of the piece on an axis, in a type that cannot overflow.
func (p *piece) middle(axis int) float64 {
	return float64(p.bounds[0][axis]) + float64(p.bounds[1][axis])
}

func buildTree(triangles []packedTriangle) *tree {
	pieces := make([]piece, 0, len(triangles))
	for i := range triangles {
		t := &triangles[i]
		if !hasArea(t) {
			continue
		}
		bounds := packedBox{t[0], t[0]}
		bounds.add(&packedBox{t[1], t[1]})
		bounds.add(&packedBox{t[2], t[2]})
		pieces = append(pieces, piece{bounds, uint32(i)})
	}
	t := &tree{}
	if len(pieces) == 0 {
		return t
	}
	t.nodes = make([]node, 1, len(pieces)*2/3+1)
	t.grow(0, pieces, 0, 0)
	t.nodes = slices.Clone(t.nodes) // to free the spare room
	t.triangles = make([]packedTriangle, len(pieces))
	for i := range pieces {
		t.triangles[i] = triangles[pieces[i].index]
	}
	return t
}

func hasArea(t *packedTriangle) bool {
	a, b := widen(t[1]).Sub(widen(t[0])), widen(t[2]).Sub(widen(t[0]))
	normal := a.cross(b)
	const leastSine = 1e-12 // below it, the normal's direction is only rounding
	return normal.Dot(normal) > leastSine*leastSine*a.Dot(a)*b.Dot(b)
}

// grow fills in the node at index for pieces, which begin at offset among all.
func (t *tree) grow(index int, pieces []piece, offset, depth int) {
	if len(pieces) <= mostLeaf {
		leaf := node{bounds: pieces[0].bounds, first: uint32(offset), count: uint32(len(pieces))}
		for i := range pieces[1:] {
			leaf.bounds.add(&pieces[i+1].bounds)
		}
		t.nodes[index] = leaf
		return
	}
	cut := len(pieces) / 2
	if depth < carefulDepth {
		cut = min(max(split(pieces), leastLeaf), len(pieces)-leastLeaf)
	}
	children := len(t.nodes)
	t.nodes = append(t.nodes, node{}, node{})
	t.grow(children, pieces[:cut], offset, depth+1)
	t.grow(children+1, pieces[cut:], offset+cut, depth+1)
	parent := node{bounds: t.nodes[children].bounds, first: uint32(children)}
	parent.bounds.add(&t.nodes[children+1].bounds)
	t.nodes[index] = parent
}

// split sorts pieces to the two sides of a plane, and returns how many are on the
// first. It picks the plane by the surface area heuristic: the chance that a search
// enters a box goes by its area, and the cost of doing so by what it holds.
func split(pieces []piece) int {
	stride := max(1, min(sampleShare, len(pieces)/leastSample))
	bestCost, bestAxis, bestPlane := math.Inf(1), -1, 0.0
	for axis := range 3 {
		cost, plane := cheapestPlane(pieces, stride, axis)
		if cost < bestCost {
			bestCost, bestAxis, bestPlane = cost, axis, plane
		}
	}
	if bestAxis < 0 { // they all have one middle
		return len(pieces) / 2
	}
	first, last := 0, len(pieces)-1
	for {
		for first <= last && pieces[first].middle(bestAxis) < bestPlane {
			first++
		}
		for first < last && pieces[last].middle(bestAxis) >= bestPlane {
			last--
		}
		if first >= last {
			return first
		}
		pieces[first], pieces[last] = pieces[last], pieces[first]
	}
}

// bin is some pieces that lie together on an axis.
type bin struct {
	bounds packedBox
	count  int
}

func (b *bin) add(bounds *packedBox, count int) {
	switch {
	case count == 0:
	case b.count == 0:
		b.bounds = *bounds
	default:
		b.bounds.add(bounds)
	}
	b.count += count
}

func (b *bin) cost() float64 {
	size := widen(b.bounds[1]).Sub(widen(b.bounds[0]))
	return (size.X*size.Y + size.Y*size.Z + size.Z*size.X) * float64(b.count)
}

// cheapestPlane returns the best plane across an axis, judged by every stride-th piece.
func cheapestPlane(pieces []piece, stride, axis int) (cost, plane float64) {
	low, high := math.Inf(1), math.Inf(-1)
	for i := 0; i < len(pieces); i += stride {
		middle := pieces[i].middle(axis)
		low, high = lesser(low, middle), greater(high, middle)
	}
	if low == high {
		return math.Inf(1), 0
	}
	var bins [binCount]bin
	perUnit := binCount / (high - low)
	for i := 0; i < len(pieces); i += stride {
		k := int((pieces[i].middle(axis) - low) * perUnit)
		bins[min(k, binCount-1)].add(&pieces[i].bounds, 1)
	}
	var costFrom [binCount]float64
	var below, above bin
	for k := binCount - 1; k > 0; k-- {
		above.add(&bins[k].bounds, bins[k].count)
		costFrom[k] = above.cost()
	}
	cost = math.Inf(1)
	for k := 1; k < binCount; k++ {
		if bins[k-1].count == 0 {
			continue
		}
		below.add(&bins[k-1].bounds, bins[k-1].count)
		if total := below.cost() + costFrom[k]; total < cost {
			cost, plane = total, low+float64(k)/perUnit
		}
	}
	return cost, plane
}

// add grows b to hold c.
func (b *packedBox) add(c *packedBox) {
	for k := range 3 {
		if c[0][k] < b[0][k] {
			b[0][k] = c[0][k]
		}
		if c[1][k] > b[1][k] {
			b[1][k] = c[1][k]
		}
	}
}
