package load

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/client"
	"github.com/minstance/minstance/spatial"
)

// margin keeps avatars clear of the edges of Locations.
const margin = 1.0

// ground is where the crowd walks: a level if the world has one, or else a square
// in the largest public M-Location.
type ground struct {
	*actions.Location
	level   *level
	area    spatial.Box
	floor   float64
	private []spatial.Box
}

func surveyGround(ctx context.Context, c *client.Client, side float64) (*ground, error) {
	locations, err := c.Locations(ctx)
	if err != nil {
		return nil, err
	}
	g, largest := &ground{}, 0.0
	for _, l := range locations {
		bounds := spatial.Body{l.Box}.Bounds(l.Pose)
		if size := bounds.Size(); !l.Real && slices.Contains(l.Public, "MM-Move") && size.X*size.Y > largest {
			g.Location, g.area, largest = l, bounds, size.X*size.Y
		}
	}
	if g.Location == nil {
		return nil, errors.New("no M-Location of this world has MM-Move in its public list")
	}
	middle, size := g.area.Centre(), g.area.Size()
	for _, l := range locations {
		if bounds := (spatial.Body{l.Box}).Bounds(l.Pose); !l.Real && !slices.Contains(l.Public, "MM-Move") && bounds.Size().Len() < size.Len() {
			g.private = append(g.private, bounds.Grow(margin))
		}
	}
	g.floor = g.area.Min.Z
	if g.floor < 0 && g.area.Max.Z > 2 {
		g.floor = 0
	}
	half := spatial.Vec{X: max(0, min(side/2, size.X/2-margin)), Y: max(0, min(side/2, size.Y/2-margin)), Z: size.Z}
	g.area = spatial.Box{Min: middle.Sub(half), Max: middle.Add(half)}
	g.level, err = surveyLevel(ctx, c, side*side)
	return g, err
}

func (g *ground) randomPlace(dice *rand.Rand) (p spatial.Vec) {
	if g.level != nil {
		return g.level.randomPlace(dice)
	}
	for range placings {
		size := g.area.Size()
		p = (spatial.Vec{X: g.area.Min.X + dice.Float64()*size.X, Y: g.area.Min.Y + dice.Float64()*size.Y, Z: g.floor})
		if !g.isPrivate(p) {
			break
		}
	}
	return p
}

func (g *ground) isPrivate(p spatial.Vec) bool {
	return slices.ContainsFunc(g.private, func(b spatial.Box) bool { return b.Contains(p) })
}

// allows reports whether a step stays on the ground, or at least comes nearer to it.
func (g *ground) allows(from, to spatial.Vec) bool {
	if g.level != nil { // one that is off it, at a crowded spawn, finds its way by its Clashes
		return g.level.holds(to) || !g.level.holds(from)
	}
	return (g.area.Contains(to) || g.area.Distance(to) < g.area.Distance(from)) && (!g.isPrivate(to) || g.isPrivate(from))
}
