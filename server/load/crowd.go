package load

import (
	"bytes"
	"context"
	"sync"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/wire"
	"github.com/minstance/minstance/spatial"
)

// nap is the pause between rounds of sending and reading. Waking for each frame
// would cost more than the frames do; latencies are good to about this much.
const nap = 500 * time.Microsecond

// crowd drives every avatar from one goroutine.
type crowd struct {
	Options
	door     *door
	poller   *poller
	arrivals chan *avatar
	helpers  sync.WaitGroup

	epoch   time.Time
	now     time.Duration
	avatars []*avatar // nil where one is not connected
	joined  int
	turn    int // counts the steps that have been due
	churned int
	// voiceTurn counts the packets of voice that have been due.
	voiceTurn int

	from, until time.Duration // of the measurement; zero until it is set
	tally       tally

	reading *avatar
	update  wire.Update
	step    []byte
	frame   []byte
}

func newCrowd(o Options, d *door) (*crowd, error) {
	c := &crowd{Options: o, door: d, arrivals: make(chan *avatar, o.Avatars), avatars: make([]*avatar, o.Avatars), epoch: time.Now()}
	c.update = wire.Update{
		Refused: c.refused,
		Walked:  c.walked,
		Left:    func(handle uint32) { delete(c.reading.personas, handle) },
		Entered: func(handle uint32, item []byte) {
			if bytes.Contains(item, []byte(`"persona":true`)) {
				c.reading.personas[handle] = struct{}{}
			}
		},
	}
	var err error
	c.poller, err = newPoller()
	return c, err
}

func (c *crowd) measuring() bool { return c.from != 0 && c.from <= c.now && c.now < c.until }

// run reports whether it got as far as measuring.
func (c *crowd) run(ctx context.Context) (Report, bool) {
	var nextReport time.Duration
	for ctx.Err() == nil && (c.from == 0 || c.now < c.until || c.now < c.until+grace && c.tally.unanswered() > 0) {
		c.now = time.Since(c.epoch)
		for len(c.arrivals) > 0 {
			c.welcome(<-c.arrivals)
		}
		if c.from == 0 && c.joined >= c.Avatars {
			c.from, c.until = c.now+warmUp, c.now+warmUp+c.Duration
		}
		if c.now >= nextReport && (c.from == 0 || c.now < c.until) {
			nextReport = c.now + time.Second
			if c.now < c.from {
				nextReport = min(nextReport, c.from)
			}
			c.report()
		}
		c.churn(ctx)
		c.sendSteps()
		c.sendVoice()
		c.poller.poll(nap, c.receive)
	}
	elapsed := min(c.now, c.until) - c.from
	return c.tally.report(c.Avatars, elapsed, true), c.from != 0 && elapsed > 0
}

func (c *crowd) welcome(a *avatar) {
	if a.conn == nil || c.poller.add(a) != nil {
		c.tally.fail("could not rejoin")
		return
	}
	c.avatars[a.index] = a
	c.joined++
	if c.Speaking > 0 {
		c.send(a, wire.Text, wire.JSON(wire.Command{Type: "listen"}))
	}
}

func (c *crowd) report() {
	p := Progress{Joined: min(c.joined, c.Avatars), Measuring: c.measuring()}
	if p.Measuring {
		for _, a := range c.avatars {
			if a != nil {
				c.tally.neighbours, c.tally.sightings = c.tally.neighbours+max(0, len(a.personas)-1), c.tally.sightings+1
			}
		}
		p.Elapsed = c.now - c.from
		p.Report = c.tally.report(c.Avatars, p.Elapsed, false)
	}
	if c.Progress != nil {
		c.Progress(p)
	}
}

// sendSteps spreads the avatars' steps evenly over each tenth of a second.
func (c *crowd) sendSteps() {
	due := int(int64(c.now) * int64(c.Avatars) / int64(stepEvery))
	// Steps that a stall has missed are not made up for: offered_per_s shows them.
	for c.turn = max(c.turn, due-c.Avatars); c.turn < due; c.turn++ {
		a := c.avatars[c.turn%c.Avatars]
		if a == nil || a.sent-a.answered >= window || c.from != 0 && c.now >= c.until {
			continue
		}
		step := a.step(time.Since(c.epoch), c.measuring())
		c.step = step.Append(c.step[:0])
		if c.measuring() {
			c.tally.offered++
		}
		c.send(a, wire.Binary, c.step)
	}
}

func (c *crowd) send(a *avatar, opcode byte, payload []byte) {
	c.frame = appendMasked(c.frame[:0], opcode, payload)
	if !c.poller.write(a, c.frame) {
		c.lose(a)
	}
}

func (c *crowd) lose(a *avatar) {
	if c.avatars[a.index] == a {
		c.drop(a)
		c.tally.fail("disconnected")
	}
}

func (c *crowd) drop(a *avatar) {
	c.poller.remove(a)
	c.avatars[a.index] = nil
}

// churn has avatars drop their sockets and come back, in turn.
func (c *crowd) churn(ctx context.Context) {
	if !c.measuring() || float64(c.churned) >= (c.now-c.from).Seconds()*c.Churn {
		return
	}
	a := c.avatars[c.churned%c.Avatars]
	if a != nil && a.sent != a.answered {
		return // in a moment
	}
	c.churned++
	if a != nil {
		c.drop(a)
		back := &avatar{index: a.index, token: a.token, ground: a.ground, dice: a.dice}
		c.helpers.Go(func() {
			_ = c.door.connect(ctx, back) // it has no conn if this fails
			c.arrivals <- back
		})
	}
}

// receive takes what has come for a. No data means that its socket has closed.
func (c *crowd) receive(a *avatar, data []byte) {
	if len(data) == 0 {
		c.lose(a)
		return
	}
	if c.measuring() {
		c.tally.bytes += len(data)
	}
	if len(a.partial) > 0 {
		data = append(a.partial, data...)
	}
	read := time.Since(c.epoch)
	for c.avatars[a.index] == a {
		opcode, payload, rest := splitFrame(data)
		data = rest
		if payload == nil {
			break
		}
		switch {
		case opcode == wire.Ping:
			c.send(a, wire.Pong, payload)
		case opcode == wire.Binary && wire.IsVoice(payload):
			c.readVoice(payload, read)
		case opcode == wire.Binary:
			c.readUpdate(a, payload)
		}
	}
	a.partial = append([]byte(nil), data...)
}

func (c *crowd) readUpdate(a *avatar, payload []byte) {
	c.reading = a
	answered, err := c.update.Read(payload)
	if err != nil || answered-a.answered > a.sent-a.answered {
		c.tally.fail("malformed frame")
		return
	}
	if c.measuring() {
		c.tally.frames++
	}
	for a.answered != answered {
		a.answered++
		step := &a.steps[a.answered%window]
		if step.measured {
			c.tally.answers.add(time.Since(c.epoch) - step.at)
		}
		if !step.refused {
			a.sure = *step
		} else {
			a.at, a.facing = a.sure.to, a.sure.facing
			a.turnAway()
		}
	}
}

// walked takes the height at which a Walk ended. The next steps are sent with it,
// so that the server need not tell it again while the ground is level.
func (c *crowd) walked(seq uint32, pose spatial.Pose) {
	a := c.reading
	a.steps[seq%window].to.Z = pose.Position.Z
	a.at.Z = pose.Position.Z
}

func (c *crowd) refused(seq uint32, r *actions.Refusal) {
	step := &c.reading.steps[seq%window]
	step.refused = true
	switch {
	case !step.measured:
	case r.Code == actions.Clash:
		c.tally.clashes++
	case r.Code == "":
		c.tally.fail("try again")
	default:
		c.tally.fail(string(r.Code))
	}
}

func (c *crowd) close() {
	c.helpers.Wait()
	for len(c.arrivals) > 0 {
		if a := <-c.arrivals; a.conn != nil {
			_ = a.conn.Close()
		}
	}
	for _, a := range c.avatars {
		if a != nil {
			c.drop(a)
		}
	}
	c.poller.close()
}
