package edge

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/listen"
	"github.com/minstance/minstance/server/internal/login"
)

// BadToken is the refusal of a token or a JWT.
type BadToken struct{ *actions.Refusal }

func badToken(reason string) *BadToken {
	return &BadToken{&actions.Refusal{Code: actions.InsRights, Reason: reason}}
}

// NewToken returns 128 random bits.
func NewToken() string { return rand.Text() }

// Identify returns the account of a token or a JWT. The error is a [*BadToken] if
// that is refused, and else means "try again". A first log-in takes one of the
// registrations of the client's address.
func (e *Edge) Identify(ctx context.Context, token string, registrations *rate.Limiter) (*Account, error) {
	a, _, err := e.identify(ctx, token, registrations)
	return a, err
}

// Knows reports whether a token is that of a Process, as far as this edge has heard.
func (e *Edge) Knows(token string) bool {
	a, _ := e.accounts.find(actions.HashToken(token))
	return a != nil
}

// credential is what an account was found by.
type credential struct {
	hash actions.TokenHash
	end  time.Time // of a JWT; zero for any other token
}

func (c credential) expires() bool { return !c.end.IsZero() }

// identify is Identify, and also returns the credential.
func (e *Edge) identify(ctx context.Context, token string, registrations *rate.Limiter) (*Account, credential, error) {
	// Looking up a hash tells an observer of the timing nothing about any token.
	by := credential{hash: actions.HashToken(token)}
	a, banned := e.accounts.find(by.hash)
	if a == nil && token != "" {
		var err error
		if e.provider != nil && login.IsJWT(token) {
			by, err = e.logIn(ctx, token, registrations)
		} else {
			err = e.syncWithNodes(ctx) // another node may just have made it
		}
		if err != nil {
			return nil, by, err
		}
		a, banned = e.accounts.find(by.hash)
	}
	if a == nil || banned {
		return nil, by, &BadToken{unknownToken}
	}
	return a, by, nil
}

// verify checks a JWT. Its errors are those of Identify.
func (e *Edge) verify(ctx context.Context, token string) (login.User, error) {
	ctx, cancel := e.patience(ctx)
	defer cancel()
	user, err := e.provider.Verify(ctx, token)
	if errors.Is(err, login.ErrAway) {
		return user, &Retry{After: 2 * time.Second, Reason: err.Error()}
	} else if err != nil {
		return user, badToken(err.Error())
	}
	return user, nil
}

// patience bounds a step of a log-in by hello-time, and by the start of a shutdown.
func (e *Edge) patience(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithTimeout(ctx, e.limits.HelloTime)
	stop := context.AfterFunc(e.draining, cancel)
	return ctx, func() {
		stop()
		cancel()
	}
}

// logIn checks a JWT, and sees that its user has a Process.
func (e *Edge) logIn(ctx context.Context, token string, registrations *rate.Limiter) (credential, error) {
	user, err := e.verify(ctx, token)
	if err != nil {
		return credential{}, err
	}
	by := credential{user.Hash(), user.Expires}
	if a, _ := e.accounts.find(by.hash); a != nil {
		return by, nil
	}
	if err := e.admitNewcomer(by.hash, registrations); err != nil {
		return by, err
	}
	defer e.newcomers.forget(by.hash)
	ctx, cancel := e.patience(ctx)
	defer cancel()
	return by, e.authority.Do(ctx, &authority.LogIn{Login: user.Login})
}

// newcomers are the users whose first log-in is under way.
type newcomers struct {
	mu       sync.Mutex
	admitted map[actions.TokenHash]bool
}

func (n *newcomers) forget(user actions.TokenHash) {
	n.mu.Lock()
	defer n.mu.Unlock()
	delete(n.admitted, user)
}

// admitNewcomer counts a user as one registration, though a page's first requests come all at once.
func (e *Edge) admitNewcomer(user actions.TokenHash, registrations *rate.Limiter) error {
	e.newcomers.mu.Lock()
	defer e.newcomers.mu.Unlock()
	if a, _ := e.accounts.find(user); a != nil || e.newcomers.admitted[user] {
		return nil
	}
	if err := e.AdmitRegistration(registrations); err != nil {
		return err
	}
	e.newcomers.admitted[user] = true
	return nil
}

// AdmitRegistration takes one of an address's registrations. If it has none left,
// the error is a [*Retry].
func (e *Edge) AdmitRegistration(registrations *rate.Limiter) error {
	if wait := listen.TakeOne(registrations); wait > 0 {
		reason := fmt.Sprintf("one address may register %d times an hour (registrations-per-hour)", e.limits.RegistrationsPerHour)
		return &Retry{After: wait, Reason: reason, TooMany: true}
	}
	return nil
}
