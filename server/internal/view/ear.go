package view

import (
	"slices"
	"sort"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/spatial"
)

// Ear is a client that listens to voices, from its Persona. The zero Ear hears nothing.
type Ear struct {
	process, personaID string
	persona            *entity
	heard              uint64 // the serial of the last packet that it got or missed
}

// NewEar returns an Ear for what is said from now on.
func NewEar(s *Scene, process, persona string) Ear {
	return Ear{process: process, personaID: persona, heard: s.voices.serial}
}

// audible is a speaker that a listener may hear.
type audible struct {
	*speaker
	// rank is the squared distance. One on a stage comes before all others.
	rank   float64
	staged bool
}

// Hear appends the frames of voice that have come for an Ear since the last call.
// Whoever does not send them has dropped them: they are not offered again.
func (p *Painter) Hear(out []byte, s *Scene, ear *Ear) []byte {
	after := ear.heard
	if ear.personaID == "" || after == s.voices.serial {
		return out
	}
	ear.heard = s.voices.serial
	if ear.persona == nil || ear.persona.gone {
		ear.persona = s.entities[ear.personaID]
	}
	// What cannot be perceived hears nothing, or it would be a hidden microphone.
	if ear.persona == nil || !ear.persona.visible {
		return out
	}
	p.findNearest(s, ear)
	admits := func(a actions.Audience) bool { return a.Includes(ear.process) }
	for _, who := range p.nearest {
		first := len(who.packets)
		for first > 0 && who.packets[first-1].serial > after {
			first--
		}
		for i := first; i < len(who.packets); i++ {
			switch packet := &who.packets[i]; {
			case !slices.ContainsFunc(packet.audiences, admits):
			case who.staged:
				out = append(out, packet.staged...) // nothing, of what it said before it went up
			default:
				out = append(out, packet.frame...)
			}
		}
	}
	clear(p.nearest)
	return out
}

// findNearest fills p.nearest with the speakers that an Ear gets.
func (p *Painter) findNearest(s *Scene, ear *Ear) {
	v, at := &s.voices, ear.persona.position
	p.nearest = p.nearest[:0]
	for _, who := range v.onStage {
		if who.hall.holds(at) {
			p.consider(s, ear, audible{who, -1 / (1 + squaredLength(who.at.Sub(at))), true})
		}
	}
	first := sort.Search(len(v.westToEast), func(i int) bool { return v.westToEast[i].at.X >= at.X-v.reach })
	for _, who := range v.westToEast[first:] {
		if who.at.X > at.X+v.reach {
			break
		}
		distance := squaredLength(who.at.Sub(at))
		if distance <= v.reach*v.reach && (who.hall == nil || !who.hall.holds(at)) {
			p.consider(s, ear, audible{who, distance, false})
		}
	}
}

// consider puts a speaker in its place among the nearest. One that the listener may
// not hear takes no place, or a gap would tell of it.
func (p *Painter) consider(s *Scene, ear *Ear, who audible) {
	place := len(p.nearest)
	for place > 0 && p.nearest[place-1].rank > who.rank {
		place--
	}
	if place >= s.voices.most || !s.mayHear(ear, who.speaker) {
		return
	}
	kept := min(len(p.nearest), s.voices.most-1)
	p.nearest = slices.Insert(p.nearest[:kept], place, who)
}

// mayHear holds for one who may see the speaker's Persona, and does not block it.
func (s *Scene) mayHear(ear *Ear, who *speaker) bool {
	e := who.persona
	if e == ear.persona || who.hushes != nil && s.blocks(ear.process, who) {
		return false
	}
	if e.zone != nil {
		return e.zone.audience.Includes(ear.process)
	}
	return s.admits(ear.process, e.zones)
}

func (s *Scene) blocks(listener string, who *speaker) bool {
	only, blocked := who.hushes.blockedBy[listener]
	if only == "" {
		return blocked
	}
	for l := s.locations[who.persona.home]; l != nil; l = s.locations[l.In] {
		if l.ID == only {
			return true
		}
	}
	return false
}

func (l *location) holds(point spatial.Vec) bool {
	return l.Box.Grow(spatial.Tolerance).Contains(l.Pose.Relative(spatial.Pose{Position: point}).Position)
}

func squaredLength(v spatial.Vec) float64 { return v.X*v.X + v.Y*v.Y + v.Z*v.Z }
