package actions

import (
	"encoding/json"
	"testing"
	"time"
)

func TestValidateSaysWhatAProcessMayDoNow(t *testing.T) {
	s := newStage(t, harbour)
	mayMove := rights(May, "MM-Move")
	ask := &Validate{Process: "bob", Item: "crate", Rights: mayMove}
	if r := s.do("alice", ask, InsRights, "not so that bob may MM-Move crate"); r.Refusal.Missing.Item != "crate" {
		t.Fatalf("got %+v", r.Refusal.Missing)
	}
	s.do("alice", &RightsChange{Item: "crate", To: "bob", Rights: []Right{{Verb: May, Action: "MM-Move", For: time.Hour}}}, ack)
	if r := s.do("alice", ask, ack); r.Process != "bob" || len(r.Rights) != 1 || r.Rights[0].Item != "crate" || !r.Rights[0].Until.Equal(epoch.Add(time.Hour)) {
		t.Fatalf("got %+v", r)
	}
	s.do("bob", &Validate{Item: "crate", Rights: rights(May, "MM-Move", "Hide")}, InsRights, "Hide")
	s.do("bob", &Validate{Item: "crate", Rights: []Right{{Verb: May, Action: "MM-Move", For: 2 * time.Hour}}}, InsRights, "until")
	s.do("bob", &Validate{Item: "crate", Location: "square", Rights: mayMove}, ack)
	s.do("bob", &Validate{Item: "crate", Location: "studio", Rights: mayMove}, InsRights, "in studio")
	s.do("bob", &Validate{Item: "crate", Rights: rights(MayNot, "MM-Move")}, InsRights)
	s.do("bob", &Validate{Rights: mayMove}, FaultyPA, "names no Item")
	s.wait(time.Hour)
	s.do("alice", ask, InsRights)

	s.do("bob", &RightsChange{Location: "yard", To: "carol", Rights: rights(MayNot, "MM-Move")}, ack)
	s.do("bob", &Validate{Process: "carol", Location: "yard", Rights: rights(MayNot, "MM-Move")}, ack)
	s.do("bob", &Validate{Process: "carol", Location: "yard", Rights: mayMove}, InsRights)
	s.do("bob", &Validate{Process: "alice", Location: "yard", Rights: mayMove}, ack)
}

func TestValidateTellsAStrangerNothing(t *testing.T) {
	s := newStage(t, harbour)
	ask := &Validate{Process: "bob", Item: "crate", Rights: rights(May, "MM-Move")}
	before := s.do("carol", ask, InsRights, "may not ask").Refusal
	s.do("alice", &RightsChange{Item: "crate", To: "bob", Rights: ask.Rights, FutureRights: ask.Rights}, ack)
	if after := s.do("carol", ask, InsRights).Refusal; *after != *before {
		t.Fatalf("%v became %v", before, after)
	}
	s.do(Operator, ask, ack)
	s.do("alice", &RightsChange{Item: "crate", To: "carol", Rights: rights(May, "Validate")}, ack)
	s.do("carol", ask, ack)

	// A U-Location's device guards its door.
	s.do("robot", &Validate{Process: "bob", Location: "lab", Rights: rights(May, "MU-Add")}, InsRights, "not so")
	s.do("alice", &Hide{Item: "wall"}, ack)
	s.do("carol", &Validate{Process: "alice", Item: "wall", Rights: ask.Rights}, IncID)
}

func TestValidateALicence(t *testing.T) {
	s := newStage(t, harbour)
	terms := []Right{{Verb: May, Action: "MM-Move", For: time.Hour}}
	offer := s.do("alice", &License{Asset: "crate", To: []string{"bob"}, Rights: terms, Price: amount("2")}, ack).Licences[0]
	ask := &Validate{Process: "bob", Licence: offer.ID}
	unpaid := s.do("carol", ask, InsRights).Refusal
	s.do("alice", ask, InsRights, "no Licence")

	paid := s.do("bob", &Transact{*offer.Transaction}, ack).Licences[0]
	s.restart()
	if l := s.do("alice", ask, ack).Licences[0]; l.ID != offer.ID || l.Asset != "crate" || l.Licensor != "alice" || l.Licensee != "bob" || !l.Final {
		t.Fatalf("got %+v", l)
	}
	if now := s.do("carol", ask, InsRights).Refusal; *now != *unpaid {
		t.Fatalf("%v became %v", unpaid, now)
	}
	s.do("alice", &Validate{Process: "carol", Licence: offer.ID}, InsRights)

	show := func(l Licence) Outcome {
		text, _ := json.Marshal(&l)
		return s.send("alice", `{"Header": "MMM-VLP-V2.2", "ValidatePARQ": {"RQ4": {"Licence": `+string(text)+`}}}`)
	}
	s.expect(show(paid), ack)
	forged := paid
	forged.Rights = append(rights(May, "Modify"), paid.Rights...)
	s.expect(show(forged), InsRights, "Modify")
	s.wait(time.Hour)
	s.expect(show(paid), InsRights)
}
