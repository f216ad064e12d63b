package actions

import (
	"time"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/spatial"
)

// This file is an R-Item that is measured somewhere else than its timed path says.
// No real robot keeps time to 10 cm, so one that is only late or early keeps its lane.

// schedule is a timed path that an R-Item was sent on.
type schedule struct {
	track   spatial.Track
	mover   *process
	command *command // nil if there is no device
}

// scheduleOf returns the timed path that an R-Item is meant to be on, or nil. By the
// clock that may be over, while its command waits for a robot that is late.
func (w *World) scheduleOf(it *item) *schedule {
	var s schedule
	if pending := w.placings(it.id); len(pending) > 0 {
		last := pending[len(pending)-1]
		if last.isTimed() && !last.Overtaken {
			s = schedule{trackOf(last.Path), last.requester, last}
		}
	}
	if j := it.journey; j != nil {
		s.track, s.mover = j.track, j.mover
	}
	if s.track == nil || !it.placed {
		return nil
	}
	return &s
}

// measure records where an R-Item really is, in the caller's name.
func (x *run) measure(it *item, pose spatial.Pose) {
	x.noteTruePose(it, pose)
	s := x.scheduleOf(it)
	if s == nil {
		x.observe(it, pose, x.who)
		return
	}
	if it.journey != nil && near(it.pose, pose) {
		return
	}
	moment, onLane := passingMoment(s.track, pose.Position, x.moment())
	// Once the path is over by the clock, only one that is still on its way needs a lane.
	// One that has parked a little off is for its device to report.
	if it.journey == nil && (!onLane || near(s.track.End().Pose, pose)) {
		x.observe(it, pose, x.who)
		return
	}
	reason := it.id + " has left its path"
	if onLane {
		reason = x.reschedule(it, s, x.moment()-moment)
	}
	if reason == "" {
		return
	}
	if s.command != nil {
		x.fail(s.command, CommandFailed, reason, &pose)
		x.tellDevices(s.command)
		return
	}
	x.observe(it, pose, x.who)
	x.post(Message{Text: "The timed path has ended: " + reason}, x.operator, x.limits.CommandHistory, []*process{s.mover})
}

// reschedule holds the rest of a path later by delay, which is negative for an R-Item
// that is early. If that cannot be, it returns why, in words that give nothing away.
func (w *World) reschedule(it *item, s *schedule, delay time.Duration) (reason string) {
	shifted := make(spatial.Track, len(s.track))
	for i, point := range s.track {
		shifted[i] = spatial.Waypoint{Time: point.Time + delay, Pose: point.Pose}
	}
	track := shifted.From(w.moment())
	offTime := it.id + " is " + secondsOf(delay) + " late"
	if delay < 0 {
		offTime = it.id + " is " + secondsOf(-delay) + " early"
	}
	// The deadline never moves, or a robot that has stalled would hold its lane for ever.
	if s.command != nil && timeOf(track.End().Time).After(s.command.Deadline) {
		return offTime + ", and would not arrive before the deadline"
	}
	y := &run{World: w, pa: mpai.MUMove, who: s.mover, item: it}
	y.place = it.placement(track[0].Pose)
	y.place.guest = it.Guest
	if len(track) == 1 { // it has arrived
		w.observe(it, track[0].Pose, w.operator)
		return ""
	}
	if y.place.home == nil || y.checkJourney(it.shape(), track) != nil {
		return offTime + ", and the rest of its way is not free at those times"
	}
	w.moveTo(it, y.place)
	return ""
}

// passingMoment returns the moment, nearest to now, at which a track passes a point.
func passingMoment(track spatial.Track, point spatial.Vec, now time.Duration) (moment time.Duration, passes bool) {
	for i := 1; i < len(track); i++ {
		from, to := track[i-1], track[i]
		then := min(max(now, from.Time), to.Time) // for a wait, or a turn on the spot
		way := to.Pose.Position.Sub(from.Pose.Position)
		if way.Len() > spatial.Tolerance {
			along := min(max(point.Sub(from.Pose.Position).Dot(way)/way.Dot(way), 0), 1)
			then = from.Time + time.Duration(along*float64(to.Time-from.Time))
		}
		isNear := track.At(then).Position.Sub(point).Len() <= nearEnough
		if isNear && (!passes || (now-then).Abs() < (now-moment).Abs()) {
			moment, passes = then, true
		}
	}
	return moment, passes
}

// tellDevices leaves word of why a command has ended. The frame `withdrawn` has no
// reason, and reaches only a device that has a socket.
func (w *World) tellDevices(c *command) {
	m := Message{Text: c.summary() + " has failed: " + c.Reason, Command: c.describe()}
	w.post(m, w.operator, w.limits.CommandTime, w.devicesOf(c))
}
