package actions

import (
	"crypto/sha512"
	"time"

	"github.com/minstance/minstance/actions/internal/names"
	"github.com/minstance/minstance/actions/internal/records"
)

// Login is a user that an OpenID Connect provider vouches for.
type Login struct{ Issuer, Subject, Name string }

// Hash stands for the user in a [TokenSet]. It is made by another function than
// [HashToken], so that no token has it.
func (l Login) Hash() TokenHash {
	return sha512.Sum512_256([]byte(l.Issuer + records.Separator + l.Subject))
}

// LogIn returns the Process of a user, and makes it at first sight, whether or
// not registration is open. The caller has checked the provider's word.
func (w *World) LogIn(l Login, now time.Time) string {
	w.Advance(now)
	hash := l.Hash()
	if p := w.logins[hash]; p != nil {
		return p.id
	}
	// The user cannot mend the provider's name for it, so that is no reason to refuse.
	name := names.Mend(l.Name, w.limits.IDLength)
	if w.directory.reserves(name) {
		name = ""
	}
	return w.enrol("", "", processRecord{Name: name, Token: hash[:], Subject: l.Subject}).id
}
