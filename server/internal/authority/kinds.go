package authority

import (
	"slices"
	"time"

	"github.com/minstance/minstance/actions"
)

var kinds []any

// registerKinds lets kinds of Request reach an authority on another node. A new kind
// says so beside itself:
//
//	var _ = registerKinds(&Weather{})
func registerKinds(requests ...Request) struct{} { //nolint:unparam // the result lets a declaration call it
	for _, r := range requests {
		kinds = append(kinds, r)
	}
	return struct{}{}
}

// Kinds returns a value of each kind of Request.
func Kinds() []any { return slices.Clone(kinds) }

// Apply is for a loop other than an Authority's. It fills in r's results, and
// reports whether the World's changes must be stored before they are told.
func Apply(r Request, w *actions.World, now time.Time) (durable bool) { return r.apply(w, now) }
