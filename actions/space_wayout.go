package actions

import (
	"github.com/minstance/minstance/spatial"
)

// This file keeps visitors from walling in the spawn.
//
// What visitors have placed cuts the ground into regions, which a survey finds.
// Newcomers start in the nearest region from which one can walk far away or,
// in a place too small for that, in the largest. If visitors have left no region worth
// the name, what they have placed goes back to them.

// wayOut is where newcomers start. It holds until something solid changes.
type wayOut struct {
	known  bool
	origin spatial.Pose
	// walledIn means that origin is not in the same region as the spawn.
	walledIn bool
	// culprit is set if no region will do. It is the visitor whose Items are most in the way.
	culprit string
}

// isVisitors reports whether an Item was placed by `public` alone.
func isVisitors(it *item) bool { return it.Guest != "" }

// farAway is how far one must be able to walk to count as free. No
// single Item of a visitor's is that large. Beyond 60 m the search would be too long.
func (w *World) farAway() float64 { return min(1.5*w.limits.PublicItemSize, 60) + 2 }

// findWayOut returns where a search for a newcomer's place should start.
func (w *World) findWayOut(s *search) wayOut {
	if w.spawn.wayOut.known {
		return w.spawn.wayOut
	}
	way := wayOut{known: true, origin: s.origin}
	if w.hasVisitorsItemsNear(s.origin.Position) {
		// What was found with little work to spare is not kept for the next newcomer.
		hasWork := int(w.budget) > w.limits.SweepWork/2
		way = w.newSurvey(s, false).run()
		way.known = hasWork
	}
	w.spawn.wayOut = way
	return way
}

// needsClearing reports whether visitors have left a newcomer nowhere to start.
func (w *World) needsClearing(it *item) bool {
	return w.findWayOut(w.newSearch(it, w.spawn.pose, w.spawn.location)).culprit != ""
}

// clearSpawn is the last resort, for a Persona that is about to go to the spawn. It
// takes away the culprit's Items near it and, if that is not enough, every visitor's.
func (w *World) clearSpawn(it *item) {
	for _, onlyCulprit := range []bool{true, false} {
		if !w.needsClearing(it) {
			return
		}
		culprit, owners := w.spawn.wayOut.culprit, map[*process]struct{}{}
		near := map[*item]struct{}{}
		w.metaverse.bodies.Search(w.aroundSpawn(w.spawn.pose.Position), func(e *spatial.Entry[*item]) bool {
			if isVisitors(e.Value) && (e.Value.Guest == culprit || !onlyCulprit) {
				near[e.Value] = struct{}{}
			}
			return true
		})
		for _, obstacle := range sortedItems(near) {
			owners[w.processes[obstacle.Guest]] = struct{}{}
			w.hide(obstacle, w.operator)
		}
		m := Message{Text: "What you placed near the spawn was taken away, since newcomers could not walk away from there."}
		w.post(m, w.operator, w.limits.MessageTime, sortedByID(owners))
		w.refill(w.limits.SweepWork)
	}
}

func (w *World) aroundSpawn(at spatial.Vec) spatial.Box {
	return spatial.Box{Min: at, Max: at}.Grow(w.farAway())
}

// forgetWayOut is for when an Item comes, goes or moves.
func (w *World) forgetWayOut(it *item) {
	if !it.Persona && !it.Real && w.spawn != nil {
		w.spawn.wayOut.known = false
	}
}

func (w *World) hasVisitorsItemsNear(at spatial.Vec) (found bool) {
	w.metaverse.bodies.Search(w.aroundSpawn(at), func(e *spatial.Entry[*item]) bool {
		found = isVisitors(e.Value)
		return !found
	})
	return found
}
