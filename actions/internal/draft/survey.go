package draft

import (
	"iter"
	"math"
	"slices"

	"github.com/minstance/minstance/spatial"
)

const (
	// finestPitch lets a Persona of 0.5 m find every doorway of 0.8 m.
	finestPitch = 0.3
	// fewestRows keeps a grid from missing a vast site altogether.
	fewestRows = 16
)

// effort bounds the work of a survey, by making the grid of a large site coarser.
type effort struct {
	columns float64
	tour    float64 // the metres from column to column, in all
}

var (
	glance   = effort{columns: 12_000, tour: 8_000}
	thorough = effort{columns: 80_000, tour: 40_000}
)

func (e effort) pitchFor(s *site) float64 {
	size := s.extent.Size()
	area := size.X * size.Y
	return max(finestPitch, math.Sqrt(area/e.columns), min(area/e.tour, math.Sqrt(area)/fewestRows))
}

// survey finds where a Persona can stand, on a grid, and joins the places
// between which it can Walk.
type survey struct {
	*site
	pitch   float64
	columns map[column][]*place // a column has a place for each floor
	regions []*region
}

type column struct{ x, y int }

var sides = [4]column{{1, 0}, {0, 1}, {-1, 0}, {0, -1}}

func (c column) plus(d column) column { return column{c.x + d.x, c.y + d.y} }

// place is where a Persona can stand.
type place struct {
	column column
	at     spatial.Vec
	region *region
	bare   bool // it is on the world's floor, and not on the model
	// facesUp means that it is on the front of a triangle. The floor of the
	// hollow inside a solid block is the back of one.
	facesUp bool
	room    int // the columns from here to the region's edge
}

// region is places that can all be reached from each other.
type region struct{ places []*place }

func (r *region) reachesFloor() bool {
	return slices.ContainsFunc(r.places, func(p *place) bool { return p.bare })
}

func surveyOf(s *site, e effort) *survey {
	v := &survey{site: s, pitch: e.pitchFor(s), columns: map[column][]*place{}}
	for _, triangle := range v.triangles {
		v.sowTriangle(triangle)
	}
	inner := v.extent.Grow(-verge / 2)
	for c := range v.columnsIn(inner) {
		v.sow(c, v.extent.Min.Z)
	}
	return v
}

func (v *survey) point(c column, z float64) spatial.Vec {
	return spatial.Vec{X: float64(c.x) * v.pitch, Y: float64(c.y) * v.pitch, Z: z}
}

func (v *survey) columnsIn(box spatial.Box) iter.Seq[column] {
	return func(yield func(column) bool) {
		for y := math.Ceil(box.Min.Y / v.pitch); y*v.pitch <= box.Max.Y; y++ {
			for x := math.Ceil(box.Min.X / v.pitch); x*v.pitch <= box.Max.X; x++ {
				v.spent++
				if v.exhausted() || !yield(column{int(x), int(y)}) {
					return
				}
			}
		}
	}
}

// sowTriangle tries every column over a triangle that is gentle enough to walk on.
func (v *survey) sowTriangle(triangle [3][3]float32) {
	corner := func(i int) spatial.Vec {
		return spatial.Vec{X: float64(triangle[i][0]), Y: float64(triangle[i][1]), Z: float64(triangle[i][2])}.Scale(v.scale)
	}
	a, b, c := corner(0), corner(1), corner(2)
	ab, ac := b.Sub(a), c.Sub(a)
	normal := spatial.Vec{X: ab.Y*ac.Z - ab.Z*ac.Y, Y: ab.Z*ac.X - ab.X*ac.Z, Z: ab.X*ac.Y - ab.Y*ac.X}
	if math.Abs(normal.Z) <= normal.Len()*math.Cos(slope*math.Pi/180) {
		return
	}
	bounds := spatial.Box{
		Min: spatial.Vec{X: min(a.X, b.X, c.X), Y: min(a.Y, b.Y, c.Y)},
		Max: spatial.Vec{X: max(a.X, b.X, c.X), Y: max(a.Y, b.Y, c.Y)},
	}
	for column := range v.columnsIn(bounds) {
		p := v.point(column, 0).Sub(a)
		towardB, towardC := (p.X*ac.Y-p.Y*ac.X)/normal.Z, (ab.X*p.Y-ab.Y*p.X)/normal.Z
		if towardB < 0 || towardC < 0 || towardB+towardC > 1 {
			continue
		}
		found := v.sow(column, a.Z+towardB*ab.Z+towardC*ac.Z)
		if found != nil && normal.Z > 0 {
			found.facesUp = true
		}
	}
}

// sow returns the place on the ground at a height in a column, or nil. A new one
// starts a new region.
func (v *survey) sow(c column, z float64) *place {
	if known := v.placeNear(c, z, step); known != nil {
		return known
	}
	stand, fits := v.standOn(v.point(c, z))
	if !fits || v.placeNear(c, stand.Z, step) != nil {
		return nil
	}
	r := &region{}
	v.regions = append(v.regions, r)
	first := v.add(r, c, stand)
	v.spread(r)
	return first
}

// spread adds to a region all that can be reached from it.
func (v *survey) spread(r *region) {
	for i := 0; i < len(r.places) && !v.exhausted(); i++ {
		from := r.places[i]
		for _, side := range sides {
			next := from.column.plus(side)
			if v.placeNear(next, from.at.Z, step) != nil {
				continue
			}
			stand, arrived := v.walk(from.at, v.point(next, from.at.Z))
			if arrived && v.placeNear(next, stand.Z, step) == nil {
				v.add(r, next, stand)
			}
		}
	}
}

func (v *survey) add(r *region, c column, stand spatial.Stand[struct{}]) *place {
	p := &place{column: c, at: v.point(c, stand.Z), region: r, bare: stand.Floor}
	v.columns[c] = append(v.columns[c], p)
	r.places = append(r.places, p)
	return p
}

func (v *survey) placeNear(c column, z, within float64) *place {
	for _, p := range v.columns[c] {
		if math.Abs(p.at.Z-z) <= within {
			return p
		}
	}
	return nil
}

// neighbours yields the places of p's region in the eight columns around it.
func (v *survey) neighbours(p *place) iter.Seq[*place] {
	return func(yield func(*place) bool) {
		for _, offset := range [8]column{{1, 0}, {1, 1}, {0, 1}, {-1, 1}, {-1, 0}, {-1, -1}, {0, -1}, {1, -1}} {
			next := v.placeNear(p.column.plus(offset), p.at.Z, step+v.pitch)
			if next != nil && next.region == p.region && !yield(next) {
				return
			}
		}
	}
}

// measureRoom sets the room of each place of a region: 1 at its edge, and one
// more for each column inward.
func (v *survey) measureRoom(r *region) {
	var queue []*place
	for _, p := range r.places {
		count := 0
		for range v.neighbours(p) {
			count++
		}
		if count < 8 {
			p.room = 1
			queue = append(queue, p)
		}
	}
	for i := 0; i < len(queue); i++ {
		for next := range v.neighbours(queue[i]) {
			if next.room == 0 {
				next.room = queue[i].room + 1
				queue = append(queue, next)
			}
		}
	}
}
