package wayfind

import (
	"container/heap"
	"math"
	"slices"

	"github.com/minstance/minstance/spatial"
)

const (
	// haste makes the search favour what is near the goal. It then looks at far fewer
	// places, for a way that is at most this much longer before it is straightened.
	haste = 1.1
	// tightCost is how many metres of open ground one with no room to turn is worth.
	tightCost = 3
	// squeezeCost, in cells, puts off a try beside the grid until the plain ways near it have failed.
	squeezeCost = 6
	// costOfTry is the work of keeping one try in order, beside that of its Walk.
	costOfTry = 40
)

// cell is a square of the grid. It may have a place on each storey.
type cell struct{ x, y int32 }

// node is a place that the search has reached.
type node struct {
	place
	cost   float64
	parent int32 // -1 for one that the search began at
	below  int32 // the node that was found before it in the same cell, or -1
}

// try is a step that has yet to be walked. Most never are.
type try struct {
	estimate float64 // of the whole way through it
	from     int32
	dx, dy   int8
	// aside is how many thirds of a cell it keeps off the grid, to pass a narrow door.
	aside int8
}

type tries []try

func (t tries) Len() int           { return len(t) }
func (t tries) Less(i, j int) bool { return t[i].estimate < t[j].estimate }
func (t tries) Swap(i, j int)      { t[i], t[j] = t[j], t[i] }

// Push and Pop are for heap.Interface. The search uses push and pop, which do not allocate.
func (t *tries) Push(x any) { t.push(x.(try)) }
func (t *tries) Pop() any   { return t.pop() }

func (t *tries) push(next try) {
	*t = append(*t, next)
	heap.Fix(t, len(*t)-1)
}

func (t *tries) pop() try {
	first, last := (*t)[0], len(*t)-1
	(*t)[0], *t = (*t)[last], (*t)[:last]
	if last > 0 {
		heap.Fix(t, 0)
	}
	return first
}

// search is A* over the grid, from one place toward another.
type search struct {
	*ground
	toward spatial.Vec
	nodes  []node
	latest map[cell]int32
	open   tries
}

func newSearch(g *ground, toward spatial.Vec, firsts ...place) *search {
	s := &search{ground: g, toward: toward, latest: map[cell]int32{}}
	for _, first := range firsts {
		s.settle(s.add(-1, first))
	}
	return s
}

func (s *search) cellOf(at spatial.Vec) cell {
	return cell{int32(math.Round(at.X / s.cell)), int32(math.Round(at.Y / s.cell))}
}

// has reports whether the search has reached the cell of a point, on its storey.
func (s *search) has(at spatial.Vec) bool {
	i, found := s.latest[s.cellOf(at)]
	for ; found && i >= 0; i = s.nodes[i].below {
		if math.Abs(s.nodes[i].at.Z-at.Z) < s.storey {
			return true
		}
	}
	return false
}

// target returns where a try ends, at the height that it starts from.
func (s *search) target(t try) spatial.Vec {
	from := s.nodes[t.from].at
	c, aside := s.cellOf(from), float64(t.aside)/3
	x := float64(c.x) + float64(t.dx) + aside*float64(t.dy)
	y := float64(c.y) + float64(t.dy) + aside*float64(t.dx)
	return spatial.Vec{X: x * s.cell, Y: y * s.cell, Z: from.Z}
}

// advance walks the most promising tries until one reaches a new place. It
// reports false when there are none left.
func (s *search) advance() (reached place, more bool) {
	for len(s.open) > 0 && s.terrain.Err() == nil {
		t := s.open.pop()
		to := s.target(t)
		if s.has(to) {
			continue
		}
		if index, passes := s.attempt(t, to); passes {
			s.settle(index)
			return s.nodes[index].place, true
		}
		if straight := t.dx == 0 || t.dy == 0; straight && t.aside == 0 {
			t.estimate += squeezeCost * s.cell
			for _, t.aside = range [...]int8{-1, 1} {
				s.open.push(t)
			}
		}
	}
	return place{}, false
}

// attempt walks a try, and returns the node that it ends at.
func (s *search) attempt(t try, to spatial.Vec) (index int32, passes bool) {
	from := s.nodes[t.from].at
	beside := from
	if t.aside != 0 { // it lines up first, or it would catch the door post
		if t.dx != 0 {
			beside.Y = to.Y
		} else {
			beside.X = to.X
		}
		beside, passes = s.step(from, beside)
		if !passes || !s.supported(beside) {
			return 0, false
		}
	}
	to, passes = s.step(beside, to)
	if !passes || s.has(to) || !s.supported(to) {
		return 0, false
	}
	index = t.from
	if beside != from {
		index = s.add(index, place{beside, s.roomy(beside)})
	}
	return s.add(index, place{to, s.roomy(to)}), true
}

func (s *search) add(parent int32, p place) int32 {
	n := node{place: p, parent: parent, below: -1}
	if parent >= 0 {
		before := &s.nodes[parent]
		length := p.at.Sub(before.at).Len()
		if !p.roomy {
			length *= tightCost
		}
		n.cost = before.cost + length
	}
	s.nodes = append(s.nodes, n)
	return int32(len(s.nodes) - 1)
}

// settle gives a node its cell, and queues a try toward each cell around it.
func (s *search) settle(index int32) {
	n := &s.nodes[index]
	c := s.cellOf(n.at)
	if before, found := s.latest[c]; found {
		n.below = before
	}
	s.latest[c] = index
	for _, way := range [...][2]int8{{1, 0}, {0, 1}, {-1, 0}, {0, -1}, {1, 1}, {-1, 1}, {-1, -1}, {1, -1}} {
		t := try{from: index, dx: way[0], dy: way[1]}
		to := s.target(t)
		if s.has(to) || !s.Region.Contains(to) {
			continue
		}
		t.estimate = n.cost + to.Sub(n.at).Len() + haste*s.toward.Sub(to).Len()
		s.open.push(t)
		*s.terrain.Budget -= costOfTry
	}
}

// wayToLast returns the places from the first to the one that was reached last.
func (s *search) wayToLast() (way []place) {
	for i := int32(len(s.nodes) - 1); i >= 0; i = s.nodes[i].parent {
		way = append(way, s.nodes[i].place)
	}
	slices.Reverse(way)
	return way
}
