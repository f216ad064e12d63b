package authority

import (
	"time"

	"github.com/minstance/minstance/actions"
)

var _ = registerKinds(&Rotate{}, &Invite{}, &Uninvite{}, &Invitations{}, &LogIn{}, &Grown{}, &DropEntries{})

// Rotate replaces a token.
type Rotate struct {
	change
	Process string
	Token   actions.TokenHash
	Refused
}

func (r *Rotate) apply(w *actions.World, now time.Time) bool {
	r.Refusal = w.RotateToken(r.Process, r.Token, now)
	return true
}

// Invite opens an invitation.
type Invite struct {
	change
	Token      actions.TokenHash
	Uses       int
	Life       time.Duration
	Note       string
	Invitation actions.Invitation
	Refused
}

func (r *Invite) apply(w *actions.World, now time.Time) bool {
	r.Invitation, r.Refusal = w.InviteMany(r.Token, r.Uses, r.Life, r.Note, now)
	return true
}

// Uninvite withdraws an invitation.
type Uninvite struct {
	change
	ID string
	Refused
}

func (r *Uninvite) apply(w *actions.World, now time.Time) bool {
	r.Refusal = w.Uninvite(r.ID, now)
	return true
}

// Invitations lists the open invitations.
type Invitations struct {
	reading
	Invitations []actions.Invitation
	Refused
}

func (r *Invitations) apply(w *actions.World, _ time.Time) bool {
	r.Invitations = w.Invitations()
	return false
}

// LogIn finds or makes the Process of a provider's user.
type LogIn struct {
	change
	Login   actions.Login
	Process string
}

func (r *LogIn) apply(w *actions.World, now time.Time) bool {
	r.Process = w.LogIn(r.Login, now)
	return true
}

// Grown takes the list of the statements that may be too long.
type Grown struct {
	change
	Accounts []string
}

func (r *Grown) apply(w *actions.World, _ time.Time) bool {
	r.Accounts = w.Grown()
	return len(r.Accounts) > 0 // their new entries must be in the store to be counted
}

// DropEntries deletes the oldest entries of a statement.
type DropEntries struct {
	change
	Account string
	Numbers []uint64
}

func (r *DropEntries) apply(w *actions.World, _ time.Time) bool {
	w.DropEntries(r.Account, r.Numbers)
	return true
}
