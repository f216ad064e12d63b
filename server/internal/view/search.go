package view

import (
	"math"
	"math/bits"
	"slices"

	"github.com/minstance/minstance/spatial"
)

const (
	// searchPace is how many Items a watcher's searches may visit for each frame.
	// One that watches more searches less often.
	searchPace = 4000
	// slowest is the longest period of a far Item, less one: about 0.8 s.
	slowest = 15
)

// search finds what has come into view, and sets how often each Item is looked at.
func (p *Painter) search(w *Watcher, detail Detail) {
	s := p.sight.scene
	if n := 2 * int(max(s.handles[0].next, s.handles[1].next)); len(p.marks) < n {
		p.marks = make([]uint32, 2*n)
	}
	p.mark++
	if p.mark == 0 {
		p.mark = 1
		clear(p.marks)
	}
	p.distances, p.moving = p.distances[:0], p.moving[:0]
	kept := w.known[:0]
	for _, k := range w.known {
		distance, seen := p.sight.sees(k.entity, p.sight.stay)
		if !seen {
			p.leave(w, &k)
			continue
		}
		p.marks[k.handle], kept, p.distances = p.mark, append(kept, k), append(p.distances, distance)
		if k.moved > w.searched || k.moved > k.told {
			p.moving = append(p.moving, distance)
		}
	}
	clear(w.known[len(kept):])
	w.known = kept
	p.pace(w, detail.Near)

	visited := p.findNew(w)
	w.entering, w.searched = w.searched, s.clock
	w.due = w.frame + uint32(max(detail.SearchEvery, visited/searchPace))
}

// findNew fills w.waiting, and returns how many Items it looked at.
func (p *Painter) findNew(w *Watcher) (visited int) {
	s, found := p.sight.scene, p.found[:0]
	visit := func(entry *spatial.Entry[*entity]) bool {
		if e := entry.Value; p.marks[e.handle] != p.mark {
			if distance, seen := p.sight.sees(e, p.sight.enter); seen {
				p.marks[e.handle], found = p.mark, append(found, candidate{e, distance})
			}
		}
		visited++
		return visited < 10*s.maxKnown
	}
	for _, eye := range p.sight.eyes {
		s.space(eye.real).Search(spatial.Box{Min: eye.at, Max: eye.at}.Grow(s.viewRange), visit)
	}
	for _, l := range p.sight.locations {
		s.space(l.Real).Search(spatial.Body{l.Box}.Bounds(l.Pose), visit)
	}
	slices.SortFunc(found, nearerFirst)
	w.waiting = append(w.waiting[:0], found[:min(len(found), max(0, s.maxKnown-len(w.known)))]...)
	clear(found)
	p.found = found
	return visited
}

// pace lets about near moving Items be sent in every frame. Beyond them, twice
// the area means half the rate, so a crowd's cost grows only as its logarithm.
func (p *Painter) pace(w *Watcher, near int) {
	edge := math.Inf(1)
	if len(p.moving) > near {
		edge = max(quantile(p.moving, near), 1)
	}
	for i := range w.known {
		w.known[i].period = 0
		if ratio := p.distances[i] / edge; ratio > 1 {
			w.known[i].period = 1<<bits.Len(uint(min(ratio, slowest))) - 1
		}
	}
}

// quantile returns a value that at least n of values do not exceed, and not
// many more. Sorting a thousand neighbours for each watcher would cost too much.
func quantile(values []float64, n int) float64 {
	var counts [128]int
	width := slices.Max(values)/float64(len(counts)-1) + 1e-9
	for _, v := range values {
		counts[int(v/width)]++
	}
	bin := 0
	for n -= counts[0]; n > 0; n -= counts[bin] {
		bin++
	}
	return float64(bin+1) * width
}
