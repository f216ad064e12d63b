package actions

import (
	"cmp"
	"time"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/spatial"
)

// This file is the operator's hand on the scenery.

// isScenery reports whether an Item is the world's own: it has no owner, or the operator made it.
func (it *item) isScenery() bool { return it.Owner == "" || it.Owner == Operator }

// arranges reports whether p is the operator, and doing pa to a is part of placing,
// moving or changing some scenery: a is that Item, or a Location that it is put in.
func (w *World) arranges(p *process, pa *mpai.PA, a *asset, what *item) bool {
	if p != w.operator || what == nil || what.Real || !what.isScenery() {
		return false
	}
	isArranging := pa == mpai.MMAdd || pa == mpai.MMMove || pa == mpai.PropertyChange
	return isArranging && (a.location != nil || a.item == what)
}

// Scenery is an Item in the operator's list.
type Scenery struct {
	Item   *Item
	Hidden bool
}

// Scenery lists, in the order of their IDs, up to limit of the Items after an ID that
// are scenery or that the operator has hidden. It is the operator's to call.
func (w *World) Scenery(onlyHidden bool, after string, limit int) (list []Scenery) {
	found := w.itemsWhere(func(it *item) bool {
		return it.id > after && (it.HiddenAt != nil || !onlyHidden && it.isScenery() && !it.Real)
	})
	for _, it := range found[:min(len(found), limit)] {
		w.catchUp(it)
		list = append(list, Scenery{it.describe(), it.HiddenAt != nil})
	}
	return list
}

// Restore puts an Item that the operator has hidden back where it stood. It is checked
// like an add by its owner, but a Persona there is set aside. It is the operator's to call.
func (w *World) Restore(id string, now time.Time) (*Item, *Refusal) {
	w.Advance(now)
	_, it, r := w.lookUpItem(Operator, id)
	if r != nil {
		return nil, r
	} else if it.HiddenAt == nil {
		return nil, refuse(FaultyPA, "%s is not an Item that the operator has hidden", it.id)
	}
	l := w.locations[it.HiddenAt.Location]
	if l == nil || l.shelved() {
		return nil, refuse(it.space.outOfRange, "%s stood in %s, which is gone; add it somewhere else", it.id, it.HiddenAt.Location)
	}
	place, r := w.checkRestore(it, l.frame.Compose(it.HiddenAt.Pose.Spatial()))
	if r != nil {
		return nil, r
	}
	c := &clearing{World: w, report: &Report{}}
	c.pressPersonas(it, place.pose)
	w.putAt(it, place)
	c.setPersonasAside()
	w.emit(&Acted{By: Operator, Action: it.space.adding.Name, Item: it.id, Executed: w.now})
	return it.describe(), nil
}

func (w *World) checkRestore(it *item, pose spatial.Pose) (placement, *Refusal) {
	home, zones := it.space.locate(it.body, pose)
	place := placement{pose: pose, home: home, zones: zones, anew: true}
	if home == nil || w.leavesTheWorld(it, []spatial.Pose{pose}) {
		return place, refuse(it.space.outOfRange, "the place where %s stood is no longer in the world", it.id)
	}
	if !it.isScenery() {
		x := &run{World: w, pa: it.space.adding, who: it.owner, item: it, place: place}
		if r := cmp.Or(x.need(x.pa, &home.asset, it, home), x.checkGuest(x.pa, it.body)); r != nil {
			return place, r
		}
		place = x.place
	}
	if it.room != nil {
		place.zones, place.mover = home.zone, it.owner
		if r := roomFits(it.id, it.room.box, home, pose); r != nil {
			return place, r
		} else if other := roomConflict(it.room, it.room.box, home, pose); other != nil {
			return place, refuse(Clash, "the Location that %s carries would overlap the Location %s", it.id, other.id)
		}
	}
	if other := w.firstInTheWay(it, pose); other != nil {
		r := refuse(Clash, "%s would overlap %s; move or hide that first", it.id, other.id)
		r.With = other.id
		return place, r
	}
	return place, nil
}
