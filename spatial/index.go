package spatial

import (
	"math"
	"slices"
	"sort"

	"github.com/tidwall/rtree"
)

const (
	// slack pads the box that the tree holds for a body that has moved, so that
	// most steps do not touch the tree.
	slack = 0.5

	// The R-tree has two dimensions, so heights get a tree each: a body goes in
	// the lowest tier whose storeys are as tall as it is, on the storey of its
	// lowest point. A search in a tower then reads two floors, not all of them.
	lowestStorey = 4.0
	tierRatio    = 8.0
	tierCount    = 8 // the last holds anything
)

// Index holds placed bodies in R-trees. The zero value is empty and ready.
// Searches may run at the same time as each other, but not as a change.
type Index[T any] struct {
	tiers [tierCount][]*storey[T] // each sorted by level
}

type storey[T any] struct {
	tree        rtree.RTreeGN[float32, *Entry[T]]
	tier        int
	level       int
	bottom, top float64 // of everything that it has held
}

// Entry is one body in an Index.
type Entry[T any] struct {
	Value T
	solid
	held   coarse // exactly what the tree was given: it misses a Delete of any other
	storey *storey[T]
}

// solid is a placed Shape.
type solid struct {
	bounds Box // first, and so beside Value: they are all that a search reads
	id     string
	shape  Shape
	pose   Pose
}

// Bounds returns the axis-aligned bounds of the entry's body.
func (e *Entry[T]) Bounds() Box { return e.bounds }

// Pose returns where the entry's body is.
func (e *Entry[T]) Pose() Pose { return e.pose }

// Add places body at pose. The id decides between entries that a sweep meets
// at the same moment: the least comes first.
func (ix *Index[T]) Add(id string, value T, body Body, pose Pose) *Entry[T] {
	return ix.AddShape(id, value, Shape{Body: body}, pose)
}

// AddShape is Add for a body that may be a Mesh.
func (ix *Index[T]) AddShape(id string, value T, shape Shape, pose Pose) *Entry[T] {
	e := &Entry[T]{Value: value, solid: solid{shape.Body.Bounds(pose), id, shape, pose}}
	ix.insert(e, e.bounds)
	return e
}

// Move puts e at pose.
func (ix *Index[T]) Move(e *Entry[T], pose Pose) {
	room := Vec{X: slack, Y: slack, Z: rounding}
	if pose.Position.Z != e.pose.Position.Z { // it is on a stair or a slope
		room.Z = slack
	}
	e.pose, e.bounds = pose, e.shape.Body.Bounds(pose)
	if !e.held.box().covers(e.bounds) {
		ix.Remove(e)
		ix.insert(e, e.bounds.pad(room))
	}
}

// Remove takes e out of the index.
func (ix *Index[T]) Remove(e *Entry[T]) {
	s := e.storey
	s.tree.Delete(e.held.min, e.held.max, e)
	if s.tree.Len() == 0 {
		i := ix.storeyAt(s.tier, s.level)
		ix.tiers[s.tier] = slices.Delete(ix.tiers[s.tier], i, i+1)
	}
}

// Search calls visit, in no stable order, for each entry whose bounds touch
// box, until it returns false.
func (ix *Index[T]) Search(box Box, visit func(*Entry[T]) bool) {
	ix.candidates(box, func(e *Entry[T]) bool { return !e.bounds.Touches(box) || visit(e) })
}

// candidates visits a superset of what Search does.
func (ix *Index[T]) candidates(box Box, visit func(*Entry[T]) bool) {
	around := coarsen(box)
	ix.storeys(box, func(s *storey[T]) bool {
		more := true
		s.tree.Search(around.min, around.max, func(_, _ [2]float32, e *Entry[T]) bool {
			more = visit(e)
			return more
		})
		return more
	})
}

// storeys visits the trees that may hold something at the height of box.
func (ix *Index[T]) storeys(box Box, visit func(*storey[T]) bool) {
	for tier, list := range &ix.tiers {
		if len(list) > 2 && tier < tierCount-1 {
			list = list[ix.storeyAt(tier, levelOf(tier, box.Min.Z)-1):ix.storeyAt(tier, levelOf(tier, box.Max.Z)+1)]
		}
		for _, s := range list {
			if s.bottom <= box.Max.Z && box.Min.Z <= s.top && !visit(s) {
				return
			}
		}
	}
}

func (ix *Index[T]) insert(e *Entry[T], around Box) {
	e.held = coarsen(around)
	held, tier := e.held.box(), 0
	for tier < tierCount-1 && held.Size().Z > storeyHeights[tier] {
		tier++
	}
	level := levelOf(tier, held.Min.Z)
	i := ix.storeyAt(tier, level)
	if list := ix.tiers[tier]; i == len(list) || list[i].level != level {
		ix.tiers[tier] = slices.Insert(list, i, &storey[T]{tier: tier, level: level, bottom: held.Min.Z, top: held.Max.Z})
	}
	s := ix.tiers[tier][i]
	s.bottom, s.top = min(s.bottom, held.Min.Z), max(s.top, held.Max.Z)
	s.tree.Insert(e.held.min, e.held.max, e)
	e.storey = s
}

// storeyAt returns the index in a tier of the first storey at or above level.
func (ix *Index[T]) storeyAt(tier, level int) int {
	list := ix.tiers[tier]
	return sort.Search(len(list), func(i int) bool { return list[i].level >= level })
}

var storeyHeights = func() (h [tierCount]float64) {
	for tier := range h {
		h[tier] = lowestStorey * math.Pow(tierRatio, float64(tier))
	}
	return h
}()

// levelOf has its boundaries off the round heights where floors tend to be, so
// that a body sunk a hair into the ground shares a tree with its neighbours.
func levelOf(tier int, z float64) int { return int(math.Floor(z/storeyHeights[tier] + 0.3)) }

// coarse is a box as the trees hold it. In float32 their nodes take half the
// memory; it is rounded outward, so they can only find too much.
type coarse struct {
	min, max    [2]float32
	bottom, top float32
}

func coarsen(b Box) coarse {
	const ulp = 1.0 / (1 << 23)
	down := func(f float64) float32 { return float32(f - math.Abs(f)*ulp - rounding) }
	return coarse{[2]float32{down(b.Min.X), down(b.Min.Y)}, [2]float32{-down(-b.Max.X), -down(-b.Max.Y)}, down(b.Min.Z), -down(-b.Max.Z)}
}

func (c coarse) box() Box {
	return Box{Vec{float64(c.min[0]), float64(c.min[1]), float64(c.bottom)}, Vec{float64(c.max[0]), float64(c.max[1]), float64(c.top)}}
}
