package load

import (
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/client"
	"github.com/minstance/minstance/spatial"
)

// level is the walkable ground of a world that was drafted for a model. Avatars
// keep to it, as people keep from walking into walls. It is in the model's frame.
type level struct {
	frame   spatial.Pose
	pitch   float64
	places  []spatial.Vec
	heights map[[2]int][]float64 // of the places in each column of the grid
}

// surveyLevel returns so many square metres around the spawn, or nil if the world
// is not one that [actions.DraftWorld] wrote.
func surveyLevel(ctx context.Context, c *client.Client, area float64) (*level, error) {
	model, _ := c.Item(ctx, "model") // most worlds have none
	if model == nil || model.Shape != "mesh" || model.Location == "" {
		return nil, nil
	}
	file, err := c.Download(ctx, model.ID)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(file)
	if err != nil {
		return nil, err
	}
	format, _ := actions.FormatNamed(model.Qualifier)
	draft, err := actions.DraftWorld(ctx, actions.DraftSource{File: model.ID + format.Extension, Data: data, Scale: model.Scale, UpAxis: model.UpAxis})
	if err != nil {
		return nil, fmt.Errorf("surveying the level: %w", err)
	}
	if len(draft.Ground) == 0 {
		return nil, nil
	}
	l := &level{frame: model.Pose, pitch: draft.Pitch, heights: map[[2]int][]float64{}}
	l.places = draft.Ground[:min(len(draft.Ground), int(math.Ceil(area/l.pitch/l.pitch)))]
	for _, place := range l.places {
		column := l.columnOf(place)
		l.heights[column] = append(l.heights[column], place.Z)
	}
	return l, nil
}

func (l *level) columnOf(p spatial.Vec) [2]int {
	return [2]int{int(math.Round(p.X / l.pitch)), int(math.Round(p.Y / l.pitch))}
}

func (l *level) randomPlace(dice *rand.Rand) spatial.Vec {
	return l.frame.Point(l.places[dice.IntN(len(l.places))])
}

// holds reports whether there is walkable ground at a point of the world.
func (l *level) holds(point spatial.Vec) bool {
	// An avatar knows its height only as of its last answer. Floors are farther apart than this.
	const slack = 1.0
	p := l.frame.Relative(spatial.Pose{Position: point}).Position
	for _, z := range l.heights[l.columnOf(p)] {
		if math.Abs(z-p.Z) < slack {
			return true
		}
	}
	return false
}
