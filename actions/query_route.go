package actions

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/internal/wayfind"
	"github.com/minstance/minstance/spatial"
)

const (
	// A route may go this far, or as far as its ends are apart, beyond the box around
	// them. Where that holds more than route-items, it is halved, down to leastDetour.
	usualDetour = 100.0
	leastDetour = 3.0
	// routeWorkPerRequest is the work of a search that counts as one ordinary request.
	// It is more than workPerRequest, since nobody else's move waits for it.
	routeWorkPerRequest = 10 * workPerRequest
)

// Route is a way on foot. In JSON it is {walkable, length, path}, with each point as [x, y, z].
type Route struct {
	Walkable bool
	// Length is that of the straight lines between the points of Path, in metres.
	Length float64
	// Path starts on the ground beneath the Item. Each point is a Walk from the last.
	Path []spatial.Vec
}

// RouteSearch is the slow part of finding a Route. It has its own copy of what it
// needs of the World, so any goroutine of the same process may run it.
type RouteSearch struct {
	question wayfind.Question
	work     int
	weight   int // of making it
}

// Route prepares the search for a way that an Item, by default the Process's
// Persona, can walk to a point, or to within some metres of it. The way goes round
// what the Process sees, but not round Personas, and only where it may enter.
func (w *World) Route(process, id string, to spatial.Vec, within float64) (*RouteSearch, *Refusal) {
	switch p := w.processes[process]; {
	case !to.Valid():
		return nil, refuse(FaultyPA, "to must be finite and within ±1,000 km")
	case !(within >= 0 && within <= spatial.MaxCoordinate):
		return nil, refuse(FaultyPA, "within must be from 0 to 1,000,000 metres")
	case id == "" && p != nil && p.persona == nil:
		return nil, refuse(FaultyPA, "item is missing, and %s has no Persona", p.id)
	case id == "" && p != nil:
		id = p.persona.id
	}
	p, it, r := w.lookUpItem(process, id)
	switch {
	case r != nil:
		return nil, r
	case !w.sees(p, it):
		return nil, refuse(InsRights, "%s may not see %s", p.id, it.id)
	case !it.placed:
		return nil, refuse(FaultyPA, "%s is not placed, so a route has nowhere to start", it.id)
	}
	s := &RouteSearch{work: w.limits.RouteWork, question: wayfind.Question{
		Body: it.body, Gait: w.gait(), From: it.pose, To: to, Within: within, Extent: it.space.extent,
	}}
	from := it.pose.Position
	ends := spatial.Box{
		Min: spatial.Vec{X: min(from.X, to.X), Y: min(from.Y, to.Y), Z: -spatial.MaxCoordinate},
		Max: spatial.Vec{X: max(from.X, to.X), Y: max(from.Y, to.Y), Z: spatial.MaxCoordinate},
	}
	for detour := max(usualDetour, to.Sub(from).Len()); detour >= leastDetour; detour /= 2 {
		if s.gather(w, p, it, ends.Grow(detour)) {
			return s, nil
		}
	}
	return nil, refuse(FaultyPA, "more than %d Items lie between %s and there (route-items); ask for a place on the way", w.limits.RouteItems, it.id)
}

// gather copies what matters to a route of an Item within a region, as a Process
// knows it. It reports false if there is too much.
func (s *RouteSearch) gather(w *World, p *process, it *item, region spatial.Box) bool {
	// The region holds the body's origin, and the body reaches beyond it.
	bounds := it.body.Bounds(spatial.Pose{})
	reach := region.Grow(bounds.Centre().Len() + bounds.Size().Len())
	var obstacles []*item
	looked := 0
	w.search(it.space, reach, func(other *item) bool {
		looked++
		if other != it && !other.Persona && other.isSolid() && w.sees(p, other) {
			obstacles = append(obstacles, other)
		}
		// Only what it sees is held against the limit, or the refusal would count the rest.
		return len(obstacles) <= w.limits.RouteItems
	})
	s.weight += looked / lookedAtPerRequest
	w.weigh(looked / lookedAtPerRequest)
	if len(obstacles) > w.limits.RouteItems {
		return false
	}
	q := &s.question
	q.Region, q.Obstacles = region, make([]wayfind.Obstacle, len(obstacles))
	for i, other := range obstacles {
		q.Obstacles[i] = wayfind.Obstacle{Shape: other.shape(), Pose: other.pose}
	}
	it.space.locations.Search(reach, func(e *spatial.Entry[*location]) bool {
		if l := e.Value; !w.may(p, it.space.moving, &l.asset, it, l) {
			q.Barred = append(q.Barred, wayfind.Obstacle{Shape: spatial.Shape{Body: spatial.Body{l.box}}, Pose: l.frame})
		}
		return true
	})
	return true
}

// Run finds the Route, within route-work. The weight is as in an [Outcome]. The
// error is a [*Refusal], or that of ctx.
func (s *RouteSearch) Run(ctx context.Context) (route Route, weight int, err error) {
	budget := spatial.Budget(s.work)
	path, err := wayfind.Find(ctx, &s.question, &budget)
	weight = s.weight + (s.work-int(budget))/routeWorkPerRequest
	if errors.Is(err, spatial.ErrBudget) {
		return Route{}, weight, refuse(FaultyPA, "the search for a way takes more work than one route may (route-work); ask for a place on the way")
	} else if err != nil {
		return Route{}, weight, err
	}
	route = Route{Walkable: path != nil, Path: path}
	for i := 1; i < len(path); i++ {
		route.Length += path[i].Sub(path[i-1]).Len()
	}
	return route, weight, nil
}

type routeJSON struct {
	Walkable bool         `json:"walkable"`
	Length   float64      `json:"length"`
	Path     [][3]float64 `json:"path"`
}

// MarshalJSON implements json.Marshaler.
func (r Route) MarshalJSON() ([]byte, error) {
	j := routeJSON{r.Walkable, mpai.Tidy(r.Length), make([][3]float64, len(r.Path))}
	for i, point := range r.Path {
		j.Path[i] = mpai.Triple(point)
	}
	return json.Marshal(j)
}

// UnmarshalJSON is the inverse of MarshalJSON.
func (r *Route) UnmarshalJSON(text []byte) error {
	var j routeJSON
	err := json.Unmarshal(text, &j)
	*r = Route{Walkable: j.Walkable, Length: j.Length}
	for _, point := range j.Path {
		r.Path = append(r.Path, vecFrom(point))
	}
	return err
}
