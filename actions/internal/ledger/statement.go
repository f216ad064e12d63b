package ledger

import (
	"maps"
	"slices"
	"strings"

	"github.com/minstance/minstance/actions/internal/records"
)

// Statement returns up to limit of an Account's Entries after the one numbered
// after, oldest first.
func Statement(from records.Store, account string, after uint64, limit int) (entries []Entry, err error) {
	err = records.Scan(from, records.LedgerTable, account+records.Separator, records.NumberKey(after+1), func(key string, e Entry) (bool, error) {
		e.Number = records.KeyNumber(key)
		entries = append(entries, e)
		return len(entries) < limit, nil
	})
	return entries, err
}

// A Book holds no Entry in memory, so a statement is cut to its length in three
// steps: Grown, then Excess on any goroutine, then Drop.

// noteGrowth counts a new Entry. A statement is due to be measured at the first
// since the start, and then at each tenth of its length.
func (b *Book) noteGrowth(a *Account) {
	if a.entries%max(1, b.statementLength/10) == 0 {
		b.grown[a.id] = struct{}{}
	}
	a.entries++
}

// Grown returns the Accounts whose statements may have become too long since the last call.
func (b *Book) Grown() []string {
	accounts := slices.Sorted(maps.Keys(b.grown))
	clear(b.grown)
	return accounts
}

// Excess returns the numbers of all but the last keep Entries of an Account.
func Excess(from records.Store, account string, keep int) ([]uint64, error) {
	const stretch = 10_000 // a long read would hold up the store
	var numbers []uint64
	prefix := account + records.Separator
	for start := prefix; ; start = entryKey(account, numbers[len(numbers)-1]+1) {
		enough := len(numbers) + stretch
		err := from.Scan(records.LedgerTable, start, func(key string, _ []byte) bool {
			if !strings.HasPrefix(key, prefix) {
				return false
			}
			numbers = append(numbers, records.KeyNumber(key))
			return len(numbers) < enough
		})
		if err != nil {
			return nil, err
		}
		if len(numbers) < enough {
			return numbers[:max(0, len(numbers)-keep)], nil
		}
	}
}

// Drop deletes Entries of an Account's statement. No balance changes.
func (b *Book) Drop(account string, numbers []uint64) {
	for _, number := range numbers {
		b.log.Drop(records.LedgerTable, entryKey(account, number))
	}
}
