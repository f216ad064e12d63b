package authority

import (
	"time"

	"github.com/minstance/minstance/actions"
)

// OperatorToken sets the operator's token, as a node starts.
type OperatorToken struct {
	change
	Token actions.TokenHash
	// OnlyFirst leaves alone a token that is set.
	OnlyFirst bool
}

var _ = registerKinds(&OperatorToken{})

func (r *OperatorToken) apply(w *actions.World, _ time.Time) bool {
	if !r.OnlyFirst || !w.HasOperatorToken() {
		w.SetOperatorToken(r.Token)
	}
	return true
}
