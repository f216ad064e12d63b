package spatial

import "math"

// widestPiece is the most radians of a turn that one search of a mesh covers. The
// box that holds a wider turn would take in many triangles that are never touched.
const widestPiece = 0.2

// meshPair is a moving box and a mesh, in the mesh's frame. It finds their first Clash.
type meshPair struct {
	mesh *Mesh
	// spin turns the mesh about its origin while the box makes its motion.
	motion, spin motion
	placing      bool
	budget       *Budget
}

// contact is the earliest Clash so far of a search that ends at a moment.
type contact struct {
	at     float64
	found  bool
	normal Vec
}

// first returns the first Clash of box, no later than before. Its normal is in
// the mesh's frame, and leads out of the mesh.
func (p *meshPair) first(box Box, before float64) contact {
	box = box.thickened(minMeshEdge)
	pieces := math.Ceil((p.motion.angle + p.spin.angle) / widestPiece)
	if pieces <= 1 {
		return p.firstInPiece(box, before)
	}
	for i := 0.0; i < pieces && i/pieces <= before; i++ {
		piece := *p
		piece.motion = p.motion.part(i/pieces, (i+1)/pieces)
		piece.spin = p.spin.part(i/pieces, (i+1)/pieces)
		if c := piece.firstInPiece(box, min(1, before*pieces-i)); c.found {
			c.at = (i + c.at) / pieces
			return c
		}
	}
	return contact{}
}

// firstInPiece tests each triangle against a box that does not turn and holds the
// real one throughout. Where nothing turns, that is the answer. Otherwise it only
// picks out the few triangles that are worth the exact test.
func (p *meshPair) firstInPiece(box Box, before float64) contact {
	if !p.budget.spend(costSample) {
		return contact{}
	}
	hull, shift := p.hull(box)
	turns := p.motion.angle != 0 || p.spin.angle != 0
	first := contact{at: before}
	var hit triangle
	var leaves search
	leaves.start(p.mesh, hull.bounds().Grow(-Tolerance/2), shift, before)
	for leaf := leaves.next(p.budget); leaf != nil; leaf = leaves.next(p.budget) {
		for i := range leaf {
			t := p.mesh.corners(&leaf[i])
			w := hull.inside(&t, Tolerance+rounding)
			if w.empty() || w.from > first.at {
				continue
			}
			at, clashes := w.from, true
			if !p.placing && (turns || at == 0) {
				at, clashes = p.clash(box, &t, first.at)
			}
			if !clashes || first.found && at >= first.at {
				continue
			}
			first.at, first.found, hit = at, true, t
			leaves.shorten(at)
		}
		if first.found && first.at == 0 { // nothing can come sooner
			break
		}
	}
	if first.found {
		f := faceOf(&hit)
		exact := p.pair(box, &hit, &f)
		first.normal = exact.sample(first.at).normal
	}
	return first
}

// clash is the exact test of one triangle. It knows turns, and boxes that start in it.
func (p *meshPair) clash(box Box, t *triangle, before float64) (at float64, found bool) {
	f := faceOf(t)
	exact := p.pair(box, t, &f)
	return exact.clash(Tolerance, before)
}

func (p *meshPair) pair(box Box, t *triangle, f *face) pair {
	exact := pair{motion: &p.motion, mover: box, fixed: t.bounds(), face: f, budget: p.budget}
	if p.spin.angle != 0 {
		exact.spin = &p.spin
	}
	return exact
}

// hull returns a slide that holds box at every moment, and its shift in the mesh's frame.
func (p *meshPair) hull(box Box) (slide, Vec) {
	m, spin := &p.motion, &p.spin
	if m.angle == 0 && spin.angle == 0 {
		return slideOf(box, m.start, m.shift), m.shift
	}
	start, end := spin.start.Relative(m.start), spin.finish().Relative(m.finish())
	shift := end.Point(box.Centre()).Sub(start.Point(box.Centre()))
	// Were each corner to go straight, the box at the two ends would hold it all.
	end.Position = end.Position.Sub(shift)
	ends := box.union(Body{box}.Bounds(start.Relative(end)))

	// A corner strays from the straight line by at most an eighth of its
	// acceleration, and that is at right angles to the axis of the turn.
	back := start.Orientation.inverse()
	ownAxis, spinAxis := m.start.Orientation.inverse().Rotate(m.axis), back.Rotate(spin.axis)
	radius := box.radius()
	own := across(ownAxis).Add(splat(spin.angle * m.axis.cross(spin.axis).Len()))
	stray := own.Scale(m.angle * m.angle * radius / 8)
	if spin.angle != 0 {
		speed := m.travel(radius)
		lever := m.start.Position.Len() + radius + speed
		stray = stray.Add(across(spinAxis).Scale((spin.angle*spin.angle*lever + 2*spin.angle*speed) / 8))
	}
	return slideOf(ends.pad(stray), start, shift), shift
}
