// Package ledger keeps the money. It is the only code that can change a balance,
// and it does so only by moving an amount from one Account to another, so the
// balances always sum to zero. Whether a transfer is allowed is its caller's to say.
package ledger

import (
	"fmt"
	"time"

	"github.com/minstance/minstance/actions/internal/pricing"
	"github.com/minstance/minstance/actions/internal/records"
)

// Account holds one balance.
type Account struct {
	id      string
	balance pricing.Amount
	entries int // booked since the start
}

// NewAccount returns an Account with nothing in it.
func NewAccount(id string) Account { return Account{id: id} }

// Balance returns what a holds.
func (a *Account) Balance() pricing.Amount { return a.balance }

// Entry is one side of a transfer. The other side has the same Number.
type Entry struct {
	Number uint64    `json:"number" cbor:"-"`
	Time   time.Time `json:"time" cbor:"1,keyasint"`
	// Amount is negative for money that went out.
	Amount pricing.Amount `json:"amount" cbor:"2,keyasint"`
	// Balance is the account's after the transfer.
	Balance pricing.Amount `json:"balance" cbor:"3,keyasint"`
	// With is the other account.
	With        string `json:"with" cbor:"4,keyasint"`
	Reason      string `json:"reason" cbor:"5,keyasint"`
	Transaction string `json:"transaction,omitempty" cbor:"6,keyasint,omitempty"`
}

// Book writes transfers to a Log.
type Book struct {
	log             *records.Log
	statementLength int
	grown           map[string]struct{} // the Accounts whose statements may be too long
}

// NewBook returns a Book that keeps about statementLength Entries for each Account.
func NewBook(log *records.Log, statementLength int) *Book {
	return &Book{log: log, statementLength: statementLength, grown: map[string]struct{}{}}
}

// Transfer moves e.Amount, and books it on both sides with e's Number, Time,
// Reason and Transaction. Numbers must rise.
func (b *Book) Transfer(from, to *Account, e Entry) {
	b.enter(from, to, pricing.Amount{}.Sub(e.Amount), e)
	b.enter(to, from, e.Amount, e)
}

func (b *Book) enter(a, other *Account, change pricing.Amount, e Entry) {
	a.balance = a.balance.Add(change)
	e.Amount, e.Balance, e.With = change, a.balance, other.id
	b.log.Put(records.WalletTable, a.id, a.balance)
	b.log.Put(records.LedgerTable, entryKey(a.id, e.Number), e)
	b.noteGrowth(a)
}

// Close forgets an Account that holds nothing. Its statement is due to be measured,
// so that it can be deleted.
func (b *Book) Close(a *Account) {
	if !a.balance.IsZero() {
		panic("ledger: closing " + a.id + " would lose money")
	}
	b.log.Drop(records.WalletTable, a.id)
	b.grown[a.id] = struct{}{}
}

func entryKey(account string, number uint64) string {
	return records.Key(account, records.NumberKey(number))
}

// Load gives the Accounts their stored balances. find returns nil for an unknown ID.
func Load(from records.Store, find func(id string) *Account) error {
	var total pricing.Amount
	err := records.ScanAll(from, records.WalletTable, func(id string, balance pricing.Amount) error {
		a := find(id)
		if a == nil {
			return records.ErrDangling
		}
		a.balance = balance
		total = total.Add(balance)
		return nil
	})
	if err == nil && !total.IsZero() {
		return fmt.Errorf("the store is damaged: its accounts are out of balance by %s", total)
	}
	return err
}
