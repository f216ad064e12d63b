package actions

import (
	"bytes"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/minstance/minstance/spatial"
)

// export returns the world as it stands, and its plan.
func (s *stage) export(options ExportOptions) (*Export, *Plan) {
	s.t.Helper()
	export, err := s.Export(options)()
	if err != nil {
		s.t.Fatal(err)
	}
	plan, err := ReadPlan(Source{Name: "export.yaml", Text: export.Text, ReadFile: func(name string) ([]byte, error) {
		i := slices.IndexFunc(export.Files, func(f ExportedFile) bool { return f.Name == strings.TrimPrefix(name, options.Folder+"/") })
		return s.data(Operator, export.Files[i].Item), nil
	}})
	if err != nil {
		s.t.Fatalf("%v\n%s", err, export.Text)
	}
	return export, plan
}

// expectExportChangesNothing tries an export on the world that it came from.
func (s *stage) expectExportChangesNothing() {
	s.t.Helper()
	export, plan := s.export(ExportOptions{})
	report, err := s.offer(plan, Applied, true)
	if err != nil {
		s.t.Fatalf("%v\n%s", err, export.Text)
	}
	for _, line := range report.Changed {
		// The file takes the operator's Items over, and stops what is under way.
		if !strings.HasSuffix(line, " is now the file's") && len(export.Notes) == 0 && len(s.metaverse.travellers) == 0 && !strings.HasSuffix(line, "is set aside") {
			s.t.Fatalf("%s\n%s", line, export.Text)
		}
	}
}

func TestAnExportIsTheWorldAsItStands(t *testing.T) {
	world := strings.Replace(harbour, "{id: bob,", `{id: bob, token: hunter2, name: "Bob \"#1\" \\ ☃",`, 1)
	world = strings.Replace(world, "r-items:", "  - {id: art, file: art.png, width: 0.7, at: square, position: [9, 9, 1]}\nr-items:", 1)
	s := newStage(t, world+"rules: {max-speed: 3}\nlimits: {legs: 9}\nprices: {Convert: {model: PayPerUse, price: 2.50, tiers: [{after: 3, price: 1}]}}")
	s.do("", &Register{Process: "dora", Name: "Dora Secret"}, ack)
	s.do("alice", &Add{Item: "wedge", Location: "studio", At: poseOf(spatial.Vec{X: -1, Y: 0.1}, spatial.Euler(33, 0, 0))}, ack)
	s.do("alice", &PropertyChange{Item: "wedge", Resize: &spatial.Vec{X: 0.5, Y: 1, Z: 1}}, ack)
	s.do("alice", &Post{Asset: "studio", Price: amount("9.5")}, ack)
	hut := s.do("dora", &Identify{Content: Content{Data: []byte(house), Qualifier: "OBJ", Shape: "mesh", Name: "../Hut: no. 1"}}, ack).Item
	s.do("dora", add(hut, "square", 30, -30, 0.2), ack)
	held := s.do("dora", &Identify{Content: text("not placed")}, ack).Item
	rock := s.parcel(Operator, "square", -30, -30, 0)
	s.do("bob", add("ball", "square", 45, 0, 0), ack)
	s.do("bob", move("ball", 50, 0, 0), ack)

	export, plan := s.export(ExportOptions{Folder: "my files"})
	s.expectLines(export.Notes, "ball is written as not placed: it lies astride two Locations")
	for _, secret := range []string{"hunter2", "Dora Secret", held} {
		if bytes.Contains(export.Text, []byte(secret)) {
			t.Errorf("the export has %q:\n%s", secret, export.Text)
		}
	}
	if !bytes.Contains(export.Text, []byte("width: 0.7}")) {
		t.Errorf("the picture has lost its width:\n%s", export.Text)
	}
	fresh := &stage{t: t, store: newMemory(), clock: epoch}
	maps.Insert(fresh.store.blobs, plan.Blobs())
	fresh.World, _, _ = Open(plan, nil, epoch)
	fresh.sync()
	for _, id := range []string{"wall", "safe", "wedge", "note", "chair", "bench", "art", hut, rock} {
		want := *s.item(Operator, id)
		want.Owner, want.Revision, want.PlacedBy, want.PlacedByLabel = strings.TrimPrefix(want.Owner, Operator), 0, "", ""
		if got := fresh.item(Operator, id); string(mustJSON(got)) != string(mustJSON(&want)) {
			t.Errorf("got  %s\nwant %s", mustJSON(got), mustJSON(&want))
		}
	}
	fresh.expectBalance("dora", "20")
	if bob := fresh.processes["bob"]; *bob.token() != HashToken("hunter2") || bob.Name != s.processes["bob"].Name || fresh.limits.Legs != 9 ||
		string(mustJSON(fresh.Capabilities())) != string(mustJSON(s.Capabilities())) || fresh.locations["studio"].Price.String() != "9.5" {
		t.Errorf("a setting is lost:\n%s", export.Text)
	}
	if without, _ := s.export(ExportOptions{NoVisitors: true}); bytes.Contains(without.Text, []byte("dora")) {
		t.Errorf("a visitor is left in:\n%s", without.Text)
	}

	// On its own store the export takes over the operator's work, and nobody else's.
	report, err := s.applyPlan(plan, "")
	if err != nil {
		t.Fatal(err)
	}
	s.expectLines(report.Changed, "Item ball changes its place", "Item "+rock+", which the operator made, is now the file's")
	if _, err := s.apply(world); err != nil {
		t.Fatal(err)
	}
	s.expectAt(hut, 30, -30, 0.2)
	s.expectHeld(rock)
	_, refusal := s.Restore(rock, s.clock)
	s.allow(refusal)
}

func TestAPictureHangsAtItsWidthWithItsOwnProportions(t *testing.T) {
	read := func(keys string) (*Plan, error) {
		return readTestPlan("id: w\nm-locations: [{id: hall, min: [0, 0, 0], max: [9, 9, 3]}]\nitems: [{id: art, at: hall, " + keys + "}]")
	}
	for keys, want := range map[string]string{
		"file: art.png, position: [0, 4, 1], width: 2":                `"solid":false.*"body":[{"min":[0,-1,0],"max":[0.02,1,1.5]}]`,
		"file: art.png, position: [0, 4, 1], width: 1, solid: true":   `"solid":true.*"body":[{"min":[0,-0.5,0],"max":[0.02,0.5,0.75]}]`,
		"file: art.png, position: [0, 4, 1], solid: true":             `"solid":false`,
		"file: art.png, position: [0, 0, 0]":                          "is too small to see.*give it a `width`",
		"file: art.png, position: [0, 4, 2], width: 2":                "art sticks out of hall by 0.5 m",
		"file: wedge.obj, width: 2":                                   "art is no picture",
		"file: art.png, width: 0":                                     "width must be above zero",
		"file: art.png, width: 1, body: {min: [0,0,0], max: [1,1,1]}": "give it or a `body`",
	} {
		var got string
		if plan, err := read(keys); err != nil {
			got = err.Error()
		} else {
			w, _, _ := Open(plan, nil, epoch)
			got = string(mustJSON(w.items["art"].describe())) + strings.Join(plan.Warnings(), "\n")
		}
		for part := range strings.SplitSeq(want, ".*") {
			if !strings.Contains(got, part) {
				t.Errorf("%s gives %s, want %s", keys, got, want)
			}
		}
	}
}
