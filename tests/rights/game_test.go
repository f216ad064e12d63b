package rights

import (
	"fmt"
	"slices"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/spatial"
)

// game plays steps on a World and on the model, and compares the two after each.
type game struct {
	*stage
	model   *model
	replica *replica
	walkers map[string]*walker

	// outcomes has what came of each step, and acks how often each action has happened.
	outcomes []actions.Outcome
	acks     map[string]int
	// verdicts counts how often the model has given each.
	verdicts [yes + 1]int
	// skipsReading leaves out the slowest of the checks.
	skipsReading bool
	// fault is the first disagreement. A game that has one is over.
	fault *fault
}

type fault struct {
	// rule is the same for faults of one kind, so that shrinking stays with that kind.
	rule, detail string
}

func newGame(prices tariff) *game {
	g := &game{
		stage: newStage(worldFile(firstItems, prices)), model: newModel(prices),
		replica: newReplica(), walkers: map[string]*walker{}, acks: map[string]int{},
	}
	g.catchUp()
	return g
}

func (g *game) fail(rule, format string, args ...any) {
	if g.fault == nil {
		g.fault = &fault{rule, fmt.Sprintf(format, args...)}
	}
}

// play lets the time pass until a step, takes the step, and checks all that it can.
func (g *game) play(st step) {
	g.advance(st.at)
	g.model.advance(g.now)
	g.catchUp()
	g.checkPersonas(step{what: wait{}})

	before := g.model.scene
	out := g.take(st)
	g.outcomes = append(g.outcomes, out)
	_, isRestart := st.what.(restart)
	if isRestart {
		g.replica = newReplica()
		g.restWalkers()
		g.model.restart()
	}
	g.follow(st, out)
	if g.fault != nil {
		return
	}
	records, events := g.catchUp()

	changesNothing := out.Response.Refusal != nil || out.Response.DryRun || isQuote(&out.Response)
	if changesNothing {
		g.checkUnchanged(out, before, records, events)
		g.checkPersonas(step{what: wait{}})
	} else {
		g.noteRoom(st)
		g.checkPersonas(st)
		g.checkEndings(st, before)
		g.checkHearers(st, events)
		g.checkDeaf(st, events)
		g.checkNearby(st, events)
	}
	g.checkHushes()
	g.checkOwnersAndRights()
	g.checkMoney()
	g.checkTwins(before)
	// This is most of a game's work, so it waits for a step that does something.
	if !changesNothing && !g.skipsReading {
		g.checkReaders()
	}
}

// follow judges what came of a step and, if it has happened, has the model do the same.
func (g *game) follow(st step, out actions.Outcome) {
	m := g.model
	request, isRequest := st.what.(actions.Request)
	if b, isBlock := st.what.(block); isBlock {
		g.followBlock(st.who, b, out.Response.Refusal)
	}
	switch {
	case isRequest && out.Pending != "":
		m.waiting[out.Pending] = &asking{st.who, request}
		return
	case isRequest:
		g.followResponse(st.who, request, &out.Response)
		return
	case out.Response.Refusal != nil:
		return
	}
	switch what := st.what.(type) {
	case actions.Answer:
		if what.Accept {
			m.noteConsent(st.who, what)
		}
	case actions.DeviceReport:
		for _, c := range m.commands {
			if c.id == what.ID && !c.isFor(st.who) {
				g.fail("only a device reports", "%s is not among the devices %v", st.who, c.devices)
			}
		}
	case frame:
		if m.judgeOn(st.who, "MM-Animate", what.Item) == no {
			g.fail("a frame needs the Right to animate", "%s may not animate %s", st.who, what.Item)
		}
	case ban:
		m.banned[st.who] = what.Banned
	case mute:
		m.mute(st.who, what)
	case issue:
		m.balances[st.who] += what.Amount
	}
}

func (g *game) followResponse(who string, request actions.Request, r *actions.Response) {
	m, name := g.model, request.Name()
	allowed := m.judge(who, request)
	g.verdicts[allowed]++
	if r.Refusal != nil {
		g.checkRefusal(who, request, r.Refusal, allowed)
	} else if allowed == no {
		g.fail("forbidden "+name, "%s got Ack for %s", who, brief(request.Action))
		return
	}
	if isQuote(r) {
		g.followQuote(who, request, r)
		return
	}
	if r.Refusal != nil || r.DryRun {
		return
	}
	g.acks[name]++
	paidBy, covered := m.charge(who, request, r)
	if !covered {
		g.fail("unpaid "+name, "%s had it for nothing", who)
	}
	if r.Command != "" {
		m.addCommand(who, request, r.Command, paidBy)
	} else {
		m.endUse(paidBy, false)
	}
	transact, isTransact := request.Action.(*actions.Transact)
	if isTransact {
		g.followReceipt(who, transact.Transaction, r.SPM.Transaction)
	}
	m.perform(who, request, r)
	g.checkFinalRights(who, request, r)
}

func (g *game) followQuote(who string, request actions.Request, r *actions.Response) {
	m := g.model
	if m.isCovered(usage{who, request.Name()}) && request.SPM == nil {
		g.fail("what is paid for is not quoted", "%s has a use of %s left", who, request.Name())
	}
	id := r.SPM.Transaction.ID
	if m.quotes[id] == nil {
		m.quotes[id] = &quote{who: who, request: request, expires: r.SPM.Expires}
	}
}

// catchUp stores the World's changes, and has the model follow the requests that were
// answered late, the commands that have ended, and the places of the Items.
func (g *game) catchUp() (records int, events []actions.Event) {
	m := g.model
	records, events = g.commit()
	for _, event := range events {
		g.replica.apply(event)
		answered, isAnswer := event.(*actions.Answered)
		if isAnswer {
			ask := m.waiting[answered.Pending]
			delete(m.waiting, answered.Pending)
			g.followLateResponse(ask, &answered.Response)
		}
	}
	m.commands = slices.DeleteFunc(m.commands, func(c *command) bool {
		status := g.statusOf(c)
		if status != actions.CommandPending {
			m.endUse(c.pass, status == actions.CommandFailed || status == actions.CommandTimedOut)
		}
		return status != actions.CommandPending
	})
	g.look()
	// Looking at a travelling Item brings it up to date, which may be an event too.
	for _, event := range g.world.Events(nil) {
		g.replica.apply(event)
	}
	return records, events
}

// followLateResponse leaves a refusal alone, since a no or a silence is reason enough.
func (g *game) followLateResponse(ask *asking, r *actions.Response) {
	if r.Refusal == nil || isQuote(r) {
		g.followResponse(ask.who, ask.request, r)
	}
}

func (g *game) statusOf(c *command) actions.CommandStatus {
	described, refusal := g.world.Command(actions.Operator, c.id)
	if refusal != nil {
		g.fail("a command is kept", "%s: %v", c.id, refusal)
		return actions.CommandPending
	}
	return described.Status
}

// look gives the model the operator's view of every Item.
func (g *game) look() {
	m := g.model
	m.scene, m.zones = map[string]*actions.Item{}, map[*asset][]*asset{}
	for _, it := range m.all(isItem) {
		seen, refusal := g.world.Item(actions.Operator, it.id)
		if refusal != nil {
			g.fail("the operator sees everything", "%s: %v", it.id, refusal)
			seen = &actions.Item{}
		}
		m.scene[it.id] = seen
		if it.madeWith == (spatial.Box{}) {
			it.madeWith = m.bodyOf(it)
		}
		if m.isPlaced(it) {
			it.hidden, it.everPlaced = false, true
			it.lastPlace = spatial.Vec{X: seen.Pose.Position.X, Y: seen.Pose.Position.Y}
		}
	}
	m.uncover()
}

// noteRoom tells the model of a carried room that a step has placed.
func (g *game) noteRoom(st step) {
	request, _ := st.what.(actions.Request)
	add, isAdd := request.Action.(*actions.Add)
	if isAdd && g.model.assets[add.Item].isRoom() {
		g.model.cover(g.model.assets[add.Item], st.who)
	}
}
