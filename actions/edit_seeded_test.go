package actions

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/minstance/minstance/spatial"
)

var editGames = flag.Int("edit-games", 5, "how many worlds to edit at random")

// sketchFile is a small and crowded world file, each of whose entries can be drawn anew.
type sketchFile struct {
	*rand.Rand
	entries map[string]string
}

func (f sketchFile) pick(choices ...string) string { return choices[f.IntN(len(choices))] }
func (f sketchFile) spot(reach int) string {
	return fmt.Sprintf("[%d, %d, 0]", f.IntN(2*reach+1)-reach, f.IntN(2*reach+1)-reach)
}

var sketchKeys = strings.Fields("persona field annex hall cell a b c d e")

func (f sketchFile) draw(key string) {
	const open = ", public: [MM-Move, MM-Add, Trajectory]"
	owner := f.pick("", ", owner: alice", ", owner: bob")
	var entry string
	switch key {
	case "persona":
		entry = "persona: {spawn: field, position: " + f.spot(3) + f.pick("", "", ", walk: true", ", passable: true", ", body: [{min: [-0.4, -0.4, 0], max: [0.4, 0.4, 1]}]") + "}"
	case "field":
		entry = fmt.Sprintf("min: [-%d, -10, 0], max: [10, %d, 9]%s", 7+f.IntN(4), 7+f.IntN(4), open)
	case "annex":
		entry = f.pick("", "min: [10, -4, 0], max: [16, 4, 9]"+owner+f.pick("", open, open))
	case "hall":
		entry = f.pick("", "in: field, position: "+f.spot(4)+", orientation: ["+f.pick("0", "30", "90")+", 0, 0], min: [-3, -3, 0], max: [3, 3, 4]"+owner+f.pick("", open))
	case "cell":
		entry = f.pick("", "in: "+f.pick("field", "hall")+", position: "+f.spot(1)+", min: [-1.5, -1.5, 0], max: [1.5, 1.5, 3]"+owner+f.pick("", open))
	default:
		shape := f.pick("body: [{min: [-2, 0, 0], max: [2, 0.2, 2]}]", "body: [{min: [-0.5, -0.5, 0], max: [0.5, 0.5, 0.3]}]", "file: wedge.obj, body: mesh, scale: 0.5",
			"file: note.txt", "location: {min: [-1, -1, 0], max: [1, 1, 2]}")
		place := f.pick("", ", at: field, position: "+f.spot(7), ", at: field, position: "+f.spot(7), ", at: hall, position: "+f.spot(1))
		entry = f.pick("", shape+owner+place+f.pick("", "", ", solid: false", `, colour: "#112233"`, ", public: [MM-Move]"), shape+owner+place)
	}
	f.entries[key] = entry
}

func (f sketchFile) String() string {
	text := "id: sketch\nregistration: open\ntreasury: {balance: 100, welcome: 20}\nprocesses: [{id: alice, balance: 50}, {id: bob, balance: 50}]\n" + f.entries["persona"]
	for _, key := range sketchKeys[1:] {
		text += map[string]string{"field": "\nm-locations:", "a": "\nitems:"}[key]
		if f.entries[key] != "" {
			text += "\n  - {id: " + key + ", " + f.entries[key] + "}"
		}
	}
	return text
}

// next returns a sound file that differs from f in a few entries.
func (f sketchFile) next() (sketchFile, *Plan) {
	for {
		other := sketchFile{f.Rand, maps.Clone(f.entries)}
		for _, key := range sketchKeys {
			if _, drawn := other.entries[key]; !drawn || f.IntN(4) == 0 {
				other.draw(key)
			}
		}
		if plan, err := readTestPlan(other.String()); err == nil {
			return other, plan
		}
	}
}

// bustle is what users and the operator do between two edits. Much of it is refused.
func (f sketchFile) bustle(s *stage) {
	for range 25 {
		who := f.pick("alice", "bob", "dora", "dora", Operator)
		ids, places := slices.Sorted(maps.Keys(s.items)), slices.Sorted(maps.Keys(s.locations))
		id, to := f.pick(ids...), spatial.At(float64(f.IntN(25)-10), float64(f.IntN(21)-10), 0)
		if it := s.items[id]; it.owner != nil && f.IntN(4) > 0 {
			who = it.Owner
		}
		var action Action
		switch f.IntN(13) {
		case 0:
			action = &Identify{Content: Content{Body: box(1, 1, 1)}}
		case 1:
			action = &Identify{Location: &box(2, 2, 2)[0]}
		case 2, 3, 4:
			action = add(id, f.pick(places...), float64(f.IntN(5)-2), float64(f.IntN(5)-2), 0)
		case 5, 6:
			action = &Add{Item: id, Location: "field", At: to}
		case 7:
			action = &Move{Item: id, Trajectory: []spatial.Pose{s.items[id].pose, to}, Times: []time.Duration{0, 9 * time.Second}}
		case 8:
			action = &Hide{Item: id}
		case 9:
			asset := s.assetByKey(f.pick("i"+id, "l"+f.pick(places...)))
			s.request(asset.stored().Owner, Request{Action: &Post{Asset: asset.id, Price: amount("1")}})
			who, action = f.pick("bob", "dora"), &Transact{Transaction{ID: fmt.Sprint("buy-", s.paids), Asset: asset.id}}
		case 10:
			_, _ = s.Restore(id, s.clock)
			s.join(who)
		case 11:
			action = &PropertyChange{Item: id, Perceptible: new(f.IntN(2) == 0)}
		default:
			action = &Move{Item: id, To: to}
		}
		if action != nil {
			s.request(who, Request{Action: action})
		}
		s.wait(100 * time.Millisecond)
	}
}

// replica is what an edge would know from some events.
func replica(events []Event) string {
	known := map[string]string{}
	shown := map[string]ItemShown{}
	for _, event := range events {
		switch e := event.(type) {
		case *ItemShown:
			shown[e.Item.ID] = ItemShown{new(*e.Item), e.Zones, e.Movers}
		case *ItemMoved:
			it := shown[e.ID]
			it.Item.Pose, it.Item.Location, it.Zones = e.Pose, e.Location, e.Zones
			shown[e.ID] = it
		case *ItemGone:
			delete(shown, e.ID)
		case *LocationShown:
			known["location "+e.Location.ID] = fmt.Sprint(string(mustJSON(e.Location)), e.Audience)
		case *LocationGone:
			delete(known, "location "+e.ID)
		}
	}
	for id, e := range shown {
		if e.Item.Path != nil { // an edge plays it
			e.Item.Pose = spatial.Pose{}
		}
		known["item "+id] = fmt.Sprint(string(mustJSON(e.Item)), e.Zones, e.Movers)
	}
	var lines []string
	for _, key := range slices.Sorted(maps.Keys(known)) {
		lines = append(lines, key+" "+known[key])
	}
	return strings.Join(lines, "\n")
}

func (s *stage) expectSound() {
	s.t.Helper()
	for _, it := range s.items {
		if it.placed != it.stands() {
			s.t.Fatalf("%s is left lifted", it.id)
		} else if !it.placed {
			continue
		}
		s.catchUp(it)
		home, zones := it.locate()
		if home != it.home || !slices.Equal(zones, it.zones) || s.leavesTheWorld(it, it.way(s.moment())) {
			s.t.Fatalf("%s is in %s %v, and should be in %v: %s\n%s", it.id, it.home.id, it.zones, zones, mustJSON(it.describe()), s.text)
		}
		if it.journey == nil && s.obstructs(it) {
			hit := it.space.overlapping(it.shape(), it.pose, unlimited(), func(o *item) bool { return o != it && !o.Persona && (!o.isScenery() || !it.isScenery()) })
			if hit != nil {
				s.t.Fatalf("%s overlaps %s", it.id, hit[0].id)
			}
		}
	}
	snapshot := replica(s.Snapshot())
	s.sync()
	if told := replica(s.seen); told != snapshot {
		s.t.Fatalf("the edges know\n%s\nand the world is\n%s", told, snapshot)
	}
}

// belongings lists what no edit may take from a user.
func belongings(s *stage) (list []string) {
	for _, id := range slices.Sorted(maps.Keys(s.items)) {
		if it := s.items[id]; it.Owner == "dora" || !it.Seeded && !it.isScenery() {
			list = append(list, id+" "+it.Owner)
		}
	}
	for _, id := range slices.Sorted(maps.Keys(s.locations)) {
		if s.locations[id].Owner == "dora" {
			list = append(list, id)
		}
	}
	for _, id := range []string{"alice", "bob", "dora", Treasury} {
		list = append(list, s.processes[id].account.Balance().String())
	}
	return list
}

func TestRandomEditsKeepTheWorldSoundAndUsersWhole(t *testing.T) {
	for seed := range uint64(*editGames) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			file, _ := sketchFile{rand.New(rand.NewPCG(seed, 18)), map[string]string{}}.next()
			s := newStage(t, file.String())
			s.lenient = true
			s.do("", &Register{Process: "dora"}, ack)
			for round := range 8 {
				file.bustle(s)
				next, plan := file.next()
				before := belongings(s)
				if _, err := s.applyPlan(plan, next.String()); err == nil {
					file = next
				}
				s.expectSound()
				s.expectLines(belongings(s), before...)
				if round%3 == 2 {
					s.expectExportChangesNothing()
					// A start sets aside a Persona that another was moving out of.
					things := func() string {
						return regexp.MustCompile(`(?m)^item persona.*$`).ReplaceAllString(replica(s.Snapshot()), "")
					}
					live := things()
					s.seen = nil
					s.restart()
					s.expectLines(s.report.Changed)
					s.expectSound()
					if again := things(); again != live {
						t.Fatalf("before the restart\n%s\nand after it\n%s", live, again)
					}
				}
			}
		})
	}
}

func TestAnEditedWorldIsTheOneThatItsFileMakes(t *testing.T) {
	describe := func(s *stage) string {
		for _, it := range s.items {
			it.Revision = 0
		}
		for _, l := range s.locations {
			l.Revision = 0
		}
		return replica(s.Snapshot()) + fmt.Sprint(slices.Sorted(maps.Keys(s.items)), len(s.meshes.inUse), len(s.store.tables["data"]))
	}
	for seed := range uint64(*editGames) {
		file, _ := sketchFile{rand.New(rand.NewPCG(seed, 29)), map[string]string{}}.next()
		s := newStage(t, file.String())
		for range 6 {
			last := s.text
			file, _ = file.next()
			if _, err := s.apply(file.String()); err != nil {
				t.Fatal(err)
			}
			if got, want := describe(s), describe(newStage(t, s.text)); got != want {
				t.Fatalf("seed %d: from\n%s\nto\n%s\ngives\n%s\nand not\n%s", seed, last, s.text, got, want)
			}
		}
	}
}
