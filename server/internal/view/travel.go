package view

import (
	"time"

	"github.com/minstance/minstance/spatial"
)

// travelPace is how often the Items on timed paths are moved along them.
const travelPace = 40 * time.Millisecond

// travellers are the Items on timed paths. Clients play a path themselves; the
// Scene does too, to know who has each Item in view.
type travellers struct {
	tracks map[*entity]spatial.Track
	due    time.Time
}

// setTrack puts e on the path of its description, and reports whether it was on one.
func (t *travellers) setTrack(e *entity) (was bool) {
	_, was = t.tracks[e]
	delete(t.tracks, e)
	if e.item.Path != nil {
		if t.tracks == nil {
			t.tracks = map[*entity]spatial.Track{}
		}
		t.tracks[e] = e.item.Path.Track()
	}
	return was
}

// travel is no change to tell anyone of, but it has watchers search again.
func (s *Scene) travel(now time.Time) {
	t := &s.travellers
	if len(t.tracks) == 0 || now.Before(t.due) {
		return
	}
	t.due = now.Add(travelPace)
	s.clock++
	for e, track := range t.tracks {
		pose := track.At(time.Duration(now.UnixNano()))
		s.space(e.real).Move(e.entry, pose)
		e.bounds, e.position = e.entry.Bounds(), pose.Position
	}
}
