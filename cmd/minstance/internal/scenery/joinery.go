package scenery

import (
	"math"

	"github.com/minstance/minstance/spatial"
)

// opening is a doorway or a window, in a wall that runs along the pen's x axis.
type opening struct{ left, right, sill, head float64 }

// doorway is wide enough for two to pass each other.
func doorway(middle float64) opening { return opening{middle - 1, middle + 1, 0, 2.7} }

func window(middle float64) opening { return opening{middle - 0.65, middle + 0.65, 1, 2.8} }

// wall is two skins, from x = 0 to length. It is not made of boxes, whose hidden
// sides would show as dotted lines where they meet.
type wall struct {
	front, back               *material // the front is at y = 0, and faces south
	length, thickness, height float64
	openings                  []opening // from left to right
}

func (p pen) wall(w wall) {
	skins := func(left, right, bottom, top float64) {
		y := w.thickness
		p.face(w.front, xyz(left, 0, bottom), xyz(right, 0, bottom), xyz(right, 0, top), xyz(left, 0, top))
		p.face(w.back, xyz(right, y, bottom), xyz(left, y, bottom), xyz(left, y, top), xyz(right, y, top))
	}
	done := 0.0
	for _, o := range w.openings {
		skins(done, o.left, 0, w.height)
		skins(o.left, o.right, o.head, w.height)
		p.casing(o, w.thickness)
		if o.sill > 0 {
			skins(o.left, o.right, 0, o.sill)
			p.sash(o, w.thickness)
		}
		done = o.right
	}
	skins(done, w.length, 0, w.height)
}

// casing lines an opening in a wall that stands from y = 0 to thickness. It is
// proud of the wall on every side, since faces that share a plane flicker.
func (p pen) casing(o opening, thickness float64) {
	const proud, width = 0.04, 0.12
	front, back := -proud, thickness+proud
	p.box(white, xyz(o.left-width, front, o.sill), xyz(o.left+proud, back, o.head-proud))
	p.box(white, xyz(o.right-proud, front, o.sill), xyz(o.right+width, back, o.head-proud))
	p.box(white, xyz(o.left-width, front, o.head-proud), xyz(o.right+width, back, o.head+width))
}

// sash gives a window its sill, its bars and its shutters. It has no glass, which
// would shade the room.
func (p pen) sash(o opening, thickness float64) {
	const bar, shutter = 0.03, 0.5
	middle, transom := (o.left+o.right)/2, o.head-0.6
	p.box(white, xyz(o.left-0.18, -0.1, o.sill-0.08), xyz(o.right+0.18, thickness+0.06, o.sill+0.02))
	p.box(white, xyz(middle-bar, 0.08, o.sill), xyz(middle+bar, 0.14, o.head))
	p.box(white, xyz(o.left, 0.08, transom-bar), xyz(o.right, 0.14, transom+bar))
	for _, left := range []float64{o.left - 0.14 - shutter, o.right + 0.14} {
		p.box(navy, xyz(left, -0.05, o.sill+0.04), xyz(left+shutter, 0, o.head))
	}
}

// rail draws a handrail on balusters along a line of points on the floor.
func (p pen) rail(m *material, line ...spatial.Vec) {
	const height, spacing = 1.05, 0.25
	for i, to := range line[1:] {
		from := line[i]
		run := to.Sub(from)
		side := unit(cross(run, xyz(0, 0, 1))).Scale(0.045)
		under, top := from.Add(xyz(0, 0, height-0.06)), from.Add(xyz(0, 0, height))
		p.prism(oak, run, under.Sub(side), under.Add(side), top.Add(side), top.Sub(side))
		gaps := math.Ceil(run.Len() / spacing)
		for n := 1.0; n < gaps; n++ {
			foot := from.Add(run.Scale(n / gaps))
			p.at(foot.X, foot.Y, foot.Z-0.1, 0).post(m, 0.04, height+0.06)
		}
	}
	for _, corner := range line {
		p.at(corner.X, corner.Y, corner.Z-0.1, 0).post(m, 0.13, height+0.2)
	}
}

// stair draws a flight that fills the box from the pen's origin to size, and
// climbs along x. It stands against a wall to the north, and has a rail to the south.
func (p pen) stair(size spatial.Vec, steps int) {
	const board, nosing = 0.04, 0.02
	going, rise := size.X/float64(steps), size.Z/float64(steps)
	for i := range steps {
		front, back := float64(i)*going, float64(i+1)*going
		top := float64(i+1)*rise - board
		p.face(white, xyz(front, 0, 0), xyz(back, 0, 0), xyz(back, 0, top), xyz(front, 0, top))
		p.face(white, xyz(front, size.Y, top-rise), xyz(front, 0, top-rise), xyz(front, 0, top), xyz(front, size.Y, top))
		p.box(oak, xyz(front-nosing, -nosing, top), xyz(back, size.Y, top+board))
	}
	p.face(white, xyz(size.X, 0, 0), xyz(size.X, size.Y, 0), size, xyz(size.X, 0, size.Z))
	p.rail(white, xyz(going/2, 0.08, rise), xyz(size.X-going/2, 0.08, size.Z))
}
