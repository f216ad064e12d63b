package authority

import (
	"context"
	"errors"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/spatial"
)

// Errand is a Request that may leave slow work which needs the World's meshes.
// The work is done off the loop, but in the process that has the World, since
// meshes are far too large to send. The Request is then applied again.
type Errand interface {
	Request
	// Unfinished reports whether applying it has left such work.
	Unfinished() bool
	// Work does that work. An error means "try again".
	Work(ctx context.Context, blobs actions.Blobs) error
}

// Unfinished implements Errand.
func (r *Act) Unfinished() bool { return r.Outcome.Job != nil && r.Outcome.Job.Local() }

// Work implements Errand.
func (r *Act) Work(ctx context.Context, blobs actions.Blobs) error {
	request, err := r.Outcome.Job.Run(ctx, blobs, nil)
	if err == nil {
		r.Request, r.Outcome = request, actions.Outcome{}
	}
	return err
}

var _ = registerKinds(&Ray{}, &Route{})

// Ray casts a ray.
type Ray struct {
	reading
	Process string
	Ray     actions.Ray
	Hit     *actions.RayHit
	Weight  int
	Refused
}

func (r *Ray) apply(w *actions.World, _ time.Time) bool {
	r.Hit, r.Weight, r.Refusal = w.Ray(r.Process, r.Ray)
	return false
}

// Route finds a way on foot. It is an Errand.
type Route struct {
	reading
	Process, Item string
	To            spatial.Vec
	Within        float64
	Route         *actions.Route
	Weight        int
	Refused

	search *actions.RouteSearch `copy:"never"`
}

func (r *Route) apply(w *actions.World, _ time.Time) bool {
	if r.Route != nil || r.Refusal != nil { // its work is done
		return false
	}
	r.search, r.Refusal = w.Route(r.Process, r.Item, r.To, r.Within)
	return false
}

// Unfinished implements Errand.
func (r *Route) Unfinished() bool { return r.search != nil }

// Work implements Errand.
func (r *Route) Work(ctx context.Context, _ actions.Blobs) error {
	route, weight, err := r.search.Run(ctx)
	r.search, r.Weight = nil, weight
	if refusal, refused := errors.AsType[*actions.Refusal](err); refused {
		r.Refusal = refusal
		return nil
	}
	r.Route = &route
	return err
}
