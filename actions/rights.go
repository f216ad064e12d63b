package actions

import (
	"cmp"
	"iter"
	"slices"
	"time"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/internal/records"
	"github.com/minstance/minstance/actions/internal/timers"
)

// Verb is a deontic verb.
type Verb string

// The verbs.
const (
	May    Verb = "May"
	MayNot Verb = "May Not"
	Must   Verb = "Must"
)

// Level says how a Right was come by.
type Level string

// The levels.
const (
	Internal Level = "Internal"
	Acquired Level = "Acquired"
	Granted  Level = "Granted"
)

// Right says that a Process may, may not or must do an action.
type Right struct {
	Verb Verb `json:"verb"`
	// Action is an action's name. In a request it may also be the PAID of one of
	// the caller's stored requests, which stands for that action on that thing.
	Action string `json:"action"`
	// Item and Location narrow the Right. With neither, it is about the Item or
	// Location of the request that carries it.
	Item     string `json:"item,omitempty"`
	Location string `json:"location,omitempty"`
	Level    Level  `json:"level,omitempty"`
	// From and Until bound it in time; either may be zero.
	From  time.Time `json:"from,omitzero"`
	Until time.Time `json:"until,omitzero"`
	// After and For, in a request, are the same counted from when it takes effect.
	After time.Duration `json:"-"`
	For   time.Duration `json:"-"`
}

// grant is one entry of Rights: for one holder, one action and one target.
type grant struct {
	target *asset
	holder *process
	pa     *mpai.PA
	grantRecord
	timer *timers.Timer
}

type grantRecord struct {
	Verb  Verb  `cbor:"1,keyasint"`
	Level Level `cbor:"2,keyasint"`
	// Only narrows a Right on an Item to a Location, or on a Location to an Item.
	Only    string    `cbor:"3,keyasint,omitempty"`
	From    time.Time `cbor:"4,keyasint,omitzero"`
	Until   time.Time `cbor:"5,keyasint,omitzero"`
	Grantor string    `cbor:"6,keyasint"`
	// Controllers may change it without asking its holder.
	Controllers []string `cbor:"7,keyasint,omitempty"`
	Licence     string   `cbor:"8,keyasint,omitempty"`
	Paid        bool     `cbor:"9,keyasint,omitempty"`
	// Pledge is a Must that its holder took on alone, and so permits nothing.
	Pledge bool `cbor:"10,keyasint,omitempty"`
	Met    bool `cbor:"11,keyasint,omitempty"`
	// Serial tells it from an earlier entry that said the same.
	Serial uint64 `cbor:"12,keyasint,omitempty"`
}

func (g *grant) key() string { return records.Key(g.target.key(), g.holder.id, g.pa.Name) }

func (g *grant) ended(now time.Time) bool  { return !g.Until.IsZero() && !now.Before(g.Until) }
func (g *grant) active(now time.Time) bool { return !now.Before(g.From) && !g.ended(now) }
func (g *grant) bars() bool                { return g.Verb == MayNot }
func (g *grant) confers() bool             { return g.Verb != MayNot && !g.Pledge }

// covers reports whether g applies to an action on what, in where.
func (g *grant) covers(what *item, where *location) bool {
	if g.Only == "" {
		return true
	}
	if g.target.location != nil {
		return what != nil && what.id == g.Only
	}
	for where != nil && where.id != g.Only {
		where = where.parent
	}
	return where != nil
}

// vetoes reports whether g's holder has a say when requester changes its target.
func (g *grant) vetoes(requester *process, now time.Time) bool {
	controls := func(p *process) bool { return p != nil && slices.Contains(g.Controllers, p.id) }
	return g.confers() && !g.ended(now) && !controls(requester) && !controls(g.target.owner)
}

func (g *grant) right() Right {
	r := g.target.right(g.pa)
	r.Verb, r.Level, r.From, r.Until = g.Verb, g.Level, g.From, g.Until
	if g.target.item != nil {
		r.Location = g.Only
	} else {
		r.Item = g.Only
	}
	return r
}

// entry returns holder's entry for pa on a, in force or not.
func (a *asset) entry(holder *process, pa *mpai.PA) *grant {
	for _, g := range a.grants[holder] {
		if g.pa == pa {
			return g
		}
	}
	return nil
}

// applying returns holder's entry for pa on a if it is in force, and is about an
// action on what, in where. Every check asks this, so that a Right which is narrowed
// is never read as a wide one.
func (w *World) applying(holder *process, pa *mpai.PA, a *asset, what *item, where *location) *grant {
	if g := a.entry(holder, pa); g != nil && g.active(w.now) && g.covers(what, where) {
		return g
	}
	return nil
}

// heldBy reports whether p holds any Right to a.
func (a *asset) heldBy(p *process, now time.Time) bool {
	return slices.ContainsFunc(a.grants[p], func(g *grant) bool { return g.confers() && g.active(now) })
}

// vetoes returns the holders who have a say when requester changes a.
func (a *asset) vetoes(requester *process, now time.Time) []*process {
	return slices.DeleteFunc(sortedByID(a.grants), func(holder *process) bool {
		return holder == requester || !slices.ContainsFunc(a.grants[holder], func(g *grant) bool { return g.vetoes(requester, now) })
	})
}

func (a *asset) allGrants() iter.Seq[*grant] {
	return func(yield func(*grant) bool) {
		for _, holder := range sortedByID(a.grants) {
			for _, g := range a.grants[holder] {
				if !yield(g) {
					return
				}
			}
		}
	}
}

// may is the one check of Rights: whether p may do pa to a, in an action that
// concerns what and where. Its cost does not depend on how many Rights there are.
func (w *World) may(p *process, pa *mpai.PA, a *asset, what *item, where *location) bool {
	if a.item != nil && w.boundBy(a.item, pa, where) != nil {
		return false
	}
	if a.owner == p || w.arranges(p, pa, a, what) {
		return true
	}
	if w.barred(p, pa) {
		return false
	}
	if g := w.applying(p, pa, a, what, where); g != nil && !g.Pledge {
		return g.confers()
	}
	return a.public.Has(pa)
}

// barred reports whether p is under a May Not for pa that names no target.
func (w *World) barred(p *process, pa *mpai.PA) bool {
	g := w.applying(p, pa, &p.asset, nil, nil)
	return g != nil && g.bars()
}

// isBarredFrom reports whether a May Not on a keeps p from doing pa to it. An owner heeds none.
func (w *World) isBarredFrom(p *process, pa *mpai.PA, a *asset, what *item, where *location) bool {
	g := w.applying(p, pa, a, what, where)
	return g != nil && g.bars() && a.owner != p
}

// entitled is may, where `public` is not enough.
func (w *World) entitled(p *process, pa *mpai.PA, a *asset, what *item, where *location) bool {
	g := w.applying(p, pa, a, what, where)
	return a.owner == p || w.arranges(p, pa, a, what) || g != nil && g.confers() && !w.barred(p, pa)
}

// need refuses the request unless the caller may do pa to a.
func (x *run) need(pa *mpai.PA, a *asset, what *item, where *location) *Refusal {
	if x.may(x.who, pa, a, what, where) {
		return nil
	}
	if a.item != nil {
		if b := x.boundBy(a.item, pa, where); b != nil {
			return lacking(Right{Verb: May, Action: pa.Name, Item: b.Source},
				"%s was made from %s, on which %s lacks the Right to %s", a.id, b.Source, b.Maker, pa.Name)
		}
	}
	preposition := map[bool]string{true: "on", false: "in"}[a.item != nil]
	if x.isBarredFrom(x.who, pa, a, what, where) || x.barred(x.who, pa) {
		return lacking(a.right(pa), "%s is barred from %s %s %s", x.who.id, pa.Name, preposition, a.id)
	}
	return lacking(a.right(pa), "%s lacks the Right to %s %s %s", x.who.id, pa.Name, preposition, a.id)
}

// needUnbarred is need for an action that anyone may do.
func (x *run) needUnbarred() *Refusal {
	if x.barred(x.who, x.pa) {
		return lacking(x.who.right(x.pa), "%s is barred from %s", x.who.id, x.pa.Name)
	}
	return nil
}

// needOwner is need for an action that only an owner may do.
func (x *run) needOwner(a *asset) *Refusal {
	if a.owner != x.who {
		return lacking(a.right(x.pa), "only the owner of %s may %s it", a.id, x.pa.Name)
	}
	return x.need(x.pa, a, a.item, a.location)
}

func lacking(missing Right, format string, args ...any) *Refusal {
	r := refuse(InsRights, format, args...)
	r.Missing = &missing
	return r
}

// give stores g in place of any earlier entry. The caller shows the target.
func (w *World) give(g *grant) {
	if old := g.target.entry(g.holder, g.pa); old != nil {
		w.revoke(old)
	}
	g.Serial = w.serial()
	w.addGrant(g)
	w.log.Put(records.GrantTable, g.key(), g.grantRecord)
}

func (w *World) addGrant(g *grant) {
	set(&g.target.grants, g.holder, append(g.target.grants[g.holder], g))
	set(&g.holder.held, g, struct{}{})
	w.noteRights(g.holder)
	w.processes[g.Grantor].granted++
	if g.Only != "" {
		enlist(&w.narrowed, g.Only, g)
	}
	w.showHush(g, false)
	w.watchWindow(g)
}

// watchWindow makes the start and the end of g's window take effect on time.
func (w *World) watchWindow(g *grant) {
	next := g.Until
	if w.now.Before(g.From) {
		next = g.From
	}
	if next.IsZero() {
		return
	}
	g.timer = w.timers.At(next, func() {
		if !g.ended(w.now) {
			w.showHush(g, false)
			w.watchWindow(g)
		} else if g.Verb != Must { // a Must stays, to be reported as met or not
			w.revoke(g)
		}
		w.show(g.target)
	})
}

// revoke deletes g. The caller shows the target.
func (w *World) revoke(g *grant) {
	grants := g.target.grants
	grants[g.holder] = slices.DeleteFunc(grants[g.holder], func(o *grant) bool { return o == g })
	if len(grants[g.holder]) == 0 {
		delete(grants, g.holder)
	}
	delete(g.holder.held, g)
	w.showHush(g, true)
	w.noteRights(g.holder)
	w.processes[g.Grantor].granted--
	if g.Only != "" {
		delist(w.narrowed, g.Only, g)
	}
	w.timers.Stop(g.timer)
	w.log.Drop(records.GrantTable, g.key())
}

// revokeAbout ends the entries on an Item that is destroyed, and those that are
// narrowed to it or to its Location. They must not pass to the next thing with its ID.
func (w *World) revokeAbout(it *item) {
	for _, g := range slices.Collect(it.allGrants()) {
		w.revoke(g)
	}
	for _, g := range slices.Clone(w.narrowed[it.id]) {
		if g.target.location != nil || it.room != nil {
			w.revoke(g)
			w.show(g.target)
		}
	}
}

// fulfil marks each Must that the action just performed meets.
func (x *run) fulfil() {
	if len(x.who.held) == 0 {
		return
	}
	where := x.place.home
	if x.subject != nil {
		where = cmp.Or(where, x.subject.location)
	}
	meet := func(a *asset) {
		if g := x.applying(x.who, x.pa, a, x.item, where); g != nil && g.Verb == Must && !g.Met {
			g.Met = true
			x.noteRights(x.who)
			x.log.Put(records.GrantTable, g.key(), g.grantRecord)
		}
	}
	meet(&x.who.asset)
	if x.item != nil {
		meet(&x.item.asset)
	}
	for l := where; l != nil; l = l.parent {
		meet(&l.asset)
	}
}
