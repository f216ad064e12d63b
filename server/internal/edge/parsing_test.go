package edge

import (
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

func TestOneSendersLargeDocumentsAreParsedInTurnAndHoldUpNobodyElse(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const each = 30 * time.Millisecond
		e, bob := &Edge{strangers: make(parseTurn, 1)}, &Account{parsing: make(parseTurn, 1)}
		var parsed, refused atomic.Int64
		var senders sync.WaitGroup
		for range 60 {
			senders.Go(func() {
				err := e.ParseInTurn(bob, smallDocument, func() { time.Sleep(each); parsed.Add(1) })
				if err != nil {
					refused.Add(1)
				}
			})
		}
		synctest.Wait()
		start := time.Now()
		_ = e.ParseInTurn(nil, smallDocument, func() {})
		_ = e.ParseInTurn(bob, smallDocument-1, func() {})
		if time.Since(start) > 0 {
			t.Error("another's document, or a small one, had to wait")
		}
		senders.Wait()
		// One begins every 120 ms, until the others have waited for 2 s.
		if parsed.Load() != 17 || refused.Load() != 43 {
			t.Errorf("%d were parsed, and %d told to try again", parsed.Load(), refused.Load())
		}
	})
}
