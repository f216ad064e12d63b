package view

import (
	"cmp"
	"slices"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/wire"
	"github.com/minstance/minstance/spatial"
)

// This file keeps who is speaking, and their last few packets. ear.go decides who hears them.

// floorTime is how long one who has fallen silent keeps its place among a listener's
// nearest. Without it a farther speaker would be heard in the gaps between packets.
const floorTime = 300 * time.Millisecond

// voices is the sound in a Scene.
type voices struct {
	reach float64 // metres
	most  int     // speakers for one listener

	hushes   map[string]*hushes // by speaker
	speakers map[*entity]*speaker
	// After SettleVoices, these have those who may be heard.
	westToEast []*speaker
	onStage    []*speaker
	serial     uint64 // of the last packet
}

// hushes is what keeps one Process from being heard.
type hushes struct {
	barredIn  map[string]bool   // Locations; "" is a mute
	blockedBy map[string]string // for each listener, the Location in which it holds, or ""
}

type speaker struct {
	at spatial.Vec
	// hall is the parent of the stage that it stands on, or nil.
	hall    *location
	persona *entity
	hushes  *hushes // nil if there are none
	packets []packet
	spoke   time.Time
}

type packet struct {
	serial  uint64
	arrived time.Time
	// frame is a whole WebSocket frame, and staged the same for those who hear it from a stage.
	frame, staged []byte
	// audiences are those who could see the speaker as it spoke. A packet needs both
	// that and the present, or the last word in a private room would follow its speaker out.
	audiences []actions.Audience
}

// Utterance is a packet that a Persona has spoken.
type Utterance struct {
	Persona string
	wire.Speak
	// Zones are where the Persona was seen from, as the speaker's own node knew it.
	Zones []string
}

// SetSpeech sets how far a voice carries, and how many a listener gets at once.
func (s *Scene) SetSpeech(metres float64, most int) { s.voices.reach, s.voices.most = metres, most }

func (v *voices) hush(event *actions.Hushed) {
	h := v.hushes[event.Speaker]
	if h == nil {
		h = &hushes{barredIn: map[string]bool{}, blockedBy: map[string]string{}}
		v.hushes[event.Speaker] = h
	}
	switch {
	case event.Listener == "" && event.Lifted:
		delete(h.barredIn, event.Location)
	case event.Listener == "":
		h.barredIn[event.Location] = true
	case event.Lifted:
		delete(h.blockedBy, event.Listener)
	default:
		h.blockedBy[event.Listener] = event.Location
	}
	if len(h.barredIn)+len(h.blockedBy) == 0 {
		delete(v.hushes, event.Speaker)
	}
}

// maySpeak reports whether anyone at all may hear a Persona.
func (s *Scene) maySpeak(e *entity) bool {
	if e == nil || !e.visible || s.voices.most == 0 {
		return false
	}
	h, home := s.voices.hushes[e.item.Owner], s.locations[e.home]
	if h == nil {
		return true
	}
	ownsHome := home != nil && home.Owner == e.item.Owner
	return !h.barredIn[""] && (ownsHome || !h.barredIn[e.home])
}

// Say takes a packet that arrived at some time, and reports whether its speaker may
// be heard. It fills in the Zones if there are none, and does not keep u's bytes.
func (s *Scene) Say(u *Utterance, arrived time.Time) bool {
	e, v := s.entities[u.Persona], &s.voices
	if !s.maySpeak(e) {
		return false
	}
	if u.Zones == nil {
		u.Zones = e.zones
	}
	v.serial++
	p := packet{serial: v.serial, arrived: arrived}
	for _, id := range u.Zones {
		if l := s.locations[id]; l != nil {
			p.audiences = append(p.audiences, l.audience)
		}
	}
	voice := wire.Voice{Speak: u.Speak, From: e.item.Owner, Position: e.position}
	p.frame = frameOf(&voice)
	if s.hallOf(e) != nil {
		voice.Stage = true
		p.staged = frameOf(&voice)
	}
	who := v.speakers[e]
	if who == nil {
		who = &speaker{persona: e}
		v.speakers[e], v.westToEast = who, append(v.westToEast, who)
	}
	who.packets, who.spoke = append(who.packets, p), arrived
	return true
}

func frameOf(voice *wire.Voice) []byte {
	var scratch [256]byte
	payload := voice.Append(scratch[:0])
	return wire.AppendFrame(make([]byte, 0, len(payload)+4), wire.Binary, payload)
}

// hallOf returns the Location throughout which a Persona is heard, if it is on a stage.
func (s *Scene) hallOf(e *entity) *location {
	home := s.locations[e.home]
	if home == nil || !home.Stage {
		return nil
	}
	return s.locations[home.In]
}

// SettleVoices drops what is late, and all of one who may no longer be heard. Call it
// between the last change of the Scene and Hear. It reports whether anyone is speaking.
func (s *Scene) SettleVoices(now time.Time) bool {
	v := &s.voices
	clear(v.onStage)
	v.onStage = v.onStage[:0]
	v.westToEast = slices.DeleteFunc(v.westToEast, func(who *speaker) bool {
		if now.Sub(who.spoke) > floorTime || !s.maySpeak(who.persona) {
			delete(v.speakers, who.persona)
			return true
		}
		who.packets = slices.DeleteFunc(who.packets, func(p packet) bool { return now.Sub(p.arrived) > wire.VoiceLife })
		who.at, who.hall, who.hushes = who.persona.position, s.hallOf(who.persona), v.hushes[who.persona.item.Owner]
		if who.hall != nil {
			v.onStage = append(v.onStage, who)
		}
		return false
	})
	slices.SortFunc(v.westToEast, func(a, b *speaker) int { return cmp.Compare(a.at.X, b.at.X) })
	return len(v.westToEast) > 0
}
