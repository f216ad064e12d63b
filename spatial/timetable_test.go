package spatial

import (
	"bytes"
	"encoding/json"
	"math"
	"testing"
	"time"
)

func seconds(s float64) time.Duration { return time.Duration(s * 1e9) }

type vectorMover struct {
	Body vectorBody
	Path []struct {
		T float64
		vectorPose
	}
}

func (m vectorMover) track() (track Track) {
	for _, p := range m.Path {
		track = append(track, Waypoint{seconds(p.T), p.pose()})
	}
	return track
}

func meet(t fataler, a Body, held Track, b Body, track Track) *Meeting[string] {
	var tt Timetable[string]
	tt.Hold("a", "a", a, held)
	budget := Budget(5_000_000)
	m, err := tt.Meet(b, track.From(0), Forever, &budget, all)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestMeetAgreesWithReferenceVectorsEitherWayRound(t *testing.T) {
	count := 0
	for line := range bytes.Lines(readVectors(t, "timed.jsonl")) {
		var c struct {
			Name, Verdict string
			At            float64
			A, B          vectorMover
		}
		if err := json.Unmarshal(line, &c); err != nil {
			t.Fatal(err)
		}
		count++
		for _, pair := range [][2]vectorMover{{c.A, c.B}, {c.B, c.A}} {
			m := meet(t, pair[0].Body.body(), pair[0].track(), pair[1].Body.body(), pair[1].track())
			if (m != nil) != (c.Verdict == "clash") || m != nil && math.Abs(m.Time.Seconds()-c.At) > 1e-4 {
				t.Errorf("%s: got %+v, want %s at %f", c.Name, m, c.Verdict, c.At)
			}
		}
	}
	if count != 90 {
		t.Errorf("read %d cases, want 90", count)
	}
}

func (d dice) track() (track Track) {
	at := d.Float64()
	for range 1 + d.IntN(3) {
		track = append(track, Waypoint{seconds(at), d.pose(2.5)})
		at += 0.1 + d.Float64()
	}
	return track
}

func TestMeetAgreesWithDenseSampling(t *testing.T) {
	clashes, frees := 0, 0
	forSeeds(t, 250, func(t *testing.T, d dice) {
		a, b, held, track := d.body(1), d.body(1), d.track(), d.track()
		depthAt := func(moment time.Duration) float64 {
			depth := math.Inf(-1)
			for _, one := range a {
				for _, other := range b {
					depth = max(depth, cornerDepth(one, held.At(moment), other, track.At(moment)))
				}
			}
			return depth
		}
		if depthAt(0) > 0 {
			return
		}
		m, freeUntil := meet(t, a, held, b, track), max(held.End().Time, track.End().Time)
		frees++
		if m != nil {
			frees, clashes, freeUntil = frees-1, clashes+1, m.Time
			if math.Abs(depthAt(m.Time)-Tolerance) > 1e-4 {
				t.Errorf("they meet at %v, where the depth is %f", m.Time, depthAt(m.Time))
			}
		}
		for moment := time.Duration(0); moment < freeUntil; moment += 10 * time.Millisecond {
			if depthAt(moment) > Tolerance+2*resolution {
				t.Fatalf("they overlap by %f at %v, and Meet gave %+v", depthAt(moment), moment, m)
			}
		}
	})
	if clashes < 20 || frees < 20 {
		t.Fatalf("%d clashes and %d free cases say too little", clashes, frees)
	}
}

func TestALoadRidesOnATurningDeck(t *testing.T) {
	deck := Track{{0, At(0, 0, 0)}, {time.Second, turned(900, 0, 0, 170)}}
	if m := meet(t, cube, deck, cube, Track{{0, At(0, 0, 1)}, {time.Second, turned(900, 0, 1, -100)}}); m != nil {
		t.Fatalf("got %+v", m)
	}
}

func TestAMoveAtOneMomentMeetsOnlyWhatIsThereThen(t *testing.T) {
	var tt Timetable[string]
	held := tt.Hold("tram", "tram", cube, Track{{time.Second, At(-50, 0, 0)}, {11 * time.Second, At(50, 0, 0)}})
	crosses := func(x, at float64) bool {
		budget := Budget(plenty)
		hit, _ := tt.Sweep(walker, []Pose{At(x, -3, 0), At(x, 3, 0)}, seconds(at), &budget, all)
		return hit != nil
	}
	if crosses(0, 5.9) || !crosses(0, 6) || crosses(0, 6.1) || !crosses(-50, 0) || !crosses(50, 99) {
		t.Error("the tram is not where its Track says")
	}
	tt.Release(held)
	if crosses(0, 6) || tt.Len() != 0 {
		t.Error("a released Track is still held")
	}
}
