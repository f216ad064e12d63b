package spatial

// crossing is two bodies over a time in which each has one steady motion.
type crossing struct {
	mover, other motion
	placing      bool // neither moves, and to overlap at all is a Clash
	budget       *Budget
}

// first returns the fraction of the time, no later than before, at which the two
// Clash. The normal leads out of the other.
func (c *crossing) first(mover, other Shape, before float64) contact {
	switch {
	case other.showsMeshTo(mover):
		return c.firstOnMesh(mover.Body, other.Mesh, before)
	case mover.Mesh != nil:
		swapped := crossing{mover: c.other, other: c.mover, placing: c.placing, budget: c.budget}
		first := swapped.firstOnMesh(other.Body, mover.Mesh, before)
		first.normal = first.normal.Scale(-1)
		return first
	}
	return c.firstOnBoxes(mover.Body, other.Body, before)
}

// relative returns the two motions with the other's shift taken from both. Only
// the difference matters, so the other can be taken to stay in place.
func (c *crossing) relative() (m, turning motion) {
	m, turning = c.mover, c.other
	m.shift, turning.shift = m.shift.Sub(turning.shift), Vec{}
	return m, turning
}

func (c *crossing) firstOnMesh(mover Body, mesh *Mesh, before float64) contact {
	m, turning := c.relative()
	p := meshPair{mesh: mesh, motion: m.in(turning.start), placing: c.placing, budget: c.budget}
	if turning.angle != 0 {
		p.spin = turning.in(turning.start)
	}
	first := p.first(mover, before)
	if first.found {
		first.normal = turning.at(first.at).Orientation.Rotate(first.normal)
	}
	return first
}

func (c *crossing) firstOnBoxes(mover, other Body, before float64) contact {
	if !c.budget.spend((len(mover) + len(other)) * costVisit) {
		return contact{}
	}
	m, turning := c.relative()
	mySwing, theirSwing := m.swing(), turning.swing()
	var few [4]Box
	reaches := mySwing.appendReaches(few[:0], mover, m.start.Position, Tolerance/2)
	local := m.in(turning.start)
	var spin *motion
	if turning.angle != 0 {
		spin = new(turning.in(turning.start))
	}
	first := contact{at: before}
	for _, fixed := range other {
		if !c.budget.spend(len(reaches) * costBounds) {
			break
		}
		low, high := theirSwing.ends(&fixed)
		bounds := Box{low, high}.shifted(turning.start.Position)
		catchment := bounds.catchment(m.shift)
		for i := range reaches {
			if apart(&reaches[i], &catchment) {
				continue
			}
			if w := reaches[i].meets(m.shift, bounds); w.empty() || w.from > first.at {
				continue
			}
			p := pair{motion: &local, spin: spin, mover: mover[i], fixed: fixed, budget: c.budget}
			if at, clash := p.clash(Tolerance, first.at); clash && (!first.found || at < first.at) {
				first = contact{at, true, turning.at(at).Orientation.Rotate(p.normal(at))}
			}
		}
	}
	return first
}
