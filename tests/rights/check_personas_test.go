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
}

// checkPersonas fails if a Persona has got past the wall or beyond its allowance,
// in whatever way, except to the spawn or by a Right to MM-Add.
func (g *game) checkPersonas(st step) {
	m := g.model
	for _, persona := range m.all(func(a *asset) bool { return a.persona && m.isPlaced(a) }) {
		position := m.positionOf(persona)
		position.Z = 0
		w := g.walkers[persona.id]
		if w == nil {
			g.walkers[persona.id] = &walker{position, fullAllowance, g.now}
			continue
		}
		from, distance := w.position, position.Sub(w.position).Len()
		earned := maxSpeed * g.now.Sub(w.checked).Seconds()
		w.position, w.checked = position, g.now
		if g.mayHaveJumped(st, persona) {
			distance = 0
			from = position
		}
		w.allowance = min(fullAllowance, w.allowance+earned-distance)
		if w.allowance < -0.01 {
			g.fail("max-speed holds", "%s went from %s to %s, %.2f m too far", persona.id, point(from), point(position), -w.allowance)
		}
		if (from.Y < wallY) != (position.Y < wallY) {
			g.fail("walls hold", "%s went from %s to %s", persona.id, point(from), point(position))
		}
	}
}

// restWalkers fills every allowance. They are not stored, since a restart takes
// longer than they need to fill.
func (g *game) restWalkers() {
	for _, w := range g.walkers {
		w.allowance = fullAllowance
	}
}

func (g *game) mayHaveJumped(st step, persona *asset) bool {
	m := g.model
	request, _ := st.what.(actions.Request)
	switch a := request.Action.(type) {
	case *actions.Move:
		if a.Item == persona.id {
			return false
		}
	case *actions.Add:
		if a.Item == persona.id && !a.Return && m.mayByRight(st.who, "MM-Add", m.assets[a.Location], forItem(a.Item)) != no {
			return true
		}
	}
	position := m.positionOf(persona)
	position.Z = 0
	return position.Len() < spawnRadius
}
