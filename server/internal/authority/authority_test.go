package authority

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/spatial"
)

// disk is a store whose speed and health a test sets, under synctest's clock.
type disk struct {
	mu      sync.Mutex
	delay   time.Duration
	fault   error
	commits [][]actions.Record
	events  []actions.Event
}

func (d *disk) with(do func()) {
	d.mu.Lock()
	defer d.mu.Unlock()
	do()
}

func (d *disk) Commit(records []actions.Record) (err error) {
	var delay time.Duration
	d.with(func() { delay = d.delay })
	time.Sleep(delay)
	d.with(func() {
		err = d.fault
		if err == nil {
			d.commits = append(d.commits, slices.Clone(records))
		}
	})
	return err
}

// stored counts the commits that have written to a table.
func (d *disk) stored(table string) (n int) {
	d.with(func() {
		for _, records := range d.commits {
			if slices.ContainsFunc(records, func(r actions.Record) bool { return r.Table == table }) {
				n++
			}
		}
	})
	return n
}

func (d *disk) published() (n int) {
	d.with(func() { n = len(d.events) })
	return n
}

func onDisk(t *testing.T, delay time.Duration, test func(*testing.T, *Authority, *disk)) {
	synctest.Test(t, func(t *testing.T) {
		plan, err := actions.ReadPlan(actions.Source{Text: []byte(`
id: hall
processes: [{id: alice}]
m-locations: [{id: hall, min: [-99, -99, 0], max: [99, 99, 3], owner: alice}]
items: [{id: crate, owner: alice, at: hall, body: [{min: [0, 0, 0], max: [1, 1, 1]}]}]`)})
		if err != nil {
			t.Fatal(err)
		}
		world, _, _ := actions.Open(plan, nil, time.Now())
		d := &disk{}
		a, _ := Start(world, d, func(events []actions.Event) { d.with(func() { d.events = append(d.events, events...) }) }, holdTime, slog.New(slog.DiscardHandler))
		d.with(func() { d.delay, d.commits, d.events = delay, nil, nil })
		test(t, a, d)
		if err := a.Close(); err != nil {
			t.Error(err)
		}
	})
}

func step(x float64) *Act {
	return &Act{Request: &actions.Request{Process: "alice", Action: &actions.Move{Item: "crate", To: spatial.At(x, 0, 0)}}}
}

func send(paid string) *Act {
	return &Act{Request: &actions.Request{Process: "alice", ID: paid, Action: &actions.Send{To: []string{"alice"}}}}
}

func submit(a *Authority, r Request, lane *Lane) Waiter {
	done := make(Waiter, 1)
	a.Submit(Call{Request: r, Lane: lane, Replier: done})
	synctest.Wait()
	return done
}

func TestAckMeansSyncedAndWaitingActionsShareACommit(t *testing.T) {
	onDisk(t, 10*time.Millisecond, func(t *testing.T, a *Authority, d *disk) {
		var lane Lane
		first := submit(a, send("first"), &lane)
		var rest []Waiter
		for range 50 {
			rest = append(rest, submit(a, send(""), nil))
		}
		behind, free, repeat := submit(a, step(1), &lane), submit(a, step(2), nil), submit(a, send("first"), nil)
		if len(first)+len(behind)+len(repeat) > 0 || len(free) == 0 || d.published() > 0 {
			t.Fatal("only the free move of another client may be answered before the sync, and nothing published")
		}
		if <-first != nil || d.stored("inbox") != 1 {
			t.Fatal("it was acknowledged before it was stored")
		}
		if <-rest[49] != nil || d.stored("inbox") != 2 || <-behind != nil || <-repeat != nil {
			t.Errorf("it took %d commits", d.stored("inbox"))
		}
	})
}

func TestReadShowsNothingThatACrashCouldUndo(t *testing.T) {
	onDisk(t, 10*time.Millisecond, func(t *testing.T, a *Authority, d *disk) {
		submit(a, step(1), nil)
		if len(submit(a, &Wallet{Process: "alice"}, nil)) == 0 {
			t.Fatal("a read waits for a free move")
		}
		submit(a, send("first"), nil)
		if read := submit(a, &Wallet{Process: "alice"}, nil); len(read) > 0 || <-read != nil || d.stored("inbox") != 1 {
			t.Error("it was answered before the sync")
		}
	})
}

func TestFreeMoveIsStoredWithinASecond(t *testing.T) {
	onDisk(t, 300*time.Millisecond, func(t *testing.T, a *Authority, d *disk) {
		if done := submit(a, step(1), nil); len(done) == 0 || d.published() != 1 || d.stored("pose") != 0 {
			t.Fatal("it was not answered and published from memory")
		}
		time.Sleep(time.Second)
		if d.stored("pose") != 1 {
			t.Error("it is not stored")
		}
	})
}

func TestStalledDiskHoldsFreeMovesRatherThanRiskMoreThanASecond(t *testing.T) {
	onDisk(t, time.Minute, func(t *testing.T, a *Authority, _ *disk) {
		start := time.Now()
		for x := 0.0; len(submit(a, step(x), nil)) == 1; x++ {
			if time.Since(start) > time.Second {
				t.Fatal("moves are still acknowledged")
			}
			time.Sleep(100 * time.Millisecond)
		}
	})
}

func TestFailingStoreGivesNoAckAndARetryActsOnce(t *testing.T) {
	onDisk(t, 0, func(t *testing.T, a *Authority, d *disk) {
		ctx := context.Background()
		d.with(func() { d.fault = errors.New("no space left on device") })
		for _, r := range []Request{send("once"), send("once"), step(1)} {
			if err := a.Do(ctx, r); !errors.Is(err, ErrUnavailable) || a.Ready() || d.published() > 0 {
				t.Fatalf("got %v", err)
			}
			time.Sleep(time.Second)
		}
		if err := a.Do(ctx, &Wallet{Process: "alice"}); !errors.Is(err, ErrUnavailable) {
			t.Errorf("reading what may never be stored: %v", err)
		}
		if err := a.Do(ctx, &Capabilities{}); err != nil {
			t.Errorf("reading the settings: %v", err)
		}
		d.with(func() { d.fault = nil })
		time.Sleep(time.Second)
		again := send("once")
		if err := a.Do(ctx, again); err != nil || again.Outcome.Response.Refusal != nil || !a.Ready() || d.stored("inbox") != 1 || d.published() != 1 {
			t.Errorf("got %v, with %d Messages stored", err, d.stored("inbox"))
		}
	})
}
