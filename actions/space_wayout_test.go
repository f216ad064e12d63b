package actions

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/minstance/minstance/spatial"
)

// meadow has nothing in it. Its spawn is at the origin.
const meadow = `
id: meadow
registration: open
persona: {spawn: field, position: [0, 0, 0]}
processes: [{id: pest}, {id: ann}, {id: host}]
m-locations:
  - {id: field, min: [-80, -80, 0], max: [80, 80, 20], owner: host, public: [MM-Move, MM-Add]}
`

// meadows are that world with Personas that may fly, and with ones bound to the ground.
var meadows = []string{meadow, strings.Replace(meadow, "position: [0, 0, 0]", "position: [0, 0, 0], walk: {step: 0.4}", 1)}

func slab(x0, y0, z0, x1, y1, z1 float64) spatial.Box {
	return spatial.Box{Min: spatial.Vec{X: x0, Y: y0, Z: z0}, Max: spatial.Vec{X: x1, Y: y1, Z: z1}}
}

// closedHut has four walls and a roof, and no door.
func closedHut(width float64) spatial.Body {
	const thick, high = 0.05, 2
	h := width / 2
	return spatial.Body{
		slab(-h, -h, 0, h, -h+thick, high), slab(-h, h-thick, 0, h, h, high),
		slab(-h, -h, 0, -h+thick, h, high), slab(h-thick, -h, 0, h, h, high), slab(-h, -h, high, h, h, high+thick),
	}
}

func (s *stage) erect(who string, body spatial.Body, location string, x, y float64) string {
	s.t.Helper()
	id := s.do(who, &Identify{Content: Content{Body: body}}, ack).Item
	s.do(who, add(id, location, x, y, 0), ack)
	return id
}

// newcomer registers and says hello, and returns its Process and its Persona.
func (s *stage) newcomer(name string) (process, persona string) {
	s.t.Helper()
	r := s.do("", &Register{Name: name}, ack)
	s.allow(s.join(r.Process).Refusal)
	return r.Process, r.Persona
}

// expectFree fails unless a straight Walk in some direction takes a Persona far from the origin.
func (s *stage) expectFree(who, persona string, far float64) {
	s.t.Helper()
	from := s.item(who, persona).Pose.Position
	for turn := range 16 {
		sin, cos := math.Sincos(float64(turn) * math.Pi / 8)
		walk := &Move{Item: persona, To: spatial.At(far*cos, far*sin, 0), Walk: true}
		if codeOf(s.request(who, Request{Action: walk, DryRun: true})) == ack {
			return
		}
	}
	s.t.Fatalf("%s cannot walk away from %v", persona, from)
}

func TestNewcomersCanWalkAwayFromAHutOverTheSpawn(t *testing.T) {
	withFloor := append(closedHut(6), slab(-3, -3, 0, 3, 3, 0.05))
	for _, world := range meadows {
		for _, hut := range []spatial.Body{closedHut(2), closedHut(24.9), withFloor, box(10, 10, 3)} {
			s := newStage(t, world)
			s.lenient = true
			s.erect("pest", hut, "field", 0, 0)
			for i := range 12 {
				who, persona := s.newcomer(fmt.Sprint("Guest ", i))
				s.expectFree(who, persona, 40)
				if i == 5 {
					s.restart()
				}
			}
		}
	}
}

func TestNewcomersArriveOutsidePensOfManyItems(t *testing.T) {
	for seed := range uint64(6) {
		dice, s := rand.New(rand.NewPCG(seed, 0)), newStage(t, meadows[seed%2])
		s.lenient = true
		for half := 1 + 2*dice.Float64(); half < 11; half += 2 + 3*dice.Float64() {
			x, y := dice.Float64()-0.5, dice.Float64()-0.5
			for _, side := range []float64{-1, 1} {
				s.erect("pest", box(2*half+0.1, 0.1, 1), "field", x, y+side*half)
				s.erect("pest", box(0.1, 2*half-0.1, 1), "field", x+side*half, y)
			}
		}
		who, persona := s.newcomer("Guest")
		s.expectFree(who, persona, 40)
	}
}

func TestWhatLeavesNewcomersNoGroundAtAllGoesBack(t *testing.T) {
	for _, tile := range []spatial.Body{closedHut(24), box(24, 24, 3)} {
		s := newStage(t, meadows[1])
		s.lenient = true
		pave := func() {
			for i := range 25 {
				s.erect("pest", tile, "field", float64(i%5-2)*24, float64(i/5-2)*24)
			}
		}
		lamp := s.do("ann", &Identify{Content: Content{Body: box(1, 1, 1)}}, ack).Item
		s.do("ann", add(lamp, "field", 5, 5, 5), ack)
		pave()
		who, persona := s.newcomer("Guest")
		s.expectFree(who, persona, 55)
		if len(s.inbox("pest")) != 1 || s.item("ann", lamp).Location == "" {
			t.Error("the pest alone should lose what it placed, and be told")
		}

		s.do(who, &Move{Item: persona, To: spatial.At(70, 0, 0), Walk: true}, ack)
		pave()
		s.do(who, &Add{Item: persona, Spawn: true}, ack)
		s.expectAt(persona, 0, 0, 0)
		s.expectFree(who, persona, 55)
	}
}

func TestARoomFullOfFurnitureIsLeftAlone(t *testing.T) {
	s := newStage(t, gallery)
	s.lenient = true
	for x := -9.0; x < 10; x += 1.5 {
		for y := -9.0; y < 10; y += 1.5 {
			if max(math.Abs(x), math.Abs(y)) > 3.5 {
				s.erect("pest", box(0.45, 0.45, 0.9), "hall", x, y)
			}
		}
	}
	before := s.account("pest").Placed
	who, persona := s.newcomer("Guest")
	if s.account("pest").Placed != before || s.item(who, persona).Location != "alcove" {
		t.Errorf("%d of %d chairs are left, and the newcomer is in %s", s.account("pest").Placed, before, s.item(who, persona).Location)
	}
}

// gallery is too small to walk far in. Its spawn is in an alcove with one door.
const gallery = `
id: gallery
registration: open
persona: {spawn: alcove, walk: {step: 0.4}}
processes: [{id: pest}]
m-locations:
  - {id: hall, min: [-10, -10, 0], max: [10, 10, 4], public: [MM-Move, MM-Add]}
  - {id: alcove, in: hall, min: [-2, -2, 0], max: [2, 2, 4], public: [MM-Move, MM-Add]}
items:
  - id: walls
    at: hall
    body:
      - {min: [-2.2, -2.2, 0], max: [2.2, -2, 3]}
      - {min: [-2.2, 2, 0], max: [2.2, 2.2, 3]}
      - {min: [-2.2, -2, 0], max: [-2, 2, 3]}
      - {min: [2, -2, 0], max: [2.2, -0.6, 3]}
      - {min: [2, 0.6, 0], max: [2.2, 2, 3]}
`

func TestABlockedDoorMovesTheSpawnOnlyWhileItIsBlocked(t *testing.T) {
	s := newStage(t, gallery)
	arrive := func() string {
		who, persona := s.newcomer("Guest")
		defer func() { s.allow(s.Delete(who, who, s.clock)) }()
		return s.item(who, persona).Location
	}
	crate := s.erect("pest", box(1, 1.1, 1), "hall", 6, 6)
	if in := arrive(); in != "alcove" {
		t.Errorf("with a crate far off, a newcomer is in %s", in)
	}
	s.do("pest", add(crate, "hall", 2.3, 0, 0), ack)
	if in := arrive(); in != "hall" {
		t.Errorf("with a crate in the door, a newcomer is in %s", in)
	}
	s.allow(s.ClearItem(crate, s.clock))
	if in := arrive(); in != "alcove" {
		t.Errorf("with the crate gone, a newcomer is in %s", in)
	}
}

func TestSomeoneBoxedInLeavesUnaided(t *testing.T) {
	for _, world := range meadows {
		s := newStage(t, world+"prices: {MM-Add: {model: PayPerUse, price: 1, free-quota: 2}}\n")
		s.join("ann")
		s.do("ann", move("persona-ann", 20, 0, 0), ack)
		s.erect("pest", closedHut(2), "field", 20, 0)
		s.erect("pest", closedHut(2), "field", 0, 0)
		s.do("ann", move("persona-ann", 30, 0, 0), Clash)
		s.do(Operator, &RightsChange{Process: "ann", Rights: rights(MayNot, "MM-Add")}, ack)

		spawn := &Add{Item: "persona-ann", Spawn: true}
		s.do("pest", spawn, FaultyPA, "your own Persona")
		s.expect(s.request("ann", Request{Action: spawn, DryRun: true}), ack)
		s.expectAt("persona-ann", 20, 0, 0)
		for range 3 { // beyond the free quota
			at := s.do("ann", spawn, ack).Reached.Position
			s.expectAt("persona-ann", at.X, at.Y, at.Z)
			s.expectFree("ann", "persona-ann", 40)
			r := s.do("ann", spawn, InsRights, "spawn-time").Refusal
			if r.Kind != TooSoon || !r.When.Equal(s.clock.Add(10*time.Second)) {
				t.Fatalf("the refusal is %+v", r)
			}
			s.wait(10 * time.Second)
		}
	}
}

func TestSpawnLeadsPastSomeoneWhoStandsInTheOnlyDoor(t *testing.T) {
	s := newStage(t, meadows[1])
	s.join("pest")
	s.do("pest", move("persona-pest", 1.5, 0, 0), ack)
	hut := closedHut(3)
	hut[3] = slab(1.45, -1.5, 0, 1.5, -0.4, 2)
	s.erect("pest", append(hut, slab(1.45, 0.4, 0, 1.5, 1.5, 2)), "field", 0, 0)
	s.join("ann")
	s.do("ann", &Add{Item: "persona-ann", Spawn: true}, ack)
	s.expectFree("ann", "persona-ann", 40)
}

func TestWhatAVisitorMakesImperceptibleNeitherBlocksNorListens(t *testing.T) {
	s := newStage(t, meadow)
	perceptible := func(id string, is bool) Action { return &PropertyChange{Item: id, Perceptible: &is} }
	s.join("ann")
	s.join("pest")
	s.do("pest", move("persona-pest", 10, 3, 0), ack)
	s.do("pest", move("persona-pest", 10, 0, 0), ack)
	wall, fence := s.erect("pest", box(0.2, 10, 3), "field", 5, 0), s.erect("host", box(0.2, 10, 3), "field", 15, 0)
	s.do("pest", perceptible(wall, false), ack)
	s.do("pest", perceptible("persona-pest", false), ack)
	s.do("host", perceptible(fence, false), ack)
	s.restart()

	if s.item("pest", wall).Solid || !s.item("host", fence).Solid {
		t.Error("only the visitor's wall should cease to be solid")
	}
	s.do("ann", move("persona-ann", 5, 0, 0), ack)
	s.do("pest", perceptible(wall, true), Clash, "persona-ann")
	s.do("pest", &Add{Item: wall, Location: "field", At: spatial.At(5, 0, 0), Perceptible: new(true)}, Clash)
	s.do("ann", move("persona-ann", 10, 0, 0), ack)
	s.do("pest", perceptible("persona-pest", true), Clash)
	s.do("pest", &Add{Item: "persona-pest", Return: true, Perceptible: new(true)}, Clash)
	s.do("ann", move("persona-ann", 20, 0, 0), Clash)
	s.do("pest", move("persona-pest", 20, 0, 0), Clash)

	say := &Send{To: []string{"field"}, Text: "a secret"}
	s.do("ann", say, ack)
	if heard := s.inbox("pest"); heard != nil {
		t.Errorf("the invisible Persona heard %v", heard)
	}
	s.do("ann", move("persona-ann", 12, 0, 0), ack)
	s.do("pest", perceptible("persona-pest", true), ack)
	s.do("pest", perceptible(wall, true), ack)
	s.do("ann", move("persona-ann", 8, 0, 0), Clash, "persona-pest")
	s.do("pest", move("persona-pest", 0, 0, 0), Clash, wall)
	s.do("ann", say, ack)
	if len(s.inbox("pest")) != 1 {
		t.Error("the Persona does not hear again")
	}
}

func TestAnImperceptibleItemGivesUpItsTimedPath(t *testing.T) {
	s := newStage(t, strings.Replace(meadow, "MM-Add]", "MM-Add, Trajectory]", 1))
	cart := s.erect("pest", box(1, 1, 1), "field", 10, 0)
	s.do("pest", &Move{Item: cart, Trajectory: []spatial.Pose{spatial.At(10, 0, 0), spatial.At(20, 0, 0)}, Times: []time.Duration{0, 10 * time.Second}}, ack)
	s.wait(time.Second)
	s.do("pest", &PropertyChange{Item: cart, Perceptible: new(false)}, ack)
	post := s.erect("ann", box(1, 1, 1), "field", 15, 0)
	s.do("pest", &PropertyChange{Item: cart, Perceptible: new(true)}, Clash, post)
	s.do("ann", &Hide{Item: post}, ack)
	s.do("pest", &PropertyChange{Item: cart, Perceptible: new(true)}, ack)
	s.do("ann", add(post, "field", 15, 0, 0), Clash, cart)
	s.wait(10 * time.Second)
	s.expectAt(cart, 20, 0, 0)
}

// BenchmarkWayOut is the search that a hello makes after a visitor has changed something.
func BenchmarkWayOut(b *testing.B) {
	for _, c := range []struct {
		name, world, location string
		body                  spatial.Body
		x                     float64
	}{
		{"open", meadows[1], "field", box(1, 1, 1), 5},
		{"indoors", gallery, "hall", box(1, 1, 1), 5},
		{"largest-hut", meadows[1], "field", closedHut(24.9), 0},
	} {
		b.Run(c.name, func(b *testing.B) {
			s := newStage(b, c.world)
			s.erect("pest", c.body, c.location, c.x, 0)
			for b.Loop() {
				s.Advance(s.clock)
				s.spawn.wayOut.known = false
				s.spawnPlace(s.items["persona-pest"])
			}
		})
	}
}
