// Package sleep lets time pass, but only for as long as a context lasts.
package sleep

import (
	"context"
	"time"
)

// For waits until d has passed or ctx has ended. It reports whether d passed.
func For(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}

// Every calls work at an interval, of at least a millisecond, until ctx ends.
func Every(ctx context.Context, interval time.Duration, work func(now time.Time)) {
	ticker := time.NewTicker(max(interval, time.Millisecond))
	defer ticker.Stop()
	for {
		select {
		case now := <-ticker.C:
			work(now)
		case <-ctx.Done():
			return
		}
	}
}
