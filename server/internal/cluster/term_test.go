package cluster

import (
	"log/slog"
	"testing"
	"time"

	"github.com/minstance/minstance/server/internal/store"
	"github.com/minstance/minstance/tests/redistest"
)

func TestEventsAreKeptForATimeAndUpToASize(t *testing.T) {
	redis, err := store.OpenRedis(redistest.Start(t).URL, "hall")
	must(t, err)
	defer redis.Close()
	lease, err := redis.Acquire(t.Context(), "node")
	must(t, err)
	term, start := newTerm(&Node{Config: Config{Store: redis, Log: slog.New(slog.DiscardHandler)}}, lease, nil), time.Now()
	for second := range 30 { // an entry a second, of which the last is said to be huge
		now := start.Add(time.Duration(second) * time.Second)
		term.keep(lease.Next, second/29*keptBytes+1, now)
		must(t, lease.Commit(nil, nil))
		term.trim(now)
		term.helpers.Wait()
		want := min(second+1, int(keptTime/time.Second)+2)
		if second == 29 {
			want = 1
		}
		if kept, err := redis.Events(t.Context(), store.Position{}); len(kept) != want {
			t.Fatalf("after %d s, %d entries are kept, not %d: %v", second, len(kept), want, err)
		}
	}
	must(t, lease.Release())
}
