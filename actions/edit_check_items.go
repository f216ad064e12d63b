package actions

import (
	"cmp"

	"github.com/minstance/minstance/spatial"
)

// This file decides what an edit does to the world file's own Items. It changes nothing.

// itemStep is what an edit does to one Item.
type itemStep struct {
	entry   *itemEntry
	it      *item // nil until a new one is made
	changed fields
	// toFilePlace means that it is put at its entry's place, where all else gives way
	// to it. Without that, one that was lifted goes back to where it was, if it fits.
	toFilePlace bool
	lifted      bool
	wasInPlace  bool // it stands where the last file put it
	// It is only told where to be put back, having been hidden by a release that did not note that.
	isHidden bool
}

func (e *editing) checkItem(c itemChange) {
	old, entry := c.before, c.after
	it := e.items[cmp.Or(entry, old).ID]
	switch {
	case entry == nil:
		e.checkItemRemoval(it, old)
		return
	case it == nil && e.isUsers(entry.Owner):
		// An export outlives what it lists, and must not bring back what a user has destroyed.
		return
	case it == nil:
		e.report.Created++
		e.checkStep(&itemStep{entry: entry, toFilePlace: entry.At != ""})
		return
	}
	e.report.Kept++
	lacking := e.lacks(it, entry)
	switch {
	case it.Real != entry.Real && it.Seeded:
		e.mistakes.Add(entry.Line, "%s is stored as an %s; choose another ID", it.id, it.space.itemNoun)
	case !it.Seeded && (it.owner != e.operator || it.Real != entry.Real):
		e.leaveUsers(it, entry, lacking)
	case e.diff.isBaseline:
		e.checkBaseline(it, entry, lacking)
	case old == nil: // the operator has added it, and the file takes it over
		e.checkChange(&itemStep{entry: entry, it: it, changed: lacking}, it.Owner)
	default:
		step := &itemStep{entry: entry, it: it}
		former := e.plots[old.At]
		step.wasInPlace = it.placed && former != nil && sameSpot(it.pose, former.former.Compose(old.Pose.Spatial()))
		// One that stands where the file put it goes along with its Location.
		edited := old.differences(entry) | placeField.when(step.wasInPlace)
		step.changed = edited & lacking
		e.checkChange(step, old.Owner)
	}
}

// isUsers reports whether an ID is a registered user's, or was.
func (e *editing) isUsers(id string) bool {
	p := e.processes[id]
	return e.deleted[id] || p != nil && p != e.operator && p.Token != nil
}

// lacks returns the fields in which a stored Item is not as an entry says.
func (e *editing) lacks(it *item, entry *itemEntry) fields {
	stored := it.asEntry()
	stored.At, stored.Pose = entry.At, entry.Pose
	isThere := it.placed && entry.At != "" && it.journey == nil && sameSpot(it.pose, e.placeOf(entry))
	isHeld := !it.placed && entry.At == ""
	return stored.differences(entry) | placeField.when(!isThere && !isHeld)
}

// asEntry returns an Item as a world file would give it, but for its place.
func (it *item) asEntry() *itemEntry {
	entry := &itemEntry{
		assetRecord: it.assetRecord, ID: it.id, Body: it.Body, Ghost: it.Ghost,
		Colour: it.Colour, Imperceptible: it.Imperceptible, Resize: it.Resize,
	}
	if it.Content != nil {
		entry.file = &fileEntry{*it.Content, it.Triangles}
	}
	if it.room != nil {
		entry.Room = &roomEntry{it.room.Box, it.room.Public}
	}
	return entry
}

// placeOf returns where in the world an entry puts its Item.
func (e *editing) placeOf(entry *itemEntry) spatial.Pose {
	return e.plots[entry.At].frame.Compose(entry.Pose.Spatial())
}

// leaveUsers is for an entry whose ID a user's Item has. An export lists those, and a
// user may also have chosen the ID. Neither may give the file a hold on the Item.
func (e *editing) leaveUsers(it *item, entry *itemEntry, lacking fields) {
	if it.Owner != entry.Owner {
		e.report.leave("%s is not created: an Item of %s has that ID", it.id, cmp.Or(it.Owner, "a former user"))
	} else if lacking != 0 {
		e.report.leave("%s keeps its stored %v: a user made it", it.id, lacking)
	}
}

// checkBaseline is for a store that remembers no file. It changes only what the
// release that wrote it could not store.
func (e *editing) checkBaseline(it *item, entry *itemEntry, lacking fields) {
	isUnsizedPicture := len(it.Body) == 0 && len(entry.Body) > 0 && entry.Ghost && !lacking.has(fileField)
	if isUnsizedPicture {
		e.checkChange(&itemStep{entry: entry, it: it, changed: bodyField}, entry.Owner)
		lacking &^= bodyField
	}
	if lacking != 0 {
		e.report.leave("%s keeps its stored %v", it.id, lacking)
	}
	if it.Hidden && it.owner == nil && entry.At != "" {
		e.steps = append(e.steps, &itemStep{entry: entry, it: it, isHidden: true})
	}
}

// reportUnlisted names what an earlier file has left in a store that remembers none.
func (e *editing) reportUnlisted() {
	listed := e.diff.entriesByID()
	for _, it := range e.itemsWhere(func(it *item) bool { return it.Seeded && it.placed && listed[it.id] == nil }) {
		e.report.leave("%s is not in the file, and stays; to be rid of it, hide it", it.id)
	}
}

// checkChange takes on a step that changes a stored Item, unless that has been sold.
func (e *editing) checkChange(step *itemStep, lastOwner string) {
	it, entry := step.it, step.entry
	if e.isSold(&it.asset, lastOwner, entry.Owner) {
		e.leaveSold(&it.asset, step.changed)
		return
	}
	if e.deleted[entry.Owner] {
		step.changed &^= ownerField | priceField
	}
	if step.changed == 0 {
		return
	}
	// Scenery may overlap what an owned Item may not, and a visitor's is solid only while it is perceptible.
	isJudgedAnew := step.changed.has(shapeFields | roomField | ownerField | perceptibleField)
	moves := step.changed.has(placeField)
	step.toFilePlace = entry.At != "" && (moves || isJudgedAnew && step.wasInPlace)
	step.lifted = it.placed && (moves || isJudgedAnew)
	e.checkStep(step)
}

// checkStep takes a step on, if its Item fits in its Location.
func (e *editing) checkStep(step *itemStep) {
	entry := step.entry
	hasRoom := step.it != nil && step.it.room != nil
	if entry.Room != nil && !hasRoom && (e.locations[entry.ID] != nil || e.processes[entry.ID] != nil) {
		e.mistakes.Add(entry.Line, "%s cannot carry a Location: the store has a Location or a Process with that ID", entry.ID)
		return
	}
	if step.toFilePlace && (!e.fitsItsLocation(step) || e.leaveToBuyer(step)) {
		return
	}
	e.rezones = e.rezones || (hasRoom || entry.Room != nil) && (step.toFilePlace || step.lifted)
	e.steps = append(e.steps, step)
}

func (e *editing) fitsItsLocation(step *itemStep) bool {
	entry := step.entry
	at, pose := e.plots[entry.At], e.placeOf(entry)
	if entry.Room != nil {
		if r := roomFits(entry.ID, entry.Room.Box.Spatial(), &at.location, pose); r != nil {
			e.mistakes.Add(entry.Line, "%s%s", r.Reason, keptNote(at))
			return false
		}
	}
	body := e.bodyAfter(step)
	if !body.Inside(pose, at.box, at.frame) {
		e.mistakes.Add(entry.Line, "%s sticks out of %s by %s%s", entry.ID, at.id, metres(overhang(body, pose, &at.location)), keptNote(at))
		return false
	}
	return true
}

func (e *editing) bodyAfter(step *itemStep) spatial.Body {
	// A Resize that a user has made stays, unless the file gives another.
	resize := step.entry.Resize
	if step.it != nil && !step.changed.has(resizeField) && step.entry.Room == nil {
		resize = step.it.Resize
	}
	return e.bodyOf(&item{itemRecord: itemRecord{Body: step.entry.Body}}, resize)
}

// leaveToBuyer reports whether a step would put its Item inside a Location that was sold.
// It is then left out, and named.
func (e *editing) leaveToBuyer(step *itemStep) bool {
	for _, sold := range e.soldPlots {
		if sold.Real == step.entry.Real && e.bodyAfter(step).Inside(e.placeOf(step.entry), sold.box, sold.frame) {
			e.report.leave("%s is not put where the file says: that is in %s, which was sold to %s", step.entry.ID, sold.id, sold.Owner)
			return true
		}
	}
	return false
}

func (e *editing) checkItemRemoval(it *item, old *itemEntry) {
	switch {
	case it == nil || !it.Seeded:
	case e.isSold(&it.asset, old.Owner, old.Owner):
		e.report.leave("%s is not removed: it was sold to %s", it.id, it.Owner)
	default:
		e.removals = append(e.removals, it)
		e.rezones = e.rezones || it.room != nil
	}
}
