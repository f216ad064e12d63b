package rights

import (
	"cmp"
	"reflect"
	"slices"

	"github.com/minstance/minstance/actions"
)

// checkRefusal fails for an InsRights that the model plainly rules out, and for a
// refusal that tells of what the caller may not see.
func (g *game) checkRefusal(who string, request actions.Request, refusal *actions.Refusal, allowed verdict) {
	m := g.model
	if refusal.Code == actions.InsRights && allowed == yes {
		g.fail("refused "+request.Name(), "%s may, and got: %s", who, refusal.Reason)
	}
	hit := m.assets[refusal.With]
	if hit != nil && m.reads(who, hit) == no {
		g.fail("a Clash names only what is seen", "%s was told of %s", who, hit.id)
	}
	tellsWhere := refusal.Normal != nil || refusal.Reached != nil || !refusal.When.IsZero()
	if refusal.Code == actions.Clash && hit == nil && tellsWhere && !m.hasUnseenItemInSight(who) {
		g.fail("a Clash maps no private room", "%s was told: %s", who, refusal.Reason)
	}
	if allowed == yes && m.isEmergencyStop(request) {
		g.fail("a robot can always be stopped", "%s", refusal.Reason)
	}
}

// checkUnchanged is for an error, a quote and a dry run. The first two store their
// response. The rest of what they must leave alone is compared with the model.
func (g *game) checkUnchanged(out actions.Outcome, before map[string]*actions.Item, records int, events []actions.Event) {
	if !reflect.DeepEqual(before, g.model.scene) || len(events) > 0 {
		g.fail("what is not done changes nothing", "the scene changed, with %d events", len(events))
	}
	if out.Response.DryRun && records > 0 {
		g.fail("a dry run stores nothing", "it stored %d records", records)
	}
}

// checkFinalRights fails if asking for a Right was enough to be told that one has it.
func (g *game) checkFinalRights(who string, request actions.Request, r *actions.Response) {
	if request.Rights == nil {
		return
	}
	for _, right := range r.Rights {
		target := g.model.assets[cmp.Or(right.Item, r.Item, subjectOf(request))]
		if target != nil && right.Verb == actions.May && g.model.may(who, right.Action, target, somehow) == no {
			g.fail("nobody gains a Right by asking", "%s was told that it may %s %s", who, right.Action, target.id)
		}
	}
}

// followReceipt has the model pay, and fails for a receipt that the ledger does not bear out.
func (g *game) followReceipt(who string, asked actions.Transaction, final *actions.Transaction) {
	got := receipt{final.ID, final.Payer, final.Payee, final.Asset, wholeOf(final.Amount)}
	isDue := g.model.transact(who, asked, got)
	if !isDue {
		g.fail("a receipt comes from the record", "%+v is neither due nor an earlier receipt", got)
	}
}

// checkLedger fails unless the payer's statement has the latest receipt.
func (g *game) checkLedger() {
	if len(g.model.receipts) == 0 {
		return
	}
	latest := g.model.receipts[len(g.model.receipts)-1]
	statement := must(actions.ReadStatement(g.store, latest.payer, 0, 1<<20))
	isBooked := slices.ContainsFunc(statement, func(e actions.Entry) bool {
		toPayee := e.With == latest.payee || e.With == "@escrow"
		return e.Transaction == latest.id && wholeOf(&e.Amount) == -latest.amount && toPayee
	})
	if !isBooked {
		g.fail("a receipt is in the ledger", "%+v is not in %s", latest, brief(statement))
	}
}

// checkEndings fails if a step leaves running what it should have ended.
func (g *game) checkEndings(st step, before map[string]*actions.Item) {
	request, _ := st.what.(actions.Request)
	switch a := request.Action.(type) {
	case *actions.MUMove:
		if a.Stop {
			g.checkStopped(a.Item, g.outcomes[len(g.outcomes)-1].Response.Command)
		}
	case *actions.UMCapture:
		if a.RItem != "" {
			g.checkLane(before[a.RItem], g.model.scene[a.RItem])
		}
	case *actions.Transact:
		g.checkLedger()
		was, is := before[a.Asset], g.model.scene[a.Asset]
		if was != nil && was.Owner != is.Owner {
			g.checkSold(is)
		}
	}
}

func (g *game) checkStopped(rItem, stopCommand string) {
	for _, c := range g.model.commands {
		if c.item != nil && c.item.id == rItem && c.action == "MU-Move" && c.id != stopCommand {
			g.fail("Stop ends the command", "%s still waits", c.id)
		}
	}
}

// checkLane fails if a robot that was measured has lost its timed path on the way,
// and yet the command to follow that path still waits.
func (g *game) checkLane(was, is *actions.Item) {
	if was.Path == nil || is.Path != nil {
		return
	}
	hasArrived := was.Path[len(was.Path)-1].Pose.Position.Sub(is.Pose.Position).Len() < 0.5
	for _, c := range g.model.commands {
		if c.item != nil && c.item.id == is.ID && c.endsAt.Equal(was.Path[len(was.Path)-1].Time) && !hasArrived {
			g.fail("a late robot keeps its lane, or its command fails", "%s still waits", c.id)
		}
	}
}

func (g *game) checkSold(it *actions.Item) {
	if it.Animation != nil && it.Animation.Stream != "" && it.Animation.By != it.Owner {
		g.fail("a sale ends a stream", "%s still streams %s", it.Animation.By, it.ID)
	}
	for _, c := range g.model.commands {
		if c.action == "MU-Actuate" && c.item != nil && c.item.id == it.ID && c.by != it.Owner {
			g.fail("a sale ends a rendering", "%s still waits", c.id)
		}
	}
}
