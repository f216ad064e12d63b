package actions

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/minstance/minstance/spatial"
)

func moveDocument(complements string) string {
	return `{"Header": "MMM-2MP-V2.2", "MMMovePARQ": {"RQ1": {"Complement": "Nil", "ItemID": "crate"}, ` + complements + `}}`
}

func toDocument(pointOfView string) string {
	return moveDocument(`"RQ3": {"Complement": "To", "PointOfView2": ` + pointOfView + `}`)
}

func along(item string, points ...[2]float64) *Move {
	m := &Move{Item: item}
	for _, p := range points {
		m.Trajectory = append(m.Trajectory, spatial.At(p[0], p[1], 0))
	}
	return m
}

func TestClashSaysWhatWasHitWhereAndHow(t *testing.T) {
	s := newStage(t, harbour)
	s.clock = s.clock.Add(125 * time.Millisecond)
	got := s.expect(s.request("alice", Request{ID: "m-17", Action: move("crate", 9, 0, 0)}), Clash).document
	want := `{"Header":"MMM-2MP-V2.2","MInstanceID":"harbour","MMMovePAID":"m-17",` +
		`"Time":{"Header":"OSD-TIM-V1.5","TimeID":"m-17","Data":"2026-12-21T09:30:00.125Z"},"UEnvironmentID":"harbour",` +
		`"DataXMData":{"Header":"PTF-DEM-V1.0","DataID":"m-17","Source":[{"AIMID":"harbour"}],"DataExchangeMetadataTime":{"Header":"OSD-STM-V1.5",` +
		`"SimpleTimeID":"m-17","SimpleTimeData":[{"FlagsByte":3,"StartTime":1797845400125,"EndTime":1797845400125,"AccuracyPlusMinus":1}]}},` +
		`"MMMovePARS":{"RS3":{"Complement":"With","PAStatus":[{"Err":"Clash","Normal":[-1,0,0],` +
		`"Reached":{"orientation":[0,0,0],"position":[4.5,0,0]},"With":"wall"}]}},` +
		`"DescrMetadata":"crate would hit wall 4.5 m into the move"}`
	if string(got) != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	s.expectAt("crate", 0, 0, 0)
}

func TestFastMoveHitsAThinWallAndASlideCrossesASeam(t *testing.T) {
	s := newStage(t, `
id: tiles
processes: [{id: alice}]
m-locations: [{id: hall, min: [-1000, -9, -1], max: [1000, 9, 9], owner: alice}]
items:
  - {id: west, at: hall, body: [{min: [-9, -9, -1], max: [0.1, 9, 0]}]}
  - {id: east, at: hall, body: [{min: [0.1, -9, -1], max: [9, 9, 0.0004]}]}
  - {id: foil, at: hall, position: [20, 0, 0], body: [{min: [0, -9, 0], max: [0, 9, 9]}]}
  - {id: crate, owner: alice, at: hall, position: [-5, 0, 0], body: [{min: [-0.5, -0.5, 0], max: [0.5, 0.5, 1]}]}`)
	s.do("alice", &Move{Item: "crate", To: poseOf(spatial.Vec{X: 5}, spatial.Euler(120, 0, 0))}, ack)
	s.do("alice", move("crate", 990, 0, 0), Clash, "foil")
}

func TestMoveOfAThousandKilometresIsDecided(t *testing.T) {
	s := newStage(t, `
id: plain
limits: {sweep-work: 2000}
processes: [{id: alice}]
m-locations: [{id: plain, min: [-600000, -600000, -1], max: [600000, 600000, 9], owner: alice}]
items:
  - {id: floor, at: plain, body: [{min: [-600000, -600000, -1], max: [600000, 600000, 0]}]}
  - {id: post, at: plain, position: [550000, 0, 0], body: &cube [{min: [-0.5, -0.5, 0], max: [0.5, 0.5, 1]}]}
  - {id: crate, owner: alice, at: plain, position: [-500000, 0, 0], body: *cube}`)
	s.do("alice", &Move{Item: "crate", To: poseOf(spatial.Vec{X: 500_000}, spatial.Euler(90, 0, 0))}, ack)
	s.do("alice", move("crate", 590_000, 0, 0), Clash, "post")
}

func TestWildNumbersAreFaulty(t *testing.T) {
	s := newStage(t, harbour)
	for pointOfView, word := range map[string]string{
		`{"CartPosition": [1e308, 0, 0]}`:                                   "1,000 km",
		`{"CartPosition": [1e999, 0, 0]}`:                                   "finite",
		`{"CartPosition": [0, 1000001, 0]}`:                                 "1,000 km",
		`{"CartPosition": ["NaN", 0, 0]}`:                                   "finite number",
		`{"CartPosition": [null, 0, 0]}`:                                    "missing",
		`{"CartPosition": [1, 0]}`:                                          "3 numbers",
		`{"SpherPosition": [1, 0, 0]}`:                                      "no CartPosition",
		`{"CartPosition": [1, 0, 0], "Orientation": [0, 0, 0, 0]}`:          "quaternion",
		`{"CartPosition": [1, 0, 0], "Orientation": [1e308, 1e308, 0, 0]}`:  "quaternion",
		`{"CartPosition": [1, 0, 0], "Orientation": [1e308, 0, 0]}`:         "degrees",
		`{"CartPosition": [1, 0, 0], "Orientation": [0, 0, 0, 1, 0, 0, 0]}`: "yaw, pitch, roll",
		`7`: "an object",
	} {
		s.expect(s.send("alice", toDocument(pointOfView)), FaultyPA, word)
	}
	for _, pose := range []spatial.Pose{spatial.At(math.NaN(), 0, 0), {Orientation: spatial.Euler(math.Inf(1), 0, 0)}} {
		s.expect(s.Apply(&Request{Process: "alice", Action: &Move{Item: "crate", To: pose}}, s.clock), FaultyPA, "finite")
	}
	s.expectAt("crate", 0, 0, 0)
}

func TestCoordinatesAreRelativeToTheNamedLocation(t *testing.T) {
	for name, complements := range map[string]string{
		"MLocationID":     `"RQ3": {"Complement": "To", "MLocationID": "studio", "PointOfView2": {"CartPosition": [1, 2, 0], "Orientation": [0, 0, 0]}}`,
		"PointOfViewID":   `"RQ3": {"PointOfView2": {"PointOfViewID": "studio", "CartPosition": [1, 2, 0], "Orientation": [2, 0, 0, 0]}}`,
		"SpatialAttitude": `"RQ3": {"PointOfView2": {"PointOfViewID": "studio", "CartPosition": [0, 0, 0]}}, "RQ4": {"SpatialAttitude": {"Position": {"CartPosition": [1, 2, 0]}, "Orientation": {"Orientation": [0, 0, 0]}}}`,
		"the world":       `"RQ3": {"PointOfView2": {"PointOfViewID": "view-1", "CartPosition": [18, 21, 0], "Orientation": [90, 0, 0]}}`,
	} {
		s := newStage(t, harbour)
		s.do("alice", move("crate", 0, 10, 0), ack)
		s.expect(s.send("alice", moveDocument(complements)), ack)
		s.expectAt("crate", 18, 21, 0)
		it := s.item("alice", "crate")
		if yaw, _, _ := it.Pose.Orientation.Euler(); it.Location != "studio" || math.Abs(yaw-90) > 1e-6 {
			t.Errorf("%s: in %s, facing %v", name, it.Location, yaw)
		}
	}
}

func TestMoveWithNoOrientationKeepsIt(t *testing.T) {
	s := newStage(t, harbour)
	s.expect(s.send("alice", toDocument(`{"CartPosition": [1, 0, 0], "Orientation": [30, 0, 0]}`)), ack)
	s.expect(s.send("alice", toDocument(`{"CartPosition": [2, 0, 0]}`)), ack)
	if yaw, _, _ := s.item("alice", "crate").Pose.Orientation.Euler(); math.Abs(yaw-30) > 1e-9 {
		t.Errorf("it faces %v", yaw)
	}
}

func TestFromIsCheckedAfterTheRights(t *testing.T) {
	s := newStage(t, harbour)
	from := func(x float64, location string) *Move {
		return &Move{Item: "crate", To: spatial.At(0, 0, 0), From: &spatial.Vec{X: x}, FromLocation: location}
	}
	s.do("alice", from(0.09, ""), ack)
	if r := s.do("alice", from(0.11, ""), FaultyPA).Refusal; r.Reached == nil || !closeTo(r.Reached.Position, 0, 0, 0) {
		t.Errorf("Reached is %v", r.Reached)
	}
	if r := s.do("bob", from(3, ""), InsRights).Refusal; r.Reached != nil {
		t.Errorf("a stranger learns %v", r.Reached)
	}
	s.do("alice", from(0, "nowhere"), MLocOOR)
	s.do("alice", from(3, "square"), FaultyPA)
	s.do("alice", &Move{Item: "crate", FromLocation: "square"}, ack)
	s.do("alice", &Move{Item: "crate", FromLocation: "studio"}, FaultyPA)
	s.expect(s.send("alice", moveDocument(`"RQ2": {"PointOfView1": {"PointOfViewID": "square", "CartPosition": [9, 9, 0]}},
		"RQ3": {"PointOfView2": {"CartPosition": [0, 0, 0]}}`)), ack)
	s.do("alice", move("chair", 1, 1, 0), FaultyPA, "not placed")
}

func TestTrajectoryIsTheWholeUnbrokenPath(t *testing.T) {
	s := newStage(t, harbour+"limits: {legs: 4}")
	s.do("alice", along("crate", [2]float64{0, 0}, [2]float64{0, 7}, [2]float64{9, 7}, [2]float64{9, 0}), ack)
	s.expectAt("crate", 9, 0, 0)
	s.do("alice", along("crate", [2]float64{9, 0}, [2]float64{9, 2}, [2]float64{0, 2}), Clash, "wall 5.4 m")
	s.do("alice", along("crate", [2]float64{0, 0}, [2]float64{1, 0}), FaultyPA, "not where")
	s.do("alice", along("crate", [2]float64{9, 0}, [2]float64{9, 60}, [2]float64{9, 1}), MLocOOR)
	s.do("alice", along("crate", make([][2]float64, 6)...), FaultyPA, "5 legs")

	leg := func(from, to int, more string) string {
		return fmt.Sprintf(`{"ExpectedSpaceTime": {"SpatialAttitude1": {"Position": {"CartPosition": [9, %d, 0]}}, "SpatialAttitude2": {"Position": {"CartPosition": [9, %d, 0]}}%s}}`, from, to, more)
	}
	trajectory := func(legs ...string) string {
		return `"RQ7": {"Complement": "With", "Trajectory": {"Trajectory": [` + strings.Join(legs, ",") + `]}}`
	}
	s.expect(s.send("alice", moveDocument(trajectory(leg(0, 1, ""), leg(2, 3, "")))), FaultyPA, "leg 2")
	s.expect(s.send("alice", moveDocument(trajectory())), FaultyPA, "no legs")
	s.expect(s.send("alice", moveDocument(trajectory(leg(0, 1, `, "Time": {}`)))), FaultyPA, "SimpleTimeData")
	s.expect(s.send("alice", moveDocument(trajectory(leg(0, 1, ""))+`, "RQ3": {"PointOfView2": {"CartPosition": [9, 5, 0]}}`)), FaultyPA, "does not end")
	s.expectAt("crate", 9, 0, 0)
}

func TestRangeIsDecidedOnTheWholeBodyAcrossSeams(t *testing.T) {
	s := newStage(t, harbour)
	s.do("alice", add("crate", "square", 45, 0, 0), ack)
	s.do("alice", &Move{Item: "crate", To: spatial.At(50.2, 0, 0), Location: "pier"}, ack)
	if got := s.item("alice", "crate").Location; got != "pier" {
		t.Errorf("astride the seam it is in %q", got)
	}
	s.do("alice", &Move{Item: "crate", To: spatial.At(60, 0, 0), Location: "square"}, MLocOOR, "not end in square")
	s.do("alice", move("crate", 80, 4.501, 0), ack)
	s.do("alice", move("crate", 80, 4.51, 0), MLocOOR, "leave the world")
	s.do("alice", move("crate", 40, 30, 0), MLocOOR, "leave the world") // both ends are inside
	s.do("alice", add("crate", "pier", 50.2, 0, 0), MLocOOR, "by 0.3 m")
}

func TestEnteringNeedsARightAndLeavingDoesNot(t *testing.T) {
	s := newStage(t, harbour)
	r := s.do("bob", move("ball", 30, 20, 0), InsRights, "studio").Refusal // it would only pass through
	if *r.Missing != (Right{Verb: May, Action: "MM-Move", Location: "studio"}) {
		t.Errorf("Missing is %+v", r.Missing)
	}
	s.do("bob", move("ball", 15.5, 20, 0), ack) // touching is not entering
	s.do("bob", add("ball", "square", 15.6, 20, 0), InsRights, "studio")

	s.do("alice", &RightsChange{Location: "studio", To: "bob", Rights: rights(May, "MM-Move")}, ack)
	s.do("bob", move("ball", 18, 20, 0), ack)
	s.do("alice", &RightsChange{Location: "studio", To: "bob", Rights: rights(MayNot, "MM-Move")}, ack)
	s.do("bob", move("ball", 18, 19, 0), ack)
	s.do("bob", along("ball", [2]float64{18, 19}, [2]float64{10, 19}, [2]float64{18, 19}), InsRights, "barred")
	s.do("bob", move("ball", 10, 19, 0), ack)
}

func TestClashDoesNotNameWhatTheCallerMayNotSee(t *testing.T) {
	s := newStage(t, harbour)
	s.do("alice", &PropertyChange{Item: "wall", Perceptible: new(false)}, ack)
	s.do("bob", add("ball", "square", 9, 0, 0), ack)
	if r := s.do("bob", move("ball", 2, 0, 0), Clash, "something").Refusal; r.With != "" || strings.Contains(r.Reason, "wall") {
		t.Errorf("got %+v", r)
	}
	s.do("alice", move("crate", 6, 0, 0), Clash, "wall")
}

func TestSpeedIsAnAllowanceOfTwoSeconds(t *testing.T) {
	s := newStage(t, harbour+"rules: {max-speed: 5}")
	me := s.join("bob").Persona
	s.do("bob", move(me, 10.1, -20, 0), InsRights, "max-speed")
	for x := 1.0; x <= 10; x++ { // bunched by the network
		s.do("bob", move(me, x, -20, 0), ack)
	}
	s.do("bob", move(me, 10.5, -20, 0), InsRights)
	s.wait(100 * time.Millisecond)
	s.do("bob", move(me, 10.5, -20, 0), ack)
	s.wait(time.Hour)
	s.do("bob", along(me, [2]float64{10.5, -20}, [2]float64{16, -20}, [2]float64{11, -20}), InsRights)
	s.do("bob", move("ball", 10, 45, 0), ack) // only Personas are held to it
}

func TestIntricateMoveIsRefusedAndWeighed(t *testing.T) {
	s := newStage(t, harbour+"limits: {sweep-work: 200000}")
	var body spatial.Body
	var path []spatial.Pose
	for i := range 256 {
		body = append(body, box(0.01*float64(i+1), 0.1, 0.1)...)
		path = append(path, poseOf(spatial.Vec{Y: -9}, spatial.Euler(float64(i*90), 0, 0)))
	}
	id := s.do("alice", &Identify{Content: Content{Body: body}}, ack).Item
	s.do("alice", add(id, "square", 0, -9, 0), ack)
	out := s.request("alice", Request{Action: &Move{Item: id, Trajectory: path}})
	s.expect(out, FaultyPA, "sweep-work")
	if out.Weight < 20 {
		t.Errorf("it weighed %d", out.Weight)
	}
}

func TestFreeMoveIsAnsweredFromMemoryAndAllocatesNothing(t *testing.T) {
	s := newStage(t, harbour+"rules: {max-speed: 5}")
	if s.request("alice", Request{Action: move("crate", 1, 0, 0)}).Durable {
		t.Error("a free move waits for the store")
	}
	if !s.request("alice", Request{Action: move("crate", 0, 0, 0), Rights: rights(May, "MM-Move")}).Durable {
		t.Error("a move with Rights does not wait for the store")
	}
	step := move(s.join("bob").Persona, 0, -20, 0)
	request, events := &Request{Process: "bob", Action: step}, make([]Event, 1)
	if allocations := testing.AllocsPerRun(1000, func() {
		step.To.Position.X += 0.001
		if out := s.Apply(request, s.clock); out.Response.Refusal != nil {
			t.Fatal(out.Response.Refusal)
		}
		s.Events(events[:0])
	}); allocations > 0 {
		t.Errorf("a step makes %v allocations", allocations)
	}
}
