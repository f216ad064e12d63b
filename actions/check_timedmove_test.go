package actions

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/minstance/minstance/actions/internal/records"
	"github.com/minstance/minstance/spatial"
)

// streets is the harbour with timed paths allowed in the square.
var streets = strings.Replace(harbour, "max: [50, 50, 30], public: [MM-Move, MM-Add]", "max: [50, 50, 30], public: [MM-Move, MM-Add, Trajectory]", 1)

func after(seconds float64) time.Duration { return time.Duration(seconds * 1e9) }

// timed returns a move through points that are each t, x, y.
func timed(item string, points ...[3]float64) *Move {
	m := &Move{Item: item}
	for _, p := range points {
		m.Trajectory, m.Times = append(m.Trajectory, spatial.At(p[1], p[2], 0)), append(m.Times, after(p[0]))
	}
	return m
}

// tramway sends the crate west from the origin, at 4 m a second for ten seconds.
func tramway(t *testing.T) *stage {
	s := newStage(t, streets)
	s.do("alice", timed("crate", [3]float64{0, 0, 0}, [3]float64{10, -40, 0}), ack)
	return s
}

func TestEachReferenceCaseGetsItsVerdict(t *testing.T) {
	data, err := os.ReadFile("../../shared/clash/timed.jsonl")
	if err != nil && os.Getenv("CI") == "" {
		t.Skip("the reference cases are not beside this checkout:", err)
	}
	type mover struct {
		Body json.RawMessage
		Path []struct {
			T                     float64
			Position, Orientation [3]float64
		}
	}
	count := 0
	for line := range bytes.Lines(data) {
		var c struct {
			Name, Verdict string
			At            float64
			A, B          mover
		}
		if err := json.Unmarshal(line, &c); err != nil {
			t.Fatal(err)
		}
		world, moves := "id: w\nprocesses: [{id: p}]\nm-locations: [{id: all, min: [-6e4, -6e4, -6e4], max: [6e4, 6e4, 6e4], owner: p}]\nitems:\n", []*Move{}
		for i, m := range []mover{c.A, c.B} {
			move := &Move{Item: "ab"[i : i+1]}
			world += fmt.Sprintf("  - {id: %s, owner: p, body: %s, at: all, position: %s, orientation: %s}\n", move.Item, m.Body, mustJSON(m.Path[0].Position), mustJSON(m.Path[0].Orientation))
			for _, p := range m.Path {
				move.Trajectory, move.Times = append(move.Trajectory, poseJSON{&p.Position, &p.Orientation}.pose()), append(move.Times, after(p.T))
			}
			moves = append(moves, move)
		}
		s := newStage(t, world)
		s.do("p", moves[0], ack)
		r := s.request("p", Request{Action: moves[1]}).Response.Refusal
		count++
		if (r != nil) != (c.Verdict == "clash") || r != nil && (r.With != "a" || math.Abs(r.When.Sub(epoch).Seconds()-c.At) > 0.002) {
			t.Errorf("%s: got %+v, want %s at %v", c.Name, r, c.Verdict, c.At)
		}
	}
	if count != 90 {
		t.Errorf("read %d cases, want 90: %v", count, err)
	}
}

func TestTwoCrossAJunctionAtDifferentMomentsOnly(t *testing.T) {
	s := tramway(t)
	s.do("alice", add("chair", "square", -20, -4, 0), ack)
	r := s.do("alice", timed("chair", [3]float64{4, -20, -4}, [3]float64{6, -20, 4}), Clash, "would meet crate in 4.75 s").Refusal
	if r.With != "crate" || !r.When.Equal(epoch.Add(after(4.75))) || math.Abs(r.Reached.Position.Y+1) > 0.002 {
		t.Fatalf("got %+v", r)
	}
	s.do("alice", timed("chair", [3]float64{5, -20, -4}, [3]float64{7, -20, 4}), ack)
	s.wait(after(2.5))
	s.expectAt("crate", -10, 0, 0)
	s.expectAt("chair", -20, -4, 0)
	s.restart()
	s.wait(after(3.5))
	s.expectAt("chair", -20, 0, 0)
	s.wait(time.Minute)
	s.restart()
	s.expectAt("crate", -40, 0, 0)
	if s.item("bob", "crate").Path != nil || len(s.store.tables[records.PathTable]) > 0 {
		t.Fatal("the path outlives its end")
	}
}

func TestAddsResizesAndPlainMovesRespectAHeldPath(t *testing.T) {
	s := tramway(t)
	s.do("alice", add("chair", "square", -30, 0, 0), Clash, "where crate comes in 7.25 s")
	s.do("alice", add("chair", "square", -40, 0.5, 0), Clash)
	s.do("alice", add("chair", "square", -30, 1, 0), ack)
	s.do("alice", &PropertyChange{Item: "chair", Resize: &spatial.Vec{X: 1, Y: 1.1, Z: 1}}, Clash)
	s.do("alice", &PropertyChange{Item: "crate", Resize: &spatial.Vec{X: 1, Y: 1.1, Z: 1}}, Clash, "chair")
	s.do("alice", &PropertyChange{Item: "crate", Resize: &spatial.Vec{X: 1, Y: 1, Z: 2}}, ack)
	s.do("alice", move("chair", -30, 0, 0), Clash)
	s.do("alice", move("chair", -30, -1, 0), ack) // across, at once
	s.wait(after(7.5))
	s.do("alice", move("chair", -30, 1, 0), Clash, "would hit crate")
	s.wait(after(0.5))
	s.do("alice", move("chair", -30, 0, 0), ack) // behind it
	s.expectAt("crate", -32, 0, 0)
}

func TestReplacingOrStoppingAPathIsCheckedLikeAnyMove(t *testing.T) {
	s := tramway(t)
	s.do("alice", add("chair", "square", -8, -4, 0), ack)
	s.do("alice", timed("chair", [3]float64{4, -8, -4}, [3]float64{6, -8, 4}), ack)
	s.wait(2 * time.Second)
	s.do("alice", &Move{Item: "crate", Stop: true}, Clash, "chair")
	s.do("alice", timed("crate", [3]float64{0, 0, 0}, [3]float64{1, -9, 0}), FaultyPA, "not where")
	// The leg that it is on, by the server's clock, and then another.
	onward := timed("crate", [3]float64{0, 0, 0}, [3]float64{5, -20, 0}, [3]float64{6, -20, -9})
	onward.Start = epoch
	s.do("alice", onward, ack)
	s.wait(after(3.5))
	s.expectAt("crate", -20, -4.5, 0)
	if out := s.request("alice", Request{Action: &Move{Item: "crate", Stop: true}}); codeOf(out) != ack || !out.Durable {
		t.Fatalf("got %+v", out)
	}
	s.wait(time.Minute)
	s.restart()
	s.expectAt("crate", -20, -4.5, 0)
}

func TestAPersonaOnATrackIsSetAside(t *testing.T) {
	for _, restart := range []bool{false, true} {
		s := tramway(t)
		me := s.join("bob").Persona
		s.do("bob", move(me, -4, -2, 0), ack)
		s.do("bob", move(me, -4, 0, 0), Clash, "comes in 0.81")
		s.do("bob", move(me, -4, -20, 0), ack)
		s.do("bob", move(me, -39.8, -20, 0), ack)
		s.do("bob", move(me, -39.8, 0.2, 0), ack)
		s.wait(9 * time.Second)
		s.do("bob", move(me, -39.8, 0.3, 0), ack) // it may walk off in small steps
		s.clock = s.clock.Add(2 * time.Second)
		if restart {
			s.restart()
		}
		s.wait(0)
		if at := s.item("bob", me).Pose.Position; math.Abs(at.Y-0.8) > 0.07 || s.overlap() != "" {
			t.Fatalf("it is at %v: %s", at, s.overlap())
		}
		if acted := eventsOf[*Acted](s); acted[len(acted)-1].Item != me || acted[len(acted)-1].By != "alice" {
			t.Fatal("nobody was told")
		}
	}
}

func TestAPersonaIsSetAsideEvenIfTheItemPassesBetweenTwoTicks(t *testing.T) {
	s := newStage(t, streets)
	me := s.join("bob").Persona
	s.do("alice", timed("crate", [3]float64{5, 0, 0}, [3]float64{6, -45, 0}), ack)
	s.do("bob", move(me, -20, 0.1, 0), ack)
	s.wait(after(5.9))
	if at := s.item("bob", me).Pose.Position; math.Abs(at.Y) < 0.74 {
		t.Fatalf("it is at %v", at)
	}
}

func TestAPathIsNotLaidThroughSomeone(t *testing.T) {
	s := newStage(t, streets)
	s.join("bob")
	s.do("alice", timed("crate", [3]float64{0, 0, 0}, [3]float64{10, 0, -30}), Clash, "persona-bob")
}

func TestTimedPathsNeedTheirOwnRight(t *testing.T) {
	s := newStage(t, harbour)
	hop := timed("ball", [3]float64{0, 10, 20}, [3]float64{1, 11, 20})
	if r := s.do("bob", hop, InsRights, "Trajectory in square").Refusal; r.Missing.Action != "Trajectory" {
		t.Fatalf("got %+v", r.Missing)
	}
	// In one's own yard, whatever is around it; but not out of it.
	s.do("bob", add("ball", "yard", 0, 0, 0), ack)
	s.do("bob", timed("ball", [3]float64{0, -20, 20}, [3]float64{1, -6.5, 20}), ack)
	s.do("bob", timed("ball", [3]float64{0, -20, 20}, [3]float64{1, -6.4, 20}), InsRights, "square")

	s.do("alice", add("chair", "yard", 0, 9, 0), ack)
	slow := timed("chair", [3]float64{0, -20, 29}, [3]float64{30, -25, 29})
	s.do("alice", slow, InsRights, "Trajectory in yard")
	s.do("bob", &RightsChange{Location: "yard", To: "alice", Rights: []Right{{Verb: May, Action: "Trajectory", For: 20 * time.Second}}}, ack)
	s.restart()
	s.do("alice", slow, InsRights, "30 s from now")
	s.do("alice", timed("chair", [3]float64{0, -20, 29}, [3]float64{19, -25, 29}), ack)
}

func TestAProcessHoldsOnlySoManyLegs(t *testing.T) {
	s := newStage(t, streets+"limits: {held-legs: 3}")
	west := timed("crate", [3]float64{0, 0, 0}, [3]float64{1, -1, 0})
	s.do("alice", west, ack)
	s.do("alice", west, ack) // which replaces it
	s.restart()
	south := timed("note", [3]float64{0, -5, -5}, [3]float64{1, -5, -6})
	s.do("alice", south, InsRights, "held-legs")
	s.wait(time.Second)
	s.do("alice", south, ack)
}

func TestRightsSpeedAndSightApplyAlongTheWay(t *testing.T) {
	s := newStage(t, streets+"rules: {max-speed: 5}")
	s.do("bob", timed("ball", [3]float64{0, 10, 20}, [3]float64{9, 30, 20}), InsRights, "studio")
	s.do("bob", timed("ball", [3]float64{0, 10, 20}, [3]float64{9, 10, 60}), MLocOOR)
	me := s.join("bob").Persona
	s.do("bob", timed(me, [3]float64{0, 0, -20}, [3]float64{1, 6, -20}), InsRights, "6 m a second")
	s.do("bob", move(me, 10, -20, 0), ack)
	s.do("bob", timed(me, [3]float64{0, 10, -20}, [3]float64{4, 30, -20}), ack)
	s.wait(4 * time.Second)
	s.do("bob", move(me, 31, -20, 0), InsRights, "max-speed") // riding is no rest

	s.do("alice", add("chair", "square", 30, 19, 0), ack)
	s.do("alice", timed("chair", [3]float64{0, 30, 19}, [3]float64{10, 20, 19}), ack)
	s.wait(time.Second)
	seenOutside := s.canSee("bob", "chair")
	for s.seen = nil; len(eventsOf[*ItemMoved](s)) < 2; {
		s.wait(borderWatch)
	}
	if last := eventsOf[*ItemMoved](s)[1]; !seenOutside || s.canSee("bob", "chair") || last.Location != "studio" || last.Pose.Position.X < 23.4 {
		t.Fatalf("the edges are told %+v", last)
	}
}

func TestFaultsOfTimesAreNamed(t *testing.T) {
	s := newStage(t, streets)
	at := func(start time.Time, seconds float64) *Move {
		m := timed("crate", [3]float64{0, 0, 0}, [3]float64{seconds, -1, 0})
		m.Start = start
		return m
	}
	s.do("alice", at(time.Time{}, 60.001), FaultyPA, "horizon")
	s.do("alice", at(time.Time{}, 0), FaultyPA, "leg 1")
	s.do("alice", at(epoch.Add(5*time.Hour), 1), FaultyPA, "clock says 2026-12-21T09:30")
	s.do("alice", at(epoch.Add(-5*time.Hour), 1), FaultyPA, "in the past")
	leg := func(x1, x2 float64, when string) string {
		return fmt.Sprintf(`{"ExpectedSpaceTime": {"SpatialAttitude1": {"CartPosition": [%v, 0, 0]}, "SpatialAttitude2": {"CartPosition": [%v, 0, 0]}%s}}`, x1, x2, when)
	}
	simple := func(flags int, from, to float64) string {
		return fmt.Sprintf(`, "Time": {"SimpleTimeData": [{"FlagsByte": %d, "StartTime": %f, "EndTime": %f}]}`, flags, from, to)
	}
	send := func(legs ...string) Outcome {
		return s.send("alice", moveDocument(`"RQ7": {"Trajectory": {"Trajectory": [`+strings.Join(legs, ",")+`]}}`))
	}
	s.expect(send(leg(0, 1, simple(0, 0, 1)), leg(1, 2, "")), FaultyPA, "some legs only")
	s.expect(send(leg(0, 1, simple(0, 0, 2)), leg(1, 2, simple(0, 1, 3))), FaultyPA, "leg 2 starts before")
	s.expect(send(leg(0, 1, simple(0, 0, 2)), leg(1, 2, simple(1, 1.8e9, 1.9e9))), FaultyPA, "mixes")
	s.expect(send(leg(0, 1, simple(0, 0, 1e300))), FaultyPA, "century")
	s.expect(send(leg(0, 1, simple(1, 1, 1e300))), FaultyPA, "horizon")
	// A pause between legs, in two units; then a request that is a little late.
	s.expect(send(leg(0, 1, simple(0, 0, 1)), leg(1, 2, simple(2, 3000, 4000))), ack)
	s.wait(2 * time.Second)
	s.expectAt("crate", 1, 0, 0)
	s.expect(send(leg(1, -3, `, "Time": {"Data": "2026-12-21T09:30:01.5Z/2026-12-21T09:30:04Z"}`)), ack)
	s.wait(time.Second)
	s.expectAt("crate", -1, 0, 0)
	s.expect(send(leg(-1, -3, `, "Time": {"SimpleTimeData": [{"FlagsByte": 0, "StartTime": 1, "EndTime": 1}, {"FlagsByte": 0, "StartTime": 3, "EndTime": 3}]}`)), ack)
	s.wait(2 * time.Second)
	s.expectAt("crate", -2, 0, 0)
}

func TestADryRunGivesTheVerdictAndChangesNothing(t *testing.T) {
	s := newStage(t, streets+"prices: {MM-Add: {model: PayPerUse, price: 1}}")
	for _, byCode := range attempts() {
		for code, a := range byCode {
			if !table[a.action.pa()].hasDryRun {
				code = FaultyPA
			} else if _, moves := a.action.(*MUMove); moves && code == Clash { // its obstacle is another test's
				continue
			}
			if a.who == "" {
				continue
			}
			request := Request{Process: a.who, ID: "same", Action: a.action, DryRun: true}
			s.Apply(&request, s.clock)
			if s.Changed() || len(s.Events(nil)) > 0 {
				t.Fatalf("%s changed something", request.Name())
			}
			if r := s.expect(s.request(a.who, request), code); r.DryRun != table[a.action.pa()].hasDryRun {
				t.Fatalf("%s is not marked", request.Name())
			}
		}
	}
	s.expect(s.send("alice", `{"Header": "MMM-2MP-V2.2", "DryRun": true, "MMMovePARQ": {"RQ1": {"ItemID": "crate"}, "RQ3": {"PointOfView2": {"CartPosition": [1, 0, 0]}}}}`), ack)
	s.expectAt("crate", 0, 0, 0)
}

// overlap names two solid Items that overlap now, from what a watcher is told of them.
func (s *stage) overlap() string {
	var placed spatial.Index[string]
	for id := range s.items {
		if it := s.item(Operator, id); it.Location != "" && it.Solid && !it.Real {
			if it.Path != nil {
				it.Pose = it.Path.At(s.clock)
			}
			// Less what a turning sweep may miss.
			body := spatial.Body{it.Body[0].Grow(-2e-5)}
			if hit, _ := placed.Sweep(body, []spatial.Pose{it.Pose}, unlimited(), func(string) bool { return true }); hit != nil {
				return id + " overlaps " + hit.Value
			}
			placed.Add(id, id, body, it.Pose)
		}
	}
	return ""
}

func TestNoTwoBodiesEverOverlap(t *testing.T) {
	world := "id: w\npersona: {spawn: hall}\nprocesses: [{id: p0}, {id: p1}, {id: p2}]\n" +
		"m-locations: [{id: hall, min: [-6, -6, 0], max: [6, 6, 4], public: [MM-Move, MM-Add, Trajectory]}]\nitems:\n"
	for i := range 6 {
		world += fmt.Sprintf("  - {id: i%d, owner: p%d, body: [{min: [-0.6, -0.3, 0], max: [0.4, 0.3, 1]}]}\n", i, i%3)
	}
	counts := map[string]int{}
	for seed := range uint64(12) {
		s, d := newStage(t, world), rand.New(rand.NewPCG(seed, 7))
		s.lenient = true
		somewhere := func() spatial.Pose {
			return poseOf(spatial.Vec{X: d.Float64()*10 - 5, Y: d.Float64()*10 - 5}, spatial.Euler(d.Float64()*360, 0, 0))
		}
		for range 150 {
			n := d.IntN(9)
			who, id := fmt.Sprint("p", n%3), fmt.Sprint("i", n)
			if n >= 6 {
				id = s.join(who).Persona
			}
			it, kind := s.item(who, id), "timed"
			m := &Move{Item: id, Trajectory: []spatial.Pose{it.Pose}, Times: []time.Duration{after(d.Float64())}}
			for i := range 1 + d.IntN(3) {
				m.Trajectory, m.Times = append(m.Trajectory, somewhere()), append(m.Times, m.Times[i]+after(0.3+2*d.Float64()))
			}
			var action Action = m
			switch roll := d.IntN(10); {
			case it.Location == "" || roll == 0:
				action, kind = &Add{Item: id, Location: "hall", At: somewhere()}, "add"
			case roll == 1:
				action, kind = &Move{Item: id, Stop: true}, "stop"
			case roll == 2:
				action, kind = &PropertyChange{Item: id, Resize: &spatial.Vec{X: 0.5 + d.Float64(), Y: 1, Z: 1}}, "resize"
			case roll < 5 || n >= 6 && roll < 9:
				action, kind = &Move{Item: id, To: somewhere()}, "plain"
			}
			counts[kind+" "+string(codeOf(s.request(who, Request{Action: action})))]++
			if d.IntN(40) == 0 {
				s.restart()
			}
			for s.seen = nil; d.IntN(12) > 0; {
				s.wait(15 * time.Millisecond)
				if s.overlap() != "" {
					t.Fatalf("seed %d, at %v: %s", seed, s.clock.Sub(epoch), s.overlap())
				}
			}
			counts["set aside"] += len(eventsOf[*Acted](s))
		}
	}
	for _, want := range []string{"timed Ack", "timed Clash", "plain Ack", "plain Clash", "add Clash", "stop Clash", "resize Ack", "set aside"} {
		if counts[want] == 0 {
			t.Errorf("the runs never had %q: %v", want, counts)
		}
	}
}
