package actions

import (
	"cmp"
	"maps"
	"slices"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/internal/records"
)

// This file applies an edit to the Locations which no Item carries.

// clearLocations ends all that depends on a Location that goes, and takes out the
// carried ones for which there will be no room. The World is still whole meanwhile.
func (e *editing) clearLocations() {
	if !e.rezones {
		return
	}
	for _, id := range slices.Sorted(maps.Keys(e.locations)) {
		l := e.locations[id]
		if l.Carried && !l.shelved() {
			parent := e.plots[l.Parent]
			if parent == nil || roomFits(id, l.box, &parent.location, l.frame) != nil {
				e.displace(e.items[id], "the Location that it carries no longer fits in "+l.Parent)
			}
		} else if !l.Carried && e.plots[id] == nil {
			e.abandon(l)
		}
	}
}

// abandon ends the Rights, offers, commands and twins that are about a Location. None
// may pass to the next Location with its ID.
func (e *editing) abandon(l *location) {
	e.closeOffers(&l.asset, true)
	e.revokeNarrowedTo(l)
	for _, id := range slices.Sorted(maps.Keys(e.commands.byID)) {
		c := e.commands.byID[id]
		if c != nil && c.Status == CommandPending && (c.Location == l.id || c.Scene == l.id) {
			e.fail(c, CommandFailed, l.id+" was removed", nil)
		}
	}
	for _, original := range slices.Sorted(maps.Keys(e.twins)) {
		for _, twin := range slices.Clone(e.twins[original]) {
			if twin.Tie.Source == l.id || twin.Tie.Target == l.id {
				e.untie(twin)
			}
		}
	}
	e.equip(l, nil)
}

// revokeNarrowedTo ends the entries on Items that hold only in l.
func (w *World) revokeNarrowedTo(l *location) {
	for _, g := range slices.Clone(w.narrowed[l.id]) {
		if g.target.item != nil {
			w.revoke(g)
			w.show(g.target)
		}
	}
}

// applyLocations makes the Locations what their plots say. The Items in them are
// located anew afterwards, by rezone.
func (e *editing) applyLocations() {
	plots := slices.SortedFunc(maps.Values(e.plots), func(a, b *plot) int {
		return cmp.Or(cmp.Compare(a.depth, b.depth), cmp.Compare(a.line, b.line), cmp.Compare(a.id, b.id))
	})
	for _, p := range plots {
		if p.changed != 0 {
			e.changeLocation(e.locations[p.id], p)
		} else if p.isRebased {
			e.locations[p.id].Pose = p.Pose
			e.save(&e.locations[p.id].asset)
		}
	}
	if !e.rezones {
		return
	}
	var rooms []*location
	for _, id := range slices.Sorted(maps.Keys(e.locations)) {
		l := e.locations[id]
		if l.shelved() {
			continue
		}
		l.space.locations.Remove(l.indexed)
		l.children, l.depth = nil, 0
		if l.Carried {
			rooms = append(rooms, l)
		} else if e.plots[id] == nil {
			e.report.change("%s %s is removed", l.space.locationNoun, id)
			e.demolish(l)
			e.gone = append(e.gone, id)
		}
	}
	for _, p := range plots {
		if !p.isNew {
			e.nest(e.locations[p.id])
			continue
		}
		l := e.addLocation(p.id, p.locationRecord)
		e.report.change("%s %s is added", l.space.locationNoun, l.id)
		e.save(&l.asset)
	}
	for _, room := range rooms { // it stays where its Item stands
		room.Pose = records.PoseOf(e.locations[room.Parent].frame.Relative(room.frame))
		e.nest(room)
		e.save(&room.asset)
	}
	e.findExtents()
}

func (e *editing) changeLocation(l *location, p *plot) {
	e.report.change("%s %s changes its %v", l.space.locationNoun, l.id, p.changed)
	if p.changed.has(ownerField) {
		e.reassign(&l.asset, e.processes[p.Owner])
	}
	e.equip(l, p.Devices)
	p.SoldBy = l.SoldBy
	l.locationRecord, l.box, l.public = p.locationRecord, p.box, mpai.SetOf(p.Public)
	l.Revision++
	e.save(&l.asset)
	if !e.rezones { // or all are shown, once they are in their places
		e.showLocation(l)
	}
}
