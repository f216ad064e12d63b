package spatial

import "math"

// sameGround is how far beneath a steep face a walkable one may be, and still be
// what a body stands on. A stair's riser is as high as its tread.
const sameGround = 2 * Tolerance

// level is the least z of a unit normal that counts as straight up.
const level = 1 - 1e-9

// Stand is where a body rests on the ground.
type Stand[T any] struct {
	// Z is the height of the body's origin there.
	Z float64
	// On is what it rests on, unless Floor is set: then it is the floor of the Extent.
	On    T
	Floor bool
	// Steep means that it rests only on faces that are steeper than the Gait allows.
	Steep bool

	// top is the height at which it would clear all of the face or box that it rests on.
	top float64
}

// Drop lets body fall from pose, by at most depth, which may be infinite. It
// reports false if nothing stops it. A body that is stuck in something stays there.
func (t *Terrain[T]) Drop(body Body, pose Pose, depth float64) (Stand[T], bool) {
	t.begin()
	return t.drop(body, pose, depth)
}

// Perch is Drop, but passes through whatever body is in at the start. So it finds
// the highest ground below a height, even with a ceiling in the way. The body may
// not fit there: sweep it to know.
func (t *Terrain[T]) Perch(body Body, pose Pose, depth float64) (Stand[T], bool) {
	t.begin()
	return t.descend(&descent{body: body, start: pose, depth: depth, passing: true})
}

// drop looks a step down first, and then ever farther. So a walker in a tower
// does not search all the floors beneath it.
func (t *Terrain[T]) drop(body Body, pose Pose, depth float64) (Stand[T], bool) {
	const farther = 8
	depth = min(depth, 2*MaxCoordinate)
	for reach := t.Gait.Step; ; reach = max(1, reach*farther) {
		stand, found := t.descend(&descent{body: body, start: pose, depth: min(reach, depth)})
		if found || reach >= depth || t.Err() != nil {
			return stand, found
		}
	}
}

// descend answers d from all that is beneath it.
func (t *Terrain[T]) descend(d *descent) (stand Stand[T], found bool) {
	d.begin(t.gentle, t.Budget)
	column := d.bounds.Grow(-Tolerance / 2)
	column.Min.Z -= d.length
	t.gather(column)
	t.Budget.spend(len(t.near) * costBounds)
	for _, n := range t.near {
		if !n.bounds.Touches(column) {
			continue
		}
		before := d.fall
		d.test(n.solid, n.outside)
		if d.fall < before {
			stand.On, stand.Floor = n.value, n.outside
		}
	}
	if d.fall > d.depth+rounding {
		return Stand[T]{}, false
	}
	stand.Z, stand.top = d.start.Position.Z, d.start.Position.Z+d.top-d.bounds.Min.Z
	stand.Steep = d.gentleFall > d.fall+sameGround
	if d.fall > rounding {
		stand.Z = nanometres(stand.Z - d.fall)
	}
	return stand, true
}

// nanometres rounds a height, so that a floor at 0.07 gives 0.07. Adding zero mends a -0.
func nanometres(z float64) float64 { return math.Round(z*1e9)/1e9 + 0 }

// descent is the search for where a body comes to rest, straight down from a pose.
//
// Only what the body would penetrate by more than Tolerance can stop it, as in a
// sweep. Otherwise one who leans on a wall could stand on the joints of its bricks.
// It then rests where it just touches.
type descent struct {
	body  Body
	start Pose
	depth float64
	// passing goes through what the body is in at the start, which otherwise holds it.
	passing bool
	// onlyGentle goes through every face that is too steep to walk on.
	onlyGentle bool

	gentle float64 // the least z of a walkable face's unit normal
	length float64 // of the sweep: depth, and enough to penetrate what is there
	bounds Box     // of the body at the start
	budget *Budget

	fall       float64 // to the highest contact so far
	gentleFall float64 // to the highest with a walkable face
	top        float64 // of the face or box of the highest
}

func (d *descent) begin(gentle float64, budget *Budget) {
	const overshoot = 5 * Tolerance
	d.gentle, d.budget = gentle, budget
	d.length, d.bounds = d.depth+overshoot, d.body.Bounds(d.start)
	d.fall, d.gentleFall = math.Inf(1), math.Inf(1)
	budget.spend(len(d.body) * costVisit)
}

// worthwhile returns the fall beyond which no contact can change the answer.
func (d *descent) worthwhile() float64 {
	return lesser(lesser(d.gentleFall-rounding*10, d.fall+sameGround), d.depth+sameGround)
}

// touch records a contact, after a fall, with something that reaches up to top.
func (d *descent) touch(fall, top float64, gentle bool) {
	if gentle {
		d.gentleFall = lesser(d.gentleFall, fall)
	}
	if fall < d.fall && (gentle || !d.onlyGentle) {
		d.fall, d.top = fall, top
	}
}

// stops reports whether something that the body would be in during w stops it.
func (d *descent) stops(w window) bool { return !w.empty() && (w.from > 0 || !d.passing) }

// rest returns the fall after which the body just touches what stops it. Beside a
// wall that leans, that is long before it is stopped, and it goes on down instead.
func (d *descent) rest(touching, deep window) float64 {
	return greater(touching.from*d.length, deep.from*d.length-sameGround)
}

func (d *descent) test(s *solid, outside bool) {
	if s.shape.Mesh != nil {
		for _, box := range d.body {
			d.testMesh(box, s)
		}
		return
	}
	axes := s.pose.Orientation.basis()
	for _, fixed := range s.shape.Body {
		if outside { // the Extent has grown by Tolerance, and its floor has not
			fixed = fixed.Grow(Tolerance)
		}
		d.testBox(fixed, s.pose, &axes)
	}
}

func (d *descent) testMesh(box Box, s *solid) {
	if !d.budget.spend(costSample) {
		return
	}
	mesh, up := s.shape.Mesh, s.pose.Orientation.inverse().Rotate(Vec{Z: 1})
	shift := up.Scale(-d.length)
	var falling slide
	falling.set(mesh, box, s.pose.Relative(d.start), shift)
	// It can land only on what is below its sole. A statue that it is in may have a million triangles above.
	sought := falling.bounds
	if d.passing && up.Z > level && falling.z.Z > level*mesh.scale.Z {
		sought.Max.Z = sought.Min.Z + Tolerance
	}
	leaves := search{box: &falling}
	leaves.start(mesh, sought, shift, d.worthwhile()/d.length)
	// The height of a corner, which is in the mesh's own units, is rise·corner above the mesh.
	rise := up.times(mesh.scale)
	for leaf := leaves.next(d.budget); leaf != nil; leaf = leaves.next(d.budget) {
		for i := range leaf {
			t := &leaf[i]
			top := s.pose.Position.Z + max(rise.Dot(widen(t[0])), rise.Dot(widen(t[1])), rise.Dot(widen(t[2])))
			if d.bounds.Min.Z-top > d.worthwhile() {
				continue
			}
			deep := falling.inside(t, Tolerance+rounding, whole)
			if !d.stops(deep) {
				continue
			}
			corners := mesh.corners(t)
			normal := corners.normal()
			gentle := math.Abs(normal.Dot(up)) >= d.gentle*normal.Len()
			d.touch(d.rest(falling.inside(t, 0, whole), deep), top, gentle)
			if d.gentleFall <= rounding { // it stands where it is
				return
			}
		}
		leaves.shorten(max(0, d.worthwhile()/d.length))
	}
}

func (d *descent) testBox(fixed Box, pose Pose, axes *basis) {
	bounds := axes.bound(fixed).shifted(pose.Position)
	top := bounds.Max.Z
	if !d.budget.spend(costVisit) || d.bounds.Min.Z-top > d.worthwhile() || d.bounds.meets(Vec{Z: -d.length}, bounds).empty() {
		return
	}
	// Most of the time the body is wholly above a level floor.
	beneath := Box{Vec{d.bounds.Min.X, d.bounds.Min.Y, top}, Vec{d.bounds.Max.X, d.bounds.Max.Y, top}}
	if pose.Orientation == (Rotation{}) && bounds.covers(beneath) && d.bounds.Min.Z >= top-Tolerance {
		d.touch(greater(0, d.bounds.Min.Z-top), top, true)
		return
	}
	fall, stopped := d.fallOnto(fixed, pose)
	if !stopped {
		return
	}
	if math.Abs(axes[2].Z) > level {
		d.touch(fall, top, true)
		return
	}
	d.touch(fall, top, false)
	// A tilted box may have both gentle and steep faces on top.
	for k, axis := range axes {
		if math.Abs(axis.Z) < d.gentle {
			continue
		}
		low, high := fixed.Min.array(), fixed.Max.array()
		if axis.Z > 0 {
			low[k] = high[k]
		} else {
			high[k] = low[k]
		}
		if toFace, stopped := d.fallOnto(Box{vecOf(low), vecOf(high)}, pose); stopped {
			d.touch(toFace, top, true)
		}
	}
}

// fallOnto returns how far the body falls before it touches a box at pose, if that stops it.
func (d *descent) fallOnto(fixed Box, pose Pose) (fall float64, stopped bool) {
	falling := motion{start: d.start, end: d.start.Orientation, shift: Vec{Z: -d.length}}
	local := falling.in(pose)
	fall = math.Inf(1)
	var start, end sample
	for _, box := range d.body {
		if !d.budget.spend(2 * costSample) {
			break
		}
		p := pair{motion: &local, mover: box, fixed: fixed}
		p.fill(&start, 0)
		p.fill(&end, 1)
		if deep := deeperThan(Tolerance+rounding, &start, &end); d.stops(deep) {
			fall, stopped = lesser(fall, d.rest(deeperThan(0, &start, &end), deep)), true
		}
	}
	return fall, stopped
}
