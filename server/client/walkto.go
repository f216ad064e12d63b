package client

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/sleep"
	"github.com/minstance/minstance/spatial"
)

// ErrNoWay is what the error of [Conn.WalkTo] wraps if the place cannot be reached.
var ErrNoWay = errors.New("there is no way")

const (
	walkingSpeed = 1.4 // metres a second
	// A stride lasts as long as the answer to the last one took, within these bounds.
	shortestStride = 100 * time.Millisecond
	longestStride  = 500 * time.Millisecond
	turnPerStride  = 40.0 // degrees

	// A walker gives up when it has been stopped mostStops times within sameSpot metres.
	mostStops = 12
	sameSpot  = 3.0
)

// WalkTo takes the Persona to a place on the ground, by a route and at walking
// speed, and returns when it is there. It faces its way, goes round Personas, and
// finds a new route if the old one is barred. Do not move the Persona meanwhile.
func (c *Conn) WalkTo(ctx context.Context, place spatial.Vec) error {
	w := c.newWalker()
	for {
		route, err := c.client.Route(ctx, "", place, 0)
		if err != nil {
			return err
		}
		if !route.Walkable {
			return fmt.Errorf("%w on foot from %s to %s", ErrNoWay, rounded(c.Pose().Position), rounded(place))
		}
		err = w.follow(ctx, route.Path)
		stop, refused := errors.AsType[*actions.Refusal](err)
		if !refused {
			return err
		}
		if w.countStop() > mostStops {
			return fmt.Errorf("%w past %s for now: %w", ErrNoWay, rounded(c.Pose().Position), stop)
		}
		if err := w.giveWay(ctx, stop); err != nil {
			return err
		}
	}
}

func rounded(v spatial.Vec) string { return fmt.Sprintf("[%.2f, %.2f, %.2f]", v.X, v.Y, v.Z) }

// walker is a WalkTo under way.
type walker struct {
	*Conn
	speed       float64
	highestStep float64       // it could not climb back up a greater drop
	lastTook    time.Duration // the answer to the last stride
	heading     spatial.Vec   // of the last stride that was tried

	stoppedAt spatial.Vec
	stops     int // near stoppedAt
}

func (c *Conn) newWalker() *walker {
	c.mu.Lock()
	defer c.mu.Unlock()
	w := &walker{Conn: c, speed: walkingSpeed, highestStep: c.welcome.Walk.Step}
	// Half, since on a stair the way up counts as well as the way ahead.
	if limit := c.welcome.MaxSpeed; limit > 0 {
		w.speed = min(w.speed, limit/2)
	}
	return w
}

// countStop returns how often the walker has now been stopped about here.
func (w *walker) countStop() int {
	here := w.Pose().Position
	if here.Sub(w.stoppedAt).Len() > sameSpot {
		w.stoppedAt, w.stops = here, 0
	}
	w.stops++
	return w.stops
}

// follow walks along a route's path, whose first point is where the walker is.
func (w *walker) follow(ctx context.Context, path []spatial.Vec) error {
	// The route was planned for this orientation, so the body fits all of it so turned.
	planned := w.Pose().Orientation
	// After a stop it may be wedged, and does not turn until it is past the first corner.
	mayTurn := w.stops == 0
	for _, corner := range path[min(1, len(path)):] {
		for !w.isAt(corner) {
			next := w.strideTo(corner)
			next.Orientation = planned
			if mayTurn {
				next.Orientation = w.turnedAhead()
			}
			err := w.stride(ctx, next)
			if mayTurn && errors.As(err, new(*actions.Refusal)) {
				mayTurn = false
			} else if err != nil {
				return err
			}
		}
		mayTurn = true
	}
	return nil
}

func level(v spatial.Vec) spatial.Vec { return spatial.Vec{X: v.X, Y: v.Y} }

// isAt reports whether the walker is at a point, seen from above.
func (w *walker) isAt(point spatial.Vec) bool {
	return level(point.Sub(w.Pose().Position)).Len() < 1e-6
}

// strideTo returns the pose that is one stride nearer to a point, or at it.
func (w *walker) strideTo(point spatial.Vec) spatial.Pose {
	pose := w.Pose()
	way := level(point.Sub(pose.Position))
	w.heading = way.Scale(1 / way.Len())
	length := w.speed * min(max(w.lastTook, shortestStride), longestStride).Seconds()
	// Equal strides, so that there is no short one at the end.
	strides := max(1, math.Round(way.Len()/length))
	pose.Position = pose.Position.Add(way.Scale(1 / strides))
	return pose
}

// turnedAhead returns the walker's orientation, turned some way toward its heading.
func (w *walker) turnedAhead() spatial.Rotation {
	yaw, _, _ := w.Pose().Orientation.Euler()
	off := math.Remainder(math.Atan2(w.heading.Y, w.heading.X)*180/math.Pi-yaw, 360)
	return spatial.Euler(yaw+max(-turnPerStride, min(turnPerStride, off)), 0, 0)
}

// stride Walks to a pose, and takes as long as that does on foot.
func (w *walker) stride(ctx context.Context, to spatial.Pose) error {
	began, length := time.Now(), level(to.Position.Sub(w.Pose().Position)).Len()
	if err := w.Walk(ctx, to); err != nil {
		return err
	}
	w.lastTook = time.Since(began)
	sleep.For(ctx, time.Duration(length/w.speed*float64(time.Second))-w.lastTook)
	return ctx.Err()
}

// giveWay gets round a Persona that has stopped the walker. Anything else is given
// a moment to pass, and is left to the next route.
func (w *walker) giveWay(ctx context.Context, stop *actions.Refusal) error {
	var other *actions.Item
	if stop.With != "" {
		other, _ = w.client.Item(ctx, stop.With) // it may have gone
	}
	if other == nil || w.stops > 1 {
		// At random, so that two who have met do not mirror each other for ever.
		sleep.For(ctx, shortestStride+rand.N(longestStride))
	}
	if other == nil || !other.Persona {
		return ctx.Err()
	}
	for _, point := range w.detour(other) {
		arrived, err := w.edgeTo(ctx, point)
		if !arrived {
			return err
		}
	}
	return nil
}

// detour returns the corners of a way round another Persona.
func (w *walker) detour(other *actions.Item) []spatial.Vec {
	here, ahead := w.Pose().Position, w.heading
	offset := level(other.Pose.Position.Sub(here))
	// The bodies are alike, so this clears them however they are turned.
	gap := level(other.Body.Bounds(spatial.Pose{}).Size()).Len() + 0.05

	// First the nearer side or else the right, which suits two who meet head-on.
	side := spatial.Vec{X: ahead.Y, Y: -ahead.X}
	if offset.Dot(side) > gap/4 {
		side = side.Scale(-1)
	}
	switch w.stops % 3 {
	case 2:
		side = side.Scale(-1)
	case 0: // there is no room on either side, so it lets the other come through
		back := here.Sub(ahead.Scale(2 * gap))
		return []spatial.Vec{back, back.Add(side.Scale(gap))}
	}
	aside := here.Add(side.Scale(offset.Dot(side) + gap))
	return []spatial.Vec{aside, aside.Add(ahead.Scale(offset.Dot(ahead) + gap))}
}

// edgeTo goes straight to a point that is off the route, as far as it safely can.
// A Walk follows the ground down any drop, so each stride is first tried as a dry run.
func (w *walker) edgeTo(ctx context.Context, point spatial.Vec) (arrived bool, err error) {
	for !w.isAt(point) {
		next := w.strideTo(point)
		tried, err := w.Send(ctx, &actions.Request{DryRun: true, Action: &actions.Move{Item: w.Persona(), To: next, Walk: true}})
		if err == nil && (tried.Reached == nil || tried.Reached.Position.Z < next.Position.Z-w.highestStep) {
			return false, nil
		}
		if err == nil {
			err = w.stride(ctx, next)
		}
		if errors.As(err, new(*actions.Refusal)) {
			return false, nil
		}
		if err != nil {
			return false, err
		}
	}
	return true, nil
}
