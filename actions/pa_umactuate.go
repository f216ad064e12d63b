package actions

import (
	"cmp"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/internal/records"
	"github.com/minstance/minstance/spatial"
)

// UMActuate is UM-Actuate: it ties an R-Item to a twin in an M-Location, which
// then follows it. Without an RItem it places an Item of what is captured, as
// [UMCapture] and then [Add] would.
type UMActuate struct {
	// Source is the U-Location, and Location the M-Location.
	Source, Location string
	RItem            string
	// Twin is the Item to tie. Without one a new one is made, in the R-Item's
	// likeness and not solid.
	Twin string
	// At is where the twin starts, relative to the Location. Without it, the twin
	// stands in the Location as the R-Item does in the Source.
	At *spatial.Pose
	Content
}

func (*UMActuate) pa() *mpai.PA { return mpai.UMActuate }

func readUMActuate(d *mpai.Document) Action {
	a := &UMActuate{
		Source: d.Field("ULocation", "ULocationID").ID(), Location: d.Field("MLocation", "MLocationID").ID(),
		RItem: d.Field("RItemID").ID(), Twin: d.Field("ItemID", "Item").ID(), Content: readCaptured(d),
	}
	if attitude := d.Field("SpatialAttitude", "PointOfView"); attitude.Present() {
		pose, _ := attitude.Pose()
		a.At = &pose
	}
	return a
}

func (a *UMActuate) write(w *mpai.Writer) {
	w.PutOne(1, "Nil", "ULocation", a.Source)
	w.PutOne(3, "At", "MLocation", a.Location)
	if a.At != nil {
		w.PutOne(4, "With", "SpatialAttitude", mpai.SpatialAttitude(*a.At, true))
	}
	a.writeAt(w, 7, "With", 9)
	w.Put(10, "With", mpai.Object{}.Set("RItemID", a.RItem).Set("ItemID", a.Twin))
}

func (a *UMActuate) decide(x *run) (effect, *Refusal) {
	at := *cmp.Or(a.At, &spatial.Pose{})
	r := cmp.Or(x.checkID("ULocation", a.Source), x.checkID("MLocation", a.Location), x.checkOptionalID("RItemID", a.RItem),
		x.checkOptionalID("ItemID", a.Twin), checkPose("SpatialAttitude", at), a.checkForm(x))
	if r == nil && (a.RItem == "" && a.Twin != "" || a.RItem != "" && a.hasData()) {
		r = refuse(FaultyPA, "a UM-Actuate has an RItemID, and perhaps the ItemID of its twin; or else Data")
	}
	var original, twin *item
	if r == nil && a.RItem != "" {
		original, r = x.findItem(&x.universe, a.RItem)
	}
	if r == nil && a.Twin != "" {
		twin, r = x.findItem(&x.metaverse, a.Twin)
	}
	source, noSource := x.findLocation(&x.universe, a.Source)
	target, noTarget := x.findLocation(&x.metaverse, a.Location)
	if r := cmp.Or(r, noSource, noTarget); r != nil {
		return nil, r
	}
	if original == nil {
		return a.decideCapture(x, source, target, at)
	}
	x.item = original
	if r := cmp.Or(x.needSenses(source), x.needOriginal(original, source)); r != nil {
		return nil, r
	}
	if original.placed && !x.mayMirror(original) {
		return nil, lacking(original.right(x.pa), "%s lacks the Right to %s on %s", x.who.id, x.pa.Name, original.id)
	}
	// That an R-Item is not placed is no more for a stranger to know than where it is.
	if original.placed {
		x.inCharge = original
	}
	if !original.placed || !source.holdsMiddleOf(original.body, original.pose) {
		return nil, refuse(ULocOOR, "%s is not in %s", original.id, source.id)
	}
	x.item = cmp.Or(twin, original)
	t := &tie{RItem: original.id, Maker: x.who.id, Source: source.id, Target: target.id, Anchor: records.PoseOf(source.frame), At: records.PoseOf(at)}
	if a.At != nil {
		t.Anchor = records.PoseOf(original.pose)
	}
	return a.decideTie(x, original, twin, t)
}

// needOriginal refuses a caller that may not have an R-Item followed.
func (x *run) needOriginal(original *item, source *location) *Refusal {
	if x.serves(source) || source.owner == x.who {
		return nil
	}
	return x.need(mpai.UMActuate, &original.asset, original, source)
}

// mayMirror reports whether the caller may show where an R-Item is now. To have the
// use of one U-Location is not to see into a private one inside it.
func (x *run) mayMirror(original *item) bool {
	return x.sees(x.who, original) || !original.Imperceptible && !original.Hidden && x.maySense(original.home)
}

// maySense reports whether the caller may show what is in a U-Location.
func (x *run) maySense(l *location) bool {
	return l.audience.Includes(x.who.id) || x.needSenses(l) == nil
}

func (a *UMActuate) decideTie(x *run, original, twin *item, t *tie) (effect, *Refusal) {
	record := itemRecord{
		assetRecord: assetRecord{Name: cmp.Or(a.Name, original.Name, original.id)},
		Body:        records.BodyOf(original.body), Colour: original.Colour, Ghost: true,
	}
	var r *Refusal
	switch {
	case twin != nil && (twin.Persona || twin.room != nil):
		return nil, refuse(InsRights, "%s cannot be a twin: it is a Persona, or carries a Location", twin.id)
	case len(x.twins[original.id]) >= x.limits.Twins && (twin == nil || twin.Tie == nil || twin.Tie.RItem != original.id):
		return nil, refuse(InsRights, "%s has %d twins, which is the limit (twins)", original.id, x.limits.Twins)
	case twin == nil:
		r = x.checkRoomForItem(record.size())
	}
	_, blocked := x.asAdding(cmp.Or(twin, x.sketch(record)), x.who).decidePlacing(x.locations[t.Target], t.local(original.pose))
	return func(x *run) {
		if twin == nil {
			x.makeItem(record, &product{})
			twin = x.item
		}
		x.tie(twin, t)
		x.res.Item = twin.id
	}, cmp.Or(blocked, r)
}

func (a *UMActuate) decideCapture(x *run, source, target *location, at spatial.Pose) (effect, *Refusal) {
	size, r := a.size(x)
	if r = cmp.Or(r, x.needSenses(source), x.need(mpai.MMAdd, &target.asset, nil, target)); r != nil {
		return nil, r
	}
	x.about(&source.asset)
	create, r := a.Content.decide(x, itemRecord{Captured: source.id, Ghost: true}, size)
	if create == nil {
		return nil, r
	}
	y := x.asAdding(x.sketch(*x.made), x.who)
	_, r = y.decidePlacing(target, at)
	return func(x *run) {
		create(x)
		x.putAt(x.item, y.place)
	}, r
}

// sketch stands for an Item of the caller's that is yet to be made.
func (x *run) sketch(record itemRecord) *item {
	it := &item{asset: asset{id: "the new Item", owner: x.who}, itemRecord: record, space: &x.metaverse}
	it.item, it.body = it, x.bodyOf(it, nil)
	return it
}
