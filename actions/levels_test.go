package actions

import (
	"bytes"
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/minstance/minstance/spatial"
)

// These tests are on real buildings, against the verdicts of Rapier and Detour.

var walkSteps = flag.Int("walk-steps", 1500, "the steps of the random walk through each level")

func readLevelFile(t testing.TB, name string) []byte {
	data, err := os.ReadFile("../../shared/levels/" + name)
	if err != nil && os.Getenv("CI") == "" {
		t.Skip("the reference levels are not beside this checkout:", err)
	} else if err != nil {
		t.Fatal(err)
	}
	return data
}

func readCases[C any](t testing.TB, name string, want int) (cases []C) {
	for line := range bytes.Lines(readLevelFile(t, name)) {
		var c C
		if err := json.Unmarshal(line, &c); err != nil {
			t.Fatal(err)
		}
		cases = append(cases, c)
	}
	if len(cases) != want {
		t.Fatalf("%s has %d cases, want %d", name, len(cases), want)
	}
	return cases
}

type level struct {
	File, Up string
	Scale    float64
	Bounds   boxJSON
}

func readLevels(t testing.TB) (levels []level) {
	if err := json.Unmarshal(readLevelFile(t, "models.json"), &levels); err != nil {
		t.Fatal(err)
	}
	return levels
}

// levelPlans spares each test the reading of the models.
var levelPlans = map[string]*Plan{}

// openLevel returns a world of one level, in which alice holds a box the size of a person.
func openLevel(t testing.TB, name string) *stage {
	if levelPlans[name] == nil {
		levels := readLevels(t)
		l := levels[slices.IndexFunc(levels, func(l level) bool { return l.File == name })]
		text := fmt.Sprintf(`
id: level
processes: [{id: alice}]
m-locations: [{id: all, min: [-200, -200, -99], max: [200, 200, 99], owner: alice}]
items:
  - {id: level, file: %s, body: mesh, scale: %v, up: %q, at: all}
  - {id: walker, owner: alice, body: [{min: [-0.25, -0.25, 0], max: [0.25, 0.25, 1.8]}]}`, name, l.Scale, l.Up)
		plan, err := ReadPlan(Source{Text: []byte(text), ReadFile: func(name string) ([]byte, error) { return readLevelFile(t, name), nil }})
		if err != nil {
			t.Fatal(err)
		}
		levelPlans[name] = plan
	}
	s := &stage{t: t, store: newMemory(), clock: epoch, lenient: true}
	s.World, _, _ = Open(levelPlans[name], nil, s.clock)
	return s
}

type levelSweep struct {
	ID, Model, Verdict string
	Body               []boxJSON
	Path               []poseJSON
	At                 float64
}

func (c *levelSweep) poses() (path []spatial.Pose) {
	for _, p := range c.Path {
		path = append(path, p.pose())
	}
	return path
}

func TestEachReferenceSweepGetsItsVerdictAndContact(t *testing.T) {
	for _, c := range readCases[levelSweep](t, "sweeps.jsonl", 300) {
		s, path := openLevel(t, c.Model), c.poses()
		id := s.do("alice", &Identify{Content: Content{Body: spatial.Body{c.Body[0].box()}}}, ack).Item
		s.do("alice", &Add{Item: id, Location: "all", At: path[0]}, ack)
		out := s.request("alice", Request{Action: &Move{Item: id, Trajectory: path}})
		if string(codeOf(out)) != c.Verdict {
			t.Errorf("%s: got %v, want %s", c.ID, out.Response.Refusal, c.Verdict)
			continue
		} else if c.Verdict == "Ack" {
			continue
		}
		leg := min(int(c.At), len(path)-2)
		r, contact := out.Response.Refusal, path[leg].Toward(path[leg+1], c.At-float64(leg))
		for _, corner := range c.Body[0].box().Corners() {
			if gap := r.Reached.Point(corner).Sub(contact.Point(corner)).Len(); gap > 0.002 || r.With != "level" {
				t.Errorf("%s: reached %v of %s, which is %v m from the contact", c.ID, r.Reached, r.With, gap)
				break
			}
		}
		s.do("alice", &Move{Item: id, Trajectory: append(path[:leg+1], *r.Reached)}, ack)
	}
}

func TestEachReferenceRayFindsItsSurface(t *testing.T) {
	type ray struct {
		ID, Model                 string
		Origin, Direction, Normal [3]float64
		Distance                  *float64
	}
	for _, c := range readCases[ray](t, "ground.jsonl", 150) {
		hit, _, refusal := openLevel(t, c.Model).Ray("alice", Ray{From: vecFrom(c.Origin), Direction: vecFrom(c.Direction)})
		if refusal != nil || (hit == nil) != (c.Distance == nil) {
			t.Errorf("%s: got %+v, %v", c.ID, hit, refusal)
		} else if hit != nil && (math.Abs(hit.Distance-*c.Distance) > 1e-4 || hit.Normal.Sub(vecFrom(c.Normal)).Len() > 1e-3) {
			t.Errorf("%s: got %+v, want %v and %v", c.ID, hit, *c.Distance, c.Normal)
		}
	}
}

type levelRoute struct {
	ID, Model string
	From, To  [3]float64
	Walkable  bool
	Length    float64
}

// stand puts the walker on the ground at a point.
func (s *stage) stand(at spatial.Vec, yaw float64) {
	s.t.Helper()
	pose := poseOf(at.Add(spatial.Vec{Z: 0.36}), spatial.Euler(yaw, 0, 0))
	s.do("alice", &Add{Item: "walker", Location: "all", At: pose}, ack)
	s.do("alice", &Move{Item: "walker", To: pose, Walk: true}, ack)
}

func (s *stage) route(who, id string, to spatial.Vec, within float64) Route {
	s.t.Helper()
	search, refusal := s.Route(who, id, to, within)
	s.allow(refusal)
	route, _, err := search.Run(context.Background())
	if err != nil {
		s.t.Fatal(err)
	}
	return route
}

// follow Walks an Item along a route in steps of at most some length, facing
// its way or not, and returns the first refusal.
func (s *stage) follow(who, id string, route Route, step float64, turning bool) error {
	for i := 1; i < len(route.Path); i++ {
		from, leg := route.Path[i-1], route.Path[i].Sub(route.Path[i-1])
		facing, steps := spatial.Euler(math.Atan2(leg.Y, leg.X)*180/math.Pi, 0, 0), math.Ceil(leg.Len()/step)
		for k := 1.0; k <= steps; k++ {
			walk := &Move{Item: id, To: poseOf(from.Add(leg.Scale(k/steps)), facing), Walk: true, KeepOrientation: !turning}
			if r := s.Apply(&Request{Process: who, Action: walk}, s.clock).Response.Refusal; r != nil {
				return fmt.Errorf("on leg %d, at %v: %w", i, s.items[id].pose.Position, r)
			}
		}
		if at := s.items[id].pose.Position; !turning && at.Sub(route.Path[i]).Len() > 0.01 {
			return fmt.Errorf("leg %d ends at %v, not %v", i, at, route.Path[i])
		}
	}
	return nil
}

func TestEachReferenceRouteAgreesAndCanBeWalked(t *testing.T) {
	for i, c := range readCases[levelRoute](t, "routes.jsonl", 25) {
		s, yaw := openLevel(t, c.Model), float64(i%2*i*37)
		s.stand(vecFrom(c.From), yaw)
		began := time.Now()
		route := s.route("alice", "walker", vecFrom(c.To), 0)
		t.Logf("%s: %v, %.3f times Detour's, %d corners, in %v", c.ID, route.Walkable, route.Length/c.Length, len(route.Path), time.Since(began))
		if route.Walkable != c.Walkable || route.Length > 1.2*c.Length {
			t.Errorf("%s: got %+v, want %v and %v m", c.ID, route, c.Walkable, c.Length)
			continue
		}
		for _, step := range []float64{1000, 0.14} {
			for _, turning := range []bool{false, true} {
				s.stand(vecFrom(c.From), yaw)
				if err := s.follow("alice", "walker", route, step, turning); err != nil {
					t.Errorf("%s, in steps of %v m, turning %v: %v", c.ID, step, turning, err)
				} else if end := s.items["walker"].pose.Position; c.Walkable && end.Sub(vecFrom(c.To)).Len() > 0.4 {
					t.Errorf("%s ends at %v", c.ID, end)
				}
			}
		}
	}
}

// The walker is never in a surface or through one, and what it has walked with no
// fall, from firm ground to firm ground, it can walk back.
func TestARandomWalkThroughEachLevelStaysOutOfItsSurfaces(t *testing.T) {
	for seed, l := range readLevels(t) {
		t.Run(l.File, func(t *testing.T) {
			s, dice := openLevel(t, l.File), rand.New(rand.NewPCG(uint64(seed), 13))
			it, heading := s.items["walker"], 0.0
			var returned, detours, stopped, stoppedSooner int
			for i := range *walkSteps {
				if i%100 == 0 || it.pose.Position.Z < l.Bounds.Min[2]-1 {
					s.dropIn(l.Bounds.box(), dice)
				}
				from, length := it.pose, []float64{0.02, 0.14, 0.25, 0.6, 3}[dice.IntN(5)]
				heading += dice.NormFloat64() / 2
				to := from
				to.Position = to.Position.Add(spatial.Vec{X: math.Cos(heading), Y: math.Sin(heading)}.Scale(length))
				if dice.IntN(2) == 0 {
					to.Orientation = spatial.Euler(heading*180/math.Pi, 0, 0)
				}
				firmBefore := s.standsFirm(it)
				if r := s.walk(to); r != nil {
					if r.Code != Clash || it.pose != from {
						t.Fatalf("step %d: %v, and it is at %v", i, r, it.pose)
					}
					if s.walk(*r.Reached) == nil {
						s.expectNoSurfaceCrossed(it, s.path)
					} else {
						stoppedSooner++
					}
					heading, stopped = dice.Float64()*2*math.Pi, stopped+1
					continue
				}
				path, end := slices.Clone(s.path), it.pose
				s.expectNoSurfaceCrossed(it, path)
				if !firmBefore || !s.standsFirm(it) || !s.keepsToFirmGround(it, path) {
					continue
				}
				if r := s.walk(from); r != nil || math.Abs(it.pose.Position.Z-from.Position.Z) > 0.005 {
					detours++
					if !s.route("alice", "walker", from.Position, 0.3).Walkable {
						t.Errorf("step %d: it is stuck (%v), and came by %s", i, r, describePath(path))
					}
				}
				s.moveTo(it, it.placement(end))
				returned++
			}
			// Strides begin where a Walk does. So on rough ground, one over the same line may land on a steep spot that another strode over.
			if returned < *walkSteps/5 || detours > returned/500 || stopped == 0 || stoppedSooner > 1+stopped/25 {
				t.Errorf("%d of %d steps back needed a detour; %d of %d Walks to Reached were stopped sooner", detours, returned, stoppedSooner, stopped)
			}
		})
	}
}

func (s *stage) walk(to spatial.Pose) *Refusal {
	defer s.Events(nil)
	return s.Apply(&Request{Process: "alice", Action: &Move{Item: "walker", To: to, Walk: true}}, s.clock).Response.Refusal
}

// dropIn stands the walker somewhere on the level, at random.
func (s *stage) dropIn(bounds spatial.Box, dice *rand.Rand) {
	for {
		size := bounds.Size()
		at := bounds.Min.Add(spatial.Vec{X: size.X * dice.Float64(), Y: size.Y * dice.Float64(), Z: size.Z * dice.Float64()})
		out := s.Apply(&Request{Process: "alice", Action: add("walker", "all", at.X, at.Y, at.Z)}, s.clock)
		if codeOf(out) == ack && s.walk(spatial.Pose{Position: at}) == nil && s.items["walker"].pose.Position.Z >= bounds.Min.Z-0.01 {
			return
		}
	}
}

// expectNoSurfaceCrossed judges a path by rays, which share no test with a sweep:
// along the way from points all over the body, and across the body at the end.
func (s *stage) expectNoSurfaceCrossed(it *item, path []spatial.Pose) {
	terrain := s.terrainAround(it, unlimited())
	crosses := func(a, b spatial.Vec) bool {
		if a == b {
			return false
		}
		_, found := terrain.Ray(a, b.Sub(a), b.Sub(a).Len())
		return found
	}
	for _, pose := range path {
		if hit, _ := it.space.bodies.Sweep(it.body, []spatial.Pose{pose}, unlimited(), terrain.Counts); hit != nil {
			s.t.Fatalf("%v is in a surface that faces %.3f, on %s", pose, hit.Normal, describePath(path))
		}
	}
	corners := it.body[0].Grow(-0.003).Corners()
	end, middle := path[len(path)-1], it.body[0].Centre()
	for i, corner := range corners {
		for _, other := range corners[:i] {
			if crosses(end.Point(corner), end.Point(other)) {
				s.t.Fatalf("at the end of %v it is in a surface", path)
			}
		}
		for k := 1; k < len(path); k++ {
			if path[k-1].Orientation != path[k].Orientation {
				corner = middle // a turn takes a corner off the straight line
			}
			if crosses(path[k-1].Point(corner), path[k].Point(corner)) {
				s.t.Fatalf("leg %d of %v goes through a surface", k, path)
			}
		}
	}
}

// standsFirm reports whether the Item rests on a walkable face, and has one under its inner
// part. It must not be at the very rim of a step or a wall, where 1 mm decides.
func (s *stage) standsFirm(it *item) bool {
	wider, _ := it.space.bodies.Sweep(box(0.504, 0.504, 1.8), []spatial.Pose{atHeight(it.pose, it.pose.Position.Z+0.003)}, unlimited(), s.terrainAround(it, nil).Counts)
	narrower, _ := s.terrainAround(it, unlimited()).Drop(box(0.496, 0.496, 1.8), it.pose, math.Inf(1))
	return wider == nil && narrower.Z > it.pose.Position.Z-0.004 && s.firmAt(it, it.pose)
}

func (s *stage) firmAt(it *item, pose spatial.Pose) bool {
	terrain := s.terrainAround(it, unlimited())
	rest, _ := terrain.Drop(it.body, pose, math.Inf(1))
	inner, found := terrain.Drop(box(0.4, 0.4, 1.8), pose, math.Inf(1))
	return !rest.Steep && found && !inner.Steep && rest.Z-inner.Z < 0.1
}

// keepsToFirmGround reports whether a path has no fall of more than a step, and slides down nothing steep.
func (s *stage) keepsToFirmGround(it *item, path []spatial.Pose) bool {
	for i := 1; i < len(path); i++ {
		fall := path[i-1].Position.Z - path[i].Position.Z
		if fall > 0.3 || fall > 0 && !s.firmAt(it, path[i]) {
			return false
		}
	}
	return true
}

func describePath(path []spatial.Pose) (text string) {
	for _, pose := range path {
		yaw, _, _ := pose.Orientation.Euler()
		text += fmt.Sprintf("%.4f %.1f°; ", pose.Position, yaw)
	}
	return text
}
