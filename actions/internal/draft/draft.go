// Package draft writes a first world file for a model. It finds the ground that a
// Persona can walk on, and from that the model's scale, its up axis and a spawn.
package draft

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/minstance/minstance/spatial"
)

// Model is what a world is drafted for.
type Model struct {
	// File is what the world file calls it.
	File string
	// Triangles are in the file's own units and axes.
	Triangles [][3][3]float32
	// Scale and Up are the user's choice, or zero to have them worked out.
	Scale float64
	Up    string
	// UsualScale and UsualUp are the format's convention.
	UsualScale float64
	UsualUp    string
	// Command is what the user ran, without those two options, for notes to quote.
	Command string
}

// World is a drafted world.
type World struct {
	Text  []byte
	Notes []string
	// Ground is the places, on a grid of Pitch, that can be reached from the spawn
	// and have room to turn round. The nearest to the spawn come first.
	Ground []spatial.Vec
	Pitch  float64
}

// Write drafts a world.
func Write(ctx context.Context, m Model) (*World, error) {
	r := &reader{ctx: ctx, triangles: m.Triangles, standings: map[string]*standing{}}
	scale, up := cmp.Or(m.Scale, m.UsualScale), cmp.Or(m.Up, m.UsualUp)
	if err := checkSize(r.standing(up), scale); err != nil {
		return nil, err
	}
	given := r.read(scale, up)
	rough := r.choose(given, m.Scale == 0, m.Up == "")
	chosen := r.closely(rough)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if chosen.region == nil {
		return nil, errors.New("it is too intricate to find a place to stand in it; simplify it, or write the world file by hand")
	}
	chosen.measureRoom(chosen.region)
	spawn := chosen.spawnIn(chosen.region)

	world := &World{Text: worldFile(m.File, chosen, spawn), Ground: chosen.groundAround(spawn), Pitch: chosen.pitch}
	if rough != given {
		world.Notes = append(world.Notes, assumption(m, given, chosen))
	}
	world.Notes = append(world.Notes, findings(chosen, spawn)...)
	// One who gave both options is spared more surveys, unless the outcome is poor.
	gaveOne := (m.Scale == 0) != (m.Up == "")
	isVast := chosen.length(chosen.scale) > vast
	better := rough
	if gaveOne || isVast || !chosen.habitable() {
		better = r.choose(rough, true, true)
	}
	if better != rough {
		world.Notes = append(world.Notes, suggestion(m, chosen, better))
	} else if isVast && m.Scale == 0 {
		world.Notes = append(world.Notes, doubtOfSize(m, chosen))
	}
	return world, nil
}

func checkSize(model *standing, scale float64) error {
	if model.mesh.Len() == 0 {
		return errors.New("it has no triangles with any area, so there is nothing to walk on")
	}
	bounds := model.mesh.Bounds()
	inMetres := spatial.Box{Min: bounds.Min.Scale(scale), Max: bounds.Max.Scale(scale)}.Grow(garden + headroom)
	if !inMetres.Min.Valid() || !inMetres.Max.Valid() {
		return fmt.Errorf("at a scale of %s it reaches beyond ±1,000 km; give a smaller --scale, or move it to its origin", number(scale))
	}
	return nil
}
