package view

import (
	"math"
	"slices"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/spatial"
)

// An Item enters a view at the view range, and leaves it only this much farther
// out, so that one which hovers at the edge does not flicker.
const (
	leaveFactor = 1.1
	leaveMargin = 1.0 // metres, at least
)

// Watcher is what one client watches and what it has been told.
type Watcher struct {
	process string
	binary  bool
	watches []watch

	known   []known
	waiting []candidate // to enter, nearest first
	frame   uint32      // counts the frames
	due     uint32      // the frame of the next search

	painted, searched stamp
	owing             bool // a change was put off
	fresh             bool // the watches are new: send a frame, even an empty one
	// entering is the moment from which an entering Item's actions are news.
	entering stamp
}

// watch is an actions.Watch, with what it led to when it was last looked up.
type watch struct {
	entity  *entity
	checked stamp // the description under which the Right to move it was checked
	allowed bool
	actions.Watch
}

// eyeOf returns the Item that a watch looks from, if it is there and may be moved.
func (w *watch) eyeOf(s *Scene, process string) *entity {
	if w.entity == nil || w.entity.gone {
		w.entity = s.entities[w.Item]
		if w.entity == nil {
			return nil
		}
	}
	if e := w.entity; w.checked != e.described {
		w.checked, w.allowed = e.described, e.item.Owner == process || e.movers.Includes(process)
	}
	if !w.allowed {
		return nil
	}
	return w.entity
}

// known is an Item that the client has.
type known struct {
	*entity
	told stamp
	// period is a power of two, less one: the Item is looked at in the frames
	// whose number has these bits as its handle has.
	period uint16
	phase  uint16
}

type candidate struct {
	*entity
	distance float64 // squared
}

// NewWatcher returns a Watcher of nothing, for a Process.
func NewWatcher(process string, binary bool) Watcher {
	return Watcher{process: process, binary: binary}
}

// Watch sets what w watches. The Process must have been found entitled; should
// it lose the Right later, the view goes blank until it has it again.
func (w *Watcher) Watch(s *Scene, watches []actions.Watch) {
	if len(w.watches) == 0 {
		w.painted, w.searched = s.clock, s.clock
	}
	w.watches, w.waiting, w.due, w.owing, w.fresh = nil, nil, w.frame, true, true
	for _, target := range watches {
		w.watches = append(w.watches, watch{Watch: target})
	}
}

// Place returns a number that is near those of watchers who look from nearby.
func (w *Watcher) Place() float64 {
	if len(w.watches) == 0 || w.watches[0].entity == nil {
		return 0
	}
	const strip = 16 // metres
	at := w.watches[0].entity.position
	return math.Floor(at.X/strip)*4*spatial.MaxCoordinate + at.Y
}

// sight is a Watcher's watches as they stand in one frame.
type sight struct {
	scene     *Scene
	process   string
	eyes      []eye
	locations []*location
	// The view range and the range for leaving, squared.
	enter, stay float64
	// The last answer of mayLook: neighbours are mostly in one Location.
	lastZone *location
	admitted bool
}

type eye struct {
	at   spatial.Vec
	real bool
	// hears is false for what cannot be perceived, or it would be a hidden microphone.
	hears bool
}

func (v *sight) aim(s *Scene, w *Watcher) {
	stay := max(s.viewRange*leaveFactor, s.viewRange+leaveMargin)
	*v = sight{scene: s, process: w.process, eyes: v.eyes[:0], locations: v.locations[:0], enter: s.viewRange * s.viewRange, stay: stay * stay}
	for i := range w.watches {
		if watch := &w.watches[i]; watch.Item == "" {
			if l := s.locations[watch.Location]; l != nil && l.audience.Includes(w.process) {
				v.locations = append(v.locations, l)
			}
		} else if e := watch.eyeOf(s, w.process); e != nil {
			v.eyes = append(v.eyes, eye{e.position, e.real, e.visible})
		}
	}
}

// sees reports whether e is in view, when an eye sees as far as the root of reach.
// It also returns e's squared distance from the nearest eye or, failing that,
// from the middle of its Location.
func (v *sight) sees(e *entity, reach float64) (distance float64, seen bool) {
	if !e.visible || (e.zone == nil || e.zone != v.lastZone || !v.admitted) && !v.mayLook(e) {
		return 0, false
	}
	distance = math.MaxFloat64
	for i := range v.eyes {
		if eye := &v.eyes[i]; eye.real == e.real {
			if d := squaredDistance(&e.bounds, &eye.at); d < distance {
				distance = d
			}
		}
	}
	if distance <= reach {
		return distance, true
	}
	for _, l := range v.locations {
		if l.Real == e.real && (l == e.zone || e.item.Body.Reaches(e.entry.Pose(), l.Box, l.Pose)) {
			if distance == math.MaxFloat64 {
				distance = squaredDistance(&e.bounds, new(l.Pose.Point(l.Box.Centre())))
			}
			return distance, true
		}
	}
	return 0, false
}

func (v *sight) mayLook(e *entity) bool {
	if e.zone == nil {
		return e.item.Owner == v.process || v.scene.admits(v.process, e.zones)
	}
	v.lastZone, v.admitted = e.zone, e.zone.audience.Includes(v.process)
	return v.admitted || e.item.Owner == v.process
}

// hears reports whether a note about a Location is for this watcher: one that
// watches it or something around it, or that looks from within it.
func (v *sight) hears(n *note) bool {
	l := n.location
	if !l.audience.Includes(v.process) || n.except.Open != n.except.Listed[v.process] {
		return false
	}
	for outer := l; outer != nil; outer = v.scene.locations[outer.In] {
		if slices.Contains(v.locations, outer) {
			return true
		}
	}
	return slices.ContainsFunc(v.eyes, func(e eye) bool {
		return e.hears && e.real == l.Real && l.holds(e.at)
	})
}

// squaredDistance is Box.Distance without the root, and without min and max,
// whose care for NaN costs more than the rest of a neighbour's update.
func squaredDistance(b *spatial.Box, p *spatial.Vec) float64 {
	gap := func(lo, hi, at float64) float64 { return (math.Abs(lo-at) + math.Abs(at-hi) - (hi - lo)) / 2 }
	x, y, z := gap(b.Min.X, b.Max.X, p.X), gap(b.Min.Y, b.Max.Y, p.Y), gap(b.Min.Z, b.Max.Z, p.Z)
	return x*x + y*y + z*z
}
