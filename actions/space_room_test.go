package actions

import (
	"strings"
	"testing"

	"github.com/minstance/minstance/spatial"
)

// estate has a hut for sale: a floor plan of 4 by 4 m, with a wall on its north side.
var estate = strings.Replace(harbour, "r-items:", `  - {id: hut, owner: alice, price: 4, body: [{min: [-2, 1.9, 0], max: [2, 2, 2]}], location: {min: [-2, -2, 0], max: [2, 2, 2]}}
r-items:`, 1)

func TestABoughtRoomOnAParcelCanBeEntered(t *testing.T) {
	s := newStage(t, estate)
	s.do("bob", &Transact{Transaction{Asset: "hut"}}, ack)
	s.do("bob", add("ball", "hut", 0, 0, 0), MLocOOR, "nowhere until")
	s.do("bob", add("hut", "square", -20, -20, 0), InsRights, "takes owning square")
	s.do("bob", add("hut", "yard", 0, -13, 0), MLocOOR, "stick out of yard by 1 m")
	s.do("bob", add("hut", "yard", 0, 0, 0), ack)
	s.do("bob", add("ball", "hut", 1, 1, 0), ack)
	s.do("bob", move("hut", -20, 21, 0), FaultyPA, "MM-Add")
	s.restart()

	guest := s.join("carol").Persona
	s.do("carol", move(guest, -20, -20, 0), ack)
	enter := &Move{Item: guest, Location: "hut"}
	s.do("carol", enter, InsRights, "in hut")
	if s.canSee("carol", "ball") || !s.canSee("carol", "hut") {
		t.Fatal("from outside, the walls show and what is inside does not")
	}
	s.do("bob", &RightsChange{Item: "hut", To: "carol", Rights: rights(May, "MM-Move")}, ack)
	s.do("carol", enter, ack)
	if s.item("carol", guest).Location != "hut" || !s.canSee("carol", "ball") {
		t.Fatal("carol is not inside")
	}

	// What was inside stays behind, and the Rights go along.
	s.do("bob", add("hut", "yard", 8, 0, 0), ack)
	if s.item("alice", "ball").Location != "yard" {
		t.Fatal("the ball is still in the hut")
	}
	s.do("carol", move(guest, -12, 19, 0), ack)
	s.do("bob", &Hide{Item: "hut"}, ack)
	s.restart()
	if s.item("carol", guest).Location != "yard" || len(s.Rights("carol")) != 1 {
		t.Fatal("hiding the hut lost its guest or her Right")
	}
}

func TestARoomIsMadeLicensedAndDestroyed(t *testing.T) {
	s := newStage(t, estate)
	room := &Identify{Location: &spatial.Box{Min: spatial.Vec{X: -1, Y: -1}, Max: spatial.Vec{X: 1, Y: 1, Z: 2}}}
	one, other := s.do("bob", room, ack).Item, s.do("bob", room, ack).Item
	s.do("bob", &Identify{Location: &spatial.Box{}}, FaultyPA)
	s.do("bob", add(one, "yard", 0, 0, 0), ack)
	s.do("bob", add(other, "yard", 1.9, 0, 0), Clash, one)
	s.do("bob", add(other, one, 0, 0, 0), MLocOOR, "carried")
	s.do("bob", add(other, "yard", 2, 0, 0), ack)
	s.do("bob", &License{Asset: one, To: []string{"carol"}, Rights: rights(May, "MM-Move")}, ack)
	s.allow(s.MayWatch("carol", Watch{Location: one}))
	s.do("bob", &RightsChange{Item: one, To: "carol", Rights: rights(MayNot, "MM-Move")}, ack) // she is not asked
	s.do("bob", &Hide{Item: other, Destroy: true}, ack)
	s.restart()
	if s.locations[other] != nil || len(eventsOf[*LocationGone](s)) != 1 {
		t.Fatal("the Location outlives its Item")
	}
}

func TestPassablePersonasShareASpotButNotAWall(t *testing.T) {
	s := newStage(t, strings.Replace(harbour, "position: [0, -20, 0]}", "position: [3, 3, 0], passable: true}", 1))
	s.join("alice")
	me := s.join("bob").Persona
	s.expectAt(me, 3, 3, 0)
	s.do("bob", move(me, 9, 3, 0), Clash, "wall")
}

func TestAWordToThePresenceServiceKeepsAPersona(t *testing.T) {
	s := newStage(t, harbour)
	s.do("bob", &Add{Item: "persona-bob", Return: true}, ack)
	s.wait(s.limits.IdleTime - 1)
	s.do("bob", &Send{To: []string{"PRSrvc"}}, ack)
	s.wait(s.limits.IdleTime - 1)
	s.expectAt("persona-bob", 0, -20, 0)
}
