package actions

import (
	"math"
	"time"

	"github.com/minstance/minstance/actions/internal/timers"
	"github.com/minstance/minstance/spatial"
)

// This file keeps track of what each Persona stands on, in a world that binds them
// to the ground, and sets down those that stand on nothing.

const (
	// standingGap is how far above the ground still counts as on it. Scenes give
	// positions in centimetres, and a client's physics may keep a gap of its own.
	standingGap = 0.02
	gravity     = 9.81
	// airGrace is what the network may add to the time of a jump.
	airGrace = 600 * time.Millisecond
	// One who has come down by leastFall may go on falling for fallTime more.
	leastFall = 1.5
	fallTime  = 500 * time.Millisecond
	// glanceTime is how often the ground is felt for while the Persona, or what it
	// stands on, is on a timed path. No request says when that ground ends.
	glanceTime = 100 * time.Millisecond
)

// Gait is how a world's Walks go, and whether its Personas are bound to the ground.
type Gait struct {
	// Step and Jump are the highest of each in metres, and Slope the steepest in degrees.
	Step  float64 `json:"step"`
	Slope float64 `json:"slope"`
	Jump  float64 `json:"jump"`
	Bound bool    `json:"bound"`
}

// footing is what is known of the ground under a Persona that is bound to it.
type footing struct {
	// ground is its height when it last stood where one can walk. A jump counts from there.
	ground float64
	on     *item // what it stands on; nil for the world's floor, and in the air

	aloft    bool
	peak     float64   // its greatest height since the deadline was set
	deadline time.Time // for being on the ground again
	timer    *timers.Timer
}

// surroundings is a Terrain that the World uses again for each question.
type surroundings struct {
	spatial.Terrain[*item]
	of              *item
	throughPersonas bool
}

func (s *surroundings) counts(other *item) bool {
	return other != s.of && (!other.Persona || !s.throughPersonas)
}

// terrainAround returns all that is solid around an Item now. It is good until the next call.
func (w *World) terrainAround(it *item, budget *spatial.Budget) *surroundings {
	s := &w.surroundings
	if s.Counts == nil {
		s.Counts, s.Gait = s.counts, w.gait()
	}
	s.Bodies, s.Moving, s.Extent = &it.space.bodies, &it.space.tracks, it.space.extent
	s.of, s.throughPersonas, s.Moment, s.Budget = it, false, w.moment(), budget
	return s
}

func (w *World) gait() spatial.Gait {
	return spatial.Gait{Step: w.file.Gait.Step, Slope: w.file.Gait.Slope}
}

// isBound reports whether the ground rule is about an Item.
func (w *World) isBound(it *item) bool { return it.Persona && w.file.Gait.Bound }

// airTime is how long a Persona may be off the ground: the highest jump, up and down.
func (w *World) airTime() time.Duration {
	return time.Duration(2*math.Sqrt(2*w.file.Gait.Jump/gravity)*float64(time.Second)) + airGrace
}

// feelGround finds what a bound Persona stands on, now that it or that has moved.
func (w *World) feelGround(it *item) {
	w.ensureReserve()
	terrain := w.terrainAround(it, &w.budget)
	// With no last ground known, as after a restart, a jump must not count from mid-air.
	if it.footing == nil {
		if beneath, found := terrain.Drop(it.body, it.pose, math.Inf(1)); found {
			it.footing = &footing{ground: beneath.Z}
		}
	}
	stand, standing := terrain.Drop(it.body, it.pose, standingGap)
	w.noteFooting(it, stand, standing)
}

// feelGroundAnew forgets what each Persona in the scene stood on, once all the ground is there.
func (w *World) feelGroundAnew() {
	for _, it := range sortedItems(w.present) {
		w.forgetFooting(it)
		it.footing = nil
		if w.isBound(it) {
			w.feelGround(it)
		}
	}
}

// noteFooting records what a bound Persona stands on, and when to look again.
func (w *World) noteFooting(it *item, stand spatial.Stand[*item], standing bool) {
	z := it.pose.Position.Z
	if it.footing == nil {
		it.footing = &footing{ground: z}
	}
	f := it.footing
	switch {
	case standing && stand.Steep: // or a cliff could be climbed by jumps
		f.ground = min(f.ground, stand.Z)
	case standing:
		f.ground = stand.Z
	case f.aloft:
		f.peak = max(f.peak, z)
	default:
		f.peak, f.deadline = z, w.now.Add(w.airTime())
	}
	f.aloft = !standing
	w.restOn(it, stand.On)

	switch {
	case it.journey != nil || f.on != nil && f.on.journey != nil:
		w.reviewFootingBy(it, w.now.Add(glanceTime))
	case f.aloft:
		w.reviewFootingBy(it, f.deadline)
	default:
		w.timers.Stop(f.timer)
	}
}

// restOn records that a Persona stands on an Item, which may be nil.
func (w *World) restOn(it, on *item) {
	old := it.footing.on
	if old == on {
		return
	}
	delete(w.bearing[old], it)
	if len(w.bearing[old]) == 0 {
		delete(w.bearing, old)
	}
	if on != nil {
		borne := w.bearing[on]
		set(&borne, it, struct{}{})
		set(&w.bearing, on, borne)
	}
	it.footing.on = on
}

// forgetFooting is for a Persona that leaves the scene. Its last ground stays
// known, so that leaving and coming back is no way up a cliff.
func (w *World) forgetFooting(it *item) {
	if f := it.footing; f != nil {
		w.restOn(it, nil)
		w.timers.Stop(f.timer)
		f.aloft = false
	}
}

// unsettle has those who stand on an Item feel for the ground, once the action
// that moves or removes it is complete.
func (w *World) unsettle(it *item) {
	if len(w.bearing) == 0 || w.bearing[it] == nil {
		return
	}
	w.weigh(len(w.bearing[it]) / lookedAtPerRequest)
	for _, persona := range sortedItems(w.bearing[it]) {
		w.reviewFootingBy(persona, w.now)
	}
}

// reviewFootingBy arranges for reviewFooting to run no later than a time.
func (w *World) reviewFootingBy(it *item, when time.Time) {
	f := it.footing
	if f.timer.Pending() && !f.timer.When().After(when) {
		return
	}
	w.timers.Stop(f.timer)
	f.timer = w.timers.At(when, func() { w.reviewFooting(it) })
}

// reviewFooting sets a Persona down if it is in the air with no reason to be.
func (w *World) reviewFooting(it *item) {
	w.payer = it.owner
	f := it.footing
	stoodStill := !f.aloft && it.journey == nil
	w.catchUp(it)
	w.feelGround(it)
	z := it.pose.Position.Z
	switch {
	case !f.aloft, !stoodStill && w.now.Before(f.deadline):
		return
	case w.mayFly(it, it.pose): // for now: the Right may end
		f.peak, f.deadline = z, w.now.Add(w.airTime())
	case !stoodStill && f.peak-z >= leastFall:
		f.peak, f.deadline = z, w.now.Add(fallTime)
	default:
		w.setDown(it)
		return
	}
	w.timers.Stop(f.timer)
	w.noteFooting(it, spatial.Stand[*item]{}, false)
}

// setDown puts a Persona on whatever is beneath it. To fall gives no Right to
// enter, so if that is someone's cellar it goes to the spawn instead.
func (w *World) setDown(it *item) {
	w.ensureReserve()
	terrain := w.terrainAround(it, &w.budget)
	stand, found := terrain.Drop(it.body, it.pose, math.Inf(1))
	pose := atHeight(it.pose, stand.Z)
	place := it.placement(pose)
	if !found || terrain.Err() != nil || w.asMoving(it).checkLeg(it.body, []spatial.Pose{it.pose, pose}) != nil {
		place, found = w.spawnPlace(it)
	}
	if !found {
		w.takeOut(it)
		return
	}
	w.moveTo(it, place)
}

// asMoving returns a run in which to judge a move of a Persona that nobody has sent.
func (w *World) asMoving(it *item) *run {
	return &run{World: w, pa: it.space.moving, who: it.owner, item: it}
}

func atHeight(pose spatial.Pose, z float64) spatial.Pose {
	pose.Position.Z = z
	return pose
}
