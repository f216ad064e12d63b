package spatial

import (
	"math"
	"testing"
)

// soup is triangles on their way to being a Mesh.
type soup [][3][3]float32

func pack(v Vec) [3]float32 { return [3]float32{float32(v.X), float32(v.Y), float32(v.Z)} }

// sheet adds the parallelogram with a corner and two edges, as cuts × cuts × 2 triangles.
func (s soup) sheet(corner, u, v Vec, cuts int) soup {
	at := func(i, j int) [3]float32 {
		return pack(corner.Add(u.Scale(float64(i) / float64(cuts))).Add(v.Scale(float64(j) / float64(cuts))))
	}
	for i := range cuts {
		for j := range cuts {
			s = append(s, [3][3]float32{at(i, j), at(i+1, j), at(i+1, j+1)}, [3][3]float32{at(i, j), at(i+1, j+1), at(i, j+1)})
		}
	}
	return s
}

// block adds the six faces of a box.
func (s soup) block(b Box, cuts int) soup {
	size := b.Size()
	x, y, z := Vec{X: size.X}, Vec{Y: size.Y}, Vec{Z: size.Z}
	for _, f := range [][3]Vec{{x, y, z}, {y, z, x}, {z, x, y}} {
		s = s.sheet(b.Min, f[0], f[1], cuts).sheet(b.Min.Add(f[2]), f[0], f[1], cuts)
	}
	return s
}

func (s soup) shape() Shape {
	mesh := NewMesh(s)
	return Shape{Body{mesh.Bounds()}.Scaled(splat(1)), mesh}
}

func meshIndex(s soup) *Index[string] {
	var ix Index[string]
	ix.AddShape("mesh", "mesh", s.shape(), Pose{})
	return &ix
}

func sweepShape(t fataler, ix *Index[string], shape Shape, path ...Pose) *Hit[string] {
	hit, err := ix.SweepShape(shape, path, new(Budget(50_000_000)), all)
	if err != nil {
		t.Fatal(err)
	}
	return hit
}

// wallAt is a wall with no thickness, across the x axis.
func wallAt(x float64, cuts int) soup {
	return soup{}.sheet(Vec{x, -5, 0}, Vec{Y: 10}, Vec{Z: 3}, cuts)
}

func TestAMeshIsSolidFromBothSidesAndHasNoInside(t *testing.T) {
	ix := meshIndex(soup{}.block(Box{Vec{-5, -5, 0}, Vec{5, 5, 3}}, 3))
	if hit, _ := sweep(t, ix, walker, At(0, 0, 0)); hit != nil {
		t.Errorf("the inside is taken: %+v", hit)
	}
	for _, c := range []struct{ from, reached, normal float64 }{{0, 4.75, -1}, {1000, 5.25, 1}} {
		hit, _ := sweep(t, ix, walker, At(c.from, 1, 0), At(1000-c.from, 1, 0))
		if hit == nil || !near(hit.Reached.Position, Vec{c.reached, 1, 0}) || !near(hit.Normal, Vec{X: c.normal}) {
			t.Errorf("from %v: got %+v", c.from, hit)
		}
	}
}

func TestASlideNeverCatchesOnASeam(t *testing.T) {
	floor := soup{}.sheet(Vec{-5, -5, 0}, Vec{X: 10}, Vec{Y: 10}, 37)
	floor = floor.block(Box{Vec{-1, -1, -1}, Vec{1, 1, 0}}, 2)            // upright faces that end at the floor
	floor = append(floor, [3][3]float32{{0, 0, 0}, {0, 0, 1}, {0, 0, 2}}) // no area
	ix := meshIndex(floor)
	forSeeds(t, 200, func(t *testing.T, d dice) {
		z := -Tolerance * d.Float64()
		from, to := turned(d.within(4), d.within(4), z, d.within(180)), turned(d.within(4), d.within(4), z, d.within(180))
		if hit, _ := sweep(t, ix, walker, from, to); hit != nil {
			t.Errorf("caught: %+v", hit)
		}
	})
}

func TestTheThinnestBoxDoesNotPassAMesh(t *testing.T) {
	speck := Body{{}}.Scaled(splat(1))
	if hit, _ := sweep(t, meshIndex(wallAt(1, 1)), speck, At(0, 1, 1), At(900, 1, 1)); hit == nil {
		t.Error("it went through")
	}
}

func TestABoxThatCutsATriangleLeavesOnTheSideOfItsMiddle(t *testing.T) {
	for _, cuts := range []int{1, 40} {
		ix, start := meshIndex(wallAt(0, cuts)), turned(-0.1, 0.3, 0.5, 20)
		if hit, _ := sweep(t, ix, walker, start, turned(-2, 0.3, 0.5, 20)); hit != nil {
			t.Errorf("%d cuts: it cannot leave: %+v", cuts, hit)
		}
		for _, x := range []float64{-0.09, 0.05, 2} {
			if hit, _ := sweep(t, ix, walker, start, turned(x, 0.3, 0.5, 20)); hit == nil {
				t.Errorf("%d cuts: it went on to %v", cuts, x)
			}
		}
	}
}

func TestTinyStepsCannotCreepThroughAMesh(t *testing.T) {
	// Into the edge of a table top, and into the face of a wall.
	for _, s := range []soup{soup{}.sheet(Vec{1, -5, 1}, Vec{X: 5}, Vec{Y: 10}, 1), wallAt(1, 1)} {
		ix, x := meshIndex(s), 0.75
		for _, step := range []float64{1e-4, 1e-6, 1e-7, 3e-8} {
			for range 3000 {
				if hit, _ := sweep(t, ix, walker, At(x, 0, 0), At(x+step, 0, 0)); hit == nil {
					x += step
				}
			}
		}
		if x > 0.75+Tolerance+1e-6 {
			t.Errorf("it crept to %v", x)
		}
	}
}

func TestOfTwoMeshesTheSmallerCountsAsItsBounds(t *testing.T) {
	house := soup{}.block(Box{Vec{-5, -5, 0}, Vec{5, 5, 3}}, 1).sheet(Vec{2, -0.1, 0.5}, Vec{X: 0.1}, Vec{Y: 0.2}, 1).shape()
	hoop := soup{}.sheet(Vec{-0.5, -0.5, 0}, Vec{X: 1}, Vec{Z: 1}, 1).sheet(Vec{-0.5, 0.5, 0}, Vec{X: 1}, Vec{Z: 1}, 1).shape()
	var houses, hoops Index[string]
	houses.AddShape("house", "house", house, Pose{})
	hoops.AddShape("hoop", "hoop", hoop, Pose{})
	if sweepShape(t, &houses, hoop, Pose{}) != nil || sweepShape(t, &hoops, house, Pose{}) != nil {
		t.Error("the hoop does not go into the house")
	}
	if sweepShape(t, &houses, hoop, Pose{}, At(3, 0, 0)) == nil || sweepShape(t, &hoops, house, Pose{}, At(-3, 0, 0)) == nil {
		t.Error("the hoop's bounds pass the shelf")
	}
}

func TestAScaledMeshIsMetWhereItIsDrawn(t *testing.T) {
	mesh := NewMesh(wallAt(100, 2)).Scaled(Vec{0.01, 1, 1}).Scaled(Vec{3, 1, 0.5})
	var ix Index[string]
	ix.AddShape("wall", "wall", Shape{Body{mesh.Bounds()}.Scaled(splat(1)), mesh}, turned(0, 0, 0, 90))
	if hit, _ := sweep(t, &ix, walker, At(0, 0, 1.4), At(0, 9, 1.4)); hit == nil || !near(hit.Reached.Position, Vec{0, 2.75, 1.4}) {
		t.Errorf("got %+v", hit)
	}
	if hit, _ := sweep(t, &ix, walker, At(0, 0, 1.5), At(0, 9, 1.5)); hit != nil {
		t.Errorf("over its top: %+v", hit)
	}
}

// triangleDepth is the depth of a box in a triangle from their corners alone. It
// shares no code with the sweep.
func triangleDepth(box Box, pose Pose, t triangle) float64 {
	own := [3]Vec{pose.Orientation.Rotate(Vec{X: 1}), pose.Orientation.Rotate(Vec{Y: 1}), pose.Orientation.Rotate(Vec{Z: 1})}
	axes := append(own[:], t[1].Sub(t[0]).cross(t[2].Sub(t[0])))
	for i := range 9 {
		axes = append(axes, own[i/3].cross(t[(i+1)%3].Sub(t[i%3])))
	}
	corners := box.Corners()
	for i := range corners {
		corners[i] = pose.Point(corners[i])
	}
	span := func(points []Vec, axis Vec) (low, high float64) {
		low, high = math.Inf(1), math.Inf(-1)
		for _, p := range points {
			low, high = min(low, p.Dot(axis)), max(high, p.Dot(axis))
		}
		return low, high
	}
	depth := math.Inf(1)
	for _, axis := range axes {
		if axis.Len() > 1e-9 {
			boxLow, boxHigh := span(corners[:], axis.unit())
			low, high := span(t[:], axis.unit())
			depth = min(depth, boxHigh-low, high-boxLow)
		}
	}
	return depth
}

func (s soup) depth(box Box, pose Pose) float64 {
	deepest, bounds := math.Inf(-1), Body{box}.Bounds(pose).Grow(0.01)
	for _, packed := range s {
		if t := (triangle{widen(packed[0]), widen(packed[1]), widen(packed[2])}); t.bounds().Touches(bounds) {
			deepest = max(deepest, triangleDepth(box, pose, t))
		}
	}
	return deepest
}

// The box moves, the mesh moves, or both do on timed Tracks.
func TestMeshSweepsAgreeWithDenseSampling(t *testing.T) {
	const samples = 400
	verdicts := map[bool]int{}
	forSeeds(t, 450, func(t *testing.T, d dice) {
		var s soup
		for range 14 {
			at := d.vec(2.5)
			s = append(s, [3][3]float32{pack(at), pack(at.Add(d.vec(0.9))), pack(at.Add(d.vec(0.9)))})
		}
		box, mesh := d.body(0.5)[0].thickened(minMeshEdge), s.shape()
		boxPath, meshPath := []Pose{d.pose(2), d.pose(2)}, []Pose{d.pose(1), d.pose(1)}
		depthAt := func(at float64) float64 {
			return s.depth(box, meshPath[0].Toward(meshPath[1], at).Relative(boxPath[0].Toward(boxPath[1], at)))
		}
		if depthAt(0) > 0 {
			return
		}
		var ix Index[string]
		var hit *Hit[string]
		switch d.IntN(3) {
		case 0:
			meshPath[1] = meshPath[0]
			ix.AddShape("", "", mesh, meshPath[0])
			hit = sweepShape(t, &ix, Shape{Body: Body{box}}, boxPath...)
		case 1:
			boxPath[1] = boxPath[0]
			ix.Add("", "", Body{box}, boxPath[0])
			hit = sweepShape(t, &ix, mesh, meshPath...)
		default:
			const second = 1e9
			var tt Timetable[string]
			tt.HoldShape("", "", mesh, Track{{0, meshPath[0]}, {second, meshPath[1]}})
			met, err := tt.Meet(Body{box}, Track{{0, boxPath[0]}, {second, boxPath[1]}}, Forever, new(Budget(50_000_000)), all)
			if err != nil {
				t.Fatal(err)
			} else if met != nil {
				hit = &Hit[string]{At: met.Time.Seconds()}
			}
		}
		end := 1.0
		if hit != nil {
			end = hit.At
			if depth := depthAt(end); math.Abs(depth-Tolerance) > 2*resolution {
				t.Errorf("at the hit, %v of the way, it is %v deep", end, depth)
			}
		}
		for i := range samples + 1 {
			if depth := depthAt(end * float64(i) / samples); depth > Tolerance+2*resolution {
				t.Fatalf("it is %v deep at %v, before %v", depth, end*float64(i)/samples, end)
			}
		}
		verdicts[hit != nil]++
	})
	if verdicts[true] < 50 || verdicts[false] < 50 {
		t.Errorf("the cases are one-sided: %v", verdicts)
	}
}

func TestNoArrangementMakesADeepTree(t *testing.T) {
	var growing, same soup
	for i := range 5000 {
		x := float32(math.Pow(1.03, float64(i-2500)))
		growing = append(growing, [3][3]float32{{x, 0, 0}, {x, x, 0}, {x, 0, x}})
		same = append(same, [3][3]float32{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}})
	}
	for _, s := range []soup{growing, same, same[:1]} {
		tree := NewMesh(s).tree
		var walk func(n node) (depth, count int)
		walk = func(n node) (int, int) {
			if n.count > 0 {
				return 0, int(n.count)
			}
			a, inA := walk(tree.nodes[n.first])
			b, inB := walk(tree.nodes[n.first+1])
			return 1 + max(a, b), inA + inB
		}
		if depth, count := walk(tree.nodes[0]); depth > maxDepth || count != len(s) {
			t.Errorf("%d of %d triangles, %d deep", count, len(s), depth)
		}
	}
	if hit, _ := sweep(t, meshIndex(nil), walker, At(-1, 0, -1), At(1, 0, -1)); hit != nil {
		t.Errorf("an empty mesh was hit: %+v", hit)
	}
}

func TestRaysFindTheNearestSurface(t *testing.T) {
	ix := meshIndex(wallAt(4, 8))
	ix.Add("crate", "crate", Body{{Vec{-1, -1, 0}, Vec{1, 1, 1}}}, turned(0, 0, 0, 90))
	terrain := terrainOf(ix)
	for name, c := range map[string]struct {
		from, direction Vec
		reach           float64
		want            Spot[string]
	}{
		"a box":             {Vec{-3, 0, 0.5}, Vec{X: 2}, 100, Spot[string]{"crate", 2, Vec{X: -1}}},
		"from inside a box": {Vec{0, 0, 0.5}, Vec{X: 1}, 100, Spot[string]{"mesh", 4, Vec{X: -1}}},
		"a corner of six":   {Vec{9, 0, 1.5}, Vec{X: -1}, 100, Spot[string]{"mesh", 5, Vec{X: 1}}},
		"out of reach":      {Vec{9, 0, 1.5}, Vec{X: -1}, 4.9, Spot[string]{}},
		"along the wall":    {Vec{4, -9, 1}, Vec{Y: 1}, 100, Spot[string]{}},
		"the floor":         {Vec{9, 9, 1}, Vec{Z: -1}, 100, Spot[string]{}},
	} {
		got, found := terrain.Ray(c.from, c.direction, c.reach)
		if found != (c.want.Value != "") || got.Value != c.want.Value || math.Abs(got.Distance-c.want.Distance) > 1e-9 || !near(got.Normal, c.want.Normal) {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestAFineModelCostsLittleToPassOrToWalkInto(t *testing.T) {
	// 120,000 triangles, in a corner of the bounds of a walker that faces north-east.
	ix := meshIndex(soup{}.block(Box{Vec{0.25, 0.25, 0}, Vec{0.35, 0.35, 0.9}}, 100))
	if hit, work := sweep(t, ix, walker, turned(0, 0, 0, 45), turned(0.01, -0.01, 0, 45)); hit != nil || work > 500 {
		t.Errorf("passing took %d units, and hit %+v", work, hit)
	}
	terrain := terrainOf(ix)
	*terrain.Budget = 20_000
	if w := terrain.Walk(walker, At(-0.1, 0.3, 0), At(0.14, 0.3, 0), nil); !w.Stopped || terrain.Err() != nil {
		t.Errorf("got %+v, with %d units left", w, *terrain.Budget)
	}
}
