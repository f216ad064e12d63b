package actions

import (
	"cmp"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/spatial"
)

// MUMove is MU-Move: a [Move] of an R-Item among U-Locations. It becomes a
// [Command] to the devices of those where it starts and ends.
type MUMove struct{ Move }

func (*MUMove) pa() *mpai.PA { return mpai.MUMove }

func readMUMove(d *mpai.Document) Action {
	m := &MUMove{Move{Item: d.Field("RItemID", "ItemID").ID()}}
	m.read(d, "ULocationID")
	frame := d.Field("ULocation").Or(d.FieldOf("With", "RQ4", "ULocationID")).ID()
	m.Location = cmp.Or(m.Location, frame)
	if m.From != nil {
		m.FromLocation = cmp.Or(m.FromLocation, frame)
	}
	return m
}

func (m *MUMove) write(w *mpai.Writer) {
	w.PutOne(1, "Nil", "RItemID", m.Item)
	m.writeEnds(w, "ULocationID")
	m.writePath(w, 5)
}

func (m *MUMove) decide(x *run) (effect, *Refusal) {
	if it := m.underWay(x); it != nil {
		return m.decideStop(x, it)
	}
	if r := m.check(x, &x.universe); r != nil {
		return nil, r
	}
	it, way := x.item, x.place.track
	if way == nil {
		for _, pose := range x.path {
			way = append(way, spatial.Waypoint{Pose: pose})
		}
	}
	end := way.End().Pose
	there, _ := it.space.locate(it.body, end)
	return func(x *run) {
		x.order(there, end, way)
		finishMove(x)
	}, x.engage(len(way), it.home, there)
}
