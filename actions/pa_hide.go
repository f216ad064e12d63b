package actions

import (
	"slices"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/internal/records"
	"github.com/minstance/minstance/spatial"
)

// Hide takes an Item out of the scene and back to its owner. Its ID then means
// nothing to others until it is added again. The owner of a Location and the
// operator may do this to anything there; someone's Persona goes to the spawn.
type Hide struct {
	Item string
	// Destroy, for the owner, deletes the Item and frees its storage.
	Destroy bool
}

func (*Hide) pa() *mpai.PA { return mpai.Hide }

func readHide(d *mpai.Document) Action {
	return &Hide{Item: d.Field("HideID", "ItemID", "Item", "RItemID").ID(), Destroy: d.Field("Destroy").Bool()}
}

func (h *Hide) write(w *mpai.Writer) {
	w.PutOne(1, "Nil", "HideID", h.Item)
	if h.Destroy {
		w.PutOne(4, "With", "Destroy", true)
	}
}

func (h *Hide) decide(x *run) (effect, *Refusal) {
	if r := x.checkID("HideID", h.Item); r != nil {
		return nil, r
	}
	it, r := x.findItem(nil, h.Item)
	switch {
	case r != nil:
		return nil, r
	case h.Destroy:
		return destroy, x.checkDestroy()
	case it.owner == x.who:
		return hide, nil
	case x.who != x.operator && !x.hosts(it):
		if r := x.need(mpai.Hide, &it.asset, it, it.home); r != nil {
			return nil, r
		}
	}
	if it.owner == nil && x.who != x.operator {
		return nil, refuse(InsRights, "%s has no owner to go back to; only the operator may hide it", it.id)
	}
	if !it.Persona || !it.placed {
		return hide, nil
	}
	place, found := x.spawnPlace(it)
	if !found {
		return hide, nil
	}
	return func(x *run) { x.putAt(it, place) }, nil
}

// hosts reports whether the caller owns a Location that the Item reaches into.
func (x *run) hosts(it *item) (found bool) {
	if !it.placed {
		return false
	}
	it.space.locations.Search(it.body.Bounds(it.pose), func(e *spatial.Entry[*location]) bool {
		l := e.Value
		found = l.owner == x.who && !slices.Contains(it.Covered, l.id) && l.holdsPartOf(it.body, it.pose)
		return !found
	})
	return found
}

// withhold takes an Item out of the scene, and ends whatever would put it back.
func (w *World) withhold(it *item) {
	w.cancelCommands(it, "was hidden")
	w.untie(it)
	w.takeOut(it)
}

func hide(x *run) { x.hide(x.item, x.who) }

// hide takes an Item out of the scene. The operator can undo what it hides.
func (w *World) hide(it *item, by *process) {
	w.catchUp(it)
	if by != w.operator {
		it.HiddenAt = nil
	} else if it.placed && !it.Persona {
		it.HiddenAt = &spot{it.home.id, records.PoseOf(it.home.frame.Relative(it.pose))}
	}
	w.withhold(it)
	it.Hidden, it.Price = true, nil
	w.save(&it.asset)
}

func (x *run) checkDestroy() *Refusal {
	it := x.item
	switch {
	case it.owner != x.who:
		return refuse(InsRights, "only its owner may destroy %s", it.id)
	case it.Persona || it.Seeded:
		return refuse(InsRights, "%s is the world's to keep; it can be hidden but not destroyed", it.id)
	}
	holders := it.vetoes(x.who, x.now)
	if it.room != nil {
		holders = append(holders, it.room.vetoes(x.who, x.now)...)
	}
	if len(holders) > 0 {
		return refuse(InsRights, "%s holds a Right to %s; end that with Rights Change first", holders[0].id, it.id)
	}
	return nil
}

func destroy(x *run) { x.destroy(x.item) }

func (w *World) destroy(it *item) {
	w.withhold(it)
	if it.room != nil {
		w.demolish(it.room)
	}
	for _, twin := range slices.Clone(w.twins[it.id]) { // or they would follow the next R-Item with its ID
		w.untie(twin)
	}
	w.revokeAbout(it)
	w.closeOffers(&it.asset, true)
	w.indexBond(it, -1)
	w.orphanCopies(it.id)
	w.count(it, -1)
	w.dropData(it)
	delete(w.items, it.id)
	w.catalogue.remove(&it.asset)
	w.log.Drop(records.ItemTable, it.id)
}

// dropData frees an Item's triangles, and the bytes that are among its records.
func (w *World) dropData(it *item) {
	if it.mesh != nil {
		w.meshes.release(it.Content.meshKey())
		it.mesh = nil
	}
	if it.Content != nil && it.Content.Inline {
		w.log.Drop(records.DataTable, it.id)
	}
}
