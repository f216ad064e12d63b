package wayfind

import (
	"math"

	"github.com/minstance/minstance/spatial"
)

const (
	// elbowRoom is what a route keeps clear, where it can, beyond the circle that the body turns in.
	elbowRoom = 0.03
	// sameHeight is how far apart two Walks to one place may end, for rounding.
	sameHeight = 0.005
)

// place is somewhere that the body can stand.
type place struct {
	at spatial.Vec
	// roomy means that it can turn there.
	roomy bool
}

// ground answers a search's questions about single steps and places.
type ground struct {
	*Question
	terrain *spatial.Terrain[struct{}]
	barred  *spatial.Index[*Obstacle]
	path    []spatial.Pose // used again by each Walk

	cell   float64 // the pitch of the grid
	storey float64 // places closer than this above each other are one
	// sag is how far the ground under the body's middle may be below it, as on a stair.
	sag float64
	// sole is a small box under the body's middle, and girth holds the body whichever
	// way it faces. Both are in the world's axes.
	sole, girth spatial.Body
}

func everything(struct{}) bool { return true }

func newGround(q *Question, budget *spatial.Budget) *ground {
	g := &ground{Question: q, barred: &spatial.Index[*Obstacle]{}}
	g.terrain = &spatial.Terrain[struct{}]{Bodies: &spatial.Index[struct{}]{}, Extent: q.Extent, Counts: everything, Gait: q.Gait, Budget: budget}
	for _, o := range q.Obstacles {
		g.terrain.Bodies.AddShape("", struct{}{}, o.Shape, o.Pose)
	}
	for i, o := range q.Barred {
		g.barred.AddShape("", &q.Barred[i], o.Shape, o.Pose)
	}

	facing := spatial.Pose{Orientation: q.From.Orientation}
	bounds, own := q.Body.Bounds(facing), q.Body.Bounds(spatial.Pose{}).Size()
	width, middle := min(own.X, own.Y), bounds.Centre()
	var radius float64
	for _, box := range q.Body {
		for _, corner := range box.Corners() {
			radius = max(radius, levelDistance(facing.Point(corner), middle))
		}
	}
	g.cell = max(0.6*width, 0.15)
	g.storey = max(bounds.Size().Z/2, 0.05)
	g.sag = q.Gait.Step + radius*math.Tan(q.Gait.Slope*math.Pi/180)

	around := func(x, y, bottom, top float64) spatial.Box {
		return spatial.Box{Min: spatial.Vec{X: middle.X - x, Y: middle.Y - y, Z: bottom}, Max: spatial.Vec{X: middle.X + x, Y: middle.Y + y, Z: top}}
	}
	g.sole = spatial.Body{around(width/10, width/10, bounds.Min.Z, bounds.Min.Z+spatial.MinEdge)}.Scaled(spatial.Vec{X: 1, Y: 1, Z: 1})
	// Two boxes across each other cover a circle. They begin above what can be stepped on.
	long, knee := radius+elbowRoom, bounds.Min.Z+q.Gait.Step+0.1*radius
	top := max(bounds.Max.Z, knee+0.1)
	g.girth = spatial.Body{around(long, long/math.Sqrt2, knee, top), around(long/math.Sqrt2, long, knee, top)}
	return g
}

func (g *ground) poseAt(at spatial.Vec) spatial.Pose {
	return spatial.Pose{Position: at, Orientation: g.From.Orientation}
}

// beneath returns where the body comes to rest below a point.
func (g *ground) beneath(at spatial.Vec) (spatial.Vec, bool) {
	stand, found := g.terrain.Drop(g.Body, g.poseAt(at), math.Inf(1))
	at.Z = stand.Z
	return at, found
}

// goal returns where the body would stand at To, and whether it fits there. To may
// be a point on the ground, which on a stair is lower than the body comes.
func (g *ground) goal() (goal spatial.Vec, fits bool) {
	const allTheWay = 2 * spatial.MaxCoordinate
	// To is where the feet go, and a body's origin need not be at its feet.
	goal = g.To.Sub(spatial.Vec{Z: g.sole[0].Min.Z})
	overhead := goal.Add(spatial.Vec{Z: g.sag})
	justOver := goal.Add(spatial.Vec{Z: elbowRoom})
	stand, found := g.terrain.Perch(g.Body, g.poseAt(overhead), allTheWay)
	goal.Z = stand.Z
	if found && g.free(g.Body, g.poseAt(goal)) {
		return goal, true
	}
	// It is in or beside a wall. A route that need only come near goes to the foot of that.
	stand, found = g.terrain.Perch(g.sole, spatial.Pose{Position: justOver}, allTheWay)
	if !found {
		return g.To, false
	}
	goal.Z = stand.Z
	return goal, false
}

func (g *ground) free(body spatial.Body, pose spatial.Pose) bool {
	hit, _ := g.terrain.Bodies.Sweep(body, []spatial.Pose{pose}, g.terrain.Budget, everything)
	return hit == nil
}

func (g *ground) roomy(at spatial.Vec) bool { return g.free(g.girth, spatial.Pose{Position: at}) }

// supported reports whether there is ground under the body's middle. A box can hang
// on a ledge by its rim, but that is no way to send anyone.
func (g *ground) supported(at spatial.Vec) bool {
	_, found := g.terrain.Drop(g.sole, spatial.Pose{Position: at}, g.sag)
	return found
}

// step walks from a place to an x and y, and returns where that ends. It reports
// false if the Walk is stopped, enters what is barred, or could not be taken back.
func (g *ground) step(from, to spatial.Vec) (spatial.Vec, bool) {
	walk := g.walk(from, to)
	if walk.Stopped || g.trespasses(walk.Path) {
		return from, false
	}
	var descent float64
	for i := 1; i < len(walk.Path); i++ {
		descent += max(0, walk.Path[i-1].Position.Z-walk.Path[i].Position.Z)
	}
	to.Z = walk.Stand.Z
	if descent <= g.Gait.Step && !walk.Stand.Steep {
		return to, true
	}
	// It has come down stairs or over a cliff, and the way back tells which.
	back := g.walk(to, from)
	return to, !back.Stopped && math.Abs(back.Stand.Z-from.Z) <= sameHeight
}

// leadsTo reports whether a step from one place ends at another, and not above or below it.
func (g *ground) leadsTo(from, to spatial.Vec) bool {
	end, passes := g.step(from, to)
	return passes && math.Abs(end.Z-to.Z) <= sameHeight
}

func (g *ground) walk(from, to spatial.Vec) spatial.Walk[struct{}] {
	walk := g.terrain.Walk(g.Body, g.poseAt(from), g.poseAt(to), g.path[:0])
	g.path = walk.Path
	return walk
}

// trespasses reports whether a path enters what is barred. It goes leg by leg,
// since leaving is free and coming back is not.
func (g *ground) trespasses(path []spatial.Pose) bool {
	for i := 1; i < len(path) && len(g.Barred) > 0; i++ {
		outside := func(o *Obstacle) bool { return !g.Body.Reaches(path[i-1], o.Shape.Body[0], o.Pose) }
		if hit, _ := g.barred.Sweep(g.Body, path[i-1:i+1], g.terrain.Budget, outside); hit != nil {
			return true
		}
	}
	return false
}
