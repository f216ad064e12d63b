// Package wayfind finds a way on foot from one place to another.
//
// It keeps no map. It searches a grid outward from the start, and learns whether
// one place leads to the next by the very Walk that a move would make. So a route
// holds for any body, and for the obstacles of that moment, and can be walked.
package wayfind

import (
	"context"
	"math"

	"github.com/minstance/minstance/spatial"
)

// Obstacle is a placed Shape.
type Obstacle struct {
	Shape spatial.Shape
	Pose  spatial.Pose
}

// Question is all that a search needs. Nothing in it may change while one runs.
type Question struct {
	Body spatial.Body
	Gait spatial.Gait
	// From is where the body is. It keeps that orientation all the way.
	From spatial.Pose
	// To is the goal: the ground at or beneath it. A route may end Within that many
	// metres of it, seen from above.
	To     spatial.Vec
	Within float64

	Obstacles []Obstacle
	// Barred are places that the body may leave, and not enter.
	Barred []Obstacle
	Extent *spatial.Extent
	// Region is the part of the world, seen from above, that Obstacles and Barred cover.
	Region spatial.Box
}

// Find returns the corners of a way, from the ground beneath the start, or nil if
// it finds none. The error is spatial.ErrBudget, that of ctx, or nil.
func Find(ctx context.Context, q *Question, budget *spatial.Budget) ([]spatial.Vec, error) {
	g := newGround(q, budget)
	way := g.find(ctx)
	if err := g.terrain.Err(); err != nil {
		return nil, err
	}
	return way, ctx.Err()
}

func (g *ground) find(ctx context.Context) []spatial.Vec {
	start, found := g.beneath(g.From.Position)
	if !found {
		return nil
	}
	goal, fits := g.goal()
	if !fits && g.Within == 0 {
		return nil
	}
	first, last := place{start, g.roomy(start)}, place{goal, g.roomy(goal)}
	if fits && g.shortcut([]place{first, last}) {
		return []spatial.Vec{start, goal}
	}
	forward := newSearch(g, goal, first)
	backward := g.searchBack(start, last, fits)
	for turn := 0; g.terrain.Err() == nil; turn++ {
		if turn%1024 == 0 && ctx.Err() != nil {
			return nil
		}
		if turn%3 == 0 && backward != nil {
			reached, more := backward.advance()
			if !more && !backward.has(start) {
				return nil
			}
			if !more || forward.has(reached.at) {
				backward = nil
			}
		}
		reached, more := forward.advance()
		if !more {
			return nil
		}
		if ending, arrives := g.ending(reached.at, last, fits); arrives {
			return g.straighten(append(forward.wayToLast(), ending...))
		}
	}
	return nil
}

// ending reports whether a way that has come to a place is complete, and returns
// what it still lacks: the goal itself, if that can be walked to from there.
func (g *ground) ending(at spatial.Vec, goal place, fits bool) (rest []place, arrives bool) {
	distance := levelDistance(at, goal.at)
	if distance > max(g.Within, 2*g.cell) || math.Abs(at.Z-goal.at.Z) > g.sag {
		return nil, false
	}
	if fits && g.leadsTo(at, goal.at) {
		return []place{goal}, true
	}
	return nil, distance <= g.Within
}

func levelDistance(a, b spatial.Vec) float64 { return math.Hypot(a.X-b.X, a.Y-b.Y) }
