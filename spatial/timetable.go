package spatial

import (
	"slices"
	"time"
)

// Timetable holds bodies that are on Tracks. The zero value is empty and ready.
type Timetable[T any] struct {
	stretches Index[*heldStretch[T]] // each by the bounds that it sweeps
	count     int
}

// Held is one body in a Timetable.
type Held[T any] struct {
	value   T
	id      string
	shape   Shape
	entries []*Entry[*heldStretch[T]]
}

type heldStretch[T any] struct {
	stretch
	held *Held[T]
}

// Meeting is when two bodies on Tracks first penetrate by more than Tolerance.
type Meeting[T any] struct {
	Value T
	Time  time.Duration
	// Reached is the mover's pose just before, while it is still free.
	Reached Pose
	// Normal is the unit vector that leads out of what was met.
	Normal Vec
}

// Pieces returns how many parts of its Track the Timetable holds, which is what it costs.
func (h *Held[T]) Pieces() int { return len(h.entries) }

// Len returns how many bodies are held.
func (tt *Timetable[T]) Len() int { return tt.count }

// Hold puts body on track. The id decides between bodies that are met at the
// same moment: the least comes first.
func (tt *Timetable[T]) Hold(id string, value T, body Body, track Track) *Held[T] {
	return tt.HoldShape(id, value, Shape{Body: body}, track)
}

// HoldShape is Hold for a body that may be a Mesh.
func (tt *Timetable[T]) HoldShape(id string, value T, shape Shape, track Track) *Held[T] {
	h := &Held[T]{value: value, id: id, shape: shape}
	add := func(s stretch) bool {
		h.entries = append(h.entries, tt.stretches.Add(id, &heldStretch[T]{s, h}, Body{shape.Body.Swept(s.from.Pose, s.to.Pose)}, Pose{}))
		return true
	}
	add(stretch{Waypoint{-Forever, track[0].Pose}, track[0]})
	track.stretches(Forever, add)
	tt.count++
	return h
}

// Release takes h out of the Timetable.
func (tt *Timetable[T]) Release(h *Held[T]) {
	for _, e := range h.entries {
		tt.stretches.Remove(e)
	}
	tt.count--
}

// Touches reports whether any Track comes near box, at any time. It is quick.
func (tt *Timetable[T]) Touches(box Box) (found bool) {
	tt.stretches.Search(box, func(*Entry[*heldStretch[T]]) bool {
		found = true
		return false
	})
	return found
}

func (s *stretch) during(moment time.Duration) bool {
	return s.from.Time <= moment && moment < s.to.Time
}

// Sweep is [Index.Sweep] among the bodies as they stand at one moment.
func (tt *Timetable[T]) Sweep(body Body, path []Pose, moment time.Duration, budget *Budget, counts func(T) bool) (*Hit[T], error) {
	return tt.SweepShape(Shape{Body: body}, path, moment, budget, counts)
}

// SweepShape is Sweep for a body that may be a Mesh.
func (tt *Timetable[T]) SweepShape(shape Shape, path []Pose, moment time.Duration, budget *Budget, counts func(T) bool) (*Hit[T], error) {
	var near []*heldStretch[T]
	for i := range max(1, len(path)-1) {
		tt.stretches.Search(shape.Body.Swept(path[i], path[min(i+1, len(path)-1)]), func(e *Entry[*heldStretch[T]]) bool {
			if s := e.Value; s.during(moment) && budget.spend(len(near)/8) && !slices.Contains(near, s) {
				near = append(near, s)
				budget.spend(costOfBounding(s.held.shape.Body))
			}
			return budget.spend(costVisit)
		})
	}
	if err := budget.err(); err != nil || near == nil {
		return nil, err
	}
	var frozen Index[T]
	for _, s := range near {
		frozen.AddShape(s.held.id, s.held.value, s.held.shape, s.at(moment))
	}
	return frozen.SweepShape(shape, path, budget, counts)
}

// standing visits the bodies whose Tracks touch box, each as it stands at a moment.
func (tt *Timetable[T]) standing(box Box, moment time.Duration, budget *Budget, visit func(T, *solid)) {
	tt.stretches.Search(box, func(e *Entry[*heldStretch[T]]) bool {
		if s := e.Value; s.during(moment) {
			pose := s.at(moment)
			budget.spend(costOfBounding(s.held.shape.Body))
			visit(s.held.value, &solid{s.held.shape.Body.Bounds(pose), s.held.id, s.held.shape, pose})
		}
		return budget.spend(costVisit)
	})
}

// Meet takes body along track, from its first moment until another, and returns
// what it meets first, or nil. Bodies that start in each other may move so long
// as they go no deeper. Only those for which counts returns true are obstacles.
// The error is ErrBudget or nil.
func (tt *Timetable[T]) Meet(body Body, track Track, until time.Duration, budget *Budget, counts func(T) bool) (*Meeting[T], error) {
	return tt.MeetShape(Shape{Body: body}, track, until, budget, counts)
}

// MeetShape is Meet for a body that may be a Mesh.
func (tt *Timetable[T]) MeetShape(shape Shape, track Track, until time.Duration, budget *Budget, counts func(T) bool) (*Meeting[T], error) {
	if tt.count == 0 {
		return nil, budget.err()
	}
	body := shape.Body
	var first Meeting[T]
	var met *Held[T]
	track.stretches(until, func(mine stretch) bool {
		tt.stretches.Search(body.Swept(mine.from.Pose, mine.to.Pose).Grow(-Tolerance/2), func(e *Entry[*heldStretch[T]]) bool {
			theirs := e.Value
			from, to := max(mine.from.Time, theirs.from.Time), min(mine.to.Time, theirs.to.Time)
			if from >= to || met != nil && from > first.Time || !counts(theirs.held.value) {
				return budget.spend(costVisit)
			}
			c := crossing{mover: motionOf(mine.at(from), mine.at(to)), other: motionOf(theirs.at(from), theirs.at(to)), budget: budget}
			if touch := c.first(shape, theirs.held.shape, 1); touch.found {
				moment := from + time.Duration(touch.at*float64(to-from))
				if met == nil || moment < first.Time || moment == first.Time && theirs.held.id < met.id {
					back := (Tolerance + rounding) / max(c.mover.travel(body.radius()), rounding)
					first, met = Meeting[T]{theirs.held.value, moment, c.mover.at(max(0, touch.at-back)), touch.normal}, theirs.held
				}
			}
			return budget.spend(costVisit)
		})
		return met == nil && budget.spend(costVisit)
	})
	if err := budget.err(); err != nil || met == nil {
		return nil, err
	}
	return new(first), nil
}
