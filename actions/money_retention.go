package actions

import "strings"

// A World holds no ledger in memory, so a statement is cut to its limit in three
// steps: Grown, then ReadExcess away from the World's goroutine, then DropEntries.

// booked notes a new entry of p's. Its statement is due to be measured at the
// first since the start, and then at each tenth of the limit.
func (w *World) booked(p *process) {
	if p.entries%max(1, w.limits.StatementLength/10) == 0 {
		set(&w.grown, p, struct{}{})
	}
	p.entries++
}

// Grown returns the accounts whose statements may have outgrown statement-length
// since the last call.
func (w *World) Grown() []string {
	accounts := idsOf(sortedByID(w.grown))
	w.grown = nil
	return accounts
}

// ReadExcess returns the numbers of all but the last keep entries of an account.
func ReadExcess(from Records, account string, keep int) ([]uint64, error) {
	const stretch = 10_000 // a long read would hold up the store
	var numbers []uint64
	prefix := account + separator
	for start := prefix; ; start = prefix + numberKey(numbers[len(numbers)-1]+1) {
		enough := len(numbers) + stretch
		err := from.Scan(ledgerTable, start, func(key string, _ []byte) bool {
			if !strings.HasPrefix(key, prefix) {
				return false
			}
			numbers = append(numbers, keyNumber(key))
			return len(numbers) < enough
		})
		if err != nil {
			return nil, err
		} else if len(numbers) < enough {
			return numbers[:max(0, len(numbers)-keep)], nil
		}
	}
}

// DropEntries deletes entries of an account's statement. No balance changes.
func (w *World) DropEntries(account string, numbers []uint64) {
	for _, number := range numbers {
		w.drop(ledgerTable, account+separator+numberKey(number))
	}
}
