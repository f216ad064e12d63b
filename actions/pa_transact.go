package actions

import (
	"cmp"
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
		return func(x *run) { x.receipt(t.ID, "", payee.id, *t.Amount) }, nil
	}
	return func(x *run) {
		x.transfer(x.who, payee, *t.Amount, "transfer", x.receipt(t.ID, "", payee.id, *t.Amount))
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
	// A repeat is answered from the record, whatever payee and amount it names.
	done := x.who.repeats.byID[transferKey(t.ID, a.key(), Amount{})]
	if t.ID != "" && done != nil && done.Price != nil && a.owner == x.who {
		return func(x *run) { x.receipt(t.ID, a.id, done.Payee, *done.Price) }, nil
	}
	price := a.stored().Price
	switch {
	case a.owner == x.who:
		return nil, refuse(InsRights, "%s already owns %s", x.who.id, a.id)
	case price == nil:
		return nil, refuse(InsRights, "%s is not for sale; its owner must Post it first", a.id)
	case x.isBarredFrom(x.who, x.pa, a, a.item, a.place()):
		return nil, x.need(x.pa, a, a.item, a.place())
	case a.item != nil && x.boundBy(a.item, mpai.Post, nil) != nil:
		return nil, x.need(mpai.Post, a, a.item, nil)
	case a.item != nil:
		r = x.checkRoomToBuy(a.item)
	}
	return func(x *run) {
		x.transfer(x.who, a.owner, *price, "sale of "+a.id, x.receipt(t.ID, a.id, a.owner.id, *price))
		if t.ID != "" {
			x.storeRepeat(x.who, repeatRecord{ID: transferKey(t.ID, a.key(), Amount{}), Payee: a.owner.id, Price: price})
		}
		x.handOver(a, x.who)
	}, cmp.Or(r, t.checkPrice(x, *price))
}

// receipt puts a Final Transaction in the response, and returns its ID. Others may
// take it for proof, so its asset, payee and price are never the request's word.
func (x *run) receipt(id, asset, payee string, price Amount) string {
	final := &Transaction{ID: id, Asset: asset, Payer: x.who.id, Payee: payee, Amount: &price, Currency: x.file.Currency, Final: true}
	if final.ID == "" {
		final.ID = x.newID("transaction")
	}
	x.res.SPM = &SPM{
		Model: string(pricing.OneTime), Currency: x.file.Currency, Final: true, Transaction: final,
		terms: mpai.Object{"OneTime": mpai.Object{"Price": price}},
	}
	return final.ID
}
