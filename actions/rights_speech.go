package actions

import (
	"cmp"
	"slices"
	"time"

	"github.com/minstance/minstance/actions/internal/mpai"
)

// This file is what keeps a Process from being heard: a block, a mute, and the rate
// of speech. A block is a May Not MM-Send on the blocker's Persona, and a mute is
// one on the Process itself.

// blocks reports whether listener hears nothing that speaker says in a Location or,
// if that is nil, to the listener alone.
func (w *World) blocks(listener, speaker *process, in *location) bool {
	return listener.persona != nil && w.isBarredFrom(speaker, mpai.MMSend, &listener.persona.asset, nil, in)
}

// isBlock reports whether g is, or would be, an entry for MM-Send on a Persona.
func (g *grant) isBlock() bool {
	return g.pa == mpai.MMSend && g.target.item != nil && g.target.item.Persona
}

// blockersOf returns those who block what speaker says in a Location.
func (w *World) blockersOf(speaker *process, in *location) (blockers []*process) {
	for g := range speaker.held {
		if g.isBlock() && w.blocks(g.target.owner, speaker, in) {
			blockers = append(blockers, g.target.owner)
		}
	}
	return blockers
}

// dropBlocked clears a listener's inbox of what a Process that it now blocks has left there.
func (w *World) dropBlocked(listener, speaker *process) {
	if !w.blocks(listener, speaker, nil) {
		return
	}
	for _, id := range w.mail.From(speaker.id, listener.id) {
		w.Confirm(listener.id, id)
	}
	// A consent request is decided afresh, which cannot be done inside another request.
	w.timers.At(w.now, func() {
		for _, pending := range slices.Clone(speaker.petitions) {
			w.takeUp(pending, "")
		}
	})
}

// Blocked is a Process that another does not hear.
type Blocked struct {
	Process string    `json:"process"`
	Label   string    `json:"label"`
	Until   time.Time `json:"until,omitzero"`
}

// Blocks lists whom a Process blocks, by ID.
func (w *World) Blocks(process string) (list []Blocked) {
	p := w.processes[process]
	if p == nil || p.persona == nil {
		return nil
	}
	for g := range p.persona.allGrants() {
		if g.isBlock() && g.bars() {
			list = append(list, Blocked{g.holder.id, g.holder.label, g.Until})
		}
	}
	return list
}

// Block keeps a Process from hearing another, or lets it again. It is short for a
// Rights Change on the first one's Persona.
func (w *World) Block(process, other string, blocked bool, now time.Time) *Refusal {
	p := w.processes[process]
	switch {
	case p == nil || p.persona == nil:
		return refuse(FaultyPA, "%s has no Persona, on which a block would be set", mpai.Clip(process, 80))
	case other == "" || other == process:
		return refuse(FaultyPA, "name another Process to block")
	}
	change := &RightsChange{Item: p.Persona, To: other, Rights: []Right{{Verb: MayNot, Action: mpai.MMSend.Name}}, Remove: !blocked}
	return w.Apply(&Request{Process: process, Action: change}, now).Response.Refusal
}

// muteOf returns the entry that mutes p, or nil.
func (w *World) muteOf(p *process) *grant {
	if !w.barred(p, mpai.MMSend) {
		return nil
	}
	return p.entry(p, mpai.MMSend)
}

func (w *World) checkUnmuted(p *process) *Refusal {
	mute := w.muteOf(p)
	if mute == nil {
		return nil
	}
	r := lacking(p.right(mpai.MMSend), "%s is muted: it is barred from MM-Send", p.id).as(Muted)
	r.When = mute.Until
	return r
}

// isMutedToward reports whether the caller may not ask some Processes for consent. A request
// is put before people as a Message is, so the operator's mute leaves only the operator to ask.
func (x *run) isMutedToward(asked []*process) bool {
	mute := x.muteOf(x.who)
	isGuest := func(p *process) bool { return p != x.operator }
	return mute != nil && mute.Grantor == Operator && slices.ContainsFunc(asked, isGuest)
}

// Mute bars a Process from MM-Send for a time or, if that is zero, until further
// notice; or it lifts that bar. It is the operator's to call.
func (w *World) Mute(process string, muted bool, length time.Duration, now time.Time) (Process, *Refusal) {
	w.Advance(now)
	p, r := w.findProcess(process)
	if r != nil {
		return Process{}, r
	}
	if length < 0 {
		return Process{}, refuse(FaultyPA, "a mute lasts for a time above zero")
	}
	old := p.entry(p, mpai.MMSend)
	switch {
	case muted:
		record := grantRecord{Verb: MayNot, Level: Granted, Grantor: Operator, Controllers: []string{Operator}}
		if length > 0 {
			record.Until = now.Add(length).UTC()
		}
		w.give(&grant{target: &p.asset, holder: p, pa: mpai.MMSend, grantRecord: record})
	case old != nil && old.bars():
		w.revoke(old)
	}
	w.revise(&p.asset)
	if muted {
		w.endPetitions(p)
	}
	return w.describeProcess(p), nil
}

// lineTime is how long one line of speech takes to be paid off.
func (w *World) lineTime() time.Duration {
	return time.Minute / time.Duration(w.limits.SpeechPerMinute)
}

// checkSpeechRate refuses a line while p has speech-burst of them to pay off. The
// World keeps this count, so that it is one for every route and every node.
func (w *World) checkSpeechRate(p *process) *Refusal {
	linesOwed := float64(p.spokenUntil.Sub(w.now)) / float64(cmp.Or(w.lineTime(), 1))
	if p == w.operator || linesOwed <= float64(w.limits.SpeechBurst-1) {
		return nil
	}
	r := refuse(InsRights, "%s speaks too fast: a Process may say %d lines at once (speech-burst), and then %d a minute (speech-per-minute)",
		p.id, w.limits.SpeechBurst, w.limits.SpeechPerMinute).as(TooSoon)
	r.When = p.spokenUntil.Add(-time.Duration(w.limits.SpeechBurst-1) * w.lineTime()).UTC()
	return r
}

func (w *World) countSpeech(p *process) {
	if p.spokenUntil.Before(w.now) {
		p.spokenUntil = w.now
	}
	p.spokenUntil = p.spokenUntil.Add(w.lineTime())
}
