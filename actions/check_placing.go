package actions

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/spatial"
)

// This file has the checks that adding, moving and resizing share.

// decideAdd checks putting x.item, with a shape, at a pose in the world that is in
// the Location named, under the Rights to do pa there. It sets x.place.
func (x *run) decideAdd(pa *mpai.PA, shape spatial.Shape, pose spatial.Pose, named *location) *Refusal {
	it, body, path := x.item, shape.Body, []spatial.Pose{pose}
	var covered []string
	if x.pa == mpai.PropertyChange { // it stays where it is
		covered = it.Covered
	}
	home, zones := it.space.locate(body, pose, covered...)
	x.place = placement{pose: pose, home: home, zones: zones, anew: covered == nil}
	if r := x.need(x.pa, &it.asset, it, x.place.home); r != nil {
		return r
	}
	if r := x.need(pa, &named.asset, it, named); r != nil {
		return r
	}
	exempt := func(l *location) bool { return named.within(l) || slices.Contains(covered, l.id) }
	if r := x.checkEntry(pa, body, path, exempt); r != nil {
		return r
	}
	if r := x.checkGuest(pa, body); r != nil {
		return r
	}
	if x.isBound(it) && !isUpright(pose) && !x.mayFly(it, pose) {
		return x.grounded(pose, 0)
	}
	if x.pa == mpai.PropertyChange && it.journey != nil {
		return x.checkSweep(shape, path) // it does not stay here
	}
	return x.checkClash(shape, path, nil)
}

// decidePlacing decides MM-Add or MU-Add of x.item at a pose in the Location's frame.
func (x *run) decidePlacing(named *location, local spatial.Pose) (effect, *Refusal) {
	it, pose := x.item, named.frame.Compose(local)
	if it.Persona && x.spawn == nil {
		return nil, refuse(FaultyPA, "this world has no Personas now")
	}
	if !it.body.Inside(pose, named.box, named.frame) {
		return nil, x.sticksOut(it.body, pose, named)
	}
	place := func(x *run) {
		x.setPlacer(x.item, x.who)
		x.putAt(x.item, x.place)
	}
	if it.room == nil {
		return place, x.decideAdd(x.pa, it.shape(), pose, named)
	}
	if r := roomFits(it.id, it.room.box, named, pose); r != nil {
		return nil, r
	}
	path := []spatial.Pose{pose}
	exempt := func(l *location) bool { return named.within(l) || l == it.room }
	return place, cmp.Or(x.checkRoom(named, pose), x.checkEntry(x.pa, it.body, path, exempt), x.checkClash(it.shape(), path, nil))
}

func (x *run) sticksOut(body spatial.Body, pose spatial.Pose, l *location) *Refusal {
	if !x.sees(x.who, x.item) { // by how much would tell its size, and for a resize its place
		return refuse(l.space.outOfRange, "%s would stick out of its Location", x.item.id)
	}
	return refuse(l.space.outOfRange, "%s would stick out of %s by %s", x.item.id, l.id, metres(overhang(body, pose, l)))
}

// overhang returns how far body reaches beyond l.
func overhang(body spatial.Body, pose spatial.Pose, l *location) float64 {
	bounds := body.Bounds(l.frame.Relative(pose))
	below, above := l.box.Min.Sub(bounds.Min), bounds.Max.Sub(l.box.Max)
	return max(below.X, below.Y, below.Z, above.X, above.Y, above.Z)
}

// checkRange refuses a path on which the body leaves its space.
func (x *run) checkRange(body spatial.Body, path []spatial.Pose) *Refusal {
	s := x.item.space
	leaves, err := s.extent.Leaves(body, path, &x.budget)
	if err != nil {
		return x.tooIntricate()
	} else if leaves {
		return refuse(s.outOfRange, "%s would leave the world", x.item.id)
	}
	return nil
}

// checkEntry refuses a path that takes the body into a Location where the caller may not do pa.
func (x *run) checkEntry(pa *mpai.PA, body spatial.Body, path []spatial.Pose, exempt func(*location) bool) *Refusal {
	isClosed := func(l *location) bool { return !x.may(x.who, pa, &l.asset, x.item, l) && !exempt(l) }
	hit, err := x.item.space.locations.Sweep(body, path, &x.budget, isClosed)
	if err != nil {
		return x.tooIntricate()
	} else if hit != nil {
		return x.need(pa, &hit.Value.asset, x.item, hit.Value)
	}
	// A sweep misses a body as thin as the tolerance that lies on the floor, and yet it is inside.
	size := body.Bounds(spatial.Pose{}).Size()
	if min(size.X, size.Y, size.Z) > touchMargin {
		return nil
	}
	home, _ := x.item.space.locate(body, path[len(path)-1])
	for l := home; l != nil; l = l.parent {
		if isClosed(l) {
			return x.need(pa, &l.asset, x.item, l)
		}
	}
	return nil
}

// checkGuest applies the caps on what a Process places by `public` alone.
func (x *run) checkGuest(pa *mpai.PA, body spatial.Body) *Refusal {
	it, home := x.item, x.place.home
	if it.Persona || home == nil || x.entitled(x.who, pa, &home.asset, it, home) {
		return nil
	}
	x.place.guest = x.who.id
	size := body.Bounds(spatial.Pose{}).Size()
	if edge := max(size.X, size.Y, size.Z); edge > x.limits.PublicItemSize+spatial.Tolerance {
		return lacking(home.right(pa), "%s is %s long; without a Right to %s the limit is %s (public-item-size)",
			it.id, metres(edge), home.id, metres(x.limits.PublicItemSize)).as(PublicLimit)
	}
	if it.Guest == x.who.id {
		return nil
	}
	return x.checkGuestCount(home.right(pa))
}

// checkGuestCount refuses the caller one more Item in a public Location, if it has all it may.
func (x *run) checkGuestCount(missing Right) *Refusal {
	if x.who.guestItems >= x.limits.PublicItems {
		return lacking(missing, "%s has %d Items in public Locations, which is the limit (public-items)", x.who.id, x.who.guestItems).as(PublicLimit)
	}
	return nil
}

func (x *run) tooIntricate() *Refusal {
	return refuse(FaultyPA, "checking %s takes more work than one request may (sweep-work); use fewer boxes or legs", x.item.id)
}

func length(path []spatial.Pose) (total float64) {
	for i := 1; i < len(path); i++ {
		total += path[i].Position.Sub(path[i-1].Position).Len()
	}
	return total
}

// metres writes a length to the millimetre.
func metres(length float64) string {
	return strconv.FormatFloat(math.Round(length*1000)/1000, 'f', -1, 64) + " m"
}

// overlapping returns the obstacles that count and stand where a shape would be at pose, by ID.
func (s *space) overlapping(shape spatial.Shape, pose spatial.Pose, budget *spatial.Budget, counts func(*item) bool) (found []*item) {
	for {
		hit, _ := s.bodies.SweepShape(shape, []spatial.Pose{pose}, budget, func(it *item) bool { return counts(it) && !slices.Contains(found, it) })
		if hit == nil {
			return found
		}
		found = append(found, hit.Value)
	}
}

func unlimited() *spatial.Budget { return new(spatial.Budget(math.MaxInt32)) }
