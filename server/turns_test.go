package server

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/spatial"
	"github.com/minstance/minstance/tests/redistest"
)

// workshop has two hands of bob's, which turn past the tips of a fence and just miss
// them. The large one's turn takes millions of units of work.
func workshop() string {
	rods := func(count int, from, to float64) string {
		rod := fmt.Sprintf("{min: [%g, 0, 0], max: [%g, 0.002, 0.01]}, ", from, to)
		return "[" + strings.Repeat(rod, count) + "]"
	}
	const item = "  - {id: %s, owner: bob, at: square, position: [%d, 50, 0], orientation: [%d, 0, 0], body: %s}\n"
	return harbour +
		fmt.Sprintf(item, "hand", 0, 0, rods(256, 0, 1)) + fmt.Sprintf(item, "fence", 0, 45, rods(256, 1.001, 2)) +
		fmt.Sprintf(item, "small-hand", 9, 0, rods(4, 0, 1)) + fmt.Sprintf(item, "small-fence", 9, 45, rods(256, 1.001, 2))
}

func dryTurn(paid, item string, x float64) string {
	to := spatial.Pose{Position: spatial.Vec{X: x, Y: 50}, Orientation: spatial.Euler(170, 0, 0)}
	text, _ := (&actions.Request{ID: paid, DryRun: true, Action: &actions.Move{Item: item, To: to}}).MarshalJSON()
	return string(text)
}

func TestABurstThatTakesManyTurnsIsAnsweredOnceAndInOrder(t *testing.T) {
	s := newSite(t, workshop(), "hold-time=1h")
	bob := s.hello("bob")
	const burst = 12
	for i := range burst {
		bob.send("%s", dryTurn(fmt.Sprint(2*i), "small-hand", 9))
		bob.send("%s", document(fmt.Sprint(2*i+1), &actions.Send{To: []string{"carol"}}))
	}
	for i := range 2 * burst {
		// On a slow machine some have waited too long, and that answer keeps its place too.
		f := bob.until(func(f frame) bool { return f.response != nil || f.Type == "retry" })
		if f.response != nil && f.response.Refusal == nil {
			f.PAID = f.response.ID
		}
		if f.PAID != fmt.Sprint(i) {
			t.Fatalf("answer %d is %s", i, f.raw)
		}
	}
}

// longOverrun lets one request earn a rest that outlasts the test, even on a fast machine.
var longOverrun = []string{"hold-time=1ns", "sweep-work=40000000", unlimited}

// expectResting checks that bob is told to try again by every route, and alice is served.
func (s *site) expectResting() {
	s.t.Helper()
	const tooMany = http.StatusTooManyRequests
	s.expectHTTP("bob", "POST", "/pa", document("again", move("hand", 0, 51, 0)), tooMany, "hold-time")
	s.api("bob", "Hide", `"Nil": "hand"`, tooMany, "hold-time")
	for _, path := range []string{"/items", "/wallet", "/ray?from=0,0,9&direction=1,0,0", "/route?item=hand&to=1,50,0", "/api/v2.2/items"} {
		s.expectHTTP("bob", "GET", path, "", tooMany, "hold-time")
	}
	s.expectHTTP("bob", "POST", "/consents/c", `{"accept": true}`, tooMany, "hold-time")
	s.expectHTTP("bob", "POST", "/commands/c", `{"status": "done"}`, tooMany, "hold-time")
	k := s.dial(s.address)
	k.send(`{"type": "hello", "token": "bob"}`)
	if f := k.next("retry"); !strings.Contains(f.raw, "hold-time") {
		s.t.Errorf("a hello got %s", f.raw)
	}
	s.do("alice", move("crate", 1, 0, 0))
}

func TestAProcessThatHasHeldTheWorldRestsByEveryRoute(t *testing.T) {
	s := newSite(t, workshop(), longOverrun...)
	bob := s.hello("bob")
	for i := range 60 {
		bob.send("%s", dryTurn(fmt.Sprint(i), "hand", 0))
	}
	bob.until(func(f frame) bool { return f.PAID == "59" })
	if worked := bob.count(func(f frame) bool { return f.response != nil }); worked != 1 {
		t.Errorf("%d of the burst were worked on", worked)
	}
	s.expectResting()
}

func TestARestThatWasEarnedOnOneNodeHoldsOnAnother(t *testing.T) {
	t.Parallel()
	redis := redistest.Start(t)
	leader, other := newPeer(t, redis.URL, workshop(), longOverrun...), newPeer(t, redis.URL, workshop(), longOverrun...)
	other.expectHTTP("bob", "POST", "/pa", dryTurn("first", "hand", 0), http.StatusOK)
	leader.expectResting()
	other.expectResting()
}
