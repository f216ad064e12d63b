package actions

import (
	"cmp"
	"time"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/spatial"
)

// nearEnough is how far an Item may be from where a request says that it is.
const nearEnough = 0.1

// Move is MM-Move: it takes a placed Item along a path, at once or on time.
// It replaces what is left of any timed path that the Item is on.
type Move struct {
	Item string
	// To is where the move ends, unless there is a Trajectory.
	To spatial.Pose
	// Trajectory is the whole path, from where the Item is.
	Trajectory []spatial.Pose
	// Times, if set, has the moment of each pose of Trajectory, and makes the move
	// hold its path in space and time. They count from Start or, if that is zero,
	// from when the move is accepted.
	Times []time.Duration
	Start time.Time
	// Stop, in place of To, ends a timed path where the Item is.
	Stop bool
	// Walk goes straight to the x and y of To, and follows the ground: up steps and
	// slopes, and down to whatever is below. The Response has where it Reached.
	Walk bool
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
	m.read(d, "MLocationID")
	return m
}

// read reads the path, whose Locations are named under locationKey.
func (m *Move) read(d *mpai.Document, locationKey string) {
	from := d.Field("PointOfView1").Or(d.FieldOf("From", "RQ2", "PointOfView"))
	to := d.Field("PointOfView2").Or(d.FieldOf("To", "RQ3", "PointOfView"))
	m.FromLocation, m.fromView = d.FieldOf("From", "RQ2", locationKey).ID(), from.Get("PointOfViewID").ID()
	m.Location, m.toView = d.FieldOf("To", "RQ3", locationKey).ID(), to.Get("PointOfViewID").ID()
	if from.Get("CartPosition").Present() || from.Present() && m.fromView == "" && m.FromLocation == "" {
		pose, _ := from.Pose()
		m.From = &pose.Position
	}

	end, trajectory := d.Field("SpatialAttitude").Or(to), d.Field("Trajectory")
	var oriented bool
	m.Walk = d.Field("Walk").Bool()
	m.Stop = d.Field("Stop").Bool()
	switch {
	case trajectory.Present():
		p := trajectory.Path()
		m.Trajectory, m.Times, m.Start, oriented = p.Poses, p.Times, p.Start, p.Oriented
		if len(p.Poses) > 0 && end.Get("CartPosition").Or(end.Get("Position")).Present() {
			if pose, _ := end.Pose(); !near(pose, p.Poses[len(p.Poses)-1]) {
				trajectory.Fail("does not end where To says")
			}
		}
	case m.Stop:
		return
	default:
		m.To, oriented = end.Required().Pose()
	}
	m.KeepOrientation = !oriented
}

// near reports whether one pose is near enough to another to be taken for it.
func near(a, b spatial.Pose) bool { return a.Position.Sub(b.Position).Len() <= nearEnough }

func (m *Move) write(w *mpai.Writer) {
	w.PutOne(1, "Nil", "ItemID", m.Item)
	m.writeEnds(w, "MLocationID")
	m.writePath(w, 7)
}

func (m *Move) writeEnds(w *mpai.Writer, locationKey string) {
	from, to := mpai.Object{}.Set(locationKey, m.FromLocation), mpai.Object{}.Set(locationKey, m.Location)
	if m.From != nil {
		from["PointOfView1"] = mpai.PointOfView(spatial.Pose{Position: *m.From}, true)
	}
	if m.Trajectory == nil && !m.Stop {
		to["PointOfView2"] = mpai.PointOfView(m.To, !m.KeepOrientation)
	}
	w.Put(2, "From", from)
	w.Put(3, "To", to)
}

func (m *Move) writePath(w *mpai.Writer, slot int) {
	if m.Trajectory != nil {
		w.PutOne(slot, "With", "Trajectory", mpai.Path{Poses: m.Trajectory, Times: m.Times, Start: m.Start, Oriented: !m.KeepOrientation}.Object())
	}
	if m.Stop {
		w.PutOne(8, "With", "Stop", true)
	}
	if m.Walk {
		w.PutOne(9, "With", "Walk", true)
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
	switch {
	case m.Walk && (m.Stop || m.Trajectory != nil):
		return refuse(FaultyPA, "a Walk goes to To, and has no Trajectory or Stop")
	case m.Stop && m.Trajectory != nil:
		return refuse(FaultyPA, "a move has a Trajectory or Stop, not both")
	case m.Times != nil:
		return cmp.Or(r, m.checkTimes(x))
	}
	return r
}

func (m *Move) decide(x *run) (effect, *Refusal) {
	r := m.check(x, &x.metaverse)
	x.silent = m.Trajectory == nil && !x.timed // a plain step travels as its new pose alone
	return finishMove, r
}

// check decides a move in either space, and sets x.place.
func (m *Move) check(x *run, s *space) *Refusal {
	if r := m.checkForm(x); r != nil {
		return r
	}
	it, r := x.findItem(s, m.Item)
	if r != nil {
		return r
	}
	from, fromErr := x.frameOf(s, m.FromLocation, m.fromView)
	to, toErr := x.frameOf(s, m.Location, m.toView)
	if r := cmp.Or(fromErr, toErr); r != nil {
		return r
	}
	if it.room != nil {
		return refuse(FaultyPA, "%s carries a Location, and cannot be moved; put it elsewhere with MM-Add", it.id)
	}
	if m.Walk {
		return m.checkWalk(x, from, to)
	}
	path, startsThere := m.path(x, to)
	var track spatial.Track
	x.timed = m.Times != nil || it.journey != nil
	if m.Times != nil {
		track, startsThere = m.schedule(x, path[1:])
		path = append(path[:1], track.Poses()...)
	}
	end := path[len(path)-1]
	open := startsThere && len(path) == 2 && x.staysInTheOpen(it.body.Swept(path[0], path[1]))
	if startsThere && !open {
		if r := x.checkRange(it.body, path); r != nil {
			return r
		}
	}
	if to != nil && !to.holdsMiddleOf(it.body, end) {
		return refuse(s.outOfRange, "%s would not end in %s", it.id, to.id)
	}

	x.place = (placement{pose: end, home: it.home, zones: it.zones})
	if !open {
		x.place = it.placement(end)
	}
	if r := x.need(x.pa, &it.asset, it, x.place.home); r != nil {
		return r
	}
	if startsThere {
		atOnce := path
		if track != nil {
			atOnce = path[:2]
		}
		if r := x.checkWay(path, track, open, length(atOnce)); r != nil {
			return r
		}
	}
	if startsThere && x.isBound(it) {
		if r := x.checkGround(path); r != nil {
			return r
		}
	}
	// Only now: before the Rights, this would tell anyone where a hidden Item is.
	if !startsThere || !m.isAtFrom(it, from) {
		return x.notThere()
	}
	if track != nil {
		x.place = x.departure(track)
	}
	return x.checkClash(it.shape(), path, track)
}

func finishMove(x *run) {
	x.untie(x.item)
	x.moveTo(x.item, x.place)
	if x.place.walked && x.sees(x.who, x.item) {
		x.res.Reached = new(x.place.pose)
	}
}

// frameOf returns the Location that a complement names, or nil for the world.
func (x *run) frameOf(s *space, id, view string) (*location, *Refusal) {
	if id != "" {
		return x.findLocation(s, id)
	} else if view == "" {
		return nil, nil
	}
	l, _ := x.findLocation(s, view)
	return l, nil
}

// path returns the move in world coordinates, and whether the Item is at its start.
func (m *Move) path(x *run, frame *location) (path []spatial.Pose, startsThere bool) {
	it := x.item
	path = x.path[:0]
	path = append(path, it.pose)
	switch {
	case m.Stop:
		path = append(path, it.pose)
		frame = nil
	case m.Trajectory == nil:
		path = append(path, m.To)
	default:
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
	return path, it.placed && (m.Trajectory == nil || near(path[0], path[1]))
}

// staysInTheOpen reports whether all that a step sweeps is near no boundary, and
// only in Locations where the caller may move. It then cannot leave the world, lack a
// Right to enter, or change its Location: one search spares most steps three.
func (x *run) staysInTheOpen(bounds spatial.Box) bool {
	it, open := x.item, false
	swept := spatial.Body{bounds}
	it.space.locations.Search(swept[0], func(e *spatial.Entry[*location]) bool {
		l := e.Value
		open = swept.Inside(spatial.Pose{}, l.box, l.frame) && x.may(x.who, x.pa, &l.asset, it, l)
		return open
	})
	return open && len(it.zones) == 1
}

// checkWay checks the Rights that the path needs beyond the one on the Item.
// distance is how much of it counts against a Persona's allowance at once.
func (x *run) checkWay(path []spatial.Pose, track spatial.Track, open bool, distance float64) *Refusal {
	it := x.item
	// Leg by leg, since leaving is free but coming back is not.
	for i := 0; i < len(path)-1 && !open; i++ {
		if r := x.checkLeg(it.body, path[i:i+2]); r != nil {
			return r
		}
	}
	if track != nil {
		if r := x.checkTimedWay(it.body, track); r != nil {
			return r
		}
	}
	if it.Persona {
		return cmp.Or(x.checkPace(track, distance), x.checkSpeed(distance))
	}
	// To push an Item out of one's own land into the street is to place it there.
	entitledTo := func(pa *mpai.PA) bool { return x.entitled(x.who, pa, &it.home.asset, it, it.home) }
	if x.place.home == it.home || !entitledTo(x.pa) && !entitledTo(it.space.adding) {
		x.place.guest = it.Guest
		return nil
	}
	return x.checkGuest(x.pa, it.body)
}

// checkLeg refuses a leg that enters a Location where the caller may not move.
func (x *run) checkLeg(body spatial.Body, leg []spatial.Pose) *Refusal {
	return x.checkEntry(x.item.space.moving, body, leg, func(l *location) bool { return l.holdsPartOf(body, leg[0]) })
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
		return refuse(FaultyPA, "%s is not placed: %s it first", it.id, it.space.adding.Name)
	}
	r := refuse(FaultyPA, "%s is not where the move starts", it.id)
	if x.sees(x.who, it) {
		r.Reached = new(it.pose)
	}
	return r
}
