package actions

import (
	"slices"
	"strings"
	"testing"
	"time"
)

// lanes sends the bench west along y = 4 at 1 m/s, and lets bob drive his trolley there too.
func lanes(t *testing.T, more string) (s *stage, drive string) {
	world := strings.Replace(harbour, "devices: [robot]", "devices: [robot], public: [MU-Add, MU-Move, Trajectory]", 1)
	s = newStage(t, world+"  - {id: trolley, owner: bob, body: *cube, at: lab, position: [3, 1, 0]}\n"+more)
	return s, s.do("alice", &MUMove{*timed("bench", [3]float64{0, 106, 4}, [3]float64{5, 101, 4})}, ack).Command
}

// overTheLane is the trolley's way over the bench's lane, just after the bench is due to have passed.
var overTheLane = &MUMove{*timed("trolley", [3]float64{2.5, 103, 1}, [3]float64{8.5, 103, 7})}

func (s *stage) expectTold(who, words string) {
	s.t.Helper()
	if !slices.ContainsFunc(s.mail(who), func(line string) bool { return strings.Contains(line, words) }) {
		s.t.Fatalf("%s was told %q, and not %q", who, s.mail(who), words)
	}
}

func TestARobotThatIsLateKeepsItsLane(t *testing.T) {
	s, drive := lanes(t, "")
	s.wait(time.Second)
	s.do("robot", capture("bench", 5.2, 4), ack)
	s.restart()
	s.expectAt("bench", 105.2, 4, 0)
	s.expectStatus(drive, CommandPending)
	s.do("bob", park("trolley", 2, 4), Clash, "bench")

	// By the clock it has arrived, and it is still on its way.
	s.wait(5 * time.Second)
	s.do("robot", capture("bench", 3, 4), ack)
	s.do("bob", park("trolley", 1.5, 4), Clash, "bench")
	s.wait(time.Second)
	s.expectAt("bench", 102, 4, 0)
	s.do("robot", capture("bench", 1, 4), ack) // and now it is early
	s.tell("robot", drive, CommandDone)
	s.expectAt("bench", 101, 4, 0)
}

func TestARobotThatIsTooLateEndsItsCommandAndAllAreTold(t *testing.T) {
	for name, c := range map[string]struct {
		after  time.Duration
		x, y   float64
		reason string
	}{
		"another needs the junction": {2 * time.Second, 6, 4, "2 s late, and the rest of its way is not free"},
		"it would miss its deadline": {122 * time.Second, 6, 4, "before the deadline"},
		"it is off its lane":         {time.Second, 5, 5, "has left its path"},
	} {
		t.Run(name, func(t *testing.T) {
			s, drive := lanes(t, "")
			s.do("bob", overTheLane, ack)
			s.wait(c.after)
			s.do("robot", capture("bench", c.x, c.y), ack)
			s.expectStatus(drive, CommandFailed)
			s.expectAt("bench", 100+c.x, c.y, 0)
			s.expectTold("alice", c.reason)
			s.expectTold("robot", c.reason)
		})
	}
}

func TestStopAlwaysReachesTheDeviceAndWarnsOthers(t *testing.T) {
	const tight = "limits: {commands: 1}\nprices: {MU-Move: {model: PayPerUse, price: 999, free-quota: 1}}"
	s, drive := lanes(t, tight)
	s.do("bob", overTheLane, ack)
	s.wait(3 * time.Second) // it is on the junction
	stop := &MUMove{Move{Item: "bench", Stop: true}}
	s.do("carol", stop, InsRights)
	halt := s.do("alice", stop, ack).Command
	s.expectStatus(drive, CommandReplaced)
	s.expectTold("bob", "bench is in the way of trolley")
	s.restart()
	s.expectTold("robot", "command: Stop of bench")
	if !s.tell("robot", halt, CommandDone).Stop {
		t.Error("the command is no Stop")
	}
	s.expectAt("bench", 103, 4, 0)
}

func TestStopEndsCommandsThatHaveNoTimes(t *testing.T) {
	s := newStage(t, harbour+"prices: {MU-Add: {model: PayPerUse, price: 3}}")
	first := s.do("alice", muMove("bench", 102, 2), ack).Command
	next := s.spend("alice", park("bench", 9, 2), s.pay("alice", s.quote("alice", park("bench", 9, 2), SPM{})), ack).Command
	halt := s.do("alice", &MUMove{Move{Item: "bench", Stop: true}}, ack).Command
	s.expectStatus(first, CommandReplaced)
	s.expectStatus(next, CommandFailed)
	s.expectBalance("alice", "100")
	s.tell("robot", halt, CommandDone, move("", 105, 3, 0).To)
	s.expectAt("bench", 105, 3, 0)
}

func TestARobotThatParksALittleOffKeepsItsCommand(t *testing.T) {
	s, drive := lanes(t, "")
	s.wait(5 * time.Second)
	s.do("robot", capture("bench", 0.8, 4), ack)
	s.expectStatus(drive, CommandPending)
	s.expectAt("bench", 100.8, 4, 0)
}
