package draft

import (
	"context"
	"slices"
)

// reading is one way to take a model's numbers, with what a survey makes of it.
type reading struct {
	*survey
	region *region // the best, or nil
	worth  float64 // of the region, in square metres indoors
}

// merit is the worth in the model's own units, so that scales can be compared.
// It is highest near the true scale: if the model is too large its stairs cannot
// be climbed, and if it is too small its doorways cannot be passed.
func (r *reading) merit() float64 { return r.worth / (r.scale * r.scale) }

// leastWorth is a small room. A chair has no more than this however it is taken,
// and so is left as it is.
const leastWorth = 6.0

func (r *reading) habitable() bool { return r.worth >= leastWorth }

// sheltered reports whether a fair part of the ground is indoors.
func (r *reading) sheltered() bool {
	const fairPart = 0.2
	onModel := slices.DeleteFunc(slices.Clone(r.region.places), func(p *place) bool { return p.bare })
	return r.worth >= fairPart*r.areaOf(onModel)
}

// The lengths of a model, in metres, at which it may be a place to walk in.
const (
	shortest = 4.0
	// vast is more than most buildings, and less than any room in centimetres.
	vast = 250.0
	// immense is not worth a glance: any scale that makes a building of it is likelier.
	immense = 2000.0
)

const inch, foot = 0.0254, 0.3048

// scales are those that are tried, the likeliest first. The last three are for the
// levels of games, which have no unit, and mostly a grid of powers of two.
var scales = []float64{0.01, 0.001, inch, foot, 0.5, 0.125, 0.0625}

var units = map[float64]string{0.01: "centimetres", 0.001: "millimetres", inch: "inches", foot: "feet"}

// reader surveys readings of one model, each just once.
type reader struct {
	ctx       context.Context
	triangles [][3][3]float32
	standings map[string]*standing
	readings  []*reading
}

func (r *reader) standing(up string) *standing {
	if r.standings[up] == nil {
		r.standings[up] = stand(r.triangles, up)
	}
	return r.standings[up]
}

// read takes a glance, which is enough to compare one reading with another.
func (r *reader) read(scale float64, up string) *reading {
	for _, known := range r.readings {
		if known.scale == scale && known.up == up {
			return known
		}
	}
	next := &reading{survey: &survey{site: newSite(r.ctx, r.standing(up), scale)}}
	if next.length(scale) < immense {
		next = r.survey(scale, up, glance)
	}
	r.readings = append(r.readings, next)
	return next
}

// closely returns a reading again, on a grid that is fine enough to find its doorways.
func (r *reader) closely(rough *reading) *reading {
	if rough.pitch == thorough.pitchFor(rough.site) {
		return rough
	}
	return r.survey(rough.scale, rough.up, thorough)
}

func (r *reader) survey(scale float64, up string, e effort) *reading {
	next := &reading{survey: surveyOf(newSite(r.ctx, r.standing(up), scale), e)}
	next.region, next.worth = next.bestRegion()
	return next
}

// rescaled returns the reading at the scale that suits the model, which is the
// given one unless another is plainly better.
func (r *reader) rescaled(given *reading) *reading {
	// A vast model is one great floor to a Persona, and has much merit for that. So
	// a small unit need only come near it, where any other scale must beat it.
	const near, plainlyBetter = 0.5, 1.5
	isVast := given.length(given.scale) > vast
	var best *reading
	for _, scale := range scales {
		length := given.length(scale)
		if scale >= given.scale || length < shortest || length > vast {
			continue
		}
		next, needed := r.read(scale, given.up), plainlyBetter
		if isVast && scale <= inch {
			needed = near
		}
		// A landscape can be walked at any scale, and may truly be vast.
		if !next.habitable() || !next.sheltered() || next.merit() < needed*given.merit() {
			continue
		}
		const likelier = 1.2 // the lead that an earlier scale has over a later one
		if best == nil || next.merit() > likelier*best.merit() {
			best = next
		}
	}
	if best == nil {
		return given
	}
	return best
}

// outdoes reports whether a reading with one axis up is plainly better than one
// with the other. A tower on its side is one long corridor, so a small gain shows nothing.
func (r *reading) outdoes(other *reading) bool {
	const plainlyBetter = 4
	return r.habitable() && r.merit() > plainlyBetter*other.merit()
}

func otherAxis(up string) string {
	if up == "y" {
		return "z"
	}
	return "y"
}

// choose returns the reading that suits the model. It changes the scale, or the
// up axis, only if it is free to.
func (r *reader) choose(given *reading, anyScale, anyAxis bool) *reading {
	rescaled := func(start *reading) *reading {
		if anyScale {
			return r.rescaled(start)
		}
		return start
	}
	best := rescaled(given)
	if !anyAxis {
		return best
	}
	// With the wrong axis up, the scale that seemed best may be wrong too.
	axis := otherAxis(given.up)
	turned := r.read(given.scale, axis)
	if !best.habitable() || turned.outdoes(given) || r.read(best.scale, axis).outdoes(best) {
		if other := rescaled(turned); other.outdoes(best) {
			return other
		}
	}
	return best
}
