package actions

import (
	"cmp"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/spatial"
)

// MUAdd is MU-Add: it places an R-Item in a U-Location. It becomes a [Command] to
// the devices there, if there are any.
type MUAdd struct {
	RItem    string
	Location string
	// At is relative to the Location.
	At spatial.Pose
}

func (*MUAdd) pa() *mpai.PA { return mpai.MUAdd }

func readMUAdd(d *mpai.Document) Action {
	a := &MUAdd{RItem: d.Field("RItemID", "ItemID").ID(), Location: d.Field("ULocationID", "ULocation").ID()}
	a.At, _ = d.Field("SpatialAttitude", "PointOfView").Required().Pose()
	return a
}

func (a *MUAdd) write(w *mpai.Writer) {
	w.PutOne(1, "Nil", "RItemID", a.RItem)
	w.PutOne(2, "At", "ULocationID", a.Location)
	w.PutOne(3, "With", "SpatialAttitude", mpai.SpatialAttitude(a.At, true))
}

func (a *MUAdd) decide(x *run) (effect, *Refusal) {
	if r := cmp.Or(x.checkID("RItemID", a.RItem), x.checkID("ULocationID", a.Location), checkPose("SpatialAttitude", a.At)); r != nil {
		return nil, r
	}
	if _, r := x.findItem(&x.universe, a.RItem); r != nil {
		return nil, r
	}
	named, r := x.findLocation(&x.universe, a.Location)
	if r != nil {
		return nil, r
	}
	place, r := x.decidePlacing(named, a.At)
	return func(x *run) {
		x.order(named, x.place.pose, nil)
		place(x)
	}, cmp.Or(r, x.engage(0, named))
}
