package view

import (
	"bytes"
	"testing"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/wire"
	"github.com/minstance/minstance/spatial"
)

// A packet waits in the Scene until its listeners are served. Whatever happens meanwhile,
// it goes only to one who could hear it then and still can.
func TestWhatHappensWhileAPacketWaits(t *testing.T) {
	place := func(id string, open bool) actions.Event {
		return &actions.LocationShown{Location: &actions.Location{ID: id, Box: spatial.Box{}.Grow(100)}, Audience: actions.Audience{Open: open}}
	}
	persona := func(owner, zone string, perceptible bool) actions.Event {
		it := &actions.Item{ID: owner + "-persona", Owner: owner, Persona: true, Location: zone, Perceptible: perceptible, Body: spatial.Body{spatial.Box{}.Grow(1)}}
		return &actions.ItemShown{Item: it, Zones: []string{zone}}
	}
	for name, c := range map[string]struct {
		before, meanwhile actions.Event
		wait              time.Duration
		heard             bool
	}{
		"nothing":                  {heard: true},
		"it grows late":            {wait: wire.VoiceLife + 1},
		"the room is closed":       {meanwhile: place("room", false)},
		"the room is opened":       {before: place("room", false), meanwhile: place("room", true)},
		"she leaves a closed room": {before: place("room", false), meanwhile: persona("ann", "street", true)},
		"she is kicked":            {meanwhile: &actions.ItemGone{ID: "ann-persona"}},
		"she is muted":             {meanwhile: &actions.Hushed{Speaker: "ann"}},
		"her mute ends":            {before: &actions.Hushed{Speaker: "ann"}, meanwhile: &actions.Hushed{Speaker: "ann", Lifted: true}},
		"he blocks her":            {meanwhile: &actions.Hushed{Speaker: "ann", Listener: "ben"}},
		"he blocks her there":      {meanwhile: &actions.Hushed{Speaker: "ann", Listener: "ben", Location: "room"}},
		"he blocks her elsewhere":  {meanwhile: &actions.Hushed{Speaker: "ann", Listener: "ben", Location: "street"}, heard: true},
		"another blocks her":       {meanwhile: &actions.Hushed{Speaker: "ann", Listener: "cy"}, heard: true},
		"she turns imperceptible":  {meanwhile: persona("ann", "room", false)},
		"he turns imperceptible":   {meanwhile: persona("ben", "street", false)},
	} {
		s, now := NewScene(20, 100), time.Now()
		s.SetSpeech(20, 6)
		s.Apply([]actions.Event{place("street", true), place("room", true), persona("ann", "room", true), persona("ben", "street", true), c.before}, now)
		ear := NewEar(s, "ben", "ben-persona")
		s.Say(&Utterance{Persona: "ann-persona", Speak: wire.Speak{Opus: []byte("a secret")}}, now)
		s.Apply([]actions.Event{c.meanwhile}, now)
		s.SettleVoices(now.Add(c.wait))
		var p Painter
		if got := bytes.Contains(p.Hear(nil, s, &ear), []byte("a secret")); got != c.heard {
			t.Errorf("%s: heard is %v", name, got)
		}
		if len(p.Hear(nil, s, &ear)) > 0 {
			t.Errorf("%s: it is heard twice", name)
		}
	}
}
