//go:build linux

package tests

import (
	"fmt"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/minstance/minstance/actions"
)

// evidence is what a fault run leaves to be judged.
type evidence struct {
	// What the bots were told.
	histories []history
	receipts  map[string]bool // by PAID: whether a stored action was acknowledged
	made      []madeItem
	moves     []freeMove   // acknowledged, and not seen to be lost
	losses    [][]freeMove // those that were found missing together, in order
	scenes    [][]*actions.Item
	surprises []string

	// What the world holds at the end.
	traces, inbox map[string]int    // how often each PAID, and each text, is there
	owned         map[string]string // the Data of the maker's Items
	accounts      map[string]account
}

type madeItem struct{ id, text string }

type freeMove struct {
	cube        string
	x           int
	sent, acked time.Time
}

type account struct{ balance, booked int }

// history is the traders' deals from a moment at which the books were known.
type history struct {
	start      books
	operations []porcupine.Operation
}

// books are the traders' money and jewels. A price of 0 means not for sale.
type books struct {
	balance      [traders]int
	owner, price [jewels]int
}

// deal is a trader's request. what is a jewel, or the trader that is paid.
type deal struct {
	kind              string
	who, what, amount int
}

// after is the whole specification: the answer to a deal, and the books after it.
func (b books) after(d deal) (answer any, _ books) {
	payee := d.what
	switch d.kind {
	case "balance":
		return b.balance[d.who], b
	case "jewel":
		return [2]int{b.owner[d.what], b.price[d.what]}, b
	case "post":
		if b.owner[d.what] != d.who {
			return actions.InsRights, b
		}
		b.price[d.what] = d.amount
		return ack, b
	case "buy":
		payee, d.amount = b.owner[d.what], b.price[d.what]
		if payee == d.who || d.amount == 0 {
			return actions.InsRights, b
		}
	}
	if b.balance[d.who] < d.amount {
		return actions.InsValue, b
	}
	b.balance[d.who] -= d.amount
	b.balance[payee] += d.amount
	if d.kind == "buy" {
		b.owner[d.what], b.price[d.what] = d.who, 0
	}
	return ack, b
}

// verdict lists the broken promises, a few of each kind.
type verdict struct {
	broken []string
	counts map[string]int
}

func (v *verdict) unless(holds bool, promise, format string, args ...any) {
	if !holds {
		v.counts[promise]++
		if v.counts[promise] <= 3 {
			v.broken = append(v.broken, promise+": "+fmt.Sprintf(format, args...))
		}
	}
}

func (e *evidence) check() []string {
	v := &verdict{counts: map[string]int{}}
	for _, surprise := range e.surprises {
		v.unless(false, "unexpected", "%s", surprise)
	}
	for _, check := range []func(*verdict){e.checkOnce, e.checkMoves, e.checkMoney, e.checkBodies, e.checkHistories} {
		check(v)
	}
	return v.broken
}

func (e *evidence) checkOnce(v *verdict) {
	for paid, acked := range e.receipts {
		v.unless(!acked || e.traces[paid] > 0, "lost", "%s was acknowledged, and left no trace", paid)
	}
	for paid, count := range e.traces {
		v.unless(count == 1, "twice", "%s left %d traces", paid, count)
		v.unless(e.receipts[paid], "unacknowledged", "%s left a trace", paid)
	}
	for _, m := range e.made {
		v.unless(e.owned[m.id] == dataOf(m.text), "lost", "the Item %s, or its Data", m.id)
		v.unless(e.inbox[m.text] > 0, "lost", "the Message %s", m.text)
		v.unless(e.inbox[m.text] < 2, "twice", "the Message %s", m.text)
	}
	v.unless(len(e.owned) <= len(e.made), "twice", "%d Items were made for %d requests", len(e.owned), len(e.made))
}

// lostTime is the least that the server's time between the first and the last of
// these moves can have been, however slow the machine.
func lostTime(lost []freeMove) time.Duration {
	return max(0, lost[len(lost)-1].sent.Sub(lost[0].acked))
}

func (e *evidence) checkMoves(v *verdict) {
	for _, lost := range e.losses {
		v.unless(lostTime(lost) <= time.Second, "moves lost", "%d, over %v", len(lost), lostTime(lost))
	}
}

func (e *evidence) checkMoney(v *verdict) {
	sum := 0
	for id, a := range e.accounts {
		sum += a.balance
		v.unless(a.balance == a.booked && (a.balance >= 0 || id == "@issuer"), "money", "%s has %d, and its statement comes to %d", id, a.balance, a.booked)
	}
	v.unless(sum == 0, "money", "the balances come to %d", sum)
	for id, want := range map[string]int{"@issuer": -allMoney, "@escrow": 0, "@treasury": len(e.made), "maker": makersMoney - len(e.made)} {
		v.unless(e.accounts[id].balance == want, "money", "%s has %d, not %d", id, e.accounts[id].balance, want)
	}
}

// checkBodies needs none of the server's geometry: each body is one box, and none turns.
func (e *evidence) checkBodies(v *verdict) {
	const slack = 0.0011
	for _, scene := range e.scenes {
		for i, a := range scene {
			v.unless(a.Location != "", "lost", "%s is not in the scene", a.ID)
			for _, b := range scene[:i] {
				if a.Location == "" || b.Location == "" {
					continue
				}
				apart, size := a.Pose.Position.Sub(b.Pose.Position), a.Body[0].Size()
				v.unless(max(apart.X, -apart.X) > size.X-slack || max(apart.Y, -apart.Y) > size.Y-slack,
					"overlap", "%s at %v and %s at %v", a.ID, a.Pose.Position, b.ID, b.Pose.Position)
			}
		}
	}
}

func (e *evidence) checkHistories(v *verdict) {
	for i, h := range e.histories {
		model := porcupine.Model{
			Init: func() any { return h.start },
			Step: func(state, input, output any) (bool, any) {
				answer, next := state.(books).after(input.(deal))
				return answer == output, next
			},
		}
		if result, info := porcupine.CheckOperationsVerbose(model, h.operations, time.Minute); result != porcupine.Ok {
			v.unless(false, "not linearizable", "porcupine finds history %d %s; %s", i, result, h.stuckAt(info))
		}
	}
}

// stuckAt describes the end of the longest order that explains the answers.
func (h history) stuckAt(info porcupine.LinearizationInfo) string {
	var longest []int
	for _, order := range info.PartialLinearizations()[0] {
		if len(order) > len(longest) {
			longest = order
		}
	}
	state, explained := h.start, map[int]bool{}
	for _, i := range longest {
		_, state = state.after(h.operations[i].Input.(deal))
		explained[i] = true
	}
	for i, op := range h.operations { // they are in the order of their answers
		if !explained[i] {
			return fmt.Sprintf("with the books at %+v, %+v got %v between %v and %v", state, op.Input, op.Output, time.Duration(op.Call), time.Duration(op.Return))
		}
	}
	return ""
}

func (e *evidence) summary() string {
	deals, lost, longest := 0, 0, time.Duration(0)
	for _, h := range e.histories {
		deals += len(h.operations)
	}
	for _, loss := range e.losses {
		lost, longest = lost+len(loss), max(longest, lostTime(loss))
	}
	return fmt.Sprintf("%d deals and readings, %d stored actions, %d Items paid for, %d free moves (%d lost, over %v at most)",
		deals, len(e.traces), len(e.made), len(e.moves)+lost, lost, longest.Round(time.Millisecond))
}
