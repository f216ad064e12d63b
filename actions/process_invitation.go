package actions

import (
	"cmp"
	"encoding/hex"
	"slices"
	"time"

	"github.com/minstance/minstance/actions/internal/records"
	"github.com/minstance/minstance/actions/internal/timers"
)

// Invitation lets some strangers Register in a closed world.
type Invitation struct {
	// ID names it to the operator, and lets nobody in.
	ID      string    `json:"id" cbor:"-"`
	Expires time.Time `json:"expires" cbor:"1,keyasint"`
	Note    string    `json:"note,omitempty" cbor:"2,keyasint,omitempty"`
	// Uses is how many may Register with it, and Used how many have.
	Uses int `json:"uses" cbor:"4,keyasint,omitempty"`
	Used int `json:"used" cbor:"5,keyasint,omitempty"`
}

type invitation struct {
	Invitation
	Token  TokenHash `cbor:"3,keyasint"`
	expiry *timers.Timer
}

func invitationID(token TokenHash) string { return hex.EncodeToString(token[:8]) }

// Invite makes token good for one Register, for life or, if that is zero, for
// invitation-time. It is the operator's to call.
func (w *World) Invite(token TokenHash, life time.Duration, note string, now time.Time) (Invitation, *Refusal) {
	return w.InviteMany(token, 1, life, note, now)
}

// InviteMany is [World.Invite] for a number of guests, who share the token.
func (w *World) InviteMany(token TokenHash, uses int, life time.Duration, note string, now time.Time) (Invitation, *Refusal) {
	w.Advance(now)
	id := invitationID(token)
	switch {
	case w.invitations[id] != nil:
		return w.invitations[id].Invitation, nil
	case life < 0 || len(note) > w.limits.IDLength:
		return Invitation{}, refuse(FaultyPA, "an invitation lasts for a time above zero, and its note has at most %d bytes (id-length)", w.limits.IDLength)
	case uses < 1:
		return Invitation{}, refuse(FaultyPA, "an invitation is for at least one use")
	case len(w.invitations) >= w.limits.Invitations:
		return Invitation{}, refuse(InsRights, "%d invitations are open, which is the limit (invitations)", len(w.invitations))
	}
	expires := now.Add(cmp.Or(life, w.limits.InvitationTime)).UTC()
	in := &invitation{Invitation: Invitation{ID: id, Expires: expires, Note: note, Uses: uses}, Token: token}
	w.log.Put(records.InvitationTable, id, in)
	w.addInvitation(in)
	return in.Invitation, nil
}

// Uninvite withdraws an invitation.
func (w *World) Uninvite(id string, now time.Time) *Refusal {
	w.Advance(now)
	if w.invitations[id] == nil {
		return refuse(IncID, "no open invitation has that ID")
	}
	w.endInvitation(w.invitations[id])
	return nil
}

// Invitations lists those that are open, the first to expire first.
func (w *World) Invitations() (open []Invitation) {
	for _, in := range w.invitations {
		open = append(open, in.Invitation)
	}
	slices.SortFunc(open, func(a, b Invitation) int { return cmp.Or(a.Expires.Compare(b.Expires), cmp.Compare(a.ID, b.ID)) })
	return open
}

func (w *World) findInvitation(token TokenHash) *invitation {
	if in := w.invitations[invitationID(token)]; in != nil && in.Token == token && in.Used < in.Uses {
		return in
	}
	return nil
}

func (w *World) addInvitation(in *invitation) {
	set(&w.invitations, in.ID, in)
	in.expiry = w.timers.At(in.Expires, func() { w.endInvitation(in) })
}

func (w *World) useInvitation(in *invitation) {
	in.Used++
	// A shared one stays listed until it expires, so that its host sees that it is used up.
	if in.Uses == 1 {
		w.endInvitation(in)
		return
	}
	w.log.Put(records.InvitationTable, in.ID, in)
}

func (w *World) endInvitation(in *invitation) {
	w.timers.Stop(in.expiry)
	delete(w.invitations, in.ID)
	w.log.Drop(records.InvitationTable, in.ID)
}

func (s *seeding) loadInvitations(from Records) error {
	return records.ScanAll(from, records.InvitationTable, func(id string, in invitation) error {
		in.ID = id
		in.Uses = max(1, in.Uses) // a store from before format 4 does not say
		s.addInvitation(&in)
		return nil
	})
}
