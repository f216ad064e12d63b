package actions

import (
	"cmp"
	"slices"
	"time"

	"github.com/minstance/minstance/actions/internal/mpai"
)

// Validate asks whether a Process holds some Rights, a Licence, or both, now.
// Yes is Ack, with what holds. No is InsRights, so that nobody mistakes it for yes.
type Validate struct {
	// Process is who is asked about; the caller if empty.
	Process string
	// Item and Location are what those of Rights are about that name neither.
	Item, Location string
	Rights         []Right
	// Licence is a Licence's ID. Rights must then be among those that it gives.
	Licence string
}

func (*Validate) pa() *mpai.PA { return mpai.Validate }

func readValidate(d *mpai.Document) Action {
	claimed := d.Field("Authentication").Get("AuthenticationRequest").Get("ClaimedIdentity")
	v := &Validate{
		Process: d.Field("ProcessID").Or(claimed).ID(), Item: d.Field("ItemID", "RItemID").ID(), Location: d.Field("MLocationID", "ULocationID").ID(),
		Rights: readRights(d.Field("Rights")), Licence: d.Field("LicenceID").Text(),
	}
	if shown := d.Field("Licence"); shown.Present() {
		shown.Get("LicenceID").Required()
		l := readLicence(shown)
		v.Process, v.Licence, v.Rights = cmp.Or(v.Process, mpai.NormalID(l.Licensee)), l.ID, append(v.Rights, l.Rights...)
	}
	return v
}

func (v *Validate) write(w *mpai.Writer) {
	if v.Process != "" {
		w.PutOne(1, "With", "Authentication", mpai.Object{"Header": authenticationHeader, "AuthenticationRequest": mpai.Object{"ClaimedIdentity": v.Process}})
	}
	w.PutOne(2, "With", "Rights", modelRights(v.Rights))
	w.Put(4, "With", mpai.Object{}.Set("ItemID", v.Item).Set("MLocationID", v.Location).Set("LicenceID", v.Licence))
}

const authenticationHeader = "MMM-AUT-V2.2"

func answerValidate(r *Response, c *complements) {
	if r.Process == "" { // a quote
		return
	}
	c.put(1, "With", "Authentication", mpai.Object{"Header": authenticationHeader, "AuthenticationResponse": mpai.Object{"Confidence": 1}})
	c.put(5, "With", "ProcessID", r.Process)
	if r.Licences != nil {
		c.put(5, "With", "Licence", r.Licences[0].object(r.instance))
	}
}

func (v *Validate) decide(x *run) (effect, *Refusal) {
	if len(v.Rights) == 0 && v.Licence == "" {
		return nil, refuse(FaultyPA, "Validate needs Rights, a Licence or a LicenceID")
	}
	r := cmp.Or(x.checkOptionalID("ProcessID", v.Process), x.checkOptionalID("ItemID", v.Item), x.checkOptionalID("MLocationID", v.Location),
		x.checkOptionalID("LicenceID", v.Licence), x.checkRights("Rights", v.Rights))
	if r != nil {
		return nil, r
	}
	holder := x.who
	if v.Process != "" {
		if holder, r = x.findProcess(v.Process); r != nil {
			return nil, r
		}
	}
	claims, r := v.claims(x)
	if r = cmp.Or(r, x.needUnbarred()); r != nil {
		return nil, r
	}
	var held []Right
	var licences []Licence
	if v.Licence == "" {
		held, r = x.validateRights(holder, claims)
	} else if licences, r = x.validateLicence(holder, v.Licence, claims); r == nil {
		held = licences[0].Rights
	}
	return func(x *run) { x.res.Process, x.res.Rights, x.res.Licences = holder.id, held, licences }, r
}

func (v *Validate) claims(x *run) (claims []asked, _ *Refusal) {
	for _, right := range v.Rights {
		if right.Item == "" && right.Location == "" {
			right.Item, right.Location = v.Item, v.Location
		}
		if right.Item == "" && right.Location == "" && v.Licence == "" {
			return nil, refuse(FaultyPA, "the Right to %s names no Item or Location, and neither does the request", right.Action)
		}
		claim, r := x.lookUp(right)
		if r != nil {
			r.Code = IncID // the one error of Validate's for what does not exist
			return nil, r
		}
		if claim.item != nil && claim.item.entrance(claim.pa).location != nil {
			claim.item, claim.location = nil, claim.item.room
		}
		claims = append(claims, claim)
	}
	return claims, nil
}

// mayAsk reports whether the caller may learn what holder may do to a. That an
// owner may do anything is no secret. But what the owner of a bound copy may do
// tells of its Rights to the source, and if those are narrowed, where the copy is.
func (x *run) mayAsk(holder *process, a *asset) bool {
	ownsFreely := a.owner == holder && (a.item == nil || a.item.Bound == nil)
	return x.who == holder || x.who == x.operator || ownsFreely || x.may(x.who, mpai.Validate, a, a.item, a.location) ||
		a.location != nil && slices.Contains(a.location.Devices, x.who.id)
}

func (a asked) targets() (targets []*asset) {
	if a.item != nil {
		targets = append(targets, &a.item.asset)
	}
	if a.location != nil {
		targets = append(targets, &a.location.asset)
	}
	return targets
}

func (x *run) validateRights(holder *process, claims []asked) (held []Right, _ *Refusal) {
	for _, claim := range claims {
		for _, a := range claim.targets() {
			if !x.mayAsk(holder, a) {
				return nil, refuse(InsRights, "%s may not ask what %s holds on %s: that takes owning it, or the Right to Validate on it", x.who.id, holder.id, a.id)
			}
		}
	}
	for _, claim := range claims {
		right, holds := x.holds(holder, claim)
		if !holds {
			return nil, notHeld(holder, claim, claim.targets()[0])
		}
		held = append(held, right)
	}
	return held, nil
}

// holds returns the Right by which a claim is true, now and to the end of its window.
func (x *run) holds(holder *process, claim asked) (Right, bool) {
	targets := claim.targets()
	if claim.Verb != May {
		for _, a := range targets {
			if g := a.entry(holder, claim.pa); g != nil && g.active(x.now) && g.bearsOut(claim) {
				return g.right(), true
			}
		}
		return Right{}, false
	}
	held := claim
	held.Level, held.From, held.Until = Internal, time.Time{}, time.Time{}
	for _, a := range targets {
		if !x.may(holder, claim.pa, a, claim.item, claim.where()) || table[claim.pa].ownersOnly && a.owner != holder {
			return Right{}, false
		}
		x.narrow(&held, holder, a)
	}
	return held.on(targets[0], holder).right(), held.Until.IsZero() || !claim.Until.After(held.Until)
}

// where returns the Location that a names or, failing that, its Item's.
func (a asked) where() *location {
	if a.location == nil && a.item != nil {
		return a.item.home
	}
	return a.location
}

// bearsOut reports whether an entry that is in force says what a claim says.
func (g *grant) bearsOut(claim asked) bool {
	targets := claim.targets()
	return g.pa == claim.pa && g.Verb == claim.Verb && (g.Until.IsZero() || !claim.Until.After(g.Until)) &&
		(targets == nil || slices.Contains(targets, g.target) && g.covers(claim.item, claim.location))
}

func notHeld(holder *process, claim asked, a *asset) *Refusal {
	g := claim.on(a, holder)
	return lacking(g.right(), "it is not so that %s %s", holder.id, g.words(true))
}

// validateLicence returns what is left in force of a Licence. One that the caller
// may not ask about gets the same answer as one that was never made.
func (x *run) validateLicence(holder *process, id string, claims []asked) ([]Licence, *Refusal) {
	var grants []*grant
	for g := range holder.held {
		if g.Licence == id && g.confers() && g.active(x.now) && x.may(holder, g.pa, g.target, x.items[g.Only], x.locations[g.Only]) {
			grants = append(grants, g)
		}
	}
	x.weigh(len(holder.held) / lookedAtPerRequest)
	slices.SortFunc(grants, func(a, b *grant) int { return cmp.Compare(a.key(), b.key()) })
	grants = slices.DeleteFunc(grants, func(g *grant) bool { return g.Grantor != x.who.id && !x.mayAsk(holder, g.target) })
	if len(grants) == 0 {
		return nil, refuse(InsRights, "%s holds no Licence %q that is in force and that %s may ask about", holder.id, id, x.who.id)
	}
	for _, claim := range claims {
		if !slices.ContainsFunc(grants, func(g *grant) bool { return g.bearsOut(claim) }) {
			return nil, notHeld(holder, claim, append(claim.targets(), grants[0].target)[0])
		}
	}
	l := Licence{ID: id, Asset: grants[0].target.id, Licensor: grants[0].Grantor, Licensee: holder.id, Final: true}
	for _, g := range grants {
		l.Rights = append(l.Rights, g.right())
	}
	return []Licence{l}, nil
}
