package server

import (
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/actions/limits"
	"github.com/minstance/minstance/server/internal/wire"
)

const (
	// burstTime is how much of its rate a Process can save up.
	burstTime = 2 * time.Second
	// bytesPerRequest is the size of document that counts as one more request.
	bytesPerRequest = 32 << 10
)

// account is what this edge knows of a Process.
type account struct {
	process string
	token   actions.TokenHash
	banned  bool
	limiter *rate.Limiter
	session atomic.Pointer[session]
	leftAt  atomic.Int64 // when its last session ended, in Unix nanoseconds
	uploads atomic.Int32
}

// accounts is the replica of the World's tokens.
type accounts struct {
	limits    *limits.Limits
	mu        sync.RWMutex
	byToken   map[actions.TokenHash]*account
	byProcess map[string]*account
}

func newAccounts(l *limits.Limits) *accounts {
	return &accounts{limits: l, byToken: map[actions.TokenHash]*account{}, byProcess: map[string]*account{}}
}

// of returns a Process's account, which it makes if need be. It needs as.mu.
func (as *accounts) of(process string) *account {
	a := as.byProcess[process]
	if a == nil {
		perSecond := as.limits.RequestsPerSecond
		a = &account{process: process, limiter: rate.NewLimiter(rate.Limit(perSecond), perSecond*int(burstTime/time.Second))}
		as.byProcess[process] = a
	}
	return a
}

// setToken also ends the socket that an earlier token opened.
func (as *accounts) setToken(e *actions.TokenSet) {
	as.mu.Lock()
	defer as.mu.Unlock()
	a := as.of(e.Process)
	if as.byToken[a.token] == a {
		delete(as.byToken, a.token)
	}
	if a.token != e.Token {
		a.shutOut()
	}
	a.token, as.byToken[e.Token] = e.Token, a
}

// forgetAllBut drops the tokens, and lifts the bans, that a snapshot lacks.
func (as *accounts) forgetAllBut(snapshot []actions.Event) {
	tokens, bans := map[actions.TokenHash]bool{}, map[string]bool{}
	for _, event := range snapshot {
		switch e := event.(type) {
		case *actions.TokenSet:
			tokens[e.Token] = true
		case *actions.BanSet:
			bans[e.Process] = e.Banned
		}
	}
	as.mu.Lock()
	defer as.mu.Unlock()
	for hash, a := range as.byToken {
		if !tokens[hash] {
			delete(as.byToken, hash)
			a.shutOut()
		}
	}
	for process, a := range as.byProcess {
		a.banned = bans[process]
	}
}

func (a *account) shutOut() {
	if s := a.session.Load(); s != nil {
		go s.close(wire.CloseUnauthorized, "the token has been replaced") // close takes the hub's lock
	}
}

func (as *accounts) setBan(e *actions.BanSet) {
	as.mu.Lock()
	defer as.mu.Unlock()
	as.of(e.Process).banned = e.Banned
}

// find returns the account of a token's hash, or nil.
func (as *accounts) find(hash actions.TokenHash) (a *account, banned bool) {
	as.mu.RLock()
	defer as.mu.RUnlock()
	a = as.byToken[hash]
	return a, a != nil && a.banned
}

// sessionOf returns a Process's socket, or nil.
func (as *accounts) sessionOf(process string) *session {
	as.mu.RLock()
	defer as.mu.RUnlock()
	if a := as.byProcess[process]; a != nil {
		return a.session.Load()
	}
	return nil
}

// admit takes one request of size bytes from the allowance. If that is spent, it
// returns how long to wait instead.
func (a *account) admit(size int) (wait time.Duration) {
	now := time.Now()
	if !a.limiter.AllowN(now, 1) {
		return waitFor(a.limiter, now)
	}
	a.charge(size / bytesPerRequest)
	return 0
}

// charge counts work that has been done as more requests, even into debt.
func (a *account) charge(requests int) {
	if requests > 0 {
		a.limiter.ReserveN(time.Now(), min(requests, a.limiter.Burst()))
	}
}

func waitFor(l *rate.Limiter, now time.Time) time.Duration {
	return max(10*time.Millisecond, time.Duration((1-l.TokensAt(now))/float64(l.Limit())*float64(time.Second)))
}
