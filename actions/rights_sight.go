package actions

import "slices"

// This file is who may know what of an Item, by reading it or from an error.

// mayName reports whether an Item's ID means anything to p.
func (w *World) mayName(p *process, it *item) bool {
	return !it.Hidden || w.alwaysSees(p, it) ||
		slices.ContainsFunc(it.grants[p], func(g *grant) bool { return g.Paid && g.active(w.now) })
}

func (w *World) alwaysSees(p *process, it *item) bool {
	return p == it.owner || p == w.operator || p.id == it.Reader || w.commanded(p, it)
}

// sees reports whether p may read an Item: its place, its properties and its Data.
// An Item on a timed path is first brought to where it is now.
func (w *World) sees(p *process, it *item) bool {
	w.catchUp(it)
	switch {
	case w.alwaysSees(p, it):
		return true
	case !w.mayName(p, it):
		return false
	case (!it.placed || it.Imperceptible) && !it.heldBy(p, w.now):
		return false
	}
	return !it.placed || w.seesInto(p, it.zones)
}

// seesInto reports whether p may look into any of some Locations.
func (w *World) seesInto(p *process, zones []string) bool {
	return slices.ContainsFunc(zones, func(id string) bool { return w.locations[id].audience.Includes(p.id) })
}

// keepSecret returns the refusal that the caller is to get in place of r.
//
// An action checks range before Rights, and which of its errors comes depends on
// where the Item is and how large: enough dry runs would measure it. So of an Item
// that the caller may neither see nor act on, every error is the same one. Only
// those that are about some other ID are left as they are.
func (x *run) keepSecret(r *Refusal) *Refusal {
	if r == nil || x.row.asksForRights || r.Code == IncID || r.Kind == NoSuchLocation {
		return r
	}
	for _, it := range x.named {
		if it == nil || x.sees(x.who, it) || x.mayActOn(it) {
			continue
		}
		x.timed = false
		if x.barred(x.who, x.pa) {
			return lacking(it.right(x.pa), "%s is barred from %s on %s", x.who.id, x.pa.Name, it.id)
		}
		return lacking(it.right(x.pa), "%s lacks the Right to %s on %s", x.who.id, x.pa.Name, it.id)
	}
	return r
}

// mayActOn reports whether the caller may do the run's action to an Item, where it
// is or where the action would put it.
func (x *run) mayActOn(it *item) bool {
	return it == x.inCharge || x.may(x.who, x.pa, &it.asset, it, it.home) || x.may(x.who, x.pa, &it.asset, it, x.place.home)
}
