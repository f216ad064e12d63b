package spatial

import "math"

// longLeg is the length, in metres, from which a leg is followed through the
// tree as a ray. The bounds of a long diagonal would cover half the world.
const longLeg = 8.0

// Hit is where a body first penetrates another by more than Tolerance.
type Hit[T any] struct {
	Value T
	// At is the index of the leg plus the fraction of it that was covered.
	At float64
	// Reached is a free pose on the path, a Tolerance of travel before At. Met
	// head-on, the two bodies just touch there.
	Reached Pose
	// Normal is the unit vector that leads out of what was hit.
	Normal Vec
}

// Sweep carries body along path and returns what it hits first, or nil. A path
// of one pose tests a placement. Along a longer one, a body that starts in
// another may move so long as it goes no deeper. Only entries for which counts
// returns true are obstacles. The error is ErrBudget or nil.
func (ix *Index[T]) Sweep(body Body, path []Pose, budget *Budget, counts func(T) bool) (*Hit[T], error) {
	return ix.sweep(Shape{Body: body}, path, Tolerance, budget, counts)
}

// SweepShape is Sweep for a body that may be a Mesh.
func (ix *Index[T]) SweepShape(shape Shape, path []Pose, budget *Budget, counts func(T) bool) (*Hit[T], error) {
	return ix.sweep(shape, path, Tolerance, budget, counts)
}

func (ix *Index[T]) sweep(shape Shape, path []Pose, limit float64, budget *Budget, counts func(T) bool) (*Hit[T], error) {
	var few [4]Box
	reaches := few[:0]
	for i := range max(1, len(path)-1) {
		l := leg{shape: shape, limit: limit, budget: budget, placing: len(path) == 1, at: 1}
		l.motion = motionOf(path[i], path[min(i+1, len(path)-1)])
		reaches = l.measure(reaches[:0])
		var first *Entry[T]
		ix.along(&l, func(e *Entry[T]) {
			if l.mayMeet(&e.solid) && counts(e.Value) && l.test(&e.solid, reaches) {
				first = e
			}
		})
		if err := budget.err(); err != nil {
			return nil, err
		}
		if first != nil {
			return &Hit[T]{first.Value, float64(i) + l.at, l.motion.at(l.lastFree()), l.normal}, nil
		}
	}
	return nil, nil
}

// along visits the entries that l may meet before its earliest hit so far.
func (ix *Index[T]) along(l *leg, visit func(*Entry[T])) {
	shift := l.motion.shift
	swept := l.reach.union(l.reach.shifted(shift))
	if shift.Dot(shift) < longLeg*longLeg {
		ix.candidates(swept, func(e *Entry[T]) bool {
			visit(e)
			return l.budget.spend(costVisit)
		})
		return
	}
	ix.storeys(swept, func(s *storey[T]) bool {
		arrival := func(lo, hi [2]float32, _ *Entry[T], _ bool) float64 {
			l.budget.spend(costVisit)
			node := coarse{min: lo, max: hi}.box()
			node.Min.Z, node.Max.Z = s.bottom, s.top
			if w := l.reach.meets(shift, node); !w.empty() {
				return w.from
			}
			return math.Inf(1)
		}
		s.tree.Nearby(arrival, func(_, _ [2]float32, e *Entry[T], t float64) bool {
			if t > l.at {
				return false
			}
			visit(e)
			return l.budget.spend(costVisit)
		})
		return l.budget.spend(costVisit)
	})
}

// leg is the search for the first hit on one leg of a path.
type leg struct {
	motion  motion
	shape   Shape
	limit   float64
	placing bool
	budget  *Budget
	reach   Box // see measure

	at     float64
	hit    *solid
	normal Vec
}

// measure fills an empty slice with, for each box, bounds that hold it at the leg's start however
// far through the turn it is, and sets l.reach to their union. All are shrunk
// by half the limit, so that what the body only touches is passed over at once.
func (l *leg) measure(reaches []Box) []Box {
	l.budget.spend(len(l.shape.Body) * costVisit)
	swing := l.motion.swing()
	reaches = swing.appendReaches(reaches, l.shape.Body, l.motion.start.Position, l.limit/2)
	for i := range reaches {
		if i == 0 {
			l.reach = reaches[0]
		}
		l.reach.Min, l.reach.Max = l.reach.Min.min(reaches[i].Min), l.reach.Max.max(reaches[i].Max)
	}
	return reaches
}

// mayMeet is the quick test of whether s could be hit no later than what has been.
func (l *leg) mayMeet(s *solid) bool {
	w := l.reach.meets(l.motion.shift, s.bounds)
	return !w.empty() && w.from <= l.at
}

// lastFree returns the moment that is a Tolerance of travel before the hit.
func (l *leg) lastFree() float64 {
	travel := max(l.motion.travel(l.shape.Body.radius()), rounding)
	return max(0, l.at-(Tolerance+rounding)/travel)
}

// test reports whether s is now the first thing that the leg hits.
func (l *leg) test(s *solid, reaches []Box) bool {
	var first contact
	switch {
	case l.shape.Mesh != nil:
		c := crossing{mover: l.motion, other: motionOf(s.pose, s.pose), placing: l.placing, budget: l.budget}
		first = c.first(l.shape, s.shape, l.at)
	case s.shape.Mesh != nil: // a crossing would do, but this is every step in a building
		p := meshPair{mesh: s.shape.Mesh, motion: l.motion, placing: l.placing, budget: l.budget}
		p.motion.enter(s.pose)
		first = p.first(l.shape.Body, l.at)
		first.normal = s.pose.Orientation.Rotate(first.normal)
	default:
		l.testBoxes(s, reaches)
	}
	if first.found && l.comesFirst(s, first.at) {
		l.at, l.hit, l.normal = first.at, s, first.normal
	}
	return l.hit == s
}

// comesFirst reports whether a hit of s, which is no later than the one so far, takes its place.
func (l *leg) comesFirst(s *solid, at float64) bool {
	return l.hit == nil || at < l.at || s.id < l.hit.id
}

// testBoxes tries each box of the body against each box of s.
func (l *leg) testBoxes(s *solid, reaches []Box) {
	axes := s.pose.Orientation.basis()
	local := l.motion.in(s.pose)
	for _, fixed := range s.shape.Body {
		bounds := axes.bound(fixed).shifted(s.pose.Position)
		if !l.budget.spend(costVisit) || l.reach.meets(l.motion.shift, bounds).empty() {
			continue
		}
		l.budget.spend(len(reaches) * costBounds)
		catchment := bounds.catchment(l.motion.shift)
		for i := range reaches {
			if apart(&reaches[i], &catchment) {
				continue
			}
			if w := reaches[i].meets(l.motion.shift, bounds); w.empty() || w.from > l.at {
				continue
			}
			p := pair{motion: &local, mover: l.shape.Body[i], fixed: fixed, budget: l.budget}
			t, found := l.clash(&p)
			if found && l.comesFirst(s, t) {
				l.at, l.hit, l.normal = t, s, axes.apply(p.normal(t))
			}
		}
	}
}

func (l *leg) clash(p *pair) (t float64, found bool) {
	if l.placing {
		return 0, l.budget.spend(costSample) && p.sample(0).depth > l.limit+rounding
	}
	return p.clash(l.limit, l.at)
}
