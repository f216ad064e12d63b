package spatial

// tree is a bounding volume hierarchy of a mesh's triangles. It is in the
// model's own units and in float32, as model files are, so it loses nothing.
type tree struct {
	nodes     []node // the root is first
	triangles []packedTriangle
	tangle    float64 // see Mesh.Tangle
}

type (
	packedTriangle = [3][3]float32
	packedBox      [2][3]float32 // the least corner, then the greatest
)

// node is a leaf with count triangles from first on or, if count is zero, the
// parent of the nodes first and first+1.
type node struct {
	bounds       packedBox
	first, count uint32
}

// probe is a box that is carried through a tree in a straight line, over a
// parameter that runs from 0 to 1.
type probe struct {
	low, high, shift [3]float64 // in the tree's units
	slowness         [3]float64 // 1 / shift
	// until is the last moment that is still of interest, and swept what the box covers by then.
	until float64
	swept packedBox
}

// aim sets p to box, which is in metres in the frame of m, carried along shift.
func (p *probe) aim(m *Mesh, box Box, shift Vec, until float64) {
	perMetre := Vec{1 / m.scale.X, 1 / m.scale.Y, 1 / m.scale.Z}
	p.low = box.Min.times(perMetre).array()
	p.high = box.Max.times(perMetre).array()
	p.shift = shift.times(perMetre).array()
	for k, rate := range p.shift {
		if rate != 0 {
			p.slowness[k] = 1 / rate
		}
	}
	p.shorten(until)
}

// shorten makes the probe pass over whatever it would reach only after a moment.
func (p *probe) shorten(until float64) {
	p.until = until
	for k, rate := range p.shift {
		// Rounding keeps order, and the tree's corners need none, so nothing is missed.
		p.swept[0][k] = float32(p.low[k] + min(0, rate*until))
		p.swept[1][k] = float32(p.high[k] + max(0, rate*until))
	}
}

// misses is the quick test that turns most nodes away.
func (p *probe) misses(b *packedBox) bool {
	return b[1][2] < p.swept[0][2] || b[0][2] > p.swept[1][2] ||
		b[1][0] < p.swept[0][0] || b[0][0] > p.swept[1][0] ||
		b[1][1] < p.swept[0][1] || b[0][1] > p.swept[1][1]
}

// never is a moment after the end of every probe.
const never = 2.0

// arrival returns when the probe first touches b, which it does not miss, or never.
func (p *probe) arrival(b *packedBox) float64 {
	enter, leave := 0.0, p.until
	for k, rate := range &p.shift {
		if rate == 0 {
			continue
		}
		near := (float64(b[0][k]) - p.high[k]) * p.slowness[k]
		far := (float64(b[1][k]) - p.low[k]) * p.slowness[k]
		if rate < 0 {
			near, far = far, near
		}
		enter, leave = max(enter, near), min(leave, far)
	}
	if enter > leave {
		return never
	}
	return enter
}

// search goes through the leaves of a tree that a probe touches, nearer ones
// first, so that the first hit cuts most of the others off.
type search struct {
	probe
	tree    *tree
	pending [maxDepth + 1]uint32
	count   int // of pending

	// box, if set, is the turned box that the probe only bounds. A fine model can fill
	// the corners between the two, so a search that grows long tries the box itself.
	box    *slide
	depth  float64 // to which it may go into what is of no interest
	leaves int     // so far
}

// fewLeaves is how many a search goes through before it is worth trying its box.
const fewLeaves = 8

// start begins a search of m. The arguments are as for aim.
func (s *search) start(m *Mesh, box Box, shift Vec, until float64) {
	s.aim(m, box, shift, until)
	s.tree, s.pending[0], s.count = m.tree, 0, min(1, m.Len())
}

// next returns the triangles of the next leaf, or nil at the end of the search or of the budget.
func (s *search) next(budget *Budget) []packedTriangle {
	for s.count > 0 && *budget >= 0 {
		s.count--
		n := &s.tree.nodes[s.pending[s.count]]
		if s.misses(&n.bounds) { // the probe may be shorter than it was
			continue
		}
		if leaf := s.descend(n, budget); leaf != nil {
			s.leaves++
			budget.spend(int(leaf.count) * costTriangle)
			return s.tree.triangles[leaf.first:][:leaf.count]
		}
	}
	return nil
}

// descend follows the nearer child down to a leaf, and leaves the others pending.
func (s *search) descend(n *node, budget *Budget) *node {
	for n.count == 0 {
		budget.spend(costBounds)
		if s.leaves > fewLeaves && s.box != nil && s.box.passes(&n.bounds, s.depth, s.until) {
			return nil
		}
		near, far := n.first, n.first+1
		a, b := &s.tree.nodes[near], &s.tree.nodes[far]
		missesA, missesB := s.misses(&a.bounds), s.misses(&b.bounds)
		switch {
		case missesA && missesB:
			return nil
		case missesA:
			n = b
			continue
		case missesB:
			n = a
			continue
		}
		first, second := s.arrival(&a.bounds), s.arrival(&b.bounds)
		if second < first {
			a, far, first, second = b, near, second, first
		}
		if first == never {
			return nil
		}
		if second != never {
			s.pending[s.count] = far
			s.count++
		}
		n = a
	}
	return n
}
