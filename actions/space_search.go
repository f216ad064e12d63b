package actions

import (
	"cmp"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/spatial"
)

// latticeRadius bounds a search to about 20,000 places.
const latticeRadius = 80

// search looks for a free place for a Persona.
type search struct {
	*World
	persona  *item
	origin   spatial.Pose
	inside   *location     // if set, the only Location to look in
	grounded bool          // it must stand on the ground
	atOrigin []*item       // what covers the spawn
	comer    *item         // that it is set aside for
	from     time.Duration // the moment from which no timed path may need the place
}

func (w *World) newSearch(it *item, origin spatial.Pose, inside *location) *search {
	s := &search{World: w, persona: it, origin: origin, inside: inside, from: w.moment()}
	// A newcomer stands on the ground even where it could fly.
	s.grounded = w.isBound(it) && (inside != nil || !w.mayFly(it, origin))
	if s.grounded {
		s.groundOrigin()
	}
	if inside != nil {
		// A mesh covers nothing, and may be all the walls of the building.
		s.atOrigin = it.space.overlapping(it.shape(), s.origin, &s.budget, func(other *item) bool { return other.mesh == nil })
	}
	return s
}

// ground returns all that the Persona could stand on, which is not other Personas.
func (s *search) ground() *surroundings {
	ground := s.terrainAround(s.persona, &s.budget)
	ground.throughPersonas = true
	return ground
}

// groundOrigin stands the origin upright on the ground: on the floor that it is
// sunk in, or else on whatever is beneath it.
func (s *search) groundOrigin() {
	if !isUpright(s.origin) {
		yaw, _, _ := s.origin.Orientation.Euler()
		s.origin.Orientation = spatial.Euler(yaw, 0, 0)
	}
	body := s.persona.body
	solid := func(other *item) bool { return !other.Persona }
	stand, found := s.ground().Drop(body, s.origin, math.Inf(1))
	if s.persona.space.overlapping(s.persona.shape(), s.origin, &s.budget, solid) != nil {
		stand, found = s.ground().Perch(body, atHeight(s.origin, s.origin.Position.Z+kerb), kerb)
	}
	if found {
		s.origin.Position.Z = stand.Z
	}
}

// fit says where, at or near a pose, the Persona would be free, or reports false.
type fit func(spatial.Pose) (spatial.Pose, bool)

// around tries a lattice of places, nearest first.
func (s *search) around(pitch, radius float64, fit fit) (spatial.Pose, bool) {
	kept := s.budget / 2 // for the searches that follow if this one fails
	for _, cell := range lattice() {
		if cell.Len()*pitch > radius || s.budget <= kept {
			break
		}
		pose, free := fit(s.origin.Compose(spatial.Pose{Position: cell.Scale(pitch)}))
		if free && s.offTracks(pose) && s.allowed(pose) {
			return pose, true
		}
	}
	return spatial.Pose{}, false
}

// aside finds a place that the Persona could have gone to by itself: within its
// allowance, and through no wall and no Location that it may not enter. Anyone can
// cover their own place or send an Item at it, so being displaced must gain nothing.
func (s *search) aside(pitch, radius, climb float64) (placement, bool) {
	it := s.persona
	pose, found := s.around(pitch, min(radius, s.allowance(it)), func(pose spatial.Pose) (spatial.Pose, bool) {
		pose, free := s.standAt(pose, climb)
		return pose, free && s.couldGo(pose)
	})
	place := it.placement(pose)
	place.distance = levelDistance(s.origin, pose)
	return place, found
}

// couldGo reports whether a move from the origin to pose would pass, other Personas aside.
func (s *search) couldGo(pose spatial.Pose) bool {
	it, z := s.persona, max(pose.Position.Z, s.origin.Position.Z)
	path := []spatial.Pose{s.origin, atHeight(s.origin, z), atHeight(pose, z), pose}
	isWall := func(other *item) bool { return !other.Persona && other != s.comer }
	if hit, err := it.space.bodies.Sweep(it.body, path, &s.budget, isWall); hit != nil || err != nil {
		return false
	}
	if hit, err := it.space.tracks.Sweep(it.body, path, s.moment(), &s.budget, isWall); hit != nil || err != nil {
		return false
	}
	return s.asMoving(it).checkLeg(it.body, path) == nil
}

// inSight fits a place that is at most climb higher, with no wall between it and the origin.
func (s *search) inSight(climb float64) fit {
	return func(pose spatial.Pose) (spatial.Pose, bool) {
		pose, free := s.standAt(pose, climb)
		return pose, free && s.reaches(pose)
	}
}

// onFoot fits a place that a straight Walk from the origin leads to.
func (s *search) onFoot(pose spatial.Pose) (spatial.Pose, bool) {
	walk := s.ground().Walk(s.persona.body, s.origin, pose, nil)
	if walk.Stopped || s.budget < 0 {
		return pose, false
	}
	return s.standAt(atHeight(pose, walk.Stand.Z), 0)
}

// standAt returns pose, lifted onto whatever is there if that is low enough, or
// lowered onto the ground if it must be and that is near.
func (s *search) standAt(pose spatial.Pose, climb float64) (spatial.Pose, bool) {
	pose, free := s.riseAt(pose, climb)
	if !free || !s.grounded {
		return pose, free
	}
	stand, found := s.terrainAround(s.persona, &s.budget).Drop(s.persona.body, pose, kerb)
	// A newcomer must be able to walk away. One who returns may have left on a steep face.
	if !found || stand.On != nil && stand.On.Persona || stand.Steep && s.inside != nil {
		return pose, false
	}
	pose = atHeight(pose, stand.Z)
	return pose, s.inside == nil || s.hasGroundUnderItsMiddle(pose)
}

// hasGroundUnderItsMiddle keeps a newcomer from being hung on a ledge by its rim.
func (s *search) hasGroundUnderItsMiddle(pose spatial.Pose) bool {
	bounds := s.persona.body.Bounds(spatial.Pose{})
	middle := spatial.Vec{X: bounds.Centre().X, Y: bounds.Centre().Y, Z: bounds.Min.Z}
	heel := spatial.Vec{X: s.spawn.width / 8, Y: s.spawn.width / 8}
	foot := spatial.Box{Min: middle.Sub(heel), Max: middle.Add(heel).Add(spatial.Vec{Z: bounds.Size().Z})}
	_, found := s.ground().Drop(spatial.Body{foot}, pose, kerb)
	return found
}

// riseAt returns pose, lifted by at most climb until it is free.
func (s *search) riseAt(pose spatial.Pose, climb float64) (spatial.Pose, bool) {
	it, ceiling := s.persona, pose.Position.Z+climb
	for pose.Position.Z <= ceiling {
		hit, err := it.space.bodies.Sweep(it.body, []spatial.Pose{pose}, &s.budget, func(other *item) bool { return other != it })
		if err != nil || hit == nil || hit.Value.Persona {
			return pose, err == nil && hit == nil
		}
		pose.Position.Z += max(s.riseOver(hit.Value, pose), spatial.Tolerance)
	}
	return pose, false
}

// riseOver returns how far the Persona must rise from pose to clear the lowest part of
// an obstacle that it is in. In a mesh only a kerb is climbed, or it would end on the roof.
func (s *search) riseOver(obstacle *item, pose spatial.Pose) float64 {
	body, z := s.persona.body, pose.Position.Z
	if obstacle.mesh != nil {
		stand, found := s.ground().Perch(body, atHeight(pose, z+kerb), kerb)
		if !found || stand.Z <= z {
			return math.Inf(1)
		}
		return stand.Z - z
	}
	top := math.Inf(1)
	for _, box := range obstacle.body {
		if body.Reaches(pose, box, obstacle.pose) {
			top = min(top, spatial.Body{box}.Bounds(obstacle.pose).Max.Z)
		}
	}
	return top - body.Bounds(pose).Min.Z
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

// reaches reports whether no wall is between the origin and pose.
func (s *search) reaches(pose spatial.Pose) bool {
	z := pose.Position.Z
	if s.grounded { // it may have been lowered
		z = max(z, s.origin.Position.Z)
	}
	hit, err := s.persona.space.bodies.Sweep(s.persona.body, []spatial.Pose{atHeight(s.origin, z), atHeight(pose, z)}, &s.budget, func(other *item) bool {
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
