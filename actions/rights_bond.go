package actions

import (
	"maps"
	"slices"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/internal/worldfile"
)

// This file is the bond between a derived Item and a source that its maker did not own.

// maxBounds limits how many owners' Rights one derived Item can hang on, so that
// a check stays quick.
const maxBounds = 16

// bound says that nothing may be done with a copy that its maker may not do with
// the source. Copies share one, so it is replaced and never changed.
type bound struct {
	Source string `cbor:"1,keyasint"`
	Maker  string `cbor:"2,keyasint"`
	// Destroyed means that the source is gone. Its ID may be another Item's by now.
	Destroyed bool `cbor:"3,keyasint,omitempty"`
}

// sourceOf returns the Item that a copy is bound to, or nil.
func (w *World) sourceOf(it *item) *item {
	if it.Bound == nil || it.Bound.Destroyed {
		return nil
	}
	return w.items[it.Bound.Source]
}

// boundBy returns the bond that forbids pa on a derived Item, or nil.
func (w *World) boundBy(it *item, pa *mpai.PA, where *location) *bound {
	b := it.Bound
	if b == nil || table[pa].neverBound {
		return nil
	}
	if source := w.sourceOf(it); source != nil && w.may(w.processes[b.Maker], pa, &source.asset, source, where) {
		return nil
	}
	return b
}

// derive checks the caller's Right to make an Item from source, and returns the
// record that the new Item starts from.
func (x *run) derive(source *item) (itemRecord, *Refusal) {
	record := itemRecord{
		assetRecord: assetRecord{Name: source.Name}, Source: source.id, Bound: source.Bound,
		Body: source.Body, Ghost: source.Ghost && len(source.Body) > 0, Colour: source.Colour,
	}
	if r := x.need(x.pa, &source.asset, source, source.home); r != nil {
		return record, r
	}
	if source.placed && !x.sees(x.who, source) {
		return record, refuse(InsRights, "%s is where %s may not look", source.id, x.who.id)
	}
	if source.owner == x.who {
		return record, nil
	}
	record.Bound = &bound{Source: source.id, Maker: x.who.id}
	depth := 0
	for it := source; it != nil && it.Bound != nil; it = x.sourceOf(it) {
		depth++
	}
	if depth >= maxBounds {
		return record, refuse(InsRights, "%s already hangs on the Rights of %d owners, which is the limit", source.id, maxBounds)
	}
	return record, nil
}

// checkSharing refuses to let another Process read a copy with bond b, by an action
// that asks nobody. Each source must be one that the other could copy by itself, or
// have an owner who always consents. The caller may copy them all, so none is destroyed.
func (x *run) checkSharing(b *bound, other *process) *Refusal {
	pa := x.pa
	for b != nil && other != x.who {
		source := x.items[b.Source]
		hasIt := x.may(other, pa, &source.asset, source, source.home) && x.sees(other, source)
		consents := source.owner != nil && source.owner.policy == worldfile.Accept && !x.isBarredFrom(other, pa, &source.asset, source, source.home)
		if !hasIt && !consents {
			return lacking(source.right(pa), "the copy is bound to %s, so to share it with %s takes the consent of its owner; ask with Rights Change",
				source.id, other.id)
		}
		b = source.Bound
	}
	return nil
}

// indexBond lets a copy be found from its source, or with -1 no longer.
func (w *World) indexBond(it *item, sign int) {
	if it.Bound == nil || it.Bound.Destroyed {
		return
	}
	copies := w.copies[it.Bound.Source]
	if sign > 0 {
		set(&copies, it, struct{}{})
		set(&w.copies, it.Bound.Source, copies)
		return
	}
	delete(copies, it)
	if len(copies) == 0 {
		delete(w.copies, it.Bound.Source)
	}
}

func (w *World) rebind(it *item, b *bound) {
	w.indexBond(it, -1)
	it.Bound = b
	w.indexBond(it, 1)
	w.save(&it.asset)
	w.showItem(it)
}

// reviewBond lifts a copy's bond for good if its source now belongs to its maker or
// its owner, so that selling or destroying the source later does not bind it again.
// What binds the source then binds the copy, as if it had been made today.
func (w *World) reviewBond(it *item) {
	for source := w.sourceOf(it); source != nil; source = w.sourceOf(it) {
		if source.Owner != it.Bound.Maker && source.owner != it.owner {
			return
		}
		w.rebind(it, source.Bound)
	}
}

// reviewBonds is reviewBond for an Item that has changed hands, and for its copies.
func (w *World) reviewBonds(it *item) {
	w.reviewBond(it)
	w.weigh(len(w.copies[it.id]) / lookedAtPerRequest)
	for _, derived := range sortedItems(w.copies[it.id]) {
		w.reviewBond(derived)
	}
}

// orphanCopies marks the bonds to a source that is gone. They follow the thing and
// not its ID, or whoever took that ID next could free the copies.
func (w *World) orphanCopies(source string) {
	w.weigh(len(w.copies[source]) / deliveriesPerRequest)
	for _, derived := range sortedItems(w.copies[source]) {
		w.rebind(derived, &bound{Source: source, Maker: derived.Bound.Maker, Destroyed: true})
	}
}

// loadBonds brings the bonds of a store from before format 3 under these rules.
func (s *seeding) loadBonds(Records) error {
	for _, source := range slices.Sorted(maps.Keys(s.copies)) {
		if it := s.items[source]; it != nil {
			s.reviewBonds(it)
		} else {
			s.orphanCopies(source)
		}
	}
	return nil
}
