package actions

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/minstance/minstance/actions/internal/records"
)

var mayMove = rights(May, "MM-Move")

func (s *stage) ask(who string, c *RightsChange) Outcome {
	s.t.Helper()
	return s.request(who, Request{Action: c})
}

// expectAsked fails unless exactly these Processes have the consent request.
func (s *stage) expectAsked(out Outcome, want ...string) {
	s.t.Helper()
	s.expect(out, pending)
	got := slices.DeleteFunc([]string{"alice", "bob", "carol", "grump", "robot"}, func(who string) bool {
		return !slices.ContainsFunc(s.inbox(who), func(m Message) bool { return m.Type == "consent" && m.ID == out.Pending })
	})
	if !slices.Equal(got, want) {
		s.t.Fatalf("asked %v, want %v", got, want)
	}
}

func TestAccessIsAskedForGrantedAndRevoked(t *testing.T) {
	s := newStage(t, harbour)
	knock := Request{ID: "knock", Action: &RightsChange{Location: "studio", Rights: mayMove}}
	out := s.request("bob", knock)
	s.expectAsked(out, "alice")
	if m := s.inbox("alice")[0]; m.Text != "bob asks that bob may MM-Move in studio" || m.From != "bob" || s.Confirm("alice", m.ID) {
		t.Errorf("alice has %+v", m)
	}
	s.do("bob", move("ball", 18, 20, 0), InsRights) // the world goes on
	s.restart()
	if again := s.request("bob", knock); again.Pending != out.Pending || s.Consent("bob", Answer{ID: out.Pending, Accept: true}, s.clock) == nil {
		t.Fatal("the request should still wait, and for alice")
	}
	r := s.expect(s.answer("alice", out, true), ack)
	if r.Location != "studio" || r.Revision != 1 || r.Licences != nil || len(r.Rights) != 1 || r.Rights[0].Verb != May {
		t.Errorf("got %s", r.document)
	}
	if again := s.expect(s.request("bob", knock), ack); string(again.document) != string(r.document) || !s.canSee("bob", "safe") {
		t.Errorf("got %s", again.document)
	}
	s.do("bob", move("ball", 18, 20, 0), ack)

	// A guest has no veto, over other guests or over its own leaving.
	s.expectAsked(s.ask("carol", &RightsChange{Location: "studio", Rights: mayMove}), "alice")
	if r := s.do("alice", &RightsChange{Location: "studio", To: "bob", Rights: mayMove, Remove: true}, ack); r.Revision != 2 || r.Rights[0].Verb != MayNot {
		t.Errorf("got %s", r.document)
	}
	if s.canSee("bob", "safe") || len(s.Rights("bob")) > 0 {
		t.Error("bob still has access")
	}
}

func TestHoldersOfAnItemMustConsentAndOneNoEndsIt(t *testing.T) {
	s := newStage(t, harbour)
	r := s.do("alice", &RightsChange{Item: "crate", To: "bob", Rights: mayMove}, ack)
	if l := r.Licences[0]; r.Item != "crate" || !l.Final || l.Asset != "crate" || l.Licensor != "alice" || l.Licensee != "bob" {
		t.Errorf("got %s", r.document)
	}
	out := s.ask("carol", &RightsChange{Item: "crate", Rights: mayMove})
	s.expectAsked(out, "alice", "bob")
	s.expect(s.answer("bob", out, false), InsRights, "bob does not consent")
	if ended := eventsOf[*Withdrawn](s); s.inbox("alice") != nil || !slices.Equal(ended[0].Processes, []string{"alice"}) {
		t.Error("alice is still being asked")
	}
	s.expectAsked(s.ask("alice", &RightsChange{Item: "crate", To: "bob", Rights: rights(MayNot, "MM-Move")}), "bob")
	s.do("alice", &RightsChange{Item: "crate", To: "carol", Rights: rights(MayNot, "MM-Move")}, ack) // she holds nothing
}

func TestPendingRequestIsCheckedAgainstTheHoldersOfNow(t *testing.T) {
	s := newStage(t, harbour)
	out := s.ask("carol", &RightsChange{Item: "crate", Rights: mayMove})
	s.do("alice", &RightsChange{Item: "crate", To: "bob", Rights: mayMove}, ack)
	s.expectAsked(s.answer("alice", out, true), "bob")

	s.do("alice", &Post{Asset: "crate", Price: amount("0")}, ack)
	s.do("grump", &Transact{Transaction{Asset: "crate"}}, ack)
	s.expect(s.answer("bob", out, true), InsRights, "grump")
}

func TestSilenceIsInsRightsAndPendingRequestsAreLimited(t *testing.T) {
	s := newStage(t, harbour+"limits: {pending-consents: 2, consent-time: 1m}")
	knock := &RightsChange{Location: "studio", Rights: mayMove}
	out := s.ask("bob", knock)
	s.do("bob", knock, pending)
	s.do("bob", knock, InsRights, "pending-consents")
	s.restart()
	s.wait(time.Minute)
	s.expect(s.outcomeOf(out), InsRights, "alice did not answer")
	s.do("alice", &RightsChange{Location: "studio", To: "bob", Rights: rights(MayNot, "Rights Change")}, ack)
	s.do("bob", knock, InsRights, "barred")
	if s.inbox("alice") != nil {
		t.Error("alice is still being asked")
	}
}

func TestControlMakesAGrantRevocable(t *testing.T) {
	revoke := &RightsChange{Item: "crate", To: "bob", Rights: mayMove, Remove: true}
	s := newStage(t, harbour)
	s.do("alice", &RightsChange{Item: "crate", To: "bob", Rights: mayMove, FutureRights: rights(May, "Rights Change")}, ack)
	s.restart()
	s.do("alice", &RightsChange{Item: "crate", To: "robot", Rights: rights(May, "Hide"), FutureRights: rights(May, "Rights Change")}, ack)
	s.do("alice", revoke, ack)

	s.expect(s.answer("alice", s.ask("bob", &RightsChange{Item: "crate", Rights: mayMove}), true, true), ack)
	s.do("alice", revoke, ack)

	s.expect(s.answer("alice", s.ask("bob", &RightsChange{Location: "studio", Rights: mayMove}), true, false), ack)
	s.expectAsked(s.ask("alice", &RightsChange{Location: "studio", To: "bob", Rights: rights(MayNot, "MM-Move")}), "bob")
}

func TestRightsOfAProcessNeedItsConsentAndTheOwners(t *testing.T) {
	s := newStage(t, harbour)
	enter := func(verb Verb) string { // as MPAI's client words it
		return fmt.Sprintf(`{"Header": "MMM-RCP-V2.2", "RightsChangePARQ": {"RQ1": {"Complement": "Nil", "ProcessID": "bob"},
			"RQ2": {"Complement": "With", "NewRights": {"RightsData": [{"DeonticVerb": %q, "Level": "Granted", "PAIDOrPA": [{"ProcessAction":
			{"Header": "MMM-2MP-V2.2", "Time": {"SimpleTimeData": [{"FlagsByte": 3, "StartTime": 1767254400000, "EndTime": 1767254400000}]}, "MMMovePARQ": {
			"RQ1": {"Complement": "Nil", "ItemID": "ball"}, "RQ3": {"Complement": "To", "PointOfView2": {"PointOfViewID": "studio"}}}}}]}]}}}}`, verb)
	}
	s.expectAsked(s.send("carol", enter(May)), "alice", "bob")
	s.expectAsked(s.send("bob", enter(May)), "alice")
	r := s.expect(s.answer("bob", s.send("alice", enter(May)), true), ack)
	if want := (Right{Verb: May, Action: "MM-Move", Item: "ball", Location: "studio", Level: Granted}); r.Process != "bob" || r.Rights[0] != want {
		t.Errorf("got %s", r.document)
	}
	s.do("bob", along(s.join("bob").Persona, [2]float64{0, -20}, [2]float64{20, -20}, [2]float64{20, 18}), InsRights)
	s.do("bob", move("ball", 18, 20, 0), ack)
	s.do("bob", move("ball", 10, 20, 0), ack)
	s.expect(s.send("alice", enter(MayNot)), ack)
	s.do("bob", move("ball", 18, 20, 0), InsRights)
}

func TestNobodyGainsARightByAsking(t *testing.T) {
	s := newStage(t, harbour)
	s.do("bob", &RightsChange{Process: "bob", Rights: mayMove}, ack)
	s.do("bob", &RightsChange{Location: "square", Rights: rights(May, "Hide")}, InsRights, "no owner")
	r := s.expect(s.request("bob", Request{ID: "self", Action: move("ball", 9, 20, 0), Rights: []Right{
		{Verb: May, Action: "hide"}, {Verb: May, Action: "self"}, {Verb: May, Action: "MM-Add", Location: "square"},
		{Verb: May, Action: "MM-Move", Item: "crate"}, {Verb: Must, Action: "MM-Move", Location: "studio"}, {Verb: May, Action: "Soar"},
	}}), ack)
	want := []Right{{Verb: May, Action: "Hide", Level: Internal}, {Verb: May, Action: "MM-Move", Level: Internal}, {Verb: May, Action: "MM-Add", Location: "square", Level: Granted}}
	if !slices.Equal(r.Rights, want) {
		t.Errorf("got %+v", r.Rights)
	}
	s.do("bob", move("crate", 1, 0, 0), InsRights)
	s.do("bob", move("ball", 18, 20, 0), InsRights)

	bar := &RightsChange{Process: "bob", Rights: rights(MayNot, "MM-Send")}
	s.expect(s.answer("bob", s.ask("alice", bar), true), ack)
	s.do("bob", &Send{To: []string{"carol"}}, InsRights, "barred")
	bar.Remove = true
	s.expectAsked(s.ask("bob", bar), "alice")
}

func TestFinalRightsLastNoLongerThanTheEntitlement(t *testing.T) {
	s := newStage(t, harbour)
	s.do("alice", &RightsChange{Item: "crate", To: "bob", Rights: []Right{{Verb: May, Action: "MM-Move", For: time.Hour}}}, ack)
	r := s.expect(s.request("bob", Request{Action: move("crate", 1, 0, 0), Rights: rights(May, "MM-Move", "Hide")}), ack)
	if len(r.Rights) != 1 || !r.Rights[0].Until.Equal(epoch.Add(time.Hour)) {
		t.Errorf("got %+v", r.Rights)
	}
}

func TestMayNotBeatsPublicButNotTheOwner(t *testing.T) {
	s := newStage(t, harbour)
	s.do("bob", &RightsChange{Location: "yard", To: "alice", Rights: rights(MayNot, "MM-Add")}, ack)
	s.do("alice", add("chair", "yard", 0, 0, 0), InsRights, "barred")
	if r := s.do("bob", &RightsChange{Location: "yard", Rights: rights(MayNot, "MM-Add")}, ack); r.Rights[0].Verb != May {
		t.Errorf("got %+v", r.Rights)
	}
	s.do("bob", add("ball", "yard", 0, 0, 0), ack)
}

func TestWindowOpensAndClosesOnTime(t *testing.T) {
	s := newStage(t, harbour)
	s.do("alice", &RightsChange{Location: "studio", To: "bob", Rights: []Right{{Verb: May, Action: "MM-Move", From: epoch.Add(time.Hour), Until: epoch.Add(2 * time.Hour)}}}, ack)
	s.restart()
	for i, want := range []bool{false, true, false} {
		shown := slices.DeleteFunc(eventsOf[*LocationShown](s), func(e *LocationShown) bool { return e.Location.ID != "studio" })
		if s.canSee("bob", "safe") != want || shown[len(shown)-1].Audience.Includes("bob") != want {
			t.Errorf("after %d h bob's view is not %t", i, want)
		}
		s.wait(time.Hour)
	}
	if len(s.store.tables[records.GrantTable]) > 0 {
		t.Error("the expired Right is still stored")
	}
}

func TestMustIsAskedOfItsHolderAndReported(t *testing.T) {
	s := newStage(t, harbour)
	out := s.ask("alice", &RightsChange{Item: "crate", To: "bob", Rights: []Right{
		{Verb: Must, Action: "MM-Move", Location: "yard", For: time.Hour}, {Verb: Must, Action: "Hide", For: time.Hour},
	}})
	s.expectAsked(out, "bob")
	s.expect(s.answer("bob", out, true), ack)
	s.do("bob", move("crate", 1, 0, 0), InsRights) // it is narrowed to the yard
	s.do("bob", move("crate", -20, 20, 0), ack)
	s.wait(2 * time.Hour)
	s.restart()
	held, _ := s.Holders("alice", Watch{Item: "crate"})
	if len(held) != 2 || held[0].Action != "Hide" || *held[0].Met || !*held[1].Met || len(s.Rights("bob")) != 2 {
		t.Errorf("got %s", mustJSON(held))
	}
	s.do("bob", &Hide{Item: "crate"}, ack) // by now only because it is in his yard
	if _, refusal := s.Holders("bob", Watch{Location: "studio"}); refusal == nil {
		t.Error("a stranger lists the holders")
	}
}

func TestRightNamesAnEarlierRequestByItsID(t *testing.T) {
	s := newStage(t, harbour)
	s.expect(s.request("alice", Request{ID: "add-7", Action: add("chair", "square", 0, 9, 0)}), ack)
	s.do("alice", &RightsChange{Process: "robot", Rights: rights(May, "add-8")}, IncID, "add-8")
	s.do("alice", &RightsChange{Process: "robot", Rights: rights(May, "add-7")}, ack)
	s.do("robot", add("chair", "square", 0, 12, 0), ack)
	s.do("robot", add("crate", "square", 0, 15, 0), InsRights)
}
