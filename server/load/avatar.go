package load

import (
	"math"
	"math/rand/v2"
	"net"
	"time"

	"github.com/minstance/minstance/server/internal/wire"
	"github.com/minstance/minstance/spatial"
)

const (
	stepEvery = 100 * time.Millisecond
	stride    = 0.14 // metres: 1.4 a second
	// wander is the most that a heading drifts in one step, in radians.
	wander   = 0.1
	turnRate = 0.2 // radians a step
	// window is how many steps may be unanswered before an avatar stands still.
	window = 64
)

type avatar struct {
	index  int
	token  string
	ground *ground
	walks  bool // its steps follow the ground
	dice   *rand.Rand

	conn    net.Conn
	fd      int    // where the poller has taken the socket over
	partial []byte // of a frame

	at              spatial.Vec // after the last step sent
	sure            sentStep    // the last that was accepted
	heading, facing float64
	sent, answered  uint32
	steps           [window]sentStep
	personas        map[uint32]struct{} // in view, itself included
}

type sentStep struct {
	at       time.Duration
	to       spatial.Vec
	facing   float64
	measured bool
	refused  bool
}

func (a *avatar) start(position [3]float64, received []byte) {
	a.at = spatial.Vec{X: position[0], Y: position[1], Z: position[2]}
	a.sure, a.facing, a.heading, a.partial = sentStep{to: a.at}, 0, a.dice.Float64()*2*math.Pi, received
	a.sent, a.answered, a.personas = 0, 0, map[uint32]struct{}{}
}

// step returns the next step. Where the way is barred it turns, on the spot if need be.
func (a *avatar) step(now time.Duration, measured bool) wire.Step {
	a.heading += (2*a.dice.Float64() - 1) * wander
	for range 4 {
		sin, cos := math.Sincos(a.heading)
		if to := a.at.Add(spatial.Vec{X: cos * stride, Y: sin * stride}); a.ground.allows(a.at, to) {
			a.at = to
			break
		}
		a.turnAway()
	}
	a.facing += max(-turnRate, min(turnRate, math.Remainder(a.heading-a.facing, 2*math.Pi)))
	a.sent++
	a.steps[a.sent%window] = sentStep{at: now, to: a.at, facing: a.facing, measured: measured}
	return wire.Step{Seq: a.sent, Walk: a.walks, Position: [3]float64{a.at.X, a.at.Y, a.at.Z}, Orientation: [3]float64{math.Remainder(a.facing, 2*math.Pi) * 180 / math.Pi}}
}

// turnAway sets off sideways or back. The body keeps facing as it did, and comes
// round by degrees, so that it does not swing its corners into what it has just met.
func (a *avatar) turnAway() { a.heading += math.Pi / 2 * float64(1+a.dice.IntN(3)) }
