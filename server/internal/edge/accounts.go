package edge

import (
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/actions/limits"
	"github.com/minstance/minstance/server/internal/listen"
	"github.com/minstance/minstance/server/internal/wire"
)

const (
	// burstTime is how much of its rate a Process can save up.
	burstTime = 2 * time.Second
	// BytesPerRequest is the size of document that counts as one more request.
	BytesPerRequest = 32 << 10
)

// Account is what this edge knows of a Process.
type Account struct {
	Process string
	// Uploads counts those under way, for the route that takes them.
	Uploads atomic.Int32

	token   actions.TokenHash
	banned  bool
	limiter *rate.Limiter
	voice   atomic.Pointer[rate.Limiter] // made when it first speaks
	parsing parseTurn
	session atomic.Pointer[session]
	deleted atomic.Bool  // its ID may be another's by now
	leftAt  atomic.Int64 // when its last session ended, in Unix nanoseconds
}

// accounts is the replica of the World's tokens.
type accounts struct {
	limits    *limits.Limits
	mu        sync.RWMutex
	byToken   map[actions.TokenHash]*Account
	byProcess map[string]*Account
}

func newAccounts(l *limits.Limits) *accounts {
	return &accounts{limits: l, byToken: map[actions.TokenHash]*Account{}, byProcess: map[string]*Account{}}
}

// of returns a Process's account, which it makes if need be. It needs as.mu.
func (as *accounts) of(process string) *Account {
	a := as.byProcess[process]
	if a == nil {
		perSecond := as.limits.RequestsPerSecond
		limiter := rate.NewLimiter(rate.Limit(perSecond), perSecond*int(burstTime/time.Second))
		a = &Account{Process: process, limiter: limiter, parsing: make(parseTurn, 1)}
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

// forget drops the account of a Process that is deleted.
func (as *accounts) forget(process string) {
	as.mu.Lock()
	defer as.mu.Unlock()
	a := as.of(process)
	a.deleted.Store(true)
	if as.byToken[a.token] == a {
		delete(as.byToken, a.token)
	}
	delete(as.byProcess, process)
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

func (a *Account) shutOut() {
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
func (as *accounts) find(hash actions.TokenHash) (a *Account, banned bool) {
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
func (a *Account) admit(size int) (wait time.Duration) {
	if wait := listen.TakeOne(a.limiter); wait > 0 {
		return wait
	}
	a.Charge(size / BytesPerRequest)
	return 0
}

// overdrawnFor returns how long the allowance needs to get out of debt, or zero.
func (a *Account) overdrawnFor() time.Duration {
	seconds := -a.limiter.Tokens() / float64(a.limiter.Limit())
	return max(0, time.Duration(seconds*float64(time.Second)))
}

// Charge counts work that has been done as more requests, even into debt.
func (a *Account) Charge(requests int) {
	if requests > 0 {
		a.limiter.ReserveN(time.Now(), min(requests, a.limiter.Burst()))
	}
}
