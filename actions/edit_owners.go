package actions

import "cmp"

// This file is whose an Item or a Location of the world file is.

// isSold reports whether an asset has left the file's hands, given its owners in the
// last edition and in the next. That a file names the buyer, as an export does, brings
// nothing back into them: or the file before it could take away what was bought.
func (w *World) isSold(a *asset, lastOwner, nextOwner string) bool {
	if a.owner == nil || a.owner == w.operator {
		return false
	}
	isUsers := a.owner.Token != nil
	isUnlisted := a.owner.id != lastOwner && a.owner.id != nextOwner // a sale before format 4 left no SoldBy
	return isUsers || isUnlisted || a.stored().SoldBy != ""
}

// noteSale remembers who first sold something of the world file, until it is theirs again.
func (a *asset) noteSale(buyer *process) {
	record := a.stored()
	isFiles := a.item != nil && a.item.Seeded || a.location != nil && !a.location.Carried
	switch {
	case record.SoldBy == buyer.id || buyer.id == Operator:
		record.SoldBy = ""
	case record.SoldBy == "" && isFiles:
		record.SoldBy = record.Owner
	}
}

func (e *editing) leaveSold(a *asset, edited fields) {
	if edited != 0 {
		e.report.leave("%s keeps its stored %v: it was sold to %s", a.id, edited, a.owner.id)
	}
}

// take gives r some fields of another record.
func (r *assetRecord) take(from *assetRecord, changed fields) {
	if changed.has(nameField) {
		r.Name = from.Name
	}
	if changed.has(ownerField) {
		r.Owner = from.Owner
	}
	if changed.has(publicField) {
		r.Public = from.Public
	}
	// The last owner's offer ends with its ownership.
	if changed.has(priceField | ownerField) {
		r.Price = from.Price
	}
}

// reassign gives an asset another owner, or none. As in a sale, what the last one has
// granted ends, but for the Licences that were paid for. The caller stores and shows it.
func (w *World) reassign(a *asset, owner *process) {
	w.closeOffers(a, false)
	w.passGrants(a, cmp.Or(owner, w.operator))
	if it := a.item; it != nil {
		w.cancelCommands(it, "has another owner")
		w.untie(it)
		w.setGuest(it, "")
		w.count(it, -1)
		it.Reader, it.Animation = "", nil
	}
	a.owner, a.stored().Owner, a.stored().SoldBy = owner, "", ""
	if owner != nil {
		a.stored().Owner = owner.id
	}
	if it := a.item; it != nil {
		w.count(it, 1)
		w.reviewBonds(it)
	}
	if a.item != nil && a.item.room != nil {
		w.reassign(&a.item.room.asset, owner)
	}
}
