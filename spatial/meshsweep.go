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

// first returns the first Clash of body, no later than before. Its normal is in
// the mesh's frame, and leads out of the mesh.
func (p *meshPair) first(body Body, before float64) contact {
	first := contact{at: before}
	for _, box := range body {
		if p.budget.err() != nil {
			break
		}
		if next := p.firstOfBox(box, first.at); next.found && (!first.found || next.at < first.at) {
			first = next
		}
	}
	return first
}

func (p *meshPair) firstOfBox(box Box, before float64) contact {
	if p.motion.angle+p.spin.angle <= widestPiece {
		return p.firstInPiece(box, before)
	}
	pieces := math.Ceil((p.motion.angle + p.spin.angle) / widestPiece)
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
	var hull slide
	shift := p.setHull(&hull, box)
	turns := p.motion.angle != 0 || p.spin.angle != 0
	first := contact{at: before}
	var hit *packedTriangle
	leaves := search{box: &hull, depth: Tolerance}
	leaves.start(p.mesh, hull.bounds.Grow(-Tolerance), shift, before)
	for leaf := leaves.next(p.budget); leaf != nil; leaf = leaves.next(p.budget) {
		for i := range leaf {
			t := &leaf[i]
			// A hair beyond before, so that a hit at that very moment is found too.
			w := hull.inside(t, Tolerance+rounding, window{0, min(1, first.at+1e-12)})
			if w.empty() || w.from > first.at {
				continue
			}
			at, clashes := w.from, true
			if !p.placing && (turns || at == 0) {
				at, clashes = p.clash(box, t, first.at)
			}
			if !clashes || first.found && at >= first.at {
				continue
			}
			first.at, first.found, hit = at, true, t
			// Short of the hit, or all the triangles of a flat wall would be tried for the same moment.
			leaves.shorten(max(0, at-resolution/max(shift.Len(), resolution)))
		}
		if first.found && first.at == 0 { // nothing can come sooner
			break
		}
	}
	if first.found {
		var f face
		exact := p.pair(box, hit, &f)
		first.normal = exact.normal(first.at)
	}
	return first
}

// clash is the exact test of one triangle. It knows turns, and boxes that start in it.
func (p *meshPair) clash(box Box, t *packedTriangle, before float64) (at float64, found bool) {
	var f face
	exact := p.pair(box, t, &f)
	return exact.clash(Tolerance, before)
}

// pair returns box and t as a pair, whose face it keeps in f.
func (p *meshPair) pair(box Box, t *packedTriangle, f *face) pair {
	corners := p.mesh.corners(t)
	*f = faceOf(&corners)
	exact := pair{motion: &p.motion, mover: box.thickened(minMeshEdge), fixed: corners.bounds(), face: f, budget: p.budget}
	if p.spin.angle != 0 {
		exact.spin = &p.spin
	}
	return exact
}

// setHull makes hull a slide that holds box at every moment, and returns its shift in the mesh's frame.
func (p *meshPair) setHull(hull *slide, box Box) Vec {
	m, spin := &p.motion, &p.spin
	if m.angle == 0 && spin.angle == 0 {
		hull.set(p.mesh, box, m.start, m.shift)
		return m.shift
	}
	box = box.thickened(minMeshEdge)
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
	hull.set(p.mesh, ends.pad(stray), start, shift)
	return shift
}
