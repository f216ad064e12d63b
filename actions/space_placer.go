package actions

import (
	"cmp"
	"time"
)

// This file knows who put each Item in the scene, so that the operator can clear up.

// placedBy returns the ID of the Process that put an Item in the scene. It is "" for
// a Persona, for what the world file placed, and for what is not placed.
func (it *item) placedBy() string {
	switch {
	case !it.placed || it.Persona:
		return ""
	case it.Seeded:
		return cmp.Or(it.Placer, it.Guest)
	}
	return cmp.Or(it.Placer, it.Guest, it.Owner)
}

// setPlacer records who adds an Item. Most are added by their makers, which needs no record.
func (w *World) setPlacer(it *item, by *process) {
	placer := by.id
	if it.Persona || by == it.owner && !it.Seeded {
		placer = ""
	}
	if placer != it.Placer {
		it.Placer = placer
		w.save(&it.asset)
	}
}

// itemsWhere returns the Items for which something holds, by ID. It looks at every one.
func (w *World) itemsWhere(holds func(*item) bool) []*item {
	found := map[*item]struct{}{}
	for _, it := range w.items {
		if holds(it) {
			found[it] = struct{}{}
		}
	}
	w.weigh(len(w.items) / lookedAtPerRequest)
	return sortedItems(found)
}

// leftBy returns what p has put in the scene, and what others have put there of its making.
func (w *World) leftBy(p *process) []*item {
	return w.itemsWhere(func(it *item) bool {
		by := it.placedBy()
		return by == p.id || by != "" && it.owner == p && !it.Seeded
	})
}

// describeTo is describe, and tells the operator who placed the Item.
func (w *World) describeTo(p *process, it *item) *Item {
	d := it.describe()
	if by := w.processes[it.placedBy()]; by != nil && p == w.operator {
		d.PlacedBy, d.PlacedByLabel = by.id, by.label
	}
	return d
}

// Placed describes what [World.Clear] would take out of the scene, by ID. It is the
// operator's to call.
func (w *World) Placed(process string) (list []*Item, _ *Refusal) {
	p, r := w.findProcess(process)
	if r != nil {
		return nil, r
	}
	for _, it := range w.leftBy(p) {
		w.catchUp(it)
		list = append(list, w.describeTo(w.operator, it))
	}
	return list, nil
}

// Clear hides all that a Process has put in the scene, and returns how many Items
// those were. Each goes back to its owner. It is the operator's to call.
func (w *World) Clear(process string, now time.Time) (cleared int, _ *Refusal) {
	w.Advance(now)
	p, r := w.findProcess(process)
	if r != nil {
		return 0, r
	}
	left := w.leftBy(p)
	for _, it := range left {
		w.hide(it, w.operator)
	}
	return len(left), nil
}

// ClearItem is a Hide by the operator that is never charged for.
func (w *World) ClearItem(id string, now time.Time) *Refusal {
	w.Advance(now)
	x := w.begin(&Request{Process: Operator, Action: &Hide{Item: id}})
	act, r := x.decide()
	if r != nil {
		return r
	}
	act(x)
	x.record()
	return nil
}
