package actions

import (
	"strings"
	"testing"
	"time"
)

// slow has a limit of 1 m/s, and a spawn just west of the wall.
var slow = strings.Replace(streets, "position: [0, -20, 0]", "position: [3, 3, 0]", 1) + "rules: {max-speed: 1}\n"

func (s *stage) distanceFrom(id string, x, y float64) float64 {
	return levelDistance(s.item(Operator, id).Pose, move("", x, y, 0).To)
}

func TestReturningToACoveredPlaceCountsAgainstTheAllowance(t *testing.T) {
	s := newStage(t, slow)
	me := s.join("bob").Persona
	for range 10 {
		at := s.item("bob", me).Pose.Position
		s.do("bob", &Hide{Item: me}, ack)
		s.do("bob", add("ball", "square", at.X, at.Y-0.01, 0), ack)
		s.do("bob", &Add{Item: me, Return: true}, ack)
		if distance := s.distanceFrom(me, 3, 3); distance > 2 {
			t.Fatalf("it has come %v m in no time", distance)
		}
	}
}

func TestAPersonaThatIsWalledInReturnsOnItsOwnSide(t *testing.T) {
	s := newStage(t, strings.Replace(slow, "max-speed: 1", "max-speed: 10", 1))
	me := s.join("bob").Persona
	s.do("bob", move(me, 4.7, 0, 0), ack)
	s.do("bob", &Hide{Item: me}, ack)
	// The wall grows over the saved place, and all else on this side is taken.
	s.do("alice", add("wall", "square", 4.9, 0, 0), ack)
	slab := s.do("bob", &Identify{Content: Content{Body: box(3, 6, 2)}}, ack).Item
	s.do(Operator, &Hide{Item: "crate"}, ack)
	s.do("bob", add(slab, "square", 3, 0, 0), ack)
	s.do("bob", &Add{Item: me, Return: true}, ack)
	if at := s.item("bob", me).Pose.Position; at.X > 4.9 {
		t.Errorf("it is at %v", at)
	}
}

func TestTinyLegsDoNotAddUpToSpeed(t *testing.T) {
	s := newStage(t, slow)
	me := s.join("bob").Persona
	legs := func(count int) *Move {
		at := s.item("bob", me).Pose.Position
		var points [][3]float64
		for i := range count + 1 {
			points = append(points, [3]float64{float64(i) * 4e-6, at.X, at.Y + float64(i)*0.0009})
		}
		return timed(me, points...)
	}
	s.do("bob", legs(100), InsRights, "max-speed")
	s.do("bob", move(me, 3, 4.99, 0), ack)
	for range 100 {
		s.request("bob", Request{Action: legs(1)})
		s.wait(5 * time.Microsecond)
	}
	if distance := s.distanceFrom(me, 3, 3); distance > 2.001 {
		t.Errorf("it has come %v m", distance)
	}
	// A path at exactly the limit needs no allowance.
	at := s.item("bob", me).Pose.Position
	s.do("bob", timed(me, [3]float64{0, 3, at.Y}, [3]float64{3, 3, at.Y + 3}), ack)
}

func TestBeingSetAsideCountsAgainstTheAllowance(t *testing.T) {
	s := newStage(t, slow)
	me := s.join("bob").Persona
	s.do("alice", move("crate", 0, 4, 0), ack)
	s.do("alice", timed("crate", [3]float64{5, 0, 4}, [3]float64{5.1, 4, 4}), ack)
	s.do("bob", move(me, 3, 4, 0), ack)
	s.wait(5 * time.Second)
	s.wait(90 * time.Millisecond)
	at := s.item("bob", me).Pose.Position
	s.do("bob", move(me, at.X-2, at.Y, 0), InsRights, "max-speed")
}
