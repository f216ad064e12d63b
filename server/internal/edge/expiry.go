package edge

import (
	"errors"
	"time"

	"github.com/minstance/minstance/server/internal/wire"
)

// A socket that a JWT opened ends when that expires, since the provider may by then
// have shut its user out. The server asks for a fresh one in time, so a client needs
// no timer and no clock of its own.

// askAhead is how long before its JWT expires a socket is first asked for another.
const askAhead = time.Minute

// expiry is when a socket's JWT ends. It is zero for any other token.
type expiry struct{ at, askAt time.Time }

// expiryAt asks again at half the time that is left, because a client's library may
// go on giving it the old JWT until that is nearly over.
func expiryAt(at, now time.Time) expiry {
	if at.IsZero() {
		return expiry{}
	}
	return expiry{at, at.Add(-min(askAhead, at.Sub(now)/2))}
}

// checkExpiry asks for a fresh JWT if that is due, and closes a socket that has sent none.
func (s *session) checkExpiry(now time.Time) {
	s.mu.Lock()
	at := s.expiry.at
	due := !at.IsZero() && !now.Before(s.expiry.askAt) && s.welcomed.Load()
	if due {
		s.expiry = expiryAt(at, now)
	}
	s.mu.Unlock()
	if due && now.Before(at) {
		s.send(wire.JSON(wire.Notice{Type: "expiring", Expires: at.UTC()}))
	} else if due {
		s.close(wire.CloseExpired, "the JWT has expired; connect with a fresh one")
	}
}

// renew takes a fresh JWT of the socket's user. One that is refused changes nothing.
func (s *session) renew(token string, size int) {
	if !s.credential.expires() {
		s.reject(wire.Faulty("this socket's token does not expire"), wire.Notice{}, size)
		return
	}
	s.account.Charge(helloCost - 1)
	user, err := s.edge.verify(s.edge.draining, token)
	refused, isRefusal := errors.AsType[*BadToken](err)
	switch {
	case isRefusal:
		s.reject(refused.Refusal, wire.Notice{}, size)
	case err != nil:
		s.post(letter{frame: s.edge.RetryOf(err).Frame(""), settles: size})
	case user.Hash() != s.credential.hash:
		s.reject(badToken("the JWT is another user's").Refusal, wire.Notice{}, size)
	default:
		s.mu.Lock()
		s.expiry = expiryAt(user.Expires, time.Now())
		s.mu.Unlock()
		s.post(letter{frame: wire.JSON(wire.Notice{Type: "renewed", Expires: user.Expires.UTC()}), settles: size})
	}
}
