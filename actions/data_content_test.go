package actions

import (
	"bytes"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/minstance/minstance/spatial"
)

func (s *stage) data(who, id string) []byte {
	s.t.Helper()
	it, refusal := s.ItemWithData(who, id)
	if refusal != nil {
		s.t.Fatal(refusal)
	}
	data, err := s.store.Read(*it.Data)
	if err != nil || HashData(data) != it.Data.Hash {
		s.t.Fatalf("the Data of %s does not match its hash: %v", id, err)
	}
	return data
}

func (s *stage) upload(who string, data []byte) string {
	s.t.Helper()
	hash := HashData(data)
	s.store.blobs[hash] = data
	if refusal := s.Uploaded(who, hash, int64(len(data)), s.clock); refusal != nil {
		s.t.Fatal(refusal)
	}
	s.sync()
	return hash
}

func TestDataAndQualifierComeInEachForm(t *testing.T) {
	s := newStage(t, harbour)
	for complements, want := range map[string][2]string{
		`"Data": "né", "Qualifier": "utf-8"`:                                                               {"né", "UTF-8"},
		`"Data": "", "Qualifier": "text/plain"`:                                                            {"", "UTF-8"},
		`"Data": "data:text/plain;charset=iso-8859-1,n%E9"`:                                                {"n\xe9", "ISO-8859-1"},
		`"Data": "data:;base64,AP8=", "Qualifier": "application/octet-stream"`:                             {"\x00\xff", opaque},
		`"Data": "a+b", "Qualifier": {"Formats": {"ContentFormat": {"Static": "ASCII"}}}`:                  {"a+b", "ASCII"},
		`"Data": "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3", "Qualifier": {"Formats": {"ContentFormat": "OBJ"}}`: {"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3", "OBJ"},
	} {
		id := s.expect(s.send("bob", `{"Header": "MMM-IDF-V2.2", "IdentifyPARQ": {"RQ1": {`+complements+`}}}`), ack).Item
		if got := [2]string{string(s.data("bob", id)), s.item("bob", id).Qualifier}; got != want {
			t.Errorf("%s: got %q", complements, got)
		}
	}
	s.expect(s.send("bob", `{"Header": "MMM-IDF-V2.2", "IdentifyPARQ": {"RQ1": {"Data": "data:text/plain;base64,@"}}}`), FaultyPA, "data: URL")
	s.do("bob", &Identify{Content: Content{Data: []byte("x"), Qualifier: "FBX"}}, IncDQ, "FBX")
	s.do("bob", &Identify{Content: Content{Data: []byte(wedge + "f 1 2 9\n"), Qualifier: "OBJ"}}, IncDQ, "line 9")
}

func TestAnItemKeepsTheColourThatItIsMadeWith(t *testing.T) {
	s := newStage(t, harbour)
	crate := s.do("bob", &Identify{Content: Content{Body: box(1, 1, 1), Colour: "#c08040"}}, ack).Item
	labelled := s.do("bob", &Modify{Item: crate, Content: text("fragile")}, ack).Item
	s.restart()
	for _, id := range []string{crate, labelled} {
		if colour := s.item("bob", id).Colour; colour != "#c08040" {
			t.Errorf("%s is %q", id, colour)
		}
	}
	s.do("bob", &Identify{Content: Content{Body: box(1, 1, 1), Colour: "brown"}}, FaultyPA, "Colour")
}

func TestModelsBodyIsItsBoundsInTheWorldsAxes(t *testing.T) {
	s := newStage(t, harbour)
	size := func(id string) spatial.Vec { return s.item("alice", id).Body[0].Size() }
	identify := func(scale float64, up string) string {
		return s.do("alice", &Identify{Content: Content{Data: []byte(wedge), Qualifier: "model/obj", Scale: scale, UpAxis: up}}, ack).Item
	}
	small := identify(0.01, "z")
	if !closeTo(size("wedge"), 3, 1, 2) || !closeTo(size(identify(0, "")), 3, 1, 2) || !closeTo(size(small), 0.01, 0.02, 0.03) {
		t.Errorf("got %v and %v", size("wedge"), size(small))
	}
	s.do("alice", &Identify{Content: Content{Data: []byte(wedge), Qualifier: "OBJ", Scale: 1e6}}, IncDQ, "Scale")

	// Whatever it is converted to, it is drawn at the same size and the same way up.
	for qualifier, id := range map[string]string{"GLB": small, "STL; unit=mm; up=y": small, "3MF; unit=in": small, "PLY; encoding=text; up=z": "wedge"} {
		converted := s.item("alice", s.do("alice", &Convert{Item: id, Qualifier: qualifier}, ack).Item)
		again := s.do("alice", &Identify{Content: Content{
			Data: s.data("alice", converted.ID), Qualifier: converted.Qualifier, Scale: converted.Scale, UpAxis: converted.UpAxis,
		}}, ack).Item
		body, drawn := converted.Body[0], s.item("alice", again).Body[0]
		if body.Min.Sub(drawn.Min).Len()+body.Max.Sub(drawn.Max).Len() > 1e-6 || math.Abs(body.Size().Z-size(id).Z) > 1e-6 {
			t.Errorf("%s: its body is %v, and its Data draws as %v", qualifier, body, drawn)
		}
	}
}

func TestKnowingAHashGivesNoAccessAndUnnamedUploadsExpire(t *testing.T) {
	s := newStage(t, harbour+"limits: {storage: 30000}")
	secret := bytes.Repeat([]byte("secret "), 2000)
	named, spare := s.upload("carol", secret), s.upload("carol", bytes.Repeat([]byte("x"), 14000))
	s.do("bob", &Identify{Content: Content{Hash: named, Qualifier: "UTF-8"}}, IncID, "POST /data")
	id := s.do("carol", &Identify{Content: Content{Hash: named, Qualifier: "UTF-8"}}, ack).Item
	if _, refusal := s.ItemWithData("bob", id); refusal == nil || s.Uploaded("carol", HashData(nil), 3000, s.clock) == nil {
		t.Error("bob reads carol's Item, or carol passes her quota")
	}
	s.restart()
	if s.Unnamed([]string{named, spare}) != nil {
		t.Error("a fresh upload counts as unnamed")
	}
	s.wait(2 * time.Hour)
	if got := s.Unnamed([]string{named, spare}); !slices.Equal(got, []string{spare}) || s.StorageLeft("carol") != 16000 || !bytes.Equal(s.data("carol", id), secret) {
		t.Errorf("unnamed: %v; room: %d", got, s.StorageLeft("carol"))
	}
}

func TestModifyLeavesTheSourceAndRecordsIt(t *testing.T) {
	s := newStage(t, harbour)
	r := s.expect(s.request("alice", Request{Action: &Modify{"note", text("tea")}, Rights: mayMove}), ack)
	s.restart()
	it := s.item("alice", r.Item)
	if it.Source != "note" || it.Location != "" || !it.Solid || len(r.Rights) != 1 || string(s.data("alice", it.ID)) != "tea" || string(s.data("bob", "note")) != "café" {
		t.Errorf("got %+v", it)
	}
}

func TestDerivedItemGivesNoMoreThanItsSourceAllowed(t *testing.T) {
	s := newStage(t, harbour)
	s.do("alice", &RightsChange{Item: "note", To: "bob", Rights: []Right{{Verb: May, Action: "Modify"}, {Verb: May, Action: "MM-Add", For: time.Hour}}}, ack)
	copied := s.do("bob", &Modify{"note", text("mine")}, ack).Item
	twice := s.do("bob", &Modify{copied, text("all mine")}, ack).Item
	s.restart()
	for _, id := range []string{copied, twice} {
		if r := s.do("bob", &Convert{Item: id, Qualifier: "UTF-16"}, InsRights, "made from note").Refusal; r.Missing.Item != "note" {
			t.Errorf("Missing is %+v", r.Missing)
		}
		s.do("bob", &Post{Asset: id, Price: amount("1")}, InsRights)
		s.do("bob", &RightsChange{Item: id, To: "carol", Rights: mayMove}, InsRights)
		s.expectAsked(s.ask("bob", &RightsChange{Item: id, To: "carol", Rights: rights(May, "Modify")}), "alice")
	}
	s.do("bob", add(copied, "yard", 0, 0, 0), ack)
	s.wait(time.Hour)
	s.do("bob", add(twice, "yard", 2, 0, 0), InsRights)
	s.do("bob", &Hide{Item: copied}, ack)

	s.do("alice", &Post{Asset: "note", Price: amount("1")}, ack)
	s.do("bob", &Transact{Transaction{Asset: "note"}}, ack)
	s.do("bob", add(twice, "yard", 2, 0, 0), ack)
}

func TestConvertSendsTheResultWithItsFinalRights(t *testing.T) {
	s := newStage(t, harbour)
	r := s.expect(s.request("alice", Request{
		Action: &Convert{Item: "note", Holder: "alice", Location: "square", Qualifier: "ISOIEC 8859-1", Recipient: "bob"}, Rights: rights(May, "MM-Add"),
	}), ack)
	s.restart()
	m := s.inbox("bob")[0]
	if m.Item != r.Item || !strings.Contains(string(m.Rights), `"MM-Add","Status":"Final"`) || string(s.data("bob", r.Item)) != "caf\xe9" || s.canSee("carol", r.Item) {
		t.Errorf("bob got %+v", m)
	}
	s.do("bob", add(r.Item, "yard", 0, 0, 0), ack)
	s.do("bob", move(r.Item, -20, 21, 0), InsRights)
}

func TestConvertSaysWhatIsPossibleAndWhatWasLost(t *testing.T) {
	s := newStage(t, harbour)
	s.do("alice", &Convert{Item: "wedge", Qualifier: "PNG"}, QualNS, "it can become GLB, glTF, OBJ, STL, PLY, 3MF")
	s.do("alice", &Convert{Item: "wedge", Qualifier: "STL; colour=red"}, QualNS, "colour=red")
	s.do("alice", &Convert{Item: "wedge", Qualifier: "STL; unit=cubit"}, QualNS, "cubit")
	s.do("alice", &Convert{Item: "note", Qualifier: "ASCII"}, QualNS, "é")
	s.do("alice", &Convert{Item: "crate", Qualifier: "GLB"}, QualNS, "no Data")

	coloured := s.do("alice", &Identify{Content: Content{Data: []byte("v 0 0 0 1 0 0\nv 1 0 0 0 1 0\nv 0 1 0 0 0 1\nf 1 2 3\n"), Qualifier: "OBJ"}}, ack).Item
	r := s.expect(s.send("alice", `{"Header": "MMM-CVP-V2.2", "ConvertPARQ": {"RQ1": {"ItemID": "`+coloured+`"},
		"RQ4": {"ModelQualifier": {"Formats": {"ContentFormat": "STL"}, "Encoding": "text"}}}}`), ack)
	if len(r.Dropped) != 1 || !strings.Contains(r.Note, "colour") || !bytes.HasPrefix(s.data("alice", r.Item), []byte("solid")) {
		t.Errorf("got %s", r.document)
	}
}

func TestConvertIsNoWayIntoAPrivateRoom(t *testing.T) {
	s := newStage(t, harbour)
	s.do("alice", &RightsChange{Item: "note", To: "bob", Rights: rights(May, "Convert")}, ack)
	s.do("alice", add("note", "studio", 0, 0, 0), ack)
	for _, guess := range []string{"", "studio", "yard"} {
		s.do("bob", &Convert{Item: "note", Location: guess, Qualifier: "UTF-16"}, InsRights)
	}
}
