package actions

import "time"

// speedReserve is how much of max-speed can be saved up, so that steps which the
// network has bunched together still pass.
const speedReserve = 2 * time.Second

// checkSpeed refuses a distance beyond the allowance of x.item, a Persona.
func (x *run) checkSpeed(distance float64) *Refusal {
	speed := x.file.MaxSpeed
	if speed == 0 {
		return nil
	}
	owed := min(max(0, x.item.restedAt.Sub(x.now)), speedReserve)
	if left := (speedReserve - owed).Seconds() * speed; distance > left+1e-6 {
		return refuse(InsRights, "%s may go %s now, not %s: max-speed is %s a second", x.item.id, metres(left), metres(distance), metres(speed))
	}
	x.walked = distance
	return nil
}

// restAfter returns when the allowance is full again after walking a distance.
func (x *run) restAfter(distance float64) time.Time {
	owed := min(max(0, x.item.restedAt.Sub(x.now)), speedReserve)
	return x.now.Add(owed + time.Duration(distance/x.file.MaxSpeed*float64(time.Second)))
}
