package actions

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/minstance/minstance/actions/internal/records"
)

func (s *stage) account(id string) Process {
	s.t.Helper()
	p, refusal := s.Process(id)
	s.allow(refusal)
	return p
}

func (s *stage) expectRefusal(r *Refusal, code Code, kind RefusalKind) {
	s.t.Helper()
	if r == nil || r.Code != code || r.Kind != kind {
		s.t.Fatalf("got %+v, want %s of the kind %q", r, code, kind)
	}
}

func (s *stage) rename(caller, process, name string) *Refusal {
	defer s.sync()
	_, refusal := s.Rename(caller, process, name, s.clock)
	return refusal
}

func say(to ...string) *Send { return &Send{To: to, Text: "hello"} }

func TestABlankOrBorrowedNameIsRefused(t *testing.T) {
	s := newStage(t, strings.Replace(harbour, "{id: carol,", "{id: carol, name: Harbour Master,", 1))
	guest, _ := s.newcomer("Dora")
	for name, kind := range map[string]RefusalKind{
		"\u200b": "", "   ": "", "Dora\u202e": "", strings.Repeat("x", 300): "",
		"0perator": NameReserved, "Аlice": NameReserved, "harbour\u200bmaster": NameReserved, "CAROL": NameReserved,
	} {
		s.expectRefusal(s.do("", &Register{Name: name}, FaultyPA).Refusal, FaultyPA, kind)
		s.expectRefusal(s.rename(guest, guest, name), FaultyPA, kind)
	}
	s.do("", &Register{Process: "Operator"}, FaultyPA, "could pass for")
	s.expectRefusal(s.rename("bob", "bob", "Robert"), InsRights, "")
	s.expectRefusal(s.rename("bob", guest, "Robert"), InsRights, "")

	for i, name := range []string{"Operator", "\u200b"} { // a provider's word is never refused
		id := s.LogIn(Login{Subject: string(rune('a' + i)), Name: name}, s.clock)
		if p := s.account(id); p.Name != "" || p.Label != id {
			t.Errorf("%+q logs in as %+v", name, p)
		}
	}
}

func TestTwoOfOneNameCanBeToldApart(t *testing.T) {
	s := newStage(t, harbour)
	first, _ := s.newcomer("Ann")
	second, persona := s.newcomer("Аnn") // with a Cyrillic А
	third, _ := s.newcomer("Ann (2)")
	expect := func(want ...string) {
		t.Helper()
		got := []string{s.account(first).Label, s.account(second).Label, s.account(third).Label}
		if !slices.Equal(got, want) || s.item("alice", persona).Label != want[1] {
			t.Fatalf("the labels are %q, want %q", got, want)
		}
	}
	expect("Ann", "Аnn (2)", "Ann (2) (2)")
	s.do(second, say("alice"), ack)
	if m := s.inbox("alice")[0]; m.From != second || m.Label != "Аnn (2)" {
		t.Errorf("the Message is %+v", m)
	}
	s.allow(s.rename(first, first, " Beth "))
	s.restart()
	expect("Beth", "Аnn (2)", "Ann (2) (2)")

	s.seen = nil
	s.allow(s.rename(Operator, second, "beth"))
	expect("Beth", "beth (2)", "Ann (2) (2)")
	if shown := eventsOf[*ItemShown](s); len(shown) != 1 || shown[0].Item.Name != "beth" || shown[0].Item.Label != "beth (2)" {
		t.Errorf("watchers are shown %v", shown)
	}
}

func TestNamesThatAnEarlierReleaseStoredOpenWithFitLabels(t *testing.T) {
	s := newStage(t, harbour)
	stored := map[string]string{"p": "\u200b", "q": "Operator", "r": "Ann\u202e", "s": "Ann", "t": "Ann"}
	for id, name := range stored {
		s.log.Put(records.ProcessTable, id, processRecord{Name: name, Token: []byte(strings.Repeat(id, 32))})
	}
	s.sync()
	s.restart()
	for id, label := range map[string]string{"p": "p", "q": "q", "r": "r", "s": "Ann", "t": "Ann (2)"} {
		if p := s.account(id); p.Name != stored[id] || p.Label != label {
			t.Errorf("%+q opens as %+v", stored[id], p)
		}
	}
}

func TestSpeechHasARateOfItsOwn(t *testing.T) {
	s := newStage(t, harbour)
	guest, _ := s.newcomer("Dora")
	for range 30 {
		s.do(guest, say("square"), ack)
		s.do(Operator, say("square"), ack)
	}
	r := s.do(guest, say("square"), InsRights, "speech-per-minute").Refusal
	s.expectRefusal(r, InsRights, TooSoon)
	s.expectRefusal(s.rename(guest, guest, "Read this"), InsRights, TooSoon)
	s.do(guest, say("alice"), ack)
	s.do(Operator, say("square"), ack)
	s.wait(r.When.Sub(s.clock))
	s.do(guest, say("square"), ack)
	s.do(guest, say("square"), InsRights)
	if s.clock.Sub(epoch) != 500*time.Millisecond {
		t.Errorf("the next line could come after %v", s.clock.Sub(epoch))
	}
}

func TestABlockSilencesAPestWhateverItHoldsOrItCosts(t *testing.T) {
	s := newStage(t, harbour+"prices: {Rights Change: {model: PayPerUse, price: 1, free-quota: 2}}\n")
	for _, who := range []string{"alice", "bob", "carol"} {
		s.join(who)
	}
	s.do("alice", &RightsChange{Item: "persona-alice", To: "bob", Rights: rights(May, "MM-Move")}, ack)
	s.do("alice", &RightsChange{Item: "chair", To: "carol", Rights: rights(May, "MM-Add")}, ack)
	s.do("bob", say("alice"), ack)
	knock := s.request("bob", Request{Action: &RightsChange{Location: "studio", Rights: rights(May, "MM-Move")}})

	s.do("alice", &RightsChange{Item: "persona-alice", To: "bob", Rights: rights(MayNot, "MM-Send")}, ack)
	s.wait(0)
	s.expect(s.outcomeOf(knock), InsRights, "alice does not consent")
	s.restart()
	s.do("bob", say("alice"), InsRights, "takes no Messages")
	s.do("bob", say("alice", "carol"), ack)
	s.do("bob", say("square"), ack)
	s.do("bob", &License{Asset: "ball", To: []string{"alice"}, Rights: rights(May, "MM-Move")}, ack)
	s.do("bob", &RightsChange{Item: "persona-alice", Rights: rights(May, "MM-Send")}, InsRights, "alice does not consent")
	if len(s.inbox("alice")) != 0 || len(s.inbox("carol")) != 2 {
		t.Errorf("alice has %v, and carol %v", s.inbox("alice"), s.inbox("carol"))
	}
	if blocks := s.Blocks("alice"); !slices.Equal(blocks, []Blocked{{Process: "bob", Label: "bob"}}) {
		t.Errorf("alice blocks %v", blocks)
	}
	s.expectRefusal(s.Block("alice", Operator, true, s.clock), IncID, "")
	s.allow(s.Block("alice", "bob", false, s.clock))
	s.do("bob", say("alice"), ack)
	s.expectBalance("alice", "100")
}

func TestTheOperatorMutesWithoutConsentAndAloneCanLiftIt(t *testing.T) {
	s := newStage(t, harbour)
	_, refusal := s.Mute("alice", true, time.Minute, s.clock)
	s.allow(refusal)
	s.do(Operator, &RightsChange{Process: "grump", Rights: rights(MayNot, "MM-Send")}, ack)
	s.restart()
	for _, to := range []string{"bob", "square", "studio"} {
		r := s.do("alice", say(to), InsRights, "muted").Refusal
		if r.Kind != Muted || !r.When.Equal(epoch.Add(time.Minute)) {
			t.Errorf("the refusal is %+v", r)
		}
	}
	s.do("grump", &RightsChange{Process: "grump", Rights: rights(May, "MM-Send"), Remove: true}, pending)
	s.wait(time.Minute)
	s.do("alice", say("bob"), ack)
	s.do("grump", say("bob"), InsRights)
	s.do(Operator, &RightsChange{Process: "grump", Rights: rights(May, "MM-Send")}, ack)
	s.do("grump", say("bob"), ack)
}

func TestAKickKeepsOutForItsTimeAndEndsAtTheSpawn(t *testing.T) {
	s := newStage(t, harbour)
	session := s.join("bob").Session
	s.do("bob", move("persona-bob", 10, -20, 0), ack)
	_, refusal := s.Kick("bob", "too loud", time.Minute, s.clock)
	s.allow(refusal)
	s.sync()
	s.restart()
	_, refusal = s.Join("bob", false, s.clock)
	s.expectRefusal(refusal, InsRights, Kicked)
	s.do("bob", &Add{Item: "persona-bob", Spawn: true}, InsRights, "too loud")
	s.wait(time.Minute)
	if s.Resume("bob", session, false, s.clock) {
		t.Error("a node that missed the kick keeps its session")
	}
	s.join("bob")
	s.expectAt("persona-bob", 0, -20, 0)
}

func TestTheOperatorSeesWhoPlacedAThingAndClearsAllOfTheirs(t *testing.T) {
	s := newStage(t, harbour)
	junk, other := s.erect("bob", box(1, 1, 1), "square", 30, 0), s.erect("carol", box(1, 1, 1), "square", 32, 0)
	s.do("alice", &RightsChange{Item: "chair", To: "bob", Rights: rights(May, "MM-Add")}, ack)
	s.do("bob", add("chair", "yard", 0, 0, 0), ack)
	s.restart()
	for id, want := range map[string]string{junk: "bob", "chair": "bob", other: "carol", "ball": ""} {
		if by := s.item(Operator, id).PlacedBy; by != want || s.item("alice", id).PlacedBy != "" {
			t.Errorf("%s was placed by %q, want %q", id, by, want)
		}
	}
	cleared, refusal := s.Clear("bob", s.clock)
	s.allow(refusal)
	for id, stays := range map[string]bool{junk: false, "chair": false, other: true, "ball": true} {
		if cleared != 2 || (s.item(Operator, id).Location != "") != stays {
			t.Errorf("%d were cleared, and %s is %+v", cleared, id, s.item(Operator, id))
		}
	}
	s.do("alice", add("chair", "studio", 0, 0, 0), ack)
}

func TestOneOperationRemovesAUserWithWhatTheyLeft(t *testing.T) {
	s := newStage(t, harbour+"prices: {Hide: {model: PayPerUse, price: 3}}\n")
	const name = "Zebedee Quux"
	s.do("", &Register{Name: name, Process: "zed", Persona: "zed-body"}, ack)
	s.join("zed")
	s.join("alice")
	junk := s.erect("zed", box(1, 1, 1), "square", 30, 0)
	s.allow(s.Uploaded("zed", HashData([]byte("bytes")), 5, s.clock))
	s.do("zed", say("alice", "square"), ack)
	s.do("alice", say("zed"), ack)
	s.do("alice", &License{Asset: "studio", To: []string{"zed"}, Rights: rights(May, "MM-Move")}, ack)
	s.do("zed", &Transact{*s.do("zed", &Hide{Item: junk}, InsValue).SPM.Transaction}, ack)
	s.allow(s.Block("bob", "zed", true, s.clock))
	asks := s.request("zed", Request{ID: "ask", Action: &RightsChange{Item: "crate", Rights: rights(May, "MM-Move")}})
	asked := s.request("carol", Request{Action: &RightsChange{Item: junk, Rights: rights(May, "MM-Move")}})
	s.expectBalance(Treasury, "30")

	s.expectRefusal(s.Delete("bob", "zed", s.clock), InsRights, "")
	s.allow(s.Delete(Operator, "zed", s.clock))
	s.expect(s.outcomeOf(asks), InsRights, "deleted")
	s.expect(s.outcomeOf(asked), IncID)
	s.expectBalance(Treasury, "50")
	s.expectBalance(escrow, "0")
	for table, all := range s.store.tables {
		for key, value := range all {
			if bytes.Contains(value, []byte(name)) {
				t.Errorf("the name is still in %s %q", table, key)
			}
		}
	}
	if len(s.Unnamed([]string{HashData([]byte("bytes"))})) != 1 || s.canSee(Operator, junk) || s.canSee(Operator, "zed-body") {
		t.Error("something of its is left")
	}
	s.wait(48 * time.Hour) // no timer of its may fire
	s.restart()

	s.do("", &Register{Name: name, Process: "zed", Persona: "zed-body"}, ack)
	s.join("zed")
	s.do("zed", say("bob"), ack)
	entries, _ := ReadStatement(s.store, "zed", 0, 99)
	traces, _, _ := ReadTrace(s.store, "zed", 0, 99)
	if p := s.account("zed"); len(entries) != 1 || len(traces) != 2 || len(s.Rights("zed")) > 0 || s.inbox("zed") != nil || p.Label != name {
		t.Errorf("the next zed has %v, %v, %v, %v and is %+v", entries, traces, s.Rights("zed"), s.inbox("zed"), p)
	}
	if stale, _ := ReadExcess(s.store, "zed", 99); len(stale) != 4 {
		t.Errorf("%d of the first zed's 4 entries are due to be deleted", len(stale))
	}
}

func TestWhatOthersBoughtOrAreBoundToOutlivesItsOwner(t *testing.T) {
	s := newStage(t, harbour)
	maker, _ := s.newcomer("Dora")
	newText := func() string { return s.do(maker, &Identify{Content: text("verse")}, ack).Item }
	licensed, copied, plain := newText(), newText(), newText()
	offer := s.do(maker, &License{Asset: licensed, To: []string{"bob"}, Rights: rights(May, "Modify"), Price: amount("2")}, ack)
	s.do("bob", &Transact{*offer.Licences[0].Transaction}, ack)
	s.do(maker, &License{Asset: copied, To: []string{"carol"}, Rights: rights(May, "Modify", "MM-Add")}, ack)
	duplicate := s.do("carol", &Modify{copied, text("worse")}, ack).Item
	s.do("alice", &Post{Asset: "studio", Price: amount("1")}, ack)
	s.do(maker, &Transact{Transaction{Asset: "studio"}}, ack)

	s.allow(s.Delete(maker, maker, s.clock))
	s.sync()
	s.restart()
	s.do("bob", &Modify{licensed, text("better")}, ack)
	s.do("carol", add(duplicate, "square", 30, 0, 0), ack)
	if s.canSee(Operator, plain) || s.item(Operator, licensed).Owner != Operator || s.locations["studio"].owner != s.operator {
		t.Error("only what matters to others should pass to the operator")
	}
}

func TestADeletedProcessOfTheWorldFileStaysOutUntilItHasANewToken(t *testing.T) {
	s := newStage(t, strings.Replace(harbour, "{id: bob,", "{id: bob, token: first,", 1))
	s.expectRefusal(s.Delete("bob", "bob", s.clock), InsRights, "")
	s.allow(s.Delete(Operator, "bob", s.clock))
	s.sync()
	s.seen = nil
	s.restart()
	s.do("alice", say("bob"), IncID)
	s.do("", &Register{Name: "Rob", Process: "bob"}, IncID, "taken")
	s.expectBalance(Treasury, "60")
	if slices.ContainsFunc(eventsOf[*TokenSet](s), func(e *TokenSet) bool { return e.Process == "bob" }) || s.item(Operator, "ball").Owner != Operator {
		t.Error("the start has given bob its token or its ball back")
	}
	s.text = strings.Replace(s.text, "token: first", "token: second", 1)
	s.restart()
	if s.join("bob").Pose == nil {
		t.Error("bob has no Persona")
	}
	s.expectBalance("bob", "0")
}

func TestAProvidersUserStartsAfreshAfterDeletionUnlessBanned(t *testing.T) {
	s := newStage(t, harbour)
	login := Login{Issuer: "https://id.example", Subject: "u-17", Name: "Dora"}
	first := s.LogIn(login, s.clock)
	_, refusal := s.Mute(first, true, time.Second, s.clock)
	s.allow(refusal)
	s.expectRefusal(s.Delete(first, first, s.clock), InsRights, Muted)
	s.wait(time.Second)
	s.allow(s.Delete(first, first, s.clock))
	second := s.LogIn(login, s.clock)

	s.allow(s.Ban(second, true, s.clock))
	s.allow(s.Delete(Operator, second, s.clock))
	s.sync()
	s.restart()
	_, refusal = s.Join(s.LogIn(login, s.clock), false, s.clock)
	if second == first || refusal == nil || bytes.Contains(s.store.tables[records.ProcessTable][second], []byte("u-17")) {
		t.Fatal("the ban must hold, and the subject go")
	}
	s.allow(s.Ban(second, false, s.clock))
	s.join(s.LogIn(login, s.clock))
}

func TestOnlyAChangeOfWalletOrRightsIsNewsForASocket(t *testing.T) {
	s := newStage(t, harbour+"prices: {Hide: {model: PayPerUse, price: 3}}\n")
	s.join("bob")
	expect := func(want ...AccountChanged) {
		t.Helper()
		if got := eventsOf[*AccountChanged](s); !slices.EqualFunc(got, want, func(a *AccountChanged, b AccountChanged) bool { return *a == b }) {
			t.Fatalf("the news is %v, want %v", got, want)
		}
		s.seen = nil
	}
	s.do("bob", move("persona-bob", 1, -20, 0), ack)
	expect()
	s.do("alice", &License{Asset: "crate", To: []string{"bob"}, Rights: []Right{{Verb: May, Action: "MM-Move", For: time.Second}, {Verb: May, Action: "MM-Add"}}}, ack)
	expect(AccountChanged{"bob", false, true})
	if some, more := s.SomeRights("bob", 1); len(some) != 1 || !more {
		t.Errorf("one of two Rights is %v, with more: %v", some, more)
	}
	s.wait(time.Second)
	expect(AccountChanged{"bob", false, true})
	payment := s.do("bob", &Transact{*s.do("bob", &Hide{Item: "ball"}, InsValue).SPM.Transaction}, ack).SPM
	expect(AccountChanged{"bob", true, false})
	s.spend("bob", &Hide{Item: "ball"}, payment, ack)
	expect(AccountChanged{"bob", true, false})
}

func TestAMutedProcessCannotPesterWithRequestsForConsent(t *testing.T) {
	s := newStage(t, harbour)
	knock := &RightsChange{Location: "studio", Rights: mayMove}
	waiting := s.ask("bob", knock)
	_, refusal := s.Mute("bob", true, 0, s.clock)
	s.allow(refusal)
	s.expect(s.outcomeOf(waiting), InsRights, "muted")
	s.do("bob", knock, InsRights, "muted")
	if asked := s.inbox("alice"); len(asked) > 0 {
		t.Errorf("alice is still asked: %+v", asked)
	}
}
