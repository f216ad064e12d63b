package actions

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/minstance/minstance/actions/internal/records"
	"github.com/minstance/minstance/spatial"
)

// edited returns the stage's world file with each old text replaced by the new one after it.
func (s *stage) edited(pairs ...string) string {
	s.t.Helper()
	text := s.text
	for pair := range slices.Chunk(pairs, 2) {
		if !strings.Contains(text, pair[0]) {
			s.t.Fatalf("the world file has no %q", pair[0])
		}
		text = strings.Replace(text, pair[0], pair[1], 1)
	}
	return text
}

func (s *stage) offer(plan *Plan, occasion Occasion, dryRun bool) (*Report, error) {
	s.t.Helper()
	maps.Insert(s.store.blobs, plan.Blobs())
	edit := plan.Edit()
	// As on another node, the triangles do not come with it.
	edit.Occasion, edit.DryRun, edit.meshes = occasion, dryRun, nil
	for {
		report, err := s.Edit(edit, s.clock)
		if !errors.Is(err, ErrEditUnfinished) {
			s.sync()
			return report, err
		}
		if err := edit.Run(context.Background(), s.store); err != nil {
			s.t.Fatal(err)
		}
	}
}

// apply applies a world file to the running World, after a dry run that must foretell it.
func (s *stage) apply(text string) (*Report, error) {
	s.t.Helper()
	plan, err := readTestPlan(text)
	if err != nil {
		s.t.Fatal(err)
	}
	return s.applyPlan(plan, text)
}

func (s *stage) applyPlan(plan *Plan, text string) (*Report, error) {
	s.t.Helper()
	s.wait(0)
	before, events := string(mustJSON(s.store.tables)), len(s.seen)
	isUntouched := func() bool { return string(mustJSON(s.store.tables)) == before && len(s.seen) == events }
	foretold, doubt := s.offer(plan, Applied, true)
	if !isUntouched() {
		s.t.Fatal("a dry run changed the world")
	}
	report, err := s.offer(plan, Applied, false)
	if string(mustJSON(report)) != string(mustJSON(foretold)) || (err == nil) != (doubt == nil) {
		s.t.Fatalf("the dry run gave %+v, %v; the edit gave %+v, %v", foretold, doubt, report, err)
	}
	if err == nil {
		s.text = text
	} else if !isUntouched() {
		s.t.Fatal("a refused edit changed the world")
	}
	return report, err
}

// eachWay runs a test twice: with edits that are applied while serving, and at a start.
func eachWay(t *testing.T, world string, test func(s *stage, edit func(pairs ...string))) {
	t.Run("applied", func(t *testing.T) {
		s := newStage(t, world)
		test(s, func(pairs ...string) {
			t.Helper()
			report, err := s.apply(s.edited(pairs...))
			if err != nil {
				t.Fatal(err)
			}
			s.report = *report
		})
	})
	t.Run("at a start", func(t *testing.T) {
		s := newStage(t, world)
		test(s, func(pairs ...string) {
			t.Helper()
			s.text = s.edited(pairs...)
			s.restart()
		})
	})
}

func (s *stage) expectLines(lines []string, want ...string) {
	s.t.Helper()
	if !slices.Equal(lines, want) {
		s.t.Fatalf("got  %q\nwant %q", lines, want)
	}
}

func (s *stage) expectHeld(id string) {
	s.t.Helper()
	if it := s.item(Operator, id); it.Location != "" {
		s.t.Fatalf("%s is still placed, at %v in %s", id, it.Pose.Position, it.Location)
	}
}

// parcel makes a cube of 1 m for a Process, and adds it.
func (s *stage) parcel(who, location string, x, y, z float64) string {
	s.t.Helper()
	id := s.do(who, &Identify{Content: Content{Body: box(1, 1, 1)}}, ack).Item
	s.do(who, add(id, location, x, y, z), ack)
	return id
}

const (
	wallLine   = "  - {id: wall, owner: alice, body: [{min: [0, -5, 0], max: [0.1, 5, 3]}], at: square, position: [5, 0, 0]}\n"
	studioLine = "  - {id: studio, in: square, position: [20, 20, 0], orientation: [90, 0, 0], min: [-4, -4, 0], max: [4, 4, 3], owner: alice}\n"
	safeLine   = "  - {id: safe, owner: alice, body: *cube, at: studio, position: [3.5, 0, 0]}\n"
	pierLine   = "  - {id: pier, min: [50, -5, 0], max: [90, 5, 30], public: [MM-Move, MM-Add]}\n"
)

func TestAMovedWallMovesAndWhatIsInItsWayGivesWay(t *testing.T) {
	eachWay(t, harbour, func(s *stage, edit func(...string)) {
		persona, parcel := s.join("carol").Persona, s.parcel("bob", "square", 0, -17, 0)
		edit("position: [5, 0, 0]", "position: [0, -20, 0]")
		s.expectAt("wall", 0, -20, 0)
		s.expectLines(s.report.Changed, "Item wall changes its place", parcel+" goes back to bob: it is in the way of wall", "persona-carol is set aside")
		s.expectHeld(parcel)
		if told := s.inbox("bob"); len(told) != 1 || told[0].From != Operator || !strings.Contains(told[0].Text, parcel) {
			t.Errorf("bob is told %+v", told)
		}
		if at := s.item("carol", persona).Pose.Position; at.Sub(spatial.Vec{Y: -20}).Len() > 0.5 || at.X > -0.249 && at.X < 0.349 {
			t.Errorf("carol stands at %v", at)
		}
		s.do("alice", move("crate", 9, 0, 0), ack)
		s.do("bob", add(parcel, "square", 0, -17, 0), Clash, "wall")
	})
}

func TestAnEditChangesOnlyTheFieldsThatItChanges(t *testing.T) {
	eachWay(t, harbour, func(s *stage, edit func(...string)) {
		s.do("alice", move("crate", 0, 9, 0), ack)
		s.do("alice", &PropertyChange{Item: "crate", Resize: &spatial.Vec{X: 2, Y: 1, Z: 1}}, ack)
		s.do("alice", &License{Asset: "crate", To: []string{"bob"}, Rights: mayMove}, ack)
		edit("{id: crate,", `{id: crate, colour: "#102030", name: Crate,`, "{id: alice, balance: 100}", "{id: alice, balance: 900, name: Alice}", "balance: 50", "balance: 70")
		s.expectLines(s.report.Changed, "Process alice changes its name", "Item crate changes its name, colour")
		s.expectLines(s.report.LeftAlone, "alice keeps its stored balance", "the treasury keeps its stored balance")
		s.expectAt("crate", 0, 9, 0)
		s.expectBalance("alice", "100")
		if it := s.item("bob", "crate"); it.Colour != "#102030" || it.Body[0].Size().X != 2 || s.item("alice", "persona-alice").Name != "Alice" {
			t.Errorf("got %+v", it)
		}
		s.do("bob", move("crate", 0, 10, 0), ack)
		edit("id: harbour", "# A comment moves every line.\nid: harbour")
		s.expectLines(slices.Concat(s.report.Changed, s.report.LeftAlone))
		s.expectAt("crate", 0, 10, 0)
	})
}

func TestADeletedItemGoesUnlessAUserHangsOnIt(t *testing.T) {
	eachWay(t, harbour, func(s *stage, edit func(...string)) {
		s.do("alice", &License{Asset: "wall", To: []string{"bob"}, Rights: mayMove}, ack)
		s.do("alice", &License{Asset: "wedge", To: []string{"bob"}, Rights: rights(May, "Convert", "MM-Add")}, ack)
		copied := s.do("bob", &Convert{Item: "wedge", Qualifier: "STL"}, ack).Item
		edit(wallLine, "", "  - {id: wedge, owner: alice, file: wedge.obj}\n", "")
		s.expectLines(s.report.Changed, "Item wall is removed", "Item wedge is hidden; it is kept for the Licences to it and the copies of it")
		s.do("alice", move("crate", 9, 0, 0), ack)
		s.do("bob", add(copied, "square", 20, 0, 0), ack)

		edit("items:\n", "items:\n"+wallLine)
		s.do("bob", move("wall", 5, 1, 0), InsRights) // it is another wall
	})
}

func TestAChangedModelIsReadAgain(t *testing.T) {
	eachWay(t, harbour, func(s *stage, edit func(...string)) {
		edit("file: wedge.obj}", "file: wedge.obj, at: square, position: [-20, -20, 0], scale: 4}")
		s.do("bob", add("ball", "square", -19, -19.3, 0), Clash, "wedge")
		edit("scale: 4}", "scale: 4, body: mesh}")
		if s.meshes.triangles != 4 {
			t.Errorf("%d triangles are in use", s.meshes.triangles)
		}
		s.do("bob", add("ball", "square", -9, -17, 6), ack)
		edit("file: wedge.obj", "file: house.obj", "-20, 0], scale: 4", "-20, 0.2]")
		s.restart()
		if string(s.data("alice", "wedge")) != house || s.item("alice", "wedge").Shape != meshShape || len(s.meshes.inUse) != 1 {
			t.Errorf("the model is %+v", s.item("alice", "wedge"))
		}
	})
}

func TestARoomThatIsMadePrivateIsClearedOfPeopleAndHidden(t *testing.T) {
	eachWay(t, harbour, func(s *stage, edit func(...string)) {
		s.do("carol", add("persona-carol", "yard", 0, 0, 0), ack)
		parcel := s.parcel("carol", "yard", 3, 3, 0)
		edit("owner: bob, public: [MM-Move, MM-Add]", "owner: bob")
		s.expectLines(s.report.Changed, "M-Location yard changes its public list", "persona-carol is set aside")
		if s.item("carol", "persona-carol").Location != "square" || s.canSee("alice", parcel) || !s.canSee("bob", parcel) {
			t.Error("the yard is not private")
		}
	})
}

func TestTheWorldGrowsAndShrinks(t *testing.T) {
	eachWay(t, harbour, func(s *stage, edit func(...string)) {
		s.do("bob", move("ball", 10, 70, 0), MLocOOR)
		edit("max: [50, 50, 30]", "max: [50, 90, 30]", "items:\n", "items:\n  - {id: statue, body: [{min: [0, 0, 0], max: [1, 1, 1]}], at: square, position: [0, 80, 0]}\n")
		s.do("bob", move("ball", 10, 70, 0), ack)

		s.do("carol", add("persona-carol", "pier", 70, 0, 0), ack)
		parcel := s.parcel("carol", "pier", 75, 0, 0)
		s.do("alice", &License{Asset: "chair", To: []string{"bob"}, Rights: []Right{{Verb: May, Action: "MM-Add", Location: "pier"}}}, ack)
		edit(pierLine, "")
		s.expectLines(s.report.Changed, "M-Location pier is removed", parcel+" goes back to carol: it would be outside the world", "persona-carol is set aside")
		s.expectAt("persona-carol", 0, -20, 0)
		s.do("carol", add(parcel, "pier", 75, 0, 0), MLocOOR)
		if len(s.Rights("bob")) > 0 {
			t.Errorf("a Right outlives its Location: %+v", s.Rights("bob"))
		}
	})
}

func TestWhatAPrivateRoomLeavesBehindIsNotLaidOpen(t *testing.T) {
	eachWay(t, harbour, func(s *stage, edit func(...string)) {
		diary, parcel := s.parcel("alice", "studio", 0, 0, 0), s.parcel("bob", "square", 30, -30, 0)
		edit("position: [20, 20, 0]", "position: [30, -30, 0]")
		s.expectLines(s.report.Changed, "Item safe changes its place", "M-Location studio changes its place",
			diary+" goes back to alice: it would no longer be inside studio", parcel+" goes back to bob: it would be inside studio, which is private")
		s.expectAt("safe", 30, -26.5, 0)
		if s.canSee("bob", diary) || s.canSee("bob", "safe") {
			t.Error("bob sees what was private")
		}
	})
}

func TestWhatWasSoldIsLeftAloneByName(t *testing.T) {
	eachWay(t, harbour, func(s *stage, edit func(...string)) {
		for _, asset := range []string{"wall", "studio", "chair"} {
			s.do("alice", &Post{Asset: asset, Price: amount("1")}, ack)
			s.do("bob", &Transact{Transaction{ID: "buy-" + asset, Asset: asset}}, ack)
		}
		edit("position: [5, 0, 0]", "position: [7, 0, 0]", "max: [4, 4, 3]", "max: [4, 4, 5]", "  - {id: chair, owner: alice, body: *cube}\n", "")
		s.expectLines(s.report.Changed)
		s.expectLines(s.report.LeftAlone,
			"studio keeps its stored size: it was sold to bob", "wall keeps its stored place: it was sold to bob", "chair is not removed: it was sold to bob")
		s.expectAt("wall", 5, 0, 0)
	})
}

func TestAnEditAppliesWholeOrNotAtAll(t *testing.T) {
	s := newStage(t, harbour)
	s.do("", &Register{Process: "dora"}, ack)
	s.do("alice", &Post{Asset: "studio", Price: amount("1")}, ack)
	s.do("dora", &Transact{Transaction{ID: "buy", Asset: "studio"}}, ack)
	for cause, pairs := range map[string][]string{
		"studio sticks out of square by 14 m; studio stays as it is stored, for dora": {studioLine, "", safeLine, "", "max: [50, 50, 30]", "max: [10, 50, 30]", "[10, 20, 0]", "[0, 20, 0]"},
		"line 7: a user has registered as dora":                                       {"processes:\n", "processes:\n  - {id: dora, token: secret}\n"},
		"the store holds the world harbour, not desert":                               {"id: harbour", "id: desert"},
		"cart is stored as an R-Item":                                                 {"  - {id: cart, owner: alice, body: *cube}\n", "", "r-items:", "  - {id: cart, body: *cube}\nr-items:"},
	} {
		text := s.edited(append(pairs, "position: [5, 0, 0]", "position: [7, 0, 0]")...)
		if _, err := s.apply(text); !errors.Is(err, ErrPlanDoesNotFit) || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %s", err, cause)
		}
	}
	s.expectAt("wall", 5, 0, 0)
}

func TestAnItemThatItsOwnerHasMovedGivesWayToTheWalls(t *testing.T) {
	eachWay(t, harbour, func(s *stage, edit func(...string)) {
		s.do("alice", move("crate", 4.5, 0, 0), ack)
		edit("{id: crate, owner: alice,", "{id: crate, owner: alice, resize: [2, 2, 2],")
		s.expectLines(s.report.Changed, "Item crate changes its resize", "crate goes back to alice: it would overlap wall")
		s.expectAt("wall", 5, 0, 0)
	})
}

func TestNothingOnATimedPathRunsThroughANewWall(t *testing.T) {
	eachWay(t, strings.Replace(harbour, "[MM-Move, MM-Add]", "[MM-Move, MM-Add, Trajectory]", 1), func(s *stage, edit func(...string)) {
		trip := func(who, id string, x float64) {
			s.do(who, add(id, "square", x, -10, 0), ack)
			s.do(who, &Move{Item: id, Trajectory: []spatial.Pose{spatial.At(x, -10, 0), spatial.At(x, -40, 0)}, Times: []time.Duration{0, 20 * time.Second}}, ack)
		}
		trip("bob", "ball", 30)
		trip("carol", "persona-carol", 33)
		edit("position: [5, 0, 0]", "position: [30, -30, 0], orientation: [90, 0, 0]")
		s.wait(25 * time.Second)
		s.expectHeld("ball")
		s.expectAt("persona-carol", 33, -10, 0)
	})
}

func TestSettingsAndTokensFollowAnEdit(t *testing.T) {
	eachWay(t, strings.Replace(harbour, "{id: bob,", "{id: bob, token: old,", 1), func(s *stage, edit func(...string)) {
		tokenOf := func(process string) (last TokenHash) {
			for _, e := range eventsOf[*TokenSet](s) {
				if e.Process == process {
					last = e.Token
				}
			}
			return last
		}
		s.join("carol")
		s.join("alice")
		edit("token: old", "token: new", "registration: open", "rules: {max-speed: 1}", "position: [0, -20, 0]", "position: [0, -20, 0], passable: true, walk: true",
			"treasury:", "prices: {Post: {model: PayPerUse, price: 1}}\ntreasury:")
		s.do("", &Register{}, InsRights, "closed")
		s.do("carol", move("persona-carol", 0, -30, 0), InsRights, "max-speed")
		s.do("carol", move("persona-carol", 0, -20, 1.5), InsRights, "Fly")
		s.do("alice", move("persona-alice", 0, -20, 0), ack)
		s.do("alice", &Post{Asset: "crate", Price: amount("1")}, InsValue)
		rules := eventsOf[*Edited](s)
		if tokenOf("bob") != HashToken("new") || rules[len(rules)-1].MaxSpeed != 1 {
			t.Errorf("the edges are told %+v", rules[len(rules)-1])
		}
		edit("persona: {spawn: square, position: [0, -20, 0], passable: true, walk: true}\n", "")
		s.expectHeld("persona-carol")
	})
}

func TestAProcessThatIsTakenOutLosesItsTokenAtOnce(t *testing.T) {
	s := newStage(t, strings.Replace(harbour, "{id: carol,", "{id: carol, token: secret,", 1))
	parcel := s.parcel("carol", "square", 30, 0, 0)
	report, _ := s.apply(s.edited("  - {id: carol, token: secret, balance: 10}\n", ""))
	s.expectLines(report.Changed, "Process carol is taken out, and loses its token; it keeps what it owns")
	s.expectAt(parcel, 30, 0, 0)
	if !slices.ContainsFunc(eventsOf[*TokenSet](s), func(e *TokenSet) bool { return *e == TokenSet{Process: "carol"} }) {
		t.Error("the edges keep the token")
	}
}

func TestANodeWithAnOldFileUndoesNoEdit(t *testing.T) {
	s := newStage(t, harbour)
	stale, _ := readTestPlan(harbour)
	if _, err := s.apply(s.edited("position: [5, 0, 0]", "position: [7, 0, 0]", "{id: bob,", "{id: bob, token: new,", "registration: open", "")); err != nil {
		t.Fatal(err)
	}
	var err error
	if s.World, _, err = Reopen(stale, s.store, s.store, s.clock); err != nil {
		t.Fatal(err)
	}
	report, _ := s.offer(stale, Joined, false)
	s.expectLines(report.LeftAlone, "world.yaml is not taken: the operator has applied a later file, or other tokens. Give this node those")
	s.expectAt("wall", 7, 0, 0)
	s.do("", &Register{}, InsRights, "closed")
	if *s.processes["bob"].token() != HashToken("new") {
		t.Error("the applied token is lost")
	}
	// A start with no other node is another matter.
	s.text = harbour
	s.restart()
	s.expectAt("wall", 5, 0, 0)
}

func TestAStoreThatRemembersNoFileStartsFromThePresentOne(t *testing.T) {
	s := newStage(t, strings.Replace(harbour, "{id: wall, owner: alice,", "{id: wall,", 1))
	s.do(Operator, &Hide{Item: "wall"}, ack)
	s.items["wall"].HiddenAt = nil // as an earlier release hid it
	s.save(&s.items["wall"].asset)
	s.sync()
	delete(s.store.tables, records.FileTable)
	s.text = s.edited("position: [10, 20, 0]", "position: [12, 20, 0]", "max: [4, 4, 3]", "max: [4, 4, 4]")
	s.restart()
	s.expectLines(s.report.LeftAlone, "studio keeps its stored size", "wall keeps its stored place", "ball keeps its stored place")
	s.expectAt("ball", 10, 20, 0)
	_, refusal := s.Restore("wall", s.clock)
	s.allow(refusal)
	s.sync()
	s.text = s.edited("position: [12, 20, 0]", "position: [14, 20, 0]")
	s.restart()
	s.expectAt("ball", 14, 20, 0)

	// A file that was enlarged before the upgrade did not start at all.
	delete(s.store.tables, records.FileTable)
	s.text = s.edited("max: [50, 50, 30]", "max: [50, 90, 30]", "r-items:", "  - {id: statue, body: *cube, at: square, position: [0, 80, 0]}\nr-items:")
	s.restart()
	s.expectAt("statue", 0, 80, 0)
}

func TestACarriedRoomOfTheFileFollowsEdits(t *testing.T) {
	const booth = "  - {id: booth, owner: alice, at: square, position: [30, -30, 0], location: {min: [-2, -2, 0], max: [2, 2, 3], public: [MM-Move]}}\n"
	eachWay(t, strings.Replace(harbour, "r-items:", booth+"r-items:", 1), func(s *stage, edit func(...string)) {
		s.do("carol", add("persona-carol", "square", 26, -30, 0), ack)
		s.do("carol", move("persona-carol", 30, -30, 0), ack)
		diary := s.parcel("alice", "booth", 1, 1, 0)
		edit("max: [2, 2, 3], public: [MM-Move]", "max: [3, 3, 3]")
		s.expectLines(s.report.Changed, "Item booth changes its Location", "persona-carol is set aside")
		if s.canSee("carol", diary) || s.item("alice", diary).Location != "booth" {
			t.Error("the booth is not private")
		}
		edit(strings.Replace(booth, "max: [2, 2, 3], public: [MM-Move]", "max: [3, 3, 3]", 1), "")
		s.expectLines(s.report.Changed, "Item booth is removed", diary+" goes back to alice: it would no longer be inside booth")
	})
}

func TestAUsersItemIsNeverTheFiles(t *testing.T) {
	eachWay(t, harbour, func(s *stage, edit func(...string)) {
		s.do("alice", &UMCapture{Location: "lab", Item: "poem", Content: text("verse")}, ack)
		const entry = "  - {id: poem, body: *cube, at: square, position: [30, 0, 0]}\n"
		edit("r-items:", entry+"r-items:")
		s.expectLines(s.report.LeftAlone, "poem is not created: an Item of alice has that ID")
		edit(entry, "")
		if string(s.data("alice", "poem")) != "verse" {
			t.Error("the poem is lost")
		}
	})
}
