package upkeep

import (
	"context"
	"slices"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/sleep"
)

// dropAtOnce is how many ledger entries one commit deletes.
const dropAtOnce = 1000

// TrimStatements holds each account's statement to statement-length, until ctx ends.
func (k *Keeper) TrimStatements(ctx context.Context) {
	var due []string
	for sleep.For(ctx, time.Second) {
		grown := &authority.Grown{}
		if len(due) == 0 && k.Authority.Do(ctx, grown) == nil {
			due = grown.Accounts
		}
		// What fails is tried again; the failure of a store is logged where it is met.
		for len(due) > 0 && ctx.Err() == nil && k.trimStatement(ctx, due[0]) == nil {
			due = due[1:]
		}
	}
}

func (k *Keeper) trimStatement(ctx context.Context, account string) error {
	excess, err := actions.ReadExcess(k.Store, account, k.Limits.StatementLength)
	for numbers := range slices.Chunk(excess, dropAtOnce) {
		if err := k.Authority.Do(ctx, &authority.DropEntries{Account: account, Numbers: numbers}); err != nil {
			return err
		}
	}
	return err
}
