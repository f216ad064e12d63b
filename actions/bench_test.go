package actions

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/minstance/minstance/actions/internal/records"
	"github.com/minstance/minstance/spatial"
)

// crowdedWorld has a crate every 5 m on each floor, and 1,000 Personas in the aisles.
func crowdedWorld(b *testing.B, side, floors int) (*stage, []*Request) {
	s := newStage(b, `
id: bench
registration: open
persona: {spawn: all}
rules: {max-speed: 10}
m-locations: [{id: all, min: [-100, -100, 0], max: [6000, 6000, 400], public: [MM-Move]}]`)
	s.lenient = true
	place := func(it *item, x, y, floor int, offset float64) {
		s.putAt(it, it.placement(spatial.At(float64(5*x)+offset, float64(5*y), float64(3*floor))))
	}
	for i := range side * side * floors {
		place(s.addItem(strconv.Itoa(i), itemRecord{Body: records.BodyOf(box(1, 1, 1))}), i%side, i/side%side, i/side/side, 0)
	}
	var steps []*Request
	for i := range 1000 {
		r := s.do("", &Register{}, ack)
		across := min(side, 32)
		place(s.items[r.Persona], i/floors%across, i/floors/across*3, i%floors, 2.5)
		s.processes[r.Process].session = 1
		steps = append(steps, &Request{Process: r.Process, Action: &Move{Item: r.Persona, To: s.items[r.Persona].pose}})
	}
	s.store, s.seen = nil, nil
	return s, steps
}

// walk turns a Move into the next of a walk up and down its aisle.
func walk(m *Move, round int) {
	m.To.Position.Y += math.Copysign(0.14, 39.5-float64(round%80))
	m.To.Orientation = spatial.Euler(90+float64(round%7), 0, 0)
}

func BenchmarkWalkingStep(b *testing.B) {
	for _, c := range []struct{ side, floors int }{{100, 1}, {1000, 1}, {10, 100}} {
		b.Run(fmt.Sprintf("items=%d,floors=%d", c.side*c.side*c.floors, c.floors), func(b *testing.B) {
			s, steps := crowdedWorld(b, c.side, c.floors)
			var events []Event
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				request := steps[i%len(steps)]
				walk(request.Action.(*Move), i/len(steps))
				s.clock = s.clock.Add(100 * time.Microsecond)
				if refusal := s.Apply(request, s.clock).Response.Refusal; refusal != nil {
					b.Fatal(refusal)
				}
				events = s.Events(events[:0])
			}
		})
	}
}

func BenchmarkMoveDocument(b *testing.B) {
	s, steps := crowdedWorld(b, 100, 1)
	var events []Event
	var document []byte
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		step := steps[i%len(steps)]
		m := step.Action.(*Move)
		walk(m, i/len(steps))
		document = fmt.Appendf(document[:0], `{"Header":"MMM-2MP-V2.2","MMMovePAID":"m-%d","MMMovePARQ":{"RQ1":{"Complement":"Nil","ItemID":"%s"},`+
			`"RQ3":{"Complement":"To","PointOfView2":{"CartPosition":[%.3f,%.3f,0],"Orientation":[%d,0,0]}}}}`, i, m.Item, m.To.Position.X, m.To.Position.Y, 90+i%7)
		request, _ := ReadRequest(document, 32)
		request.Process, s.clock = step.Process, s.clock.Add(100*time.Microsecond)
		out := s.Apply(request, s.clock)
		if _, err := out.Response.MarshalJSON(); err != nil || out.Response.Refusal != nil {
			b.Fatal(err, out.Response.Refusal)
		}
		events = s.Events(events[:0])
	}
}

func BenchmarkRightsCheck(b *testing.B) {
	for _, holders := range []int{1, 100_000} {
		b.Run(fmt.Sprint("rights=", holders), func(b *testing.B) {
			s := newStage(b, harbour)
			crate := s.items["crate"]
			var p *process
			for i := range holders {
				p = s.addProcess(strconv.Itoa(i), processRecord{})
				s.give(&grant{target: &crate.asset, holder: p, pa: (*Move)(nil).pa(), grantRecord: grantRecord{Verb: May, Grantor: "alice"}})
			}
			for b.Loop() {
				if !s.may(p, (*Move)(nil).pa(), &crate.asset, crate, nil) {
					b.Fatal("refused")
				}
			}
		})
	}
}

// Items start 10 m apart, and each holds a random way of ten turning legs of 4 m.
// The paths that are checked are free, so all of each is looked at.
func BenchmarkCheckTimedPath(b *testing.B) {
	for _, n := range []int{1000, 10000} {
		b.Run(fmt.Sprint(n, " held"), func(b *testing.B) {
			side, d := int(math.Ceil(math.Sqrt(float64(n)))), rand.New(rand.NewPCG(1, 1))
			var world strings.Builder
			fmt.Fprintf(&world, "id: w\nprocesses: [{id: p}]\nm-locations: [{id: all, min: [-99, -99, 0], max: [%d, %[1]d, 9], owner: p}]\nitems:\n", side*10+99)
			for i := range n + 1 {
				fmt.Fprintf(&world, "  - {id: i%d, owner: p, body: [{min: [-0.5, -0.4, 0], max: [0.5, 0.4, 1]}], at: all, position: [%d, %d, 0]}\n", i, i%side*10, i/side*10)
			}
			s := newStage(b, world.String())
			wander := func(i int) *Request {
				m := &Move{Item: fmt.Sprint("i", i), Trajectory: []spatial.Pose{s.items[fmt.Sprint("i", i)].pose}, Times: []time.Duration{0}}
				for leg, yaw := 0, d.Float64()*360; leg < 10; leg++ {
					yaw += d.Float64()*120 - 60
					to := poseOf(m.Trajectory[leg].Position, spatial.Euler(yaw, 0, 0))
					to.Position = to.Point(spatial.Vec{X: 4})
					m.Trajectory, m.Times = append(m.Trajectory, to), append(m.Times, time.Duration(leg+1)*3*time.Second)
				}
				return &Request{Process: "p", Action: m}
			}
			spare := n/2 + side/2
			for i := range n + 1 {
				for i != spare && s.Apply(wander(i), s.clock).Response.Refusal != nil { //nolint:revive // until one is free
				}
			}
			var free []*Request
			for len(free) < 64 {
				r := wander(spare)
				r.DryRun = true
				if s.Apply(r, s.clock).Response.Refusal == nil {
					free = append(free, r)
				}
			}
			for i := 0; b.Loop(); i++ {
				if r := s.Apply(free[i%len(free)], s.clock).Response.Refusal; r != nil {
					b.Fatal(r)
				}
			}
		})
	}
}
