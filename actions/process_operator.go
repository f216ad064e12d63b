package actions

import (
	"slices"
	"strings"
	"time"
)

// This file has what only the operator may do. The caller sees to that.

// Ban shuts a Process out of the world, or lets it back in. It keeps what it owns.
func (w *World) Ban(process string, banned bool, now time.Time) *Refusal {
	w.Advance(now)
	p, r := w.findProcess(process)
	if r != nil {
		return r
	}
	p.Banned = banned
	if banned {
		p.session = 0
		if p.persona != nil {
			w.takeOut(p.persona)
		}
		for _, pending := range slices.Clone(p.petitions) {
			w.takeUp(pending, "")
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
	// Subject is what the OpenID Connect provider calls it, if it came by one.
	Subject string `json:"subject,omitempty"`
}

// Processes describes the Processes, or just those that are online, in no order.
func (w *World) Processes(onlyOnline bool) (all []Process) {
	for id, p := range w.processes {
		online := p.session != 0 || p.persona != nil && p.persona.placed
		if !strings.HasPrefix(id, "@") && (online || !onlyOnline) {
			all = append(all, Process{id, p.Name, p.Persona, online, p.Banned, p.account.Balance(), p.Subject})
		}
	}
	return all
}

func banned(p *process) *Refusal { return refuse(InsRights, "%s is banned", p.id) }
