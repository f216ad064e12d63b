package actions

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/internal/records"
	"github.com/minstance/minstance/spatial"
)

type attempt struct {
	who    string
	action Action
}

// attempts has, for each action, a request for each outcome that its page or
// schema lists. InsValue comes of the Ack's request, where the action is priced.
func attempts() map[*mpai.PA]map[Code]attempt {
	muAdd := func(item, location string, x, y float64) *MUAdd { return &MUAdd{item, location, spatial.At(x, y, 0)} }
	resize := func(item string, x float64) *PropertyChange {
		return &PropertyChange{Item: item, Resize: &spatial.Vec{X: x, Y: 1, Z: 1}}
	}
	mayMove, bob := rights(May, "MM-Move"), []string{"bob"}
	return map[*mpai.PA]map[Code]attempt{
		mpai.MMMove: {
			ack: {"alice", move("crate", 3, 0, 0)}, FaultyPA: {"alice", move("", 3, 0, 0)}, IncID: {"alice", move("cart", 3, 0, 0)},
			MLocOOR: {"alice", move("crate", -60, 0, 0)}, InsRights: {"bob", move("crate", 3, 0, 0)}, Clash: {"alice", move("crate", 9, 0, 0)},
		},
		mpai.MUAdd: {
			ack: {"alice", muAdd("cart", "lab", 2, 2)}, FaultyPA: {"alice", muAdd("cart", "", 2, 2)}, IncID: {"alice", muAdd("crate", "lab", 2, 2)},
			ULocOOR: {"alice", muAdd("cart", "lab", 11.9, 2)}, InsRights: {"robot", muAdd("cart", "lab", 2, 2)}, Clash: {"alice", muAdd("cart", "lab", 6.9, 4)},
		},
		mpai.MUMove: {
			ack: {"alice", muMove("bench", 102, 2)}, FaultyPA: {"alice", muMove("cart", 102, 2)}, IncID: {"alice", muMove("crate", 102, 2)},
			ULocOOR: {"alice", muMove("bench", 99, 2)}, InsRights: {"robot", muMove("bench", 102, 2)}, Clash: {"alice", muMove("bench", 110, 7)},
		},
		mpai.MUActuate: {
			ack: {"alice", &MUActuate{Item: "chair", Location: "lab"}}, FaultyPA: {"alice", &MUActuate{Location: "lab"}},
			IncID: {"alice", &MUActuate{Item: "cart", Location: "lab"}}, MLocOOR: {"alice", &MUActuate{Scene: "lab", Location: "lab"}},
			ULocOOR: {"alice", &MUActuate{Item: "chair", Location: "lab", At: spatial.At(-1, 0, 0)}}, InsRights: {"bob", &MUActuate{Item: "ball", Location: "lab"}},
		},
		mpai.MUSend: {
			ack: {"alice", &MUSend{Send{To: []string{"robot"}}}}, FaultyPA: {"alice", &MUSend{}},
			IncID: {"alice", &MUSend{Send{To: bob}}}, InsRights: {"bob", &MUSend{Send{To: []string{"lab"}}}},
		},
		mpai.UMSend: {
			ack: {"alice", &UMSend{Send{To: bob}}}, FaultyPA: {"robot", &UMSend{}},
			IncID: {"robot", &UMSend{Send{To: []string{"lab"}}}}, InsRights: {"bob", &UMSend{Send{To: bob}}},
		},
		mpai.UMCapture: {
			ack: {"alice", capture("bench", 2, 2)}, FaultyPA: {"alice", &UMCapture{}}, IncID: {"alice", capture("crate", 2, 2)},
			ULocOOR: {"alice", capture("bench", 13, 2)}, InsRights: {"bob", capture("bench", 2, 2)}, IncDQ: {"robot", &UMCapture{Location: "lab", Content: text("\xff")}},
		},
		mpai.UMActuate: {
			ack: {"alice", mirror("bench", "square")}, FaultyPA: {"alice", &UMActuate{}}, IncID: {"alice", mirror("crate", "square")},
			MLocOOR: {"alice", mirror("bench", "studio")}, ULocOOR: {"alice", mirror("cart", "square")}, InsRights: {"bob", mirror("bench", "square")},
			IncDQ: {"alice", &UMActuate{Source: "lab", Location: "square", Content: text("\xff")}},
			Clash: {"alice", &UMActuate{Source: "lab", Location: "square", RItem: "bench", Twin: "chair", At: &spatial.Pose{}}},
		},
		mpai.MMAnimate: {
			ack: {"alice", &Animate{Item: "crate", Clip: "wobble"}}, FaultyPA: {"alice", &Animate{Item: "crate"}}, IncID: {"alice", &Animate{Item: "crate", Stream: "film"}},
			MLocOOR: {"alice", &Animate{Item: "crate", Location: "studio", Stream: LiveStream}}, InsRights: {"bob", &Animate{Item: "crate", Stop: true}},
		},
		mpai.MMAdd: {
			ack: {"alice", add("chair", "studio", 0, 0, 0)}, FaultyPA: {"alice", &Add{Item: "chair", Location: "studio", Return: true}},
			IncID: {"alice", add("sofa", "studio", 0, 0, 0)}, MLocOOR: {"alice", add("chair", "lab", 1, 1, 0)},
			InsRights: {"bob", add("ball", "studio", 0, 0, 0)}, Clash: {"alice", add("chair", "studio", 3, 0, 0)},
		},
		mpai.PropertyChange: {
			ack: {"alice", resize("crate", 2)}, FaultyPA: {"alice", resize("crate", 0)}, IncID: {"alice", resize("sofa", 2)},
			MLocOOR: {"alice", resize("safe", 2)}, ULocOOR: {"alice", resize("bench", 20)}, InsRights: {"bob", resize("crate", 2)}, Clash: {"alice", resize("crate", 11)},
		},
		mpai.Identify: {
			ack: {"alice", &Identify{Content: text("hello")}}, FaultyPA: {"alice", &Identify{}},
			IncID:     {"alice", &Identify{Content: Content{Hash: HashData(nil), Qualifier: "UTF-8"}}},
			InsRights: {"carol", &Identify{Content: text("hello")}}, IncDQ: {"alice", &Identify{Content: text("\xff")}},
		},
		mpai.Modify: {
			ack: {"alice", &Modify{"note", text("new")}}, FaultyPA: {"alice", &Modify{Item: "note"}}, IncID: {"alice", &Modify{"sofa", text("new")}},
			InsRights: {"bob", &Modify{"note", text("new")}}, IncDQ: {"alice", &Modify{"note", Content{Data: []byte(wedge), Qualifier: "GLB"}}},
		},
		mpai.Convert: {
			ack: {"alice", &Convert{Item: "wedge", Qualifier: "STL"}}, FaultyPA: {"alice", &Convert{Item: "wedge"}},
			IncID: {"alice", &Convert{Item: "wedge", Holder: "bob", Qualifier: "STL"}}, MLocOOR: {"alice", &Convert{Item: "note", Location: "studio", Qualifier: "UTF-16"}},
			InsRights: {"bob", &Convert{Item: "wedge", Qualifier: "STL"}}, QualNS: {"alice", &Convert{Item: "note", Qualifier: "ASCII"}},
		},
		mpai.Hide: {
			ack: {"alice", &Hide{Item: "crate"}}, FaultyPA: {"alice", &Hide{}}, IncID: {"alice", &Hide{Item: "sofa"}}, InsRights: {"bob", &Hide{Item: "crate"}},
		},
		mpai.MMSend: {
			ack: {"alice", &Send{To: bob}}, FaultyPA: {"alice", &Send{}}, IncID: {"alice", &Send{To: []string{"bob", Treasury}}}, InsRights: {"bob", &Send{To: []string{"studio"}}},
		},
		mpai.RightsChange: {
			ack: {"alice", &RightsChange{Item: "crate", To: "bob", Rights: mayMove}}, FaultyPA: {"alice", &RightsChange{Item: "crate"}},
			IncID: {"alice", &RightsChange{Process: "nobody", Rights: mayMove}}, MLocOOR: {"alice", &RightsChange{Location: "nowhere", Rights: mayMove}},
			InsRights: {"alice", &RightsChange{Process: "grump", Rights: mayMove}},
		},
		mpai.Post: {
			ack: {"alice", &Post{Asset: "crate", Price: amount("7")}}, FaultyPA: {"alice", &Post{Asset: "crate"}},
			IncID: {"alice", &Post{Asset: "sofa", Price: amount("7")}}, InsRights: {"bob", &Post{Asset: "crate", Price: amount("7")}},
		},
		mpai.License: {
			ack: {"alice", &License{Asset: "crate", To: bob, Rights: mayMove}}, FaultyPA: {"alice", &License{Asset: "crate", To: bob, Rights: rights(Must, "MM-Move")}},
			IncID: {"alice", &License{Asset: "crate", To: []string{"nobody"}, Rights: mayMove}}, InsRights: {"bob", &License{Asset: "crate", To: bob, Rights: mayMove}},
		},
		mpai.Transact: {
			ack: {"bob", &Transact{Transaction{Payee: "alice", Amount: amount("1")}}}, FaultyPA: {"bob", &Transact{Transaction{Payee: "alice"}}},
			IncID: {"bob", &Transact{Transaction{Payee: "nobody", Amount: amount("1")}}}, InsRights: {"bob", &Transact{Transaction{Asset: "crate"}}},
			InsValue: {"bob", &Transact{Transaction{Payee: "alice", Amount: amount("10.000000000000000001")}}},
		},
		mpai.Discover: {
			ack: {"alice", &Discover{Text: "crate"}}, FaultyPA: {"alice", &Discover{Limit: 101}},
			IncID: {"alice", &Discover{Owner: "nobody"}}, MLocOOR: {"alice", &Discover{Location: "nowhere"}},
		},
		mpai.Validate: {
			ack: {"alice", &Validate{Item: "crate", Rights: mayMove}}, FaultyPA: {"alice", &Validate{Item: "crate"}},
			IncID: {"alice", &Validate{Location: "nowhere", Rights: mayMove}}, InsRights: {"alice", &Validate{Process: "bob", Item: "crate", Rights: mayMove}},
		},
		mpai.Register: {
			ack: {"", &Register{Name: "Dora"}}, FaultyPA: {"", &Register{Process: "@root"}}, IncID: {"", &Register{Process: "alice"}},
		},
	}
}

// state is all that an error must leave as it is.
func (s *stage) state() map[string]map[string][]byte {
	state := map[string]map[string][]byte{}
	for name, rows := range s.store.tables {
		if !slices.Contains([]string{records.RepeatTable, records.MetaTable, records.BillTable}, name) && len(rows) > 0 {
			state[name] = maps.Clone(rows)
		}
	}
	return state
}

func TestEachActionMeetsEachErrorFreeAndPriced(t *testing.T) {
	all := attempts()
	if len(all) != len(table) {
		t.Fatalf("%d of %d actions have attempts", len(all), len(table))
	}
	for pa, byCode := range all {
		for _, priced := range []bool{false, true} {
			if priced && (pa == mpai.Register || pa == mpai.Transact) {
				continue
			}
			t.Run(fmt.Sprintf("%s/priced=%t", pa.Name, priced), func(t *testing.T) {
				s := newStage(t, strings.Replace(harbour, "devices: [robot]", "devices: [robot, alice]", 1)+
					"  - {id: stool, body: *cube, at: lab, position: [10, 7, 0]}\n")
				s.do("carol", &RightsChange{Process: "carol", Rights: rights(MayNot, "Identify")}, ack)
				var spm *SPM
				if priced {
					s.text, spm = s.text+"prices: {"+pa.Name+": {model: PayPerUse, price: 2.5}}", &SPM{}
					s.restart()
				}
				before := s.state()
				for code, a := range byCode {
					if code != ack { // a request that would fail gets its error, not a quote
						s.expect(s.request(a.who, Request{Action: a.action, SPM: spm}), code)
					}
				}
				good := byCode[ack]
				if priced {
					s.do(good.who, good.action, InsValue, "2.5 MVC")
					spm = s.expect(s.request(good.who, Request{Action: good.action, SPM: spm}), ack).SPM
				}
				if !reflect.DeepEqual(s.state(), before) {
					t.Fatal("an error or a quote changed something")
				}
				if priced {
					spm = s.do(good.who, &Transact{*spm.Transaction}, ack).SPM
					before = s.state()
				}
				r := s.expect(s.request(good.who, Request{Action: good.action, SPM: spm}), ack)
				if reflect.DeepEqual(s.state(), before) || priced != (r.SPM != nil && r.SPM.Final) && pa != mpai.Transact {
					t.Fatalf("it did nothing, or its SPM is %+v", r.SPM)
				}
				if r.Command != "" {
					s.tell("robot", r.Command, CommandDone)
				}
				if priced {
					s.expectBalance("alice", "97.5")
					s.expectBalance(Treasury, "52.5")
				}
			})
		}
	}
}

func TestFirstOfSeveralErrorsIsTheAnswer(t *testing.T) {
	s := newStage(t, harbour+"prices: {MM-Move: {model: PayPerUse, price: 1}}")
	s.do("bob", &Move{Item: "sofa", To: spatial.At(2e6, 0, 0), Location: "nowhere"}, FaultyPA)
	s.do("bob", &Move{Item: "sofa", To: spatial.At(99, 0, 0), Location: "nowhere"}, IncID)
	s.do("bob", move("crate", 99, 0, 0), MLocOOR)
	s.do("bob", move("crate", 9, 0, 0), InsRights)
	s.do("alice", move("crate", 9, 0, 0), Clash)
	s.do("alice", move("crate", 1, 0, 0), InsValue)
}

func TestWhatIsNoPAIsNotRead(t *testing.T) {
	for document, cause := range map[string]string{
		``: "not JSON", `{"Header": }`: "at byte 12", `[]`: "one JSON object", `{} {}`: "not JSON", `{}`: "no Header",
		`{"Header": "MMM-XYZ-V2.2"}`: "MMM-XYZ-V2.2", "{\"Header\": \"\xff\"}": "not UTF-8", `{"a": NaN}`: "not JSON",
		`{"a":` + strings.Repeat("[", 100_000): "nests deeper than 32",
	} {
		if _, err := ReadRequest([]byte(document), 32); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%.30q: got %v, want %q", document, err, cause)
		}
	}
}

func TestFaultsOfFormAreNamed(t *testing.T) {
	s := newStage(t, harbour)
	long := strings.Repeat("x", 257)
	for document, cause := range map[string]string{
		`{"MMMovePARQ": {}}`:                                                          "Header is missing",
		`{"Header": "MMM-2DP-V2.2", "MMMovePARQ": {}}`:                                "must be MMM-2MP-V2.2",
		`{"Header": "MMM-2MP-V2.2", "MMMovePARS": {}}`:                                "PA Response",
		`{"Header": "MMM-2MP-V2.2", "MMMovePARQ": []}`:                                "must be an object",
		`{"Header": "MMM-2MP-V2.2", "MMMovePAID": 7}`:                                 "must be a string",
		`{"Header": "MMM-HDP-V2.2", "HidePARQ": {"RQ1": "crate"}}`:                    "RQ1 must be an object",
		`{"Header": "MMM-HDP-V2.2", "HidePAID": "` + long + `"}`:                      "id-length",
		`{"Header": "MMM-HDP-V2.2", "HidePARQ": {"RQ1": {"HideID": ["a"]}}}`:          "HideID must be a string",
		`{"Header": "MMM-HDP-V2.2", "HidePARQ": {"RQ1": {"HideID": "` + long + `"}}}`: "257 bytes",
	} {
		s.expect(s.send("alice", document), FaultyPA, cause)
	}
	s.do("alice", &Identify{Content: Content{Body: slices.Repeat(box(1, 1, 1), 257)}}, FaultyPA, "257 boxes")
	s.do("alice", &Identify{Content: Content{Body: box(-1, 1, 1)}}, FaultyPA, "min above max")
	s.do("alice", &Send{To: slices.Repeat([]string{"bob"}, 257)}, FaultyPA, "recipients")
	s.do("alice", &Send{To: []string{"bob"}, Text: strings.Repeat("x", 257<<10)}, FaultyPA, "message-size")
	s.do("alice", &RightsChange{Item: "crate", Rights: slices.Repeat(rights(May, "Hide"), 65)}, FaultyPA, "65 entries")
	s.do("alice", &RightsChange{Item: "crate", Rights: rights("Should", "Hide")}, FaultyPA, "Should")
}

// Any document is read without a panic, answered validly, and leaves a store that opens.
func FuzzRequest(f *testing.F) {
	for _, byCode := range attempts() {
		for _, a := range byCode {
			document, _ := (&Request{ID: "1", Action: a.action, Rights: []Right{{Verb: Must, Action: "Hide", Item: "crate", For: 1e9}}, SPM: &SPM{}}).MarshalJSON()
			f.Add(document)
		}
	}
	f.Add([]byte(toDocument(`{"CartPosition": [1, 0, 0], "Orientation": [1, 0, 0, 1]}`)))
	for _, action := range []Action{timed("crate", [3]float64{0, 0, 0}, [3]float64{1, 1, 0}, [3]float64{2, 1, 1}), &MUMove{*timed("bench", [3]float64{1, 106, 4}, [3]float64{2, 104, 4})},
		&Animate{Item: "crate", Stream: LiveStream, Joints: Joints{{Name: "head"}}}} {
		f.Add([]byte(mustJSON(&Request{Action: action})))
	}
	f.Fuzz(func(t *testing.T, document []byte) {
		if _, err := ReadRequest(document, 32); err != nil {
			return
		}
		s := newStage(t, streets+"prices: {Post: {model: OneTime, price: 1}}")
		s.send("alice", string(document))
		s.restart()
		s.wait(time.Hour)
	})
}
