package actions

import (
	"time"

	"github.com/minstance/minstance/spatial"
)

// Welcome is what a Process is told when its socket opens.
type Welcome struct {
	Process string
	// Session numbers this connection. Give it to Leave.
	Session uint64
	// Persona is empty in a world that has none.
	Persona string
	// Pose is the Persona's, if it is in the scene.
	Pose *spatial.Pose
	// Refusal says why the Persona could not be placed.
	Refusal *Refusal
}

// Join starts a session for a Process, in place of any that it has, and brings
// its Persona into the scene unless it comes only to watch.
func (w *World) Join(process string, watchOnly bool, now time.Time) (Welcome, *Refusal) {
	w.Advance(now)
	p := w.processes[process]
	if p == nil {
		return Welcome{}, refuse(IncID, "there is no Process %q", process)
	}
	if r := w.checkWelcome(p); r != nil {
		return Welcome{}, r
	}
	return w.seat(p, w.serial(), watchOnly), nil
}

// Resume takes up a session that an earlier World opened, or that was ended in the
// belief that its socket was gone. It reports false if the session has been replaced.
func (w *World) Resume(process string, session uint64, watchOnly bool, now time.Time) bool {
	w.Advance(now)
	p := w.processes[process]
	if p == nil || p.Banned || p.Removed || max(p.session, p.SessionsFrom) > session {
		return false
	}
	if p.session < session {
		w.seat(p, session, watchOnly)
		// Nobody was told of what changed while the World did not know of the socket.
		w.noteWallet(p)
		w.noteRights(p)
	}
	return true
}

func (w *World) seat(p *process, session uint64, watchOnly bool) Welcome {
	if watchOnly {
		w.Leave(p.id, p.session, w.now)
	}
	w.collectWork(p)
	p.session, p.watchOnly = session, watchOnly
	welcome, it := Welcome{Process: p.id, Session: session}, p.persona
	if it == nil || w.spawn == nil {
		return welcome
	}
	welcome.Persona = it.id
	if !it.placed && !watchOnly {
		if !it.saved {
			w.clearSpawn(it)
		}
		if place, found := w.arrival(it); found {
			w.putAt(it, place)
		} else {
			welcome.Refusal = w.spawnFull()
		}
	}
	if it.placed {
		w.catchUp(it)
		welcome.Pose = new(it.pose)
	}
	return welcome
}

// Leave ends a session. The Persona stays for linger-time. A session that has
// been replaced is ignored.
func (w *World) Leave(process string, session uint64, now time.Time) {
	w.Advance(now)
	p := w.processes[process]
	if p == nil || session == 0 || p.session != session {
		return
	}
	p.session = 0
	if !p.watchOnly {
		w.timers.Stop(p.leaving)
		p.leavesAt = time.Time{}
		w.keepPresent(p, w.limits.LingerTime)
	}
}

// embodied reports whether a socket keeps p's Persona in the scene.
func (p *process) embodied() bool { return p.session != 0 && !p.watchOnly }

// keepPresent lets a Persona that no socket keeps stay for at least d more.
func (w *World) keepPresent(p *process, d time.Duration) {
	if p.embodied() || p.persona == nil || !p.persona.placed {
		return
	}
	if until := w.now.Add(d); until.After(p.leavesAt) {
		p.leavesAt = until
	}
	if p.leaving.Pending() {
		return
	}
	p.leaving = w.timers.At(p.leavesAt, func() {
		if w.now.Before(p.leavesAt) {
			w.keepPresent(p, 0)
		} else if !p.embodied() {
			w.takeOut(p.persona)
			p.recent = recentMoves{}
		}
	})
}

// givePersona makes p's Persona, in a world that has them. The caller saves p.
func (w *World) givePersona(p *process, id string) {
	if w.file.Persona == nil || p.Removed {
		return
	}
	if id == "" || w.items[id] != nil {
		id = w.newID("persona")
	}
	p.Persona = id
	p.persona = w.addItem(id, itemRecord{assetRecord: assetRecord{Name: p.Name, Owner: p.id}, Persona: true})
	w.save(&p.persona.asset)
}
