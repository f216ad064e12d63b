package actions

import (
	"strings"
	"testing"
	"time"

	"github.com/minstance/minstance/spatial"
)

// These try each guard of Rights by the routes that go round it.

func (s *stage) newRoom(who string) string {
	s.t.Helper()
	return s.do(who, &Identify{Location: &box(2, 2, 2)[0]}, ack).Item
}

func (s *stage) let(who, location string, right Right) {
	s.t.Helper()
	s.do("alice", &RightsChange{Location: location, To: who, Rights: []Right{right}}, ack)
}

func (s *stage) sell(seller, buyer, asset string) {
	s.t.Helper()
	s.do(seller, &Post{Asset: asset, Price: amount("1")}, ack)
	s.do(buyer, &Transact{Transaction{Asset: asset}}, ack)
}

func (s *stage) dryRun(who string, action Action) Outcome {
	s.t.Helper()
	return s.request(who, Request{ID: "dry", Action: action, DryRun: true})
}

func TestARightThatNamesOneItemServesForNoOther(t *testing.T) {
	s := newStage(t, harbour+"limits: {public-item-size: 5}")
	me := s.join("bob").Persona
	s.let("bob", "studio", Right{Verb: May, Action: "MM-Add", Item: "ball"})
	s.let("bob", "studio", Right{Verb: May, Action: "MM-Move", Item: "ball"})
	s.do("bob", add("ball", "studio", 0, 0, 0), ack)
	s.do("bob", add(s.newRoom("bob"), "studio", -2, -2, 0), InsRights)
	s.do("bob", add(me, "studio", -2, -2, 0), InsRights, "may not teleport")
	s.do("bob", &Send{To: []string{"studio"}}, InsRights)
	if s.canSee("bob", "safe") || s.MayWatch("bob", Watch{Location: "studio"}) == nil {
		t.Error("bob sees into the studio")
	}

	// Where `public` lets it in, the entry lifts no cap for other Items.
	s.do("bob", &RightsChange{Location: "yard", To: "alice", Rights: []Right{{Verb: May, Action: "MM-Add", Item: "chair"}}}, ack)
	huge := s.do("alice", &Identify{Content: Content{Body: box(20, 1, 1)}}, ack).Item
	s.do("alice", add(huge, "yard", 0, 0, 0), InsRights, "public-item-size")
}

func TestARightToMoveAnItemInOnePlaceLetsItsHolderWatchOnlyThere(t *testing.T) {
	s := newStage(t, harbour)
	s.do("alice", &RightsChange{Item: "crate", To: "bob", Rights: []Right{{Verb: May, Action: "MM-Move", Location: "yard"}}}, ack)
	s.do("alice", move("crate", -20, 0, 0), ack)
	for _, y := range []float64{10, 0} {
		s.do("alice", move("crate", -20, y, 0), ack)
		shown := eventsOf[*ItemShown](s)
		if want := y == 10; shown[len(shown)-1].Movers.Includes("bob") != want || (s.MayWatch("bob", Watch{Item: "crate"}) == nil) != want {
			t.Errorf("at y = %v, bob is wrongly let watch, or not", y)
		}
	}
}

func TestARoomGivesNoSightOfOrPowerOverWhatItIsPutOver(t *testing.T) {
	s := newStage(t, harbour)
	s.do("alice", add("note", "studio", 0, 0, 0), ack)
	s.let("bob", "studio", Right{Verb: May, Action: "MM-Add"})
	room := s.newRoom("bob")
	s.do("bob", add(room, "studio", 0, 0, 0), ack)
	s.let("bob", "studio", Right{Verb: MayNot, Action: "MM-Add"})
	expectSafe := func() {
		t.Helper()
		s.do("bob", &Hide{Item: "note"}, InsRights)
		if s.canSee("bob", "note") || s.item("alice", "note").Location != "studio" {
			t.Fatal("the note is in bob's room")
		}
		if r := s.do("bob", add("ball", room, 0, 0, 0), Clash).Refusal; r.With != "" || r.Normal != nil {
			t.Fatalf("got %+v", r)
		}
	}
	expectSafe()
	s.restart()
	s.do("alice", move("note", 20.1, 20, 0), ack)
	s.do("alice", &PropertyChange{Item: "note", Resize: &spatial.Vec{X: 1.1, Y: 1, Z: 1}}, ack)
	expectSafe()

	// Once it has left, it comes back only as any Item would.
	s.do("alice", move("note", 17.5, 20, 0), ack)
	s.do("alice", move("note", 20, 20, 0), InsRights, room)
	s.do("bob", &License{Asset: room, To: []string{"alice"}, Rights: mayMove}, ack)
	s.do("alice", move("note", 20, 20, 0), ack)
	if !s.canSee("bob", "note") {
		t.Error("the note was brought in, and bob does not see it")
	}
}

func TestARoomDoesNotCatchWhatIsOnItsWayThrough(t *testing.T) {
	s := newStage(t, harbour)
	s.do("alice", add("chair", "studio", 0, 3, 0), ack)
	s.do("alice", timed("chair", [3]float64{0, 17, 20}, [3]float64{3, 20, 20}), ack)
	s.let("bob", "studio", Right{Verb: May, Action: "MM-Add"})
	s.do("bob", add(s.newRoom("bob"), "studio", 0, 0, 0), ack)
	for range 4 {
		s.wait(time.Second)
		if s.canSee("bob", "chair") {
			t.Fatal("bob sees the chair")
		}
	}
}

func TestErrorsAboutAPrivateItemAreAllTheSame(t *testing.T) {
	s := newStage(t, harbour)
	here := spatial.At(20, 23.5, 0)
	for _, probe := range []struct {
		name    string
		actions []Action
	}{
		{"Property Change", []Action{
			&PropertyChange{Item: "safe", Resize: &spatial.Vec{X: 1, Y: 1, Z: 1}},
			&PropertyChange{Item: "safe", Resize: &spatial.Vec{X: 2, Y: 1, Z: 1}},
			&PropertyChange{Item: "safe", Resize: &spatial.Vec{X: 1e6, Y: 1, Z: 1}},
		}},
		{"MM-Move", []Action{
			&Move{Item: "safe", Stop: true, Location: "studio"}, &Move{Item: "safe", Stop: true, Location: "yard"},
			&Move{Item: "safe", Trajectory: []spatial.Pose{here, spatial.At(999, 0, 0)}},
			&Move{Item: "safe", Trajectory: []spatial.Pose{{}, spatial.At(999, 0, 0)}},
			&Move{Item: "safe", To: spatial.At(999, 0, 0), Walk: true},
		}},
		{"MM-Add", []Action{add("safe", "square", 49.4, 0, 0), add("safe", "square", 49.6, 0, 0)}},
	} {
		for _, action := range probe.actions {
			r := s.expect(s.dryRun("bob", action), InsRights).Refusal
			if want := "bob lacks the Right to " + probe.name + " on safe"; r.Reason != want {
				t.Errorf("%+v: %s", action, r.Reason)
			}
		}
	}
	s.do("bob", add("safe", "nowhere", 0, 0, 0), MLocOOR, "no M-Location")
}

func TestAClashMapsNoRoomThatTheCallerCannotSeeInto(t *testing.T) {
	s := newStage(t, harbour)
	s.let("bob", "studio", Right{Verb: May, Action: "MM-Move", Item: "ball"})
	s.do("bob", move("ball", 20, 20, 0), ack)
	for _, walk := range []bool{false, true} {
		r := s.expect(s.dryRun("bob", &Move{Item: "ball", To: spatial.At(20, 23.4, 0), Walk: walk}), Clash).Refusal
		if *r != (Refusal{Code: Clash, Reason: "ball would hit something"}) {
			t.Errorf("got %+v", r)
		}
	}
	if r := s.expect(s.dryRun("bob", &Move{Item: "ball", To: spatial.At(20, 21, 0), Walk: true}), ack); r.Reached != nil {
		t.Error("a dry run tells the height of the floor")
	}
}

func TestATwinShowsNothingThatItsMakerMayNotSee(t *testing.T) {
	vault := "  - {id: vault, in: lab, min: [8, 0, 0], max: [12, 8, 3], owner: bob}\nitems:"
	s := newStage(t, strings.Replace(streets, "\nitems:", "\n"+vault, 1)+"  - {id: gem, owner: bob, body: *cube, at: vault, position: [10, 1, 0]}")
	s.do("alice", mirror("gem", "square"), InsRights, "UM-Actuate on gem")

	s.let("bob", "lab", Right{Verb: May, Action: "MU-Move"})
	s.let("bob", "lab", Right{Verb: May, Action: "Trajectory"})
	s.tell("robot", s.do("bob", muMove("gem", 103, 1), ack).Command, CommandDone)
	twin := s.do("alice", mirror("gem", "square"), ack).Item
	s.do("bob", &MUMove{*timed("gem", [3]float64{0, 103, 1}, [3]float64{7, 110, 1})}, ack)
	if s.item("carol", twin).Path != nil {
		t.Error("the twin shows the way into the vault")
	}
	s.wait(8 * time.Second)
	if s.canSee("carol", twin) {
		t.Error("the twin has followed it into the vault")
	}
}

func TestANewerNoBeatsAnOlderYes(t *testing.T) {
	knock, bar := &RightsChange{Location: "studio", Rights: mayMove}, Right{Verb: MayNot, Action: "MM-Move"}
	t.Run("while others are still asked", func(t *testing.T) {
		s := newStage(t, harbour)
		s.answer("alice", s.ask("carol", knock), true, false) // so carol has a say
		out := s.answer("alice", s.ask("bob", knock), true)
		s.let("bob", "studio", bar)
		s.restart()
		s.expect(s.answer("carol", out, true), InsRights, "May Not since")
	})
	t.Run("once it is paid for, even if the bar was there before", func(t *testing.T) {
		s := newStage(t, harbour+"prices: {Rights Change: {model: PayPerUse, price: 1, discounts: [{type: Fixed, value: 1, processes: [alice]}]}}")
		s.let("bob", "studio", bar)
		paid := s.pay("bob", s.answer("alice", s.request("bob", Request{Action: knock, SPM: &SPM{}}), true).Response.SPM)
		s.let("bob", "studio", bar)
		s.restart()
		s.spend("bob", knock, paid, InsRights, "May Not since")
		// It may ask anew, and the payment is still good.
		s.expect(s.answer("alice", s.request("bob", Request{Action: knock, SPM: paid}), true), ack)
	})
	t.Run("a yes after the bar lifts it", func(t *testing.T) {
		s := newStage(t, harbour)
		out := s.ask("bob", knock)
		s.let("bob", "studio", bar)
		s.expect(s.answer("alice", out, true), ack)
	})
	t.Run("after a Remove the owner is asked again", func(t *testing.T) {
		s := newStage(t, harbour+"prices: {Rights Change: {model: PayPerUse, price: 1, discounts: [{type: Fixed, value: 1, processes: [alice]}]}}")
		s.let("bob", "studio", Right{Verb: May, Action: "MM-Move", For: time.Hour})
		paid := s.pay("bob", s.answer("alice", s.request("bob", Request{Action: knock, SPM: &SPM{}}), true).Response.SPM)
		s.do("alice", &RightsChange{Location: "studio", To: "bob", Rights: mayMove, Remove: true}, ack)
		s.expectAsked(s.request("bob", Request{Action: knock, SPM: paid}), "alice")
	})
	t.Run("a standing yes", func(t *testing.T) {
		s := newStage(t, strings.Replace(harbour, "{id: alice, balance: 100}", "{id: alice, consent: accept}", 1))
		s.let("bob", "studio", bar)
		s.do("bob", knock, InsRights, "alice does not consent")
	})
}

func TestRightsChangeReportsItsFutureRights(t *testing.T) {
	s := newStage(t, harbour)
	change := &RightsChange{Item: "crate", To: "bob", Rights: mayMove, FutureRights: rights(May, "Rights Change")}
	if got := s.do("alice", change, ack).FutureRights; len(got) != 1 || got[0].Action != "Rights Change" || got[0].Verb != May {
		t.Errorf("got %+v", got)
	}
	change.FutureRights = nil
	if got := s.do("alice", change, ack); got.FutureRights != nil || len(got.Rights) != 1 {
		t.Errorf("got %+v", got)
	}
}

// copyOf has bob convert a text of alice's that has the ID "poem", and that he may also place.
func copyOf(t *testing.T) (s *stage, derived string) {
	s = newStage(t, harbour)
	s.do("alice", &UMCapture{Location: "lab", Item: "poem", Content: text("verse")}, ack)
	s.do("alice", &RightsChange{Item: "poem", To: "bob", Rights: rights(May, "Convert"), FutureRights: mayMove}, ack)
	return s, s.do("bob", &Convert{Item: "poem", Qualifier: "UTF-16"}, ack).Item
}

func TestABondFollowsTheThingAndNotItsID(t *testing.T) {
	s, derived := copyOf(t)
	s.let("bob", "studio", Right{Verb: May, Action: "MM-Add", Item: "poem"})
	s.do("alice", &Hide{Item: "poem", Destroy: true}, ack)
	s.let("bob", "lab", Right{Verb: May, Action: "UM-Capture"})
	s.do("bob", &UMCapture{Location: "lab", Item: "poem"}, ack)
	for range 2 {
		s.do("bob", add(derived, "yard", 0, 0, 0), InsRights, "made from poem")
		s.do("bob", add("poem", "studio", 0, 0, 0), InsRights, "in studio") // nor does a narrow Right follow the ID
		s.restart()
	}
}

func TestABondThatIsLiftedStaysSo(t *testing.T) {
	s, derived := copyOf(t)
	s.sell("alice", "bob", "poem")
	s.sell("bob", "carol", "poem")
	s.restart()
	s.do("bob", add(derived, "yard", 0, 0, 0), ack)
}

func TestABoundCopyIsNotSharedWithoutConsent(t *testing.T) {
	s, derived := copyOf(t)
	s.do("bob", &Convert{Item: "poem", Qualifier: "UTF-16", Recipient: "carol"}, InsRights, "consent")
	s.do("bob", &Convert{Item: derived, Qualifier: "UTF-8", Recipient: "carol"}, InsRights, "consent")
	s.do("bob", &License{Asset: derived, To: []string{"carol"}, Rights: rights(May, "Convert")}, InsRights, "made from poem")
	s.do("bob", &Convert{Item: "poem", Qualifier: "UTF-16", Recipient: "alice"}, ack)
}

func TestConvertTakesItsProcessesAsThePageNamesThem(t *testing.T) {
	s := newStage(t, harbour)
	document := func(holder string) string {
		return `{"Header": "MMM-CVP-V2.2", "ConvertPARQ": {"RQ1": {"Complement": "Nil", "ItemID": "wedge"},
			"RQ2": {"Complement": "At", "ProcessID": "` + holder + `"}, "RQ4": {"Complement": "With", "ModelQualifier": "STL"},
			"RQ5": {"Complement": "At", "ProcessID": "carol"}}}`
	}
	s.expect(s.send("alice", document("bob")), IncID, "bob does not hold")
	made := s.expect(s.send("alice", document("alice")), ack).Item
	if s.inbox("carol")[0].Item != made || !s.canSee("carol", made) {
		t.Error("carol was not sent it")
	}
}

func TestOneWayIntoAULocationIsEnoughToSeeIntoIt(t *testing.T) {
	for _, ways := range [][2]string{{"MU-Add", "MU-Move"}, {"MU-Move", "MU-Add"}} {
		s := newStage(t, harbour)
		s.let("bob", "lab", Right{Verb: May, Action: ways[0]})
		s.let("bob", "lab", Right{Verb: MayNot, Action: ways[1]})
		if !s.canSee("bob", "bench") {
			t.Errorf("bob may %s in the lab, and a bar on %s hides it", ways[0], ways[1])
		}
		s.let("bob", "lab", Right{Verb: MayNot, Action: ways[0]})
		if s.canSee("bob", "bench") {
			t.Error("bob is barred both ways, and sees into the lab")
		}
	}
}

func TestWhoMayMoveAnRItemMayWatchFromIt(t *testing.T) {
	s := newStage(t, harbour)
	s.do("alice", &License{Asset: "bench", To: []string{"bob"}, Rights: rights(May, "MU-Move")}, ack)
	s.allow(s.MayWatch("bob", Watch{Item: "bench"}))
	if s.MayWatch("carol", Watch{Item: "bench"}) == nil {
		t.Error("carol may not move the bench, and watches from it")
	}
}

func TestARefusedTwinDoesNotTellWhetherItsRItemIsPlaced(t *testing.T) {
	closet := "\n  - {id: closet, in: lab, min: [0, 0, 0], max: [2, 2, 3], owner: bob}\nitems:"
	s := newStage(t, strings.Replace(harbour, "\nitems:", closet, 1)+"  - {id: drone, owner: bob, body: *cube}")
	tie := &UMActuate{Source: "lab", RItem: "drone", Location: "square"}
	whileHeld := s.do("alice", tie, InsRights).Refusal.Reason
	s.do("bob", &MUAdd{RItem: "drone", Location: "closet", At: spatial.At(1, 1, 0)}, ack)
	s.do("alice", tie, InsRights, whileHeld)
}

func TestAConsentDoesNotPassToAnotherItemWithTheSameID(t *testing.T) {
	s := newStage(t, harbour+"prices: {Rights Change: {model: PayPerUse, price: 1}}")
	photo := &UMCapture{Location: "lab", Item: "photo", Content: text("for bob")}
	s.do("alice", photo, ack)
	ask := &RightsChange{Item: "photo", Rights: rights(May, "Convert")}
	quote := s.expect(s.answer("alice", s.request("bob", Request{Action: ask, SPM: &SPM{}}), true), ack).SPM
	payment := s.do("bob", &Transact{*quote.Transaction}, ack).SPM

	s.do("alice", &Hide{Item: "photo", Destroy: true}, ack)
	photo.Content = text("not for bob")
	s.do("alice", photo, ack)
	s.restart()
	s.expect(s.request("bob", Request{Action: ask, SPM: payment}), pending)
	if s.canSee("bob", "photo") {
		t.Error("bob reads a photo that alice never consented to")
	}
}

func TestValidateTellsAStrangerNothingOfABoundCopy(t *testing.T) {
	s := newStage(t, harbour)
	inYard := Right{Verb: May, Action: "MM-Add", Location: "yard"}
	s.do("alice", &License{Asset: "note", To: []string{"bob"}, Rights: append(rights(May, "Modify"), inYard)}, ack)
	derived := s.do("bob", &Modify{"note", text("mine")}, ack).Item
	ask := &Validate{Process: "bob", Item: derived, Rights: rights(May, "MM-Add")}
	s.do("carol", ask, InsRights, "may not ask")
	s.do("bob", add(derived, "yard", 0, 0, 0), ack)
	s.do("carol", ask, InsRights, "may not ask")
	s.do("bob", ask, ack)
}

func TestARoomGivesNoSightOfWhatItOnlyTouches(t *testing.T) {
	s := newStage(t, harbour)
	poem := s.do("alice", &Identify{Content: text("verse")}, ack).Item
	s.do("alice", add(poem, "studio", 0, 0, 0), ack)
	s.do("alice", add("note", "studio", 1.5, 0, 0), ack)
	s.let("bob", "studio", Right{Verb: May, Action: "MM-Add"})
	s.do("bob", add(s.newRoom("bob"), "studio", 0, 0, 0), ack)
	if s.canSee("bob", "note") {
		t.Error("bob sees the note that stands against his room")
	}
	if s.canSee("bob", poem) {
		t.Error("bob sees the poem, which has no body, on the floor of his room")
	}
	s.do("bob", &Hide{Item: poem}, InsRights)
}

func TestAnItemWithNoBodyOnTheFloorIsInItsLocation(t *testing.T) {
	s := newStage(t, harbour)
	poem := s.do("bob", &Identify{Content: text("verse")}, ack).Item
	s.do("bob", add(poem, "square", 20, 20, 0), InsRights, "studio")
	s.do("bob", add(poem, "square", 10, 10, 0), ack)
	s.do("bob", move(poem, 20, 20, 0), InsRights, "studio")

	// Its host can send it back, and so a room with no walls.
	s.let("bob", "studio", Right{Verb: May, Action: "MM-Add"})
	room := s.newRoom("bob")
	s.do("bob", add(room, "studio", -2, -2, 0), ack)
	s.do("bob", add(poem, "studio", 0, 0, 0), ack)
	s.do("bob", move(poem, 20, 21, 0), ack)
	s.do("alice", &Hide{Item: poem}, ack)
	s.do("alice", &Hide{Item: room}, ack)
}

func TestControlOfAnEntryEndsWithItsWindow(t *testing.T) {
	s := newStage(t, harbour)
	duty := &RightsChange{Process: "bob", Rights: []Right{{Verb: Must, Action: "MM-Send", For: time.Minute}}, FutureRights: rights(May, "Rights Change")}
	s.expect(s.answer("bob", s.request("alice", Request{Action: duty}), true), ack)
	// A Must stays listed after its window, but gives no power any more.
	s.wait(time.Minute)
	s.do("alice", &RightsChange{Process: "bob", Rights: rights(MayNot, "MM-Send")}, pending)
}
