package actions

import (
	"slices"
	"strings"
	"time"

	"github.com/minstance/minstance/actions/internal/ledger"
	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/internal/pricing"
	"github.com/minstance/minstance/actions/internal/records"
)

// Amount is an exact sum of money, with the methods Add, Sub, Cmp, IsZero and
// String. The zero value is nothing. In JSON it is a number with every digit.
type Amount = pricing.Amount

// ParseAmount reads a decimal, such as "2.5", that is not negative and has at
// most 24 digits before the point and 18 after.
func ParseAmount(text string) (Amount, error) { return pricing.ParseAmount(text) }

// Entry is one side of a transfer, with the fields Number, Time, Amount (negative
// for money that went out), Balance (afterwards), With (the other account), Reason
// and Transaction. The other side has the same Number.
type Entry = ledger.Entry

// transfer moves money. The caller has checked funds.
func (w *World) transfer(from, to *process, amount Amount, reason, transaction string) {
	if amount.IsZero() {
		return
	}
	w.book.Transfer(&from.account, &to.account, Entry{Number: w.serial(), Time: w.now.UTC(), Amount: amount, Reason: reason, Transaction: transaction})
	w.noteWallet(from)
	w.noteWallet(to)
}

func (x *run) checkFunds(amount Amount) *Refusal {
	if x.who.account.Balance().Cmp(amount) < 0 {
		return refuse(InsValue, "%s has %s and needs %s", x.who.id, x.money(x.who.account.Balance()), x.money(amount))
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
	wallet := Wallet{Balance: p.account.Balance(), Currency: w.file.Currency}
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
	return "\xff" + id + records.Separator + other + records.Separator + amount.String()
}

// ReadStatement returns up to limit of an account's entries after the one
// numbered after, oldest first.
func ReadStatement(from Records, account string, after uint64, limit int) (entries []Entry, err error) {
	record, _, err := readProcess(from, account)
	if err != nil {
		return nil, err
	}
	return ledger.Statement(from, account, max(after, record.EntriesAfter), limit)
}

// Grown returns the accounts whose statements may have outgrown statement-length
// since the last call. To cut one, call [ReadExcess] away from the World's
// goroutine, and then [World.DropEntries].
func (w *World) Grown() []string { return w.book.Grown() }

// ReadExcess returns the numbers of all but the last keep entries of an account, and
// of all those of a Process that was deleted.
func ReadExcess(from Records, account string, keep int) ([]uint64, error) {
	// The entries are read first. A Process that takes the ID meanwhile is then found,
	// or has none among them.
	numbers, err := ledger.Excess(from, account, 0)
	if err != nil {
		return nil, err
	}
	record, exists, err := readProcess(from, account)
	if err != nil {
		return nil, err
	}
	if !exists && !strings.HasPrefix(account, "@") {
		return numbers, nil
	}
	earlier, _ := slices.BinarySearch(numbers, record.EntriesAfter+1)
	return numbers[:max(earlier, len(numbers)-keep)], nil
}

// DropEntries deletes entries of an account's statement. No balance changes.
func (w *World) DropEntries(account string, numbers []uint64) { w.book.Drop(account, numbers) }
