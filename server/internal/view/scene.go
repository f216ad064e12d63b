// Package view decides who sees what. A Scene is a replica of what is placed,
// built from a World's events; a Watcher turns it into one client's frames.
//
// A frame is the difference between the Scene and what its client was last
// told. So nothing queues for a client that is skipped: when it is served
// again it gets the latest poses, and each Item's entry comes before its moves.
package view

import (
	"slices"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/wire"
	"github.com/minstance/minstance/spatial"
)

// noteLife is how long an action or a spoken Message waits for a slow watcher.
const noteLife = 5 * time.Second

// stamp orders the changes of a Scene.
type stamp uint64

// Scene is what is placed. Apply needs it to itself; any number of Painters may
// read it between calls.
type Scene struct {
	viewRange float64
	maxKnown  int

	clock      stamp
	audiences  stamp // when one last changed
	entities   map[string]*entity
	locations  map[string]*location
	spaces     [2]spatial.Index[*entity] // the metaverse and the universe
	handles    [2]handles                // for Personas and for the rest
	lastGone   *entity
	travellers travellers
	voices     voices

	notes   []note    // about Locations
	noted   []*entity // the owner of each note about an Item, oldest first
	expired stamp     // of the last note about a Location that was dropped
}

type location struct {
	*actions.Location
	audience actions.Audience
}

// note is a frame for those who watch an Item or a Location.
type note struct {
	at      stamp
	expires time.Time
	frame   []byte
	zones   []string // where the Item was
	unseen  bool     // the Item was not perceptible

	location *location
	except   actions.Audience
}

// handles hands out small numbers, and uses them again.
type handles struct {
	next uint32
	free []uint32
}

// NewScene returns an empty Scene. A watcher knows of at most maxKnown Items.
func NewScene(viewRange float64, maxKnown int) *Scene {
	return &Scene{
		viewRange: viewRange, maxKnown: maxKnown, entities: map[string]*entity{}, locations: map[string]*location{},
		voices: voices{hushes: map[string]*hushes{}, speakers: map[*entity]*speaker{}},
	}
}

// SetViewRange changes how far watchers see. Each of them searches anew.
func (s *Scene) SetViewRange(metres float64) {
	s.clock++
	s.viewRange, s.audiences = metres, s.clock
}

// Concerns reports whether Apply has any use for e.
func Concerns(e actions.Event) bool {
	switch e.(type) {
	case *actions.ItemMoved, *actions.ItemShown, *actions.ItemGone, *actions.LocationShown, *actions.Acted, *actions.Spoken,
		*actions.ItemAnimated, *actions.LocationGone, *actions.Hushed:
		return true
	}
	return false
}

// Apply brings the Scene up to date.
func (s *Scene) Apply(events []actions.Event, now time.Time) {
	if len(s.entities) == 0 && len(events) > 1000 { // the whole world is coming
		s.entities = make(map[string]*entity, len(events))
	}
	for _, event := range events {
		s.clock++
		switch event := event.(type) {
		case *actions.ItemMoved:
			s.move(s.entities[event.ID], event)
		case *actions.ItemShown:
			s.show(event)
		case *actions.ItemGone:
			s.remove(s.entities[event.ID])
		case *actions.LocationShown:
			s.showLocation(event)
		case *actions.LocationGone:
			s.removeLocation(event.ID)
		case *actions.ItemAnimated:
			if e := s.entities[event.ID]; e != nil {
				e.animate(event.Joints, s.clock)
			}
		case *actions.Hushed:
			s.voices.hush(event)
		case *actions.Acted:
			s.note(event, now)
		case *actions.Spoken:
			s.notes = append(s.notes, note{at: s.clock, expires: now.Add(noteLife), frame: event.Frame, location: s.locations[event.Location], except: event.Heard})
		}
	}
	s.travel(now)
	s.expire(now)
}

func (s *Scene) showLocation(event *actions.LocationShown) {
	l := s.locations[event.Location.ID]
	if l == nil {
		l = &location{}
		s.locations[event.Location.ID] = l
	}
	*l, s.audiences = location{event.Location, event.Audience}, s.clock
}

func (s *Scene) removeLocation(id string) {
	if l := s.locations[id]; l != nil {
		l.audience, s.audiences = actions.Audience{}, s.clock
		delete(s.locations, id)
	}
}

func (s *Scene) space(isReal bool) *spatial.Index[*entity] { return &s.spaces[btoi(isReal)] }

func btoi(b bool) int {
	if b {
		return 1
	}
	return 0
}

func (s *Scene) show(event *actions.ItemShown) {
	it := event.Item
	e := s.entities[it.ID]
	if e == nil {
		// Personas take the even handles, so theirs stay short among a million props.
		pool := btoi(!it.Persona)
		e = &entity{handle: s.handles[pool].take()*2 + uint32(pool)}
		s.entities[it.ID] = e
	} else {
		s.space(it.Real).Remove(e.entry)
	}
	moved := e.item == nil || e.entry.Pose() != it.Pose
	e.describe(it, s.clock)
	moved = s.travellers.setTrack(e) || moved // a client that plays no paths learns where it ended
	e.movers, e.entry = event.Movers, s.space(it.Real).Add(it.ID, e, it.Body, it.Pose)
	e.bounds = e.entry.Bounds()
	s.locate(e, it.Location, event.Zones)
	if moved {
		e.setPose(it.Pose, s.clock)
	}
}

func (s *Scene) move(e *entity, event *actions.ItemMoved) {
	if e.item.Path != nil { // only who may see it has changed
		s.locate(e, event.Location, event.Zones)
		e.changed, e.noted = s.clock, s.clock
		return
	}
	s.space(e.real).Move(e.entry, event.Pose)
	e.bounds = e.entry.Bounds()
	s.locate(e, event.Location, event.Zones)
	e.setPose(event.Pose, s.clock)
}

func (s *Scene) locate(e *entity, home string, zones []string) {
	e.home = home
	if !slices.Equal(e.zones, zones) {
		e.zones, e.zone = zones, nil
		if len(zones) == 1 {
			e.zone = s.locations[zones[0]]
		}
	}
}

func (s *Scene) remove(e *entity) {
	s.space(e.real).Remove(e.entry)
	delete(s.entities, e.item.ID)
	delete(s.travellers.tracks, e)
	pool := &s.handles[e.handle%2]
	pool.free = append(pool.free, e.handle/2)
	e.gone, e.visible, e.changed, s.lastGone = true, false, s.clock, e
}

func (h *handles) take() (n uint32) {
	if last := len(h.free) - 1; last >= 0 {
		n, h.free = h.free[last], h.free[:last]
		return n
	}
	h.next++
	return h.next - 1
}

func (s *Scene) note(acted *actions.Acted, now time.Time) {
	e, l := s.entities[acted.Item], s.locations[acted.Location]
	if e == nil && s.lastGone != nil && s.lastGone.changed == s.clock-1 && s.lastGone.item.ID == acted.Item {
		e = s.lastGone // the action is what took it away
	}
	if e == nil && l == nil {
		return
	}
	n := note{at: s.clock, expires: now.Add(noteLife), frame: wire.Merge([]byte(`{"type":"action"}`), wire.JSON(acted)), location: l}
	if e == nil {
		s.notes = append(s.notes, n)
		return
	}
	n.zones, n.unseen = e.zones, !e.item.Perceptible
	e.notes, e.noted, e.changed, s.noted = append(e.notes, n), s.clock, s.clock, append(s.noted, e)
}

func (s *Scene) expire(now time.Time) {
	for len(s.notes) > 0 && s.notes[0].expires.Before(now) {
		s.expired, s.notes[0], s.notes = s.notes[0].at, note{}, s.notes[1:]
	}
	for len(s.noted) > 0 && s.noted[0].notes[0].expires.Before(now) {
		e := s.noted[0]
		e.notes = e.notes[1:]
		if len(e.notes) == 0 {
			e.notes = nil
		}
		s.noted[0], s.noted = nil, s.noted[1:]
	}
}

// admits reports whether a Process may see into any of zones.
func (s *Scene) admits(process string, zones []string) bool {
	return slices.ContainsFunc(zones, func(id string) bool {
		l := s.locations[id]
		return l != nil && l.audience.Includes(process)
	})
}

// since returns the notes after a stamp.
func since(notes []note, after stamp) []note {
	first := len(notes)
	for first > 0 && notes[first-1].at > after {
		first--
	}
	return notes[first:]
}
