package actions

import (
	"errors"
	"strings"
	"testing"

	"github.com/minstance/minstance/actions/internal/records"
)

// These tests are where an edit meets a sale, a deleted account, a rotated token or an export.

func (s *stage) mustApply(pairs ...string) *Report {
	s.t.Helper()
	report, err := s.apply(s.edited(pairs...))
	if err != nil {
		s.t.Fatal(err)
	}
	return report
}

func (s *stage) applyExport(plan *Plan) *Report {
	s.t.Helper()
	report, err := s.applyPlan(plan, s.text)
	if err != nil {
		s.t.Fatal(err)
	}
	return report
}

func (s *stage) expectToken(process, want string) {
	s.t.Helper()
	if got := s.processes[process].token(); got == nil && want != "" || got != nil && *got != HashToken(want) {
		s.t.Fatalf("the token of %s is not %q", process, want)
	}
}

func TestPersonasCanGoAndComeBack(t *testing.T) {
	s := newStage(t, harbour)
	s.join("carol")
	const setting = "persona: {spawn: square, position: [0, -20, 0]}\n"
	s.mustApply(setting, "")
	s.do("alice", add("persona-alice", "square", 9, 9, 0), FaultyPA, "no Personas")
	s.mustApply("treasury:", setting+"treasury:")
	s.expectAt("persona-carol", 0, -20, 0)
}

func TestNoFileBringsBackATokenThatWasRotatedOrDeleted(t *testing.T) {
	s := newStage(t, strings.Replace(harbour, "{id: bob,", "{id: bob, token: first,", 1))
	s.allow(s.RotateToken("bob", HashToken("second"), s.clock))
	_, withSecond := s.export(ExportOptions{})
	s.applyExport(withSecond)
	s.restart() // with the file that has the first
	s.expectToken("bob", "second")

	s.allow(s.RotateToken("bob", HashToken("third"), s.clock))
	_, withThird := s.export(ExportOptions{})
	s.applyExport(withSecond)
	s.expectToken("bob", "third")

	s.allow(s.Delete(Operator, "bob", s.clock))
	s.applyExport(withThird)
	s.expectToken("bob", "")
}

func TestANodeWithAReplacedTokenDoesNotBringItBack(t *testing.T) {
	world := strings.Replace(harbour, "{id: bob,", `{id: bob, token: "${BOB}",`, 1)
	planOf := func(text, token string, kept func(string) (TokenHash, bool)) *Plan {
		source := testSource(text)
		source.Env, source.KeptToken = func(string) string { return token }, kept
		plan, err := ReadPlan(source)
		if err != nil {
			t.Fatal(err)
		}
		return plan
	}
	s := newStage(t, harbour)
	_, _ = s.offer(planOf(world, "old", nil), Started, false)
	s.applyExport(planOf(world, "new", nil))
	_, _ = s.offer(planOf(world, "old", nil), Joined, false)
	s.expectToken("bob", "new")

	// Nor does an edit from where the variable is not set, or that file with other line ends.
	moved := strings.Replace(world, "position: [5, 0, 0]", "position: [7, 0, 0]", 1)
	report := s.applyExport(planOf(moved, "", func(string) (TokenHash, bool) { return HashToken("new"), true }))
	s.expectLines(report.Changed, "Item wall changes its place")
	_, _ = s.offer(planOf(strings.ReplaceAll(world, "\n", "\r\n"), "new", nil), Joined, false)
	s.expectAt("wall", 7, 0, 0)
}

func TestAnExportBringsBackNothingThatUsersHaveDeleted(t *testing.T) {
	s := newStage(t, harbour)
	s.do("", &Register{Process: "pest"}, ack)
	s.do("", &Register{Process: "dora"}, ack)
	junk, vase := s.parcel("pest", "square", 30, 0, 0), s.parcel("dora", "square", 33, 0, 0)
	s.sell("alice", "pest", "studio")
	s.sell("alice", "pest", "wall")
	_, export := s.export(ExportOptions{})
	s.allow(s.Delete(Operator, "pest", s.clock))
	s.do("dora", &Hide{Item: vase, Destroy: true}, ack)

	s.expectLines(s.applyExport(export).Changed)
	if s.processes["pest"] != nil || s.items[junk] != nil || s.items[vase] != nil {
		t.Error("something has come back")
	}
	s.restart()
}

func TestGoingBackFromAnExportUndoesNoSale(t *testing.T) {
	s := newStage(t, harbour)
	s.sell("alice", "bob", "studio")
	s.sell("alice", "bob", "wall")
	_, export := s.export(ExportOptions{})
	s.applyExport(export)
	s.restart()
	s.expectLines(s.report.LeftAlone[:2], "studio keeps its stored owner: it was sold to bob", "wall keeps its stored owner: it was sold to bob")

	s.sell("bob", "alice", "wall")
	s.expectLines(s.mustApply("position: [5, 0, 0]", "position: [7, 0, 0]").Changed, "Item wall changes its place")
}

func TestARoomThatWasSoldKeepsItsPlaceAndItsSecrets(t *testing.T) {
	s := newStage(t, harbour)
	s.sell("alice", "bob", "studio")
	diary := s.parcel("bob", "studio", 0, 0, 0)
	for cause, pairs := range map[string][]string{
		"peephole cannot be added or changed there: it reaches into studio, which was sold to bob": {
			"u-locations:", "  - {id: peephole, in: square, position: [20, 20, 0], min: [-1, -1, 0], max: [1, 1, 2], owner: carol}\nu-locations:"},
		"the spawn cannot move into studio": {"spawn: square, position: [0, -20, 0]", "spawn: studio"},
	} {
		if _, err := s.apply(s.edited(pairs...)); !errors.Is(err, ErrPlanDoesNotFit) || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %s", err, cause)
		}
	}
	report := s.mustApply("position: [3.5, 0, 0]", "position: [0, 0, 0]", "{id: square,", "{id: square, position: [0, 1, 0],")
	s.expectLines(report.LeftAlone, "safe is not put where the file says: that is in studio, which was sold to bob")
	s.restart()
	s.expectAt(diary, 20, 20, 0)
	if at := s.locations["studio"].frame.Position; !closeTo(at, 20, 20, 0) || s.canSee("carol", diary) {
		t.Errorf("the studio is at %v", at)
	}
}

func TestAnotherOwnerTakesOverPaidLicencesAndRequestsForConsent(t *testing.T) {
	s := newStage(t, harbour)
	s.do("alice", &License{Asset: "crate", To: []string{"bob"}, Rights: mayMove, Price: amount("1")}, ack)
	s.do("bob", &Transact{*s.inbox("bob")[0].Licence.Transaction}, ack)
	knock, plea := s.ask("bob", &RightsChange{Location: "studio", Rights: mayMove}), s.ask("bob", &RightsChange{Item: "wall", Rights: mayMove})
	s.mustApply("{id: crate, owner: alice", "{id: crate, owner: carol", "3], owner: alice}", "3], owner: carol}", wallLine, "")
	s.expect(s.outcomeOf(plea), IncID)
	s.expect(s.answer("carol", knock, true), ack)
	s.allow(s.Delete(Operator, "alice", s.clock))
	s.do("bob", move("crate", 0, 1, 0), ack)
}

func TestWhatIsHiddenInARoomGoesAlongWithIt(t *testing.T) {
	s := newStage(t, harbour)
	s.do(Operator, &Hide{Item: "safe"}, ack)
	s.mustApply("position: [20, 20, 0]", "position: [30, -30, 0]")
	_, refusal := s.Restore("safe", s.clock)
	s.allow(refusal)
	s.expectAt("safe", 30, -26.5, 0)
}

func TestAnEditSaysWhenItOpensARoom(t *testing.T) {
	const nook = "  - {id: nook, in: studio, min: [-1, -1, 0], max: [1, 1, 2], public: [MM-Move]}\n"
	s := newStage(t, strings.Replace(harbour, studioLine, studioLine+nook, 1))
	report := s.mustApply(studioLine, "", safeLine, "", "in: studio", "in: square, position: [20, 20, 0]")
	s.expectLines(report.Changed[len(report.Changed)-1:], "everyone can now see into nook")
}

func TestAnUpgradeGivesPicturesTheirSizeAndNamesWhatTheFileLacks(t *testing.T) {
	const picture = "  - {id: art, file: art.png, at: square, position: [9, 9, 1]}\n"
	s := newStage(t, strings.Replace(harbour, "r-items:", picture+"r-items:", 1))
	s.items["art"].Body = nil // as an earlier release stored it
	s.save(&s.items["art"].asset)
	s.sync()
	delete(s.store.tables, records.FileTable)
	s.text = s.edited(wallLine, "")
	s.restart()
	s.expectLines(s.report.Changed, "Item art changes its body")
	s.expectLines(s.report.LeftAlone, "wall is not in the file, and stays; to be rid of it, hide it")
}
