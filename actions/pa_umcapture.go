package actions

import (
	"cmp"
	"slices"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/spatial"
)

// UMCapture is UM-Capture. With an RItem it reports that R-Item's measured pose,
// which is recorded whatever it overlaps. Without one it makes an Item of what
// was captured: of the Content, or with none a live stream, for [Animate].
type UMCapture struct {
	// Location is the U-Location.
	Location string
	RItem    string
	// At is relative to the Location.
	At spatial.Pose

	Content
	// Item, if set, is the ID that the new Item is to have.
	Item string
}

func (*UMCapture) pa() *mpai.PA { return mpai.UMCapture }

func readUMCapture(d *mpai.Document) Action {
	c := &UMCapture{Location: d.Field("ULocation", "ULocationID").ID(), RItem: d.Field("RItemID").ID(), Item: d.Field("ItemID", "Item").ID()}
	if attitude := d.Field("SpatialAttitude", "PointOfView"); attitude.Present() || c.RItem != "" {
		c.At, _ = attitude.Required().Pose()
		if c.RItem == "" {
			c.RItem, c.Item = c.Item, ""
		}
	}
	c.Content = readCaptured(d)
	return c
}

// readCaptured reads Content whose format may be the first of the standard's Qualifiers.
func readCaptured(d *mpai.Document) Content {
	c := readContent(d)
	if list := d.Field("Qualifiers").List(); len(list) > 0 && c.Qualifier == "" && c.hasData() {
		c.Qualifier = readFormat(list[0])
	}
	return c
}

func (c *UMCapture) write(w *mpai.Writer) {
	w.PutOne(1, "Nil", "ULocation", c.Location)
	if c.RItem != "" {
		w.Put(5, "With", mpai.Object{"RItemID": c.RItem, "SpatialAttitude": mpai.SpatialAttitude(c.At, true)})
	}
	c.Content.write(w, 7, "With")
	w.PutOne(9, "With", "ItemID", c.Item)
}

func answerCaptured(r *Response, c *complements) {
	if r.Item != "" {
		c.put(1, "Nil", "Item", r.Item)
	}
}

func (c *UMCapture) decide(x *run) (effect, *Refusal) {
	if r := cmp.Or(x.checkID("ULocation", c.Location), x.checkOptionalID("RItemID", c.RItem), checkPose("SpatialAttitude", c.At), c.checkForm(x)); r != nil {
		return nil, r
	}
	if c.RItem == "" {
		return c.decideData(x)
	} else if c.hasData() || c.Item != "" {
		return nil, refuse(FaultyPA, "a UM-Capture reports the pose of an R-Item or makes an Item, not both")
	}
	it, r := x.findItem(&x.universe, c.RItem)
	named, noLocation := x.findLocation(&x.universe, c.Location)
	if r := cmp.Or(r, noLocation); r != nil {
		return nil, r
	}
	mayClaim := x.mayClaim(it, named)
	if mayClaim && x.needSenses(named) == nil {
		x.inCharge = it
	}
	pose := named.frame.Compose(c.At)
	if home, _ := it.space.locate(it.body, pose); home == nil || !named.holdsMiddleOf(it.body, pose) {
		return nil, refuse(ULocOOR, "the middle of %s would be outside %s", it.id, named.id)
	}
	if r := x.needSenses(named); r != nil {
		return nil, r
	}
	if !mayClaim {
		r = x.need(x.pa, &it.asset, it, named)
	}
	return func(x *run) {
		x.measure(it, pose)
		x.res.Item = it.id
	}, r
}

// mayClaim reports whether the caller needs no Right to an R-Item to say that it
// is in a U-Location. Not just anyone with a sensor may take one from elsewhere.
func (x *run) mayClaim(it *item, named *location) bool {
	if !it.placed {
		return x.serves(named)
	}
	return x.serves(it.home) || x.entitled(x.who, x.pa, &it.home.asset, it, it.home) || x.commanded(x.who, it) || x.serves(named) && it.home.owner == named.owner
}

// serves reports whether the caller is a device of a U-Location.
func (x *run) serves(l *location) bool { return slices.Contains(l.servedBy(), x.who.id) }

// needSenses refuses a caller that is no device of a U-Location, and lacks the Right to the action there.
func (x *run) needSenses(l *location) *Refusal {
	if x.serves(l) && !x.isBarredFrom(x.who, x.pa, &l.asset, x.item, l) {
		return x.needUnbarred()
	}
	return x.need(x.pa, &l.asset, x.item, l)
}

func (c *UMCapture) decideData(x *run) (effect, *Refusal) {
	if err := mpai.CheckID(c.Item, x.limits.IDLength); err != nil && c.Item != "" {
		return nil, refuse(FaultyPA, "ItemID %v", err)
	} else if x.items[c.Item] != nil || x.locations[c.Item] != nil {
		return nil, refuse(IncID, "the ID %s is taken", c.Item).as(IDTaken)
	}
	size, r := c.size(x)
	named, noLocation := x.findLocation(&x.universe, c.Location)
	if r := cmp.Or(r, noLocation); r != nil {
		return nil, r
	}
	if r := x.needSenses(named); r != nil {
		return nil, r
	}
	x.about(&named.asset)
	x.chosenID = c.Item
	return c.Content.decide(x, itemRecord{Captured: named.id}, size)
}
