package actions

import (
	"slices"
	"strings"
	"time"
)

// This file has what only the operator may do. The caller sees to that.

// HasOperatorToken reports whether SetOperatorToken was ever called.
func (w *World) HasOperatorToken() bool { return w.operator.Token != nil }

// SetOperatorToken makes token the one that authenticates the [Operator].
func (w *World) SetOperatorToken(token TokenHash) {
	w.operator.Token = token[:]
	w.save(&w.operator.asset)
	w.emit(&TokenSet{Operator, token})
}

// Ban shuts a Process out of the world, or lets it back in. It keeps what it owns.
func (w *World) Ban(process string, banned bool, now time.Time) *Refusal {
	w.Advance(now)
	p, r := w.findProcess(process)
	if r != nil {
		return r
	}
	if p.Banned = banned; banned {
		if p.session = 0; p.persona != nil {
			w.takeOut(p.persona)
		}
		for _, pending := range slices.Clone(p.petitions) {
			w.takeUp(pending)
		}
	}
	w.save(&p.asset)
	w.emit(&BanSet{process, banned})
	return nil
}

// Process describes a Process to the operator.
type Process struct {
	ID      string `json:"id"`
	Name    string `json:"name,omitempty"`
	Persona string `json:"persona,omitempty"`
	// Online means that it has a socket, or a Persona in the scene.
	Online  bool   `json:"online"`
	Banned  bool   `json:"banned"`
	Balance Amount `json:"balance"`
}

// Processes describes the Processes, or just those that are online, in no order.
func (w *World) Processes(onlyOnline bool) (all []Process) {
	for id, p := range w.processes {
		online := p.session != 0 || p.persona != nil && p.persona.placed
		if !strings.HasPrefix(id, "@") && (online || !onlyOnline) {
			all = append(all, Process{id, p.Name, p.Persona, online, p.Banned, p.balance})
		}
	}
	return all
}

func banned(p *process) *Refusal { return refuse(InsRights, "%s is banned", p.id) }
