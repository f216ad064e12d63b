package upkeep

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/sleep"
)

// collectEvery is how often unnamed Data is looked for. Data is spared for twice
// that after it is written, since the World is told of it only afterwards.
const collectEvery = time.Minute

// CollectData deletes the Data that no Item and no upload names, until ctx ends.
// Of several nodes, only the authority does so.
func (k *Keeper) CollectData(ctx context.Context) {
	interval := min(collectEvery, k.Limits.UploadTime)
	sleep.Every(ctx, interval, func(now time.Time) {
		if !k.Leads() {
			return
		}
		hashes, err := k.Store.Hashes()
		for batch := range slices.Chunk(hashes, 4096) {
			request := &authority.Unnamed{Hashes: batch}
			if k.Authority.Do(ctx, request) != nil {
				return
			}
			for _, hash := range request.Hashes {
				err = errors.Join(err, k.Store.Remove(hash, now.Add(-2*interval)))
			}
		}
		if err != nil {
			k.Log.Warn("unused Data could not be deleted", "error", err)
		}
	})
}
