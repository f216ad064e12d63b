package rights

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/minstance/minstance/actions"
)

// generator makes up steps. It looks at the model, so that most steps get far
// enough to matter, but it never asks what the model allows.
type generator struct {
	model *model
	dice  *rand.Rand
	clock time.Duration
	// themes has the name of each action, and the game's favourites many times.
	themes []string
	// recent are the assets of the last few steps, which the next ones tend to use again.
	recent []string
	// absent are Processes that take no steps.
	absent []string
	topic  topic
	// cast are the Processes that take most steps.
	cast []string
	// sprinter is the Process that takes the next hurriedSteps.
	sprinter     string
	hurriedSteps int
	sent         int
}

func newGenerator(m *model, seed uint64) *generator {
	g := &generator{model: m, dice: rand.New(rand.NewPCG(seed, 0))}
	names := sortedKeys(makers)
	g.topic = topics[seed%uint64(len(topics))]
	favourites := append([]string{pick(g, names...), pick(g, names...)}, g.topic.actions...)
	g.themes = slices.Concat(names, slices.Repeat(favourites, 6))
	g.cast = []string{"alice", "bob", pick(g, "carol", "dave", agreeable)}
	return g
}

func pick[T any](g *generator, choices ...T) T { return choices[g.dice.IntN(len(choices))] }

func (g *generator) oneIn(n int) bool { return g.dice.IntN(n) == 0 }

func (g *generator) next() step {
	var st step
	if g.hurriedSteps > 0 {
		g.clock += time.Millisecond
		st = g.hurriedStep()
	} else {
		g.clock += pick(g, 10*time.Millisecond, 10*time.Millisecond, 50*time.Millisecond, 300*time.Millisecond)
	}
	for st.what == nil || slices.Contains(g.absent, st.who) {
		st = g.anyStep()
	}
	request, isRequest := st.what.(actions.Request)
	if isRequest {
		g.sent++
		request.ID = fmt.Sprint("paid-", g.sent)
		st.what = request
	}
	st.at = g.clock
	return st
}

// anyStep returns an empty step if what it chose cannot be done now.
func (g *generator) anyStep() step {
	if len(g.topic.assets) > 0 && g.oneIn(3) {
		coveted := g.model.assets[pick(g, g.topic.assets...)]
		return g.request(aim{pick(g, g.process(), g.actorFor(coveted)), coveted}, pick(g, g.themes...))
	}
	switch roll := g.dice.IntN(100); {
	case roll >= 90 && g.topic.sprints:
		return g.sprint()
	case roll >= 97:
		return step{who: g.process(), what: pick[any](g, join{}, join{}, leave{})}
	case roll < 5:
		return g.orderStep()
	case roll < 45:
		return g.followUp()
	case roll < 51:
		return g.happening()
	case roll < 61:
		return g.useOfEntry()
	}
	return g.request(aim{}, pick(g, g.themes...))
}

// happening is a step that is no request.
func (g *generator) happening() step {
	who := g.process()
	switch g.dice.IntN(12) {
	case 0:
		return step{what: restart{}}
	case 1:
		return step{who: who, what: ban{Banned: !g.model.banned[who] && g.oneIn(3)}}
	case 2:
		return step{who: who, what: issue{Amount: 10}}
	case 3, 4:
		return step{who: who, what: leave{}}
	case 5, 6, 7:
		return step{who: who, what: join{}}
	case 8:
		it := g.asset(isItem)
		return step{who: g.actorFor(it), what: frame{it.id}}
	}
	g.clock += pick(g, time.Second, 3*time.Second, 3*time.Second, 16*time.Second)
	return step{what: wait{}}
}

// followUp goes on with something that is under way.
func (g *generator) followUp() step {
	m := g.model
	switch kind := g.dice.IntN(7); {
	case kind < 2 && len(m.waiting) > 0:
		id := pick(g, sortedKeys(m.waiting)...)
		return step{who: g.answererOf(m.waiting[id]), what: actions.Answer{ID: id, Accept: !g.oneIn(8), Revocable: pick(g, nil, nil, new(true), new(false))}}
	case kind < 5 && len(m.quotes) > 0:
		return g.payOrUse(pick(g, sortedKeys(m.quotes)...))
	case kind == 5 && len(m.offers) > 0:
		id := pick(g, sortedKeys(m.offers)...)
		return step{who: g.mostly(m.offers[id].license.To[0]), what: payment(id)}
	case kind == 6 && len(m.commands) > 0 && g.oneIn(2):
		c := pick(g, m.commands...)
		report := actions.DeviceReport{ID: c.id, Status: pick(g, actions.CommandDone, actions.CommandFailed)}
		if len(c.devices) > 0 {
			return step{who: g.mostly(pick(g, c.devices...)), what: report}
		}
	}
	return step{}
}

func (g *generator) answererOf(ask *asking) string {
	change := ask.request.Action.(*actions.RightsChange)
	key := keyOf(ask.who, change)
	target := g.model.assets[key.target]
	if target == nil || target.owner == "" {
		return g.mostly(key.holder)
	}
	candidates := append(g.model.holdersOf(target), target.owner, target.owner, key.holder, g.process())
	slices.Sort(candidates)
	return pick(g, candidates...)
}

func payment(id string) actions.Request {
	return actions.Request{Action: &actions.Transact{Transaction: actions.Transaction{ID: id}}}
}

// payOrUse pays a quote, or shows its payment, now and then for something else.
func (g *generator) payOrUse(id string) step {
	q := g.model.quotes[id]
	if !q.paid {
		return step{who: g.mostly(q.who), what: payment(id)}
	}
	st := step{who: g.mostly(q.who), what: q.request}
	if g.oneIn(4) {
		st = g.request(aim{who: q.who}, q.request.Name())
	}
	request := st.what.(actions.Request)
	request.SPM = &actions.SPM{Transaction: &actions.Transaction{ID: id, Final: true}}
	st.what = request
	return st
}

// useOfEntry has the holder of a Right or a bar try that action on that thing.
func (g *generator) useOfEntry() step {
	keys := slices.DeleteFunc(g.model.entryKeys(), func(key entryKey) bool { return makers[key.action] == nil })
	if len(keys) == 0 {
		return step{}
	}
	key := pick(g, keys...)
	return g.request(aim{who: key.holder, asset: g.model.assets[key.target]}, key.action)
}

// request makes a request for an action, at times as a dry run or with Model Rights.
func (g *generator) request(target aim, name string) step {
	who, action := makers[name](g, target)
	request := actions.Request{Action: action}
	switch name {
	case "MM-Add", "MM-Move", "MU-Add", "MU-Move", "Property Change":
		request.DryRun = g.oneIn(10)
		if g.oneIn(8) {
			request.Rights = []actions.Right{{Verb: pick(g, actions.May, actions.Must), Action: pick(g, itemRights...)}}
		}
	case "Convert":
		if g.oneIn(3) {
			request.Rights = []actions.Right{{Verb: actions.May, Action: pick(g, itemRights...)}}
		}
	}
	if g.oneIn(4) && g.model.prices[name].amount > 0 {
		request.SPM = &actions.SPM{}
	}
	return step{who: who, what: request}
}
