package actions

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/minstance/minstance/spatial"
)

// discover follows a search to its last page, and returns the IDs in order.
func (s *stage) discover(who string, q Discover) (ids []string) {
	s.t.Helper()
	for {
		d := s.do(who, &q, ack).Discovery
		for _, f := range slices.Concat(d.Items, d.Locations) {
			ids = append(ids, f.ID)
		}
		q.After = d.Next
		if d.Next == "" {
			slices.Sort(ids)
			return ids
		}
	}
}

func (s *stage) expectFound(who string, q Discover, want string) {
	s.t.Helper()
	if got := strings.Join(s.discover(who, q), " "); got != want {
		s.t.Fatalf("%s found %q by %+v, want %q", who, got, q, want)
	}
}

func TestDiscoverByEachCondition(t *testing.T) {
	s := newStage(t, harbour)
	s.do("alice", &Post{Asset: "crate", Price: amount("7")}, ack)
	s.do("bob", &Post{Asset: "yard", Price: amount("70")}, ack)
	s.expectFound("alice", Discover{Location: "square"}, "ball crate note safe studio wall yard")
	s.expectFound("alice", Discover{Location: "lab"}, "bench")
	s.expectFound("alice", Discover{Near: &spatial.Vec{X: 2}, Range: 1.6}, "crate square")
	s.expectFound("alice", Discover{Location: "studio", Near: &spatial.Vec{X: 2.5}, Range: 0.6}, "safe")
	s.expectFound("alice", Discover{Owner: "bob"}, "ball yard")
	s.expectFound("alice", Discover{Qualifier: "model/obj"}, "wedge")
	s.expectFound("alice", Discover{Text: "AL  l"}, "ball persona-alice wall")
	s.expectFound("carol", Discover{ForSale: true}, "crate yard")
	s.expectFound("carol", Discover{MaxPrice: amount("7")}, "crate")
	s.expectFound("carol", Discover{IDs: []string{"wall", "safe", "sofa", "pier", "wall"}}, "pier wall")
	s.expectFound("carol", Discover{Owner: "bob", ForSale: true, Location: "square"}, "yard")

	want := Finding{ID: "crate", Owner: "alice", In: "square"}
	got := s.do("carol", &Discover{Text: "crate"}, ack).Discovery.Items[0]
	want.Price = got.Price
	if got != want || got.Price.String() != "7" {
		t.Fatalf("got %+v", got)
	}
	s.do("alice", &Discover{Range: 3}, FaultyPA, "Near")
	s.do("alice", &Discover{After: "not a page"}, FaultyPA, "After")
	s.do("alice", &Discover{Qualifier: "DOCX"}, FaultyPA, "DOCX")
}

func TestDiscoverFindsOnlyWhatTheCallerMaySee(t *testing.T) {
	s := newStage(t, harbour)
	s.do("alice", &Hide{Item: "wall"}, ack)
	s.do("alice", &PropertyChange{Item: "crate", Perceptible: new(false)}, ack)
	s.expectFound("bob", Discover{Owner: "alice"}, "lab note studio")

	// An offer shows that a thing exists, and not where it is or what it is made of.
	s.do("alice", &Post{Asset: "safe", Price: amount("1")}, ack)
	s.do("alice", &Post{Asset: "wedge", Price: amount("1")}, ack)
	s.expectFound("bob", Discover{ForSale: true}, "safe wedge")
	s.expectFound("bob", Discover{ForSale: true, Location: "studio"}, "")
	s.expectFound("bob", Discover{ForSale: true, Near: &spatial.Vec{}, Range: 99}, "")
	s.expectFound("bob", Discover{Qualifier: "OBJ"}, "")
	if f := s.do("bob", &Discover{Text: "safe"}, ack).Discovery.Items[0]; f.In != "" {
		t.Fatalf("bob learns that the safe is in %s", f.In)
	}
	s.do("alice", &RightsChange{Location: "studio", To: "bob", Rights: rights(May, "MM-Move")}, ack)
	s.expectFound("bob", Discover{Location: "studio"}, "safe")

	s.do("bob", &Transact{Transaction{Asset: "wedge"}}, ack)
	s.restart()
	s.expectFound("carol", Discover{ForSale: true}, "safe")
}

func TestARoomIsFoundAsALocationOnlyWhileItIsPlaced(t *testing.T) {
	s := newStage(t, strings.Replace(harbour, "r-items:", "  - {id: tent, owner: bob, body: *cube, location: {min: [-2, -2, 0], max: [2, 2, 2]}}\nr-items:", 1))
	s.expectFound("bob", Discover{Text: "tent"}, "tent")
	s.expectFound("alice", Discover{Text: "tent"}, "")
	s.do("bob", add("tent", "yard", 0, 0, 0), ack)
	s.expectFound("alice", Discover{Text: "tent", Limit: 1}, "tent tent")

	enter := &Validate{Process: "alice", Item: "tent", Rights: rights(May, "MM-Move")}
	s.do("bob", enter, InsRights, "not so")
	s.do("bob", &RightsChange{Target: "tent", To: "alice", Rights: enter.Rights}, ack)
	s.do("bob", enter, ack)
}

func TestDiscoverReadsTheStandardsRequest(t *testing.T) {
	s := newStage(t, harbour)
	ask := func(request string) Outcome {
		return s.send("alice", `{"Header": "MMM-DSP-V2.2", "DiscoverPARQ": {"RQ1": {"Discovery": {"DiscoveryRequest": `+request+`}}}}`)
	}
	d := s.expect(ask(`{"MLocations": [{"MLocation": {"LocationObjectID": "square"}}], "Processes": [{"ItemID": "bob"}]}`), ack).Discovery
	if len(d.Items) != 1 || d.Items[0].ID != "ball" || len(d.Locations) != 1 || d.Locations[0].In != "square" {
		t.Fatalf("got %+v", d)
	}
	s.expect(ask(`{"Processes": [{"ItemID": "bob"}, {"ItemID": "alice"}]}`), FaultyPA, "several")
	s.expect(ask(`{"Entities": [{}]}`), FaultyPA, "Entities")
}

// Whichever list a search reads, and however it is cut into pages, it finds what
// asking about each Item in turn would, each once.
func TestDiscoverAgreesWithAskingForEachItem(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 9))
	s := newStage(t, harbour)
	s.lenient = true
	people, places := []string{"alice", "bob", "carol"}, []string{"square", "studio", "yard"}
	for i := range 300 {
		who := people[i%3]
		id := s.do(who, &Identify{Content: Content{Body: box(0.1, 0.1, 0.1), Name: fmt.Sprint("Lamp ", i%7)}, Ghost: i%10 == 0}, ack).Item
		s.request(who, Request{Action: add(id, places[random.IntN(3)], random.Float64()*6-3, random.Float64()*6-3, 0)})
		switch random.IntN(12) {
		case 0, 1:
			s.do(who, &Post{Asset: id, Price: amount(strconv.Itoa(i))}, ack)
		case 2:
			s.do(who, &Hide{Item: id, Destroy: i%2 == 0}, ack)
		}
	}
	for range 60 {
		s.limits.DiscoverWork = []int{8, 60, 10000}[random.IntN(3)]
		who, q := people[random.IntN(3)], Discover{Text: []string{"lamp", "lamp 3"}[random.IntN(2)], Limit: 5 + random.IntN(40), ForSale: random.IntN(4) == 0}
		q.Owner, q.Location = append(people, "", "")[random.IntN(5)], append(places, "", "")[random.IntN(5)]
		var want []string
		for id := range s.items {
			it, refusal := s.Item(who, id)
			if refusal == nil && strings.HasPrefix(it.Name, "Lamp") && (q.Text == "lamp" || strings.Contains(it.Name+id, "3")) &&
				(q.Owner == "" || it.Owner == q.Owner) && (!q.ForSale || it.Price != nil) &&
				(q.Location == "" || q.Location == it.Location || q.Location == "square" && it.Location != "") {
				want = append(want, id)
			}
		}
		slices.Sort(want)
		s.expectFound(who, q, strings.Join(want, " "))
	}
}

func TestDiscoverGoesOnAcrossChangesAndRestarts(t *testing.T) {
	s := newStage(t, harbour+"limits: {discover-work: 3}")
	q, found := Discover{Owner: "alice", Limit: 2}, map[string]int{}
	for pages := 0; q.After != "" || pages == 0; pages++ {
		out := s.request("alice", Request{Action: &q})
		d := s.expect(out, ack).Discovery
		for _, f := range d.Items {
			found[f.ID]++
		}
		q.After = d.Next
		s.do("bob", &Identify{Content: text("new")}, ack)
		s.restart()
	}
	for _, id := range s.Owned("alice") {
		if found[id] != 1 {
			t.Errorf("%s was found %d times", id, found[id])
		}
	}
}

func BenchmarkDiscover(b *testing.B) {
	s, steps := crowdedWorld(b, 1000, 1)
	for name, q := range map[string]*Discover{
		"text that nothing has": {Text: "unicorn"}, "anything": {}, "for sale": {ForSale: true},
		"within 20 m": {Near: &spatial.Vec{X: 900, Y: 900}, Range: 20}, "in a Location that holds all": {Location: "all"},
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if refusal := s.Apply(&Request{Process: steps[0].Process, Action: q}, s.clock).Response.Refusal; refusal != nil {
					b.Fatal(refusal)
				}
				s.Changes()
			}
		})
	}
}
