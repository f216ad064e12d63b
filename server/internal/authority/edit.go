package authority

import (
	"context"
	"errors"
	"time"

	"github.com/minstance/minstance/actions"
)

var _ = registerKinds(&Edit{}, &Export{}, &Scenery{}, &Restore{})

// Edit applies a world file. It is an Errand.
type Edit struct {
	change
	Edit   *actions.Edit // nil once it has its results, so that it does not travel back
	Report *actions.Report
	Refused
}

func (r *Edit) apply(w *actions.World, now time.Time) bool {
	report, err := w.Edit(r.Edit, now)
	if errors.Is(err, actions.ErrEditUnfinished) {
		return false
	}
	r.Edit, r.Report = nil, report
	if err != nil {
		r.Refusal = &actions.Refusal{Code: actions.FaultyPA, Reason: err.Error()}
	}
	return err == nil
}

// Unfinished implements Errand.
func (r *Edit) Unfinished() bool { return r.Edit != nil }

// Work implements Errand.
func (r *Edit) Work(ctx context.Context, blobs actions.Blobs) error { return r.Edit.Run(ctx, blobs) }

// Export writes the world as a world file. It is an Errand.
type Export struct {
	reading
	Options actions.ExportOptions
	Export  *actions.Export
	Refused

	write func() (*actions.Export, error) `copy:"never"`
}

func (r *Export) apply(w *actions.World, _ time.Time) bool {
	if r.Export == nil {
		r.write = w.Export(r.Options)
	}
	return false
}

// Unfinished implements Errand.
func (r *Export) Unfinished() bool { return r.write != nil }

// Work implements Errand.
func (r *Export) Work(context.Context, actions.Blobs) (err error) {
	r.Export, err = r.write()
	r.write = nil
	return err
}

// Scenery lists a page of the scenery.
type Scenery struct {
	reading
	OnlyHidden bool
	After      string
	Limit      int
	Items      []actions.Scenery
	Refused
}

func (r *Scenery) apply(w *actions.World, _ time.Time) bool {
	r.Items = w.Scenery(r.OnlyHidden, r.After, r.Limit)
	return false
}

// Restore puts back an Item that the operator has hidden.
type Restore struct {
	change
	ID   string
	Item *actions.Item
	Refused
}

func (r *Restore) apply(w *actions.World, now time.Time) bool {
	r.Item, r.Refusal = w.Restore(r.ID, now)
	return true
}
