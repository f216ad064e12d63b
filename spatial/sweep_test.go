package spatial

import (
	"errors"
	"fmt"
	"math"
	"testing"
)

const plenty = 1 << 30

var (
	cube   = Body{{Vec{-0.5, -0.5, 0}, Vec{0.5, 0.5, 1}}}
	walker = Body{{Vec{-0.25, -0.25, 0}, Vec{0.25, 0.25, 1.8}}}
)

func all[T any](T) bool { return true }

func turned(x, y, z, yaw float64) Pose { return Pose{Vec{x, y, z}, Euler(yaw, 0, 0)} }

func near(a, b Vec) bool { return a.Sub(b).Len() < 1e-6 }

type fataler interface{ Fatal(...any) }

// sweep returns the hit and the work that it took.
func sweep(t fataler, ix *Index[string], body Body, path ...Pose) (*Hit[string], int) {
	budget := Budget(plenty)
	hit, err := ix.Sweep(body, path, &budget, all)
	if err != nil {
		t.Fatal(err)
	}
	return hit, plenty - int(budget)
}

func indexOf(boxes ...Box) *Index[string] {
	ix := &Index[string]{}
	for i, box := range boxes {
		id := fmt.Sprint("o", i)
		ix.Add(id, id, Body{box}, Pose{})
	}
	return ix
}

func TestHeadOnHitStopsAtTheSurface(t *testing.T) {
	hit, _ := sweep(t, indexOf(Box{Vec{5, -5, 0}, Vec{5.002, 5, 3}}), cube, At(0, 0, 0), At(900, 0, 0))
	if hit == nil || !near(hit.Reached.Position, Vec{4.5, 0, 0}) || !near(hit.Normal, Vec{-1, 0, 0}) {
		t.Fatalf("got %+v", hit)
	}
}

func TestOneMillimetreIsFreeAndMoreIsNot(t *testing.T) {
	for _, x := range []float64{0, 999_000} {
		ix := indexOf(Box{Vec{x + 5, -5, 0}, Vec{x + 6, 5, 3}})
		for end, clash := range map[float64]bool{4.5: false, 4.501: false, 4.50101: true} {
			moved, _ := sweep(t, ix, cube, At(x, 0, 0), At(x+end, 0, 0))
			placed, _ := sweep(t, ix, cube, At(x+end, 0, 0))
			if (moved != nil) != clash || (placed != nil) != clash {
				t.Errorf("at %v: moved %v, placed %v, want clash %v", x+end, moved, placed, clash)
			}
		}
	}
}

func TestOverlappingBodyMayLeaveButNotGoDeeper(t *testing.T) {
	ix := indexOf(Box{Vec{5, -5, 0}, Vec{6, 5, 3}})
	for name, c := range map[string]struct {
		path  []Pose
		clash bool
	}{
		"out":          {[]Pose{At(0, 0, 0)}, false},
		"out, turning": {[]Pose{turned(0, 0, 0, 40)}, false},
		"along":        {[]Pose{At(4.7, 3, 0)}, false},
		"deeper":       {[]Pose{At(4.71, 0, 0)}, true},
		"through":      {[]Pose{At(9, 0, 0)}, true},
		"out and back": {[]Pose{At(0, 0, 0), At(4.7, 0, 0)}, true},
	} {
		if hit, _ := sweep(t, ix, cube, append([]Pose{At(4.7, 0, 0)}, c.path...)...); (hit != nil) != c.clash {
			t.Errorf("%s: got %+v", name, hit)
		}
	}
}

func TestTinyStepsCannotCreepIntoAWall(t *testing.T) {
	ix := indexOf(Box{Vec{5, -5, 0}, Vec{6, 5, 3}})
	for _, start := range []float64{4.501, 4.7} {
		x := start
		for range 10_000 {
			if hit, _ := sweep(t, ix, cube, At(x, 0, 0), At(x+4e-8, 0, 0)); hit == nil {
				x += 4e-8
			}
		}
		if x > start+2*rounding {
			t.Errorf("crept from %v to %v", start, x)
		}
	}
}

func TestEqualHitsGoToTheLeastID(t *testing.T) {
	for _, ids := range [][2]string{{"a", "b"}, {"b", "a"}} {
		var ix Index[string]
		ix.Add(ids[0], ids[0], cube, At(5, 0.5, 0))
		ix.Add(ids[1], ids[1], cube, At(5, -0.5, 0))
		if hit, _ := sweep(t, &ix, cube, At(0, 0, 0), At(6, 0, 0)); hit.Value != "a" {
			t.Errorf("added %v, hit %s", ids, hit.Value)
		}
	}
}

func TestLongMovesTakeLittleWork(t *testing.T) {
	const far = 500_000
	floor := indexOf(Box{Vec{-far, -far, -1}, Vec{far, far, 0}})
	field := &Index[string]{}
	for i := range 200 * 200 {
		if x, y := i%200, i/200; x != y {
			field.Add("", "", cube, At(float64(x*5), float64(y*5), 0))
		}
	}
	for name, c := range map[string]struct {
		ix       *Index[string]
		from, to Pose
		work     int
	}{
		"slide in contact":       {floor, At(-far, 0, -0.00099), At(far, 0, -0.00099), 100},
		"spin as it slides":      {floor, At(-far, 0, -0.00099), turned(far, 0, -0.00099, 179), 100},
		"diagonal in the crowd":  {field, At(-far, -far, 0), At(far, far, 0), 40_000},
		"turning in the crowd":   {field, At(-far, -far, 0), turned(far, far, 0, 170), 60_000},
		"flying above the crowd": {field, At(-far, -far, 1), At(far, far/2, 1), 100},
	} {
		if hit, work := sweep(t, c.ix, cube, c.from, c.to); hit != nil || work > c.work {
			t.Errorf("%s: hit %v after %d units of work, want none within %d", name, hit, work, c.work)
		}
	}
}

func TestSpentBudgetGivesNoVerdict(t *testing.T) {
	ix := indexOf(Box{Vec{5, -5, 0}, Vec{6, 5, 3}})
	path := []Pose{At(0, 0, 0), turned(7, 0, 0, 90)}
	_, work := sweep(t, ix, cube, path...)
	for allowed := range work {
		budget := Budget(allowed)
		if hit, err := ix.Sweep(cube, path, &budget, all); hit != nil || !errors.Is(err, ErrBudget) {
			t.Fatalf("with %d of %d units: %v, %v", allowed, work, hit, err)
		}
	}
}

func TestExtentIsDecidedOnTheWholeSweep(t *testing.T) {
	// An L of three tiles; the north-east quarter is missing. 0.1+0.2 leaves a hair's gap.
	x := NewExtent([]Box{
		{Vec{-10, -10, 0}, Vec{0.3, 0, 5}},
		{Vec{math.Nextafter(0.3, 1), -10, 0}, Vec{10, 0, 5}},
		{Vec{-10, 0, 0}, Vec{0, 10, 5}},
	})
	for name, c := range map[string]struct {
		path   []Pose
		leaves bool
	}{
		"across a seam":            {[]Pose{At(-5, -5, 0), turned(5, -5, 0, 120)}, false},
		"astride a seam":           {[]Pose{At(0.3, -5, 0), At(0.3, -1, 0)}, false},
		"round the corner":         {[]Pose{At(5, -0.5, 0), At(-0.5, -0.5, 0), At(-0.5, 5, 0)}, false},
		"cutting the corner":       {[]Pose{At(5, -1, 0), At(-1, 5, 0)}, true},
		"1 mm out":                 {[]Pose{At(5, -5, 0), At(9.501, -5, -0.001)}, false},
		"2 mm out":                 {[]Pose{At(5, -5, 0), At(9.502, -5, 0)}, true},
		"a corner swings out":      {[]Pose{At(9.4, -5, 0), turned(9.4, -5, 0, 90)}, true},
		"far past the outer shell": {[]Pose{At(5, -5, 0), At(5, -5, 1e6)}, true},
	} {
		budget := Budget(10_000)
		if leaves, err := x.Leaves(cube, c.path, &budget); leaves != c.leaves || err != nil {
			t.Errorf("%s: got %v, %v", name, leaves, err)
		}
	}
}

func TestThinEdgesAreThickened(t *testing.T) {
	got := Body{{Vec{1, 0, 0}, Vec{1, 1, 2}}}.Scaled(Vec{2, 3, 1})[0]
	if !near(got.Min, Vec{1.999, 0, 0}) || !near(got.Max, Vec{2.001, 3, 2}) {
		t.Errorf("got %v", got)
	}
}

func BenchmarkStep(b *testing.B) {
	for _, c := range []struct{ side, floors int }{{100, 1}, {1000, 1}, {10, 100}} {
		b.Run(fmt.Sprintf("items=%d/floors=%d", c.side*c.side*c.floors, c.floors), func(b *testing.B) {
			var ix Index[string]
			for i := range c.side * c.side * c.floors {
				ix.Add("", "", cube, At(float64(i%c.side*5), float64(i/c.side%c.side*5), float64(i/c.side/c.side*3)))
			}
			z := float64(c.floors / 2 * 3)
			me := ix.Add("me", "me", walker, At(2.5, 0, z))
			for i := 0; b.Loop(); i++ {
				to := turned(2.5, math.Abs(float64(i%600-300))*0.14, z, float64(i%20))
				budget := Budget(plenty)
				if hit, _ := ix.Sweep(walker, []Pose{me.pose, to}, &budget, func(id string) bool { return id != "me" }); hit != nil {
					b.Fatal(hit)
				}
				ix.Move(me, to)
			}
		})
	}
}
