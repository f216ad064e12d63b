package spatial

import "math"

const (
	// longestStride is how far a walker goes, seen from above, before it feels for
	// the ground again. So it strides over a gap that is this much wider than its body.
	longestStride = 0.25
	// shortestStride is the stride with which it tries once more where it is stopped.
	shortestStride = 1.0 / 64
	// toehold is how far a body must be over ground to climb on from there.
	// Otherwise every wall that leans back, brick by brick, would be a stair.
	toehold = 0.05
)

// Walk is the way that a body goes over the ground.
type Walk[T any] struct {
	// Path is free, and runs from the start to where the body ends or is stopped.
	Path []Pose
	// Stand is what it rests on there.
	Stand Stand[T]
	// Stopped means that it did not arrive. Obstacle is what is in its way, unless
	// Outside is set: then it is the edge of the Extent. Normal leads out of that.
	Stopped  bool
	Obstacle T
	Outside  bool
	Normal   Vec
}

// Walk takes body straight, seen from above, to the x and y of to, and turns it
// evenly on the way. It follows the ground: up steps and slopes that the Gait
// allows, and down to whatever is below. The Path is appended to path.
//
// The way is cut into equal strides. Each is a level sweep and then a drop. Where
// the sweep hits something, the body is first lifted just enough to clear it, so
// a threshold does not bump it against the lintel. Every piece of the Path has
// passed the same exact test as any other move.
func (t *Terrain[T]) Walk(body Body, from, to Pose, path []Pose) Walk[T] {
	w := t.setOut(body, from, to, path)
	for i := 0.0; i < w.strides && t.Err() == nil; i++ {
		if !w.cover(i/w.strides, (i+1)/w.strides) {
			return Walk[T]{w.path, w.stand, true, w.obstacle.value, w.obstacle.outside, w.obstacle.normal}
		}
	}
	return Walk[T]{Path: w.path, Stand: w.stand}
}

// Glide is Walk for a body that nothing stops. It follows walkable ground within
// a step above it, or any below, and goes through all else.
func (t *Terrain[T]) Glide(body Body, from, to Pose, path []Pose) Walk[T] {
	w := t.setOut(body, from, to, path)
	for i := 0.0; i < w.strides && t.Err() == nil; i++ {
		next := w.levelAt((i + 1) / w.strides)
		above := lifted(next, next.Position.Z+t.Gait.Step+Tolerance)
		stand, found := t.descend(&descent{body: body, start: above, depth: 2 * MaxCoordinate, passing: true, onlyGentle: true})
		if found {
			w.stand, next.Position.Z = stand, stand.Z
		}
		w.goTo(next)
	}
	return Walk[T]{Path: w.path, Stand: w.stand}
}

// walking is a Walk under way.
type walking[T any] struct {
	*Terrain[T]
	body    Body
	way     motion // level, from the start to the goal
	goal    Pose
	strides float64

	path     []Pose
	pose     Pose // the last of path
	landed   bool // it has felt for the ground, and stand is true
	stand    Stand[T]
	obstacle obstacle[T] // that stopped the last stride
}

func (t *Terrain[T]) setOut(body Body, from, to Pose, path []Pose) walking[T] {
	t.begin()
	to.Position.Z = from.Position.Z
	w := walking[T]{Terrain: t, body: body, way: motionOf(from, to), goal: to, path: append(path, from), pose: from}
	w.strides = max(1, math.Ceil(w.way.shift.Len()/longestStride-rounding))
	return w
}

// levelAt returns the pose a fraction of the way along, at the walker's present height.
func (w *walking[T]) levelAt(fraction float64) Pose {
	if fraction >= 1 { // exactly, with no rounding
		return lifted(w.goal, w.pose.Position.Z)
	}
	return lifted(w.way.at(fraction), w.pose.Position.Z)
}

func lifted(pose Pose, z float64) Pose {
	pose.Position.Z = z
	return pose
}

// cover takes the walker from one fraction of the way to another, and reports
// whether it got there. Where a stride fails, it goes up to the obstacle and tries
// the shortest. If that passes, as on a steep stair, it goes on in half strides.
func (w *walking[T]) cover(from, to float64) bool {
	size, careful := to-from, false
	for from < to && w.Err() == nil {
		end := to
		if careful {
			end = min(to, from+w.leastFraction())
		} else if from+size < to-rounding {
			end = from + size
		}
		free, passed := w.stride(w.levelAt(end))
		if passed {
			from, careful = end, false
			continue
		}
		height := w.pose.Position.Z
		if contact := from + free*(end-from); free > 0 && w.approach(w.levelAt(contact)) {
			from = contact
		}
		// Under a ceiling that slopes down with the stairs, to fall is to get on.
		if careful && w.pose.Position.Z > height-Tolerance {
			return false
		}
		size, careful = max(size/2, w.leastFraction()), true
	}
	return true
}

// approach goes to a pose that a sweep has found to be short of an obstacle, and
// reports whether it could. A turning sweep is exact only at its ends, and one that
// grazes may have passed the pose a hair too deep.
func (w *walking[T]) approach(pose Pose) bool {
	if w.way.angle != 0 {
		if _, blocked := w.sweep(w.body, w.pose, pose); blocked {
			return false
		}
	}
	w.goTo(pose)
	w.fall()
	return true
}

// leastFraction returns the shortest stride as a fraction of the whole way.
func (w *walking[T]) leastFraction() float64 {
	return min(shortestStride, w.quarterStep()) / max(w.way.travel(w.body.radius()), rounding)
}

// quarterStep returns how far one can go on the steepest slope and rise by a
// quarter of a step. Toehold and shortest stride stay within it, or a low Step,
// such as a wheelchair's, would keep a body off slopes that it may climb.
func (w *walking[T]) quarterStep() float64 {
	tangent := math.Sqrt(1-w.gentle*w.gentle) / w.gentle
	return w.Gait.Step / 4 / min(max(1, tangent), 4)
}

// stride goes to next, which is level with the walker, and onto the ground there.
// If it cannot, it returns the fraction of the stride that is free.
func (w *walking[T]) stride(next Pose) (free float64, passed bool) {
	reach := w.body.Swept(w.pose, next)
	w.gather(reach.pad(Vec{toehold, toehold, w.Gait.Step + toehold}))
	hit, blocked := w.sweep(w.body, w.pose, next)
	if !blocked {
		w.goTo(next)
		w.fall()
		return 1, true
	}
	// A step counts from the ground, not from the top of a jump.
	if !w.landed {
		w.fall()
		if w.pose.Position.Z < next.Position.Z {
			return w.stride(lifted(next, w.pose.Position.Z))
		}
	}
	w.obstacle = hit
	return hit.free, w.climb(next)
}

// climb is stride over something that is in the way.
func (w *walking[T]) climb(next Pose) bool {
	height := w.pose.Position.Z
	base, firm := w.footing(w.pose)
	limit := base + w.Gait.Step + Tolerance
	if limit <= height {
		return false
	}
	// Mostly it is enough to rise to the ground at the end of the stride.
	stand, found := w.descend(&descent{body: w.body, start: lifted(next, limit), depth: limit - height, passing: true})
	clearance := stand.Z
	if !found || stand.Z <= height || !w.passesAt(clearance, next) {
		// Else there may be something higher on the way, such as the corner of a step.
		var few [4]Box
		hump, found := w.descend(&descent{body: w.hull(few[:0], next), start: lifted(w.pose, limit), depth: limit - height, passing: true})
		if !found || hump.Z <= max(height, clearance) || !w.passesAt(hump.Z, next) {
			return false
		}
		clearance = hump.Z
		stand, found = w.drop(w.body, lifted(next, clearance), math.Inf(1))
		if !found {
			return false
		}
	}
	landing := lifted(next, stand.Z)
	if stand.Z > height && !w.mayRiseTo(landing, stand, limit, firm) {
		return false
	}
	w.goTo(lifted(w.pose, clearance))
	w.goTo(lifted(next, clearance))
	w.goTo(landing)
	w.stand = stand
	return true
}

// mayRiseTo reports whether the walker may end a stride higher than it began.
func (w *walking[T]) mayRiseTo(landing Pose, stand Stand[T], limit float64, firm bool) bool {
	// A steep face is a step if it ends within one, and otherwise a wall.
	if stand.Steep && stand.top > limit {
		return false
	}
	// With no footing at either end, each stride would be a new step up a cliff.
	if !firm {
		_, firm = w.footing(landing)
	}
	return firm
}

// footing returns the height that a step counts from: where the body would rest on
// the walkable ground that it has a toehold on. If there is none within a step
// below, it returns the height of pose, and false.
func (w *walking[T]) footing(pose Pose) (z float64, firm bool) {
	var few [4]Box
	core := Body(few[:0])
	inset := min(toehold, w.quarterStep())
	for _, box := range w.body {
		size := box.Size()
		core = append(core, box.pad(Vec{X: -min(inset, size.X/4), Y: -min(inset, size.Y/4)}))
	}
	stand, firm := w.descend(&descent{body: core, start: pose, depth: w.Gait.Step + 2*Tolerance, onlyGentle: true})
	if !firm {
		return pose.Position.Z, false
	}
	return stand.Z, true
}

// passesAt reports whether the walker can rise to a height, and go to next at it.
func (w *walking[T]) passesAt(z float64, next Pose) bool {
	above := lifted(w.pose, z)
	hit, blocked := w.sweep(w.body, above, lifted(next, z))
	if !blocked {
		hit, blocked = w.sweep(w.body, w.pose, above)
	}
	// On a ramp the level sweep hits the ramp. This is what is really in the way.
	if blocked {
		w.obstacle = hit
	}
	return !blocked
}

// hull appends boxes, in the walker's present frame, that hold its own all the way to next.
func (w *walking[T]) hull(boxes Body, next Pose) Body {
	end := w.pose.Relative(next)
	for i := range w.body {
		boxes = append(boxes, w.body[i:i+1].Swept(Pose{}, end))
	}
	return boxes
}

// fall takes the walker down to the ground.
func (w *walking[T]) fall() {
	stand, found := w.drop(w.body, w.pose, math.Inf(1))
	if found {
		// A rise of under Tolerance needs no climbing, and leaves it that far in the floor.
		sunk := stand.top - stand.Z
		if stand.Z == w.pose.Position.Z && sunk > 10*rounding && sunk < sameGround {
			surface := lifted(w.pose, nanometres(stand.top))
			if _, blocked := w.sweep(w.body, w.pose, surface); !blocked {
				stand.Z = surface.Position.Z
			}
		}
		w.stand = stand
		w.goTo(lifted(w.pose, stand.Z))
	}
	w.landed = true
}

// goTo adds a pose to the path. Level strides make one leg together.
func (w *walking[T]) goTo(pose Pose) {
	if pose == w.pose {
		return
	}
	last := len(w.path) - 1
	z := pose.Position.Z
	if w.landed && last > 0 && w.path[last].Position.Z == z && w.path[last-1].Position.Z == z {
		w.path = w.path[:last]
	}
	w.path, w.pose = append(w.path, pose), pose
}
