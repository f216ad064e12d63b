package actions

import (
	"time"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/spatial"
)

// checkClash refuses an add or a move of x.item that hits another body, on its
// way or afterwards. For a timed move, path is one leg at once, and then track's.
func (x *run) checkClash(shape spatial.Shape, path []spatial.Pose, track spatial.Track) *Refusal {
	switch it := x.item; {
	case it.Ghost:
		return nil
	case track != nil:
		if r := x.checkSweep(shape, path[:2]); r != nil {
			return r
		}
		return x.checkTrack(shape, track)
	case it.space.tracks.Len() == 0:
		return x.checkSweep(shape, path)
	case len(path) == 2 && !it.space.tracks.Touches(shape.Body.Swept(path[0], path[1])):
		x.place.offTracks = true // so this is the one search of the timetable that most steps need
		return x.checkSweep(shape, path)
	}
	if r := x.checkSweep(shape, path); r != nil {
		return r
	}
	return x.checkRest(shape, path)
}

// isOther reports whether x.item can Clash with an Item.
func (x *run) isOther(it *item) bool {
	// The operator places scenery as the world file does, and there it may overlap scenery.
	mayOverlap := x.who == x.operator && x.pa != mpai.MMMove && x.item.isScenery() && it.isScenery() && it.journey == nil
	return it != x.item && !mayOverlap
}

// checkSweep refuses a path that, taken at once, hits a body where it is now.
func (x *run) checkSweep(shape spatial.Shape, path []spatial.Pose) *Refusal {
	it, s := x.item, x.item.space
	hit, err := s.bodies.SweepShape(shape, path, &x.budget, x.isOther)
	if s.tracks.Len() > 0 && !x.place.offTracks && err == nil {
		var moving *spatial.Hit[*item]
		if moving, err = s.tracks.SweepShape(shape, path, x.moment(), &x.budget, x.isOther); moving != nil && (hit == nil || moving.At < hit.At) {
			hit = moving
		}
	}
	if err != nil {
		return x.tooIntricate()
	} else if hit == nil {
		return nil
	}
	return x.clash(hit.Value, hit.Normal, func(r *Refusal, obstacle string) {
		if len(path) == 1 {
			r.Reason = it.id + " would overlap " + obstacle
			return
		}
		leg := min(int(hit.At), len(path)-2)
		covered := length(path[:leg+1]) + hit.Reached.Position.Sub(path[leg].Position).Len()
		r.Reached, r.Reason = &hit.Reached, it.id+" would hit "+obstacle+" "+metres(covered)+" into the move"
	})
}

// clash returns the refusal for an obstacle. describe adds where and when, given what
// the caller may know the obstacle as. That is left out for one in a place that the
// caller may not look into, and so is the normal: they would map the room.
func (x *run) clash(obstacle *item, normal spatial.Vec, describe func(r *Refusal, obstacle string)) *Refusal {
	r := &Refusal{Code: Clash, Normal: &normal}
	switch {
	case x.sees(x.who, obstacle):
		r.With = obstacle.id
		describe(r, obstacle.id)
	case x.seesInto(x.who, obstacle.zones):
		describe(r, "something")
	default:
		return refuse(Clash, "%s would hit something", x.item.id)
	}
	return r
}

// checkRest refuses to leave the body where a held path needs the room.
func (x *run) checkRest(shape spatial.Shape, path []spatial.Pose) *Refusal {
	it, end, until := x.item, path[len(path)-1], spatial.Forever
	if !it.space.tracks.Touches(shape.Body.Bounds(end)) {
		return nil
	}
	var coming *item
	if it.Persona {
		until = x.moment() + warningTime
		if o := x.inTheWay[it]; o != nil && o.when <= until { // it must be able to walk off
			coming = o.by
		}
	}
	met, err := it.space.tracks.MeetShape(shape, spatial.Track{{Time: x.moment(), Pose: end}}, until, &x.budget,
		func(other *item) bool { return other != it && other != coming })
	if err != nil {
		return x.tooIntricate()
	} else if met == nil {
		return nil
	}
	return x.clash(met.Value, met.Normal, func(r *Refusal, obstacle string) {
		r.When, r.Reason = timeOf(met.Time), it.id+" would stand where "+obstacle+" comes in "+secondsOf(met.Time-x.moment())
		if len(path) > 1 {
			r.Reached = new(path[0])
		}
	})
}

// checkTrack refuses a Track that hits what stands still, or meets another.
func (x *run) checkTrack(shape spatial.Shape, track spatial.Track) *Refusal {
	s, until := x.item.space, spatial.Forever
	var met *spatial.Meeting[*item]
	hit, err := s.bodies.SweepShape(shape, track.Poses(), &x.budget, x.isOther)
	if hit != nil {
		leg := min(int(hit.At), len(track)-2)
		until = track[leg].Time + time.Duration((hit.At-float64(leg))*float64(track[leg+1].Time-track[leg].Time))
		met = &spatial.Meeting[*item]{Value: hit.Value, Time: until, Reached: hit.Reached, Normal: hit.Normal}
	}
	if err == nil {
		var moving *spatial.Meeting[*item]
		if moving, err = s.tracks.MeetShape(shape, track, until, &x.budget, x.isOther); moving != nil {
			met = moving
		}
	}
	if err != nil {
		return x.tooIntricate()
	} else if met == nil {
		return nil
	}
	return x.clash(met.Value, met.Normal, func(r *Refusal, obstacle string) {
		r.Reached, r.When = &met.Reached, timeOf(met.Time)
		r.Reason = x.item.id + " would meet " + obstacle + " in " + secondsOf(met.Time-x.moment())
	})
}

// checkAppearing refuses to make x.item perceptible, and so solid again, where
// something has come into its place or its way meanwhile.
func (x *run) checkAppearing() *Refusal {
	it := x.item
	if !it.placed || !it.isFaint() {
		return nil
	}
	if it.journey == nil {
		return x.checkClash(it.shape(), []spatial.Pose{it.pose}, nil)
	}
	track := it.journey.track.From(x.moment())
	if len(track) < 2 {
		return x.checkClash(it.shape(), []spatial.Pose{it.pose}, nil)
	}
	return x.checkClash(it.shape(), append([]spatial.Pose{it.pose}, track.Poses()...), track)
}
