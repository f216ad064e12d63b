package rights

import (
	"slices"
	"time"

	"github.com/minstance/minstance/actions"
)

// This file is blocks, mutes and the return to the spawn.

type (
	// block is set on the Persona of the step's Process.
	block struct {
		Other   string
		Blocked bool
	}
	// mute is the operator's, of the step's Process.
	mute struct {
		Muted bool
		For   time.Duration
	}
)

// orderStep sets or lifts a block or a mute, tries one out, or goes to the spawn.
func (g *generator) orderStep() step {
	who := pick(g, g.cast...)
	switch g.dice.IntN(6) {
	case 0, 1:
		return step{who: who, what: block{Other: pick(g, g.cast...), Blocked: !g.oneIn(4)}}
	case 2:
		return step{who: who, what: mute{Muted: g.oneIn(2), For: pick(g, 0, 3*time.Second)}}
	case 3:
		return step{who: g.mostly(who), what: actions.Request{Action: &actions.Add{Item: personaOf(who), Spawn: true}}}
	}
	return step{who: who, what: actions.Request{Action: &actions.Send{To: []string{pick(g, "square", actions.Nearby, actions.Nearby, pick(g, g.cast...))}, Text: "hello"}}}
}

func (m *model) personaOf(who string) *asset {
	for _, a := range m.assets {
		if a.persona && a.owner == who {
			return a
		}
	}
	return nil
}

func (m *model) blocks(listener, speaker string) bool {
	persona := m.personaOf(listener)
	if persona == nil {
		return false
	}
	e := m.inForce(entryKey{speaker, "MM-Send", persona.id})
	return e != nil && e.verb == actions.MayNot
}

// isBlocking reports a Rights Change that sets or lifts a block on the caller's own
// Persona. It is free, and needs no consent and no Right.
func (m *model) isBlocking(who string, action actions.Action) bool {
	change, isChange := action.(*actions.RightsChange)
	if !isChange {
		return false
	}
	key, verb := keyOf(who, change), change.Rights[0].Verb
	if key.action != "MM-Send" || key.target != m.personaOf(who).id {
		return false
	}
	old := m.entries[key]
	return change.Remove || verb == actions.MayNot || verb == actions.May && old != nil && old.verb == actions.MayNot
}

// followBlock needs no consent, no payment and no Right.
func (g *game) followBlock(who string, b block, refusal *actions.Refusal) {
	m := g.model
	allowed := !m.banned[who] && b.Other != who
	if allowed != (refusal == nil) {
		g.fail("anyone can block", "%s: %v", who, refusal)
	}
	key := entryKey{b.Other, "MM-Send", m.personaOf(who).id}
	switch {
	case refusal != nil:
	case b.Blocked:
		m.entries[key] = &entry{verb: actions.MayNot, grantor: who}
	default:
		delete(m.entries, key)
	}
}

func (m *model) mute(who string, what mute) {
	key := entryKey{who, "MM-Send", ""}
	if !what.Muted {
		delete(m.entries, key)
		return
	}
	m.entries[key] = m.newEntry(actions.Right{Verb: actions.MayNot, For: what.For}, "", actions.Operator)
}

// judgeSpawn is yes for one's own Persona once in spawn-time, whatever else is barred.
func (m *model) judgeSpawn(who string, add *actions.Add) verdict {
	return when(m.personaOf(who).id == add.Item && !m.now.Before(m.spawnsFrom[who]))
}

// checkDeaf fails if anything reaches a Process that blocks the sender, or speech
// reaches one whose Persona is imperceptible.
func (g *game) checkDeaf(st step, events []actions.Event) {
	request, _ := st.what.(actions.Request)
	send, isSend := request.Action.(*actions.Send)
	if !isSend {
		return
	}
	m := g.model
	for _, who := range m.processes {
		persona := m.personaOf(who)
		isDeaf := m.assets[send.To[0]] != nil && persona.imperceptible && m.isPlaced(persona)
		if !isDeaf && !m.blocks(who, st.who) {
			continue
		}
		for _, event := range events {
			if reaches(event, who) {
				g.fail("a block holds, and the imperceptible hear nothing", "%s hears %s", who, st.who)
			}
		}
	}
}

func reaches(event actions.Event, who string) bool {
	switch e := event.(type) {
	case *actions.Mailed:
		return slices.Contains(e.Processes, who)
	case *actions.Spoken:
		return !e.Heard.Includes(who)
	}
	return false
}
