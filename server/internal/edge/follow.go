package edge

import (
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/wire"
)

// This file pushes a Process's wallet and Rights to a socket that follows them.
//
// An event says only that they have changed, and comes once that is stored. A helper
// of the socket then reads them, in the Process's own turn. So the World's loop builds
// no list for anyone else's action, and a slow reader gets the latest with no queue.

// pushedRights is the most entries in one frame. Anyone can give a Process more, and
// must not be able to spend its turn that way.
const pushedRights = 1000

type following struct {
	on, sending    bool
	wallet, rights bool // they are due
}

func (s *session) follow(size int) {
	s.mu.Lock()
	s.following.on = true
	s.mu.Unlock()
	s.pushAccount(true, true)
	s.post(letter{settles: size})
}

// pushAccount sees that the socket is sent what has changed, if it follows that.
func (s *session) pushAccount(wallet, rights bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	f := &s.following
	if !f.on || s.closed.Load() {
		return
	}
	f.wallet, f.rights = f.wallet || wallet, f.rights || rights
	if !f.sending {
		f.sending = true
		s.helpers.Go(s.sendAccount)
	}
}

func (s *session) sendAccount() {
	for s.conn.WaitBelow(mailPage) {
		wallet, rights := s.takeDue()
		if !wallet && !rights {
			return
		}
		pause := tick // what changes meanwhile shares a frame
		if wallet && !s.sendWallet() || rights && !s.sendRights() {
			s.pushAccount(wallet, rights)
			pause = mailRetry
		}
		time.Sleep(pause)
	}
}

func (s *session) takeDue() (wallet, rights bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	f := &s.following
	if !s.closed.Load() {
		wallet, rights = f.wallet, f.rights
	}
	f.wallet, f.rights, f.sending = false, false, wallet || rights
	return wallet, rights
}

// readOwn asks the World in the Process's turn, and reports whether it was answered.
func (s *session) readOwn(r authority.Refuser) bool {
	err := s.edge.authority.Do(authority.OnBehalfOf(s.edge.draining, s.account.Process), r)
	return err == nil && r.Refuses() == nil
}

func (s *session) sendWallet() bool {
	r := &authority.Wallet{Process: s.account.Process}
	if !s.readOwn(r) {
		return false
	}
	s.send(wire.JSON(wire.Wallet{Type: "wallet", Wallet: r.Wallet}))
	return true
}

func (s *session) sendRights() bool {
	r := &authority.SomeRights{Process: s.account.Process, Limit: pushedRights}
	if !s.readOwn(r) {
		return false
	}
	s.send(wire.JSON(wire.Rights{Type: "rights", Rights: append([]actions.Holding{}, r.Holdings...), More: r.More}))
	return true
}
