package actions

import (
	"strings"
	"testing"
)

func TestNamesInADocumentAreReadInAnyCase(t *testing.T) {
	s := newStage(t, harbour)
	made := s.expect(s.send("alice", `{"header": "MMM-IDF-V2.2", "identify_parq": {
		"rq1": {"complement": "nil", "data": "`+strings.ReplaceAll(wedge, "\n", `\n`)+`", "QUALIFIER": "obj"},
		"rq6": {"scale": 0.5, "solid": false, "up_axis": "z"}}}`), ack)
	if it := s.item("alice", made.Item); it.Solid || it.Scale != 0.5 || it.UpAxis != "z" || made.Note != "" {
		t.Errorf("got %+v, and the note %q", it, made.Note)
	}
	walk := `{"Header": "MMM-2MP-V2.2", "mm-movePaid": "w", "prepaid": true, "dryrun": true, "MM-MovePARQ": {"RQ1": {"itemId": "crate"},
		"RQ3": {"Complement": "to", "pointOfView2": {"cartPosition": [1, 0, 5]}, "walk": true}}}`
	if r := s.expect(s.send("alice", walk), ack); !r.DryRun || r.ID != "w" || r.Reached.Position.Z != 0 {
		t.Errorf("got %+v", r)
	}
}

func TestANearMissOfANameIsPointedOut(t *testing.T) {
	s := newStage(t, harbour)
	for complements, want := range map[string]string{
		`"ItemID": "crate", "Wlak": true, "PointOfView2": {"CartPosition": [1, 0, 0]}`:              `"Wlak" was ignored; did you mean Walk?`,
		`"ItemID": "crate", "PointOfView2": {"CartPosition": [1, 0, 0], "Orientaton": [9, 0, 0]}`:   `"Orientaton" was ignored; did you mean Orientation?`,
		`"ItmeID": "crate", "PointOfView2": {"CartPosition": [1, 0, 0]}`:                            `ItemID is missing. "ItmeID" was ignored; did you mean ItemID?`,
		`"ItemID": "crate", "Colour": 1, "PointOfView2": {"CartPosition": [1, 0, 0], "Extra": "x"}`: "",
	} {
		r := s.send("alice", `{"Header": "MMM-2MP-V2.2", "MMMovePARQ": {"RQ1": {`+complements+`}}}`).Response
		got := r.Note
		if r.Refusal != nil {
			got = r.Refusal.Reason
		}
		if got != want {
			t.Errorf("%s: got %q", complements, got)
		}
	}
}

func TestNothingThatWeWriteLooksLikeASlip(t *testing.T) {
	for _, byCode := range attempts() {
		for _, a := range byCode {
			document := mustJSON(&Request{ID: "p", Action: a.action, Rights: mayMove, SPM: &SPM{}})
			if r, _ := ReadRequest(document, 64); r.hint != "" {
				t.Errorf("%s: %s", document, r.hint)
			}
		}
	}
}
