package view

import (
	"maps"
	"time"

	"github.com/minstance/minstance/actions"
)

// Replace makes the Scene what a snapshot shows. Its watchers go on as they are,
// and are told of the difference like any other change.
func (s *Scene) Replace(snapshot []actions.Event, now time.Time) {
	before, stale := s.clock, maps.Clone(s.locations)
	for _, event := range snapshot {
		if shown, ok := event.(*actions.LocationShown); ok {
			delete(stale, shown.Location.ID)
		}
	}
	clear(s.voices.hushes)
	s.Apply(snapshot, now)
	for id := range stale {
		s.clock++
		s.removeLocation(id)
	}
	for _, e := range s.entities {
		if e.described <= before {
			s.clock++
			s.remove(e)
		}
	}
}
