package sleep

import (
	"context"
	"testing"
	"testing/synctest"
	"time"
)

func TestForEndsWithItsTimeOrItsContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		ctx, cancel := context.WithTimeout(t.Context(), 3*time.Second)
		defer cancel()
		first := For(ctx, 2*time.Second)
		second := For(ctx, 2*time.Second)
		if !first || second || time.Since(start) != 3*time.Second {
			t.Errorf("got %v and %v after %v", first, second, time.Since(start))
		}
	})
}

func TestEveryWorksUntilItsContextEnds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), 3500*time.Microsecond)
		defer cancel()
		calls := 0
		Every(ctx, 0, func(time.Time) { calls++ })
		if calls != 3 {
			t.Errorf("it worked %d times", calls)
		}
	})
}
