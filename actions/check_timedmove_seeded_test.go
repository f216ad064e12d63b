package actions

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/minstance/minstance/spatial"
)

// crossing is a cube of one metre that goes in a straight line for crossingTime seconds.
type crossing struct{ from, to [2]float64 }

const crossingTime = 4

func (c crossing) move(item string) *Move {
	return timed(item, [3]float64{0, c.from[0], c.from[1]}, [3]float64{crossingTime, c.to[0], c.to[1]})
}

// meeting returns the seconds between which two such cubes overlap by more than
// the tolerance. If they never do, the first is not before the second.
func meeting(a, b crossing) (begins, ends float64) {
	const reach = 1 - spatial.Tolerance
	begins, ends = 0, crossingTime
	for axis := range 2 {
		gap := b.from[axis] - a.from[axis]
		speed := (b.to[axis] - a.to[axis] - gap) / crossingTime
		oneSide, otherSide := (-reach-gap)/speed, (reach-gap)/speed
		begins = max(begins, min(oneSide, otherSide))
		ends = min(ends, max(oneSide, otherSide))
	}
	return begins, ends
}

// Like the reference cases, these ask the World for each verdict and its moment.
// They need no files, since arithmetic gives the answer.
func TestSeededCrossingsGetTheirVerdictAndMoment(t *testing.T) {
	const world = `
id: w
processes: [{id: p}]
m-locations: [{id: all, min: [-20, -20, 0], max: [20, 20, 5], owner: p}]
items:
  - {id: a, owner: p, body: [{min: [-0.5, -0.5, 0], max: [0.5, 0.5, 1]}], at: all, position: [%f, %f, 0]}
  - {id: b, owner: p, body: [{min: [-0.5, -0.5, 0], max: [0.5, 0.5, 1]}], at: all, position: [%f, %f, 0]}
`
	clashes, frees := 0, 0
	for seed := range uint64(60) {
		dice := rand.New(rand.NewPCG(seed, 11))
		within := func(metres int) float64 { return float64(dice.IntN(200*metres))/100 - float64(metres) }
		// a goes east and b north, and neither passes where the other starts.
		a := crossing{from: [2]float64{-8 + within(2), within(2)}, to: [2]float64{6 + within(4), within(2)}}
		b := crossing{from: [2]float64{within(2), -8 + within(2)}, to: [2]float64{within(2), 6 + within(4)}}
		begins, ends := meeting(a, b)
		if math.Abs(ends-begins) < 0.01 {
			continue // a graze may go either way
		}

		s := newStage(t, fmt.Sprintf(world, a.from[0], a.from[1], b.from[0], b.from[1]))
		s.do("p", a.move("a"), ack)
		refusal := s.request("p", Request{Action: b.move("b")}).Response.Refusal
		if begins > ends {
			frees++
			if refusal != nil {
				t.Errorf("seed %d: a free path got %+v", seed, refusal)
			}
			continue
		}
		clashes++
		if refusal == nil || refusal.With != "a" || math.Abs(refusal.When.Sub(epoch).Seconds()-begins) > 0.002 {
			t.Errorf("seed %d: got %+v, want a Clash with a at %.3f s", seed, refusal, begins)
		}
	}
	if clashes < 10 || frees < 10 {
		t.Errorf("%d clashes and %d free paths say too little", clashes, frees)
	}
}
