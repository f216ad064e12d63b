package spatial

import "slices"

// Extent is a union of axis-aligned boxes that bodies must stay within. They
// may cross and straddle the seams between the boxes.
type Extent struct {
	// outside is everything else, cut into boxes. Leaving the union is then the
	// same question as hitting an obstacle, and gets the same exact answer.
	outside Index[struct{}]
}

// NewExtent returns the union of boxes, each grown by Tolerance.
func NewExtent(boxes []Box) *Extent {
	grown := make([]Box, len(boxes))
	var all Box
	for i, box := range boxes {
		grown[i] = box.Grow(Tolerance)
		all = all.union(grown[i])
	}
	x := &Extent{}
	// A body that starts inside cannot leave without crossing this shell.
	const shell = 100
	x.carve(all.Grow(shell), grown)
	return x
}

// Leaves reports whether any part of body, which starts inside x, is outside it
// at some moment of path. The error is ErrBudget or nil.
func (x *Extent) Leaves(body Body, path []Pose, budget *Budget) (bool, error) {
	hit, err := x.outside.sweep(Shape{Body: body}, path, 0, budget, func(struct{}) bool { return true })
	return hit != nil, err
}

// carve adds the part of cell that boxes do not cover, halving it at their faces.
func (x *Extent) carve(cell Box, boxes []Box) {
	var within []Box
	for _, box := range boxes {
		if box.covers(cell) {
			return
		}
		if !box.meets(Vec{}, cell).empty() {
			within = append(within, box)
		}
	}
	if len(within) == 0 {
		x.outside.Add("", struct{}{}, Body{cell}, Pose{})
		return
	}
	axis, at := medianFace(cell, within)
	lowMax, highMin := cell.Max.array(), cell.Min.array()
	lowMax[axis], highMin[axis] = at, at
	x.carve(Box{cell.Min, vecOf(lowMax)}, within)
	x.carve(Box{vecOf(highMin), cell.Max}, within)
}

// medianFace picks a face of boxes that cuts cell: the middle one on the axis
// with the fewest, so that a floor or a ceiling that all share comes off whole.
func medianFace(cell Box, boxes []Box) (axis int, at float64) {
	var best []float64
	for k := range 3 {
		var faces []float64
		for _, box := range boxes {
			for _, f := range [2]float64{box.Min.array()[k], box.Max.array()[k]} {
				if cell.Min.array()[k] < f && f < cell.Max.array()[k] {
					faces = append(faces, f)
				}
			}
		}
		slices.Sort(faces)
		faces = slices.Compact(faces)
		if len(faces) > 0 && (best == nil || len(faces) < len(best)) {
			axis, best = k, faces
		}
	}
	return axis, best[len(best)/2]
}
