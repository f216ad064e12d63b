package rights

import (
	"github.com/minstance/minstance/actions"
)

// checkOwnersAndRights compares every owner, offer and entry with the model's.
func (g *game) checkOwnersAndRights() {
	m := g.model
	for _, it := range m.all(isItem) {
		g.checkOwner(it, m.scene[it.id].Owner, m.scene[it.id].Price)
	}
	for _, l := range g.world.Locations() {
		// A room is sold as the Item that carries it.
		if l.Carried {
			l.Price = m.scene[l.ID].Price
		}
		g.checkOwner(m.assets[l.ID], l.Owner, l.Price)
	}
	listed := map[entryKey]bool{}
	for _, who := range m.processes {
		for _, h := range g.world.Rights(who) {
			listed[g.checkHolding(h)] = true
		}
	}
	for key, e := range m.entries {
		ownsTarget := key.target != "" && m.assets[key.target].owner == key.holder
		if !listed[key] && !ownsTarget {
			g.fail("an entry stays until it is rightly ended", "%+v %s is gone", key, e.verb)
		}
	}
}

func (g *game) checkOwner(a *asset, owner string, price *actions.Amount) {
	if owner != a.owner {
		g.fail("only a sale changes an owner", "%s belongs to %s, and not to %s", a.id, owner, a.owner)
	}
	if (price == nil) != (a.price == nil) || price != nil && wholeOf(price) != *a.price {
		g.fail("only an owner sets a price", "%s has the price %v", a.id, price)
	}
}

// checkHolding finds the model's entry for one that the World lists, and returns its key.
func (g *game) checkHolding(h actions.Holding) entryKey {
	for _, names := range [][2]string{{h.Item, h.Location}, {h.Location, h.Item}} {
		key := entryKey{h.Holder, h.Action, names[0]}
		e := g.model.entries[key]
		if e != nil && e.verb == h.Verb && e.only == names[1] && e.until.Equal(h.Until) {
			return key
		}
	}
	// A Must stays listed after its window, and may be a pledge that permits nothing.
	target := g.model.assets[h.Item+h.Location]
	ownsTarget := target != nil && target.owner == h.Holder
	if h.Verb != actions.Must && !ownsTarget {
		g.fail("an entry is rightly made", "the model has no %s", brief(h))
	}
	return entryKey{}
}

// checkMoney compares every balance with the model's, which pays back only what was
// not had, and adds up all the accounts.
func (g *game) checkMoney() {
	wallet := func(who string) (balance, held int) {
		w, _ := g.world.Wallet(who)
		return wholeOf(&w.Balance), wholeOf(&w.Held)
	}
	escrow, _ := wallet("@escrow")
	treasury, _ := wallet(actions.Treasury)
	issuer, _ := wallet("@issuer")
	total, allHeld := escrow+treasury+issuer, 0
	for _, who := range g.model.processes {
		balance, held := wallet(who)
		total += balance
		allHeld += held
		if balance != g.model.balances[who] {
			g.fail("a balance is what was paid and refunded", "%s has %d, and should have %d", who, balance, g.model.balances[who])
		}
	}
	if total != 0 || allHeld != escrow {
		g.fail("money is conserved", "the accounts sum to %d; %d is held, and the escrow has %d", total, allHeld, escrow)
	}
}

// checkTwins fails for a tie that should have ended, and for a twin that follows
// its R-Item where the Process that tied it cannot see.
func (g *game) checkTwins(before map[string]*actions.Item) {
	m := g.model
	for _, twin := range m.all(isItem) {
		seen := m.scene[twin.id]
		if seen.TwinOf == "" {
			continue
		}
		if twin.tie == nil {
			g.fail("a tie ends", "%s still follows %s", twin.id, seen.TwinOf)
			continue
		}
		was := before[twin.id]
		hasFollowed := m.isPlaced(twin) && (was == nil || was.Location == "" || was.Pose != seen.Pose)
		rItem := m.assets[twin.tie.rItem]
		mayFollow := min(m.mayTie(twin.tie.by, rItem, m.assets[twin.tie.source]), m.reads(twin.tie.by, rItem))
		if hasFollowed && mayFollow == no {
			g.fail("a twin sees no further than who tied it", "%s follows %s for %s", twin.id, rItem.id, twin.tie.by)
		}
	}
}
