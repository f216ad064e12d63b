package mpai

import (
	"strings"
	"time"

	"github.com/minstance/minstance/spatial"
)

// Path is a Trajectory as the poses at the ends of its legs.
type Path struct {
	Poses []spatial.Pose
	// Times, in a timed Trajectory, has the moment of each pose. They count from
	// Start or, if that is zero, from when the request is accepted.
	Times []time.Duration
	Start time.Time
	// Oriented is false if no pose has an orientation.
	Oriented bool
}

// Path reads a Trajectory. A pose with no orientation keeps the one before, and
// a pause between two timed legs becomes a leg that goes nowhere.
func (v Value) Path() (p Path) {
	if v.IsObject() {
		v = v.Get("Trajectory").Required()
	}
	read := func(attitude Value) spatial.Pose {
		pose, has := attitude.Pose()
		if !has && len(p.Poses) > 0 {
			pose.Orientation = p.Poses[len(p.Poses)-1].Orientation
		}
		p.Oriented = p.Oriented || has
		return pose
	}
	for i, segment := range v.List() {
		leg := segment.Get("ExpectedSpaceTime").Or(segment.Get("ActualSpaceTime")).Required()
		start := leg.Get("SpatialAttitude1")
		if i == 0 {
			p.Poses = append(p.Poses, read(start.Required()))
		} else if start.Present() && !SamePose(read(start), p.Poses[len(p.Poses)-1]) {
			v.Fail("is broken: leg %d does not start where leg %d ends", i+1, i)
		}
		if when := leg.Get("Time"); i > 0 && when.Present() != (p.Times != nil) {
			v.Fail("has a Time on some legs only; give each one, or none")
		} else if when.Present() {
			p.readTimes(v, i, when)
		}
		p.Poses = append(p.Poses, read(leg.Get("SpatialAttitude2").Required()))
	}
	if len(p.Poses) == 0 {
		v.Fail("has no legs")
	}
	return p
}

func (p *Path) readTimes(trajectory Value, leg int, when Value) {
	// What a client's arithmetic leaves between one leg's end and the next one's start.
	const rounding = time.Microsecond
	origin, from, to := when.span()
	if leg == 0 {
		p.Start, p.Times = origin, []time.Duration{from, to}
		return
	}
	shift, last := origin.Sub(p.Start), p.Times[len(p.Times)-1]
	from, to = from+shift, to+shift
	switch {
	case origin.IsZero() != p.Start.IsZero():
		trajectory.Fail("mixes relative times with Unix time")
	case from < last-rounding:
		trajectory.Fail("is broken: leg %d starts before leg %d ends", leg+1, leg)
	case from > last+rounding:
		p.Poses, p.Times = append(p.Poses, p.Poses[len(p.Poses)-1]), append(p.Times, from)
	}
	p.Times = append(p.Times, to)
}

// span reads the time of a leg. The origin is zero if it is relative.
func (v Value) span() (origin time.Time, from, to time.Duration) {
	if data := v.Get("Data"); data.Present() {
		start, end, _ := strings.Cut(data.Text(), "/")
		origin = data.moment(start)
		return origin, 0, data.moment(end).Sub(origin)
	}
	segments := v.Get("SimpleTimeData").Required().List()
	if len(segments) != 1 && len(segments) != 2 {
		v.Fail("of a leg has %d segments; it has one, or one for each end", len(segments))
		return origin, 0, 0
	}
	first, last := segments[0], segments[len(segments)-1]
	flags := first.Get("FlagsByte").Required().Int()
	if last.Get("FlagsByte").Int() != flags {
		v.Fail("of a leg has two segments with different FlagsBytes")
	}
	unit := unitsPerSecond[flags>>1&3]
	start, end := first.Get("StartTime").Required().Number()/unit, last.Get("EndTime").Required().Number()/unit
	switch {
	case min(start, end) < 0:
		v.Fail("of a leg is below zero")
	case flags&flagUnix != 0:
		return unix(start), 0, unix(end).Sub(unix(start))
	case max(start, end) > century:
		v.Fail("of a leg is relative, and over a century from now; set bit 0 of FlagsByte for Unix time")
	default:
		return origin, seconds(start), seconds(end)
	}
	return origin, 0, 0
}

// Object returns p as a Trajectory.
func (p Path) Object() Object {
	flags, origin := flagMicros, int64(0)
	if !p.Start.IsZero() {
		flags, origin = flagMicros|flagUnix, p.Start.UnixMicro()
	}
	legs := []Object{}
	for i := 1; i < len(p.Poses); i++ {
		leg := Object{"SpatialAttitude1": SpatialAttitude(p.Poses[i-1], p.Oriented), "SpatialAttitude2": SpatialAttitude(p.Poses[i], p.Oriented)}
		if i < len(p.Times) {
			leg["Time"] = simpleTime("", flags, origin+p.Times[i-1].Microseconds(), origin+p.Times[i].Microseconds())
		}
		legs = append(legs, Object{"ExpectedSpaceTime": leg})
	}
	return Object{"Header": "OSD-TRJ-V1.5", "TrajectoryID": "", "Trajectory": legs}
}
