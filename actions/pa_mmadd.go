package actions

import (
	"cmp"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/spatial"
)

// Add is MM-Add: it places an Item in an M-Location, with no sweep from where it was.
type Add struct {
	Item     string
	Location string
	// At is relative to the Location.
	At spatial.Pose
	// Return, for a Persona, puts it where a hello would. At is then ignored.
	Return bool
	// Spawn, for the caller's Persona, puts it at the spawn from wherever it is. It
	// needs no Right and is never priced. Location and At are then ignored.
	Spawn bool
	// Perceptible, if set, changes whether others perceive the Item.
	Perceptible *bool
}

func (*Add) pa() *mpai.PA { return mpai.MMAdd }

func readAdd(d *mpai.Document) Action {
	a := &Add{Item: d.Field("Item", "ItemID").ID(), Location: d.Field("MLocationID", "MLocation").ID()}
	if attitude := d.Field("SpatialAttitude", "PointOfView"); attitude.Present() {
		a.At, _ = attitude.Pose()
	} else {
		a.Return = true
	}
	a.Spawn = d.Field("Spawn").Bool()
	if v := d.Field("PerceptibilityState", "PerceptibilityStatus"); v.Present() {
		a.Perceptible = new(v.Bool())
	}
	return a
}

func (a *Add) write(w *mpai.Writer) {
	w.PutOne(1, "Nil", "Item", a.Item)
	w.PutOne(2, "At", "MLocationID", a.Location)
	if !a.Return && !a.Spawn {
		w.PutOne(3, "With", "SpatialAttitude", mpai.SpatialAttitude(a.At, true))
	}
	if a.Perceptible != nil {
		w.PutOne(4, "With", "PerceptibilityState", map[bool]int{true: 1}[*a.Perceptible])
	}
	if a.Spawn {
		w.PutOne(7, "With", "Spawn", true)
	}
}

func (a *Add) decide(x *run) (effect, *Refusal) {
	if a.Spawn {
		return a.decideSpawn(x)
	}
	checkLocation := x.checkID
	if a.Return {
		checkLocation = x.checkOptionalID
	}
	if r := cmp.Or(x.checkID("Item", a.Item), checkLocation("MLocationID", a.Location), checkPose("SpatialAttitude", a.At)); r != nil {
		return nil, r
	}
	if a.Return && a.Item != x.who.Persona {
		return nil, refuse(FaultyPA, "SpatialAttitude is missing; only your own Persona can be added without one")
	}
	it, r := x.findItem(&x.metaverse, a.Item)
	if r != nil {
		return nil, r
	}
	named, r := x.frameOf(&x.metaverse, a.Location, "")
	if r != nil {
		return nil, r
	}
	var place effect
	// Once a Persona has been somewhere, `public` does not let it jump.
	if a.Return || it.saved && !x.entitled(x.who, mpai.MMAdd, &named.asset, it, named) {
		place, r = a.decideReturn(x, named)
	} else {
		place, r = x.decidePlacing(named, a.At)
	}
	if r != nil {
		return nil, r
	}
	if a.Perceptible == nil || *a.Perceptible != it.Imperceptible {
		return a.finish(place), nil
	}
	r = x.need(mpai.PropertyChange, &it.asset, it, x.place.home)
	if r == nil && *a.Perceptible && it.placed && x.place.pose == it.pose { // a return is not checked as an add is
		r = x.checkAppearing()
	}
	return a.finish(place), r
}

// decideSpawn decides the way out of any trap. Nothing that another Process does can
// make it fail, short of filling the world.
func (a *Add) decideSpawn(x *run) (effect, *Refusal) {
	if r := x.checkID("Item", a.Item); r != nil {
		return nil, r
	}
	if x.spawn == nil || a.Item != x.who.Persona {
		return nil, refuse(FaultyPA, "Spawn is only for your own Persona")
	}
	it, r := x.findItem(&x.metaverse, a.Item)
	if r != nil {
		return nil, r
	}
	if x.now.Before(x.who.spawnsFrom) {
		r := refuse(InsRights, "%s may go to the spawn once in %v (spawn-time)", it.id, x.limits.SpawnTime).as(TooSoon)
		r.When = x.who.spawnsFrom.UTC()
		return nil, r
	}
	x.free = true
	if x.needsClearing(it) {
		return a.finish(clearAndSpawn), nil
	}
	place, found := x.escapePlace(it)
	if !found {
		return nil, x.spawnFull()
	}
	x.place = place
	return a.finish(finishSpawn), nil
}

func finishSpawn(x *run) {
	x.who.spawnsFrom = x.now.Add(x.limits.SpawnTime)
	x.putAt(x.item, x.place)
	x.res.Reached = new(x.place.pose)
}

// clearAndSpawn can look for a place only once there is room.
func clearAndSpawn(x *run) {
	x.clearSpawn(x.item)
	place, found := x.escapePlace(x.item)
	if !found {
		x.res.Note = "the spawn was cleared, but has no free place yet; try again"
		return
	}
	x.place = place
	finishSpawn(x)
}

func (a *Add) finish(place effect) effect {
	return func(x *run) {
		it := x.item
		x.untie(it)
		if a.Perceptible != nil {
			it.Imperceptible = !*a.Perceptible
			x.save(&it.asset)
		}
		place(x)
		if it.Persona {
			x.keepPresent(it.owner, x.limits.IdleTime)
		}
	}
}

// decideReturn decides putting a Persona back where it was, or at the spawn.
func (a *Add) decideReturn(x *run, named *location) (effect, *Refusal) {
	it := x.item
	if x.spawn == nil {
		return nil, refuse(FaultyPA, "this world has no Personas now")
	}
	var asked spatial.Pose
	if !a.Return {
		asked = named.frame.Compose(a.At)
		if !it.body.Inside(asked, named.box, named.frame) {
			return nil, x.sticksOut(it.body, asked, named)
		}
	}
	if r := x.need(mpai.MMAdd, &it.asset, it, named); r != nil {
		return nil, r
	}
	if !a.Return && !near(asked, it.pose) {
		r := lacking(named.right(mpai.MMAdd), "%s may not teleport: it walks with MM-Move, and MM-Add only brings it back to where it was", it.id)
		if x.sees(x.who, it) {
			r.Reached = new(it.pose)
		}
		return nil, r
	}
	place, found := x.arrival(it)
	switch {
	case !found:
		return nil, x.spawnFull()
	case a.Return && named != nil && !named.holdsMiddleOf(it.body, place.pose):
		return nil, refuse(MLocOOR, "without a SpatialAttitude, %s would not arrive in %s", it.id, named.id)
	}
	x.place = place
	return func(x *run) { x.putAt(x.item, x.place) }, nil
}
