package spatial

import (
	"math"
	"testing"
)

func terrainOf(ix *Index[string], world ...Box) *Terrain[string] {
	if world == nil {
		world = []Box{{Vec{-50, -50, 0}, Vec{50, 50, 30}}}
	}
	return &Terrain[string]{Bodies: ix, Extent: NewExtent(world), Counts: all[string], Gait: Gait{Step: 0.4, Slope: 45}, Budget: new(Budget(math.MaxInt32))}
}

// slab is a box across the x axis.
func slab(fromX, toX, fromZ, toZ float64) Box { return Box{Vec{fromX, -5, fromZ}, Vec{toX, 5, toZ}} }

// eachKind runs a test on the boxes as they are, and as a coarse and a fine mesh.
func eachKind(t *testing.T, boxes []Box, test func(*testing.T, *Terrain[string])) {
	t.Run("boxes", func(t *testing.T) { test(t, terrainOf(indexOf(boxes...))) })
	for name, cuts := range map[string]int{"coarse": 1, "fine": 23} {
		var s soup
		for _, box := range boxes {
			s = s.block(box, cuts)
		}
		t.Run(name, func(t *testing.T) { test(t, terrainOf(meshIndex(s))) })
	}
}

// walk takes a walker along the x axis in steps of some length, and returns where it ends.
func walk(t *testing.T, terrain *Terrain[string], from Pose, toX, step float64) (end Vec, stopped bool) {
	t.Helper()
	for pose := from; ; {
		next := pose
		next.Position.X += math.Copysign(min(step, math.Abs(toX-pose.Position.X)), toX-pose.Position.X)
		w := terrain.Walk(walker, pose, next, nil)
		if hit, _ := sweep(t, terrain.Bodies, walker, w.Path...); hit != nil {
			t.Fatalf("the path %v hits %+v", w.Path, hit)
		}
		pose = w.Path[len(w.Path)-1]
		if w.Stopped || math.Abs(pose.Position.X-toX) < 1e-9 {
			return pose.Position, w.Stopped
		}
	}
}

// expectWalk checks that the length of the steps and the way that one faces make no difference.
func expectWalk(t *testing.T, terrain *Terrain[string], from Vec, toX, wantZ float64) {
	t.Helper()
	for _, step := range []float64{100, 0.14, 0.013} {
		for _, yaw := range []float64{0, 33} {
			end, stopped := walk(t, terrain, Pose{from, Euler(yaw, 0, 0)}, toX, step)
			if stopped || math.Abs(end.Z-wantZ) > 1e-6 {
				t.Errorf("in steps of %v, facing %v: ends at %v, stopped %v; want z %v", step, yaw, end, stopped, wantZ)
			}
		}
	}
}

func expectStopped(t *testing.T, terrain *Terrain[string], from Vec, toX, wantX, highest float64) {
	t.Helper()
	for _, step := range []float64{100, 0.14, 0.013} {
		end, stopped := walk(t, terrain, Pose{Position: from}, toX, step)
		if !stopped || math.Abs(end.X-wantX) > 0.3 || end.Z > highest+2*Tolerance {
			t.Errorf("in steps of %v: ends at %v, stopped %v", step, end, stopped)
		}
	}
}

func stairs(count int, rise, run float64) (boxes []Box) {
	for i := range count {
		boxes = append(boxes, slab(1+float64(i)*run, 9, float64(i)*rise, float64(i+1)*rise))
	}
	return boxes
}

func TestARugAndStairsAreWalkedOver(t *testing.T) {
	eachKind(t, []Box{slab(1, 3, 0, 0.07)}, func(t *testing.T, terrain *Terrain[string]) {
		expectWalk(t, terrain, Vec{}, 2, 0.07)
		expectWalk(t, terrain, Vec{}, 5, 0)
	})
	for _, c := range []struct{ rise, run float64 }{{0.15, 0.28}, {0.4, 0.3}, {0.3, 0.12}} {
		eachKind(t, stairs(6, c.rise, c.run), func(t *testing.T, terrain *Terrain[string]) {
			expectWalk(t, terrain, Vec{}, 5, 6*c.rise)
			expectWalk(t, terrain, Vec{5, 0, 6 * c.rise}, 0, 0)
		})
	}
}

func TestAHighStepIsAWall(t *testing.T) {
	eachKind(t, []Box{slab(1, 3, 0, 0.41)}, func(t *testing.T, terrain *Terrain[string]) {
		expectStopped(t, terrain, Vec{}, 2, 0.75, 0)
		w := terrain.Walk(walker, Pose{}, At(2, 0, 0), nil)
		if end := w.Path[len(w.Path)-1].Position; end.Sub(Vec{X: 0.75}).Len() > 1e-5 || !near(w.Normal, Vec{X: -1}) || w.Obstacle == "" {
			t.Errorf("got %+v", w)
		}
		// Nor does a step count from the top of a jump.
		expectStopped(t, terrain, Vec{0.7, 0, 0.3}, 2, 0.75, 0.3)
	})
}

func TestAThresholdDoesNotLiftAWalkerIntoTheLintel(t *testing.T) {
	eachKind(t, []Box{slab(1, 1.2, 0, 0.07), slab(1, 1.2, 1.88, 3)}, func(t *testing.T, terrain *Terrain[string]) {
		expectWalk(t, terrain, Vec{}, 3, 0)
	})
	eachKind(t, []Box{slab(1, 1.2, 0, 0.07), slab(1, 1.2, 1.86, 3)}, func(t *testing.T, terrain *Terrain[string]) {
		expectStopped(t, terrain, Vec{}, 3, 0.75, 0)
	})
}

func TestAWalkerFallsIntoAPitAndStridesOverACrack(t *testing.T) {
	eachKind(t, []Box{slab(-1, 1, 0, 9), slab(1.4, 3, 0, 9), slab(4, 6, 0, 9)}, func(t *testing.T, terrain *Terrain[string]) {
		expectWalk(t, terrain, Vec{Z: 9}, 2, 9)
		expectStopped(t, terrain, Vec{2, 0, 9}, 5, 3.75, 0)
	})
}

// ramps returns a slope that rises by height from x = 1, with a landing, as meshes and as boxes.
func ramps(degrees, height float64) []*Terrain[string] {
	run := height / math.Tan(degrees*degree)
	boxes := indexOf(slab(1+run, 40, 0, height))
	boxes.Add("ramp", "ramp", Body{slab(0, math.Hypot(run, height), -0.05, 0)}, Pose{Vec{X: 1}, Euler(0, -degrees, 0)})
	terrains := []*Terrain[string]{terrainOf(boxes)}
	for _, cuts := range []int{1, 31} {
		s := soup{}.sheet(Vec{1, -5, 0}, Vec{X: run, Z: height}, Vec{Y: 10}, cuts).sheet(Vec{1 + run, -5, height}, Vec{X: 39 - run}, Vec{Y: 10}, 1)
		terrains = append(terrains, terrainOf(meshIndex(s)))
	}
	return terrains
}

func TestSlopesAreClimbedUpToTheLimitHoweverSmallTheSteps(t *testing.T) {
	for _, degrees := range []float64{5, 30, 45} {
		for _, terrain := range ramps(degrees, 2) {
			expectWalk(t, terrain, Vec{}, 25, 2)
			expectWalk(t, terrain, Vec{25, 0, 2}, 0, 0)
		}
	}
	for _, degrees := range []float64{47, 60, 85} {
		for _, terrain := range ramps(degrees, 2) {
			expectStopped(t, terrain, Vec{}, 9, 0.9, 0.4)
			expectWalk(t, terrain, Vec{9, 0, 2}, 0, 0)
		}
	}
	for _, terrain := range ramps(60, 0.3) { // a kerb with a sloping face
		expectWalk(t, terrain, Vec{}, 3, 0.3)
	}
}

func TestALowStepStillClimbsRamps(t *testing.T) {
	for _, terrain := range ramps(8, 1) {
		terrain.Gait = Gait{Step: 0.01, Slope: 10}
		expectWalk(t, terrain, Vec{}, 12, 1)
	}
	terrain := terrainOf(indexOf(slab(1, 3, 0, 0.02)))
	terrain.Gait = Gait{Step: 0.01, Slope: 10}
	expectStopped(t, terrain, Vec{}, 2, 0.75, 0)
}

func TestBricksAreNoLadder(t *testing.T) {
	for _, recess := range []float64{0, 0.005} {
		eachKind(t, stairs(12, 0.25, recess), func(t *testing.T, terrain *Terrain[string]) {
			expectStopped(t, terrain, Vec{X: 0.7509}, 3, 0.75, 0.4)
		})
	}
	// One who leans on the wall as far as is free walks along it on the floor.
	eachKind(t, stairs(12, 0.25, 0), func(t *testing.T, terrain *Terrain[string]) {
		if w := terrain.Walk(walker, At(0.7509, -3, 0), At(0.7509, 3, 0), nil); w.Stopped || len(w.Path) != 2 || w.Stand.Z != 0 {
			t.Errorf("got %+v", w)
		}
	})
}

func TestTheFloorOfTheExtentIsGround(t *testing.T) {
	terrain := terrainOf(&Index[string]{}, slab(-2, 2, -3, 9), slab(2, 4, -2.7, 9), slab(4, 6, -2, 9))
	expectWalk(t, terrain, Vec{Z: 5}, 0.1, -3)
	expectWalk(t, terrain, Vec{Z: -3}, 3, -2.7)
	if w := terrain.Walk(walker, At(3, 0, -2.7), At(5, 0, 0), nil); !w.Stopped || !w.Outside || !w.Stand.Floor {
		t.Errorf("got %+v", w)
	}
}

func TestAWalkerTurnsOnASlope(t *testing.T) {
	for _, terrain := range ramps(40, 4) {
		stand, _ := terrain.Drop(walker, At(3, 0, 9), math.Inf(1))
		w := terrain.Walk(walker, At(3, 0, stand.Z), turned(3, 0, 0, 180), nil)
		if hit, _ := sweep(t, terrain.Bodies, walker, w.Path...); hit != nil || w.Stopped || math.Abs(w.Stand.Z-stand.Z) > Tolerance*2 {
			t.Errorf("got %+v, which hits %+v", w, hit)
		}
	}
}

func TestWhatGlidesFollowsTheGroundThroughWalls(t *testing.T) {
	eachKind(t, append(stairs(4, 0.2, 0.3), slab(4, 4.2, 0, 5)), func(t *testing.T, terrain *Terrain[string]) {
		if w := terrain.Glide(walker, Pose{}, At(6, 0, 0), nil); math.Abs(w.Stand.Z-0.8) > 1e-6 {
			t.Errorf("got %+v", w)
		}
	})
}

func TestAStepOnLevelGroundAllocatesNothing(t *testing.T) {
	terrain := terrainOf(meshIndex(soup{}.block(slab(-5, 5, 0, 1), 9)))
	path := make([]Pose, 0, 16)
	if n := testing.AllocsPerRun(10, func() { terrain.Walk(walker, At(0, 0, 1), turned(0.1, 0.1, 1, 5), path) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
