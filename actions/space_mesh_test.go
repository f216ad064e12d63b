package actions

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/minstance/minstance/actions/internal/records"
	"github.com/minstance/minstance/spatial"
)

// house is a model with z up. It is 10 by 8 m inside, from the origin, with a door
// at x 4.5 to 5.5 in its south wall. Along the north wall, stairs of 15 cm rise
// eastward from x = 1 to an upper floor, which is at 2.4 m from x = 5.8 on.
var house = func() string {
	blocks := [][6]float64{
		{-0.2, -0.2, 0, 4.5, 0, 5}, {5.5, -0.2, 0, 10.2, 0, 5}, {4.5, -0.2, 2, 5.5, 0, 5},
		{-0.2, 8, 0, 10.2, 8.2, 5}, {-0.2, 0, 0, 0, 8, 5}, {10, 0, 0, 10.2, 8, 5},
		{-0.2, -0.2, 5, 10.2, 8.2, 5.2}, {5.8, 0, 2.2, 10, 8, 2.4},
	}
	for i := range 16 {
		blocks = append(blocks, [6]float64{1 + 0.3*float64(i), 6.5, 0, 1.3 + 0.3*float64(i), 8, 0.15 * float64(i+1)})
	}
	var obj strings.Builder
	for _, b := range blocks {
		for _, c := range records.Box(b).Spatial().Corners() {
			fmt.Fprintf(&obj, "v %.4f %.4f %.4f\n", c.X, c.Y, c.Z)
		}
		obj.WriteString("f -8 -7 -5 -6\nf -4 -3 -1 -2\nf -8 -7 -3 -4\nf -6 -5 -1 -2\nf -8 -6 -2 -4\nf -7 -5 -1 -3\n")
	}
	return obj.String()
}()

const houseTriangles = 24 * 12

func houseContent() Content {
	return Content{Data: []byte(house), Qualifier: "OBJ", UpAxis: "z", Shape: "mesh"}
}

// build has a Process make an Item and place it in the square.
func (s *stage) build(who string, c Content, x, y, z float64) string {
	s.t.Helper()
	id := s.do(who, &Identify{Content: c}, ack).Item
	s.do(who, add(id, "square", x, y, z), ack)
	return id
}

// expectHouseAt checks by its door and its wall that a house stands at x, y.
func (s *stage) expectHouseAt(id string, x, y float64) {
	s.t.Helper()
	cat := s.build("alice", Content{Body: box(0.3, 0.3, 0.3)}, x+5, y-2, 0)
	s.do("alice", move(cat, x+5, y+2, 0), ack)
	r := s.do("alice", move(cat, x-5, y+2, 0), Clash).Refusal
	if r.With != id || r.Reached.Position.Sub(spatial.Vec{X: x + 0.15, Y: y + 2}).Len() > 1e-4 || !closeTo(*r.Normal, 1, 0, 0) {
		s.t.Fatalf("the cat met %+v at %v", r, r.Reached)
	}
	s.do("alice", &Hide{Item: cat, Destroy: true}, ack)
}

func TestAMeshIsEnteredByItsDoorAndOutlivesARestart(t *testing.T) {
	s := newStage(t, harbour)
	id := s.build("alice", houseContent(), 20, -30, 0)
	if it := s.item("bob", id); it.Shape != "mesh" || len(it.Body) != 1 || !closeTo(it.Body[0].Max, 10.2, 8.2, 5.2) {
		t.Errorf("got %+v", it)
	}
	s.expectHouseAt(id, 20, -30)
	s.do("alice", add("chair", "square", 20, -27, 0), Clash, id)
	s.expect(s.request("alice", Request{Action: add("chair", "square", 23, -27, 0), DryRun: true}), ack)
	s.restart()
	s.expectHouseAt(id, 20, -30)

	// Without its Data, it is the solid block that lets nobody through.
	world, report, err := Open(s.plan(), s.store, s.clock)
	if err != nil || !strings.Contains(fmt.Sprint(report.LeftAlone), id+" counts as its bounds") {
		t.Fatalf("got %v, %v", report, err)
	}
	s.World = world
	s.do("alice", add("chair", "square", 23, -27, 0), Clash, id)
}

func (s *stage) plan() *Plan {
	plan, _ := readTestPlan(s.text)
	return plan
}

func TestAMeshThatMovesIsCheckedByItsTriangles(t *testing.T) {
	s := newStage(t, strings.Replace(harbour, "MM-Add]", "MM-Add, Trajectory]", 1))
	id := s.build("alice", houseContent(), 20, -30, 0)
	s.do("alice", add("chair", "square", 23, -27, 0), ack)
	s.do("alice", move(id, 22, -30, 0), ack)
	s.do("alice", move(id, 23, -30, 0), Clash, "chair")
	s.do("alice", &Move{Item: id, To: poseOf(spatial.Vec{X: 22, Y: -30}, spatial.Euler(-60, 0, 0))}, Clash, "chair")

	// On time, too: the chair may go along inside it, and may not stay behind.
	timed := func(item string, x, y float64) *Move {
		return &Move{Item: item, Trajectory: []spatial.Pose{spatial.At(x, y, 0), spatial.At(x+5, y, 0)}, Times: []time.Duration{0, 5 * time.Second}}
	}
	s.do("alice", timed(id, 22, -30), Clash, "chair")
	s.do("alice", timed("chair", 23, -27), ack)
	s.do("alice", timed(id, 22, -30), ack)
	s.wait(time.Second)
	s.restart()
	s.do("alice", &Move{Item: "chair", Stop: true}, Clash, id)
	s.wait(5 * time.Second)
	s.expectHouseAt(id, 27, -30)
}

func TestAResizeScalesAMesh(t *testing.T) {
	s := newStage(t, harbour)
	id := s.build("alice", houseContent(), 20, -30, 0)
	s.do("alice", add("chair", "square", 25, -27, 0), ack)
	s.do("alice", &PropertyChange{Item: id, Resize: &spatial.Vec{X: 0.5, Y: 1, Z: 1}}, Clash, "chair")
	s.do("alice", &PropertyChange{Item: id, Resize: &spatial.Vec{X: 2, Y: 1, Z: 1}}, ack)
	for range 2 {
		s.do("alice", &Move{Item: "chair", Trajectory: []spatial.Pose{spatial.At(25, -27, 0), spatial.At(30, -27, 0), spatial.At(30, -33, 0)}}, ack)
		s.do("alice", add("chair", "square", 25, -27, 0), ack)
		s.do("alice", move("chair", 25, -33, 0), Clash, id)
		s.restart()
	}
}

func TestConvertAndModifyKeepAMesh(t *testing.T) {
	s := newStage(t, harbour)
	source := s.do("alice", &Identify{Content: houseContent()}, ack).Item
	for _, derive := range []Action{
		&Convert{Item: source, Qualifier: "STL; unit=mm"}, &Convert{Item: source, Qualifier: "GLB"},
		&Modify{source, Content{Data: []byte("# again\n" + house), Qualifier: "OBJ"}},
	} {
		id := s.do("alice", derive, ack).Item
		s.do("alice", add(id, "square", 20, -30, 0), ack)
		s.restart()
		s.expectHouseAt(id, 20, -30)
		s.do("alice", &Hide{Item: id, Destroy: true}, ack)
	}
	for _, c := range []Content{{Data: []byte(house), Qualifier: "OBJ", Shape: "bounds"}, {Data: []byte(house), Qualifier: "OBJ", Body: box(1, 1, 1)}, text("a note")} {
		if it := s.item("alice", s.do("alice", &Modify{source, c}, ack).Item); it.Shape != "" {
			t.Errorf("%+v is still a mesh", it)
		}
	}
	// Another up axis turns a model, and its triangles stay within its bounds.
	turned := s.items[s.do("alice", &Convert{Item: source, Qualifier: "GLB; up=y"}, ack).Item]
	if bounds := turned.mesh.Bounds(); bounds != turned.body[0] || bounds.Size().Z > 5.21 {
		t.Errorf("the mesh is %v, and the body %v", bounds, turned.body)
	}
}

func TestItemsShareTheTrianglesOfOneModel(t *testing.T) {
	s := newStage(t, harbour+fmt.Sprintf("limits: {mesh-memory: %d}", houseTriangles*triangleSize))
	content := houseContent()
	content.Data, content.Hash = nil, s.upload("alice", []byte(house))
	first := s.do("alice", &Identify{Content: content}, ack).Item

	content.Scale = 0.5
	out := s.Apply(&Request{Process: "alice", Action: &Identify{Content: content}}, s.clock)
	if out.Job == nil || out.Job.Local() {
		t.Fatalf("the second Item would index the model again: %+v", out)
	}
	second := s.do("alice", &Identify{Content: content}, ack).Item
	if s.meshes.triangles != houseTriangles {
		t.Errorf("%d triangles are kept", s.meshes.triangles)
	}
	other := Content{Data: []byte(wedge), Qualifier: "OBJ", Shape: "mesh"}
	s.do("bob", &Identify{Content: other}, InsRights, "mesh-memory")

	// The Job counted on triangles that go while it runs.
	s.do("alice", &Hide{Item: first, Destroy: true}, ack)
	s.do("alice", &Hide{Item: second, Destroy: true}, ack)
	again, _ := out.Job.Run(context.Background(), s.store, nil)
	out = s.Apply(again, s.clock)
	if out.Job == nil || !out.Job.Local() {
		t.Fatalf("got %+v", out)
	}
	s.do("bob", &Identify{Content: other}, ack)
}

func TestTrianglesCountAgainstTheirOwner(t *testing.T) {
	s := newStage(t, harbour+"limits: {storage: 40KiB, mesh-triangles: 300}")
	before := s.StorageLeft("bob")
	id := s.do("bob", &Identify{Content: houseContent()}, ack).Item
	cost := before - s.StorageLeft("bob")
	if cost != int64(len(house)+48+houseTriangles*triangleSize) {
		t.Errorf("the house takes %d bytes", cost)
	}
	s.do("bob", &Identify{Content: houseContent()}, InsRights, "(storage)")
	s.do("bob", &Convert{Item: id, Qualifier: "OBJ"}, InsRights, "(storage)")
	s.do("bob", &Hide{Item: id, Destroy: true}, ack)
	if s.StorageLeft("bob") != before || s.meshes.triangles != 0 {
		t.Errorf("%d bytes and %d triangles are left", before-s.StorageLeft("bob"), s.meshes.triangles)
	}
	twice := houseContent()
	twice.Data = []byte(house + house)
	s.do("bob", &Identify{Content: twice}, IncDQ, "576", "mesh-triangles")
}

func TestAMeshNeedsAModelWithASurface(t *testing.T) {
	s := newStage(t, harbour)
	for _, c := range []struct {
		Content
		want  Code
		words string
	}{
		{Content{Data: []byte("words"), Qualifier: "UTF-8", Shape: "mesh"}, IncDQ, "UTF-8 is none"},
		{Content{Data: []byte("words"), Qualifier: opaque, Shape: "mesh"}, IncDQ, "is none"},
		{Content{Data: []byte("v 0 0 0\nv 1 0 0\nv 2 0 0\nf 1 2 3\n"), Qualifier: "OBJ", Shape: "mesh"}, IncDQ, "no triangle with an area"},
		{Content{Data: []byte(wedge), Qualifier: "OBJ", Shape: "hull"}, FaultyPA, `"mesh", "bounds" or a list`},
		{Content{Data: []byte("v 0 0 0\nv 9 9 9\nv 9 9 8\n" + strings.Repeat("f 1 2 3\n", 9000)), Qualifier: "OBJ", Shape: "mesh"}, IncDQ, "(mesh-tangle)"},
		{Content{Shape: "mesh"}, FaultyPA, "Data"},
	} {
		s.do("alice", &Identify{Content: c.Content}, c.want, c.words)
	}
}

func TestARobotIsCheckedAgainstAScanOfItsBuilding(t *testing.T) {
	s := newStage(t, `
id: depot
processes: [{id: alice}, {id: robot}]
m-locations: [{id: square, min: [0, 0, 0], max: [1, 1, 1]}]
u-locations: [{id: site, min: [-9, -9, 0], max: [20, 20, 9], owner: alice, devices: [robot]}]
r-items:
  - {id: scan, file: house.obj, up: z, body: mesh, at: site}
  - {id: cart, owner: alice, body: [{min: [-0.3, -0.3, 0], max: [0.3, 0.3, 1]}]}`)
	s.do("alice", &MUAdd{"cart", "site", spatial.At(0, 3, 0)}, Clash, "scan")
	s.do("alice", &MUAdd{"cart", "site", spatial.At(5, -3, 0)}, ack)
	s.do("alice", &MUMove{*move("cart", 2, 3, 0)}, Clash, "scan")
	s.do("alice", &MUMove{*move("cart", 5, 3, 0)}, ack)
	if hit, _, _ := s.Ray("robot", Ray{From: spatial.Vec{X: 2, Y: 3, Z: 1}, Direction: spatial.Vec{X: -1}, Real: true}); hit == nil || hit.Distance != 2 {
		t.Errorf("got %+v", hit)
	}
	for _, point := range s.route("alice", "cart", spatial.Vec{X: 8, Y: 4, Z: 2.4}, 0).Path {
		s.do("alice", &MUMove{Move{Item: "cart", To: spatial.Pose{Position: point}, Walk: true}}, ack)
	}
	s.expectAt("cart", 8, 4, 2.4)
}

func TestTheWorldFileMakesMeshesAndWarnsOfBlocks(t *testing.T) {
	const world = "id: w\nprocesses: [{id: alice}]\nm-locations: [{id: square, min: [-50, -50, 0], max: [50, 50, 30], public: [MM-Add, MM-Move]}]\nitems:\n"
	s := newStage(t, world+`
  - {id: house, file: house.obj, up: z, body: Mesh, at: square}
  - {id: wing, file: house.obj, up: z, body: mesh, at: square, position: [10.1, 0, 0]}
  - {id: beam, body: [{min: [-1, 3, 4], max: [11, 4, 4.5]}], at: square}
  - {id: table, owner: alice, file: wedge.obj, scale: 0.5, body: mesh, at: square, position: [2, 4, 0]}`)
	s.expectHouseAt("house", 0, 0)
	if s.meshes.triangles != houseTriangles+4 || s.plan().Warnings() != nil {
		t.Errorf("%d triangles, and %v", s.meshes.triangles, s.plan().Warnings())
	}
	for item, want := range map[string]string{
		"{id: a, file: house.obj, up: z}":           "line 5: a is a solid block of 10.4 × 8.4 × 5.2 m",
		"{id: a, file: house.obj, body: bounds}":    "[]",
		"{id: a, file: house.obj, solid: false}":    "[]",
		"{id: a, file: house.obj, scale: 0.1}":      "[]",
		"{id: a, body: mesh}":                       "needs a `file`",
		"{id: a, file: note.txt, body: mesh}":       "it is no model",
		"{id: a, file: house.obj, body: triangles}": "mesh, bounds or a list",
		"{id: a, file: house.obj, body: mesh, up: z, at: square}\n  - {id: b, owner: alice, file: wedge.obj, at: square, position: [-1, 1, 0]}": "b overlaps a",
	} {
		plan, err := readTestPlan(world + "  - " + item)
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(plan.Warnings())
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s: got %s", item, got)
		}
	}
}
