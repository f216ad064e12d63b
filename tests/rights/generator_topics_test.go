package rights

import (
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/spatial"
)

// topic is what a game dwells on. Faults hide where a few features meet, several
// steps deep, and steps that are spread evenly over everything seldom get there.
type topic struct {
	// actions are requested most, rights are granted most, and assets are aimed at most.
	actions, rights, assets []string
	// sprints makes Personas use up their allowance, and then try other ways to move.
	sprints bool
}

var topics = []topic{
	{ // rooms
		actions: []string{"MM-Add", "MM-Add", "MM-Move", "Hide", "Rights Change", "Rights Change", "License"},
		rights:  []string{"MM-Add"},
		assets:  []string{"yard", "studio", "hut", "tent"},
	},
	{ // copies
		actions: []string{"Convert", "Modify", "Identify", "Hide", "UM-Capture", "Rights Change", "Post", "Transact"},
		rights:  []string{"Convert", "Modify"},
	},
	{ // robots
		actions: []string{"MU-Add", "MU-Move", "MU-Move", "UM-Capture", "UM-Actuate", "MU-Actuate", "MU-Send", "UM-Send"},
	},
	{ // Personas
		actions: []string{"MM-Move", "MM-Move", "MM-Move", "MM-Add", "Hide"},
		assets:  []string{"square", "persona-alice", "persona-bob"},
		sprints: true,
	},
	{ // consent
		actions: []string{"Rights Change", "Rights Change", "Rights Change", "License", "Post", "Transact", "Validate"},
	},
	{ // trade in the universe
		actions: []string{"MU-Add", "MU-Add", "MU-Move", "UM-Actuate", "Rights Change", "Post", "Transact", "Hide"},
		assets:  []string{"lab", "cell", "dock", "drum"},
	},
	{ // trade in the metaverse
		actions: []string{"Post", "Transact", "Convert", "MM-Animate", "MU-Actuate", "License", "Property Change", "MM-Add"},
	},
}

// sprint has a Persona go nearly as far as it can at once. A few centimetres more
// in the next steps are then enough to show a way round max-speed.
func (g *generator) sprint() step {
	who := pick(g, "alice", "bob")
	persona := g.model.assets[personaOf(who)]
	if !g.model.isPlaced(persona) {
		return step{who: who, what: join{}}
	}
	way := spatial.Vec{X: fullAllowance - 0.01}
	if persona.lastPlace.X > 0 {
		way.X = -way.X
	}
	g.clock += 2 * time.Second
	g.sprinter, g.hurriedSteps = who, 8
	return step{who: who, what: actions.Request{Action: &actions.Move{Item: persona.id, To: poseAt(persona.lastPlace.Add(way))}}}
}

// hurriedStep is one of the steps after a sprint, which leave no time to rest.
func (g *generator) hurriedStep() step {
	g.hurriedSteps--
	who := g.sprinter
	persona := g.model.assets[personaOf(who)]
	_, belonging := g.subject(aim{who: who}, isPlainItem)
	action := pick[actions.Action](g,
		&actions.Hide{Item: persona.id},
		&actions.Add{Item: belonging.id, Location: "square", At: poseAt(persona.lastPlace)},
		&actions.Add{Item: persona.id, Return: true},
		g.moveOf(persona, g.model.assets["square"]))
	return step{who: who, what: actions.Request{Action: action}}
}
