package actions

import (
	"cmp"
	"slices"
	"strconv"
	"time"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/spatial"
)

// This file has what a timed Trajectory adds to the checks of a move.

// lateness is how long after its first time a Trajectory may still be started.
const lateness = 2 * time.Second

// origin returns the time that m.Times count from.
func (m *Move) origin(now time.Time) time.Time {
	if m.Start.IsZero() {
		return now
	}
	return m.Start
}

func (m *Move) checkTimes(x *run) *Refusal {
	if len(m.Times) != len(m.Trajectory) || len(m.Times) == 0 {
		return refuse(FaultyPA, "the Trajectory has %d poses and %d times", len(m.Trajectory), len(m.Times))
	}
	for i, t := range m.Times {
		if t < 0 || i > 0 && t <= m.Times[i-1] {
			return refuse(FaultyPA, "each leg of a timed Trajectory must end after it starts; leg %d does not", max(1, i))
		}
	}
	clock := ""
	if !m.Start.IsZero() {
		clock = "; the server's clock says " + mpai.Stamp(x.now)
	}
	switch start, end := m.origin(x.now).Add(m.Times[0]), m.origin(x.now).Add(m.Times[len(m.Times)-1]); {
	case end.Sub(x.now) > x.limits.Horizon:
		return refuse(FaultyPA, "the Trajectory ends in %s; the limit is %s (horizon)%s", secondsOf(end.Sub(x.now)), secondsOf(x.limits.Horizon), clock)
	case !end.After(x.now) || x.now.Sub(start) > x.limits.Horizon+lateness:
		return refuse(FaultyPA, "the Trajectory lies in the past%s", clock)
	}
	return nil
}

// schedule returns the Track from now on, and whether the Item is at its start.
//
// One that has already begun is joined from where the Item is, if that is on it
// or the request is only a little late. So a vehicle can be sent the leg that it
// is on, and others to follow, with no jolt.
func (m *Move) schedule(x *run, poses []spatial.Pose) (track spatial.Track, startsThere bool) {
	it, now, origin := x.item, x.moment(), momentOf(m.origin(x.now))
	given := make(spatial.Track, len(poses))
	for i, pose := range poses {
		given[i] = spatial.Waypoint{Time: origin + m.Times[i], Pose: pose}
	}
	track, late := given.From(now), now-given[0].Time
	startsThere = it.placed && (near(it.pose, track[0].Pose) || late <= lateness && near(it.pose, poses[0]))
	if late > 0 {
		track[0].Pose = it.pose
	}
	return track, startsThere
}

// departure is the placement that sets x.item out on track.
func (x *run) departure(track spatial.Track) placement {
	p := x.item.placement(track[0].Pose)
	p.guest, p.distance = x.place.guest, x.place.distance
	p.track, p.mover = track, x.who
	return p
}

// checkJourney checks all of a Track for x.item, with a shape, and sets x.place.
func (x *run) checkJourney(shape spatial.Shape, track spatial.Track) *Refusal {
	body := shape.Body
	path := append([]spatial.Pose{track[0].Pose}, track.Poses()...)
	r := x.checkRange(body, path)
	for i := 1; i < len(path)-1 && r == nil; i++ {
		r = x.checkLeg(body, path[i:i+2])
	}
	if r == nil && x.obstructs(x.item) {
		r = cmp.Or(x.checkTimedWay(body, track), x.checkClash(shape, path, track))
	}
	x.place.track, x.place.mover = track, x.who
	return r
}

// checkTimedWay checks the Right to hold a path, and the Rights that end before
// the Item gets there.
func (x *run) checkTimedWay(body spatial.Body, track spatial.Track) *Refusal {
	path := track.Poses()
	if r := x.checkHolding(body, path); r != nil {
		return r
	}
	held := x.heldLegs[x.who]
	if j := x.item.journey; j != nil && j.mover == x.who {
		held -= j.legs()
	}
	if held >= x.limits.HeldLegs {
		return refuse(InsRights, "the timed paths of %s have %d legs; the limit is %d (held-legs)", x.who.id, held, x.limits.HeldLegs)
	}
	// Only an entry of Rights has a window.
	for i := 1; i < len(track) && (len(x.who.held) > 0 || x.item.Bound != nil); i++ {
		if r := x.checkLegAt(timeOf(track[i].Time), body, path[i-1:i+1]); r != nil {
			return r
		}
	}
	return nil
}

// checkLegAt checks a leg under the Rights that will hold at a later time.
func (x *run) checkLegAt(then time.Time, body spatial.Body, leg []spatial.Pose) *Refusal {
	it, now := x.item, x.now
	x.now = then
	r := cmp.Or(x.need(x.pa, &it.asset, it, x.place.home), x.checkLeg(body, leg), x.checkHolding(body, leg))
	x.now = now
	if r != nil && r.Code == InsRights {
		r.Reason += ", " + secondsOf(then.Sub(now)) + " from now"
	}
	return r
}

// checkHolding refuses a timed path unless the caller has the Right to one for
// the Item, and in each Location that the body touches. A path that stays in a
// nested Location takes nothing from those around it, and needs no Right there.
func (x *run) checkHolding(body spatial.Body, path []spatial.Pose) *Refusal {
	it := x.item
	barred := x.isBarredFrom(x.who, mpai.TimedPath, &it.asset, it, x.place.home) || it.owner != x.who && x.barred(x.who, mpai.TimedPath)
	if barred || !x.entitled(x.who, x.pa, &it.asset, it, x.place.home) {
		if r := x.need(mpai.TimedPath, &it.asset, it, x.place.home); r != nil {
			return r
		}
	}
	surrounds := func(outer *location) bool {
		for l := it.home; l != outer && it.home.within(outer); l = l.parent {
			if x.staysIn(l, body, path) {
				return true
			}
		}
		return false
	}
	return cmp.Or(x.checkEntry(mpai.TimedPath, body, path[:1], surrounds), x.checkEntry(mpai.TimedPath, body, path, surrounds))
}

func (x *run) staysIn(l *location, body spatial.Body, path []spatial.Pose) bool {
	if !body.Inside(path[0], l.box, l.frame) {
		return false
	}
	local := slices.Clone(path)
	for i, pose := range local {
		local[i] = l.frame.Relative(pose)
	}
	leaves, err := spatial.NewExtent([]spatial.Box{l.box}).Leaves(body, local, &x.budget)
	return !leaves && err == nil
}

// secondsOf writes a time to the millisecond.
func secondsOf(d time.Duration) string {
	return strconv.FormatFloat(float64(d.Round(time.Millisecond).Milliseconds())/1000, 'f', -1, 64) + " s"
}
