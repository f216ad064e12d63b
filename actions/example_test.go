package actions_test

import (
	"fmt"
	"log"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/spatial"
)

// A World with no server and no store.
func Example() {
	plan, err := actions.ReadPlan(actions.Source{Name: "hall.yaml", Text: []byte(`
id: hall
processes: [{id: alice}]
m-locations: [{id: hall, min: [-9, -9, 0], max: [9, 9, 3], owner: alice}]
items:
  - {id: wall, at: hall, position: [5, 0, 0], body: [{min: [0, -5, 0], max: [0.1, 5, 3]}]}
  - {id: crate, owner: alice, at: hall, body: [{min: [-0.5, -0.5, 0], max: [0.5, 0.5, 1]}]}`)})
	if err != nil {
		log.Fatal(err)
	}
	world, _, err := actions.Open(plan, nil, time.Now())
	if err != nil {
		log.Fatal(err)
	}
	push := &actions.Request{Process: "alice", Action: &actions.Move{Item: "crate", To: spatial.At(8, 0, 0)}}
	fmt.Println(world.Apply(push, time.Now()).Response.Refusal)
	// Output: Clash: crate would hit wall 4.5 m into the move
}
