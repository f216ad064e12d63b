package authority

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/minstance/minstance/actions"
)

// These run under synctest's clock, so every time in them is exact.

const holdTime = 30 * time.Millisecond

// chore is a Request that holds the loop for a time.
type chore struct {
	query
	takes time.Duration
}

func (c chore) apply(*actions.World, time.Time) bool {
	time.Sleep(c.takes)
	return false
}

// diary notes each reply, in order.
type diary struct {
	*disk
	replies []string
}

type noting func(error)

func (n noting) Reply(err error) { n(err) }

// note returns a Replier that notes a name, with a "!" if the call is told to try again.
func (d *diary) note(name string) Replier {
	return noting(func(err error) {
		if err != nil {
			name += "!"
		}
		d.with(func() { d.replies = append(d.replies, name) })
	})
}

func (d *diary) expect(t *testing.T, want string) {
	t.Helper()
	synctest.Wait()
	d.with(func() {
		if got := strings.Join(d.replies, " "); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	})
}

func TestRestIsWhatWorkHasEarned(t *testing.T) {
	const ms = time.Millisecond
	for _, c := range []struct {
		name          string
		calls, weight int
		each, rest    time.Duration
	}{
		{"a thousand steps", 1000, 0, 10 * time.Microsecond, 0},
		{"a short burst", 8, 0, ms, 0},
		{"a longer one", 9, 0, ms, 27 * ms},
		{"a request of hold-time", 1, 500, holdTime, 90 * ms},
		{"an overrun of 50 ms", 1, 500, 80 * ms, 5100 * ms},
		{"a pause of the machine", 1, 0, time.Hour, shortRest},
		{"a pause within a light request", 1, 50, time.Hour, shortRest},
		{"a vast overrun", 1, 1e6, time.Minute, longestRest},
	} {
		synctest.Test(t, func(t *testing.T) {
			worked := 0
			turns := NewTurns(holdTime, func() int { return worked })
			turns.Begin()
			for range c.calls {
				time.Sleep(c.each)
				worked += c.weight
				turns.Bill("bob", nil)
			}
			if turns.Wait("bob") != c.rest || turns.Wait("alice") != 0 {
				t.Errorf("after %s bob rests for %v, not %v, and alice for %v", c.name, turns.Wait("bob"), c.rest, turns.Wait("alice"))
			}
			time.Sleep(time.Minute)
			turns.Begin()
			if len(turns.rested) > 0 {
				t.Errorf("after %s, bob is never forgotten", c.name)
			}
		})
	}
}

func TestALongListEarnsARestThatNoLaterBillShortens(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		turns := NewTurns(holdTime, func() int { return 0 })
		time.Sleep(80 * time.Millisecond)
		turns.Bill("bob", &Owned{IDs: make([]string, 100_000)})
		time.Sleep(100 * time.Millisecond)
		turns.Bill("bob", nil)
		if turns.Wait("bob") != 5*time.Second {
			t.Errorf("bob rests for %v", turns.Wait("bob"))
		}
	})
}

func TestOthersGoBetweenTheRequestsOfABurst(t *testing.T) {
	onDisk(t, 0, func(t *testing.T, a *Authority, d *disk) {
		log := &diary{disk: d}
		for i := range 4 {
			a.Defer(Call{Request: chore{takes: 5 * time.Millisecond}, Process: "bob", Replier: log.note(fmt.Sprint("bob", i))})
		}
		a.Defer(Call{Request: Flush{}, Process: "bob", Replier: log.note("bob4")})
		a.Submit(Call{Request: step(1), Process: "alice", Replier: log.note("alice")})
		time.Sleep(time.Second)
		log.expect(t, "bob0 bob1 alice bob2 bob3 bob4")
		if a.Waiting() != 0 {
			t.Errorf("%d calls are counted as waiting", a.Waiting())
		}
	})
}

func TestAFloodGetsAQuarterOfTheLoopAndDelaysAStepByOneRequest(t *testing.T) {
	onDisk(t, 0, func(t *testing.T, a *Authority, d *disk) {
		const each, lasts = 20 * time.Millisecond, 5 * time.Second
		log := &diary{disk: d}
		for range 1000 {
			a.Submit(Call{Request: chore{takes: each}, Process: "bob", Patient: true, Replier: log.note("bob")})
		}
		for start := time.Now(); time.Since(start) < lasts; time.Sleep(7 * time.Millisecond) {
			sent := time.Now()
			err := a.Do(OnBehalfOf(t.Context(), "alice"), step(1))
			if err != nil || time.Since(sent) > each {
				t.Fatalf("a step took %v: %v", time.Since(sent), err)
			}
		}
		d.with(func() {
			if worked := time.Duration(len(log.replies)) * each; worked > lasts/4+each || worked < lasts/6 {
				t.Errorf("of %v, bob had %v", lasts, worked)
			}
		})
	})
}

func TestWhatWouldWaitTooLongIsToldToTryAgainInItsOrder(t *testing.T) {
	onDisk(t, 10*time.Second, func(t *testing.T, a *Authority, d *disk) {
		log, lane := &diary{disk: d}, &Lane{}
		ask := func(name string, r Request, patient bool) {
			a.Submit(Call{Request: r, Lane: lane, Process: "alice", Patient: patient, Replier: log.note(name)})
			synctest.Wait()
		}
		ask("stored", send("first"), false)
		a.turns.rested["alice"] = 15 * time.Second
		ask("step", step(1), false)
		ask("patient", Flush{}, true)
		resting, _ := errors.AsType[*Resting](a.Do(OnBehalfOf(t.Context(), "alice"), step(2)))
		if resting == nil || resting.For != 15*time.Second || d.published() > 0 {
			t.Fatalf("got %v, and %d events", resting, d.published())
		}
		log.expect(t, "") // the refusal must not overtake what waits for the disk
		time.Sleep(11 * time.Second)
		log.expect(t, "stored step!")
		time.Sleep(5 * time.Second)
		log.expect(t, "stored step! patient")
	})
}

func TestClosingAnswersThoseWhoWaitForTheirTurn(t *testing.T) {
	log := &diary{disk: &disk{}}
	onDisk(t, 0, func(_ *testing.T, a *Authority, _ *disk) {
		a.Defer(Call{Request: chore{takes: time.Second}, Process: "bob", Replier: log.note("first")})
		a.Defer(Call{Request: Flush{}, Process: "bob", Patient: true, Replier: log.note("second")})
	})
	if !slices.Equal(log.replies, []string{"first", "second!"}) {
		t.Errorf("got %v", log.replies)
	}
}

func TestALineThatIsTakenOutOffersNoMoreUntilItIsSettled(t *testing.T) {
	var lines Lines
	now := time.Now()
	add := func(takes ...time.Duration) {
		for _, d := range takes {
			lines.Add(Call{Request: chore{takes: d}, Process: "bob"}, now)
		}
	}
	add(1, 2, 3)
	line := lines.TakeDue(nil, now)[0]
	add(4, 5)
	if len(lines.TakeDue(nil, now)) > 0 {
		t.Fatal("later calls could overtake those that are under way")
	}
	lines.Settle(line, 1, time.Second, now)
	if len(lines.TakeDue(nil, now)) > 0 {
		t.Fatal("it is due while it rests")
	}
	offer := lines.TakeDue(nil, now.Add(time.Second))[0].Offer()
	if len(offer) != 2 || offer[0].Request != (chore{takes: 2}) || offer[1].Request != (chore{takes: 3}) {
		t.Errorf("it offers %v", offer)
	}
	lines.Settle(line, 4, 0, now)
	if lines.Has("bob") {
		t.Error("an empty Line is kept")
	}
}
