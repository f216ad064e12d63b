package wayfind

import (
	"math"

	"github.com/minstance/minstance/spatial"
)

// widestEnd, in cells, is the greatest Within whose places are all looked at before the search.
const widestEnd = 12

// searchBack returns a search from every place at which a way may end, or nil if
// those are too many. Every step can be taken back. So a goal that is shut in, such
// as a roof or a private room, is found to be so from its own side, long before the
// rest of the world has been searched.
func (g *ground) searchBack(start spatial.Vec, goal place, fits bool) *search {
	if g.Within > widestEnd*g.cell {
		return nil
	}
	back := g.reversed(start)
	var ends []place
	if fits && !back.isBarred(goal.at) {
		ends = append(ends, goal)
	}
	if g.Within > 0 {
		ends = append(ends, back.placesAround(goal.at)...)
	}
	return newSearch(back, start, ends...)
}

// reversed returns the ground for a search toward the start. A body may leave a
// barred place that it starts in, so that search may enter it.
func (g *ground) reversed(start spatial.Vec) *ground {
	back := *g
	back.barred = &spatial.Index[*Obstacle]{}
	for i, o := range g.Barred {
		if !g.Body.Reaches(g.poseAt(start), o.Shape.Body[0], o.Pose) {
			back.barred.AddShape("", &g.Barred[i], o.Shape, o.Pose)
		}
	}
	return &back
}

func (g *ground) isBarred(at spatial.Vec) bool {
	always := func(*Obstacle) bool { return true }
	hit, _ := g.barred.Sweep(g.Body, []spatial.Pose{g.poseAt(at)}, g.terrain.Budget, always)
	return hit != nil
}

// placesAround returns the places that are near enough to a goal to end at. A search
// only comes to points on the lines of the grid, at thirds of a cell.
func (g *ground) placesAround(goal spatial.Vec) (places []place) {
	third := g.cell / 3
	index := func(metres float64) int { return int(math.Round(metres / third)) }
	for x := index(goal.X - g.Within); x <= index(goal.X+g.Within); x++ {
		for y := index(goal.Y - g.Within); y <= index(goal.Y+g.Within); y++ {
			point := spatial.Vec{X: float64(x) * third, Y: float64(y) * third, Z: goal.Z}
			onLine := x%3 == 0 || y%3 == 0
			if onLine && levelDistance(point, goal) <= g.Within {
				places = append(places, g.placesAt(point)...)
			}
		}
	}
	return places
}

// placesAt returns where the body may stand within sag above and below a point.
// A low body may have several, such as on a table and under it.
func (g *ground) placesAt(point spatial.Vec) (places []place) {
	lowest := point.Z - g.sag
	for point.Z += g.sag; point.Z >= lowest; point.Z -= g.storey {
		stand, found := g.terrain.Perch(g.Body, g.poseAt(point), point.Z-lowest)
		if !found {
			break
		}
		point.Z = stand.Z
		if g.free(g.Body, g.poseAt(point)) && g.supported(point) && !g.isBarred(point) {
			places = append(places, place{at: point})
		}
	}
	return places
}
