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
	sampleShare = 32
	leastSample = 24
	fewPieces   = 12
)

// piece stands for a triangle while the tree is built.
type piece struct {
	bounds packedBox
	index  uint32
}

// middle returns the centre of the piece on an axis. Halving first cannot overflow.
func (p *piece) middle(axis int) float32 { return p.bounds[0][axis]/2 + p.bounds[1][axis]/2 }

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
// It returns the area of their leaves, each counted once for every triangle in it.
func (t *tree) grow(index int, pieces []piece, offset, depth int) (area float64) {
	if len(pieces) <= mostLeaf {
		leaf := node{bounds: pieces[0].bounds, first: uint32(offset), count: uint32(len(pieces))}
		for i := range pieces[1:] {
			leaf.bounds.add(&pieces[i+1].bounds)
		}
		t.nodes[index] = leaf
		return leaf.bounds.area() * float64(len(pieces))
	}
	cut := len(pieces) / 2
	if depth < carefulDepth {
		cut = min(max(split(pieces), leastLeaf), len(pieces)-leastLeaf)
	}
	children := len(t.nodes)
	t.nodes = append(t.nodes, node{}, node{})
	area = t.grow(children, pieces[:cut], offset, depth+1)
	area += t.grow(children+1, pieces[cut:], offset+cut, depth+1)
	parent := node{bounds: t.nodes[children].bounds, first: uint32(children)}
	parent.bounds.add(&t.nodes[children+1].bounds)
	t.nodes[index] = parent
	t.tangle = max(t.tangle, area/parent.bounds.area())
	return area
}

// split sorts pieces to the two sides of a plane, and returns how many are on the first.
func split(pieces []piece) int {
	axis, plane, found := choosePlane(pieces)
	if !found { // they all have one middle
		return len(pieces) / 2
	}
	first, last := 0, len(pieces)-1
	for {
		for first <= last && pieces[first].middle(axis) < plane {
			first++
		}
		for first < last && pieces[last].middle(axis) >= plane {
			last--
		}
		if first >= last {
			return first
		}
		pieces[first], pieces[last] = pieces[last], pieces[first]
	}
}

// choosePlane picks a plane by the surface area heuristic: the chance that a search
// enters a box goes by its area, and the cost of doing so by what it holds.
func choosePlane(pieces []piece) (axis int, plane float32, found bool) {
	stride := max(1, min(sampleShare, len(pieces)/leastSample))
	middles := noBox
	for i := 0; i < len(pieces); i += stride {
		p := &pieces[i]
		middle := [3]float32{p.middle(0), p.middle(1), p.middle(2)}
		middles.add(&packedBox{middle, middle})
	}
	leastCost := math.Inf(1)
	for k := range 3 {
		low, high := float64(middles[0][k]), float64(middles[1][k])
		if low == high {
			continue
		}
		// For so few, judging would take longer than it ever saves: the longest side is halved.
		cost, at := low-high, (low+high)/2
		if len(pieces) > fewPieces {
			cost, at = cheapestPlane(pieces, stride, k, low, high)
		}
		if cost < leastCost {
			leastCost, axis, plane, found = cost, k, float32(at), true
		}
	}
	return axis, plane, found
}

// bin is some pieces that lie together on an axis.
type bin struct {
	bounds packedBox
	count  int
}

func (b *bin) add(bounds *packedBox, count int) {
	b.bounds.add(bounds)
	b.count += count
}

func (b *bin) cost() float64 { return b.bounds.area() * float64(b.count) }

// cheapestPlane returns the best plane across an axis, judged by every stride-th
// piece. Their middles run from low to high, so the first and last bins are not empty.
func cheapestPlane(pieces []piece, stride, axis int, low, high float64) (cost, plane float64) {
	var bins [binCount]bin
	for k := range bins {
		bins[k].bounds = noBox
	}
	perUnit := binCount / (high - low)
	for i := 0; i < len(pieces); i += stride {
		k := int((float64(pieces[i].middle(axis)) - low) * perUnit)
		bins[min(k, binCount-1)].add(&pieces[i].bounds, 1)
	}
	var costFrom [binCount]float64
	below, above := bin{bounds: noBox}, bin{bounds: noBox}
	for k := binCount - 1; k > 0; k-- {
		above.add(&bins[k].bounds, bins[k].count)
		costFrom[k] = above.cost()
	}
	cost = math.Inf(1)
	for k := 1; k < binCount; k++ {
		below.add(&bins[k-1].bounds, bins[k-1].count)
		if total := below.cost() + costFrom[k]; total < cost {
			cost, plane = total, low+float64(k)/perUnit
		}
	}
	return cost, plane
}

// noBox holds nothing, and becomes whatever is added to it.
var noBox = packedBox{{math.MaxFloat32, math.MaxFloat32, math.MaxFloat32}, {-math.MaxFloat32, -math.MaxFloat32, -math.MaxFloat32}}

// add grows b to hold c. It is written out, and has no branches, because it is most of a build.
func (b *packedBox) add(c *packedBox) {
	b[0][0], b[0][1], b[0][2] = min(b[0][0], c[0][0]), min(b[0][1], c[0][1]), min(b[0][2], c[0][2])
	b[1][0], b[1][1], b[1][2] = max(b[1][0], c[1][0]), max(b[1][1], c[1][1]), max(b[1][2], c[1][2])
}

// area returns half the area of b's surface.
func (b *packedBox) area() float64 {
	size := widen(b[1]).Sub(widen(b[0]))
	return size.X*size.Y + size.Y*size.Z + size.Z*size.X
}
