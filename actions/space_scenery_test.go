package actions

import (
	"strings"
	"testing"

	"github.com/minstance/minstance/spatial"
)

var withScenery = strings.Replace(harbour, "r-items:", `  - {id: rock, body: *cube, at: square, position: [30, 0, 0]}
  - {id: tree, body: *cube, at: square, position: [33, 0, 0]}
r-items:`, 1)

func TestTheOperatorArrangesSceneryAndNothingElse(t *testing.T) {
	s := newStage(t, withScenery+"limits: {public-item-size: 0.5}")
	s.do("bob", move("rock", 30, 3, 0), InsRights)
	s.do(Operator, move("rock", 30, 3, 0), ack)
	s.do(Operator, add("rock", "square", 33, 0.5, 0), ack) // scenery may overlap scenery
	s.do(Operator, add("rock", "square", 0, 0, 0), Clash, "crate")
	s.do(Operator, add("rock", "studio", 0, 0, 0), ack)
	s.do(Operator, &PropertyChange{Item: "rock", Resize: &spatial.Vec{X: 2, Y: 2, Z: 2}}, ack)
	s.parcel(Operator, "square", 33, 0, 0)
	s.do(Operator, move("crate", 0, 1, 0), InsRights)
	s.do(Operator, add("chair", "square", 9, 9, 0), InsRights)
	s.restart()
	s.expectAt("rock", 20, 20, 0)
	if all, page := s.Scenery(false, "", 9), s.Scenery(false, "rock", 1); len(all) != 3 || len(page) != 1 || page[0].Item.ID != "tree" {
		t.Errorf("the scenery is %+v", all)
	}
}

func TestTheOperatorPutsBackWhatItHid(t *testing.T) {
	s := newStage(t, withScenery)
	restore := func(id string) Code {
		_, refusal := s.Restore(id, s.clock)
		s.sync()
		return codeOf(Outcome{Response: Response{Refusal: refusal}})
	}
	for _, id := range []string{"rock", "rock", "ball", "safe", "crate"} {
		s.do(Operator, &Hide{Item: id}, ack)
	}
	s.do("alice", &Hide{Item: "crate"}, ack) // she wants it out of the scene too
	s.restart()
	if hidden := s.Scenery(true, "", 9); len(hidden) != 3 || !hidden[0].Hidden || restore("crate") != FaultyPA || restore("tree") != FaultyPA || restore("sofa") != IncID {
		t.Fatalf("the hidden are %+v", hidden)
	}
	parcel := s.parcel("bob", "square", 30, 0, 0)
	if restore("rock") != Clash {
		t.Error("the rock is put into the parcel")
	}
	s.do(Operator, &Hide{Item: parcel}, ack)
	s.do("carol", add("persona-carol", "square", 30, 0, 0), ack)
	if restore("rock") != ack || restore("ball") != ack {
		t.Fatal("they are not put back")
	}
	s.expectAt("rock", 30, 0, 0)
	s.expectAt("ball", 10, 20, 0)
	s.expectSound()

	// A thing goes back only where its owner could put it.
	s.do("alice", &Post{Asset: "studio", Price: amount("1")}, ack)
	s.do("bob", &Transact{Transaction{ID: "buy", Asset: "studio"}}, ack)
	if restore("safe") != InsRights {
		t.Error("alice's safe is put into bob's studio")
	}
}
