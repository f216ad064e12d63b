package spatial

import (
	"math"
	"time"
)

// Gait is what a walker can climb.
type Gait struct {
	// Step is the highest step, in metres. It must be above zero.
	Step float64
	// Slope is the steepest slope, in degrees.
	Slope float64
}

// Terrain is a space at one moment, as a walker or a ray meets it. Its ground is
// the top of every body that counts, and the floor of the Extent.
//
// Fill in its fields, and keep it: it reuses its memory, so a step allocates
// nothing. One goroutine may use it at a time. Once Budget is spent, what its
// methods return means nothing; see [Terrain.Err].
type Terrain[T any] struct {
	Bodies *Index[T]
	// Moving, which may be nil, has more bodies. They count as they stand at Moment.
	Moving *Timetable[T]
	Moment time.Duration
	Extent *Extent
	Counts func(T) bool
	Gait   Gait
	Budget *Budget

	near     []neighbour[T] // all that counts in gathered
	gathered Box
	// The least z of a walkable face's unit normal, and the Slope that it was worked out for.
	gentle, gentleFor float64
}

// neighbour is a body that counts or, if outside is set, a piece of what is beyond the Extent.
type neighbour[T any] struct {
	*solid
	value   T
	outside bool
}

// Err returns ErrBudget if the Budget is spent, or nil.
func (t *Terrain[T]) Err() error { return t.Budget.err() }

// begin forgets the last question. The bodies may have changed since.
func (t *Terrain[T]) begin() {
	t.gathered = Box{Min: splat(math.Inf(1))}
	if t.gentle == 0 || t.gentleFor != t.Gait.Slope {
		const leeway = 0.1 // degrees: a ramp drawn at just the limit is not exact in float32
		t.gentle, t.gentleFor = math.Cos(min(t.Gait.Slope+leeway, 89.99)*degree), t.Gait.Slope
	}
}

// gather makes sure that t.near has all that touches box. One stride asks several
// questions about the same place, and one search of the R-trees serves them all.
func (t *Terrain[T]) gather(box Box) {
	if t.gathered.covers(box) {
		return
	}
	clear(t.near)
	t.near, t.gathered = t.near[:0], box
	t.Bodies.candidates(box, func(e *Entry[T]) bool {
		if e.bounds.Touches(box) && t.Counts(e.Value) {
			t.near = append(t.near, neighbour[T]{solid: &e.solid, value: e.Value})
		}
		return t.Budget.spend(costVisit)
	})
	if t.Moving != nil && t.Moving.Len() > 0 {
		t.Moving.standing(box, t.Moment, t.Budget, func(value T, s *solid) {
			if t.Counts(value) {
				t.near = append(t.near, neighbour[T]{solid: s, value: value})
			}
		})
	}
	t.Extent.outside.Search(box, func(e *Entry[struct{}]) bool {
		t.near = append(t.near, neighbour[T]{solid: &e.solid, outside: true})
		return t.Budget.spend(costVisit)
	})
}

// obstacle is what stops a straight move.
type obstacle[T any] struct {
	neighbour[T]
	free   float64 // the fraction of the move that is free
	normal Vec
}

// sweep is the exact test of one short leg.
func (t *Terrain[T]) sweep(body Body, from, to Pose) (first obstacle[T], blocked bool) {
	l := leg{shape: Shape{Body: body}, limit: Tolerance, budget: t.Budget, at: 1, motion: motionOf(from, to)}
	var few [4]Box
	reaches := l.measure(few[:0])
	t.gather(l.reach.union(l.reach.shifted(l.motion.shift)))
	t.Budget.spend(len(t.near) * costBounds)
	for _, n := range t.near {
		// The Extent has grown by Tolerance already.
		l.limit = Tolerance
		if n.outside {
			l.limit = 0
		}
		if l.mayMeet(n.solid) && l.test(n.solid, reaches) {
			first.neighbour, blocked = n, true
		}
	}
	if blocked {
		first.free, first.normal = l.lastFree(), l.normal
	}
	return first, blocked
}
