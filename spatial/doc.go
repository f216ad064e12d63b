// Package spatial is the geometry of a world: poses, bodies made of boxes or
// of a [Mesh], an R-tree index of them, and an exact test of a body's path that
// includes turning, among bodies that stand still or follow timed Tracks. A
// [Terrain] puts those together for walking over the ground, and for rays.
//
// Lengths are metres, with x east, y north and z up. Values must be finite and
// within [MaxCoordinate]: check outside input with [Vec.Valid] first, because a
// NaN matches everything in the index.
package spatial

const (
	// Tolerance is how far two boxes may penetrate and still only touch. It lets
	// bodies rest and slide on each other despite rounded coordinates.
	Tolerance = 0.001

	// MinEdge is the least edge of a box. Anything thinner could not be
	// penetrated by more than Tolerance.
	MinEdge = 2 * Tolerance

	// MaxCoordinate bounds every coordinate. A float64 resolves 0.1 nm there.
	MaxCoordinate = 1e6

	// rounding absorbs float64 error at MaxCoordinate, so that a penetration of
	// exactly Tolerance is free wherever it happens.
	rounding = 1e-7

	// resolution is how finely a turning sweep is decided: a penetration that
	// peaks between two samples at less than this beyond the limit may pass.
	resolution = 1e-5
)
