package spatial

import "slices"

// Pose is where a body is and which way it faces.
type Pose struct {
	Position    Vec
	Orientation Rotation
}

// At returns the unturned pose at x, y, z.
func At(x, y, z float64) Pose { return Pose{Position: Vec{x, y, z}} }

// Point takes a point in p's frame to the frame that p is in.
func (p Pose) Point(local Vec) Vec { return p.Position.Add(p.Orientation.Rotate(local)) }

// Compose takes a pose in p's frame to the frame that p is in.
func (p Pose) Compose(local Pose) Pose {
	if p.Orientation == (Rotation{}) {
		return Pose{p.Position.Add(local.Position), local.Orientation}
	}
	return Pose{p.Point(local.Position), p.Orientation.mul(local.Orientation)}
}

// Relative is the inverse of Compose: it gives outer in p's frame.
func (p Pose) Relative(outer Pose) Pose {
	if p.Orientation == (Rotation{}) {
		return Pose{outer.Position.Sub(p.Position), outer.Orientation}
	}
	back := p.Orientation.inverse()
	return Pose{back.Rotate(outer.Position.Sub(p.Position)), back.mul(outer.Orientation)}
}

// Toward returns the pose a fraction t of the way to q: linear in position, and
// along the shortest arc in orientation.
func (p Pose) Toward(q Pose, t float64) Pose {
	m := motionOf(p, q)
	return m.at(t)
}

// motion is one leg of a path, over a parameter that runs from 0 to 1.
type motion struct {
	start Pose
	end   Rotation
	shift Vec
	axis  Vec
	angle float64
}

func motionOf(from, to Pose) motion {
	axis, angle := from.Orientation.arcTo(to.Orientation)
	return motion{from, to.Orientation, to.Position.Sub(from.Position), axis, angle}
}

func (m *motion) at(t float64) Pose {
	p := Pose{m.start.Position.Add(m.shift.Scale(t)), m.start.Orientation}
	if m.angle != 0 && t != 0 {
		p.Orientation = about(m.axis, m.angle*t).mul(p.Orientation)
	}
	return p
}

// finish is at(1), but quicker.
func (m *motion) finish() Pose { return Pose{m.start.Position.Add(m.shift), m.end} }

// part returns the stretch of m between two moments.
func (m *motion) part(from, to float64) motion {
	return motion{m.at(from), m.at(to).Orientation, m.shift.Scale(to - from), m.axis, m.angle * (to - from)}
}

// in returns m as seen from frame.
func (m *motion) in(frame Pose) motion {
	local := *m
	local.enter(frame)
	return local
}

// enter makes m what it is as seen from frame.
func (m *motion) enter(frame Pose) {
	if frame.Orientation == (Rotation{}) {
		m.start.Position = m.start.Position.Sub(frame.Position)
		return
	}
	back := frame.Orientation.inverse()
	*m = motion{frame.Relative(m.start), back.mul(m.end), back.Rotate(m.shift), back.Rotate(m.axis), m.angle}
}

// travel bounds the distance covered by a point within radius of the origin.
func (m *motion) travel(radius float64) float64 { return m.shift.Len() + m.angle*radius }

// swing is the turning part of a motion, ready to bound boxes.
type swing struct {
	from, to basis
	turns    bool
	// bulge is how far, for each metre of radius, an arc can stray from its chord.
	bulge Vec
}

func (m *motion) swing() swing {
	s := swing{from: m.start.Orientation.basis(), turns: m.angle != 0}
	if s.turns {
		s.to = m.end.basis()
		s.bulge = across(m.axis).Scale(m.angle * m.angle / 8)
	}
	return s
}

// ends returns the corners of bounds that hold box at every moment of the turn.
func (s *swing) ends(box *Box) (low, high Vec) {
	centre, half := box.Min.Add(box.Max).Scale(0.5), box.Max.Sub(box.Min).Scale(0.5)
	low, high = s.from.ends(centre, half)
	if !s.turns {
		return low, high
	}
	lastLow, lastHigh := s.to.ends(centre, half)
	stray := s.bulge.Scale(box.Min.abs().max(box.Max.abs()).Len())
	return low.min(lastLow).Sub(stray), high.max(lastHigh).Add(stray)
}

// appendReaches appends such bounds for each box of a body at a place, each shrunk by a margin.
func (s *swing) appendReaches(reaches []Box, body Body, place Vec, margin float64) []Box {
	reaches = slices.Grow(reaches, len(body))
	for i := range body {
		low, high := s.ends(&body[i])
		reaches = append(reaches, Box{low.Add(place).Add(splat(margin)), high.Add(place).Sub(splat(margin))})
	}
	return reaches
}
