package actions

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/minstance/minstance/spatial"
)

// manor binds Personas to the ground. bob's arrives at 5, -5, before the door of the house.
const manor = `
id: manor
registration: open
persona: {spawn: square, position: [5, -5, 0], walk: {}}
processes: [{id: alice, balance: 100}, {id: bob, balance: 10}, {id: carol}]
m-locations:
  - {id: square, min: [-50, -50, 0], max: [50, 50, 30], public: [MM-Move, MM-Add, Trajectory]}
  - {id: aviary, in: square, min: [20, -20, 0], max: [30, -10, 20], public: [MM-Move, Fly]}
  - {id: perch, in: square, min: [35, -20, 0], max: [45, -10, 20], public: [MM-Move, Fly]}
  - {id: court, in: square, min: [-30, -20, 0], max: [-20, -10, 9], owner: alice, public: [MM-Move]}
  - {id: cellar, in: square, min: [-30, 10, 0], max: [-20, 20, 2.5], owner: alice}
items:
  - {id: house, file: house.obj, up: z, body: mesh, at: square}
  - {id: rug, body: [{min: [4, -4, 0], max: [6, -2, 0.07]}], at: square}
  - {id: fence, body: [{min: [-10, -30, 0], max: [-9.9, 0, 3]}], at: square}
  - {id: barrier, body: [{min: [0, -15, 0.6], max: [10, -14, 3]}], at: square}
  - {id: raft, owner: alice, body: [{min: [-1, -1, 0], max: [1, 1, 0.3]}], at: square, position: [15, -5, 0]}
  - {id: lid, owner: alice, body: [{min: [-31, 9, 2.5], max: [-19, 21, 2.6]}], at: square}
`

const bobs = "persona-bob"

func newManor(t *testing.T, more ...string) *stage {
	s := newStage(t, manor+strings.Join(more, "\n"))
	s.join("bob")
	return s
}

func walking(item string, x, y float64) *Move {
	return &Move{Item: item, To: spatial.At(x, y, 0), Walk: true}
}

// place puts bob's Persona somewhere with no check.
func (s *stage) place(x, y, z float64) {
	it := s.items[bobs]
	s.putAt(it, it.placement(spatial.At(x, y, z)))
}

func (s *stage) expectWalk(x, y, wantZ float64) {
	s.t.Helper()
	if r := s.do("bob", walking(bobs, x, y), ack); r.Reached == nil || !closeTo(r.Reached.Position, x, y, wantZ) {
		s.t.Fatalf("it reached %v, want z %v", r.Reached, wantZ)
	}
	s.expectAt(bobs, x, y, wantZ)
}

func TestARugAndAStairAreWalkedOver(t *testing.T) {
	s := newManor(t)
	s.do("bob", move(bobs, 5, -3, 0), Clash, "rug")
	s.expectWalk(5, -3, 0.07)
	s.expectWalk(5, 3, 0)
	s.expectWalk(0.5, 5, 0)
	s.expectWalk(0.5, 7.2, 0)
	s.expectWalk(2, 7.2, 0.75)
	s.expectWalk(8, 7.2, 2.4)
	r := s.do("bob", walking(bobs, 12, 7.2), Clash, "1.75 m into the walk").Refusal
	if r.With != "house" || r.Reached.Position.Sub(spatial.Vec{X: 9.75, Y: 7.2, Z: 2.4}).Len() > 1e-4 || !closeTo(*r.Normal, -1, 0, 0) {
		t.Errorf("got %+v at %v", r, r.Reached)
	}
	s.expectAt(bobs, 8, 7.2, 2.4)
	s.expectWalk(3, 3, 0) // off the edge of the upper floor
}

func TestAWalkIsAnsweredLikeAnyMove(t *testing.T) {
	s := newManor(t)
	dry := s.expect(s.request("bob", Request{Action: walking(bobs, 5, -3), DryRun: true}), ack)
	if dry.Reached == nil || dry.Reached.Position.Z != 0.07 {
		t.Errorf("the dry run reached %v", dry.Reached)
	}
	s.expectAt(bobs, 5, -5, 0)
	once := Request{ID: "once", Action: walking(bobs, 5, -3)}
	s.expect(s.request("bob", once), ack)
	s.expectWalk(5, -6, 0)
	if r := s.expect(s.request("bob", once), ack); r.Reached == nil || r.Reached.Position.Z != 0.07 {
		t.Errorf("the repeat reached %v", r.Reached)
	}
	s.expectAt(bobs, 5, -6, 0)

	s.do("bob", walking(bobs, 60, -6), MLocOOR, "leave the world")
	s.do("bob", walking(bobs, -60, -6), MLocOOR, "leave the world") // before the fence's Clash
	s.do("bob", &Move{Item: bobs, Location: "court", To: spatial.At(5, -6, 0), Walk: true}, MLocOOR, "not end in court")
	s.do("bob", &Move{Item: bobs, From: &spatial.Vec{X: 9}, To: spatial.At(5, -7, 0), Walk: true}, FaultyPA, "not where")
	s.do("bob", &Move{Item: bobs, Stop: true, Walk: true}, FaultyPA, "no Trajectory or Stop")
	s.do("carol", walking(bobs, 5, -7), InsRights)
	s.do("carol", walking("persona-carol", 5, -7), FaultyPA, "not in the scene")
}

func TestAnyItemWalksInAnyWorld(t *testing.T) {
	s := newStage(t, harbour)
	s.build("alice", Content{Body: box(4, 4, 0.3)}, 0, -10, 0)
	s.do("alice", walking("crate", 0, -10), ack)
	s.expectAt("crate", 0, -10, 0.3)
	ghost := s.do("alice", &Identify{Content: Content{Body: box(1, 1, 1)}, Ghost: true}, ack).Item
	s.do("alice", add(ghost, "square", 9, 0, 7), ack)
	s.do("alice", walking(ghost, 1.5, -9), ack) // through the wall
	s.expectAt(ghost, 1.5, -9, 0.3)
	// With no ground rule, a Persona stays where it is put.
	s.join("bob")
	s.do("bob", move(bobs, 0, -20, 9), ack)
	s.wait(time.Minute)
	s.expectAt(bobs, 0, -20, 9)
}

func TestAPricedWalkIsQuotedAndThenMade(t *testing.T) {
	s := newManor(t, "prices: {MM-Move: {model: PayPerUse, price: 1}}")
	step := walking(bobs, 5, -3)
	if r := s.expect(s.request("bob", Request{Action: step, SPM: &SPM{}}), ack); r.Reached != nil {
		t.Errorf("a quote reached %v", r.Reached)
	}
	if r := s.spend("bob", step, s.pay("bob", s.quote("bob", step, SPM{})), ack); r.Reached == nil || r.Reached.Position.Z != 0.07 {
		t.Errorf("it reached %v", r.Reached)
	}
}

func TestAWalkCountsOnlyItsLevelDistanceAgainstMaxSpeed(t *testing.T) {
	s := newManor(t, "rules: {max-speed: 1}")
	s.place(6.2, 3, 2.4)
	s.do("bob", walking(bobs, 4.1, 3), InsRights, "max-speed")
	s.expectWalk(4.3, 3, 0)
	s.do("bob", walking(bobs, 4, 3), InsRights, "max-speed")
}

func TestAWalkNeitherEntersNorMapsAPrivateRoom(t *testing.T) {
	s := newManor(t)
	s.place(-15, 15, 0)
	ask := func() string {
		named := &Move{Item: bobs, Location: "cellar", To: spatial.At(-25, 15, 0), Walk: true}
		return fmt.Sprint(*s.do("bob", walking(bobs, -25, 15), InsRights, "cellar").Refusal.Missing, s.do("bob", named, InsRights).Refusal.Reason)
	}
	empty := ask()
	for i, height := range []float64{0.35, 0.7, 2} {
		id := s.do("alice", &Identify{Content: Content{Body: box(1, 3, height)}}, ack).Item
		s.do("alice", add(id, "cellar", -21-float64(i), 15, 0), ack)
	}
	if furnished := ask(); furnished != empty {
		t.Errorf("%s, and then %s", empty, furnished)
	}
}

func TestNobodyFliesOverAFenceOrSlidesUnderAGap(t *testing.T) {
	s := newManor(t)
	s.place(-9, -10, 0)
	over := []spatial.Pose{spatial.At(-9, -10, 0), spatial.At(-9, -10, 3.1), spatial.At(-11, -10, 3.1), spatial.At(-11, -10, 0)}
	r := s.do("bob", &Move{Item: bobs, Trajectory: over}, InsRights, "3.1 m above", "jump 1 m")
	if *r.Refusal.Missing != (Right{Verb: May, Action: "Fly", Location: "square"}) {
		t.Errorf("it lacks %+v", r.Refusal.Missing)
	}
	s.do("bob", &Move{Item: bobs, Trajectory: over, Times: []time.Duration{0, time.Second, 2 * time.Second, 3 * time.Second}}, InsRights)
	s.do("bob", move(bobs, -9, -10, 1), ack)
	s.do("bob", move(bobs, -9, -10, 1.1), InsRights) // not from the air
	s.expectWalk(-9, -10, 0)

	s.place(5, -12, 0)
	lying := poseOf(spatial.Vec{X: 5, Y: -12, Z: 0.3}, spatial.Euler(0, 0, 90))
	s.do("bob", &Move{Item: bobs, Trajectory: []spatial.Pose{spatial.At(5, -12, 0), spatial.At(5, -12, 0.3), lying}}, InsRights, "upright")
	s.place(5, -4, 0.3)
	s.do("bob", &Move{Item: bobs, To: poseOf(spatial.Vec{X: 5, Y: -3}, spatial.Euler(0, 5, 0)), Walk: true}, InsRights, "upright")
	s.place(5, -12, 0)
	s.do("carol", &Add{Item: "persona-carol", Location: "square", At: poseOf(spatial.Vec{X: 9, Y: -9, Z: 1}, lying.Orientation)}, InsRights, "upright")
	s.do("bob", walking(bobs, 5, -18), Clash, "barrier")
}

func TestEachLandingIsANewPlaceToJumpFrom(t *testing.T) {
	s := newManor(t)
	for i := range 3 {
		s.build("alice", Content{Body: box(1, 1, 0.9*float64(i+1))}, 7+float64(i), -5, 0)
	}
	s.do("bob", &Move{Item: bobs, Trajectory: []spatial.Pose{
		spatial.At(5, -5, 0), spatial.At(5, -5, 1), spatial.At(7, -5, 0.91), spatial.At(7, -5, 1.9), spatial.At(8, -5, 1.8),
	}}, ack)
	s.do("bob", move(bobs, 8, -5, 2.9), InsRights)
	s.do("bob", move(bobs, 8, -5, 2.8), ack)
}

func TestJumpsDoNotClimbASteepFace(t *testing.T) {
	s := newManor(t)
	cliff := "v 0 -5 0\nv 0 5 0\nv 3 5 9\nv 3 -5 9\nf 1 2 3 4\n"
	s.build("alice", Content{Data: []byte(cliff), Qualifier: "OBJ", UpAxis: "z", Shape: "mesh"}, 30, 30, 0)
	s.place(29.75, 30, 0)
	for range 3 {
		s.do("bob", &Move{Item: bobs, Trajectory: []spatial.Pose{s.items[bobs].pose, spatial.At(29.75, 30, 1), spatial.At(30.05, 30, 0.9)}}, ack)
		s.do("bob", move(bobs, 30.05, 30, 1.5), InsRights)
		// Nor does leaving and coming back make it ground.
		s.do("bob", &Hide{Item: bobs}, ack)
		s.do("bob", &Add{Item: bobs, Return: true}, ack)
		s.do("bob", move(bobs, 30.05, 30, 1.5), InsRights)
	}
}

func TestOneWhoStaysInTheAirIsSetDown(t *testing.T) {
	s := newManor(t)
	for i := range 14 { // however it fidgets
		s.do("bob", move(bobs, 5, -5, 0.9-0.5*float64(i%2)), ack)
		s.wait(100 * time.Millisecond)
	}
	s.expectAt(bobs, 5, -5, 0.4)
	s.wait(200 * time.Millisecond)
	s.expectAt(bobs, 5, -5, 0)

	// A long fall is left to run its course.
	s.place(40, 40, 25)
	for i := 1.0; i <= 22; i++ {
		s.wait(100 * time.Millisecond)
		s.do("bob", move(bobs, 40, 40, 25-gravity/2*i*i/100), ack)
	}
	s.wait(time.Second)
	s.wait(time.Second)
	s.expectAt(bobs, 40, 40, 0)

	// A timed path is no way to hover, and nor is a restart.
	s.do("bob", &Move{Item: bobs, Trajectory: []spatial.Pose{spatial.At(40, 40, 0), spatial.At(40, 40, 1), spatial.At(40, 30, 1)},
		Times: []time.Duration{0, time.Second / 2, 50 * time.Second}}, ack)
	for range 20 {
		s.wait(100 * time.Millisecond)
	}
	if it := s.item("bob", bobs); it.Pose.Position.Z != 0 || it.Path != nil {
		t.Errorf("got %+v", it)
	}
	s.place(40, 40, 9)
	s.sync()
	s.restart()
	s.wait(2 * time.Second)
	s.expectAt(bobs, 40, 40, 0)
}

func TestOneWhoseFloorIsTakenAwayIsSetDown(t *testing.T) {
	away := []spatial.Pose{spatial.At(15, -5, 0), spatial.At(15, 5, 0)}
	for name, take := range map[string]Action{
		"moved": move("raft", 15, 5, 0), "hidden": &Hide{Item: "raft"}, "put elsewhere": add("raft", "square", 30, 30, 0),
		"shrunk":  &PropertyChange{Item: "raft", Resize: &spatial.Vec{X: 0.1, Y: 0.1, Z: 1}},
		"on time": &Move{Item: "raft", Trajectory: away, Times: []time.Duration{0, time.Second}},
	} {
		t.Run(name, func(t *testing.T) {
			s := newManor(t)
			s.expectWalk(15.7, -5, 0.3)
			s.restart()
			s.join("bob")
			s.do("alice", move("raft", 15, -5, 0), ack)
			s.wait(time.Minute)
			s.expectAt(bobs, 15.7, -5, 0.3)
			s.do("alice", take, ack)
			s.wait(glanceTime)
			s.wait(glanceTime)
			s.expectAt(bobs, 15.7, -5, 0)
			if len(s.bearing) != 0 {
				t.Errorf("%v still bear someone", s.bearing)
			}
		})
	}
}

func TestToFallGivesNoRightToEnter(t *testing.T) {
	s := newManor(t)
	s.place(-25, 15, 2.6)
	s.do("alice", &Hide{Item: "lid"}, ack)
	s.wait(time.Millisecond)
	s.expectAt(bobs, 5, -5, 0)
}

func TestFlyLiftsTheRuleWhereItIsGiven(t *testing.T) {
	s := newManor(t)
	s.expectWalk(25, -15, 0)
	s.do("bob", &Move{Item: bobs, To: poseOf(spatial.Vec{X: 25, Y: -15, Z: 10}, spatial.Euler(0, 40, 0))}, ack)
	s.wait(time.Minute)
	s.expectAt(bobs, 25, -15, 10)
	s.do("bob", move(bobs, 25, -5, 10), InsRights, "Fly in square")
	s.do("bob", move(bobs, 40, -15, 10), InsRights, "Fly in square") // to another such place
	s.do("bob", move(bobs, 25, 20, 0), InsRights, "Fly in square")   // a glide to the ground
	s.do("bob", &Hide{Item: bobs}, ack)
	s.do("bob", &Add{Item: bobs, Return: true}, ack)
	s.expectAt(bobs, 25, -15, 10)

	// As a Right, for a time.
	s.place(-25, -15, 0)
	s.do("bob", move(bobs, -25, -15, 5), InsRights, "Fly in court")
	s.do("alice", &License{Asset: "court", To: []string{"bob"}, Rights: []Right{{Verb: May, Action: "fly", For: time.Minute}}}, ack)
	s.restart()
	s.join("bob")
	s.do("bob", move(bobs, -25, -15, 5), ack)
	s.wait(59 * time.Second)
	s.expectAt(bobs, -25, -15, 5)
	s.wait(time.Second)
	s.do("bob", move(bobs, -25, -15, 6), InsRights)
	s.do("bob", move(bobs, -25, -15, 4), ack)
	s.wait(2 * time.Second)
	s.expectAt(bobs, -25, -15, 0)
}

func TestNewcomersArriveOnTheGroundAndInsideIfTheSpawnIs(t *testing.T) {
	for position, floor := range map[string]float64{"[8, 3, 2.3]": 2.4, "[8, 3, 3]": 2.4, "[3, 3, 1.5]": 0} {
		s := newStage(t, strings.Replace(manor, "[5, -5, 0]", position, 1))
		s.lenient = true
		crowd := 14
		if position == "[8, 3, 3]" { // more than can stand in sight of the spawn
			crowd = 60
		}
		for i := range crowd {
			at := s.join(s.do("", &Register{}, ack).Process).Pose.Position
			inside := at.X > 0 && at.X < 10 && at.Y > -0.3 && at.Y < 8 && at.Z < 3
			if !inside || i < 12 && math.Abs(at.Z-floor) > 1e-6 {
				t.Fatalf("from %s, newcomer %d is at %v", position, i, at)
			}
		}
		s.seen = nil
		s.wait(time.Minute)
		if moved := eventsOf[*ItemMoved](s); moved != nil {
			t.Errorf("%+v was in the air", moved[0])
		}
	}
}

func TestOneWhoReturnsToAFloorThatHasGoneArrivesBelow(t *testing.T) {
	s := newManor(t)
	s.expectWalk(15, -5, 0.3)
	s.do("bob", &Hide{Item: bobs}, ack)
	s.do("alice", &Hide{Item: "raft"}, ack)
	s.do("bob", &Add{Item: bobs, Return: true}, ack)
	s.expectAt(bobs, 15, -5, 0)
}

func TestTheGaitIsTheWorldFiles(t *testing.T) {
	for walk, want := range map[string]string{
		"true": "{0.4 45 1 true}", "false": "{0.4 45 1 false}", "{step: 0.05, jump: 0}": "{0.05 45 0 true}",
		"{slope: 90}": "slope must be from 0 to 75 degrees", "{step: 0}": "step must be from 0.01", "{steps: 1}": "did you mean step?",
		"true, orientation: [0, 20, 0]": "tilted",
	} {
		plan, err := readTestPlan(strings.Replace(manor, "walk: {}", "walk: "+walk, 1))
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(plan.Gait())
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s: got %s", walk, got)
		}
	}
}

func TestNewcomersAreNotHungOnALedgeByTheirRims(t *testing.T) {
	s := newStage(t, `
id: loft
persona: {spawn: hall, position: [0, 0, 3], walk: }
processes: [{id: a}, {id: b}, {id: c}, {id: d}, {id: e}]
m-locations: [{id: hall, min: [-20, -20, 0], max: [20, 20, 9], public: [MM-Move]}]
items: [{id: gallery, at: hall, body: [{min: [-9, -0.9, 1.9], max: [9, 0.9, 2]}]}]`)
	for _, who := range []string{"a", "b", "c", "d", "e"} {
		if at := s.join(who).Pose.Position; at.Z != 2 || math.Abs(at.Y) > 0.9 {
			t.Errorf("%s arrives at %v", who, at)
		}
	}
}

func TestARestartInMidAirGivesNoSecondJump(t *testing.T) {
	s := newStage(t, `
id: loft
persona: {spawn: hall, position: [0, 0, 3], walk: true}
processes: [{id: a}]
m-locations: [{id: hall, min: [-20, -20, 0], max: [20, 20, 9], public: [MM-Move]}]
items: [{id: upstairs, at: hall, body: [{min: [-9, -9, 2.9], max: [9, 9, 3]}]}]`)
	me := s.join("a").Persona
	s.do("a", move(me, 0, 0, 3.9), ack)
	s.restart()
	s.do("a", move(me, 0, 0, 4.8), InsRights, "above the ground")
	s.do("a", move(me, 0, 0, 3.95), ack)
}
