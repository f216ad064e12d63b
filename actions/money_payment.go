package actions

import (
	"slices"
	"time"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/internal/pricing"
	"github.com/minstance/minstance/actions/internal/records"
	"github.com/minstance/minstance/actions/internal/timers"
)

// This file is the pay protocol, which the pipeline applies to every action: a
// quote, its payment by Transact, and the action itself. Between the last two the
// money is in escrow, so that an action which fails can be paid back whatever the
// treasury has spent meanwhile.

// bill is the World's own record of a Model Transaction: a quote for an action,
// or the price of a Licence. A client's copy counts only for its ID.
type bill struct {
	id     string
	payer  *process
	expiry *timers.Timer
	kept   *product // the result of the conversion that it quotes; see data_kept.go
	billRecord
}

type billRecord struct {
	Payer   string    `cbor:"1,keyasint"`
	Amount  Amount    `cbor:"2,keyasint"`
	State   billState `cbor:"3,keyasint,omitempty"`
	Expires time.Time `cbor:"4,keyasint"`
	// What it buys: one Action on one Subject, or a Licence.
	Action   string             `cbor:"5,keyasint,omitempty"`
	Subject  string             `cbor:"6,keyasint,omitempty"`
	Tier     string             `cbor:"7,keyasint,omitempty"`
	Consents map[string]consent `cbor:"8,keyasint,omitempty"`
	Licence  *licenceTerms      `cbor:"9,keyasint,omitempty"`
	// Asking is the price in a quoted Post or License. The standard puts that in the SPM too,
	// so the SPM that the client repeats the request with must still hold it.
	Asking *Amount `cbor:"10,keyasint,omitempty"`
	// Against is the fingerprint that the Consents were given to.
	Against string `cbor:"11,keyasint,omitempty"`
}

type billState int

const (
	billOpen  billState = 0
	billPaid  billState = 1 // the money is in escrow
	billSpent billState = 2
)

// charge is how a run's action is paid for.
type charge struct {
	price  *pricing.Price
	before pricing.Usage
	usage  pricing.Usage // after the action
	bill   *bill
	stored bool // it is not a free move
}

// onPass reports whether the action is a use of a pass, which it may have bought.
func (c charge) onPass(now time.Time) bool {
	return c.before.HasPass(now) || c.usage.Passes != c.before.Passes
}

func (x *run) choice() pricing.Choice {
	c := pricing.Choice{Process: x.who.id}
	if spm := x.req.SPM; spm != nil {
		c.Tier, c.Code = spm.Tier, spm.PromoCode
	}
	return c
}

// checkChoice refuses a tier or a promotion code that the price does not have.
func (x *run) checkChoice() *Refusal {
	price := x.file.Prices[x.pa]
	if price == nil {
		return nil
	}
	// A use that may be counted or paid for must be stored before its answer.
	x.charge.stored = !x.who.usage[x.pa].Pass
	if x.req.SPM == nil || x.req.SPM.shown() != nil {
		return nil
	}
	if err := price.CheckChoice(x.choice(), x.now); err != nil {
		return refuse(FaultyPA, "%v", err)
	}
	return nil
}

// bought is what a payment for this request is good for: the action on the same
// thing, so that a paid move that meets a Clash can go somewhere else.
func (x *run) bought() string {
	if x.content != "" || x.subject == nil {
		return x.content
	}
	return x.subject.key()
}

// paid reports whether the action may go ahead. If not, it has set the
// response: a quote, or InsValue. It comes after all other checks, so that nobody
// is asked to pay for what would fail.
func (x *run) paid() bool {
	price := x.file.Prices[x.pa]
	if price == nil || x.free {
		return true
	}
	before := x.who.usage[x.pa]
	after, covered := price.Covered(before, x.now)
	x.charge = charge{price: price, before: before, usage: after, stored: !covered || after != before}
	if covered { // a payment that is shown all the same stays usable
		return true
	}
	if t := x.req.SPM.shown(); t != nil {
		x.charge.bill, x.res.Refusal = x.findPayment(t.ID)
		if x.res.Refusal != nil {
			return false
		}
		x.charge.usage = price.Paid(before, x.charge.bill.Tier, x.now)
		return true
	}
	cost, err := price.Cost(before, x.choice(), x.now)
	switch {
	case err != nil: // the prices changed while the request waited for consent
		x.res.Refusal = refuse(FaultyPA, "%v", err)
	case cost.IsZero():
		x.charge.usage = price.Paid(before, x.choice().Tier, x.now)
		return true
	default:
		x.quote(cost)
	}
	return false
}

// findPayment returns the bill that pays for the run's action. Another's gets the
// same answer as one that never was, so that IDs cannot be probed.
func (x *run) findPayment(id string) (*bill, *Refusal) {
	b, name := x.bills[id], mpai.Clip(id, 80)
	switch {
	case b == nil || b.payer != x.who:
		return nil, refuse(InsValue, "%s has no Transaction %q: it is unknown, has expired, or is another's", x.who.id, name)
	case b.State == billOpen:
		return nil, refuse(InsValue, "the Transaction %s is not paid; send it in a Transact first", name)
	case b.State == billSpent:
		return nil, refuse(InsValue, "the Transaction %s is already spent", name)
	case b.Action != x.pa.Name || b.Subject != x.bought():
		return nil, refuse(InsValue, "the Transaction %s paid for another request", name)
	}
	return b, nil
}

// quote answers with a price. Without an SPM in the request that is an error, or a
// client that knows nothing of payment would take the Ack for success.
func (x *run) quote(cost Amount) {
	record := billRecord{
		Payer: x.who.id, Amount: cost, Expires: x.now.Add(x.limits.QuoteTime).UTC(),
		Action: x.pa.Name, Subject: x.bought(), Tier: x.choice().Tier, Consents: x.agreed, Against: x.against, Asking: x.asking,
	}
	if b := x.consentedBill(); b != nil && x.petition == nil {
		record.Expires = b.Expires // asking again does not prolong a consent
	}
	b, r := x.issueBill(record)
	if r != nil {
		x.res.Refusal = r
		return
	}
	x.keepResult(b)
	x.res.SPM = x.spmOf(b)
	sentence := x.pa.Name + " costs " + x.money(cost) + "; nothing is done until it is paid for with Transact and asked for again"
	if x.req.SPM == nil {
		x.res.Refusal = &Refusal{Code: InsValue, Reason: sentence}
	} else {
		x.res.Note = sentence
	}
}

// issueBill makes room for a quote by dropping the oldest that holds no money.
func (x *run) issueBill(record billRecord) (*bill, *Refusal) {
	if len(x.who.bills) >= x.limits.OpenQuotes {
		i := slices.IndexFunc(x.who.bills, func(b *bill) bool { return b.State != billPaid })
		if i < 0 {
			return nil, refuse(InsValue, "%s has %d payments that are not yet used, which is the limit (open-quotes)", x.who.id, len(x.who.bills))
		}
		x.closeBill(x.who.bills[i])
	}
	return x.storeBill(record), nil
}

func (w *World) storeBill(record billRecord) *bill {
	b := w.addBill(w.newID("transaction"), record)
	w.log.Put(records.BillTable, b.id, record)
	return b
}

func (w *World) addBill(id string, record billRecord) *bill {
	b := &bill{id: id, payer: w.processes[record.Payer], billRecord: record}
	b.expiry = w.timers.At(record.Expires, func() { w.closeBill(b) })
	w.bills[id] = b
	if b.Licence == nil {
		b.payer.bills = append(b.payer.bills, b)
	} else {
		w.processes[b.Licence.Licensor].granted += len(b.Licence.Entries)
		for _, id := range b.Licence.about() {
			enlist(&w.offers, id, b)
		}
	}
	return b
}

// closeBill forgets a bill, and refunds it if it bought nothing.
func (w *World) closeBill(b *bill) {
	if b.State == billPaid {
		w.transfer(w.escrow, b.payer, b.Amount, "refund of "+b.Action, b.id)
	}
	if b.Licence != nil {
		w.processes[b.Licence.Licensor].granted -= len(b.Licence.Entries)
		for _, id := range b.Licence.about() {
			delist(w.offers, id, b)
		}
	}
	w.forgetResult(b)
	w.timers.Stop(b.expiry)
	delete(w.bills, b.id)
	b.payer.bills = slices.DeleteFunc(b.payer.bills, func(o *bill) bool { return o == b })
	w.log.Drop(records.BillTable, b.id)
}

func (w *World) setBillState(b *bill, state billState) {
	b.State = state
	w.log.Put(records.BillTable, b.id, b.billRecord)
}

// settle takes the payment for an action that is about to happen.
func (x *run) settle() {
	c := x.charge
	if c.price == nil {
		return
	}
	if c.usage != x.who.usage[x.pa] {
		x.setUsage(x.who, x.pa, c.usage)
	}
	if c.bill != nil {
		x.setBillState(c.bill, billSpent) // and kept, so that a second Transact of it charges nothing
		x.forgetResult(c.bill)
	}
	if c.bill != nil && x.devices == nil { // a command's money is held until it ends
		x.transfer(x.escrow, x.treasury, c.bill.Amount, x.pa.Name+" for "+x.who.id, c.bill.id)
	}
	if x.devices == nil && c.onPass(x.now) {
		x.earnPass(x.who, x.pa.Name, c.usage.Passes)
	}
	if x.req.SPM != nil {
		x.res.SPM = x.spmOf(c.bill)
		x.res.SPM.Final = true
	}
}

func (w *World) setUsage(p *process, pa *mpai.PA, u pricing.Usage) {
	set(&p.usage, pa, u)
	w.log.Put(records.UsageTable, records.Key(p.id, pa.Name), u)
}

// spmOf describes the price of the run's action, or of b's if b is not nil.
func (x *run) spmOf(b *bill) *SPM {
	spm, pa := &SPM{Currency: x.file.Currency}, x.pa
	if b != nil {
		pa, spm.Tier, spm.Expires, spm.asking = mpai.Named(b.Action), b.Tier, b.Expires, b.Asking
		spm.Transaction = &Transaction{ID: b.id, Payer: b.Payer, Payee: Treasury, Amount: new(b.Amount), Currency: spm.Currency, Final: b.State != billOpen}
	}
	if price := x.file.Prices[pa]; price != nil {
		spm.Model, spm.terms = string(price.Model), price.Terms(pa.Name, x.choice(), x.now)
	}
	return spm
}
