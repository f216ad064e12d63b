package actions

import (
	"encoding/json"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/spatial"
)

// Ray asks what is first in a direction.
type Ray struct {
	From, Direction spatial.Vec
	// Range is in metres. Zero means as far as the world goes.
	Range float64
	// Real looks among the R-Items.
	Real bool
}

// RayHit is the first surface that a Ray meets. In JSON it is {item, distance, normal}.
type RayHit struct {
	Item     string
	Distance float64
	// Normal is of unit length, and faces the ray.
	Normal spatial.Vec
}

// Ray returns the first of the solid Items that a Process sees along a ray, or nil.
// It goes through all that the Process may not see, and through its own Persona.
// The weight is as in an [Outcome].
func (w *World) Ray(process string, ray Ray) (hit *RayHit, weight int, refusal *Refusal) {
	const farthest = 4 * spatial.MaxCoordinate // corner to corner, and more
	p := w.processes[process]
	switch {
	case p == nil:
		return nil, 0, refuse(IncID, "there is no Process %q", mpai.Clip(process, 80))
	case !ray.From.Valid():
		return nil, 0, refuse(FaultyPA, "from must be finite and within ±1,000 km")
	case !ray.Direction.Valid() || ray.Direction.Len() < 1e-12:
		return nil, 0, refuse(FaultyPA, "direction must not be zero or nearly so, and each of its numbers must be within ±1,000,000")
	case !(ray.Range >= 0):
		return nil, 0, refuse(FaultyPA, "range must be above zero")
	case ray.Range == 0 || ray.Range > farthest:
		ray.Range = farthest
	}
	w.refill(w.limits.SweepWork)
	s, start := w.space(ray.Real), w.work()
	terrain := spatial.Terrain[*item]{
		Bodies: &s.bodies, Moving: &s.tracks, Moment: w.moment(), Budget: &w.budget,
		Counts: func(it *item) bool { return it != p.persona && w.sees(p, it) },
	}
	spot, found := terrain.Ray(ray.From, ray.Direction, ray.Range)
	weight = (w.work() - start) / workPerRequest
	if terrain.Err() != nil {
		return nil, weight, refuse(FaultyPA, "the ray takes more work than one request may (sweep-work); give a shorter range")
	} else if !found {
		return nil, weight, nil
	}
	return &RayHit{spot.Value.id, spot.Distance, spot.Normal}, weight, nil
}

type rayHitJSON struct {
	Item     string     `json:"item"`
	Distance float64    `json:"distance"`
	Normal   [3]float64 `json:"normal"`
}

// MarshalJSON implements json.Marshaler.
func (h RayHit) MarshalJSON() ([]byte, error) {
	return json.Marshal(rayHitJSON{h.Item, mpai.Tidy(h.Distance), mpai.Triple(h.Normal)})
}

// UnmarshalJSON is the inverse of MarshalJSON. Of {} it makes a RayHit with no Item.
func (h *RayHit) UnmarshalJSON(text []byte) error {
	var j rayHitJSON
	err := json.Unmarshal(text, &j)
	*h = RayHit{j.Item, j.Distance, vecFrom(j.Normal)}
	return err
}
