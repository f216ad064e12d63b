package actions

import (
	"cmp"
	"slices"
	"time"
)

// HasOperatorToken reports whether SetOperatorToken was ever called.
func (w *World) HasOperatorToken() bool { return w.operator.Token != nil }

// SetOperatorToken makes token the one that authenticates the [Operator], unless
// [World.RotateToken] has replaced that very token.
func (w *World) SetOperatorToken(token TokenHash) {
	if p := w.operator; !slices.Contains(p.Retired, token) {
		p.Token, p.Rotated = token[:], nil
		w.save(&p.asset)
		w.emit(&TokenSet{Operator, token})
	}
}

// RotateToken gives a Process or the [Operator] a new token. It is the operator's
// to call. The old one stays dead, even if the settings give it at the next start.
func (w *World) RotateToken(process string, token TokenHash, now time.Time) *Refusal {
	w.Advance(now)
	p, r := w.findProcess(process)
	switch {
	case process == Operator && w.HasOperatorToken():
		p = w.operator
		p.override(TokenHash(p.Token), token)
	case r != nil:
		return r
	case p.Subject != "":
		return refuse(FaultyPA, "%s logs in through the OpenID Connect provider, and has no token here; ban it instead", p.id)
	case p.Token != nil:
		p.Token = token[:]
	case p.fileToken == nil:
		return refuse(FaultyPA, "%s is no longer in the world file; list it there again to let it in", p.id)
	default:
		p.override(*p.fileToken, token)
	}
	w.save(&p.asset)
	w.emit(&TokenSet{p.id, token})
	return nil
}

// override puts token in the place of the one that the settings give.
func (p *process) override(given, token TokenHash) {
	p.Retired = p.spentTokens(given)
	p.Rotated = &token
}

// spentTokens returns p's Retired with the token of the settings, and any that has stood
// in for it. An export has the hash of that one, and must not bring it back.
func (p *process) spentTokens(given TokenHash) []TokenHash {
	spent := slices.Clone(p.Retired)
	for _, token := range []*TokenHash{&given, p.Rotated} {
		if token != nil && !slices.Contains(spent, *token) {
			spent = append(spent, *token)
		}
	}
	return spent
}

// list gives p the token and the consent of its entry in the world file.
func (w *World) list(p *process, entry processEntry, report *Report) {
	p.fileToken, p.policy = &entry.Token, entry.Consent
	switch {
	case slices.Contains(p.Retired, entry.Token):
		report.leave("%s does not get the world file's token, which was rotated or deleted", p.id)
	case p.Removed: // it was deleted, and a new token lets it in again
		p.Removed = false
		w.setName(p, entry.Name)
	// An export gives the rotated token itself. That stays in force if the earlier file comes back.
	case p.Rotated != nil && *p.Rotated != entry.Token:
		p.Rotated = nil
		w.save(&p.asset)
	}
	w.showProcess(p)
}

// token returns the one that is in force, or nil.
func (p *process) token() *TokenHash {
	switch {
	case len(p.Token) == len(TokenHash{}):
		return cmp.Or(p.Rotated, (*TokenHash)(p.Token))
	case p.fileToken == nil:
		return nil
	case p.Rotated != nil || *p.fileToken == HashToken("") || slices.Contains(p.Retired, *p.fileToken):
		return p.Rotated
	}
	return p.fileToken
}
