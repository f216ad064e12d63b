package actions

import (
	"slices"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/internal/pricing"
	"github.com/minstance/minstance/actions/internal/records"
)

// This file is what becomes of a command's payment when the command ends. A refund
// gives back what was not had, and nothing else.

// commandPayment is what a command cost. The money is in escrow until it ends.
type commandPayment struct {
	Transaction string `cbor:"1,keyasint,omitempty"`
	Amount      Amount `cbor:"2,keyasint"`
	// Field 3 was the usage before the command.
	After pricing.Usage `cbor:"4,keyasint"`
	// OnPass means that it is one use of a pass, which After numbers.
	OnPass bool `cbor:"5,keyasint,omitempty"`
	// HoldsPass means that Amount is the price of that pass, of which no use has been had yet.
	HoldsPass bool `cbor:"6,keyasint,omitempty"`
	// Failed counts the uses of that pass which have failed since a later one was bought.
	// They come back only if the price does not, or the requester would get both.
	Failed int `cbor:"7,keyasint,omitempty"`
}

// payment returns what the run's command costs, or nil if the action is free.
func (x *run) payment() *commandPayment {
	c := x.charge
	if c.price == nil {
		return nil
	}
	p := &commandPayment{After: c.usage, OnPass: c.onPass(x.now), HoldsPass: c.usage.Passes != c.before.Passes}
	if c.bill != nil {
		p.Transaction, p.Amount = c.bill.id, c.bill.Amount
	}
	return p
}

// upgrade fills in what a payment from before format 3 does not say.
func (p *commandPayment) upgrade() {
	if p != nil && p.After.Pass && !p.OnPass {
		p.OnPass, p.HoldsPass = true, !p.Amount.IsZero()
	}
}

// onPass returns the pending commands that are uses of one of a Process's passes.
func (w *World) onPass(who *process, action string, pass int) (uses []*command) {
	for _, c := range w.commands.pending[who] {
		if p := c.Payment; p != nil && c.Action == action && p.OnPass && p.After.Passes == pass {
			uses = append(uses, c)
		}
	}
	return uses
}

// earn gives the treasury the payment for a command that was performed.
func (w *World) earn(c *command) {
	p := c.Payment
	w.collect(c)
	if p.OnPass {
		w.earnPass(c.requester, c.Action, p.After.Passes)
	}
}

// earnPass notes that a use of a pass has been had. Its price can no longer come
// back, even if the command that bought it fails.
func (w *World) earnPass(who *process, action string, pass int) {
	for _, c := range w.onPass(who, action, pass) {
		if c.Payment.HoldsPass {
			w.collect(c)
			w.log.Put(records.CommandTable, c.id, &c.commandRecord)
		}
	}
}

// collect takes the money that a command holds, and gives back the uses that waited for that.
func (w *World) collect(c *command) {
	p := c.Payment
	w.transfer(w.escrow, w.treasury, p.Amount, c.Action+" for "+c.By, p.Transaction)
	w.noteWallet(c.requester) // it is no longer held
	for range p.Failed {
		w.giveUseBack(c)
	}
	p.Amount, p.HoldsPass, p.Failed = Amount{}, false, 0
}

func (w *World) giveUseBack(c *command) {
	pa := mpai.Named(c.Action)
	w.setUsage(c.requester, pa, c.requester.usage[pa].WithUseBack(c.Payment.After))
}

// refund gives back what a command that was not performed has cost, and returns how
// much of that is money. The command must no longer be among the pending.
func (w *World) refund(c *command) Amount {
	p, who, pa := c.Payment, c.requester, mpai.Named(c.Action)
	others := w.onPass(who, c.Action, p.After.Passes)
	switch {
	case !p.OnPass:
		w.setUsage(who, pa, who.usage[pa].Uncounted(p.After))
	case p.HoldsPass && len(others) == 0:
		w.setUsage(who, pa, who.usage[pa].WithoutPass(p.After))
	default:
		w.refundUse(c, others)
		return Amount{}
	}
	w.transfer(w.escrow, who, p.Amount, "refund of "+c.Action, p.Transaction)
	return p.Amount
}

// refundUse is refund for a use of a pass that has been had, or has other uses pending.
func (w *World) refundUse(c *command, others []*command) {
	p := c.Payment
	if p.HoldsPass { // the others may yet be performed, so the price waits for them
		heir := others[0].Payment
		heir.Transaction, heir.Amount, heir.HoldsPass, heir.Failed = p.Transaction, p.Amount, true, p.Failed
	}
	i := slices.IndexFunc(others, func(o *command) bool { return o.Payment.HoldsPass })
	isLastPass := c.requester.usage[mpai.Named(c.Action)].Passes == p.After.Passes
	if i < 0 || isLastPass {
		w.giveUseBack(c)
	} else {
		others[i].Payment.Failed++
	}
	if i >= 0 {
		w.log.Put(records.CommandTable, others[i].id, &others[i].commandRecord)
	}
}
