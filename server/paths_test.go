package server

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/client"
	"github.com/minstance/minstance/spatial"
)

// works is the harbour with timed paths, a room to place, and a lab that carol serves.
var works = strings.Replace(harbour, "MM-Add]", "MM-Add, Trajectory]", 1) + `  - {id: hut, owner: alice, location: {min: [-1, -1, 0], max: [1, 1, 2]}}
u-locations: [{id: lab, min: [0, 0, 0], max: [12, 8, 3], owner: alice, devices: [carol]}]
r-items: [{id: cart, owner: alice, body: *cube, at: lab, position: [1, 1, 0]}]
`

// way is a timed move through points that are each seconds, x, y.
func way(item string, points ...[3]float64) *actions.Move {
	m := &actions.Move{Item: item}
	for _, p := range points {
		m.Trajectory, m.Times = append(m.Trajectory, spatial.At(p[1], p[2], 0)), append(m.Times, time.Duration(p[0]*1e9))
	}
	return m
}

func (s *site) nextEvent(conn *client.Conn, kind client.Kind, item string) client.Event {
	s.t.Helper()
	for event, err := range conn.Events(s.ctx) {
		must(s.t, err)
		if event.Kind == kind && (item == "" || event.Item.ID == item) {
			return event
		}
	}
	panic("the events end only with an error")
}

func TestAWatcherGetsAPathOnceAndTheItemTravelsThroughItsView(t *testing.T) {
	s := newSite(t, works)
	s.do("alice", &actions.Add{Item: "chair", Location: "square", At: spatial.At(-100, -14, 0)})
	bob := s.hello("bob")
	bob.watch("item", bob.welcome.Persona).see("crate", 0, 0, 0)
	// It comes into view and stays there, on its path, for as long as a busy machine may need.
	s.do("alice", way("chair", [3]float64{0, -100, -14}, [3]float64{0.3, 0, -14}, [3]float64{50, 1, -14}))
	entry := bob.until(func(f frame) bool { return len(f.Enter) > 0 && f.Enter[0].ID == "chair" }).Enter[0]
	if len(entry.Path) != 3 || entry.Pose.Position.X < -21 {
		t.Fatalf("it enters as %+v", entry)
	}

	late := s.connect(s.as("carol"))
	must(t, late.Watch(s.ctx, actions.Watch{Location: "square"}))
	if path := s.nextEvent(late, client.Entered, "chair").Item.Path; !path[2].Time.Equal(entry.Path[2].Time) {
		t.Fatalf("a late joiner gets %+v", path)
	}
	s.eventually("it goes on", func() bool { return s.item("chair").Pose.Position.X > 0.001 })
	if bob.count(func(f frame) bool { return f.Type == "scene" && strings.Contains(f.raw, "chair") }) != 1 {
		t.Error("bob was told more than the path")
	}

	s.do("alice", &actions.Move{Item: "chair", Stop: true})
	at := s.item("chair").Pose.Position
	if f := bob.until(func(f frame) bool { return len(f.Change) > 0 }); f.Change[0].Path != nil || len(f.Move) == 0 {
		t.Errorf("the stop comes as %s", f.raw)
	}
	s.do("alice", way("chair", [3]float64{0, at.X, -14}, [3]float64{0.3, 100, -14}, [3]float64{50, 101, -14}))
	bob.lose("chair")
}

func TestABotLearnsThatItWasSetAside(t *testing.T) {
	s := newSite(t, works)
	bob := s.connect(s.as("bob"))
	must(t, bob.Watch(s.ctx, actions.Watch{Item: bob.Persona()}))
	must(t, bob.Step(s.ctx, spatial.At(2, -8, 0)))
	s.eventually("bob is on the track in time", func() bool { // a busy machine may take several tries
		s.do("alice", &actions.Add{Item: "crate", Location: "square"})
		s.do("alice", way("crate", [3]float64{2.5, 0, 0}, [3]float64{2.6, 0, -8}))
		return bob.Step(s.ctx, spatial.At(0.2, -8, 0)) == nil
	})
	s.eventually("bob knows where he is", func() bool { return bob.Pose().Position.X > 0.7 })
}

func TestATravellerVanishesIntoAPrivateRoom(t *testing.T) {
	s := newSite(t, works)
	bob := s.hello("bob")
	bob.watch("location", "square").see("crate", 0, 0, 0)
	s.do("alice", way("crate", [3]float64{0, 0, 0}, [3]float64{0.3, -8, 0}, [3]float64{50, -8.5, 0}))
	bob.lose("crate")
}

func TestAPathAndACommandSurviveARestart(t *testing.T) {
	s := newSite(t, works)
	s.do("alice", way("crate", [3]float64{0, 0, 0}, [3]float64{55, 0, 55}))
	command := s.do("alice", &actions.MUMove{Move: *move("cart", 5, 5, 0)}).Command
	s.stop()
	s.start()
	if _, err := s.as("alice").Do(s.ctx, &actions.Add{Item: "chair", Location: "square", At: spatial.At(0, 50, 0)}); codeOf(err) != actions.Clash {
		t.Errorf("an add on the path gives %v", err)
	}
	if f := s.hello("carol").next("command"); f.ID != command {
		t.Errorf("got %s", f.raw)
	}
}

func TestADeviceIsCommandedUntilItReportsAndTheRequesterIsTold(t *testing.T) {
	s := newSite(t, works, "command-repeat=100ms")
	alice, device := s.connect(s.as("alice")), s.hello("carol")
	first := s.do("alice", &actions.MUAdd{RItem: "cart", Location: "lab", At: spatial.At(3, 3, 0)}).Command
	if one, again := device.next("command"), device.next("command"); one.ID != first || again.raw != one.raw {
		t.Fatalf("got %s and %s", one.raw, again.raw)
	}
	device.send(`{"type": "report", "id": %q, "status": "maybe"}`, first)
	if f := device.next("error"); f.ID != first || !strings.Contains(f.raw, "done or failed") {
		t.Errorf("got %s", f.raw)
	}
	device.send(`{"type": "report", "id": %q, "status": "failed", "reason": "stuck", "position": [2, 2, 0]}`, first)
	device.next("reported")
	if c := s.nextEvent(alice, client.Received, "").Message.Command; c.Status != actions.CommandFailed || c.Reason != "stuck" || s.item("cart").Pose.Position.X != 2 {
		t.Errorf("alice is told %+v", c)
	}

	second := s.do("alice", &actions.MUMove{Move: *move("cart", 5, 5, 0)}).Command
	robot := s.connect(s.as("carol"))
	_, err := s.as("carol").Report(s.ctx, actions.DeviceReport{ID: s.nextEvent(robot, client.Commanded, "").Message.Command.ID, Status: actions.CommandDone})
	must(t, err)
	if c, err := s.as("alice").Outcome(s.ctx, second); err != nil || c.Status != actions.CommandDone {
		t.Errorf("got %+v, %v", c, err)
	}
	s.expectHTTP("alice", "GET", "/commands", "", http.StatusOK, first, second)
	s.expectHTTP("bob", "GET", "/commands/"+first, "", http.StatusNotFound)
	s.expectHTTP("carol", "POST", "/commands/"+first, `{"status": 1}`, http.StatusBadRequest, "status must be a string")
}

func TestWatchersGetTheLatestJointsAlsoWhenTheyComeLate(t *testing.T) {
	s := newSite(t, works)
	alice, bob := s.connect(s.as("alice")), s.connect(s.as("bob"))
	must(t, bob.Watch(s.ctx, actions.Watch{Location: "square"}))
	head := func(z float64) actions.Joints { return actions.Joints{{Name: "head", Pose: spatial.At(0, 0, z)}} }
	alice.Animate("", head(1))
	if err := s.nextEvent(alice, client.Warned, "").Err; codeOf(err) != actions.InsRights {
		t.Fatalf("a frame before MM-Animate gives %v", err)
	}
	s.do("alice", &actions.Animate{Item: alice.Persona(), Stream: actions.LiveStream})
	for i := range 101 {
		alice.Animate("", head(1+float64(i)/100))
	}
	for z := 0.0; z != 2; {
		next := s.nextEvent(bob, client.Animated, alice.Persona()).Item.Joints[0].Pose.Position.Z
		if next <= z {
			t.Fatalf("%v comes after %v", next, z)
		}
		z = next
	}
	carol := s.hello("carol")
	if f := carol.watch("location", "square").next("animate"); !strings.Contains(f.raw, `"head":{"position":[0,0,2]`) || f.Item != alice.Persona() {
		t.Errorf("got %s", f.raw)
	}
	carol.send(`{"type": "animate", "joints": {"head": {"position": [1]}}}`)
	if f := carol.next("error"); !strings.Contains(f.raw, "3 numbers") {
		t.Errorf("got %s", f.raw)
	}
}

func TestARoomHidesWhatItCoversUntilItIsTakenAway(t *testing.T) {
	s := newSite(t, strings.Replace(works, "Trajectory]", "Trajectory], owner: alice", 1))
	bob := s.hello("bob")
	bob.watch("location", "square").see("crate", 0, 0, 0)
	s.do("alice", &actions.Add{Item: "hut", Location: "square"})
	bob.lose("crate")
	s.expectHTTP("bob", "GET", "/locations", "", http.StatusOK, `"carried":true`)
	s.do("alice", &actions.Hide{Item: "hut"})
	bob.see("crate", 0, 0, 0)
	if body := s.expectHTTP("bob", "GET", "/locations", "", http.StatusOK); strings.Contains(body, "hut") {
		t.Errorf("got %s", body)
	}
}
