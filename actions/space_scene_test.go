package actions

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/minstance/minstance/actions/internal/records"
	"github.com/minstance/minstance/spatial"
)

func TestMUAddPlacesInASeparateSpace(t *testing.T) {
	s := newStage(t, strings.Replace(harbour, "position: [100, 0, 0], ", "", 1))
	s.do("alice", &MUAdd{"cart", "lab", spatial.At(5, 1, 0)}, ack) // where the metaverse has its wall
	s.restart()
	s.expectAt("cart", 5, 1, 0)
	s.do("alice", &MUAdd{"cart", "square", spatial.At(1, 1, 0)}, ULocOOR, "no U-Location")
	if !s.canSee("robot", "cart") || s.canSee("bob", "cart") {
		t.Error("a device should see into the lab, and a stranger not")
	}
}

func TestAddingAPlacedItemMakesNoSweep(t *testing.T) {
	s := newStage(t, harbour)
	s.do("alice", add("crate", "square", 9, 0, 0), ack)
	s.do("alice", add("crate", "square", 9.2, 0, 0), ack) // it does not clash with itself
	s.do("alice", add("chair", "square", 0, 0, 0), ack)
}

func TestAddNeedsNoRightToWhatEnclosesTheLocation(t *testing.T) {
	s := newStage(t, strings.Replace(harbour, ", public: [MM-Move, MM-Add]", "", 1))
	s.do("alice", add("chair", "studio", 0, 0, 0), ack)
	s.do("alice", add("chair", "square", 20, 20, 0), InsRights, "square")
}

func TestGhostClashesWithNothing(t *testing.T) {
	s := newStage(t, harbour)
	ghost := s.do("alice", &Identify{Content: Content{Body: box(1, 1, 1)}, Ghost: true}, ack).Item
	s.do("alice", add(ghost, "square", 0, 0, 0), ack)
	s.do("alice", move(ghost, 9, 0, 0), ack)
	s.do("alice", add("chair", "square", 9, 0, 0), ack)
	s.do("alice", move(ghost, 9, 60, 0), MLocOOR)
}

func TestWhatIsPlacedByPublicAloneIsCapped(t *testing.T) {
	s := newStage(t, harbour+"limits: {public-items: 2, public-item-size: 5}")
	identify := func(size float64) string {
		return s.do("bob", &Identify{Content: Content{Body: box(size, 1, 1)}}, ack).Item
	}
	big, a, b, c := identify(6), identify(1), identify(1), identify(1)
	s.do("bob", add(big, "square", 0, -10, 0), InsRights, "public-item-size")
	s.do("bob", add(big, "yard", 0, 0, 0), ack)
	s.do("bob", move(big, -20, -10, 0), InsRights, "public-item-size")
	s.do("bob", add(a, "square", 0, -10, 0), ack)
	s.do("bob", &PropertyChange{Item: a, Resize: &spatial.Vec{X: 6, Y: 1, Z: 1}}, InsRights, "public-item-size")
	s.do("bob", add(b, "square", 2, -10, 0), ack)
	s.restart()
	s.do("bob", add(c, "square", 4, -10, 0), InsRights, "public-items")
	s.do("bob", add(b, "square", 2, -12, 0), ack)
	s.do("bob", &Hide{Item: a}, ack)
	s.do("bob", add(c, "square", 4, -10, 0), ack)
}

func TestPropertiesSurviveMovesAndRestarts(t *testing.T) {
	s := newStage(t, harbour)
	s.do("alice", &PropertyChange{Item: "crate", Resize: &spatial.Vec{X: 3, Y: 1, Z: 1}, Looks: map[string]json.RawMessage{
		"PersonalStatus": []byte(`{"Emotion": "happy"}`), "VisualObject": []byte(`{"Colour": "red"}`),
	}}, ack)
	s.do("alice", &PropertyChange{Item: "crate", Looks: map[string]json.RawMessage{"VisualObject": []byte(`{ }`)}}, ack)
	s.do("alice", move("crate", 1, 0, 0), ack)
	s.restart()
	got := string(mustJSON(s.item("bob", "crate").Properties))
	if want := `{"PerceptibilityStatus":true,"PersonalStatus":{"Emotion":"happy"},"Resize":{"Rx":3,"Ry":1,"Rz":1}}`; got != want {
		t.Errorf("got %s", got)
	}
	s.do("alice", move("crate", 4, 0, 0), Clash, "2.5 m")
	s.do("alice", &PropertyChange{Item: "crate", Resize: &unscaled}, ack)
	s.do("alice", move("crate", 4, 0, 0), ack)
	s.do("alice", &PropertyChange{Item: "crate"}, FaultyPA, "no property")
	s.do("bob", &PropertyChange{Item: s.join("bob").Persona, Resize: &unscaled}, InsRights, "Persona")
}

func TestWhoSeesWhat(t *testing.T) {
	s := newStage(t, strings.Replace(harbour, "u-locations:", `  - {id: nook, in: studio, min: [-4, -4, 0], max: [-2, 4, 3], public: [MM-Move, MM-Add]}
  - {id: annex, in: square, position: [28, 20, 0], min: [-4, -4, 0], max: [4, 4, 3], owner: alice}
u-locations:`, 1))
	sees := func(why string, want bool) {
		t.Helper()
		if s.canSee("bob", "chair") != want || !s.canSee("alice", "chair") {
			t.Errorf("%s: bob sees it: %t", why, !want)
		}
	}
	sees("held", false)
	for _, c := range []struct {
		why  string
		x, y float64
		seen bool
	}{
		{"in the square", 0, 9, true}, {"in the studio", 20, 20, false}, {"flush with its boundary", 16.5, 20, false},
		{"sticking out of it", 16, 20, true}, {"between two private rooms", 24, 20, false}, {"in a public nook of a private room", 20, 17, false},
	} {
		s.do("alice", add("chair", "square", c.x, c.y, 0), ack)
		sees(c.why, c.seen)
	}
	s.do("alice", &Add{Item: "chair", Location: "square", At: spatial.At(0, 9, 0), Perceptible: new(false)}, ack)
	sees("not perceptible", false)
	if s.MayWatch("bob", Watch{Location: "studio"}) == nil || s.MayWatch("bob", Watch{Item: "crate"}) == nil || s.MayWatch("bob", Watch{Item: "ball"}) != nil {
		t.Error("bob may watch only his own ball")
	}
}

func TestHideTakesAnItemBackToItsOwner(t *testing.T) {
	s := newStage(t, harbour)
	s.do("alice", add("crate", "yard", 0, 0, 0), ack)
	s.do("carol", &Hide{Item: "crate"}, InsRights)
	s.do("bob", &Hide{Item: "crate"}, ack) // it is in his yard
	s.restart()
	s.do("bob", move("crate", 0, 0, 0), IncID)
	if it := s.item("alice", "crate"); it.Location != "" || it.Owner != "alice" {
		t.Errorf("got %+v", it)
	}
	s.do("bob", add("ball", "yard", 0, 0, 0), ack)
	s.do("alice", add("crate", "square", 0, 0, 0), ack)
	s.do("bob", move("crate", 1, 0, 0), InsRights)
	s.do(Operator, &Hide{Item: "wall"}, ack)

	guest := s.join("carol").Persona
	s.do("carol", along(guest, [2]float64{0, -20}, [2]float64{-15, -20}, [2]float64{-15, 15}), ack)
	s.do("bob", &Hide{Item: guest}, ack)
	s.expectAt(guest, 0, -20, 0)
}

func TestDestroyFreesStorage(t *testing.T) {
	s := newStage(t, harbour+"limits: {storage: 1000, items: 3}")
	id := s.do("carol", &Identify{Content: text(strings.Repeat("x", 900))}, ack).Item
	s.do("carol", &Identify{Content: text(strings.Repeat("y", 900))}, InsRights, "storage")
	s.do("bob", &Hide{Item: id, Destroy: true}, InsRights)
	s.do("carol", &Hide{Item: id, Destroy: true}, ack)
	s.restart()
	s.do("carol", &Hide{Item: id}, IncID)
	for range 3 {
		s.do("carol", &Identify{Content: text(strings.Repeat("y", 300))}, ack)
	}
	s.do("carol", &Identify{Content: text("z")}, InsRights, "3 Items")
	s.do("alice", &Hide{Item: "crate", Destroy: true}, InsRights, "not destroyed")
}

func TestRegisterMakesAProcessAndPaysItWhileTheTreasuryLasts(t *testing.T) {
	s := newStage(t, harbour)
	for i, balance := range []string{"20", "20", "0"} {
		r := s.do("", &Register{Name: "Zoë"}, ack)
		s.expectBalance(r.Process, balance)
		if it := s.item(r.Process, r.Persona); it.Name != "Zoë" || it.Location != "" || !it.Persona {
			t.Errorf("Persona %d is %+v", i, it)
		}
	}
	if r := s.do("", &Register{Process: "Friend1", Persona: "Persona1ID"}, ack); r.Process != "Friend1" || r.Persona != "Persona1ID" {
		t.Errorf("got %+v", r)
	}
	s.text = strings.Replace(harbour, "registration: open", "", 1)
	s.restart()
	s.do("", &Register{}, InsRights, "closed")
	s.do("alice", &Register{}, InsRights, "closed")
	s.do(Operator, &Register{}, ack)
}

func TestEachOfACrowdGetsAFreePlaceWithRoomToWalk(t *testing.T) {
	s := newStage(t, strings.Replace(harbour, "position: [0, -20, 0]", "position: [15, 20, 0]", 1))
	s.lenient = true
	var crowd []*item
	for range 60 {
		crowd = append(crowd, s.items[s.join(s.do("", &Register{}, ack).Process).Persona])
	}
	for _, it := range crowd {
		if others := it.space.overlapping(it.shape(), it.pose, unlimited(), anyItem); len(others) != 1 || it.home.id != "square" || len(it.zones) != 1 {
			t.Fatalf("%s is in %v with %d others", it.id, it.zones, len(others)-1)
		}
		if d := it.pose.Position.Sub(crowd[0].pose.Position).Len(); d > 7 {
			t.Errorf("%s is %v m from the spawn", it.id, d)
		}
	}
	s.expectAt(crowd[0].id, 15, 20, 0)
	s.do(crowd[0].Owner, along(crowd[0].id, [2]float64{15, 20}, [2]float64{15.52, 20}, [2]float64{15.52, 2}), ack)
}

func TestNewcomersStandOnTheFloorAndNotBehindWalls(t *testing.T) {
	s := newStage(t, `
id: cell
persona: {spawn: cell}
processes: [{id: a}, {id: b}, {id: c}]
m-locations: [{id: cell, min: [-0.4, -0.9, 0], max: [0.4, 0.9, 2]}]
items: [{id: rug, at: cell, body: [{min: [-0.4, -0.9, 0], max: [0.4, 0.9, 0.1]}]}]`)
	s.expectAt(s.join("a").Persona, 0, 0, 0.1)
	s.expectAt(s.join("b").Persona, 0, -0.5, 0.1)
	s.text = strings.Replace(s.text, "items: [", "items: [{id: pillar, at: cell, body: [{min: [-0.4, 0.3, 0.1], max: [0.4, 0.9, 2]}]}, ", 1)
	s.restart()
	if welcome := s.join("c"); welcome.Pose != nil || welcome.Refusal == nil {
		t.Errorf("in a full cell: %+v", welcome)
	}
}

func TestPersonaLingersThenReturnsToItsPlace(t *testing.T) {
	s := newStage(t, harbour)
	first := s.join("bob")
	me := first.Persona
	s.do("bob", move(me, 4.7, -9, 0), ack)
	s.do("bob", move(me, 4.7, 3, 0), ack)
	second := s.join("bob")
	s.Leave("bob", first.Session, s.clock) // the old socket's clean-up
	s.wait(time.Hour)
	s.Leave("bob", second.Session, s.clock)
	s.wait(29 * time.Second)
	s.expectAt(me, 4.7, 3, 0)
	s.wait(2 * time.Second)
	s.do("bob", move(me, 0, 3, 0), FaultyPA, "not in the scene")

	s.do("alice", add("chair", "square", 4.5, 3, 0), ack) // its place is taken, hard by the wall
	s.restart()
	if pose := s.join("bob").Pose; pose.Position.X > 5 || pose.Position.Sub(spatial.Vec{X: 4.7, Y: 3}).Len() > 0.9 {
		t.Errorf("it came back at %v", pose.Position)
	}
}

func TestPersonaThatLostItsRightReturnsToTheSpawn(t *testing.T) {
	s := newStage(t, harbour)
	s.do("alice", &RightsChange{Location: "studio", To: "bob", Rights: []Right{{Verb: May, Action: "MM-Move", For: time.Minute}}}, ack)
	welcome := s.join("bob")
	s.do("bob", along(welcome.Persona, [2]float64{0, -20}, [2]float64{20, -20}, [2]float64{20, 20}), ack)
	s.Leave("bob", welcome.Session, s.clock)
	s.wait(2 * time.Minute)
	s.expectAt(s.join("bob").Persona, 0, -20, 0)
}

func TestPublicAddDoesNotLetAPersonaJump(t *testing.T) {
	s := newStage(t, harbour)
	const me = "persona-bob"
	s.do("bob", add(me, "square", 2, 2, 0), ack)
	s.do("bob", add(me, "square", 9, 2, 0), InsRights, "may not teleport")
	s.do("bob", &Hide{Item: me}, ack)
	s.do("bob", add(me, "square", 9, 2, 0), InsRights)
	s.do("bob", add(me, "square", 2.09, 2, 0), ack)
	s.expectAt(me, 2, 2, 0)
	s.do("bob", add(me, "yard", 0, 0, 0), ack) // his own

	s.wait(11 * time.Minute) // he has no socket
	s.do("bob", move(me, -20, 21, 0), FaultyPA)
	s.do("bob", &Add{Item: me, Return: true}, ack)
	s.expectAt(me, -20, 20, 0)
}

func TestMessagesWaitUntilConfirmedOrExpired(t *testing.T) {
	s := newStage(t, harbour+"limits: {unconfirmed-messages: 4, message-time: 1h}")
	texts := func(who string) (texts []string) {
		for _, m := range s.inbox(who) {
			texts = append(texts, fmt.Sprint(m.From, ">", m.Location, ":", m.Text))
		}
		return texts
	}
	s.join("carol")
	s.join("alice")
	s.do("alice", &Send{To: []string{"bob", "bob"}, Text: "<b>one</b>"}, ack)
	s.do("alice", &Send{To: []string{"square", "bob"}, Text: "two"}, ack)
	s.restart()
	s.do("alice", &Send{To: []string{"bob", "robot"}}, InsRights, "unconfirmed-messages")
	if got := texts("bob"); !slices.Equal(got, []string{"alice>:<b>one</b>", "alice>:two"}) || texts("alice") != nil {
		t.Errorf("bob has %q", got)
	}
	if got := texts("carol"); !slices.Equal(got, []string{"alice>square:two"}) {
		t.Errorf("carol has %q", got)
	}
	if id := s.inbox("bob")[0].ID; s.Confirm("carol", id) || !s.Confirm("bob", id) || s.Confirm("bob", id) {
		t.Error("only bob confirms his Message, and once")
	}
	s.wait(3 * time.Minute)
	if len(texts("bob")) != 1 || texts("carol") != nil {
		t.Errorf("bob has %q, and carol %q", texts("bob"), texts("carol"))
	}
	s.wait(time.Hour)
	if len(s.store.tables[records.MessageTable])+len(s.store.tables[records.InboxTable]) > 0 {
		t.Error("expired Messages are still stored")
	}
}

func TestRepeatGetsTheFirstResponseAndDoesNothing(t *testing.T) {
	s := newStage(t, harbour+"limits: {recent-moves: 2}")
	identify, push := Request{ID: "i", Action: &Identify{Content: text("a")}}, Request{ID: "m", Action: move("crate", 1, 0, 0)}
	made, pushed := s.expect(s.request("alice", identify), ack), s.expect(s.request("alice", push), ack)
	s.wait(time.Second)
	s.do("alice", move("crate", 2, 0, 0), ack)
	reordered := `{"MMMovePARQ": {"RQ3": {"PointOfView2": {"PointOfViewID": "", "Orientation": [0, 0, 0], "Header": "OSD-OPV-V1.5", "CartPosition": [1.0, 0, 0]},
		"Complement": "To"}, "RQ1": {"ItemID": "crate", "Complement": "Nil"}}, "MMMovePAID": "m", "Header": "MMM-2MP-V2.2"}`
	if again := s.expect(s.send("alice", reordered), ack); string(again.document) != string(pushed.document) {
		t.Errorf("got %s", again.document)
	}
	s.expect(s.request("alice", Request{ID: "m", Action: move("crate", 0, 1, 0)}), FaultyPA, "another request")
	s.expectAt("crate", 2, 0, 0)

	s.restart()
	if again := s.expect(s.request("alice", identify), ack); string(again.document) != string(made.document) {
		t.Errorf("got %s", again.document)
	}
	s.expect(s.request("alice", Request{ID: "i", Action: move("crate", 0, 1, 0)}), FaultyPA, "another request")
	if s.expect(s.request("bob", identify), ack).Item == made.Item {
		t.Error("bob got alice's response")
	}
	s.wait(25 * time.Hour)
	if len(s.store.tables[records.RepeatTable]) > 0 {
		t.Error("old responses are still stored")
	}
}

func TestStoredActionsLeaveATraceWhateverTheClientsClock(t *testing.T) {
	s := newStage(t, harbour+"limits: {trace-length: 2}")
	s.do("bob", &Hide{Item: "ball"}, ack)
	emitted := epoch.Add(-7 * time.Hour)
	s.expect(s.request("alice", Request{ID: "a", Emitted: emitted, Action: add("chair", "studio", 0, 0, 0)}), ack)
	s.do("alice", move("crate", 1, 0, 0), ack)
	s.do("alice", &Hide{Item: "sofa"}, IncID)
	s.do("bob", &Send{To: []string{"alice"}}, ack)
	mine, _, _ := ReadTrace(s.store, "alice", 0, 10)
	if want := (Trace{2, "alice", "MM-Add", "a", "chair", emitted, epoch}); !slices.Equal(mine, []Trace{want}) {
		t.Errorf("got %+v", mine)
	}
	if all, next, _ := ReadTrace(s.store, Operator, 0, 2); len(all) != 2 || next != 3 {
		t.Errorf("got %+v, next %d", all, next)
	}
}

func TestARestartResetsNothing(t *testing.T) {
	s := newStage(t, harbour)
	s.do("alice", move("crate", 0, 9, 0), ack)
	s.do("alice", &Transact{Transaction{Payee: "bob", Amount: amount("1")}}, ack)
	s.restart()
	s.expectAt("crate", 0, 9, 0)
	s.expectBalance("bob", "11")
	if r := s.report; r.Created != 0 || r.Kept != 19 || len(r.Changed)+len(r.LeftAlone) > 0 {
		t.Errorf("got %+v", r)
	}
	other, _ := readTestPlan(strings.Replace(harbour, "id: harbour", "id: desert", 1))
	if _, _, err := Open(other, s.store, s.clock); err == nil || !strings.Contains(err.Error(), "holds the world harbour") {
		t.Errorf("got %v", err)
	}
}

func TestBanEndsPresenceAndPendingRequests(t *testing.T) {
	s := newStage(t, harbour)
	me := s.join("bob").Persona
	knock := s.request("bob", Request{Action: &RightsChange{Location: "studio", Rights: rights(May, "MM-Move")}})
	s.allow(s.Ban("bob", true, s.clock))
	s.expect(s.outcomeOf(knock), InsRights, "banned")
	s.restart()
	s.do("bob", move("ball", 9, 20, 0), InsRights, "banned")
	if _, refusal := s.Join("bob", false, s.clock); refusal == nil || s.item("bob", me).Location != "" || s.inbox("alice") != nil {
		t.Error("bob is still about")
	}
	s.allow(s.Ban("bob", false, s.clock))
	s.do("bob", move("ball", 9, 20, 0), ack)
}
