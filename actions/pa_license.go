package actions

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/minstance/minstance/actions/internal/mpai"
)

// License lets an owner grant Rights to an Item or a Location under a Licence.
// A free one holds at once. One with a Price reaches each licensee's inbox as a
// Model Licence, and holds from when its Transaction is paid.
type License struct {
	Asset string
	To    []string
	// Rights are all May. Their windows are the Licence's term.
	Rights []Right
	Price  *Amount
}

// licenceTerms are what a Licence on offer will grant.
type licenceTerms struct {
	ID       string         `cbor:"1,keyasint"`
	Asset    string         `cbor:"2,keyasint"` // its key
	Licensor string         `cbor:"3,keyasint"`
	Entries  []licenceEntry `cbor:"4,keyasint"`
}

// about returns the IDs of its asset and of what it is narrowed to, each once.
func (t *licenceTerms) about() []string {
	ids := []string{t.Asset[1:]}
	for _, e := range t.Entries {
		if e.Grant.Only != "" && !slices.Contains(ids, e.Grant.Only) {
			ids = append(ids, e.Grant.Only)
		}
	}
	return ids
}

type licenceEntry struct {
	Action string        `cbor:"1,keyasint"`
	Grant  grantRecord   `cbor:"2,keyasint"`
	After  time.Duration `cbor:"3,keyasint,omitempty"`
	For    time.Duration `cbor:"4,keyasint,omitempty"`
}

func (*License) pa() *mpai.PA { return mpai.License }

func readLicense(d *mpai.Document) Action {
	licence := d.Field("Licence")
	l := &License{
		Asset:  d.Field("AssetID", "ItemID", "MLocationID").ID(),
		To:     d.Field("LicenseeID").Or(licence.Get("LicenseeID")).IDs(),
		Rights: readRights(d.Field("L-Rights", "Rights").Or(licence.Get("LicenseeRights")).Required()),
		Price:  readAmount(d.Field("Price")),
	}
	if t := readTransaction(licence.Get("Transaction")); t != nil {
		l.Price = cmp.Or(l.Price, t.Amount)
	}
	if spm := d.Field("SPM"); !spm.Get("Settlement").Present() { // one with a Settlement is the service's own
		l.Price = cmp.Or(l.Price, readAmount(spm.Get("OneTime").Get("Price")))
	}
	if spm := readSPM(d.Field("SPM")); spm != nil {
		l.Price = cmp.Or(l.Price, spm.asking)
	}
	term := licence.Get("LicenceDuration").Window()
	for i := range l.Rights {
		if l.Rights[i].window() == (mpai.Window{}) {
			l.Rights[i].setWindow(term)
		}
	}
	return l
}

func (l *License) write(w *mpai.Writer) {
	w.PutOne(1, "Nil", "AssetID", l.Asset)
	w.PutOne(2, "To", "LicenseeID", l.To)
	w.PutOne(3, "With", "L-Rights", modelRights(l.Rights))
	if l.Price != nil {
		w.PutOne(6, "With", "Price", *l.Price)
	}
}

func answerLicense(r *Response, c *complements) {
	var all []mpai.Object
	for _, licence := range r.Licences {
		all = append(all, licence.object(r.instance))
	}
	if len(all) > 0 {
		c.put(1, "With", "Licence", all[0])
	}
	if len(all) > 1 {
		c.put(4, "With", "Licences", all)
	}
}

func (l *License) decide(x *run) (effect, *Refusal) {
	if r := cmp.Or(x.checkID("AssetID", l.Asset), x.checkRecipients("LicenseeID", l.To), x.checkRights("L-Rights", l.Rights)); r != nil {
		return nil, r
	}
	if len(l.Rights) == 0 || l.Price != nil && l.Price.Cmp(Amount{}) < 0 {
		return nil, refuse(FaultyPA, "a Licence needs at least one Right, and a price that is not negative")
	}
	a, r := x.findAsset(l.Asset)
	if r != nil {
		return nil, r
	}
	x.about(a)
	x.asking = l.Price
	licensees := map[*process]struct{}{}
	for _, id := range l.To {
		p, r := x.findProcess(id)
		if r != nil {
			return nil, r
		}
		licensees[p] = struct{}{}
	}
	entries, r := l.entries(x, a)
	count := len(licensees) * len(entries)
	if r = cmp.Or(r, x.needOwner(a), l.checkLicensees(x, licensees, entries), x.checkGrants(x.who, count), x.checkPostage(len(licensees), 512*count)); r != nil {
		return nil, r
	}
	x.weigh(count / deliveriesPerRequest)
	return func(x *run) {
		for _, p := range sortedByID(licensees) {
			l.issue(x, p, &licenceTerms{x.newID("licence"), a.key(), x.who.id, entries})
		}
		if !l.priced() {
			x.revise(a)
		}
	}, nil
}

func (l *License) priced() bool { return l.Price != nil && !l.Price.IsZero() }

func (l *License) entries(x *run, a *asset) (entries []licenceEntry, _ *Refusal) {
	for _, right := range l.Rights {
		wanted, r := x.lookUp(right)
		if r != nil {
			return nil, r
		}
		g := wanted.entries(a, nil)[0]
		switch {
		case g.Verb != May || g.target != a.entrance(g.pa):
			return nil, refuse(FaultyPA, "a Licence gives only May, and only on its asset; use Rights Change for the rest")
		case table[g.pa].ownersOnly:
			return nil, lacking(a.right(g.pa), "only the owner of %s may %s it; that Right cannot be granted", a.id, g.pa.Name)
		}
		if r := x.need(g.pa, a, a.item, x.locations[g.Only]); r != nil && a.owner == x.who {
			return nil, r
		}
		if right.For > 0 {
			g.From, g.Until = time.Time{}, time.Time{}
		}
		entries = append(entries, licenceEntry{g.pa.Name, g.grantRecord, right.After, right.For})
	}
	return entries, nil
}

// checkLicensees sees that a free Licence is no way round a holder's consent.
func (l *License) checkLicensees(x *run, licensees map[*process]struct{}, entries []licenceEntry) *Refusal {
	for _, p := range sortedByID(licensees) {
		if p == x.subject.owner {
			return refuse(InsRights, "%s owns %s, and needs no Licence", p.id, x.subject.id)
		}
		for _, e := range entries {
			pa := mpai.RightNamed(e.Action)
			old := x.subject.entrance(pa).entry(p, pa)
			if !l.priced() && old != nil && old.vetoes(x.who, x.now) {
				return refuse(InsRights, "%s already holds %s on %s; change that with Rights Change", p.id, e.Action, x.subject.id)
			}
		}
	}
	return nil
}

func (l *License) issue(x *run, licensee *process, terms *licenceTerms) {
	var licence Licence
	life, verb := x.limits.MessageTime, "grants"
	if l.priced() {
		life, verb = x.limits.LicenceTime, "offers for "+x.money(*l.Price)
		b := x.storeBill(billRecord{Payer: licensee.id, Amount: *l.Price, Expires: x.now.Add(life).UTC(), Licence: terms})
		licence = x.licenceOf(b, x.subject)
	} else {
		licence = x.grantLicence(terms, x.subject, licensee, false)
	}
	var names []string
	for _, e := range terms.Entries {
		names = append(names, e.Action)
	}
	text := fmt.Sprintf("%s %s a Licence to %s on %s", x.who.id, verb, strings.Join(names, ", "), x.subject.id)
	x.post(Message{Text: text, Licence: &licence}, x.who, life, []*process{licensee})
	x.res.Licences = append(x.res.Licences, licence)
}

// licenceOf describes the Licence that a bill is for.
func (w *World) licenceOf(b *bill, a *asset) Licence {
	terms := b.Licence
	l := Licence{ID: terms.ID, Asset: a.id, Licensor: terms.Licensor, Licensee: b.Payer, Final: b.State != billOpen}
	l.Transaction = &Transaction{ID: b.id, Asset: a.id, Payer: b.Payer, Payee: terms.Licensor, Amount: new(b.Amount), Currency: w.file.Currency, Final: l.Final}
	for _, e := range terms.Entries {
		r := (&grant{target: a.entrance(mpai.RightNamed(e.Action)), pa: mpai.RightNamed(e.Action), grantRecord: e.Grant}).right()
		r.Level, r.After, r.For = Acquired, e.After, e.For
		l.Rights = append(l.Rights, r)
	}
	return l
}

func (w *World) grantLicence(terms *licenceTerms, a *asset, licensee *process, paid bool) Licence {
	l := Licence{ID: terms.ID, Asset: a.id, Licensor: terms.Licensor, Licensee: licensee.id, Final: true}
	for _, e := range terms.Entries {
		g := &grant{target: a.entrance(mpai.RightNamed(e.Action)), holder: licensee, pa: mpai.RightNamed(e.Action), grantRecord: e.Grant}
		g.Grantor, g.Licence, g.Paid = terms.Licensor, terms.ID, paid
		if e.For > 0 {
			g.From = w.now.Add(e.After).UTC()
			g.Until = g.From.Add(e.For)
		}
		if paid {
			g.Level = Acquired
		} else if a.location != nil || a.item.room != nil { // a guest never gains a veto over the house
			g.Controllers = []string{terms.Licensor}
		}
		w.give(g)
		l.Rights = append(l.Rights, g.right())
	}
	return l
}

// decideLicence decides paying for a Licence on offer.
func (t *Transact) decideLicence(x *run, b *bill) (effect, *Refusal) {
	a, licensor := x.assetByKey(b.Licence.Asset), x.processes[b.Licence.Licensor]
	if a == nil || b.State == billOpen && a.owner != licensor {
		return nil, refuse(InsRights, "%s no longer owns what the Licence is for", licensor.id)
	}
	x.about(a)
	answer := func(x *run) {
		x.receipt(b.id, a.id, licensor.id, b.Amount)
		x.res.Licences = []Licence{x.licenceOf(b, a)}
	}
	if b.State != billOpen {
		return answer, nil
	}
	for _, e := range b.Licence.Entries {
		// Or an offer made earlier would lift a later bar.
		pa := mpai.RightNamed(e.Action)
		if old := a.entrance(pa).entry(x.who, pa); old != nil && old.bars() {
			return nil, lacking(a.right(old.pa), "%s has since been barred from %s on %s", x.who.id, e.Action, a.id)
		} else if (&grant{grantRecord: e.Grant}).ended(x.now) {
			return nil, refuse(InsRights, "the term of the Licence %s is over", b.Licence.ID)
		}
	}
	return func(x *run) {
		x.transfer(x.who, licensor, b.Amount, "Licence on "+a.id, b.id)
		x.setBillState(b, billSpent)
		granted := x.grantLicence(b.Licence, a, x.who, true)
		x.revise(a)
		answer(x)
		x.res.Licences[0].Rights = granted.Rights
	}, t.checkPrice(x, b.Amount)
}
