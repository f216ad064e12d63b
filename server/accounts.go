package server

import (
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/actions/limits"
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

func (as *accounts) setToken(e *actions.TokenSet) {
	as.mu.Lock()
	defer as.mu.Unlock()
	a := as.of(e.Process)
	delete(as.byToken, a.token)
	a.token, as.byToken[e.Token] = e.Token, a
}

func (as *accounts) setBan(e *actions.BanSet) {
	as.mu.Lock()
	defer as.mu.Unlock()
	as.of(e.Process).banned = e.Banned
}

// authenticate returns the account of a token, or nil. Looking up its hash tells
// an observer of the timing nothing about any token.
func (as *accounts) authenticate(token string) *account {
	hash := actions.HashToken(token)
	as.mu.RLock()
	defer as.mu.RUnlock()
	if a := as.byToken[hash]; a != nil && !a.banned {
		return a
	}
	return nil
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
