package actions

import (
	"time"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/internal/pricing"
)

// Amount is an exact sum of money, with the methods Add, Sub, Cmp, IsZero and
// String. The zero value is nothing. In JSON it is a number with every digit.
type Amount = pricing.Amount

// ParseAmount reads a decimal, such as "2.5", that is not negative and has at
// most 24 digits before the point and 18 after.
func ParseAmount(text string) (Amount, error) { return pricing.ParseAmount(text) }

// Entry is one side of a transfer. The other side has the same Number.
type Entry struct {
	Number uint64    `json:"number" cbor:"-"`
	Time   time.Time `json:"time" cbor:"1,keyasint"`
	// Amount is negative for money that went out.
	Amount Amount `json:"amount" cbor:"2,keyasint"`
	// Balance is the account's after the transfer.
	Balance Amount `json:"balance" cbor:"3,keyasint"`
	// With is the other account.
	With        string `json:"with" cbor:"4,keyasint"`
	Reason      string `json:"reason" cbor:"5,keyasint"`
	Transaction string `json:"transaction,omitempty" cbor:"6,keyasint,omitempty"`
}

// transfer is the only way that a balance changes. The caller has checked funds.
func (w *World) transfer(from, to *process, amount Amount, reason, transaction string) {
	if amount.IsZero() {
		return
	}
	number := w.serial()
	book := func(account, other *process, change Amount) {
		account.balance = account.balance.Add(change)
		w.booked(account)
		w.put(walletTable, account.id, account.balance)
		w.put(ledgerTable, account.id+separator+numberKey(number), Entry{
			Time: w.now.UTC(), Amount: change, Balance: account.balance, With: other.id, Reason: reason, Transaction: transaction,
		})
	}
	book(from, to, Amount{}.Sub(amount))
	book(to, from, amount)
}

func (x *run) checkFunds(amount Amount) *Refusal {
	if x.who.balance.Cmp(amount) < 0 {
		return refuse(InsValue, "%s has %s and needs %s", x.who.id, x.money(x.who.balance), x.money(amount))
	}
	return nil
}

func (w *World) money(a Amount) string { return a.String() + " " + w.file.Currency }

// Wallet is what a Process has.
type Wallet struct {
	Balance Amount `json:"balance"`
	// Held is what it has paid for actions that it has not yet had.
	Held     Amount `json:"held"`
	Currency string `json:"currency"`
}

// Wallet returns the wallet of a Process or of one of the server's accounts.
func (w *World) Wallet(process string) (Wallet, *Refusal) {
	p := w.processes[process]
	if p == nil {
		return Wallet{}, refuse(IncID, "there is no Process %q", mpai.Clip(process, 80))
	}
	wallet := Wallet{Balance: p.balance, Currency: w.file.Currency}
	for _, b := range p.bills {
		if b.State == billPaid {
			wallet.Held = wallet.Held.Add(b.Amount)
		}
	}
	for _, c := range w.commands.pending[p] {
		if c.Payment != nil {
			wallet.Held = wallet.Held.Add(c.Payment.Amount)
		}
	}
	return wallet, nil
}

// Issue makes new money for a Process or the [Treasury]. It is the operator's
// to call. A key that is not empty makes a repeat of the call do nothing.
func (w *World) Issue(to string, amount Amount, key string, now time.Time) (Wallet, *Refusal) {
	w.Advance(now)
	p, r := w.findProcess(to)
	if to == Treasury {
		p, r = w.treasury, nil
	}
	if r != nil {
		return Wallet{}, r
	}
	if amount.Cmp(Amount{}) <= 0 || len(key) > w.limits.IDLength {
		return Wallet{}, refuse(FaultyPA, "the amount must be above zero, and the key at most %d bytes", w.limits.IDLength)
	}
	if !w.doneBefore(w.operator, key, to, amount) {
		w.transfer(w.issuer, p, amount, "issued", key)
		w.markDone(w.operator, key, to, amount)
	}
	return w.Wallet(to)
}

// doneBefore reports whether p has made this very transfer, under this ID.
func (w *World) doneBefore(p *process, id, other string, amount Amount) bool {
	return id != "" && p.repeats.byID[transferKey(id, other, amount)] != nil
}

func (w *World) markDone(p *process, id, other string, amount Amount) {
	if id != "" {
		w.storeRepeat(p, repeatRecord{ID: transferKey(id, other, amount)})
	}
}

// transferKey stands among the PAIDs. A PAID with such bytes is not text.
func transferKey(id, other string, amount Amount) string {
	return "\xff" + id + separator + other + separator + amount.String()
}

// ReadStatement returns up to limit of an account's entries after the one
// numbered after, oldest first.
func ReadStatement(from Records, account string, after uint64, limit int) (entries []Entry, err error) {
	err = scan(from, ledgerTable, account+separator, numberKey(after+1), func(key string, e Entry) (bool, error) {
		e.Number = keyNumber(key)
		entries = append(entries, e)
		return len(entries) < limit, nil
	})
	return entries, err
}
