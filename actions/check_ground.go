package actions

import (
	"math"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/spatial"
)

// This file is the ground rule: a Persona stays upright, and within a jump of the
// ground, except where it may Fly.

const (
	// uprightCosine allows a tilt of a tenth of a degree, which is more than the
	// rounding of any frame that a client may have read its own pose from.
	uprightCosine = 0.9999985
	// flightPitch is how closely a leg that needs the Right to Fly is checked for it.
	flightPitch = 0.25
	// costOfLookUp is the work of finding the Location of one point.
	costOfLookUp = 40
)

func isUpright(pose spatial.Pose) bool {
	return pose.Orientation.Rotate(spatial.Vec{Z: 1}).Z >= uprightCosine
}

// airspace returns the Location whose Rights say whether a Persona may Fly at a
// pose: the innermost that holds its middle. It is nil outside the world.
func (it *item) airspace(pose spatial.Pose) (innermost *location) {
	middle := pose.Point(it.body.Bounds(spatial.Pose{}).Centre())
	it.space.locations.Search(spatial.Box{Min: middle, Max: middle}, func(e *spatial.Entry[*location]) bool {
		if e.Value.holdsPoint(middle) {
			innermost = innerOf(innermost, e.Value)
		}
		return true
	})
	return innermost
}

// mayFly reports whether the ground rule is lifted for a Persona at a pose. It goes
// by the Rights of the Persona's own Process, whoever moves it.
func (w *World) mayFly(it *item, pose spatial.Pose) bool {
	l := it.airspace(pose)
	return l != nil && w.may(it.owner, mpai.Fly, &l.asset, it, l)
}

// checkGround refuses a path of x.item, a bound Persona, that breaks the ground
// rule. Each pose on the way that is on the ground is a new place to jump from.
func (x *run) checkGround(path []spatial.Pose) *Refusal {
	it, ground := x.item, x.item.footing.ground
	for i := 1; i < len(path); i++ {
		if r := x.checkGroundLeg(path[i-1], path[i], ground+x.file.Gait.Jump); r != nil {
			return r
		}
		if i == len(path)-1 {
			break
		}
		stand, standing := x.terrainAround(it, &x.budget).Drop(it.body, path[i], standingGap)
		if x.budget < 0 {
			return x.tooIntricate()
		}
		if standing && !stand.Steep {
			ground = stand.Z
		} else if standing {
			ground = min(ground, stand.Z)
		}
	}
	return nil
}

// checkGroundLeg refuses a leg that is tilted, or above a ceiling, where the Persona may not Fly.
func (x *run) checkGroundLeg(from, to spatial.Pose, ceiling float64) *Refusal {
	flies := func(pose spatial.Pose) bool {
		return pose.Position.Z > ceiling+spatial.Tolerance || !isUpright(pose)
	}
	if !flies(from) && !flies(to) {
		return nil
	}
	// One that has lost the Right in mid-air must be able to right itself and come down.
	if flies(from) && !x.mayFly(x.item, from) && isUpright(to) && to.Position.Z <= from.Position.Z {
		return nil
	}
	// All of the leg counts, or two places to Fly would make a bridge over what is between.
	samples := math.Ceil(to.Position.Sub(from.Position).Len() / flightPitch)
	for i := 1.0; i <= max(1, samples); i++ {
		pose := from.Toward(to, i/max(1, samples))
		x.budget -= costOfLookUp
		if x.budget < 0 {
			return x.tooIntricate()
		} else if flies(pose) && !x.mayFly(x.item, pose) {
			return x.grounded(pose, max(pose.Position.Z, to.Position.Z)-ceiling+x.file.Gait.Jump)
		}
	}
	return nil
}

// grounded is the refusal of a pose that needs the Right to Fly, on a move that
// goes so high above the last ground.
func (x *run) grounded(pose spatial.Pose, height float64) *Refusal {
	it := x.item
	l := it.airspace(pose)
	if l == nil { // its middle is in a gap between its own boxes, and outside the world
		l = x.spawn.location
	}
	if !isUpright(pose) {
		return lacking(l.right(mpai.Fly), "%s must stay upright: it lacks the Right to Fly in %s", it.id, l.id)
	}
	return lacking(l.right(mpai.Fly), "%s would be %s above the ground that it last stood on; it can jump %s, and lacks the Right to Fly in %s",
		it.id, metres(height), metres(x.file.Gait.Jump), l.id)
}
