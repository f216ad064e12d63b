package actions

import (
	"slices"
	"strings"
	"time"

	"github.com/minstance/minstance/actions/internal/names"
	"github.com/minstance/minstance/actions/limits"
)

// This file has what only the operator may do to people. The caller sees to that.

// Ban shuts a Process out of the world, or lets it back in. It keeps what it owns.
func (w *World) Ban(process string, banned bool, now time.Time) *Refusal {
	w.Advance(now)
	if banned {
		return w.BanFor(process, "", now)
	}
	if p := w.processes[process]; p != nil && p.isBannedLogin() {
		w.erase(p)
		w.emit(&Removed{Process: process, Why: WasDeleted})
		return nil
	}
	p, r := w.findProcess(process)
	if r != nil {
		return r
	}
	p.Banned, p.KickedUntil, p.KickReason = false, time.Time{}, ""
	w.save(&p.asset)
	w.emit(&BanSet{process, false})
	return nil
}

// BanFor bans a Process, and tells it the reason if it has a socket.
func (w *World) BanFor(process, reason string, now time.Time) *Refusal {
	w.Advance(now)
	p, r := w.findProcess(process)
	if r != nil {
		return r
	}
	if r := w.checkReason(reason); r != nil {
		return r
	}
	p.Banned = true
	w.oust(p)
	w.endPetitions(p)
	w.save(&p.asset)
	w.emit(&Removed{Process: process, Why: WasBanned, Reason: reason})
	w.emit(&BanSet{process, true})
	return nil
}

// Kick ends a Process's session and takes its Persona out of the scene. It may come
// back, at the spawn, once length has passed.
func (w *World) Kick(process, reason string, length time.Duration, now time.Time) (Process, *Refusal) {
	w.Advance(now)
	p, r := w.findProcess(process)
	if r != nil {
		return Process{}, r
	}
	if r := w.checkReason(reason); r != nil {
		return Process{}, r
	}
	if length < 0 {
		return Process{}, refuse(FaultyPA, "a kick cannot last for a time below zero")
	}
	p.KickedUntil, p.KickReason = time.Time{}, ""
	if length > 0 {
		p.KickedUntil, p.KickReason = now.Add(length).UTC(), reason
	}
	w.oust(p)
	if p.persona != nil {
		w.forgetPlace(p.persona)
	}
	w.save(&p.asset)
	w.emit(&Removed{Process: process, Why: WasKicked, Reason: reason, Until: p.KickedUntil})
	return w.describeProcess(p), nil
}

// longestReason is in bytes.
const longestReason = 1024

func (w *World) checkReason(reason string) *Refusal {
	if len(reason) > longestReason {
		return refuse(FaultyPA, "the reason has %d bytes; it may have %d", len(reason), longestReason)
	}
	return nil
}

// oust ends p's session for good, and takes its Persona out. The caller saves p.
func (w *World) oust(p *process) {
	p.session, p.SessionsFrom = 0, w.serial()
	if p.persona != nil {
		w.takeOut(p.persona)
	}
}

// forgetPlace makes a Persona that is out of the scene come back at the spawn.
func (w *World) forgetPlace(it *item) {
	it.saved, it.footing = false, nil
	w.settleAt(it, placement{pose: it.pose})
}

// endPetitions answers the requests of a Process that is shut out.
func (w *World) endPetitions(p *process) {
	for _, pending := range slices.Clone(p.petitions) {
		w.takeUp(pending, "")
	}
}

// checkWelcome refuses a Process that is banned, deleted, or kicked for a time.
func (w *World) checkWelcome(p *process) *Refusal {
	switch {
	case p.Removed:
		return refuse(InsRights, "%s is deleted", p.id)
	case p.Banned:
		return refuse(InsRights, "%s is banned", p.id)
	case p.KickedUntil.IsZero() || !w.now.Before(p.KickedUntil):
		return nil
	}
	r := refuse(InsRights, "%s is kicked out until %s", p.id, p.KickedUntil.Format(time.RFC3339)).as(Kicked)
	if p.KickReason != "" {
		r.Reason += ": " + p.KickReason
	}
	r.When = p.KickedUntil
	return r
}

// Announce sends a Message from the operator to every Process that is online, and
// returns how many those are.
func (w *World) Announce(text string, now time.Time) (reached int, _ *Refusal) {
	w.Advance(now)
	if size := limits.Bytes(len(text)); size > w.limits.MessageSize {
		return 0, refuse(FaultyPA, "the announcement is %v; the limit is %v (message-size)", size, w.limits.MessageSize)
	}
	if !names.Shows(text) {
		return 0, refuse(FaultyPA, "the announcement has no text")
	}
	online := map[*process]struct{}{}
	for id, p := range w.processes {
		if p.online() && !strings.HasPrefix(id, "@") {
			online[p] = struct{}{}
		}
	}
	m := Message{Text: text, Message: mustJSON(standardMessage(text)), Announcement: true}
	w.post(m, w.operator, w.limits.SpeechTime, sortedByID(online))
	return len(online), nil
}
