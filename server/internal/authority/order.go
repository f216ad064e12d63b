package authority

import (
	"time"

	"github.com/minstance/minstance/actions"
)

// This file has the requests that keep order among people.

var _ = registerKinds(&Account{}, &Rename{}, &Delete{}, &Blocks{}, &Block{}, &Mute{}, &Kick{}, &Announce{}, &Placed{}, &Clear{}, &SomeRights{})

// Account reads what is known of one Process.
type Account struct {
	reading
	Process string
	Account actions.Process
	Refused
}

func (r *Account) apply(w *actions.World, _ time.Time) bool {
	r.Account, r.Refusal = w.Process(r.Process)
	return false
}

// SomeRights lists up to Limit of the entries that a Process holds.
type SomeRights struct {
	reading
	Process  string
	Limit    int
	Holdings []actions.Holding
	More     bool
	Refused
}

func (r *SomeRights) apply(w *actions.World, _ time.Time) bool {
	r.Holdings, r.More = w.SomeRights(r.Process, r.Limit)
	return false
}

// Rename changes a name.
type Rename struct {
	change
	Caller, Process, Name string
	Account               actions.Process
	Refused
}

func (r *Rename) apply(w *actions.World, now time.Time) bool {
	r.Account, r.Refusal = w.Rename(r.Caller, r.Process, r.Name, now)
	return true
}

// Delete removes a Process.
type Delete struct {
	change
	Caller, Process string
	Refused
}

func (r *Delete) apply(w *actions.World, now time.Time) bool {
	r.Refusal = w.Delete(r.Caller, r.Process, now)
	return true
}

// Blocks lists whom a Process blocks.
type Blocks struct {
	reading
	Process string
	Blocks  []actions.Blocked
	Refused
}

func (r *Blocks) apply(w *actions.World, _ time.Time) bool {
	r.Blocks = w.Blocks(r.Process)
	return false
}

// Block sets or lifts a block, and lists those that then hold.
type Block struct {
	change
	Process, Other string
	Blocked        bool
	Blocks         []actions.Blocked
	Refused
}

func (r *Block) apply(w *actions.World, now time.Time) bool {
	r.Refusal = w.Block(r.Process, r.Other, r.Blocked, now)
	r.Blocks = w.Blocks(r.Process)
	return true
}

// Mute sets or lifts a mute.
type Mute struct {
	change
	Process string
	Muted   bool
	Length  time.Duration
	Account actions.Process
	Refused
}

func (r *Mute) apply(w *actions.World, now time.Time) bool {
	r.Account, r.Refusal = w.Mute(r.Process, r.Muted, r.Length, now)
	return true
}

// Kick ends a Process's visit.
type Kick struct {
	change
	Process, Reason string
	Length          time.Duration
	Account         actions.Process
	Refused
}

func (r *Kick) apply(w *actions.World, now time.Time) bool {
	r.Account, r.Refusal = w.Kick(r.Process, r.Reason, r.Length, now)
	return true
}

// Announce tells everyone who is online.
type Announce struct {
	change
	Text    string
	Reached int
	Refused
}

func (r *Announce) apply(w *actions.World, now time.Time) bool {
	r.Reached, r.Refusal = w.Announce(r.Text, now)
	return true
}

// Placed lists what a Process has put in the scene.
type Placed struct {
	reading
	Process string
	Items   []*actions.Item
	Refused
}

func (r *Placed) apply(w *actions.World, _ time.Time) bool {
	r.Items, r.Refusal = w.Placed(r.Process)
	return false
}

// Clear takes out of the scene one Item or, if that is empty, all that a Process has put there.
type Clear struct {
	change
	Process, Item string
	Cleared       int
	Refused
}

func (r *Clear) apply(w *actions.World, now time.Time) bool {
	if r.Item == "" {
		r.Cleared, r.Refusal = w.Clear(r.Process, now)
	} else {
		r.Cleared, r.Refusal = 1, w.ClearItem(r.Item, now)
	}
	return true
}
