package rights

import (
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/spatial"
)

const (
	fullAllowance = 2 * maxSpeed
	// spawnRadius is how far from the spawn a crowd can push one who arrives.
	spawnRadius = 2.6
)

// walker is where a Persona was last in the scene, and how far it may still go.
type walker struct {
	position  spatial.Vec
	allowance float64
	checked   time.Time
	// isAway is set while it is out of the scene.
	isAway bool
}

// checkPersonas looks at how each Persona has got to where it is.
func (g *game) checkPersonas(st step) {
	m := g.model
	for _, persona := range m.all(func(a *asset) bool { return a.persona && a.everPlaced }) {
		w := g.walkers[persona.id]
		switch {
		case w == nil:
			g.walkers[persona.id] = &walker{position: persona.lastPlace, allowance: fullAllowance, checked: g.now}
		case !m.isPlaced(persona):
			w.isAway = true
		default:
			if g.mayHaveJumped(st, persona) {
				w.position, w.isAway = persona.lastPlace, false
			}
			g.checkReturn(persona, w)
			g.checkWay(persona, w)
		}
	}
}

// checkReturn fails if a Persona comes back to a place where it may no longer be.
func (g *game) checkReturn(persona *asset, w *walker) {
	m := g.model
	if !w.isAway {
		return
	}
	w.isAway = false
	for _, zone := range m.zonesOf(persona) {
		if zone.id != "square" && m.may(persona.owner, "MM-Move", zone, forItem(persona.id)) == no {
			g.fail("a Persona returns only where it may be", "%s is back in %s", persona.id, zone.id)
		}
	}
}

// checkWay fails if a Persona has got past the wall or beyond its allowance, in whatever way.
func (g *game) checkWay(persona *asset, w *walker) {
	from, to := w.position, persona.lastPlace
	earned := maxSpeed * g.now.Sub(w.checked).Seconds()
	w.allowance = min(fullAllowance, w.allowance+earned-to.Sub(from).Len())
	w.position, w.checked = to, g.now
	if w.allowance < -0.01 {
		g.fail("max-speed holds", "%s went from %s to %s, %.2f m too far", persona.id, point(from), point(to), -w.allowance)
	}
	if (from.Y < wallY) != (to.Y < wallY) {
		g.fail("walls hold", "%s went from %s to %s", persona.id, point(from), point(to))
	}
}

// restWalkers fills every allowance. They are not stored, since a restart takes
// longer than they need to fill.
func (g *game) restWalkers() {
	for _, w := range g.walkers {
		w.allowance = fullAllowance
	}
}

// mayHaveJumped reports the two jumps that are allowed: to the spawn, and by a Right to MM-Add.
func (g *game) mayHaveJumped(st step, persona *asset) bool {
	m := g.model
	request, _ := st.what.(actions.Request)
	switch a := request.Action.(type) {
	case *actions.Move:
		if a.Item == persona.id {
			return false
		}
	case *actions.Add:
		if a.Item == persona.id && !a.Return && !a.Spawn && m.mayByRight(st.who, "MM-Add", m.assets[a.Location], forItem(a.Item)) != no {
			return true
		}
	}
	return persona.lastPlace.Len() < spawnRadius
}
