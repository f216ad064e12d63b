package actions

import (
	"math"
	"time"

	"github.com/minstance/minstance/spatial"
)

// speedReserve is how much of max-speed can be saved up, so that steps which the
// network has bunched together still pass.
const speedReserve = 2 * time.Second

// rounding is what arithmetic alone may add to a distance, in metres.
const rounding = 1e-6

// owed returns how long a Persona must rest until its allowance is full.
func (w *World) owed(it *item) time.Duration {
	return min(max(0, it.restedAt.Sub(w.now)), speedReserve)
}

// allowance returns how far a Persona may go at once.
func (w *World) allowance(it *item) float64 {
	if w.file.MaxSpeed == 0 {
		return math.Inf(1)
	}
	return (speedReserve - w.owed(it)).Seconds() * w.file.MaxSpeed
}

// spendAllowance counts a distance that a Persona has gone at once, however it was moved.
func (w *World) spendAllowance(it *item, distance float64) {
	if w.file.MaxSpeed > 0 && distance > 0 {
		it.restedAt = w.now.Add(w.owed(it) + time.Duration(distance/w.file.MaxSpeed*float64(time.Second)))
	}
}

// checkSpeed refuses a distance beyond the allowance of x.item, a Persona.
func (x *run) checkSpeed(distance float64) *Refusal {
	left := x.allowance(x.item)
	if distance > left+rounding {
		return refuse(InsRights, "%s may go %s now, not %s: max-speed is %s a second", x.item.id, metres(left), metres(distance), metres(x.file.MaxSpeed))
	}
	x.place.distance = distance
	return nil
}

// checkPace refuses a Track on which x.item, a Persona, goes faster than max-speed.
// atOnce is how far it goes to the start.
func (x *run) checkPace(track spatial.Track, atOnce float64) *Refusal {
	limit := x.file.MaxSpeed
	if limit == 0 {
		return nil
	}
	// A client may round by a millimetre, but only once on the way and only within its
	// allowance. Otherwise many tiny legs, or many tiny paths, would add up to any speed.
	slack := min(spatial.Tolerance, max(0, x.allowance(x.item)-atOnce)+rounding)
	ahead := 0.0
	for i := 1; i < len(track); i++ {
		distance := track[i].Pose.Position.Sub(track[i-1].Pose.Position).Len()
		took := (track[i].Time - track[i-1].Time).Seconds()
		ahead = max(0, ahead+distance-limit*took)
		if ahead > slack {
			return refuse(InsRights, "%s would go %s a second: max-speed is %s", x.item.id, metres(distance/took), metres(limit))
		}
	}
	return nil
}
