package actions

import (
	"cmp"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/internal/records"
	"github.com/minstance/minstance/spatial"
)

// MUActuate is MU-Actuate: it has a U-Location's devices render an Item or an
// M-Location there. The response's Item and Command are the ID of the [Command].
type MUActuate struct {
	// Item or Scene, which is an M-Location, is what to render.
	Item, Scene string
	// Location is the U-Location.
	Location string
	// Type says what to render it as, in words that the devices know.
	Type string
	// At is relative to the Location.
	At spatial.Pose
}

func (*MUActuate) pa() *mpai.PA { return mpai.MUActuate }

func readMUActuate(d *mpai.Document) Action {
	a := &MUActuate{
		Item: d.Field("ItemID", "Item").ID(), Scene: d.Field("MLocation", "MLocationID").ID(),
		Location: d.Field("ULocation", "ULocationID").ID(), Type: d.Field("RItemType").Text(),
	}
	if attitude := d.Field("SpatialAttitude", "PointOfView"); attitude.Present() {
		a.At, _ = attitude.Pose()
	}
	return a
}

func (a *MUActuate) write(w *mpai.Writer) {
	w.PutOne(1, "Nil", "ItemID", a.Item)
	w.PutOne(2, "Nil", "MLocation", a.Scene)
	w.PutOne(3, "At", "ULocation", a.Location)
	w.PutOne(4, "With", "RItemType", a.Type)
	w.PutOne(5, "With", "SpatialAttitude", mpai.SpatialAttitude(a.At, true))
}

func answerMUActuate(r *Response, c *complements) {
	answerCommand(r, c)
	if r.Item != "" {
		c.put(1, "Nil", "RItem", r.Item)
	}
}

func (a *MUActuate) decide(x *run) (effect, *Refusal) {
	r := cmp.Or(x.checkID("ItemID or MLocation", cmp.Or(a.Item, a.Scene)), x.checkOptionalID("MLocation", a.Scene),
		x.checkID("ULocation", a.Location), x.checkOptionalID("RItemType", a.Type), checkPose("SpatialAttitude", a.At))
	if r == nil && a.Item != "" {
		_, r = x.findItem(&x.metaverse, a.Item)
	}
	scene, noScene := x.frameOf(&x.metaverse, a.Scene, "")
	named, noLocation := x.findLocation(&x.universe, a.Location)
	if r := cmp.Or(r, noScene, noLocation); r != nil {
		return nil, r
	}
	pose := named.frame.Compose(a.At)
	switch it := x.item; {
	case !named.holdsPoint(pose.Position):
		return nil, refuse(ULocOOR, "the SpatialAttitude is outside %s", named.id)
	case it != nil && !x.sees(x.who, it):
		return nil, refuse(InsRights, "%s may not see %s", x.who.id, it.id)
	case scene != nil && !scene.audience.Includes(x.who.id):
		return nil, lacking(scene.right(mpai.MMMove), "%s may not enter %s", x.who.id, scene.id)
	case it != nil:
		r = x.need(x.pa, &it.asset, it, named)
	default:
		x.about(&named.asset)
	}
	return func(x *run) {
		x.issue(commandRecord{Location: named.id, Item: a.Item, Scene: a.Scene, Type: a.Type, Pose: records.PoseOf(pose)})
		x.res.Item = x.res.Command
	}, cmp.Or(r, x.need(x.pa, &named.asset, x.item, named), x.engage(0, named))
}
