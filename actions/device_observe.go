package actions

import (
	"maps"
	"slices"
	"time"

	"github.com/minstance/minstance/spatial"
)

// This file records what is really so, whatever it runs into.

// mostConflicts bounds the warnings that one pose causes.
const mostConflicts = 16

// Warning says that an R-Item was found where it overlaps another, or in the way
// of a held path. It names only what its reader may see.
type Warning struct {
	// Item is the one that was found, and With the other.
	Item string `json:"item,omitempty"`
	With string `json:"with,omitempty"`
	// When is when the other comes, if it is not there yet.
	When time.Time `json:"when,omitzero"`
}

// observe puts an R-Item at a pose that is in some U-Location, and warns those
// whom that affects, in the name of a witness.
func (w *World) observe(it *item, pose spatial.Pose, witness *process) {
	p := it.placement(pose)
	p.guest = it.Guest
	if p.home == nil { // it has been resized since it was there
		w.takeOut(it)
		return
	}
	if it.placed {
		w.moveTo(it, p)
	} else {
		w.putAt(it, p)
	}
	found, before := w.conflictsOf(it), w.conflicts[it]
	for _, other := range sortedItems(found) {
		if _, told := before[other]; !told { // a tracker says the same many times a second
			w.warn(it, other, found[other], witness)
		}
	}
	delete(w.conflicts, it)
	if len(found) > 0 {
		set(&w.conflicts, it, found)
	}
}

// conflictsOf returns what an Item overlaps or stands in the way of, each with the
// time of the meeting if that is still to come.
func (w *World) conflictsOf(it *item) (found map[*item]time.Time) {
	w.ensureReserve()
	s, here := it.space, []spatial.Pose{it.pose}
	isNew := func(other *item) bool {
		_, seen := found[other]
		return other != it && !seen
	}
	for !it.Ghost && len(found) < mostConflicts {
		hit, _ := s.bodies.SweepShape(it.shape(), here, &w.budget, isNew)
		if hit == nil {
			hit, _ = s.tracks.SweepShape(it.shape(), here, w.moment(), &w.budget, isNew)
		}
		if hit != nil {
			set(&found, hit.Value, time.Time{})
		} else if met, _ := s.tracks.MeetShape(it.shape(), spatial.Track{{Time: w.moment(), Pose: it.pose}}, spatial.Forever, &w.budget, isNew); met != nil {
			set(&found, met.Value, timeOf(met.Time))
		} else {
			break
		}
	}
	return found
}

// warn tells the owners of both R-Items, whoever holds the path, and those who
// asked for or were given a command for either.
func (w *World) warn(it, other *item, when time.Time, witness *process) {
	affected := map[*process]struct{}{it.owner: {}, other.owner: {}}
	if other.journey != nil {
		affected[other.journey.mover] = struct{}{}
	}
	for _, c := range slices.Concat(w.placings(it.id), w.placings(other.id)) {
		for _, p := range append(w.devicesOf(c), c.requester) {
			affected[p] = struct{}{}
		}
	}
	maps.DeleteFunc(affected, func(p *process, _ struct{}) bool { return p == nil })
	for _, p := range sortedByID(affected) {
		name := func(it *item) (id, words string) {
			if w.sees(p, it) {
				return it.id, it.id
			}
			return "", "something"
		}
		warning := &Warning{When: when}
		var found, with string
		warning.Item, found = name(it)
		warning.With, with = name(other)
		text := found + " is where it overlaps " + with
		if !when.IsZero() {
			text = found + " is in the way of " + with + ", which comes in " + secondsOf(when.Sub(w.now))
		}
		if w.mail.Owed(witness.id).Copies < w.limits.UnconfirmedMessages {
			w.post(Message{Text: text, Warning: warning}, witness, w.limits.CommandHistory, []*process{p})
		}
	}
}
