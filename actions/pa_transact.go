package actions

import (
	"cmp"
	"slices"
	"strings"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/internal/pricing"
)

// Transact pays. By what its Transaction holds, it pays a quote or for a
// Licence (their ID), buys a posted asset (Asset), or pays a Process (Payee and
// Amount). The response's SPM has the Final Transaction.
type Transact struct{ Transaction }

func (*Transact) pa() *mpai.PA { return mpai.Transact }

func readTransact(d *mpai.Document) Action {
	t := readTransaction(d.Field("Transaction").Or(d.Field("SPM").Get("Settlement").Get("Transaction")).Required())
	return &Transact{*cmp.Or(t, &Transaction{})}
}

func (t *Transact) write(w *mpai.Writer) { w.PutOne(1, "With", "Transaction", t.object("")) }

func answerTransact(r *Response, c *complements) {
	if r.Licences != nil {
		c.put(4, "With", "Licence", r.Licences[0].object(r.instance))
	}
}

func (t *Transact) decide(x *run) (effect, *Refusal) {
	if r := cmp.Or(x.checkOptionalID("TransactionID", t.ID), x.checkOptionalID("AssetID", t.Asset),
		x.checkOptionalID("SenderID", t.Payee), x.checkOptionalID("ReceiverID", t.Payer)); r != nil {
		return nil, r
	}
	if t.Amount != nil && t.Amount.Cmp(Amount{}) < 0 {
		return nil, refuse(FaultyPA, "the amount is negative")
	}
	switch b := x.bills[t.ID]; {
	case b != nil && b.payer == x.who && b.Licence != nil:
		return t.decideLicence(x, b)
	case b != nil && b.payer == x.who:
		return t.decideQuote(x, b)
	// An expired quote must not pass for a gift, nor an expired Licence for a sale.
	case b != nil || t.Payee == Treasury || t.Payer == Treasury || isGenerated("transaction", t.ID):
		_, r := x.findPayment(t.ID)
		return nil, r
	case t.Asset != "":
		return t.decidePurchase(x)
	}
	return t.decideTransfer(x)
}

// isGenerated reports whether id looks like one that newID made.
func isGenerated(kind, id string) bool {
	serial, found := strings.CutPrefix(id, kind+"-")
	return found && len(serial) >= 10 && len(serial) <= 11 && strings.Trim(serial, "0123456789abcdefghijklmnopqrstuvwxyz") == ""
}

// checkPrice refuses to take other than what the caller says, or more than it has.
func (t *Transact) checkPrice(x *run, price Amount) *Refusal {
	if r := x.needUnbarred(); r != nil {
		return r
	}
	if t.Amount != nil && t.Amount.Cmp(price) != 0 || t.Currency != "" && !strings.EqualFold(t.Currency, x.file.Currency) {
		return refuse(InsValue, "the price is %s, which is not what the Transaction says", x.money(price))
	}
	return x.checkFunds(price)
}

func (t *Transact) decideQuote(x *run, b *bill) (effect, *Refusal) {
	if b.State != billOpen { // sending it twice charges once
		return func(x *run) { x.res.SPM = x.spmOf(b) }, nil
	}
	return func(x *run) {
		x.transfer(x.who, x.escrow, b.Amount, "payment for "+b.Action, b.id)
		x.setBillState(b, billPaid)
		x.res.SPM = x.spmOf(b)
	}, t.checkPrice(x, b.Amount)
}

func (t *Transact) decideTransfer(x *run) (effect, *Refusal) {
	if t.Amount == nil || t.Amount.IsZero() {
		return nil, refuse(FaultyPA, "the Transaction pays no quote, buys no asset and has no amount above zero in RToSValue")
	}
	other, third := t.Payee, t.Payer
	if other == x.who.id || other == "" {
		other, third = third, other
	}
	if other == x.who.id || other == "" {
		return nil, refuse(FaultyPA, "the Transaction names nobody else to pay")
	}
	payee, r := x.findProcess(other)
	switch {
	case r != nil:
		return nil, r
	case third != "" && third != x.who.id:
		return nil, refuse(InsRights, "the caller pays, and the Transaction names %s on neither side", x.who.id)
	case x.doneBefore(x.who, t.ID, other, *t.Amount):
		return func(x *run) { t.receipt(x, payee.id, *t.Amount) }, nil
	}
	return func(x *run) {
		x.transfer(x.who, payee, *t.Amount, "transfer", t.receipt(x, payee.id, *t.Amount))
		x.markDone(x.who, t.ID, other, *t.Amount)
		x.res.Process = payee.id
	}, t.checkPrice(x, *t.Amount)
}

func (t *Transact) decidePurchase(x *run) (effect, *Refusal) {
	a, r := x.findAsset(t.Asset)
	if r != nil {
		return nil, r
	}
	x.about(a)
	if done := x.who.repeats.byID[transferKey(t.ID, a.key(), Amount{})]; t.ID != "" && done != nil && a.owner == x.who {
		return func(x *run) { t.receipt(x, cmp.Or(t.Payee, x.who.id), *cmp.Or(t.Amount, &Amount{})) }, nil
	}
	price := a.stored().Price
	switch g := a.grant(x.who, x.pa, x.now); {
	case a.owner == x.who:
		return nil, refuse(InsRights, "%s already owns %s", x.who.id, a.id)
	case price == nil:
		return nil, refuse(InsRights, "%s is not for sale; its owner must Post it first", a.id)
	case g != nil && g.bars():
		return nil, x.need(x.pa, a, a.item, a.location)
	case a.item != nil && x.boundBy(a.item, mpai.Post, nil) != nil:
		return nil, x.need(mpai.Post, a, a.item, nil)
	case a.item != nil:
		r = x.checkRoomForItem(a.item.size())
	}
	return func(x *run) {
		x.transfer(x.who, a.owner, *price, "sale of "+a.id, t.receipt(x, a.owner.id, *price))
		x.markDone(x.who, t.ID, a.key(), Amount{})
		x.handOver(a, x.who)
	}, cmp.Or(r, t.checkPrice(x, *price))
}

// handOver gives an asset a new owner. The seller's grants end, except Licences
// that were paid for.
func (w *World) handOver(a *asset, buyer *process) {
	for _, g := range slices.Collect(a.allGrants()) {
		if !g.Paid || g.holder == buyer {
			w.revoke(g)
		}
	}
	if a.item != nil {
		w.count(a.item, -1)
		defer w.count(a.item, 1)
		if room := a.item.room; room != nil {
			w.handOver(&room.asset, buyer)
		}
	} else {
		w.equip(a.location, nil) // they were the seller's eyes
	}
	record := a.stored()
	a.owner, record.Owner, record.Price = buyer, buyer.id, nil
	w.revise(a)
}

// receipt puts the Final Transaction in the response, and returns its ID.
func (t *Transact) receipt(x *run, payee string, price Amount) string {
	final := &Transaction{ID: t.ID, Asset: t.Asset, Payer: x.who.id, Payee: payee, Amount: &price, Currency: x.file.Currency, Final: true}
	if final.ID == "" {
		final.ID = x.newID("transaction")
	}
	x.res.SPM = &SPM{
		Model: string(pricing.OneTime), Currency: x.file.Currency, Final: true, Transaction: final,
		terms: mpai.Object{"OneTime": mpai.Object{"Price": price}},
	}
	return final.ID
}
