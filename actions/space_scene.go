package actions

import (
	"github.com/minstance/minstance/actions/internal/records"
	"github.com/minstance/minstance/spatial"
)

// This file puts Items in the scene and takes them out. What it does has been checked.

// placement is where an Item is to be.
type placement struct {
	pose  spatial.Pose
	home  *location
	zones []string
	guest string
	track spatial.Track // if set, it sets out from pose on this
	mover *process      // who sent it on the track, or who places its room
	// distance is what getting there costs of a Persona's allowance.
	distance float64
	// anew means that it is added there, and is in every Location around it.
	anew bool
	// offTracks means that no held path comes near.
	offTracks bool
	// A Walk has found what it stands on already.
	walked bool
	stand  spatial.Stand[*item]
}

// placement returns where the Item would be after a move to pose.
func (it *item) placement(pose spatial.Pose) placement {
	home, zones := it.space.locate(it.body, pose, it.Covered...)
	return placement{pose: pose, home: home, zones: zones}
}

// putAt places an Item, or places it anew, with no check.
func (w *World) putAt(it *item, p placement) {
	w.closeRoom(it)
	w.lift(it)
	w.settleAt(it, p)
	if it.Hidden {
		it.Hidden, it.HiddenAt = false, nil
		w.save(&it.asset)
	}
	if p.track != nil {
		it.journey = &journey{track: p.track, mover: p.mover}
		w.log.Put(records.PathTable, it.id, it.journey.record())
	}
	w.enterScene(it)
	if it.room != nil {
		w.openRoom(it, p.mover)
	}
	w.lead(it)
}

// enterScene makes an Item present at its pose, or on its journey.
func (w *World) enterScene(it *item) {
	it.placed, it.saved = true, it.Persona
	w.forgetWayOut(it)
	if it.journey != nil {
		w.setOut(it)
	} else {
		it.obstacle = w.obstructs(it)
		it.entry = w.indexOf(it).AddShape(it.id, it, it.shape(), it.pose)
	}
	if it.Persona {
		w.present[it] = struct{}{}
		w.watchTracks(it)
	}
	if w.isBound(it) {
		w.feelGround(it)
	}
	w.showItem(it)
}

// obstructs reports whether others Clash with the Item.
func (w *World) obstructs(it *item) bool {
	return it.isSolid() && (!it.Persona || !w.spawn.passable)
}

func (it *item) isSolid() bool { return !it.Ghost && !it.isFaint() }

// isFaint reports whether an Item is out of everyone's way because it is imperceptible.
// Otherwise anyone could put up an invisible wall. It is itself still stopped by what is
// solid, or to turn invisible would be a way through walls.
func (it *item) isFaint() bool { return it.Imperceptible && (it.Persona || isVisitors(it)) }

// reseat puts a placed Item where it is, since it has become an obstacle or ceased to be one.
func (w *World) reseat(it *item) {
	p := placement{pose: it.pose, home: it.home, zones: it.zones, guest: it.Guest}
	if j := it.journey; j != nil {
		p.track, p.mover = j.track, j.mover
	}
	w.putAt(it, p)
}

func (w *World) indexOf(it *item) *spatial.Index[*item] {
	if it.obstacle {
		return &it.space.bodies
	}
	return &it.space.ghosts
}

// lift takes an Item out of the indexes, and off any timed path.
func (w *World) lift(it *item) {
	if it.journey != nil {
		w.endJourney(it)
	} else if it.entry != nil {
		w.indexOf(it).Remove(it.entry)
	}
	it.entry = nil
	w.forgetWayOut(it)
	w.forgetObstruction(it)
	w.unsettle(it)
}

// moveTo changes the pose of a placed Item, with no check.
func (w *World) moveTo(it *item, p placement) {
	mayTurnSolid := it.Imperceptible && p.guest != it.Guest // or cease to be
	if it.journey != nil || p.track != nil || mayTurnSolid {
		w.putAt(it, p)
		return
	}
	w.forgetWayOut(it)
	w.settleAt(it, p)
	w.indexOf(it).Move(it.entry, p.pose)
	w.emitMoved(it)
	w.unsettle(it)
	if p.offTracks {
		w.forgetObstruction(it)
	} else if it.Persona {
		w.watchTracks(it)
	}
	if w.isBound(it) && p.walked {
		w.noteFooting(it, p.stand, true)
	} else if w.isBound(it) {
		w.feelGround(it)
	}
	w.lead(it)
}

// takeOut removes an Item from the scene, if it is there.
func (w *World) takeOut(it *item) {
	if !it.placed {
		return
	}
	w.catchUp(it)
	w.closeRoom(it)
	w.lift(it)
	w.forgetFooting(it)
	delete(w.present, it)
	it.placed = false
	w.settleAt(it, placement{pose: it.pose, anew: true})
	w.emit(&ItemGone{it.id})
	w.lead(it)
}

func (w *World) settleAt(it *item, p placement) {
	it.pose, it.home, it.zones = p.pose, p.home, p.zones
	w.spendAllowance(it, p.distance)
	if !it.poseDirty {
		it.poseDirty, w.moved = true, append(w.moved, it)
	}
	w.uncover(it, p)
	w.setGuest(it, p.guest)
}

// setGuest says who has placed an Item by `public` alone, if anyone.
func (w *World) setGuest(it *item, id string) {
	if id == it.Guest {
		return
	}
	if old := w.processes[it.Guest]; old != nil {
		old.guestItems--
	}
	if guest := w.processes[id]; guest != nil {
		guest.guestItems++
	}
	it.Guest = id
	w.save(&it.asset)
}

func (w *World) showItem(it *item) {
	if it.placed {
		w.pursue(it)
		it.shownIn = it.home
		w.emit(&ItemShown{it.describe(), it.zones, w.movers(it)})
	}
}
