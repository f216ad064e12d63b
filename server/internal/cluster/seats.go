package cluster

import (
	"strings"
	"time"

	"github.com/minstance/minstance/server/internal/authority"
)

// silentPulses is how long a node may be silent before its sessions end. It is
// counted in pulses, so that a time in which the authority itself was paused or
// cut off is not held against anyone.
const silentPulses = int(5 * time.Second / authority.Pulse)

// seat is a session. The World does not store these: each edge knows its own.
type seat struct {
	Process   string
	Session   uint64 // 0 until its edge has had the reply
	WatchOnly bool
}

func seatOf(j *authority.Join) seat { return seat{j.Process, j.Welcome.Session, j.WatchOnly} }

// member is what the authority knows of a node.
type member struct {
	name   string
	last   uint64 // the number of its last batch
	heard  int    // at which pulse
	seats  map[uint64]seat
	warned bool
}

func (t *term) member(name string) *member {
	m := t.members[name]
	if m == nil {
		m = &member{name: name, seats: map[uint64]seat{}}
		t.members[name] = m
	}
	m.heard = t.pulses
	return m
}

func (t *term) arrive(m *member, a *arrival, now time.Time) {
	t.perform(a.Join, now)
	if a.Join.Refusal == nil {
		m.seats[a.Ticket] = seatOf(a.Join)
		t.entry.Joined = append(t.entry.Joined, seatOf(a.Join))
	}
}

func (t *term) depart(m *member, ticket uint64, now time.Time) {
	if s, seated := m.seats[ticket]; seated {
		delete(m.seats, ticket)
		t.world.Leave(s.Process, s.Session, now)
	}
}

// reconcile makes a node's sessions those of its roster. That one rule covers a
// takeover, a node that comes back, and a Join or a Leave that was given up on.
func (t *term) reconcile(m *member, r *roster, now time.Time) {
	for ticket := range m.seats {
		if _, listed := r.Seats[ticket]; !listed {
			t.depart(m, ticket, now)
		}
	}
	for ticket, s := range r.Seats {
		if s.Session == 0 {
			continue
		}
		m.seats[ticket] = s
		resumed := t.world.Resume(s.Process, s.Session, s.WatchOnly, now)
		if !resumed { // the Process has a later session, so this one's edge must close it
			t.entry.Joined = append(t.entry.Joined, seat{Process: s.Process, Session: s.Session + 1})
		}
	}
	if parts := t.Digest.differences(r.Digest); len(parts) > 0 && !m.warned {
		m.warned = true
		t.Log.Warn("another node was started with other settings than this one, whose own hold for the World", "node", m.name, "in", strings.Join(parts, ", "))
	}
}

// forgetSilent ends the sessions of nodes that have died. Their Personas linger as after any Leave.
func (t *term) forgetSilent(now time.Time) {
	const forGood = int(time.Hour / authority.Pulse)
	for name, m := range t.members {
		if silence := t.pulses - m.heard; silence > forGood {
			delete(t.members, name)
		} else if silence > silentPulses && len(m.seats) > 0 {
			t.Log.Warn("a node has gone silent, and its sessions are ended", "node", name, "sessions", len(m.seats))
			for ticket := range m.seats {
				t.depart(m, ticket, now)
			}
		}
	}
}
