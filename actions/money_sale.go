package actions

import (
	"slices"

	"github.com/minstance/minstance/actions/internal/mpai"
)

// This file is what a sale does. All that hung on the seller ends, or passes to the buyer.

// checkRoomToBuy refuses an Item that would take the caller beyond its limits.
func (x *run) checkRoomToBuy(it *item) *Refusal {
	// Or two accounts could fill the square, by placing and selling in turn.
	if it.Guest != "" && it.Guest == it.Owner && !x.entitled(x.who, it.space.adding, &it.home.asset, it, it.home) {
		if r := x.checkGuestCount(it.right(mpai.Transact)); r != nil {
			return r
		}
	}
	return x.checkRoomForItem(it.size())
}

// handOver gives an asset a new owner.
func (w *World) handOver(a *asset, buyer *process) {
	seller := a.owner
	w.closeOffers(a, false)
	w.passGrants(a, buyer)
	if a.item != nil {
		w.count(a.item, -1)
	}
	a.noteSale(buyer)
	record := a.stored()
	a.owner, record.Owner, record.Price = buyer, buyer.id, nil
	if a.item != nil {
		w.count(a.item, 1)
		w.passItem(a.item, seller, buyer)
	} else {
		w.equip(a.location, nil) // they were the seller's eyes
	}
	w.revise(a)
}

// passGrants ends the entries on an asset. Licences that were paid for stay, as the buyer's grants.
func (w *World) passGrants(a *asset, buyer *process) {
	for _, g := range slices.Collect(a.allGrants()) {
		w.revoke(g)
		if g.Paid && g.holder != buyer {
			g.Grantor = buyer.id
			w.give(g)
		}
	}
}

// passItem is the rest of handOver for an Item, which has its new owner.
func (w *World) passItem(it *item, seller, buyer *process) {
	// These would tell the seller, or whom it chose, where the buyer keeps the Item.
	it.Reader, it.HiddenAt = "", nil
	for _, c := range slices.Clone(w.commands.ofItem[it.id]) {
		if !c.places() {
			w.end(c, CommandFailed, it.id+" was sold")
		}
	}
	// And these would let the seller go on moving it.
	w.untie(it)
	if it.Animation != nil && it.Animation.Stream != "" {
		it.Animation = nil
	}
	if it.Guest != "" && it.Guest == seller.id {
		guest := buyer.id
		// One that is imperceptible must not turn solid around whoever stands in it.
		if !it.Imperceptible && w.entitled(buyer, it.space.adding, &it.home.asset, it, it.home) {
			guest = ""
		}
		w.setGuest(it, guest)
		w.forgetWayOut(it)
	}
	if it.Placer == seller.id {
		it.Placer = buyer.id
	}
	if it.room != nil {
		w.handOver(&it.room.asset, buyer)
	}
	w.reviewBonds(it)
	w.lead(it) // the seller may have lost the Right to its twins
}

// closeOffers withdraws the Licences that are on offer for an asset that is sold. If
// it is destroyed, so are those that are narrowed to it: another thing may take its ID.
func (w *World) closeOffers(a *asset, destroyed bool) {
	for _, b := range slices.Clone(w.offers[a.id]) {
		if b.State == billOpen && (destroyed || b.Licence.Asset == a.key()) {
			w.closeBill(b)
		}
	}
}
