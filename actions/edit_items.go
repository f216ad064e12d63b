package actions

import (
	"cmp"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/internal/records"
	"github.com/minstance/minstance/spatial"
)

// This file applies an edit to the world file's own Items.

// removeItem deletes an Item. One that a user's Licence or copy hangs on is only
// hidden, since either would be worth nothing without it.
func (e *editing) removeItem(it *item) {
	// The operator made it, and an export took it over. No other file has its model.
	if it.owner == nil && isGenerated("item", it.id) {
		e.report.change("%s %s is hidden, and is the operator's again", it.space.itemNoun, it.id)
		e.reassign(&it.asset, e.operator)
		it.Seeded = false
		e.hide(it, e.operator)
		return
	}
	if !e.mattersToOthers(it) && len(e.copies[it.id]) == 0 {
		e.report.change("%s %s is removed", it.space.itemNoun, it.id)
		e.destroy(it)
		return
	}
	e.report.change("%s %s is hidden; it is kept for the Licences to it and the copies of it", it.space.itemNoun, it.id)
	e.hide(it, nil)
}

// prepareItem makes or changes an Item's record, and lifts one that must be placed anew.
func (e *editing) prepareItem(step *itemStep) {
	it, entry := step.it, step.entry
	switch {
	case it == nil:
		step.it = e.createItem(entry)
	case step.isHidden:
		it.HiddenAt = &spot{entry.At, entry.Pose}
		e.save(&it.asset)
	default:
		e.reportStep(step)
		e.liftItem(step)
		e.changeItem(it, entry, step.changed)
	}
}

func (e *editing) reportStep(step *itemStep) {
	it, changed := step.it, step.changed
	if !it.Seeded {
		e.report.change("%s %s, which the operator made, is now the file's", it.space.itemNoun, it.id)
		changed &^= ownerField.when(step.entry.Owner == "")
	}
	if changed != 0 {
		e.report.change("%s %s changes its %v", it.space.itemNoun, it.id, changed)
	}
}

func (e *editing) createItem(entry *itemEntry) *item {
	record := itemRecord{assetRecord: entry.assetRecord, Seeded: true, Colour: entry.Colour, Imperceptible: entry.Imperceptible, Resize: entry.Resize}
	record.takeShape(entry)
	it := e.addItem(entry.ID, record)
	e.report.change("%s %s is added", it.space.itemNoun, it.id)
	e.save(&it.asset)
	e.giveData(it)
	if entry.Room != nil {
		e.furnish(it, entry.Room.Box.Spatial(), entry.Room.Public)
	}
	return it
}

// takeShape gives r the fields of an entry that no action changes.
func (r *itemRecord) takeShape(entry *itemEntry) {
	r.Body, r.Ghost, r.Content, r.Triangles = entry.Body, entry.Ghost, nil, 0
	if entry.file != nil {
		r.Content, r.Triangles = new(entry.file.Content), entry.file.Triangles
	}
}

// giveData gives an Item the triangles and the bytes that its record names.
func (e *editing) giveData(it *item) {
	if it.Content == nil {
		return
	}
	e.giveMesh(it, e.diff.models[it.Content.meshKey()])
	if it.Content.Inline {
		e.log.Put(records.DataTable, it.id, append([]byte{}, e.diff.inline[it.Content.Hash]...))
	}
}

// liftItem takes an Item out of the indexes. Watchers are told nothing, so that they
// see it change and do not see it go and come.
func (e *editing) liftItem(step *itemStep) {
	it := step.it
	if !step.lifted && !step.toFilePlace {
		return
	}
	e.cancelCommands(it, "was changed in the world file")
	e.untie(it)
	e.catchUp(it)
	e.closeRoom(it)
	e.lift(it)
	if step.changed.has(placeField) && !step.toFilePlace {
		e.takeOut(it)
		step.lifted = false
	}
}

func (e *editing) changeItem(it *item, entry *itemEntry, changed fields) {
	if changed.has(ownerField) {
		e.reassign(&it.asset, e.processes[entry.Owner])
	}
	it.take(&entry.assetRecord, changed)
	it.public, it.Seeded = mpai.SetOf(it.Public), true
	if changed.has(colourField) {
		it.Colour = entry.Colour
	}
	if changed.has(perceptibleField) {
		it.Imperceptible = entry.Imperceptible
	}
	if changed.has(shapeFields) {
		e.reshape(it, entry, changed)
	}
	e.changeRoom(it, entry, changed)
	it.Revision++
	e.save(&it.asset)
	if it.stands() { // one that is lifted is shown when it is placed
		e.show(&it.asset)
	}
}

func (e *editing) reshape(it *item, entry *itemEntry, changed fields) {
	e.count(it, -1)
	e.dropData(it)
	it.takeShape(entry)
	if changed.has(resizeField) || entry.Room != nil {
		it.Resize = entry.Resize
	}
	it.body = e.bodyOf(it, it.Resize)
	e.giveData(it)
	e.count(it, 1)
}

// changeRoom makes the Location that an Item carries follow it. If the Location's size
// changes or it goes, the Item has been lifted, and so the Location is shelved.
func (e *editing) changeRoom(it *item, entry *itemEntry, changed fields) {
	switch l := it.room; {
	case changed.has(roomField) && entry.Room == nil:
		e.closeOffers(&l.asset, false)
		e.revokeNarrowedTo(l)
		e.demolish(l)
		it.room = nil
	case changed.has(roomField) && l == nil:
		e.furnish(it, entry.Room.Box.Spatial(), entry.Room.Public)
	case l != nil:
		if changed.has(roomField) {
			l.Box, l.Public = entry.Room.Box, entry.Room.Public
		}
		l.Name, l.box, l.public = it.Name, l.Box.Spatial(), mpai.SetOf(l.Public)
		l.Revision++
		e.save(&l.asset)
	}
}

// placeItems puts back what was lifted, and places what is new. Those that the file
// places go first, since they give way to nothing.
func (e *editing) placeItems() {
	for _, step := range e.steps {
		if step.toFilePlace {
			e.placeAsListed(step.it, step.entry)
		}
	}
	for _, step := range e.steps {
		if step.lifted && !step.toFilePlace {
			e.placeAsItWas(step.it)
		}
	}
}

func (e *editing) placeAsListed(it *item, entry *itemEntry) {
	at, pose := e.locations[entry.At], e.placeOf(entry)
	place := placement{pose: pose, home: at, zones: at.zone, anew: true}
	if it.room == nil {
		place.home, place.zones = it.space.locate(it.body, pose)
		place.home = cmp.Or(place.home, at)
	} else if !e.clearGroundFor(it, entry, at, pose) {
		return
	}
	if !e.clearWayFor(it, entry, pose) {
		return
	}
	if it.Placer != "" {
		it.Placer = ""
		e.save(&it.asset)
	}
	e.putAt(it, place)
}

// placeAsItWas is for an Item that someone has moved since the file placed it. Its new
// body was never judged there, so it is the one to give way.
func (e *editing) placeAsItWas(it *item) {
	place := it.placement(it.pose)
	place.guest = it.Guest
	if it.room != nil && place.home != nil {
		place.zones = place.home.zone
	}
	switch other := e.firstInTheWay(it, it.pose); {
	case place.home == nil || e.leavesTheWorld(it, []spatial.Pose{it.pose}):
		e.displace(it, "it would stick out of the world")
	case other != nil:
		e.displace(it, "it would overlap "+other.id)
	case it.room != nil && (roomFits(it.id, it.room.box, place.home, it.pose) != nil || roomConflict(it.room, it.room.box, place.home, it.pose) != nil):
		e.displace(it, "the Location that it carries no longer fits")
	default:
		e.pressPersonas(it, it.pose)
		e.putAt(it, place)
	}
}
