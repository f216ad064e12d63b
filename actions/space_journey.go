package actions

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/minstance/minstance/actions/internal/records"
	"github.com/minstance/minstance/actions/internal/timers"
	"github.com/minstance/minstance/spatial"
)

const (
	// borderWatch is how often an Item near the edge of a Location is located
	// anew, which decides who may see it.
	borderWatch = 50 * time.Millisecond
)

// journey is the timed path that an Item is on. The Item's pose is brought up to
// date only when it is needed, so a thousand vehicles cost a step nothing.
type journey struct {
	track  spatial.Track
	mover  *process
	held   *spatial.Held[*item] // nil if nothing clashes with the Item
	timer  *timers.Timer
	reckon time.Time // of the Item's pose
}

type journeyRecord struct {
	Mover string           `cbor:"1,keyasint"`
	Track []waypointRecord `cbor:"2,keyasint"`
}

type waypointRecord struct {
	Time int64        `cbor:"1,keyasint,omitempty"` // in Unix nanoseconds
	Pose records.Pose `cbor:"2,keyasint"`
}

// A Track's moments are Unix time.
func momentOf(t time.Time) time.Duration    { return time.Duration(t.UnixNano()) }
func timeOf(moment time.Duration) time.Time { return time.Unix(0, int64(moment)).UTC() }
func (w *World) moment() time.Duration      { return momentOf(w.now) }

// legs is what j counts toward its mover's held-legs.
func (j *journey) legs() int {
	if j.held != nil {
		return j.held.Pieces()
	}
	return len(j.track)
}

func (j *journey) record() journeyRecord { return journeyRecord{j.mover.id, recordsOfTrack(j.track)} }

func recordsOfTrack(track spatial.Track) (stored []waypointRecord) {
	for _, w := range track {
		stored = append(stored, waypointRecord{int64(w.Time), records.PoseOf(w.Pose)})
	}
	return stored
}

func trackOf(stored []waypointRecord) (track spatial.Track) {
	for _, r := range stored {
		track = append(track, spatial.Waypoint{Time: time.Duration(r.Time), Pose: r.Pose.Spatial()})
	}
	return track
}

func (s *seeding) loadJourneys(from Records) error {
	return records.ScanAll(from, records.PathTable, func(id string, r journeyRecord) error {
		it, j := s.items[id], &journey{track: trackOf(r.Track), mover: s.processes[r.Mover]}
		if it == nil || j.mover == nil || len(j.track) == 0 {
			return records.ErrDangling
		}
		for i, w := range j.track {
			if !w.Pose.Position.Valid() || i > 0 && w.Time <= j.track[i-1].Time {
				return errors.New("it is out of range or out of order")
			}
		}
		it.journey, it.pose = j, j.track.At(s.moment())
		return nil
	})
}

// setOut holds the path of an Item that has a journey.
func (w *World) setOut(it *item) {
	j := it.journey
	j.reckon = w.now
	if w.obstructs(it) {
		j.held = it.space.tracks.HoldShape(it.id, it, it.shape(), j.track)
	}
	set(&w.heldLegs, j.mover, w.heldLegs[j.mover]+j.legs())
	set(&it.space.travellers, it, struct{}{})
	w.lookAgain(it)
}

// lookAgain arranges to catch up with an Item at the end of its leg, or sooner if
// the leg comes near a boundary, and to set it down at the end of its path.
func (w *World) lookAgain(it *item) {
	j := it.journey
	next := j.track[min(j.track.Next(w.moment()), len(j.track)-1)]
	swept, when := spatial.Body{it.body.Swept(it.pose, next.Pose)}, next.Time
	it.space.locations.Search(swept[0], func(e *spatial.Entry[*location]) bool {
		if l := e.Value; !swept.Inside(spatial.Pose{}, l.box, l.frame) && it.pose != next.Pose {
			when = min(when, w.moment()+borderWatch)
		}
		return true
	})
	w.timers.Stop(j.timer)
	j.timer = w.timers.At(timeOf(when), func() {
		w.payer = j.mover
		w.catchUp(it)
		if w.moment() < j.track.End().Time {
			w.lookAgain(it)
		} else {
			w.halt(it)
		}
	})
}

// halt places an Item anew where it is now, which ends any timed path.
func (w *World) halt(it *item) {
	w.catchUp(it)
	w.putAt(it, placement{pose: it.pose, home: it.home, zones: it.zones, guest: it.Guest})
}

// catchUp brings an Item that is on a timed path to where it is now, and tells
// the edges if that is in other Locations.
func (w *World) catchUp(it *item) {
	if it.journey != nil && w.pursue(it) {
		w.emitMoved(it)
	}
}

// pursue is catchUp in silence. It reports whether the Locations have changed.
func (w *World) pursue(it *item) (crossed bool) {
	j := it.journey
	if j == nil {
		return false
	}
	pose := j.track.At(w.moment())
	if pose == it.pose {
		return false
	}
	if speed := w.file.MaxSpeed; it.Persona && speed > 0 { // the way counts against its allowance
		spent := time.Duration(length([]spatial.Pose{it.pose, pose}) / speed * float64(time.Second))
		it.restedAt = j.reckon.Add(max(0, it.restedAt.Sub(j.reckon)) + spent)
	}
	it.pose, j.reckon = pose, w.now
	return it.relocate()
}

// relocate finds the Item's Locations anew, and reports whether they have changed.
func (it *item) relocate() bool {
	home, zones := it.locate()
	if home == nil || home == it.home && slices.Equal(zones, it.zones) {
		return false
	}
	it.home, it.zones = home, zones
	return true
}

// locate returns the Item's Locations. One that it carries is not among them, or
// a room's walls would be hidden from the street.
func (it *item) locate() (home *location, zones []string) {
	if it.room != nil && !it.room.shelved() {
		return it.room.parent, it.room.parent.zone
	} else if it.room != nil {
		return it.home, it.zones
	}
	return it.space.locate(it.body, it.pose, it.Covered...)
}

func (w *World) endJourney(it *item) {
	j := it.journey
	if j.held != nil {
		it.space.tracks.Release(j.held)
	}
	if j.timer != nil { // it has set out
		w.heldLegs[j.mover] -= j.legs()
	}
	w.timers.Stop(j.timer)
	delete(it.space.travellers, it)
	w.log.Drop(records.PathTable, it.id)
	it.journey = nil
}

// way returns the poses that a placed Item has yet to pass from a moment on: just its own, if it stands still.
func (it *item) way(from time.Duration) []spatial.Pose {
	if it.journey == nil {
		return []spatial.Pose{it.pose}
	}
	return it.journey.track.From(from).Poses()
}

func sortedItems[V any](items map[*item]V) []*item { return slices.SortedFunc(maps.Keys(items), byID) }

func byID(a, b *item) int { return cmp.Compare(a.id, b.id) }
