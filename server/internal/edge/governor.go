package edge

import (
	"sync/atomic"
	"time"

	"github.com/minstance/minstance/server/internal/view"
)

const (
	// A server whose phases start this late, on average, is falling behind.
	behind = 12 * time.Millisecond
	atEase = 4 * time.Millisecond
	// Pressure rises quickly and falls slowly, so that it does not swing.
	riseAfter = 500 * time.Millisecond
	fallAfter = 3 * time.Second
	// Lateness with fewer sockets than this is not their doing.
	crowd = 100
	// An authority on another node that takes this long to answer, on average, is full.
	congested = 150 * time.Millisecond
)

// levels are what a frame may cost as the pressure rises. At the last, joins are refused.
var levels = [...]view.Detail{{Near: 96, SearchEvery: 4}, {Near: 48, SearchEvery: 6}, {Near: 24, SearchEvery: 8}, {Near: 12, SearchEvery: 10}, {Near: 12, SearchEvery: 10}}

// MaxPressure is the last of the levels.
const MaxPressure = len(levels) - 1

// governor sheds load in the order that hurts least: far Items are sent less
// often, and then newcomers are turned away, before those inside are kept waiting.
type governor struct {
	pressure  atomic.Int32
	lateness  time.Duration // a moving average
	changed   time.Time
	roundTrip atomic.Int64 // a moving average, in nanoseconds
}

// observe takes how late a phase started, and returns the pressure.
func (g *governor) observe(late time.Duration, sockets int, now time.Time) int32 {
	g.lateness += (min(late, tick) - g.lateness) / 32
	pressure, since := g.pressure.Load(), now.Sub(g.changed)
	switch {
	case g.lateness > behind && sockets >= crowd && since >= riseAfter:
		pressure = min(pressure+1, int32(MaxPressure))
	case (g.lateness < atEase || sockets < crowd) && since >= fallAfter, g.full() && g.lateness < behind && since >= riseAfter:
		pressure = max(pressure-1, 0)
	default:
		return pressure
	}
	g.changed = now
	g.pressure.Store(pressure)
	return pressure
}

func (g *governor) detail(sockets int) view.Detail {
	d := levels[g.pressure.Load()]
	// In a quiet world, what comes into view may as well show at once.
	d.SearchEvery = min(d.SearchEvery, 1+sockets/crowd)
	return d
}

// full reports whether joins are refused. Any goroutine may call it.
func (g *governor) full() bool { return int(g.pressure.Load()) == MaxPressure }

// observeRoundTrip takes how long an authority on another node took to answer.
// Only one goroutine may call it.
func (g *governor) observeRoundTrip(d time.Duration) {
	g.roundTrip.Add((int64(min(d, 2*congested)) - g.roundTrip.Load()) / 64)
}

// authorityFull reports whether the world has no room, though this node may have.
func (g *governor) authorityFull() bool { return g.roundTrip.Load() > int64(congested) }

// lead returns how many phases nearly all round trips take. An answer that misses
// its socket's frame waits a whole tick for the next.
func (g *governor) lead() int {
	return min(phases-1, 1+int(2*time.Duration(g.roundTrip.Load())/(tick/phases)))
}
