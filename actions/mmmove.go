package actions

import (
	"cmp"
	"time"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/spatial"
)

const (
	// nearEnough is how far an Item may be from where a request says that it is.
	nearEnough = 0.1
	// speedReserve is how much of max-speed can be saved up, so that steps which
	// the network has bunched together still pass.
	speedReserve = 2 * time.Second
)

// Move is MM-Move: it takes a placed Item along a path, at once.
type Move struct {
	Item string
	// To is where the move ends, unless there is a Trajectory.
	To spatial.Pose
	// Trajectory is the whole path, from where the Item is.
	Trajectory []spatial.Pose
	// KeepOrientation ignores the orientations of To and Trajectory.
	KeepOrientation bool
	// Location, if set, is where the move must end, and the frame of To and Trajectory.
	Location string

	// From, if set, is where the Item must be, to within 10 cm.
	From *spatial.Vec
	// FromLocation is the frame of From. Alone, it is a Location that the Item must be in.
	FromLocation string

	// The IDs of the Points of View, which MPAI's client uses to name Locations.
	fromView, toView string
}

func (*Move) pa() *mpai.PA { return mpai.MMMove }

func readMove(d *mpai.Document) Action {
	m := &Move{Item: d.Field("ItemID", "Item").ID()}
	from := d.Field("PointOfView1").Or(d.FieldOf("From", "RQ2", "PointOfView"))
	to := d.Field("PointOfView2").Or(d.FieldOf("To", "RQ3", "PointOfView"))
	m.FromLocation, m.fromView = d.FieldOf("From", "RQ2", "MLocationID").ID(), from.Get("PointOfViewID").ID()
	m.Location, m.toView = d.FieldOf("To", "RQ3", "MLocationID").ID(), to.Get("PointOfViewID").ID()
	if from.Get("CartPosition").Present() || from.Present() && m.fromView == "" && m.FromLocation == "" {
		pose, _ := from.Pose()
		m.From = &pose.Position
	}

	end, trajectory := d.Field("SpatialAttitude").Or(to), d.Field("Trajectory")
	var oriented bool
	if !trajectory.Present() {
		m.To, oriented = end.Required().Pose()
	} else if m.Trajectory, oriented = trajectory.Path(); end.Get("CartPosition").Or(end.Get("Position")).Present() {
		if pose, _ := end.Pose(); len(m.Trajectory) > 0 && !(length([]spatial.Pose{pose, m.Trajectory[len(m.Trajectory)-1]}) <= nearEnough) {
			trajectory.Fail("does not end where To says")
		}
	}
	m.KeepOrientation = !oriented
	return m
}

func (m *Move) write(w *mpai.Writer) {
	w.PutOne(1, "Nil", "ItemID", m.Item)
	from, to := mpai.Object{}.Set("MLocationID", m.FromLocation), mpai.Object{}.Set("MLocationID", m.Location)
	if m.From != nil {
		from["PointOfView1"] = mpai.PointOfView(spatial.Pose{Position: *m.From}, true)
	}
	if m.Trajectory == nil {
		to["PointOfView2"] = mpai.PointOfView(m.To, !m.KeepOrientation)
	}
	w.Put(2, "From", from)
	w.Put(3, "To", to)
	if m.Trajectory != nil {
		w.PutOne(7, "With", "Trajectory", mpai.Trajectory(m.Trajectory, !m.KeepOrientation))
	}
}

func (m *Move) checkForm(x *run) *Refusal {
	r := cmp.Or(x.checkID("ItemID", m.Item), x.checkOptionalID("MLocationID", m.Location),
		x.checkOptionalID("MLocationID", m.FromLocation), checkPose("To", m.To))
	if m.From != nil {
		r = cmp.Or(r, checkPose("From", spatial.Pose{Position: *m.From}))
	}
	if legs := len(m.Trajectory) - 1; m.Trajectory != nil && (legs < 1 || legs > x.limits.Legs) {
		return refuse(FaultyPA, "the Trajectory has %d legs; it may have from 1 to %d (legs)", max(0, legs), x.limits.Legs)
	}
	for _, pose := range m.Trajectory {
		r = cmp.Or(r, checkPose("the Trajectory", pose))
	}
	return r
}

func (m *Move) decide(x *run) (effect, *Refusal) {
	if r := m.checkForm(x); r != nil {
		return nil, r
	}
	it, r := x.findItem(&x.metaverse, m.Item)
	if r != nil {
		return nil, r
	}
	from, fromErr := x.frameOf(m.FromLocation, m.fromView)
	to, toErr := x.frameOf(m.Location, m.toView)
	if r := cmp.Or(fromErr, toErr); r != nil {
		return nil, r
	}
	path, startsThere := m.path(x, to)
	end := path[len(path)-1]
	open := startsThere && x.staysInTheOpen(path)
	if startsThere && !open {
		if r := x.checkRange(it.body, path); r != nil {
			return nil, r
		}
	}
	if to != nil && !to.holdsMiddleOf(it.body, end) {
		return nil, refuse(MLocOOR, "%s would not end in %s", it.id, to.id)
	}

	if x.place = (placement{pose: end, home: it.home, zones: it.zones}); !open {
		x.place = it.space.placement(it.body, end)
	}
	if r := x.need(mpai.MMMove, &it.asset, it, x.place.home); r != nil {
		return nil, r
	}
	if startsThere {
		if r := x.checkWay(path, open); r != nil {
			return nil, r
		}
	}
	// Only now: before the Rights, this would tell anyone where a hidden Item is.
	if !startsThere || !m.isAtFrom(it, from) {
		return nil, x.notThere()
	}
	return finishMove, x.checkClash(it.body, path)
}

func finishMove(x *run) {
	x.moveTo(x.item, x.place)
	if x.walked > 0 {
		x.item.restedAt = x.restAfter(x.walked)
	}
}

// frameOf returns the M-Location that a complement names, or nil for the world.
func (x *run) frameOf(id, view string) (*location, *Refusal) {
	if id != "" {
		return x.findLocation(&x.metaverse, id)
	}
	if l := x.locations[view]; view != "" && l != nil && !l.Real {
		return l, nil
	}
	return nil, nil
}

// path returns the move in world coordinates, and whether the Item is at its start.
func (m *Move) path(x *run, frame *location) (path []spatial.Pose, startsThere bool) {
	it := x.item
	path = x.path[:0]
	path = append(path, it.pose)
	if m.Trajectory == nil {
		path = append(path, m.To)
	} else {
		path = append(path, m.Trajectory...)
	}
	for i := 1; i < len(path); i++ {
		if frame != nil {
			path[i] = frame.frame.Compose(path[i])
		}
		if m.KeepOrientation {
			path[i].Orientation = it.pose.Orientation
		}
	}
	x.path = path
	return path, it.placed && (m.Trajectory == nil || length(path[:2]) <= nearEnough)
}

// staysInTheOpen reports whether a step comes near no boundary, and only into
// Locations where the caller may move. It then cannot leave the world, lack a
// Right to enter, or change its Location: one search spares most steps three.
func (x *run) staysInTheOpen(path []spatial.Pose) bool {
	if len(path) != 2 {
		return false
	}
	it, open := x.item, false
	swept := spatial.Body{it.body.Swept(path[0], path[1])}
	it.space.locations.Search(swept[0], func(e *spatial.Entry[*location]) bool {
		l := e.Value
		open = swept.Inside(spatial.Pose{}, l.box, l.frame) && x.may(x.who, mpai.MMMove, &l.asset, it, l)
		return open
	})
	return open && len(it.zones) == 1
}

// checkWay checks the Rights that the path needs beyond the one on the Item.
func (x *run) checkWay(path []spatial.Pose, open bool) *Refusal {
	it := x.item
	// Leg by leg, since leaving is free but coming back is not.
	for i := 0; i < len(path)-1 && !open; i++ {
		alreadyIn := func(l *location) bool { return it.body.Reaches(path[i], l.box, l.frame) }
		if r := x.checkEntry(mpai.MMMove, it.body, path[i:i+2], alreadyIn); r != nil {
			return r
		}
	}
	if it.Persona {
		return x.checkSpeed(length(path))
	}
	// To push an Item out of one's own land into the street is to place it there.
	if x.place.home == it.home || !x.entitled(x.who, mpai.MMMove, &it.home.asset) && !x.entitled(x.who, mpai.MMAdd, &it.home.asset) {
		x.place.guest = it.Guest
		return nil
	}
	return x.checkGuest(mpai.MMMove, it.body)
}

func (x *run) checkSpeed(distance float64) *Refusal {
	speed := x.file.MaxSpeed
	if speed == 0 {
		return nil
	}
	owed := min(max(0, x.item.restedAt.Sub(x.now)), speedReserve)
	if left := (speedReserve - owed).Seconds() * speed; distance > left+1e-6 {
		return refuse(InsRights, "%s may go %s now, not %s: max-speed is %s a second", x.item.id, metres(left), metres(distance), metres(speed))
	}
	x.walked = distance
	return nil
}

// restAfter returns when the allowance is full again after walking a distance.
func (x *run) restAfter(distance float64) time.Time {
	owed := min(max(0, x.item.restedAt.Sub(x.now)), speedReserve)
	return x.now.Add(owed + time.Duration(distance/x.file.MaxSpeed*float64(time.Second)))
}

func (m *Move) isAtFrom(it *item, from *location) bool {
	switch {
	case from == nil:
		return m.From == nil || m.From.Sub(it.pose.Position).Len() <= nearEnough
	case m.From != nil && from.frame.Point(*m.From).Sub(it.pose.Position).Len() <= nearEnough:
		return true
	}
	// MPAI's client fills in zeros when it names a Location by a PointOfViewID.
	return (m.From == nil || m.FromLocation == "") && from.holdsMiddleOf(it.body, it.pose)
}

func (x *run) notThere() *Refusal {
	it := x.item
	switch {
	case !it.placed && it.Persona:
		return refuse(FaultyPA, "%s is not in the scene: say hello on a socket, or MM-Add it", it.id)
	case !it.placed:
		return refuse(FaultyPA, "%s is not placed: MM-Add it first", it.id)
	}
	r := refuse(FaultyPA, "%s is not where the move starts", it.id)
	if x.sees(x.who, it) {
		r.Reached = new(it.pose)
	}
	return r
}
