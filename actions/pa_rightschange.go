package actions

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/minstance/minstance/actions/internal/mpai"
)

// RightsChange is Rights Change. It waits for the consent of those it concerns.
type RightsChange struct {
	// Exactly one of these is the target.
	Process, Item, Location string
	// Target stands for whichever of the three has that ID, as MMM-API names it.
	Target string
	// To is whose Rights to the Item or Location change; the caller's if empty.
	To string
	// Rights are the NewRights.
	Rights []Right
	// Remove deletes the entries that Rights name, whatever their verbs.
	Remove bool
	// FutureRights, if any is a May, keep the grant under the caller's control.
	FutureRights []Right
}

func (*RightsChange) pa() *mpai.PA { return mpai.RightsChange }

func readRightsChange(d *mpai.Document) Action {
	c := &RightsChange{
		Item: d.Field("ItemID", "Item", "RItemID").ID(), Location: d.Field("MLocationID", "ULocationID").ID(),
		To: d.Field("To").ID(), Rights: readRights(d.Field("NewRights").Required()), Remove: d.Field("Remove").Bool(),
		FutureRights: readRights(d.Field("FutureRights")), Target: d.Field("TargetID").ID(),
	}
	c.Process = d.Field("ProcessID").ID()
	if c.To == "" && c.Item+c.Location != "" {
		c.Process, c.To = "", c.Process // the page's form: the Process, and what its Rights are to
	}
	return c
}

func (c *RightsChange) write(w *mpai.Writer) {
	w.Put(1, "Nil", mpai.Object{}.Set("ProcessID", c.Process).Set("ItemID", c.Item).Set("MLocationID", c.Location).Set("TargetID", c.Target).Set("To", c.To))
	change := mpai.Object{}.Set("NewRights", modelRights(c.Rights))
	if c.Remove {
		change["Remove"] = true
	}
	w.Put(2, "With", change)
	w.PutOne(3, "With", "FutureRights", modelRights(c.FutureRights))
}

func answerRightsChange(r *Response, c *complements) {
	if r.Revision == 0 { // a quote
		return
	}
	next := 4
	if r.Licences != nil {
		c.put(next, "With", "Licence", r.Licences[0].object(r.instance))
		next++
	}
	c.put(next, "With", "ItemID", r.Item)
	c.put(next, "With", "ProcessID", r.Process)
	c.put(next, "With", "MLocationID", r.Location)
	c.put(next, "With", "Revision", r.Revision)
	if r.FutureRights != nil {
		c.put(next+1, "With", "FutureRights", r.finalRights(r.FutureRights))
	}
}

func (c *RightsChange) checkForm(x *run) *Refusal {
	targets := slices.DeleteFunc([]string{c.Process, c.Item, c.Location, c.Target}, func(id string) bool { return id == "" })
	switch {
	case len(targets) != 1:
		return refuse(FaultyPA, "RQ1 must name one target: a ProcessID, an ItemID or an MLocationID")
	case c.Process != "" && c.To != "" && c.To != c.Process:
		return refuse(FaultyPA, "To goes with an Item or a Location, not with a Process")
	case len(c.Rights) == 0:
		return refuse(FaultyPA, "NewRights names no action")
	}
	return cmp.Or(x.checkID("the target", targets[0]), x.checkOptionalID("To", c.To),
		x.checkRights("NewRights", c.Rights), x.checkRights("FutureRights", c.FutureRights))
}

func (c *RightsChange) decide(x *run) (effect, *Refusal) {
	if r := c.checkForm(x); r != nil {
		return nil, r
	}
	if c.Target != "" {
		return c.aimed(x).decide(x)
	}
	holder, r := c.findTarget(x)
	if r != nil {
		return nil, r
	}
	var entries []*grant
	for _, right := range c.Rights {
		a, r := x.lookUp(right)
		if r != nil {
			return nil, r
		}
		entries = append(entries, a.entries(x.subject, holder)...)
	}
	x.free = !slices.ContainsFunc(entries, func(e *grant) bool { return !c.keepsOrder(x, e) })
	x.silent = x.free // whoever is near need not learn that someone was blocked
	if r := c.checkEntries(x, entries); r != nil {
		return nil, r
	}
	x.content = c.content(x, holder, entries)
	summary := func() string { return c.summary(x, holder, entries) }
	settled, r := x.seekConsent(c.parties(x, holder, entries), entries, summary)
	if !settled {
		return nil, r
	}
	return func(x *run) { c.finish(x, holder, entries) }, nil
}

// findTarget sets the run's subject, and returns whose Rights change.
func (c *RightsChange) findTarget(x *run) (*process, *Refusal) {
	holder := x.who
	if id := cmp.Or(c.Process, c.To); id != "" {
		var r *Refusal
		if holder, r = x.findProcess(id); r != nil {
			return nil, r
		}
	}
	switch l := x.locations[c.Location]; {
	case c.Process != "":
		x.about(&holder.asset)
	case c.Item != "":
		_, r := x.findItem(nil, c.Item)
		return holder, r
	case l == nil:
		return nil, refuse(MLocOOR, "there is no M-Location %q", c.Location).as(NoSuchLocation)
	default:
		x.about(&l.asset)
	}
	return holder, nil
}

// entries returns what a means in a request whose target is subject.
//
// A Right that names an Item and a Location needs an entry on each of the two that
// the holder could not use already. An entry that is not needed is left out, or
// the owner of that thing would be asked for a consent that changes nothing.
func (a asked) entries(subject *asset, holder *process) []*grant {
	switch {
	case a.item == nil && a.location == nil,
		subject.item != nil && (a.item == nil || a.item == subject.item),
		subject.location != nil && (a.location == nil || a.location == subject.location):
		return []*grant{a.on(subject, holder)}
	case a.location == nil:
		return []*grant{a.on(&a.item.asset, holder)}
	case a.item == nil || a.item.owner == holder:
		return []*grant{a.on(&a.location.asset, holder)}
	case a.location.owner == nil || a.location.owner == holder || a.location.public.Has(a.pa):
		return []*grant{a.on(&a.item.asset, holder)}
	}
	return []*grant{a.on(&a.item.asset, holder), a.on(&a.location.asset, holder)}
}

// checkEntries refuses what no consent could allow, so that nobody is asked in vain.
func (c *RightsChange) checkEntries(x *run, entries []*grant) *Refusal {
	if r := x.needUnbarred(); r != nil && !x.free { // even one who is barred may block
		return r
	}
	for _, e := range entries {
		t := e.target
		// This is how an owner stops someone who keeps asking.
		what, where := cmp.Or(t.item, x.items[e.Only]), cmp.Or(t.location, x.locations[e.Only])
		if x.isBarredFrom(x.who, x.pa, t, what, where) {
			return x.need(x.pa, t, what, where)
		}
		switch {
		case t.process == nil && t.owner == nil:
			return lacking(t.right(x.pa), "%s has no owner, so nobody can change the Rights to it", t.id)
		case c.Remove || e.bars(): // taking away needs no Right that could be passed on
		case table[e.pa].ownersOnly && t.process == nil && t.owner != e.holder:
			return lacking(t.right(e.pa), "only the owner of %s may %s it; that Right cannot be granted", t.id, e.pa.Name)
		case t.item != nil && x.boundBy(t.item, e.pa, x.locations[e.Only]) != nil:
			return x.need(e.pa, t, t.item, x.locations[e.Only])
		}
		if r := x.checkGrants(cmp.Or(t.owner, x.who), len(entries)); r != nil && !c.Remove && t.entry(e.holder, e.pa) == nil {
			return r
		}
	}
	return nil
}

func (w *World) checkGrants(grantor *process, more int) *Refusal {
	if grantor.granted+more > w.limits.Grants {
		return refuse(InsRights, "%s has given %d Rights; the limit is %d (grants)", grantor.id, grantor.granted, w.limits.Grants)
	}
	return nil
}

// keepsOrder reports whether an entry is a block on the caller's own Persona, or the
// operator's bar on a Process, or lifts one. These cost nothing and nobody is asked,
// since whoever they are meant for would refuse.
func (c *RightsChange) keepsOrder(x *run, e *grant) bool {
	old := e.target.entry(e.holder, e.pa)
	sets := e.bars() && !c.Remove
	lifts := c.Remove || e.Verb == May
	if x.who == x.operator && e.target.process != nil {
		return sets || lifts && old != nil && old.bars() && old.Grantor == Operator
	}
	return e.isBlock() && e.target.owner == x.who && (sets || c.Remove || lifts && old != nil && old.bars())
}

// parties returns who must consent. The caller's own consent is implied.
func (c *RightsChange) parties(x *run, holder *process, entries []*grant) map[*process]struct{} {
	parties := map[*process]struct{}{}
	for _, e := range entries {
		for _, p := range c.partiesTo(x, holder, e) {
			if p != nil && p != x.who {
				parties[p] = struct{}{}
			}
		}
	}
	return parties
}

// partiesTo returns who has a say in one entry. Some may be nil.
func (c *RightsChange) partiesTo(x *run, holder *process, e *grant) []*process {
	if c.keepsOrder(x, e) {
		return nil
	}
	t, old := e.target, e.target.entry(holder, e.pa)
	// An owner bars a stranger alone, or whoever is to be kept out could refuse.
	isStranger := !t.heldBy(holder, x.now) && (old == nil || !old.vetoes(x.who, x.now))
	if !c.Remove && e.bars() && t.owner == x.who && isStranger {
		return nil
	}
	// Nobody gains a Right by asking for it: whoever could grant it must agree.
	parties := []*process{t.owner}
	// A bar or a duty on a Process has no owner to guard it, so whoever set it does.
	// Otherwise anyone could lift their own.
	if t.process != nil && old != nil && old.Verb != May {
		parties = append(parties, x.processes[old.Grantor])
	}
	// A Right to a bound copy shares its sources, so their owners must agree too.
	if !c.Remove && !e.bars() && t.owner != holder && t.item != nil {
		for source := x.sourceOf(t.item); source != nil; source = x.sourceOf(source) {
			parties = append(parties, source.owner)
		}
	}
	// Nobody is given a duty unasked. A Process that is itself the target has a say,
	// unless it has left that entry under the caller's control.
	controlled := old != nil && !old.ended(x.now) && slices.Contains(old.Controllers, x.who.id)
	if e.Verb == Must && !c.Remove || c.Process != "" && !controlled {
		parties = append(parties, holder)
	}
	if c.Process != "" {
		return parties
	}
	// The standard gives every holder a say in a thing's Rights. But a guest who has
	// paid has one only in its own, or selling a ticket would give away the house.
	for _, other := range t.vetoes(x.who, x.now) {
		if other == holder || t.location == nil || !onlyPaid(t.grants[other], x.who, x.now) {
			parties = append(parties, other)
		}
	}
	return parties
}

func onlyPaid(grants []*grant, requester *process, now time.Time) bool {
	return !slices.ContainsFunc(grants, func(g *grant) bool { return !g.Paid && g.vetoes(requester, now) })
}

func (c *RightsChange) keepsControl() bool {
	return slices.ContainsFunc(c.FutureRights, func(r Right) bool { return r.Verb == May })
}

// content identifies what is consented to and paid for, whatever the PAID. It covers
// every term, or a consent to an hour could be spent on a year.
func (c *RightsChange) content(x *run, holder *process, entries []*grant) string {
	h := sha256.New()
	fmt.Fprintf(h, "%q %q %t %t", x.subject.key(), holder.id, c.Remove, c.keepsControl())
	for _, e := range entries {
		fmt.Fprintf(h, " %q %q %q", e.key(), e.Verb, e.Only)
	}
	for _, r := range c.Rights {
		fmt.Fprint(h, " ", r.From.UnixMilli(), r.Until.UnixMilli(), r.After.Milliseconds(), r.For.Milliseconds())
	}
	return fmt.Sprintf("%x", h.Sum(nil)[:16])
}

func (c *RightsChange) summary(x *run, holder *process, entries []*grant) string {
	var parts []string
	for _, e := range entries {
		parts = append(parts, e.words(!c.Remove))
	}
	if c.Remove {
		return fmt.Sprintf("%s asks to remove what %s holds for %s", x.who.id, holder.id, strings.Join(parts, "; "))
	}
	return fmt.Sprintf("%s asks that %s %s", x.who.id, holder.id, strings.Join(parts, "; "))
}

// words says what g is about, as in "may MM-Move crate in square until …".
func (g *grant) words(withTerms bool) string {
	r := g.right()
	text := strings.TrimSpace(r.Action + " " + r.Item)
	if r.Location != "" {
		text += " in " + r.Location
	}
	if !withTerms {
		return text
	}
	if !r.From.IsZero() {
		text += " from " + r.From.Format(time.RFC3339)
	}
	if !r.Until.IsZero() {
		text += " until " + r.Until.Format(time.RFC3339)
	}
	return strings.ToLower(string(r.Verb)) + " " + text
}

func (c *RightsChange) finish(x *run, holder *process, entries []*grant) {
	licence := ""
	if x.item != nil {
		licence = x.newID("licence")
	}
	revised := map[*asset]bool{x.subject: true}
	for _, e := range entries {
		x.res.Rights = append(x.res.Rights, c.change(x, e, licence))
		revised[e.target] = true
	}
	x.res.Revision = x.revise(x.subject)
	for _, e := range entries {
		if revised[e.target] && e.target != x.subject {
			revised[e.target] = false
			x.revise(e.target)
		}
		x.weigh(len(e.target.grants) / 200)
	}
	x.res.Item, x.res.Location, x.res.Process = c.Item, c.Location, c.Process
	if x.item != nil {
		licensor := cmp.Or(x.item.owner, x.who)
		x.res.Licences = []Licence{{ID: licence, Asset: x.item.id, Licensor: licensor.id, Licensee: holder.id, Rights: x.res.Rights, Final: true}}
	}
	x.spendConsent()
}

// change applies one entry, and returns what now holds.
func (c *RightsChange) change(x *run, e *grant, licence string) Right {
	t, old := e.target, e.target.entry(e.holder, e.pa)
	if c.Remove || t.owner == e.holder && e.Verb != Must { // an owner needs no May and heeds no May Not
		if old != nil && c.Remove {
			x.revoke(old)
		}
		r := t.right(e.pa)
		r.Level = Granted
		if t.owner == e.holder {
			r.Level = Internal
		} else if t.process == nil && !x.may(e.holder, e.pa, t, t.item, t.location) {
			r.Verb = MayNot
		}
		return r
	}
	e.Grantor, e.Licence = cmp.Or(t.owner, x.who).id, licence
	e.Pledge = t.owner == e.holder // an owner's own Must may not outlive its ownership as a permission
	if c.keepsControl() {
		e.Controllers = append(e.Controllers, x.who.id)
		control := t.right(x.pa)
		control.Level, control.Until = Granted, e.Until
		if !slices.Contains(x.res.FutureRights, control) {
			x.res.FutureRights = append(x.res.FutureRights, control)
		}
	}
	// A holder has a say in every later change. So the owner of a Location keeps
	// control unless it says otherwise: a guest must not gain a veto over the house.
	if t.owner != nil {
		answer := x.agreed[t.owner.id]
		if answer == keepsControl || t.location != nil && answer != yieldsControl {
			e.Controllers = append(e.Controllers, t.owner.id)
		}
	}
	x.give(e)
	if e.isBlock() {
		x.dropBlocked(t.owner, e.holder)
	}
	return e.right()
}
