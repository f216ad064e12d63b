package actions

import (
	"maps"
	"slices"
	"time"

	"github.com/minstance/minstance/actions/internal/records"
)

// This file deletes a Process. Records name a Process by its ID, so each one that
// does must end or change here. One that is missed would keep the store from opening,
// or pass to whoever takes that ID next.

// Delete removes a Process, its name and its Items. Its money goes to the treasury.
// What others have paid for or are bound to passes to the [Operator], and so does
// what came from the world file. The caller is that Process or the operator.
func (w *World) Delete(caller, process string, now time.Time) *Refusal {
	w.Advance(now)
	p, r := w.findOwnProcess(caller, process)
	switch {
	case r != nil:
		return r
	case caller == Operator:
	case p.fileToken != nil:
		return refuse(InsRights, "%s is in the world file, so only the operator may delete it", p.id)
	// Its provider would let it straight back in, with a clean slate.
	case p.Subject != "" && w.muteOf(p) != nil:
		return refuse(InsRights, "%s is muted, so only the operator may delete it", p.id).as(Muted)
	}
	p.Removed = true
	w.emit(&Removed{Process: p.id, Why: WasDeleted})
	w.oust(p)
	w.endPetitions(p)
	w.dropCommands(p)
	w.dropBills(p)
	w.dropPossessions(p)
	w.dropMentions(p)
	w.dropGrants(p)
	w.reviewPetitions(p)
	w.mail.Purge(p.id)
	w.dropAccount(p)
	w.retire(p)
	return nil
}

// dropCommands ends those that p has asked for, with their refunds, and takes it off
// those that it was given as a device.
func (w *World) dropCommands(p *process) {
	cs := &w.commands
	for len(cs.pending[p]) > 0 { // one that fails takes those after it along
		w.fail(cs.pending[p][0], CommandFailed, "its requester was deleted", nil)
	}
	for _, c := range slices.Clone(cs.ended[p]) {
		w.forget(c)
	}
	for _, c := range slices.Clone(cs.ofDevice[p]) {
		if c.Status == CommandPending && len(c.Devices) == 1 {
			w.fail(c, CommandFailed, "its device was deleted", nil)
		}
	}
	for _, id := range slices.Sorted(maps.Keys(cs.byID)) {
		c := cs.byID[id]
		if !slices.Contains(c.Devices, p.id) {
			continue
		}
		c.Devices = without(c.Devices, p.id)
		if c.Reporter == p.id {
			c.Reporter = ""
		}
		w.log.Put(records.CommandTable, id, &c.commandRecord)
	}
	w.timers.Stop(cs.reminders[p])
	delete(cs.reminders, p)
	delete(cs.ofDevice, p)
	for _, l := range slices.Clone(w.stations[p.id]) {
		w.equip(l, without(l.Devices, p.id))
		w.revise(&l.asset)
	}
}

func without(ids []string, id string) []string {
	return slices.DeleteFunc(slices.Clone(ids), func(other string) bool { return other == id })
}

// dropBills closes p's quotes, which refunds those that it has paid, and the Licences
// on offer by it or to it. A consent that it gave to another's quote is void.
func (w *World) dropBills(p *process) {
	for _, id := range slices.Sorted(maps.Keys(w.bills)) {
		b := w.bills[id]
		switch {
		case b.payer == p || b.Licence != nil && b.Licence.Licensor == p.id:
			w.closeBill(b)
		case b.Consents[p.id] != 0:
			b.Consents = maps.Clone(b.Consents) // several quotes may share them
			delete(b.Consents, p.id)
			w.log.Put(records.BillTable, id, b.billRecord)
		}
	}
}

// dropPossessions leaves p with no Item, no Location and no Persona.
func (w *World) dropPossessions(p *process) {
	owned := map[*item]struct{}{}
	for _, it := range p.items {
		owned[it] = struct{}{}
	}
	// Newest first, so that a copy of its own is gone before its source is judged.
	for _, it := range slices.Backward(sortedItems(owned)) {
		if it.Seeded || w.mattersToOthers(it) {
			w.bequeath(it)
		} else {
			w.destroy(it)
		}
	}
	for _, id := range slices.Sorted(maps.Keys(w.locations)) {
		if l := w.locations[id]; l.owner == p {
			w.handOver(&l.asset, w.operator)
		} else if l.SoldBy == p.id {
			l.SoldBy = Operator // it is still sold
			w.save(&l.asset)
		}
	}
	if it := p.persona; it != nil {
		w.forgetPlace(it)
		w.destroy(it)
		p.persona = nil
	}
	w.weigh(len(owned) / deliveriesPerRequest)
}

// mattersToOthers reports whether someone has paid for a Right to an Item or to its
// room, or has a copy that is bound to it.
func (w *World) mattersToOthers(it *item) bool {
	for derived := range w.copies[it.id] {
		if derived.owner != it.owner {
			return true
		}
	}
	return it.isPaidFor(w.now) || it.room != nil && it.room.isPaidFor(w.now)
}

func (a *asset) isPaidFor(now time.Time) bool {
	for g := range a.allGrants() {
		if g.Paid && !g.ended(now) {
			return true
		}
	}
	return false
}

// bequeath gives the operator an Item of a Process that is deleted. As in a sale, paid
// Licences hold. So do the Rights that its copies hang on, or those would be useless.
func (w *World) bequeath(it *item) {
	makers := map[string]bool{}
	for derived := range w.copies[it.id] {
		makers[derived.Bound.Maker] = true
	}
	ofMakers := slices.DeleteFunc(slices.Collect(it.allGrants()), func(g *grant) bool { return g.Paid || !makers[g.holder.id] })
	// What the world file placed stays, and so does a room that guests have paid to enter.
	isLet := it.room != nil && it.room.isPaidFor(w.now)
	if it.placedBy() != "" && !isLet {
		w.withhold(it)
	}
	w.handOver(&it.asset, w.operator)
	for _, g := range ofMakers {
		g.Grantor = Operator
		w.give(g)
	}
	w.show(&it.asset)
}

// dropMentions takes p's ID out of the Items of others.
func (w *World) dropMentions(p *process) {
	for _, it := range w.itemsWhere(func(it *item) bool { return it.mentions(p) }) {
		if it.Tie != nil && it.Tie.Maker == p.id {
			w.untie(it)
		}
		// What it hung for others, under a Right, is theirs to keep where it is.
		if it.Guest == p.id {
			w.withhold(it)
		}
		// To stop the Item could put it in the way of another that holds its path.
		if j := it.journey; j != nil && j.mover == p {
			w.heldLegs[w.operator] += j.legs()
			j.mover = w.operator
			w.log.Put(records.PathTable, it.id, j.record())
		}
		if it.Animation != nil && it.Animation.By == p.id {
			it.Animation = nil
		}
		if it.Reader == p.id {
			it.Reader = ""
		}
		if it.SoldBy == p.id {
			it.SoldBy = Operator // it is still sold
		}
		if it.Placer == p.id {
			it.Placer = ""
		}
		// A copy that it sold stays bound to its source, now by the Rights of the buyer.
		if b := it.Bound; b != nil && b.Maker == p.id {
			w.rebind(it, &bound{Source: b.Source, Maker: it.Owner, Destroyed: b.Destroyed})
			w.reviewBond(it)
		}
		w.save(&it.asset)
		w.showItem(it)
	}
	delete(w.heldLegs, p)
}

func (it *item) mentions(p *process) bool {
	return it.Guest == p.id || it.Placer == p.id || it.Reader == p.id || it.SoldBy == p.id ||
		it.Tie != nil && it.Tie.Maker == p.id || it.Bound != nil && it.Bound.Maker == p.id ||
		it.Animation != nil && it.Animation.By == p.id || it.journey != nil && it.journey.mover == p
}

// dropGrants ends the entries that p holds or has given, and its control over others.
func (w *World) dropGrants(p *process) {
	found := map[string]*grant{}
	for _, holder := range w.processes {
		for g := range holder.held {
			if holder == p || g.Grantor == p.id || slices.Contains(g.Controllers, p.id) {
				found[g.key()] = g
			}
		}
		w.weigh(len(holder.held) / lookedAtPerRequest)
	}
	for _, key := range slices.Sorted(maps.Keys(found)) {
		g := found[key]
		if g.holder == p || g.Grantor == p.id {
			w.revoke(g)
			w.show(g.target)
			continue
		}
		g.Controllers = without(g.Controllers, p.id)
		w.log.Put(records.GrantTable, key, g.grantRecord)
		w.noteRights(g.holder)
	}
}

// reviewPetitions decides afresh the requests of others, which may have waited for p,
// or be about it or about what it had.
func (w *World) reviewPetitions(p *process) {
	for _, id := range slices.Sorted(maps.Keys(w.petitions)) {
		pending := w.petitions[id]
		delete(pending.Answers, p.id)
		w.takeUp(pending, "")
	}
}

// dropAccount gives the treasury p's money, and forgets its passes, uploads and responses.
func (w *World) dropAccount(p *process) {
	w.transfer(p, w.treasury, p.account.Balance(), "account deleted", "")
	w.book.Close(&p.account)
	for _, action := range w.Capabilities().Actions {
		w.log.Drop(records.UsageTable, records.Key(p.id, action))
	}
	for _, hash := range slices.Sorted(maps.Keys(p.uploads)) {
		w.closeUpload(p, hash)
	}
	for _, r := range p.repeats.queue {
		w.log.Drop(records.RepeatTable, records.NumberKey(r.serial))
	}
	w.timers.Stop(p.repeats.expiry)
	w.timers.Stop(p.leaving)
	p.usage, p.repeats, p.recent = nil, repeats{}, recentMoves{}
}

// retire erases p. In two cases a nameless stub stays, or it would simply come back:
// the world file would make it again, and a provider would log a banned user in again.
func (w *World) retire(p *process) {
	w.directory.release(p)
	stub := processRecord{Removed: true, SessionsFrom: p.SessionsFrom}
	switch {
	case p.fileToken != nil:
		stub.Retired = p.spentTokens(*p.fileToken)
	case p.Subject != "" && p.Banned:
		stub.Token, stub.Banned = p.Token, true
	default:
		w.erase(p)
		return
	}
	p.processRecord, p.label = stub, p.id
	w.startHistory(p)
	w.save(&p.asset)
	w.showProcess(p)
}

// isBannedLogin reports whether p is the stub that keeps a deleted user's ban.
func (p *process) isBannedLogin() bool { return p.Removed && p.Banned }

func (w *World) erase(p *process) {
	if token := p.token(); token != nil {
		delete(w.logins, *token)
	}
	delete(w.processes, p.id)
	w.log.Drop(records.ProcessTable, p.id)
}

// startHistory hides from p the statement and the trace of any earlier Process with its
// ID. Those are only in the store, so Delete cannot take them away. The caller saves p.
func (w *World) startHistory(p *process) {
	p.EntriesAfter, p.TracesAfter, p.SessionsFrom = w.meta.Serial, w.meta.Traces, w.meta.Serial
}

// readProcess returns the stored record of a Process.
func readProcess(from Records, id string) (processRecord, bool, error) {
	return records.Get[processRecord](from, records.ProcessTable, id)
}
