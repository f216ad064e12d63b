package actions

import (
	"cmp"
	"encoding/hex"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/minstance/minstance/spatial"
)

var writeSample = flag.Bool("write-sample", false, "write the stored sample of a new format; never rewrite that of a released one")

// sampleWorld must not change: the samples were stored under it.
const sampleWorld = `
id: sample
registration: open
persona: {spawn: square}
treasury: {balance: 50, welcome: 20}
processes: [{id: alice, balance: 100}, {id: bob, balance: 10}, {id: carol, balance: 10}]
m-locations:
  - {id: square, min: [-50, -50, 0], max: [50, 50, 30], public: [MM-Move, MM-Add]}
  - {id: studio, name: Studio, in: square, position: [20, 20, 0], orientation: [30, 0, 0], min: [-4, -4, 0], max: [4, 4, 3], owner: alice}
u-locations: [{id: lab, min: [0, 0, 0], max: [12, 8, 3], owner: alice, devices: [carol]}]
items: [{id: wedge, owner: alice, file: wedge.obj, colour: "#102030", at: square, position: [5, 0, 0]}]
r-items: [{id: cart, owner: alice, body: [{min: [0, 0, 0], max: [1, 1, 1]}]}]
prices: {Convert: {model: PayPerUse, price: 2.5, free-quota: 1}, Rights Change: {model: PayPerTime, price: 1, period: 1h}}
`

var (
	sampleKnock   = Request{ID: "knock", Action: &RightsChange{Location: "studio", Rights: mayMove}}
	sampleConvert = &Convert{Item: "wedge", Qualifier: "STL"}
	sampleUpload  = []byte(strings.Repeat("large ", 1000))
)

// sampleAdd is the same bytes whatever later releases write.
const sampleAdd = `{"Header": "MMM-3DP-V2.2", "MUAddPAID": "park", "Time": {"Data": "2026-12-21T09:29:59Z"}, "MUAddPARQ": {"RQ1": {"RItemID": "cart"},
	"RQ2": {"ULocationID": "lab"}, "RQ3": {"SpatialAttitude": {"Position": {"CartPosition": [3, 3, 1]}, "Orientation": [10, 20, 30]}}}}`

// makeSample leaves a record in every table.
func makeSample(t *testing.T) *stage {
	s := newStage(t, sampleWorld)
	s.SetOperatorToken(HashToken("operator"))
	s.do("", &Register{Name: "Dora", Process: "dora", Persona: "dora-persona"}, ack)
	s.allow(s.Ban("carol", true, s.clock))
	s.join("dora")
	s.expect(s.send("alice", sampleAdd), ack)
	s.do("alice", &PropertyChange{Item: "wedge", Resize: &spatial.Vec{X: 1, Y: 2, Z: 1}, Looks: map[string]json.RawMessage{"PersonalStatus": []byte(`"calm"`)}}, ack)
	s.do("alice", &Post{Asset: "studio", Price: amount("99.99")}, ack)
	s.do("alice", &License{Asset: "wedge", To: []string{"bob"}, Rights: []Right{{Verb: May, Action: "Convert", For: time.Hour}}}, ack)
	s.do("alice", &License{Asset: "wedge", To: []string{"dora"}, Rights: []Right{{Verb: May, Action: "Modify", For: time.Hour}}, Price: amount("3")}, ack)
	s.do("bob", &Convert{Item: "wedge", Qualifier: "PLY", Recipient: "bob"}, ack)
	s.pay("bob", s.quote("bob", sampleConvert, SPM{}))
	large := s.do("dora", &Identify{Content: Content{Hash: s.upload("dora", sampleUpload), Qualifier: "ASCII", Body: box(1, 1, 1), Name: "Tome"}}, ack).Item
	s.do("dora", add(large, "square", -9, 0, 0), ack)
	s.do("dora", &Send{To: []string{"bob"}, Text: "héllo"}, ack)
	s.expect(s.request("bob", sampleKnock), pending)

	// Format 2.
	lamp := s.do("alice", &Identify{Content: Content{Body: box(1, 1, 1)}}, ack).Item
	s.do("alice", add(lamp, "studio", 2, 2, 0), ack)
	s.do("alice", &Move{Item: lamp, Location: "studio", Trajectory: []spatial.Pose{spatial.At(2, 2, 0), spatial.At(2, -2, 0)}, Times: []time.Duration{2 * time.Second, time.Minute}}, ack)
	s.do("alice", &Animate{Item: lamp, Clip: "swing", Once: true, Stream: s.do("alice", &UMCapture{Location: "lab", Item: "gait"}, ack).Item}, ack)
	booth := s.do("alice", &Identify{Location: &box(2, 2, 2)[0]}, ack).Item
	s.do("alice", add(booth, "studio", -2, -2, 0), ack)
	s.do("alice", &License{Asset: booth, To: []string{"dora"}, Rights: rights(May, "Trajectory")}, ack)
	s.do("alice", &UMActuate{Source: "lab", RItem: "cart", Location: "square"}, ack)
	s.tell("carol", s.do("alice", &MUActuate{Item: lamp, Location: "lab", Type: "hologram"}, ack).Command, CommandFailed)
	_, refusal := s.Invite(HashToken("invitation"), 0, "for Eve", s.clock)
	s.allow(cmp.Or(refusal, s.RotateToken("dora", HashToken("rotated"), s.clock)))
	s.LogIn(Login{Issuer: "https://id.example.org", Subject: "17", Name: "Finn"}, s.clock)

	// Format 3.
	hut := s.do("alice", &Identify{Content: Content{Data: []byte(wedge), Qualifier: "OBJ", Shape: "mesh", Scale: 4, Name: "Hut"}}, ack).Item
	s.do("alice", add(hut, "square", -30, -30, 0), ack)
	s.do("alice", &License{Asset: "studio", To: []string{"dora"}, Rights: rights(May, "Fly")}, ack)
	s.do("alice", &UMCapture{Location: "lab", Item: "poem", Content: text("verse")}, ack)
	s.do("alice", &License{Asset: "studio", To: []string{"bob"}, Rights: rights(May, "MM-Add")}, ack)
	s.do("alice", add("poem", "studio", -2, 2, 0), ack)
	s.do("bob", add(s.newRoom("bob"), "studio", -2, 2, 0), ack)
	s.do("alice", &Post{Asset: hut, Price: amount("1")}, ack)
	s.do("dora", &Transact{Transaction{ID: "buy-hut", Asset: hut}}, ack)
	s.do("alice", &MUMove{Move{Item: "cart", Stop: true}}, ack)

	// Format 4.
	for _, text := range []string{sampleWorld + "rules: {max-speed: 5}", sampleWorld} {
		if _, err := s.apply(text); err != nil {
			t.Fatal(err)
		}
	}
	s.do(Operator, &Hide{Item: s.parcel(Operator, "square", 40, 40, 0)}, ack)
	s.do("", &Register{Name: "Dora", Process: "namesake"}, ack)
	_, muting := s.Mute("namesake", true, time.Hour, s.clock)
	_, kicking := s.Kick("namesake", "for a while", time.Hour, s.clock)
	_, refusal = s.InviteMany(HashToken("party"), 50, 0, "", s.clock)
	s.allow(cmp.Or(muting, kicking, refusal))
	s.sync()
	return s
}

// describeAll is everything that the sample's users can read.
func describeAll(s *stage) string {
	var lines []string
	show := func(what string, v any) { lines = append(lines, what+" "+string(mustJSON(v))) }
	for id := range s.items {
		show("item", s.item(Operator, id))
	}
	for _, l := range s.Locations() {
		show("location", l)
	}
	for _, p := range s.Processes(false) {
		entries, _ := ReadStatement(s.store, p.ID, 0, 100)
		wallet, _ := s.Wallet(p.ID)
		show("process "+p.ID, []any{p, wallet, s.StorageLeft(p.ID), s.Rights(p.ID), entries, s.inbox(p.ID)})
		for _, c := range s.Commands(p.ID, "", 99) {
			show("command", c)
		}
	}
	tokens := map[string]TokenHash{}
	for _, e := range eventsOf[*TokenSet](s) {
		tokens[e.Process] = e.Token
	}
	for process, token := range tokens {
		show("token "+process, hex.EncodeToString(token[:]))
	}
	for _, invitation := range s.Invitations() {
		show("invitation", invitation)
	}
	for _, hidden := range s.Scenery(true, "", 9) {
		show("hidden", s.items[hidden.Item.ID].HiddenAt)
	}
	for _, source := range s.outdated {
		show("outdated", source)
	}
	traces, _, _ := ReadTrace(s.store, Operator, 0, 100)
	show("traces", traces)
	slices.Sort(lines)
	return strings.Join(lines, "\n") + "\n"
}

func TestEachReleasedFormatOpensWhole(t *testing.T) {
	path := func(format int, kind string) string { return fmt.Sprintf("testdata/format-%d.%s", format, kind) }
	if *writeSample {
		s := makeSample(t)
		var dump strings.Builder
		for _, name := range slices.Sorted(maps.Keys(s.store.tables)) {
			for _, key := range slices.Sorted(maps.Keys(s.store.tables[name])) {
				fmt.Fprintf(&dump, "%s\t%+q\t%x\n", name, key, s.store.tables[name][key])
			}
		}
		_ = os.WriteFile(path(StoreFormat, "records"), []byte(dump.String()), 0o644)
		_ = os.WriteFile(path(StoreFormat, "txt"), []byte(describeAll(s)), 0o644)
	}
	for format := 1; format <= StoreFormat; format++ {
		dump, err := os.ReadFile(path(format, "records"))
		want, _ := os.ReadFile(path(format, "txt"))
		if err != nil {
			t.Fatal(err)
		}
		s := &stage{t: t, text: sampleWorld, store: newMemory(), clock: epoch.Add(time.Second), paids: 1000}
		for line := range strings.Lines(string(dump)) {
			fields := strings.Split(strings.TrimSpace(line), "\t")
			key, _ := strconv.Unquote(fields[1])
			value, _ := hex.DecodeString(fields[2])
			s.store.commit([]Record{{Table: fields[0], Key: key, Value: value}})
		}
		s.restart()
		if len(s.store.tables) != []int{1: 18, 2: 21, 3: 21, 4: 21}[format] || !onlyAdds(describeAll(s), string(want)) {
			t.Fatalf("format %d, with %d tables, opens as\n%s", format, len(s.store.tables), describeAll(s))
		}
		// What was under way goes on.
		if r := s.expect(s.send("alice", sampleAdd), ack); !r.Executed.Equal(epoch) {
			t.Errorf("the repeat was executed at %v", r.Executed)
		}
		s.expect(s.answer("alice", Outcome{Pending: s.inbox("alice")[0].ID}, true), InsValue, "costs 1 MVC")
		s.do("bob", sampleConvert, InsValue)
		s.spend("bob", sampleConvert, &SPM{Transaction: &Transaction{ID: s.processes["bob"].bills[0].id, Final: true}}, ack)
		s.do("dora", &Transact{*s.inbox("dora")[0].Licence.Transaction}, ack)
		s.store.blobs[HashData(sampleUpload)] = sampleUpload
		s.do("dora", &Modify{"wedge", Content{Hash: HashData(sampleUpload), Qualifier: "UTF-8"}}, ack)
		if format >= 3 { // the hut is hollow, and has walls
			ball := s.do("alice", &Identify{Content: Content{Body: box(0.2, 0.2, 0.2)}}, ack).Item
			s.do("alice", add(ball, "square", -29, -29.5, 0), ack)
			s.do("alice", move(ball, -31, -29.5, 0), Clash)
		}
		if string(s.data("alice", "wedge")) != wedge {
			t.Error("the wedge's Data has changed")
		}
	}
}
