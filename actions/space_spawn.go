package actions

import (
	"cmp"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/internal/worldfile"
	"github.com/minstance/minstance/spatial"
)

const (
	// kerb is how high a newcomer is lifted to stand on what covers the ground.
	kerb = 0.5
	// nearby is how far a Persona is set aside from a saved place that is taken.
	nearby = 4.0
	// latticeRadius bounds a search to about 20,000 places.
	latticeRadius = 80
)

// spawn is where Personas first appear.
type spawn struct {
	location *location
	pose     spatial.Pose // in the world
	body     spatial.Body
	width    float64
	passable bool // nothing clashes with a Persona
}

func newSpawn(settings *worldfile.Persona, l *location) *spawn {
	s := &spawn{location: l, body: settings.Body.Scaled(unscaled), passable: settings.Passable}
	bounds := s.body.Bounds(spatial.Pose{})
	s.width = max(bounds.Size().X, bounds.Size().Y)
	// By default: the middle of the floor, or of the ground if there is a cellar.
	at := l.box.Centre().Sub(bounds.Centre())
	if at.Z = l.box.Min.Z - bounds.Min.Z; l.box.Min.Z < 0 && bounds.Size().Z <= l.box.Max.Z {
		at.Z = -bounds.Min.Z
	}
	if settings.Position != nil {
		at = *settings.Position
	}
	s.pose = l.frame.Compose(poseOf(at, settings.Orientation))
	return s
}

// arrival returns where a Persona comes into the scene: its saved place, or the
// nearest free one, if it may still be there; else the spawn.
func (w *World) arrival(it *item) (spatial.Pose, bool) {
	if w.catchUp(it); it.placed {
		return it.pose, true
	}
	if it.saved {
		search := w.newSearch(it, it.pose, nil)
		if pose, found := search.around(w.spawn.width/4, nearby, 0, true); found {
			return pose, true
		}
	}
	return w.spawnPlace(it)
}

// spawnPlace returns the nearest free place to the spawn. At first it leaves a
// body's width between newcomers, so that those in the middle can walk out.
func (w *World) spawnPlace(it *item) (spatial.Pose, bool) {
	s := w.spawn
	search, span := w.newSearch(it, s.pose, s.location), s.location.box.Size()
	for _, pass := range []struct {
		pitch, climb float64
		reachable    bool
	}{{2.1, kerb, true}, {0.5, kerb, true}, {1, span.Z, false}} {
		if pose, found := search.around(pass.pitch*s.width, math.Hypot(span.X, span.Y), pass.climb, pass.reachable); found {
			return pose, true
		}
	}
	return spatial.Pose{}, false
}

func (w *World) spawnFull() *Refusal {
	return refuse(Clash, "there is no free place for a Persona in %s", w.spawn.location.id)
}

// search looks for a free place for a Persona.
type search struct {
	*World
	persona  *item
	origin   spatial.Pose
	inside   *location     // if set, the only Location to look in
	atOrigin []*item       // what stands on the origin
	from     time.Duration // the moment from which no timed path may need the place
	budget   spatial.Budget
}

func (w *World) newSearch(it *item, origin spatial.Pose, inside *location) *search {
	return &search{w, it, origin, inside, it.space.overlapping(it.body, origin), w.moment(), 0}
}

// around tries a lattice of places, nearest first. If reachable is set, it
// takes only one with no wall between it and the origin.
func (s *search) around(pitch, radius, climb float64, reachable bool) (spatial.Pose, bool) {
	s.budget = spatial.Budget(s.limits.SweepWork)
	for _, cell := range lattice() {
		if cell.Len()*pitch > radius || s.budget <= 0 {
			break
		}
		pose, free := s.standAt(s.origin.Compose(spatial.Pose{Position: cell.Scale(pitch)}), climb)
		if free && s.offTracks(pose) && s.allowed(pose) && (!reachable || s.reaches(pose)) {
			return pose, true
		}
	}
	return spatial.Pose{}, false
}

// standAt returns pose, lifted onto whatever is there if that is low enough.
func (s *search) standAt(pose spatial.Pose, climb float64) (spatial.Pose, bool) {
	it, ceiling := s.persona, pose.Position.Z+climb
	for pose.Position.Z <= ceiling {
		hit, err := it.space.bodies.Sweep(it.body, []spatial.Pose{pose}, &s.budget, func(other *item) bool { return other != it })
		if err != nil || hit == nil || hit.Value.Persona {
			return pose, err == nil && hit == nil
		}
		feet, top := it.body.Bounds(pose).Min.Z, math.Inf(1)
		for _, box := range hit.Value.body {
			if it.body.Reaches(pose, box, hit.Value.pose) {
				top = min(top, spatial.Body{box}.Bounds(hit.Value.pose).Max.Z)
			}
		}
		pose.Position.Z += max(top-feet, spatial.Tolerance)
	}
	return pose, false
}

// offTracks reports whether no timed path needs pose.
func (s *search) offTracks(pose spatial.Pose) bool {
	met, err := s.comingFor(s.persona, pose, s.from, &s.budget)
	return met == nil && err == nil
}

// allowed reports whether the Persona may be at pose. The spawn takes no Right.
func (s *search) allowed(pose spatial.Pose) bool {
	it, path := s.persona, []spatial.Pose{pose}
	if s.inside != nil && !it.body.Inside(pose, s.inside.box, s.inside.frame) {
		return false
	}
	if leaves, err := it.space.extent.Leaves(it.body, path, &s.budget); leaves || err != nil {
		return false
	}
	hit, err := it.space.locations.Sweep(it.body, path, &s.budget, func(l *location) bool {
		return !s.spawn.location.within(l) && !s.may(it.owner, mpai.MMMove, &l.asset, it, l)
	})
	return hit == nil && err == nil
}

func (s *search) reaches(pose spatial.Pose) bool {
	start := s.origin
	start.Position.Z = pose.Position.Z
	hit, err := s.persona.space.bodies.Sweep(s.persona.body, []spatial.Pose{start, pose}, &s.budget, func(other *item) bool {
		return !other.Persona && !slices.Contains(s.atOrigin, other)
	})
	return hit == nil && err == nil
}

// lattice is the whole-numbered points of a disc, nearest the middle first.
var lattice = sync.OnceValue(func() (points []spatial.Vec) {
	for y := -latticeRadius; y <= latticeRadius; y++ {
		for x := -latticeRadius; x <= latticeRadius; x++ {
			if x*x+y*y <= latticeRadius*latticeRadius {
				points = append(points, spatial.Vec{X: float64(x), Y: float64(y)})
			}
		}
	}
	slices.SortStableFunc(points, func(a, b spatial.Vec) int { return cmp.Compare(a.Dot(a), b.Dot(b)) })
	return points
})

// Spawn returns where Personas first appear, in a world that has them.
func (w *World) Spawn() (pose spatial.Pose, ok bool) {
	if w.spawn == nil {
		return pose, false
	}
	return w.spawn.pose, true
}
