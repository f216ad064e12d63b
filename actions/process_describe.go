package actions

import (
	"strings"
	"time"

	"github.com/minstance/minstance/actions/internal/mpai"
)

// Process describes a Process to itself and to the operator.
type Process struct {
	ID   string `json:"id"`
	Name string `json:"name,omitempty"`
	// Label is what to show for it. No two look alike.
	Label   string `json:"label"`
	Persona string `json:"persona,omitempty"`
	// Online means that it has a socket, or a Persona in the scene.
	Online  bool   `json:"online"`
	Banned  bool   `json:"banned"`
	Balance Amount `json:"balance"`
	// Subject is what the OpenID Connect provider calls it, if it came by one.
	Subject string `json:"subject,omitempty"`
	// Invitation is the ID of the one that it came by.
	Invitation string `json:"invitation,omitempty"`
	// Listed means that the world file has it.
	Listed bool `json:"listed,omitempty"`
	// Placed is how many of its own Items it has put in the scene.
	Placed      int       `json:"placed"`
	Muted       bool      `json:"muted"`
	MutedUntil  time.Time `json:"mutedUntil,omitzero"`
	KickedUntil time.Time `json:"kickedUntil,omitzero"`
}

// Processes describes the Processes, or just those that are online, in no order.
func (w *World) Processes(onlyOnline bool) (all []Process) {
	for id, p := range w.processes {
		exists := !strings.HasPrefix(id, "@") && (!p.Removed || p.isBannedLogin())
		if exists && (p.online() || !onlyOnline) {
			all = append(all, w.describeProcess(p))
		}
	}
	return all
}

// Process describes one Process, which may be the [Operator].
func (w *World) Process(id string) (Process, *Refusal) {
	p := w.processes[id]
	if p == nil || p.Removed {
		return Process{}, refuse(IncID, "there is no Process %q", mpai.Clip(id, 80))
	}
	return w.describeProcess(p), nil
}

func (p *process) online() bool { return p.session != 0 || p.persona != nil && p.persona.placed }

func (w *World) describeProcess(p *process) Process {
	d := Process{
		ID: p.id, Name: p.Name, Label: p.label, Persona: p.Persona, Online: p.online(), Banned: p.Banned,
		Balance: p.account.Balance(), Subject: p.Subject, Invitation: p.Invitation, Listed: p.fileToken != nil,
	}
	for _, it := range p.items {
		if it.placedBy() == p.id {
			d.Placed++
		}
	}
	if mute := w.muteOf(p); mute != nil {
		d.Muted, d.MutedUntil = true, mute.Until
	}
	if w.now.Before(p.KickedUntil) {
		d.KickedUntil = p.KickedUntil
	}
	return d
}

// accountNews is what has changed for a Process since the events were last taken.
type accountNews struct{ wallet, rights bool }

// noteWallet and noteRights gather one [AccountChanged] for each Process that has a
// socket, however many transfers and entries a request makes.
func (w *World) noteWallet(p *process) { w.noteNews(p, accountNews{true, p.news.rights}) }
func (w *World) noteRights(p *process) { w.noteNews(p, accountNews{p.news.wallet, true}) }

func (w *World) noteNews(p *process, news accountNews) {
	if p.session == 0 {
		return
	}
	if p.news == (accountNews{}) {
		w.withNews = append(w.withNews, p)
	}
	p.news = news
}

func (w *World) emitNews() {
	for _, p := range w.withNews {
		w.emit(&AccountChanged{p.id, p.news.wallet, p.news.rights})
		p.news = accountNews{}
	}
	w.withNews = nil
}
