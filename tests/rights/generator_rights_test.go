package rights

import (
	"fmt"

	"github.com/minstance/minstance/actions"
)

func makePost(g *generator, target aim) (string, actions.Action) {
	who, it := g.subject(target, anyAsset)
	if g.oneIn(8) {
		return who, &actions.Post{Asset: it.id, Withdraw: true}
	}
	return who, &actions.Post{Asset: it.id, Price: amountOf(pick(g, 1, 3))}
}

// makeTransact buys or pays. It takes its IDs from a few, so that some are repeats.
func makeTransact(g *generator, target aim) (string, actions.Action) {
	who := g.sender(target)
	t := actions.Transaction{ID: fmt.Sprint(dealPrefix, g.dice.IntN(12))}
	isForSale := func(a *asset) bool { return a.price != nil }
	switch {
	case len(g.model.receipts) > 0 && g.oneIn(5):
		old := pick(g, g.model.receipts...)
		who = g.mostly(old.payer)
		t = actions.Transaction{ID: old.id, Asset: old.asset, Payee: g.process(), Amount: amountOf(pick(g, old.amount, 1000))}
	case len(g.model.all(isForSale)) > 0 || g.oneIn(4):
		t.Asset = g.aimed(target, isForSale).id
		t.Amount = pick(g, nil, nil, amountOf(3))
	default:
		t.Payee, t.Amount = g.process(), amountOf(pick(g, 1, 2, 100))
	}
	return who, &actions.Transact{Transaction: t}
}

func makeLicense(g *generator, target aim) (string, actions.Action) {
	who, it := g.subject(target, anyAsset)
	action := g.actionOn(it)
	if it.isRoom() {
		action = "MM-Move"
	}
	rights := []actions.Right{g.rightTo(it, actions.May, action)}
	return who, &actions.License{Asset: it.id, To: []string{g.process()}, Rights: rights, Price: pick(g, nil, amountOf(2))}
}

// makeRightsChange grants, asks, bars or revokes. It often goes for an entry that is
// there already, or that another request is waiting to change.
func makeRightsChange(g *generator, target aim) (string, actions.Action) {
	who, it := g.subject(target, pick(g, anyAsset, isLocation, isPlainItem))
	holder, action := g.process(), g.actionOn(it)
	if who != it.owner && !g.oneIn(4) {
		holder = who
	}
	contested := g.contestedEntries()
	if len(contested) > 0 && g.oneIn(2) {
		key := pick(g, contested...)
		it, holder, action = g.model.assets[key.target], key.holder, key.action
		who = pick(g, it.owner, it.owner, holder)
	}
	verb := pick(g, actions.May, actions.May, actions.May, actions.May, actions.MayNot, actions.MayNot, actions.Must)
	change := &actions.RightsChange{Rights: []actions.Right{g.rightTo(it, verb, action)}, Remove: g.oneIn(8)}
	if g.oneIn(3) {
		change.FutureRights = []actions.Right{{Verb: actions.May, Action: "Rights Change"}}
	}
	switch g.dice.IntN(12) {
	case 0:
		change.Process = holder
		change.Rights = []actions.Right{{Verb: pick(g, actions.May, actions.MayNot), Action: action}}
	case 1:
		change.Process = holder
		change.Rights[0].Item, change.Rights[0].Location = itemOrLocation(it)
	default:
		change.To = holder
		change.Item, change.Location = itemOrLocation(it)
	}
	return who, change
}

func (g *generator) contestedEntries() (contested []entryKey) {
	m := g.model
	keys := m.entryKeys()
	for _, id := range sortedKeys(m.waiting) {
		keys = append(keys, keyOf(m.waiting[id].who, m.waiting[id].request.Action.(*actions.RightsChange)))
	}
	for _, id := range sortedKeys(m.quotes) {
		change, isChange := m.quotes[id].request.Action.(*actions.RightsChange)
		if isChange {
			keys = append(keys, keyOf(m.quotes[id].who, change))
		}
	}
	for _, id := range sortedKeys(m.offers) {
		offered := m.offers[id].license
		keys = append(keys, entryKey{offered.To[0], offered.Rights[0].Action, offered.Asset})
	}
	for _, key := range keys {
		if m.assets[key.target] != nil && m.assets[key.target].owner != "" {
			contested = append(contested, key)
		}
	}
	return contested
}

func makeValidate(g *generator, target aim) (string, actions.Action) {
	who, it := g.subject(target, anyAsset)
	validate := &actions.Validate{Process: pick(g, who, g.process()), Rights: []actions.Right{{Verb: actions.May, Action: g.actionOn(it)}}}
	validate.Item, validate.Location = itemOrLocation(it)
	return who, validate
}
