package actions

import (
	"testing"
	"time"
)

func TestWorkOnTheWorldsClockIsCountedAgainstTheProcessThatCausedIt(t *testing.T) {
	s := newStage(t, streets)
	me := s.join("bob").Persona
	s.do("alice", timed("crate", [3]float64{0, 0, 0}, [3]float64{10, 0, -10}), ack)
	s.do("bob", move(me, 0, -9, 0), ack)
	before := s.work()
	s.wait(11 * time.Second) // bob is set aside
	bob := s.processes["bob"]
	if s.work() != before || bob.unpaidWork == 0 {
		t.Fatalf("the call that moved the clock paid %d, and bob owes %d", s.work()-before, bob.unpaidWork)
	}
	bob.unpaidWork = 50 * workPerRequest
	worked := s.Worked()
	if out := s.request("carol", Request{Action: &Discover{IDs: []string{"crate"}}}); out.Weight != 0 {
		t.Errorf("carol's request weighs %d", out.Weight)
	}
	if out := s.request("bob", Request{Action: &Discover{IDs: []string{"crate"}}}); out.Weight != 50 || s.Worked() != worked+50 {
		t.Errorf("bob's weighs %d, and the World has worked %d more", out.Weight, s.Worked()-worked)
	}
}

func TestASearchForAFreePlaceStaysWithinOneBudget(t *testing.T) {
	const sweepWork = 20_000
	s := newStage(t, `
id: full
limits: {sweep-work: 20000}
persona: {spawn: hall}
processes: [{id: bob}]
m-locations: [{id: hall, min: [-50, -50, 0], max: [50, 50, 2]}]
items: [{id: block, at: hall, body: [{min: [-50, -50, 0], max: [50, 50, 2]}]}]`)
	before := s.work()
	if s.join("bob").Refusal == nil {
		t.Fatal("bob found a place")
	}
	if spent := s.work() - before; spent < sweepWork/2 || spent > sweepWork {
		t.Errorf("the search spent %d", spent)
	}
}
