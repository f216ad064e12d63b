package wayfind

import (
	"math"
	"slices"

	"github.com/minstance/minstance/spatial"
)

// straighten returns the corners that are left of a way over the grid once each
// stretch that can be walked straight is one leg.
func (g *ground) straighten(way []place) []spatial.Vec {
	corners := []spatial.Vec{way[0].at}
	for len(way) > 1 && g.terrain.Err() == nil {
		way = way[g.farthestStraight(way):]
		corners = append(corners, way[0].at)
	}
	return corners
}

// farthestStraight returns the index of a far place that the first leads straight to.
// It doubles the distance until that fails, and then halves the difference.
func (g *ground) farthestStraight(way []place) int {
	good, bad := 1, len(way)
	for good+1 < bad {
		next := min(2*good, (good+bad)/2)
		if bad == len(way) {
			next = min(2*good, len(way)-1)
		}
		if g.shortcut(way[:next+1]) {
			good = next
		} else {
			bad = next
		}
	}
	return good
}

// shortcut reports whether one Walk can take the place of a stretch of the way,
// and is as good: it has ground beneath it, and room to turn wherever that had.
func (g *ground) shortcut(stretch []place) bool {
	from, to := stretch[0].at, stretch[len(stretch)-1].at
	if !g.leadsTo(from, to) {
		return false
	}
	steps := math.Ceil(levelDistance(from, to) / g.cell)
	at := from
	for i := 1.0; i < steps && g.terrain.Err() == nil; i++ {
		var passes bool
		at, passes = g.step(at, from.Add(to.Sub(from).Scale(i/steps)))
		if !passes || !g.supported(at) {
			return false
		}
		tightNearby := func(p place) bool { return !p.roomy && p.at.Sub(at).Len() < 1.5*g.cell }
		if !g.roomy(at) && !slices.ContainsFunc(stretch, tightNearby) {
			return false
		}
	}
	return g.leadsTo(at, to)
}
