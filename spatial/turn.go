package spatial

import "math"

// turn finds the first Clash of a pair whose mover turns.
//
// The gap along one signed axis is the least of some smooth functions of time,
// one for each pair of corners. If their second derivatives are at most M, then
// between two samples h apart the gap stays above the smaller sample less
// M·h²/8. One axis with such a proof frees the whole interval; otherwise it is
// halved. M is zero for an axis that the turn does not tilt, so a body that
// spins as it slides along a floor is cleared in one step, however far it goes.
type turn struct {
	*pair
	limit, before float64
	travel, speed float64
	// The sine between the turn's axis and the mover's or the fixed box's edge
	// that makes up each separating axis; 0 where it has no such edge.
	swing, tilt [axisCount]float64
	moverSpan   float64
	fixedSpan   float64
}

// measure works out the bounds on how fast each gap can change.
func (u *turn) measure() {
	m := u.motion
	u.travel, u.speed = m.travel(u.mover.radius()), m.shift.Len()
	u.moverSpan, u.fixedSpan = u.mover.Min.abs().max(u.mover.Max.abs()).sum(), u.fixed.half().sum()
	if u.spin != nil {
		u.travel += u.spin.angle * u.fixed.radius()
		return
	}
	normals, edges := u.fixedAxes()
	var edgeTilt [3]float64
	for i, axis := range m.start.Orientation.basis() {
		u.tilt[i] = normals[i].cross(m.axis).Len()
		u.swing[moverAxes+i] = axis.cross(m.axis).Len()
		edgeTilt[i] = edges[i].cross(m.axis).Len()
	}
	for k := range 9 {
		u.swing[edgeAxes+k], u.tilt[edgeAxes+k] = u.swing[moverAxes+k/3], edgeTilt[k%3]
	}
}

// first searches from a, which is free, to b. It returns the last free moment.
func (u *turn) first(a, b *sample) (t float64, found bool) {
	if a.t > u.before {
		return 0, false
	}
	endsFree := b.depth <= u.limit
	if endsFree && u.provenFree(a, b) {
		return 0, false
	}
	if (b.t-a.t)*u.travel < resolution/10 {
		return a.t, !endsFree
	}
	if !u.budget.spend(costSample) {
		return 0, false
	}
	var mid sample
	u.fill(&mid, (a.t+b.t)/2)
	if t, found := u.first(a, &mid); found {
		return t, true
	}
	if mid.depth > u.limit { // the search gave up: too late, or out of budget
		return 0, false
	}
	return u.first(&mid, b)
}

func (u *turn) provenFree(a, b *sample) bool {
	if u.spin != nil {
		return u.provenApart(a, b)
	}
	h := b.t - a.t
	angle, shift := u.motion.angle*h, u.speed*h
	swingSag := (angle*angle*(max(a.lever, b.lever)+u.fixedSpan) + 2*angle*shift) / 8
	tiltSag := angle * angle * u.moverSpan / 8
	for k := range axisCount {
		length := 1.0
		if k >= edgeAxes {
			length = (a.length[k] + b.length[k] - angle*u.swing[k]) / 2
			if length < parallel {
				continue
			}
		}
		if leastGap(a, b, k)-u.swing[k]*swingSag-u.tilt[k]*tiltSag >= -(u.limit+resolution)*length {
			return true
		}
	}
	return false
}

// provenApart is provenFree where both boxes may turn. It takes one bound for
// every axis: the gap is an axis, which turns no faster than both together,
// times the line between two corners.
func (u *turn) provenApart(a, b *sample) bool {
	h := b.t - a.t
	mine, theirs, travel := u.motion.angle*h, u.spin.angle*h, u.travel*h
	angle, span := mine+theirs, max(a.lever, b.lever)+travel+u.moverSpan+u.fixedSpan
	sag := (angle*angle*span + 2*angle*travel + mine*mine*u.mover.radius() + theirs*theirs*u.fixed.radius()) / 8
	for k := range axisCount {
		length := 1.0
		if k >= edgeAxes {
			length = (a.length[k] + b.length[k] - angle) / 2
		}
		if length >= parallel && leastGap(a, b, k)-sag >= -(u.limit+resolution)*length {
			return true
		}
	}
	return false
}

// leastGap is the smaller of two samples' gaps along an axis, on a's side of it.
func leastGap(a, b *sample, k int) float64 {
	side := math.Copysign(1, a.offset[k])
	return lesser(side*a.offset[k]-a.reach[k], side*b.offset[k]-b.reach[k])
}
