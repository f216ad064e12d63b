package draft

import (
	"context"
	"math"

	"github.com/minstance/minstance/spatial"
)

// The Persona that a draft is made for. They are the world file's defaults.
const (
	step     = 0.4
	slope    = 45
	eyeLevel = 1.6
	headroom = 5.0 // above the model, to stand and jump on its highest part
)

var body = spatial.Body{{Min: spatial.Vec{X: -0.25, Y: -0.25}, Max: spatial.Vec{X: 0.25, Y: 0.25, Z: 1.8}}}

const (
	// sunk is how far the world's floor lies under the model. A page draws that
	// floor, which would flicker through one of the model's at the same height.
	sunk = 0.02
	// verge is the bare floor around the model that is surveyed with it.
	verge = 2.0
	// questionWork bounds one question, in a model whose triangles all lie in one place.
	questionWork = 5_000_000
	// siteWork bounds all the questions about one site, to some seconds.
	siteWork = 400_000_000
)

// site is the model at one scale and with one axis up, alone in a world.
type site struct {
	*standing
	ctx     context.Context
	scale   float64
	bounds  spatial.Box // of the model, in metres
	extent  spatial.Box
	terrain spatial.Terrain[struct{}]
	budget  spatial.Budget
	spent   int
	path    []spatial.Pose
}

// standing is the model with one axis up, in its own units.
type standing struct {
	up        string
	triangles [][3][3]float32 // in the world's axes
	mesh      *spatial.Mesh
}

func stand(triangles [][3][3]float32, up string) *standing {
	if up == "y" {
		turned := make([][3][3]float32, len(triangles))
		for i, triangle := range triangles {
			for k, c := range triangle {
				turned[i][k] = [3]float32{c[2], c[0], c[1]}
			}
		}
		triangles = turned
	}
	return &standing{up, triangles, spatial.NewMesh(triangles)}
}

// length returns the longest edge of the model's bounds, at a scale.
func (s *standing) length(scale float64) float64 {
	size := s.mesh.Bounds().Size()
	return scale * max(size.X, size.Y, size.Z)
}

func newSite(ctx context.Context, model *standing, scale float64) *site {
	mesh := model.mesh.Scaled(spatial.Vec{X: scale, Y: scale, Z: scale})
	s := &site{ctx: ctx, standing: model, scale: scale, bounds: mesh.Bounds(), budget: questionWork}
	s.extent = s.around(verge)
	bodies := &spatial.Index[struct{}]{}
	bodies.AddShape("model", struct{}{}, spatial.Shape{Body: spatial.Body{s.bounds}, Mesh: mesh}, spatial.Pose{})
	s.terrain = spatial.Terrain[struct{}]{
		Bodies: bodies, Extent: spatial.NewExtent([]spatial.Box{s.extent}), Counts: func(struct{}) bool { return true },
		Gait: spatial.Gait{Step: step, Slope: slope}, Budget: &s.budget,
	}
	return s
}

// around returns the bounds of a world that has a margin beside the model, in round numbers.
func (s *site) around(margin float64) spatial.Box {
	down := func(metres float64) float64 { return math.Floor(metres*100) / 100 }
	up := func(metres float64) float64 { return math.Ceil(metres*100) / 100 }
	low, high := s.bounds.Min, s.bounds.Max
	return spatial.Box{
		Min: spatial.Vec{X: down(low.X - margin), Y: down(low.Y - margin), Z: down(low.Z - sunk)},
		Max: spatial.Vec{X: up(high.X + margin), Y: up(high.Y + margin), Z: math.Ceil(high.Z + headroom)},
	}
}

// ask returns the terrain, with the budget for one more question.
func (s *site) ask() *spatial.Terrain[struct{}] {
	s.spent += questionWork - int(s.budget)
	s.budget = questionWork
	return &s.terrain
}

func (s *site) exhausted() bool { return s.spent > siteWork || s.ctx.Err() != nil }

// standOn returns where a Persona rests on the ground at a point, if it fits there.
func (s *site) standOn(ground spatial.Vec) (spatial.Stand[struct{}], bool) {
	pose := spatial.At(ground.X, ground.Y, ground.Z+step)
	stand, found := s.ask().Perch(body, pose, 2*step)
	if !found || stand.Steep {
		return stand, false
	}
	pose.Position.Z = stand.Z
	hit, err := s.terrain.Bodies.Sweep(body, []spatial.Pose{pose}, &s.budget, s.terrain.Counts)
	return stand, hit == nil && err == nil
}

// walk returns where a Persona comes to rest after a Walk, if it could also walk back.
func (s *site) walk(from, to spatial.Vec) (spatial.Stand[struct{}], bool) {
	walk := s.ask().Walk(body, spatial.Pose{Position: from}, spatial.Pose{Position: to}, s.path[:0])
	s.path = walk.Path
	for i, pose := range walk.Path[1:] {
		if drop := walk.Path[i].Position.Z - pose.Position.Z; drop > step+spatial.Tolerance {
			return walk.Stand, false
		}
	}
	return walk.Stand, !walk.Stopped && !walk.Stand.Steep && s.terrain.Err() == nil
}

// sight returns how far a Persona that stands at a place sees the model in a
// direction, and false if it sees none of it.
func (s *site) sight(place, direction spatial.Vec) (float64, bool) {
	place.Z += eyeLevel
	spot, found := s.ask().Ray(place, direction, s.extent.Size().Len())
	return spot.Distance, found
}
