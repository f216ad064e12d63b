package actions

import (
	"time"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/internal/timers"
	"github.com/minstance/minstance/spatial"
)

// This file is the exception for Personas: one may stand on a held path, and is
// set aside when the Item comes.

const (
	// warningTime is how long a track must be free for a Persona to step onto it.
	warningTime = 2 * time.Second
	// farAside is how far a Persona is set aside before it goes to the spawn instead.
	farAside = 30.0
)

// obstruction is the next meeting of a standing Persona with an Item on a timed path.
type obstruction struct {
	by      *item
	journey *journey
	when    time.Duration
	timer   *timers.Timer
}

// comingFor returns the first Item on a timed path that is in the way of another
// at pose, at a moment or later.
func (w *World) comingFor(it *item, pose spatial.Pose, from time.Duration, budget *spatial.Budget) (*spatial.Meeting[*item], error) {
	tracks, isOther := &it.space.tracks, func(other *item) bool { return other != it }
	if tracks.Len() == 0 || !tracks.Touches(it.body.Bounds(pose)) {
		return nil, nil
	}
	if hit, err := tracks.SweepShape(it.shape(), []spatial.Pose{pose}, from, budget, isOther); err != nil {
		return nil, err
	} else if hit != nil {
		return &spatial.Meeting[*item]{Value: hit.Value, Time: from}, nil
	}
	return tracks.MeetShape(it.shape(), spatial.Track{{Time: from, Pose: pose}}, spatial.Forever, budget, isOther)
}

// watchTracks arranges for a Persona to be set aside if something comes for it.
func (w *World) watchTracks(it *item) {
	w.forgetObstruction(it)
	if it.space.tracks.Len() == 0 || it.journey != nil || !w.obstructs(it) {
		return
	}
	w.ensureReserve()
	met, _ := w.comingFor(it, it.pose, w.moment(), &w.budget) // its body is small, so the reserve is enough
	if met == nil {
		return
	}
	o := &obstruction{by: met.Value, journey: met.Value.journey, when: met.Time}
	o.timer = w.timers.At(timeOf(o.when), func() {
		w.payer = it.owner // who chose to stand there
		// After a restart the Item may have come, and be at rest.
		if o.by.journey == o.journey || it.space.overlapping(it.shape(), it.pose, &w.budget, func(other *item) bool { return other == o.by }) != nil {
			w.setAside(it, o)
		} else {
			w.watchTracks(it)
		}
	})
	set(&w.inTheWay, it, o)
}

func (w *World) forgetObstruction(it *item) {
	if len(w.inTheWay) == 0 {
		return
	}
	if o := w.inTheWay[it]; o != nil {
		w.timers.Stop(o.timer)
		delete(w.inTheWay, it)
	}
}

// setAside moves a Persona to the nearest place that no held path needs. Those
// who watch it are told of a move by whoever sent the Item.
func (w *World) setAside(it *item, o *obstruction) {
	search := w.newSearch(it, it.pose, nil)
	search.from = o.when // a fast Item may have gone by since
	search.comer = o.by
	place, found := search.aside(w.spawn.width/4, nearby, 0)
	if !found {
		place, found = search.aside(w.spawn.width, farAside, kerb)
	}
	if !found {
		place, found = w.spawnPlace(it)
	}
	if !found {
		w.takeOut(it)
		return
	}
	w.moveTo(it, place)
	w.emit(&Acted{By: o.journey.mover.id, Action: mpai.MMMove.Name, Item: it.id, Executed: w.now})
}
