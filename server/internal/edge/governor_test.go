package edge

import (
	"testing"
	"time"
)

func TestOverloadLowersDetailThenRefusesNewcomers(t *testing.T) {
	g, now := &governor{}, time.Now()
	run := func(late time.Duration, sockets int, d time.Duration) {
		for end := now.Add(d); now.Before(end); now = now.Add(tick / phases) {
			g.observe(late, sockets, now)
		}
	}
	run(tick, 10, time.Minute)
	if g.pressure.Load() != 0 {
		t.Error("a few sockets are blamed for a slow machine")
	}
	run(tick, 3000, time.Second)
	if g.full() || g.detail(3000).Near >= levels[0].Near {
		t.Errorf("after a second the pressure is %d", g.pressure.Load())
	}
	run(tick, 3000, 2*time.Second)
	if !g.full() {
		t.Error("joins are still taken")
	}
	run(0, 3000, 15*time.Second)
	if g.pressure.Load() != 0 {
		t.Error("it did not recover")
	}
}

func TestAuthorityIsFullWhenItStaysSlowAndNotAfterATakeover(t *testing.T) {
	var g governor
	for i, c := range []struct {
		batches int
		took    time.Duration
		full    bool
	}{{8, 3 * time.Second, false}, {100, 200 * time.Millisecond, true}, {50, time.Millisecond, false}} {
		for range c.batches {
			g.observeRoundTrip(c.took)
		}
		if g.authorityFull() != c.full {
			t.Errorf("after step %d it is full: %v", i, !c.full)
		}
	}
}

func TestStepsAreSentEarlierToAnAuthorityThatIsFartherAway(t *testing.T) {
	for took, want := range map[time.Duration]int{time.Millisecond: 1, 7 * time.Millisecond: 2, time.Second: phases - 1} {
		var g governor
		for range 500 {
			g.observeRoundTrip(took)
		}
		if g.lead() != want {
			t.Errorf("at %v they lead by %d phases, not %d", took, g.lead(), want)
		}
	}
}
