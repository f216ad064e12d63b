package actions

import (
	"math"

	"github.com/minstance/minstance/actions/internal/worldfile"
	"github.com/minstance/minstance/spatial"
)

const (
	// kerb is how high a newcomer is lifted to stand on what covers the ground.
	kerb = 0.5
	// nearby is how far a Persona is set aside from a saved place that is taken.
	nearby = 4.0
)

// spawn is where Personas first appear.
type spawn struct {
	location *location
	pose     spatial.Pose // in the world
	body     spatial.Body
	width    float64
	passable bool // nothing clashes with a Persona
	wayOut   wayOut
}

func newSpawn(settings *worldfile.Persona, l *location) *spawn {
	s := &spawn{location: l, body: settings.Body.Scaled(unscaled), passable: settings.Passable}
	bounds := s.body.Bounds(spatial.Pose{})
	s.width = max(bounds.Size().X, bounds.Size().Y)
	// By default: the middle of the floor, or of the ground if there is a cellar.
	at := l.box.Centre().Sub(bounds.Centre())
	at.Z = l.box.Min.Z - bounds.Min.Z
	if l.box.Min.Z < 0 && bounds.Size().Z <= l.box.Max.Z {
		at.Z = -bounds.Min.Z
	}
	if settings.Position != nil {
		at = *settings.Position
	}
	s.pose = l.frame.Compose(poseOf(at, settings.Orientation))
	return s
}

// findSpawn follows the settings, which also give each Persona its body.
func (w *World) findSpawn() {
	w.spawn = nil
	settings := w.file.Persona
	if settings != nil && w.locations[settings.Spawn] != nil {
		w.spawn = newSpawn(settings, w.locations[settings.Spawn])
	}
	for _, p := range w.processes {
		if p.persona != nil {
			p.persona.body = w.bodyOf(p.persona, nil)
		}
	}
}

// arrival returns where a Persona comes into the scene: its saved place, or the
// nearest free one, if it may still be there; else the spawn.
func (w *World) arrival(it *item) (placement, bool) {
	w.catchUp(it)
	if it.placed {
		return it.placement(it.pose), true
	}
	if it.saved {
		search := w.newSearch(it, it.pose, nil)
		if p, found := search.aside(w.spawn.width/4, nearby, 0); found {
			return p, true
		}
	}
	return w.spawnPlace(it)
}

// spawnPlace returns the nearest free place to the spawn from which one can walk away.
func (w *World) spawnPlace(it *item) (placement, bool) {
	search := w.newSearch(it, w.spawn.pose, w.spawn.location)
	way := w.findWayOut(search)
	if way.origin != search.origin {
		// Now that it starts on clear ground, no wall of a visitor's may be passed.
		search.origin, search.atOrigin = way.origin, nil
	}
	// They may have built over all of the spawn's Location, so any public ground will do.
	if way.walledIn {
		search.inside = nil
	}
	return search.nearOrigin()
}

// escapePlace is spawnPlace for one who asks to go there. Others may stand in a ring,
// or in the one gap of what they have built, so here Personas count as walls. Since
// they move all the time this cannot be remembered, and would be too slow for a hello.
func (w *World) escapePlace(it *item) (placement, bool) {
	place, found := w.spawnPlace(it)
	isAlone := len(w.present) == 0 || len(w.present) == 1 && it.placed
	if !found || isAlone {
		return place, found
	}
	search := w.newSearch(it, place.pose, nil)
	way := w.newSurvey(search, true).run()
	if !way.walledIn {
		return place, true
	}
	search.origin = way.origin
	if outside, found := search.nearOrigin(); found {
		return outside, true
	}
	return place, true
}

// nearOrigin finds a newcomer's place. At first it leaves a body's width between
// newcomers, so that those in the middle can walk out.
func (s *search) nearOrigin() (placement, bool) {
	span, width := s.spawn.location.box.Size(), s.spawn.width
	radius := math.Hypot(span.X, span.Y)
	pose, found := s.around(2.1*width, radius, s.inSight(kerb))
	if !found {
		pose, found = s.around(0.5*width, radius, s.inSight(kerb))
	}
	switch {
	case found:
	case s.grounded: // anywhere else might be on the roof, or in a hollow wall
		pose, found = s.around(width, radius, s.onFoot)
	default:
		pose, found = s.around(width, radius, func(pose spatial.Pose) (spatial.Pose, bool) { return s.standAt(pose, span.Z) })
	}
	return s.persona.placement(pose), found
}

func (w *World) spawnFull() *Refusal {
	return refuse(Clash, "there is no free place for a Persona in %s", w.spawn.location.id)
}

// Spawn returns where Personas first appear, in a world that has them.
func (w *World) Spawn() (pose spatial.Pose, ok bool) {
	if w.spawn == nil {
		return pose, false
	}
	return w.spawn.pose, true
}
