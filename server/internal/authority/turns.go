package authority

import (
	"maps"
	"strings"
	"time"
)

const (
	// restPerWork leaves one Process a quarter of the loop's time, at most.
	restPerWork = 3
	// leeway is how much rest a Process may owe and still be served. So a turn is about
	// 8 ms of work, and an ordinary burst of requests is served in one go.
	leeway = Pulse
	// trifle is the time under which a call is not worth an account. Nearly all steps
	// are, and requests-per-second bounds what they add up to.
	trifle = 20 * time.Microsecond
	// shortRest is the most that the clock alone can cost a Process. The clock also runs
	// while the machine does something else, and that is not the caller's doing.
	shortRest = 100 * time.Millisecond

	// A request cannot be interrupted, so one that takes longer than hold-time makes the
	// others' moves late. With restPerOverrun, that happens to under 1% of them.
	restPerOverrun = 100
	// timePerWeight is more than a slow machine needs for a unit of Weight. Any time
	// beyond it was a pause of the machine, and is no overrun.
	timePerWeight = 500 * time.Microsecond
	// longestRest is within the patience of the SDKs.
	longestRest = 20 * time.Second
)

// Turns shares the time of the World's loop among the Processes. It times each call,
// and has a Process rest for the time that it took, while the others are served.
//
// It is asked before every call, and there is one for the world. So neither a burst
// nor the use of several nodes takes a Process more than one request beyond its turn.
// Only the loop may use it.
type Turns struct {
	holdTime time.Duration
	worked   func() int
	weighed  int // what worked returned when the last call ended
	// Moments count from origin, which makes a look at the clock cheaper.
	origin time.Time
	now    time.Duration            // when the last call ended
	rested map[string]time.Duration // when each Process that owes rest will have had it
	tidied time.Duration
}

// NewTurns returns Turns in which nobody owes rest. holdTime is the limit of that
// name, and worked is the World's Worked.
func NewTurns(holdTime time.Duration, worked func() int) *Turns {
	return &Turns{holdTime: holdTime, worked: worked, origin: time.Now(), rested: map[string]time.Duration{}}
}

// Begin starts the clock for a run of calls. The time before it is nobody's.
func (t *Turns) Begin() {
	t.now, t.weighed = time.Since(t.origin), t.worked()
	if t.now-t.tidied > time.Second {
		t.tidied = t.now
		maps.DeleteFunc(t.rested, func(_ string, rested time.Duration) bool { return rested <= t.now })
	}
}

// Wait returns how long a Process must rest before its next call, or zero.
func (t *Turns) Wait(process string) time.Duration {
	owed := t.rested[process] - t.now
	if owed <= leeway {
		return 0
	}
	return owed
}

// Bill charges a Process for the call that has just ended. Call it after every call,
// with "" for one that is nobody's.
func (t *Turns) Bill(process string, request any) {
	began, weighedBefore := t.now, t.weighed
	t.now, t.weighed = time.Since(t.origin), t.worked()
	took := t.now - began
	if took < trifle || process == "" {
		return
	}
	owedBefore := max(0, t.rested[process]-began)
	owed := min(owedBefore+restPerWork*took, shortRest)
	weight := t.weighed - weighedBefore + listed(request)/listedPerWeight
	overrun := min(took, time.Duration(weight)*timePerWeight) - t.holdTime
	if overrun > 0 {
		owed = min(owed+restPerOverrun*overrun, longestRest)
	}
	// A copy, since the name may be part of a whole message from another node.
	t.rested[strings.Clone(process)] = max(began+owedBefore, t.now+owed)
}

// listedPerWeight is how many entries of a list weigh as much as one request.
const listedPerWeight = 200

// listed returns the length of a request's answer, if that is a list which has no pages.
func listed(request any) int {
	switch r := request.(type) {
	case *Owned:
		return len(r.IDs)
	case *AnyItems:
		return len(r.Items)
	case *Rights:
		return len(r.Holdings)
	case *Locations:
		return len(r.Locations)
	}
	return 0
}
