package actions

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"runtime"
	"testing"

	"github.com/minstance/minstance/actions/internal/formats"
	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/spatial"
)

var referenceLevels = []string{"dungeon.obj", "hospital.obj", "collision-world.glb", "zdm2.glb"}

// leg is a box that goes from one pose to another.
type leg struct {
	body spatial.Body
	path []spatial.Pose
}

// referenceLegs returns the legs of a level's reference sweeps that do not turn,
// which are those that a physics engine's shape cast can do.
func referenceLegs(b *testing.B, name string) (legs []leg) {
	for _, c := range readCases[levelSweep](b, "sweeps.jsonl", 300) {
		path := c.poses()
		for i := 1; i < len(path) && c.Model == name; i++ {
			if path[i-1].Orientation == path[i].Orientation && (c.Verdict == "Ack" || float64(i-1) <= c.At) {
				legs = append(legs, leg{spatial.Body{c.Body[0].box()}, path[i-1 : i+1]})
			}
		}
	}
	return legs
}

// This is the geometry alone, as a shape cast is.
func BenchmarkReferenceLeg(b *testing.B) {
	for _, name := range referenceLevels {
		b.Run(name, func(b *testing.B) {
			legs, bodies := referenceLegs(b, name), &openLevel(b, name).metaverse.bodies
			for i := 0; b.Loop(); i++ {
				budget := spatial.Budget(math.MaxInt32)
				_, _ = bodies.Sweep(legs[i%len(legs)].body, legs[i%len(legs)].path, &budget, anyItem)
			}
		})
	}
}

// Rapier's shape cast on the same legs, and its character controller on the same steps.
func BenchmarkRapier(b *testing.B) {
	const folder = "../tests/rapier"
	if _, err := os.Stat(folder + "/node_modules"); err != nil {
		b.Skip("Rapier is not installed: make tests/rapier/node_modules")
	}
	cast := func(l leg) map[string]any {
		from, box := l.path[0], l.body[0]
		w, x, y, z := from.Orientation.Quaternion()
		return map[string]any{
			"half": mpai.Triple(box.Size().Scale(0.5)), "centre": mpai.Triple(from.Point(box.Centre())),
			"turn": []float64{w, x, y, z}, "shift": mpai.Triple(l.path[1].Position.Sub(from.Position)),
		}
	}
	for _, l := range readLevels(b)[:len(referenceLevels)] {
		b.Run(l.File, func(b *testing.B) {
			var legs, steps []any
			for _, one := range referenceLegs(b, l.File) {
				legs = append(legs, cast(one))
			}
			for _, way := range routeSteps(b, l.File) {
				for i := 1; i < len(way); i++ {
					steps = append(steps, cast(leg{box(0.5, 0.5, 1.8), way[i-1 : i+1]}))
				}
			}
			triangles := levelTriangles(b, l.File, l.Up)
			for i := range 9 * len(triangles) {
				triangles[i/9][i/3%3][i%3] *= float32(l.Scale)
			}
			node := exec.Command("node", folder+"/bench.js")
			node.Stdin = bytes.NewReader(mustJSON(map[string]any{"triangles": triangles, "legs": legs, "steps": steps}))
			output, err := node.Output()
			var took struct{ Hits, Cast, Controller float64 }
			if err != nil || json.Unmarshal(output, &took) != nil || took.Hits == 0 {
				b.Fatalf("Rapier printed %s: %v", output, err)
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(took.Cast*1000, "ns/cast")
			b.ReportMetric(took.Controller*1000, "ns/controller-step")
		})
	}
}

// routeSteps returns where a walker is after each step of 0.14 m along the reference routes of a level.
func routeSteps(b *testing.B, name string) (ways [][]spatial.Pose) {
	for _, c := range readCases[levelRoute](b, "routes.jsonl", 25) {
		if c.Model != name || !c.Walkable {
			continue
		}
		s := openLevel(b, name)
		s.stand(vecFrom(c.From), 0)
		route, it := s.route("alice", "walker", vecFrom(c.To), 0), s.items["walker"]
		way := []spatial.Pose{it.pose}
		for i := 1; i < len(route.Path); i++ {
			leg := route.Path[i].Sub(route.Path[i-1])
			facing, steps := spatial.Euler(math.Atan2(leg.Y, leg.X)*180/math.Pi, 0, 0), math.Ceil(leg.Len()/0.14)
			for k := 1.0; k <= steps; k++ {
				s.allow(s.walk(poseOf(route.Path[i-1].Add(leg.Scale(k/steps)), facing)))
				way = append(way, it.pose)
			}
		}
		ways = append(ways, way)
	}
	return ways
}

// benchmarkSteps applies each step of ways as a whole MM-Move, again and again.
func benchmarkSteps(b *testing.B, s *stage, ways [][]spatial.Pose, walk bool) {
	it, step := s.items["walker"], &Move{Item: "walker", Walk: walk}
	request := &Request{Process: "alice", Action: step}
	var events []Event
	var rest []spatial.Pose
	for next := 0; b.Loop(); rest = rest[1:] {
		if len(rest) == 0 {
			s.putAt(it, it.placement(ways[next][0]))
			rest, next = ways[next][1:], (next+1)%len(ways)
		}
		step.To = rest[0]
		if r := s.Apply(request, s.clock).Response.Refusal; r != nil {
			b.Fatal(r)
		}
		events = s.Events(events[:0])
	}
}

// A whole Walk step, with Rights and the event, along the reference routes: through
// doors, up stairs and round corners.
func BenchmarkWalkStep(b *testing.B) {
	for _, name := range referenceLevels {
		b.Run(name, func(b *testing.B) { benchmarkSteps(b, openLevel(b, name), routeSteps(b, name), true) })
	}
}

// A whole plain step, on the level stretches of the same routes that are within half a metre of a wall.
func BenchmarkPlainStepBesideWalls(b *testing.B) {
	for _, name := range referenceLevels {
		b.Run(name, func(b *testing.B) {
			s := openLevel(b, name)
			free := func(body spatial.Body, path ...spatial.Pose) bool {
				hit, _ := s.metaverse.bodies.Sweep(body, path, unlimited(), anyItem)
				return hit == nil
			}
			var ways [][]spatial.Pose
			for _, way := range routeSteps(b, name) {
				for i := 1; i < len(way); i++ {
					from, to := way[i-1], way[i]
					if free(box(0.5, 0.5, 1.8), from, to) && !free(box(1.5, 1.5, 1), atHeight(to, to.Position.Z+0.7)) {
						ways = append(ways, []spatial.Pose{from, to, from, to, from, to, from, to, from, to, from})
					}
				}
			}
			benchmarkSteps(b, s, ways, false)
		})
	}
}

func levelTriangles(b *testing.B, name, up string) [][3][3]float32 {
	format, _ := formats.ByFileName(name)
	triangles, err := formats.Triangles(context.Background(), readLevelFile(b, name), format, up, formats.Limits{})
	if err != nil {
		b.Fatal(err)
	}
	return triangles
}

// tiled returns ten by ten copies of a level, side by side.
func tiled(triangles [][3][3]float32) (all [][3][3]float32) {
	for copyNumber := range 100 {
		for _, t := range triangles {
			for i := range t {
				t[i][0] += float32(copyNumber%10-5) * 100
				t[i][1] += float32(copyNumber/10-5) * 80
			}
			all = append(all, t)
		}
	}
	return all
}

// finer returns a level with each triangle cut into a hundred, as a scan has them.
func finer(triangles [][3][3]float32) (all [][3][3]float32) {
	const cuts = 10
	for _, t := range triangles {
		at := func(i, j int) (p [3]float32) {
			for k := range p {
				p[k] = t[0][k] + (t[1][k]-t[0][k])*float32(i)/cuts + (t[2][k]-t[0][k])*float32(j)/cuts
			}
			return p
		}
		for i := range cuts {
			for j := range cuts - i {
				all = append(all, [3][3]float32{at(i, j), at(i+1, j), at(i, j+1)})
				if i+j < cuts-1 {
					all = append(all, [3][3]float32{at(i+1, j), at(i+1, j+1), at(i, j+1)})
				}
			}
		}
	}
	return all
}

// The dungeon has 10,133 triangles. There are two ways to have a million.
func BenchmarkWalkStepAmongAMillion(b *testing.B) {
	for name, grow := range map[string]func([][3][3]float32) [][3][3]float32{"larger": tiled, "finer": finer} {
		b.Run(name, func(b *testing.B) {
			s, ways := openLevel(b, "dungeon.obj"), routeSteps(b, "dungeon.obj")
			level := s.items["level"]
			s.lift(level)
			level.mesh = level.inMetres(spatial.NewMesh(grow(levelTriangles(b, "dungeon.obj", "y"))))
			level.body = spatial.Body{level.mesh.Bounds()}
			s.enterScene(level)
			benchmarkSteps(b, s, ways, true)
		})
	}
}

func BenchmarkIndexing(b *testing.B) {
	dungeon := levelTriangles(b, "dungeon.obj", "y")
	shuffled := finer(dungeon)
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(shuffled), func(i, j int) { shuffled[i], shuffled[j] = shuffled[j], shuffled[i] })
	for name, triangles := range map[string][][3][3]float32{"dungeon": dungeon, "larger": tiled(dungeon), "finer, shuffled": shuffled} {
		b.Run(fmt.Sprint(name, "/triangles=", len(triangles)), func(b *testing.B) {
			for b.Loop() {
				spatial.NewMesh(triangles)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(triangles)), "ns/triangle")
			var before, after runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&before)
			mesh := spatial.NewMesh(triangles)
			runtime.GC()
			runtime.ReadMemStats(&after)
			b.ReportMetric(float64(after.HeapAlloc-before.HeapAlloc)/float64(mesh.Len()), "bytes/triangle")
			runtime.KeepAlive(triangles)
		})
	}
}

func BenchmarkRoute(b *testing.B) {
	for _, walkable := range []bool{true, false} {
		b.Run(fmt.Sprint("walkable=", walkable), func(b *testing.B) {
			var searches []*RouteSearch
			for _, c := range readCases[levelRoute](b, "routes.jsonl", 25) {
				s := openLevel(b, c.Model)
				if c.Walkable == walkable {
					s.stand(vecFrom(c.From), 0)
					search, _ := s.Route("alice", "walker", vecFrom(c.To), 0)
					searches = append(searches, search)
				}
			}
			heaviest := 0
			for b.Loop() {
				for _, search := range searches {
					_, weight, _ := search.Run(context.Background())
					heaviest = max(heaviest, weight)
				}
			}
			b.ReportMetric(b.Elapsed().Seconds()*1000/float64(b.N*len(searches)), "ms/route")
			b.ReportMetric(float64(heaviest*routeWorkPerRequest), "most-work")
		})
	}
}
