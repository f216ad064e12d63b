package actions

import (
	"encoding/json"
	"slices"
	"testing"
)

func TestAMessageIsFoundByTheIDThatItsSenderChose(t *testing.T) {
	s := newStage(t, harbour)
	send := func(from, to, text string) {
		s.do(from, &Send{To: []string{to}, Message: json.RawMessage(`{"MessageID": "hi", "MessageData": [{"MessageData": "` + text + `"}]}`)}, ack)
	}
	read := func(who string) string {
		e, refusal := s.AnyItem(who, "hi")
		if refusal != nil {
			return string(refusal.Code)
		}
		deliveries, _ := ReadInbox(s.store, e.Inbox, e.Delivery-1, 1)
		var m Message
		_ = json.Unmarshal(deliveries[0].Frame, &m)
		return m.Text
	}
	expect := func(want ...string) {
		t.Helper()
		if got := []string{read("alice"), read("bob"), read("carol"), read("robot")}; !slices.Equal(got, want) {
			t.Fatalf("got %q, want %q", got, want)
		}
	}
	send("alice", "bob", "one")
	expect("one", "one", "InsRights", "InsRights")
	send("carol", "robot", "two")
	s.restart()
	expect("one", "one", "two", "two")
	s.Confirm("bob", s.inbox("bob")[0].ID)
	s.Confirm("robot", s.inbox("robot")[0].ID)
	expect("IncID", "IncID", "IncID", "IncID")
}

func TestRightsChangeFindsTheKindOfItsTarget(t *testing.T) {
	s := newStage(t, harbour)
	mayMove := rights(May, "MM-Move")
	if r := s.do("alice", &RightsChange{Target: "crate", To: "bob", Rights: mayMove}, ack); r.Item != "crate" {
		t.Fatalf("got %+v", r)
	}
	if r := s.do("alice", &RightsChange{Target: "studio", To: "carol", Rights: mayMove}, ack); r.Location != "studio" {
		t.Fatalf("got %+v", r)
	}
	// bob is not asked about alice's studio; alice is, and bob is about himself.
	enter := []Right{{Verb: May, Action: "MM-Move", Item: "persona-bob", Location: "studio"}}
	s.do("alice", &RightsChange{Target: "bob", Rights: enter}, ack)
	if !s.canSee("bob", "safe") {
		t.Fatal("bob was not let in")
	}
	s.do("carol", &RightsChange{Target: "robot", Rights: []Right{{Verb: May, Action: "MM-Move", Location: "studio"}}}, pending)
	s.do("alice", &RightsChange{Target: "bob", Rights: rights(MayNot, "MM-Send")}, pending)
	s.do("alice", &RightsChange{Target: "nobody", Rights: enter}, IncID)
}
