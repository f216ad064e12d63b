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
	reaches := few[:0]
	for _, box := range mover {
		reaches = append(reaches, mySwing.bound(box).shifted(m.start.Position).Grow(-Tolerance/2))
	}
	first := contact{at: before}
	for _, fixed := range other {
		bounds := theirSwing.bound(fixed).shifted(turning.start.Position)
		c.budget.spend(len(reaches) * costBounds)
		for i, reach := range reaches {
			if w := reach.meets(m.shift, bounds); w.empty() || w.from > first.at {
				continue
			}
			local := m.in(turning.start)
			p := pair{motion: &local, mover: mover[i], fixed: fixed, budget: c.budget}
			if turning.angle != 0 {
				p.spin = new(turning.in(turning.start))
			}
			if at, clash := p.clash(Tolerance, first.at); clash && (!first.found || at < first.at) {
				first = contact{at, true, turning.at(at).Orientation.Rotate(p.sample(at).normal)}
			}
		}
	}
	return first
}
