package view

import (
	"time"

	"github.com/minstance/minstance/actions"
)

// Replace makes the Scene what a snapshot shows. Its watchers go on as they are,
// and are told of the difference like any other change.
func (s *Scene) Replace(snapshot []actions.Event, now time.Time) {
	before := s.clock
	s.Apply(snapshot, now)
	for _, e := range s.entities {
		if e.described <= before {
			s.clock++
			s.remove(e)
		}
	}
}
