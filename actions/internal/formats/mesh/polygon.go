package mesh

import (
	"math"

	"github.com/minstance/minstance/actions/internal/formats/job"
)

// Polygon cuts faces into triangles, reusing its memory from one to the next.
type Polygon struct {
	ring      []corner
	triangles [][3]int
}

// corner is a point of the face, flattened so that the face runs anticlockwise.
type corner struct {
	x, y       float64
	prev, next int
}

// Triangulate returns n-2 triangles, as indices into the face's n points, in
// the face's winding. They are valid until the next call. Concave faces, and
// holes joined to the outline by a doubled edge, are covered exactly.
func (p *Polygon) Triangulate(j *job.Job, n int, point func(int) Vec) ([][3]int, error) {
	p.triangles = p.triangles[:0]
	if err := j.AddTriangles(n - 2); err != nil {
		return nil, err
	}
	if err := job.Grow(j, &p.triangles, n-2); err != nil {
		return nil, err
	}
	if n == 3 {
		return append(p.triangles, [3]int{0, 1, 2}), nil
	}
	if err := p.flatten(j, n, point); err != nil {
		return nil, err
	}
	first, err := p.clipEars(j)
	if err != nil {
		return nil, err
	}
	for i := p.ring[first].next; p.ring[i].next != first; i = p.ring[i].next {
		p.triangles = append(p.triangles, [3]int{first, i, p.ring[i].next})
	}
	return p.triangles, nil
}

// flatten projects the face along the largest component of its normal.
func (p *Polygon) flatten(j *job.Job, n int, point func(int) Vec) error {
	p.ring = p.ring[:0]
	if err := job.Grow(j, &p.ring, n); err != nil {
		return err
	}
	origin := widen(point(0))
	var normal vec64
	for i := 2; i < n; i++ {
		normal = add(normal, cross(sub(widen(point(i-1)), origin), sub(widen(point(i)), origin)))
	}
	axis := 0
	for k := range normal {
		if math.Abs(normal[k]) > math.Abs(normal[axis]) {
			axis = k
		}
	}
	x, y := (axis+1)%3, (axis+2)%3
	if normal[axis] < 0 {
		x, y = y, x
	}
	for i := range n {
		v := sub(widen(point(i)), origin)
		p.ring = append(p.ring, corner{v[x], v[y], (i + n - 1) % n, (i + 1) % n})
	}
	return nil
}

// turn is positive where a, b, c bend to the left.
func turn(a, b, c corner) float64 { return (b.x-a.x)*(c.y-a.y) - (b.y-a.y)*(c.x-a.x) }

func (p *Polygon) bend(i int) float64 {
	return turn(p.ring[p.ring[i].prev], p.ring[i], p.ring[p.ring[i].next])
}

// clipEars cuts corners off a concave face until what is left can be a fan,
// and returns one of the corners that remain.
func (p *Polygon) clipEars(j *job.Job) (int, error) {
	convex := true
	for i := range p.ring {
		convex = convex && p.bend(i) > 0
	}
	i := 0
	// A face that crosses itself runs out of ears, and ends as a fan too.
	for left, misses := len(p.ring), 0; !convex && left > 3 && misses < left; {
		if err := j.Err(); err != nil {
			return 0, err
		}
		c := p.ring[i]
		if p.isEar(i) {
			p.triangles = append(p.triangles, [3]int{c.prev, i, c.next})
			p.ring[c.prev].next, p.ring[c.next].prev = c.next, c.prev
			left, misses = left-1, 0
		} else {
			misses++
		}
		i = c.next
	}
	return i, nil
}

func (p *Polygon) isEar(i int) bool {
	b := p.ring[i]
	a, c := p.ring[b.prev], p.ring[b.next]
	same := func(u, v corner) bool { return u.x == v.x && u.y == v.y }
	if bend := turn(a, b, c); bend <= 0 {
		// A repeated point or a spike has no area, and would block true ears.
		return bend == 0 && (a.x-b.x)*(c.x-b.x)+(a.y-b.y)*(c.y-b.y) >= 0
	}
	for k := c.next; k != b.prev; k = p.ring[k].next {
		q := p.ring[k]
		if turn(a, b, q) >= 0 && turn(b, c, q) >= 0 && turn(c, a, q) >= 0 && !same(q, a) && !same(q, b) && !same(q, c) {
			return false
		}
	}
	return true
}
