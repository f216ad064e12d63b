package spatial

import (
	"math"
	"sort"
	"time"
)

// Forever is later than every moment of a Track.
const Forever = time.Duration(math.MaxInt64)

// Waypoint is a pose at a moment. Moments count from any origin that the caller keeps to.
type Waypoint struct {
	Time time.Duration
	Pose Pose
}

// Track is a path in space and time: one or more Waypoints whose times rise
// strictly. A body on it rests at the first before its time, and at the last
// for ever after.
type Track []Waypoint

// End returns the last Waypoint.
func (t Track) End() Waypoint { return t[len(t)-1] }

// Next returns the index of the first Waypoint after a moment, or len(t).
func (t Track) Next(moment time.Duration) int {
	return sort.Search(len(t), func(i int) bool { return t[i].Time > moment })
}

// At returns the pose at a moment.
func (t Track) At(moment time.Duration) Pose {
	i := t.Next(moment)
	if i == 0 || i == len(t) {
		return t[max(0, i-1)].Pose
	}
	return stretch{t[i-1], t[i]}.at(moment)
}

// From returns what is left of t at a moment, starting with the pose then.
func (t Track) From(moment time.Duration) Track {
	return append(Track{{moment, t.At(moment)}}, t[t.Next(moment):]...)
}

// Poses returns t's path without its times.
func (t Track) Poses() []Pose {
	poses := make([]Pose, len(t))
	for i, w := range t {
		poses[i] = w.Pose
	}
	return poses
}

// stretch is a part of a Track with one steady motion.
type stretch struct{ from, to Waypoint }

func (s stretch) at(moment time.Duration) Pose {
	switch {
	case moment <= s.from.Time || s.from.Pose == s.to.Pose:
		return s.from.Pose
	case moment >= s.to.Time:
		return s.to.Pose
	}
	return s.from.Pose.Toward(s.to.Pose, float64(moment-s.from.Time)/float64(s.to.Time-s.from.Time))
}

// stretches visits t in order up to a moment, the final rest included, until
// visit returns false. Long legs come in pieces, whose bounds are tighter.
func (t Track) stretches(until time.Duration, visit func(stretch) bool) {
	const mostPieces = 256
	for i := 1; i < len(t) && t[i-1].Time < until; i++ {
		leg := stretch{t[i-1], t[i]}
		span := leg.to.Time - leg.from.Time
		pieces := 1 + time.Duration(min(leg.to.Pose.Position.Sub(leg.from.Pose.Position).Len()/longLeg, float64(mostPieces/len(t)), float64(span-1)))
		from := leg.from
		for n := pieces - 1; n >= 0 && from.Time < until; n-- {
			end := min(leg.to.Time-span/pieces*n, until)
			to := Waypoint{end, leg.at(end)}
			if !visit(stretch{from, to}) {
				return
			}
			from = to
		}
	}
	if end := t.End(); end.Time < until {
		visit(stretch{end, Waypoint{until, end.Pose}})
	}
}
