package actions

import (
	"container/heap"
	"maps"
	"math"
	"slices"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/spatial"
)

// This file walks a Persona over a lattice around the spawn, to find the way out.

// cell is a point of the lattice, on one storey.
type cell struct{ x, y, storey int }

// step is a Walk from a pose to a cell next to it.
type step struct {
	from spatial.Pose
	x, y int
}

type survey struct {
	*search
	far float64
	// all is the ground with what visitors have put in the way, and bare is it without.
	all, bare spatial.Terrain[*item]
	seen      map[cell]bool
	covered   map[cell]bool  // by a visitor's Item
	crossings []step         // that a visitor's Item has stopped, oldest first
	blame     map[string]int // how often each visitor's Items were in the way
	floor     spatial.Budget
	scratch   []spatial.Pose
}

// newSurvey starts at the origin of s. withCrowd counts other Personas as in the way too.
func (w *World) newSurvey(s *search, withCrowd bool) *survey {
	// The other half of the budget is for finding the place itself.
	v := &survey{search: s, far: w.farAway(), seen: map[cell]bool{}, covered: map[cell]bool{}, blame: map[string]int{}, floor: w.budget / 2}
	space := &w.metaverse
	terrain := func(counts func(*item) bool) spatial.Terrain[*item] {
		return spatial.Terrain[*item]{Bodies: &space.bodies, Extent: space.extent, Gait: w.gait(), Budget: &w.budget, Counts: counts}
	}
	v.all = terrain(func(it *item) bool { return !it.Persona || withCrowd && it != s.persona })
	v.bare = terrain(func(it *item) bool { return !it.Persona && !isVisitors(it) })
	return v
}

func (v *survey) run() wayOut {
	best, largest, isFree := wayOut{origin: v.origin}, 0, false
	isWhole := false // the largest region was explored to its end
	consider := func(pose spatial.Pose, x, y int) {
		size, free := v.explore(pose, x, y)
		if free || size > largest {
			best = wayOut{origin: pose, walledIn: x != 0 || y != 0}
			largest, isFree, isWhole = size, free, v.budget > v.floor
		}
	}
	if start, fits := v.standClear(v.origin); fits {
		consider(start, 0, 0)
	} else {
		v.crossFrom(v.origin, 0, 0)
	}
	for !isFree && len(v.crossings) > 0 && v.budget > v.floor {
		next := v.crossings[0]
		v.crossings = v.crossings[1:]
		if pose, isNew := v.cross(next); isNew {
			consider(pose, next.x, next.y)
		}
	}
	// A room that is merely full of furniture must pass both of these.
	isCramped := 4*largest < len(v.seen)+len(v.covered)
	isOneOfManyPens := isWhole && v.budget <= v.floor && 4*(len(v.seen)-largest) > largest
	if !isFree && (isCramped || isOneOfManyPens) {
		best.culprit = v.mostBlamed()
	}
	return best
}

func (v *survey) mostBlamed() (culprit string) {
	for _, visitor := range slices.Sorted(maps.Keys(v.blame)) {
		if culprit == "" || v.blame[visitor] > v.blame[culprit] {
			culprit = visitor
		}
	}
	return culprit
}

// explore walks the region around a pose, and returns its size in cells. It stops as
// soon as it has come far away, and so tries the farthest cell first.
func (v *survey) explore(start spatial.Pose, x, y int) (size int, free bool) {
	v.seen[v.cellOf(start, x, y)] = true
	frontier := &farthestFirst{{start, x, y}}
	for frontier.Len() > 0 && v.budget > v.floor {
		here, _ := heap.Pop(frontier).(step)
		size++
		if levelDistance(start, here.from) >= v.far {
			return size, true
		}
		for _, next := range stepsFrom(here.from, here.x, here.y) {
			if v.seen[v.cellOf(here.from, next.x, next.y)] {
				continue
			}
			end, stoppedBy, arrived := v.walk(&v.all, next)
			there := v.cellOf(end, next.x, next.y)
			switch {
			case arrived && !v.seen[there]:
				v.seen[there] = true
				heap.Push(frontier, step{end, next.x, next.y})
			case stoppedBy != nil && !v.bare.Counts(stoppedBy):
				v.crossings = append(v.crossings, next)
				v.blame[stoppedBy.Guest]++
			}
		}
	}
	return size, false
}

// cross takes a step as if visitors had placed nothing. It returns where that ends, if
// it is clear ground in a region that has not been explored.
func (v *survey) cross(s step) (_ spatial.Pose, isNew bool) {
	end, _, arrived := v.walk(&v.bare, s)
	there := v.cellOf(end, s.x, s.y)
	if !arrived || v.seen[there] || v.covered[there] || s.distance()*v.spawn.width > v.far+2*v.spawn.width {
		return end, false
	}
	pose, fits := v.standClear(end)
	if !fits {
		v.crossFrom(end, s.x, s.y)
	}
	return pose, fits && !v.seen[v.cellOf(pose, s.x, s.y)]
}

func (v *survey) crossFrom(pose spatial.Pose, x, y int) {
	v.covered[v.cellOf(pose, x, y)] = true
	steps := stepsFrom(pose, x, y)
	v.crossings = append(v.crossings, steps[:]...)
}

// standClear returns pose, lifted onto a rug if need be, unless something else is there.
func (v *survey) standClear(pose spatial.Pose) (spatial.Pose, bool) {
	if v.isClear(pose) {
		return pose, true
	}
	stand, found := v.all.Perch(v.persona.body, atHeight(pose, pose.Position.Z+kerb), kerb)
	pose = atHeight(pose, stand.Z)
	return pose, found && v.isClear(pose)
}

func (v *survey) isClear(pose spatial.Pose) bool {
	hit, err := v.metaverse.bodies.Sweep(v.persona.body, []spatial.Pose{pose}, &v.budget, v.all.Counts)
	if hit != nil && isVisitors(hit.Value) {
		v.blame[hit.Value.Guest]++
	}
	return hit == nil && err == nil
}

// walk returns where a step ends, if a newcomer could take it, or else what stops it.
func (v *survey) walk(over *spatial.Terrain[*item], s step) (end spatial.Pose, stoppedBy *item, arrived bool) {
	goal := s.from
	goal.Position.X = v.origin.Position.X + float64(s.x)*v.spawn.width
	goal.Position.Y = v.origin.Position.Y + float64(s.y)*v.spawn.width
	walk := over.Walk(v.persona.body, s.from, goal, v.scratch[:0])
	v.scratch = walk.Path
	end = walk.Path[len(walk.Path)-1]
	if walk.Stopped {
		return end, walk.Obstacle, false
	}
	closed, _ := v.metaverse.locations.Sweep(v.persona.body, []spatial.Pose{end}, &v.budget, func(l *location) bool {
		return !v.spawn.location.within(l) && !l.public.Has(mpai.MMMove)
	})
	return end, nil, closed == nil
}

func (v *survey) cellOf(pose spatial.Pose, x, y int) cell {
	const storeyHeight = 2.0
	return cell{x, y, int(math.Round((pose.Position.Z - v.origin.Position.Z) / storeyHeight))}
}

func stepsFrom(pose spatial.Pose, x, y int) [4]step {
	return [4]step{{pose, x + 1, y}, {pose, x, y + 1}, {pose, x - 1, y}, {pose, x, y - 1}}
}

// distance is from the spawn, in cells.
func (s step) distance() float64 { return math.Hypot(float64(s.x), float64(s.y)) }

// farthestFirst is a heap of the cells that have been reached, each with its pose in from.
type farthestFirst []step

func (h *farthestFirst) Len() int           { return len(*h) }
func (h *farthestFirst) Less(i, j int) bool { return (*h)[i].distance() > (*h)[j].distance() }
func (h *farthestFirst) Swap(i, j int)      { (*h)[i], (*h)[j] = (*h)[j], (*h)[i] }

func (h *farthestFirst) Push(v any) {
	s, _ := v.(step)
	*h = append(*h, s)
}

func (h *farthestFirst) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
