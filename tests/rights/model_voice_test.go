package rights

import (
	"maps"
	"slices"

	"github.com/minstance/minstance/actions"
)

// This file is speech to @nearby, and what an edge is told for voice.

// speechRange is short enough that Personas are often beyond it.
const speechRange = 6

// judgeNearby is the verdict on speech to @nearby.
func (m *model) judgeNearby(who string) verdict {
	persona := m.personaOf(who)
	if !m.isPlaced(persona) || persona.imperceptible {
		return no
	}
	home := m.assets[m.scene[persona.id].Location]
	allowed := m.notBarred(who, "MM-Send")
	if m.entries[entryKey{who, "MM-Send", home.id}] != nil {
		return min(allowed, maybe)
	}
	return allowed
}

// hearsNearby says whether what a speaker says to @nearby reaches a listener.
func (m *model) hearsNearby(listener, speaker string) verdict {
	ear, mouth := m.personaOf(listener), m.personaOf(speaker)
	if listener == speaker || !m.isPlaced(ear) || ear.imperceptible || m.blocks(listener, speaker) {
		return no
	}
	isNear := m.positionOf(ear).Sub(m.positionOf(mouth)).Len() <= speechRange
	return min(when(isNear), m.seesInScene(listener, mouth))
}

// checkNearby fails unless speech to @nearby has reached just those who should hear it.
func (g *game) checkNearby(st step, events []actions.Event) {
	request, _ := st.what.(actions.Request)
	send, isSend := request.Action.(*actions.Send)
	wasSaid := slices.ContainsFunc(events, func(e actions.Event) bool { _, is := e.(*actions.Spoken); return is })
	if !isSend || send.To[0] != actions.Nearby || !wasSaid {
		return
	}
	for _, who := range g.model.processes {
		got := slices.ContainsFunc(events, func(e actions.Event) bool { return reaches(e, who) })
		if want := g.model.hearsNearby(who, st.who); !want.admits(got) {
			g.fail("speech to @nearby", "does %s hear %s? The model says %v", who, st.who, want)
		}
	}
}

// checkHushes fails unless an edge knows of every block and mute that is in force, and of no other.
func (g *game) checkHushes() {
	m, hushes := g.model, slices.Collect(maps.Keys(g.replica.hushes))
	for _, speaker := range m.processes {
		isMuted := m.notBarred(speaker, "MM-Send") == no
		if g.replica.hushes[actions.Hushed{Speaker: speaker}] != isMuted {
			g.fail("an edge knows who is muted", "%s: the model says %v", speaker, isMuted)
		}
		for _, listener := range m.processes {
			known := slices.ContainsFunc(hushes, func(h actions.Hushed) bool { return h.Speaker == speaker && h.Listener == listener })
			if known != m.blocks(listener, speaker) {
				g.fail("an edge knows who blocks whom", "%s and %s: the edge says %v", listener, speaker, known)
			}
		}
	}
}
