package spatial

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// dice makes random shapes. Tests name the seed of a failing case.
type dice struct{ *rand.Rand }

func forSeeds(t *testing.T, n uint64, test func(t *testing.T, d dice)) {
	for seed := range n {
		test(t, dice{rand.New(rand.NewPCG(seed, 1))})
		if t.Failed() {
			t.Fatalf("seed %d", seed)
		}
	}
}

func (d dice) within(r float64) float64 { return (2*d.Float64() - 1) * r }
func (d dice) vec(r float64) Vec        { return Vec{d.within(r), d.within(r), d.within(r)} }

func (d dice) pose(r float64) Pose {
	switch d.IntN(3) {
	case 0:
		return Pose{Position: d.vec(r)}
	case 1:
		return Pose{d.vec(r), Euler(d.within(180), 0, 0)}
	}
	return Pose{d.vec(r), Euler(d.within(180), d.within(90), d.within(180))}
}

func (d dice) body(size float64) Body {
	body := make(Body, 1+d.IntN(2))
	for i := range body {
		corner, edges := d.vec(size), d.vec(1)
		body[i] = Box{corner, corner.Add(edges.times(edges).Scale(2 * size))}
	}
	return body.Scaled(splat(1))
}

// cornerDepth is the penetration of two boxes, from their corners alone.
func cornerDepth(a Box, pa Pose, b Box, pb Pose) float64 {
	var axes []Vec
	for _, u := range unitAxes {
		axes = append(axes, pa.Orientation.Rotate(u), pb.Orientation.Rotate(u))
		for _, v := range unitAxes {
			if c := pa.Orientation.Rotate(u).cross(pb.Orientation.Rotate(v)); c.Len() > 1e-6 {
				axes = append(axes, c.Scale(1/c.Len()))
			}
		}
	}
	ca, cb := a.Corners(), b.Corners()
	for i := range ca {
		ca[i], cb[i] = pa.Point(ca[i]), pb.Point(cb[i])
	}
	depth := math.Inf(1)
	for _, axis := range axes {
		var as, bs [8]float64
		for i := range ca {
			as[i], bs[i] = ca[i].Dot(axis), cb[i].Dot(axis)
		}
		depth = min(depth, slices.Max(as[:])-slices.Min(bs[:]), slices.Max(bs[:])-slices.Min(as[:]))
	}
	return depth
}

func TestSweepAgreesWithDenseSampling(t *testing.T) {
	hits := 0
	forSeeds(t, 400, func(t *testing.T, d dice) {
		mover, fixed, where, from, to := d.body(1), d.body(1), d.pose(0.5), d.pose(3), d.pose(2)
		depth := func(at float64) float64 {
			deepest := math.Inf(-1)
			for _, a := range mover {
				for _, b := range fixed {
					deepest = max(deepest, cornerDepth(a, from.Toward(to, at), b, where))
				}
			}
			return deepest
		}
		for i := range 21 {
			if !mover.Swept(from, to).Grow(1e-9).covers(mover.Bounds(from.Toward(to, float64(i)/20))) {
				t.Errorf("at %d/20 it is outside its swept bounds", i)
			}
		}
		var ix Index[string]
		ix.Add("", "", fixed, where)
		if placed, _ := sweep(t, &ix, mover, from); (placed != nil) != (depth(0) > Tolerance) {
			t.Errorf("placing: hit %v at depth %v", placed, depth(0))
		} else if placed != nil {
			return
		}
		freeUntil := 1.0
		if hit, _ := sweep(t, &ix, mover, from, to); hit != nil {
			hits++
			freeUntil = hit.At
			if math.Abs(depth(hit.At)-Tolerance) > 2*resolution {
				t.Errorf("the depth at the hit is %v", depth(hit.At))
			}
		}
		for i := range 100 {
			if at := freeUntil * float64(i+1) / 100; depth(at) > Tolerance+2*resolution {
				t.Errorf("missed a depth of %v at %v", depth(at), at)
				return
			}
		}
	})
	if hits < 40 {
		t.Errorf("only %d cases hit anything", hits)
	}
}

func TestIndexAgreesWithBruteForce(t *testing.T) {
	forSeeds(t, 12, func(t *testing.T, d dice) {
		var ix Index[string]
		var live []*Entry[string]
		for step := range 900 {
			switch i := d.IntN(len(live) + 1); {
			case i == len(live) || d.IntN(2) == 0:
				id := fmt.Sprint(step)
				live = append(live, ix.Add(id, id, d.body(math.Pow(12, d.within(1))), d.pose(40)))
			case d.IntN(4) == 0:
				ix.Remove(live[i])
				live = slices.Delete(live, i, i+1)
			default:
				ix.Move(live[i], live[i].pose.Compose(d.pose(math.Pow(20, d.within(1)))))
			}
			if step%30 == 0 {
				compareSearch(t, &ix, live, d.body(15).Bounds(d.pose(40)))
				compareSweep(t, &ix, live, d.body(1), d.pose(40), d.pose(math.Pow(80, d.Float64())))
			}
		}
	})
}

func compareSearch(t *testing.T, ix *Index[string], live []*Entry[string], box Box) {
	var got, want []string
	ix.Search(box, func(e *Entry[string]) bool { got = append(got, e.Value); return true })
	for _, e := range live {
		if e.shape.Body.Bounds(e.pose).Touches(box) {
			want = append(want, e.Value)
		}
	}
	slices.Sort(got)
	slices.Sort(want)
	if !slices.Equal(got, want) {
		t.Errorf("found %v, want %v", got, want)
	}
}

func compareSweep(t *testing.T, ix *Index[string], live []*Entry[string], body Body, from, step Pose) {
	first, m := math.Inf(1), motionOf(from, from.Compose(step))
	for _, e := range live {
		local := m.in(e.pose)
		for _, fixed := range e.shape.Body {
			for _, mover := range body {
				budget := Budget(plenty)
				if at, found := (&pair{motion: &local, mover: mover, fixed: fixed, budget: &budget}).clash(Tolerance, 1); found {
					first = min(first, at)
				}
			}
		}
	}
	if hit, _ := sweep(t, ix, body, from, from.Compose(step)); hit == nil && first <= 1 || hit != nil && hit.At != first {
		t.Errorf("hit %+v, want one at %v", hit, first)
	}
}

func TestExtentAgreesWithItsTiles(t *testing.T) {
	forSeeds(t, 60, func(t *testing.T, d dice) {
		var tiles []Box
		for range 1 + d.IntN(12) {
			tiles = append(tiles, d.body(6)[0])
		}
		x, speck := NewExtent(tiles), Body{Box{}.Grow(1e-6)}
		for range 100 {
			p := tiles[d.IntN(len(tiles))].Centre().Add(d.vec(2))
			inside := slices.ContainsFunc(tiles, func(b Box) bool { return b.Grow(Tolerance).Contains(p) })
			budget := Budget(plenty)
			if leaves, _ := x.Leaves(speck, []Pose{{Position: p}}, &budget); leaves == inside {
				t.Errorf("%v: leaves %v, inside %v", p, leaves, inside)
			}
		}
	})
}

func TestEulerAnglesSurviveTheRoundTrip(t *testing.T) {
	forSeeds(t, 2000, func(t *testing.T, d dice) {
		pitch := []float64{d.within(89), 0, 90, -90, 90 - 1e-7}[d.IntN(5)]
		r := Euler(d.within(720), pitch, d.within(180)*float64(d.IntN(2)))
		yaw, gotPitch, roll := r.Euler()
		if _, off := r.arcTo(Euler(yaw, gotPitch, roll)); off > 1e-9 || math.Abs(gotPitch-pitch) > 1e-7 || math.Abs(yaw) > 180 {
			t.Errorf("pitch %v came back as %v %v %v, %v rad off", pitch, yaw, gotPitch, roll, off)
		}
		if back, ok := Quaternion(r.Quaternion()); !ok || !near(back.Rotate(Vec{1, 2, 3}), r.Rotate(Vec{1, 2, 3})) {
			t.Errorf("%v came back as %v", r, back)
		}
	})
	if got := Euler(90, 0, 0).Rotate(Vec{X: 1}); !near(got, Vec{Y: 1}) {
		t.Errorf("a yaw of 90° takes east to %v, want north", got)
	}
	for _, w := range []float64{0, math.NaN(), math.Inf(1)} {
		if _, ok := Quaternion(w, 0, 0, 0); ok {
			t.Errorf("accepted the quaternion %v, 0, 0, 0", w)
		}
	}
}
