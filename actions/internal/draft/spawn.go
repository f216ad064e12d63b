package draft

import (
	"cmp"
	"math"
	"slices"

	"github.com/minstance/minstance/spatial"
)

// What a square metre of ground is worth. A flat roof is as large as the floor
// under it, and the bare floor is larger than both, so area alone would mislead.
const (
	worthIndoors    = 1.0  // on the model, under a ceiling or among walls
	worthFloorless  = 0.2  // on the bare floor, among the walls of a model that has no floor
	worthInTheOpen  = 0.05 // on the model, as on a roof or a landscape
	worthOutside    = 0.001
	worthOfBackFace = 0.25 // a factor, and not zero, since some programs turn every face inside out
)

const (
	// samples is how many places of a region are looked at to judge it.
	samples = 200
	// ampleRoom, in metres, holds a few newcomers and the camera behind them.
	ampleRoom = 4.0
	// fairRoom is not given up for the sake of shelter.
	fairRoom = 1.5
	// leastOpenArea, in square metres, tells open ground from the top of a table or a car.
	leastOpenArea = 25
)

func heading(degrees float64) spatial.Vec {
	sin, cos := math.Sincos(degrees * math.Pi / 180)
	return spatial.Vec{X: cos, Y: sin}
}

// walled reports whether the model is in sight nearly all round a place.
func (v *survey) walled(p *place) bool {
	const directions, mostOpen = 8, 2
	open := 0
	for i := 0; i < directions && open <= mostOpen; i++ {
		if _, seen := v.sight(p.at, heading(10+360*float64(i)/directions)); !seen {
			open++
		}
	}
	return open <= mostOpen
}

func (v *survey) worthOf(p *place) float64 {
	if p.bare && v.walled(p) {
		return worthFloorless
	}
	if p.bare {
		return worthOutside
	}
	worth := worthInTheOpen
	if _, covered := v.sight(p.at, spatial.Vec{Z: 1}); covered || v.walled(p) {
		worth = worthIndoors
	} else if v.areaOf(p.region.places) < leastOpenArea {
		return 0
	}
	if !p.facesUp {
		worth *= worthOfBackFace
	}
	return worth
}

func (v *survey) areaOf(places []*place) float64 { return float64(len(places)) * v.pitch * v.pitch }

// bestRegion returns the region that is worth most, which is nil if nobody can stand anywhere.
func (v *survey) bestRegion() (best *region, worth float64) {
	slices.SortStableFunc(v.regions, func(a, b *region) int { return cmp.Compare(len(b.places), len(a.places)) })
	for _, r := range v.regions {
		if v.areaOf(r.places)*worthIndoors <= worth {
			break
		}
		count, sum := min(samples, len(r.places)), 0.0
		for i := range count {
			sum += v.worthOf(r.places[i*len(r.places)/count])
		}
		if total := v.areaOf(r.places) * sum / float64(count); total > worth {
			best, worth = r, total
		}
	}
	return best, worth
}

// spawnIn returns a place of a region that is indoors if any is, has room
// around it, and is near the middle. It needs the region's room to be measured.
func (v *survey) spawnIn(r *region) *place {
	var middle spatial.Vec
	for _, p := range r.places {
		middle = middle.Add(p.at.Scale(1 / float64(len(r.places))))
	}
	ample := int(math.Ceil(ampleRoom / v.pitch))
	places := slices.Clone(r.places)
	slices.SortStableFunc(places, func(a, b *place) int {
		return cmp.Or(cmp.Compare(min(b.room, ample), min(a.room, ample)), cmp.Compare(a.at.Sub(middle).Len(), b.at.Sub(middle).Len()))
	})
	best, bestWorth := places[0], 0.0
	for _, p := range places {
		cramped := float64(p.room)*v.pitch < fairRoom && bestWorth > worthOutside
		atEdge := p.room == 1 // nobody could turn round there
		if bestWorth == worthIndoors || cramped || atEdge || v.exhausted() {
			break
		}
		if worth := v.worthOf(p); worth > bestWorth && v.level(p) {
			best, bestWorth = p, worth
		}
	}
	return best
}

// level reports whether a place is neither on a stair nor on a marked slope.
func (v *survey) level(p *place) bool {
	const gradient = 0.1
	for next := range v.neighbours(p) {
		if math.Abs(next.at.Z-p.at.Z) > gradient*v.pitch {
			return false
		}
	}
	return true
}

// outlook returns the yaw in which the farthest part of the model is seen from a
// place. It is a quarter turn, at which a Persona takes the same room as unturned.
func (v *survey) outlook(p *place) (yaw float64) {
	farthest := 0.0
	for _, turn := range []float64{0, 90, 180, -90} {
		if distance, seen := v.sight(p.at, heading(turn)); seen && distance > farthest {
			yaw, farthest = turn, distance
		}
	}
	return yaw
}

// placesLike returns the places of the spawn's region, without the bare floor
// unless the spawn is on it.
func (v *survey) placesLike(spawn *place) []*place {
	return slices.DeleteFunc(slices.Clone(spawn.region.places), func(p *place) bool { return p.bare && !spawn.bare })
}

// groundAround returns those of them that have room to turn round, nearest first.
func (v *survey) groundAround(spawn *place) (ground []spatial.Vec) {
	for _, p := range v.placesLike(spawn) {
		if p.room > 1 {
			ground = append(ground, p.at)
		}
	}
	slices.SortStableFunc(ground, func(a, b spatial.Vec) int { return cmp.Compare(a.Sub(spawn.at).Len(), b.Sub(spawn.at).Len()) })
	return ground
}
