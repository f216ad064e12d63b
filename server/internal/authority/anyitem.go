package authority

import (
	"time"

	"github.com/minstance/minstance/actions"
)

var _ = registerKinds(&AnyItem{}, &AnyItems{})

// AnyItem reads whatever an ID names.
type AnyItem struct {
	reading
	Process, ID string
	Item        *actions.AnyItem
	Refused
}

func (r *AnyItem) apply(w *actions.World, _ time.Time) bool {
	r.Item, r.Refusal = w.AnyItem(r.Process, r.ID)
	return false
}

// AnyItems lists all that a Process has.
type AnyItems struct {
	reading
	Process string
	Items   []actions.AnyItem
	Refused
}

func (r *AnyItems) apply(w *actions.World, _ time.Time) bool {
	r.Items = w.AnyItems(r.Process)
	return false
}
