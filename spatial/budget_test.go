package spatial

import (
	"fmt"
	"math"
	"testing"
	"time"
)

// comb is a body of thin shelves, 1 cm apart. Two of them fit into each other.
func comb(z float64) (body Body) {
	for i := range 256 {
		body = append(body, Box{Vec{-1, -1, z + 0.01*float64(i)}, Vec{1, 1, z + 0.01*float64(i) + 0.002}})
	}
	return body
}

// needles is a body of thin rods, which all come close to a circle round the origin.
func needles(from, to float64) (body Body) {
	for i := range 256 {
		y := 0.00001 * float64(i)
		body = append(body, Box{Vec{from, y, 0}, Vec{to, y + 0.002, 0.01}})
	}
	return body
}

// swaying is a path that turns to and fro about an axis, on the spot.
func swaying(legs int, to Rotation) (path []Pose) {
	for i := range legs + 1 {
		path = append(path, Pose{Orientation: [2]Rotation{{}, to}[i%2]})
	}
	return path
}

func timed(path []Pose) (track Track) {
	for i, pose := range path {
		track = append(track, Waypoint{time.Duration(i) * time.Millisecond, pose})
	}
	return track
}

// heavyWork has a test of each kind that takes much work and finds nothing in its way.
func heavyWork() map[string]func(*Budget) {
	among := func(shape Shape, pose Pose, copies int) *Index[string] {
		ix := &Index[string]{}
		for i := range copies {
			ix.AddShape(fmt.Sprint(i), "", shape, pose)
		}
		return ix
	}
	sweeping := func(ix *Index[string], body Body, path []Pose) func(*Budget) {
		return func(b *Budget) { _, _ = ix.Sweep(body, path, b, all) }
	}
	onTracks := func(body Body, path []Pose, copies int) *Timetable[string] {
		tt := &Timetable[string]{}
		for i := range copies {
			tt.Hold(fmt.Sprint(i), "", body, timed(path))
		}
		return tt
	}
	meeting := func(tt *Timetable[string], body Body, path []Pose) func(*Budget) {
		return func(b *Budget) { _, _ = tt.Meet(body, timed(path), Forever, b, all) }
	}
	walking := func(ix *Index[string], tt *Timetable[string], body Body, from, to Pose) func(*Budget) {
		return func(b *Budget) {
			terrain := terrainOf(ix, Box{splat(-1e5), splat(1e5)})
			terrain.Budget, terrain.Moving = b, tt
			terrain.Walk(body, from, to, nil)
		}
	}
	casting := func(ix *Index[string], from, direction Vec) func(*Budget) {
		return func(b *Budget) {
			terrain := terrainOf(ix)
			terrain.Budget = b
			terrain.Ray(from, direction, 100)
		}
	}
	var ring soup
	for i := range 2000 {
		at := func(i int) Vec { return Euler(float64(i)*0.18, 0, 0).Rotate(Vec{X: 1.001}) }
		ring = ring.sheet(at(i), at(i+1).Sub(at(i)), Vec{Z: 1}, 1)
	}
	floor := soup{}.sheet(Vec{-20, -20, 0}, Vec{X: 40}, Vec{Y: 40}, 300).shape()
	small := Body{{Max: splat(0.01)}}
	yawing, rods := swaying(1024, Euler(170, 0, 0)), needles(0, 1)
	beyond := Pose{Orientation: Euler(45, 0, 0)}
	var sliding []Pose
	for i := range 1025 {
		sliding = append(sliding, Pose{Vec{Z: 0.001 * float64(i%2)}, beyond.Orientation})
	}
	road := Shape{Body: Body{{Vec{-5e4, -5, -1}, Vec{5e4, 5, 0}}}}
	return map[string]func(*Budget){
		"turning boxes":     sweeping(among(Shape{Body: needles(1.001, 2)}, beyond, 1), rods, yawing),
		"grazing boxes":     sweeping(among(Shape{Body: needles(0.9991, 2)}, beyond, 1), rods, swaying(1024, Euler(170, 20, 0))),
		"sliding boxes":     sweeping(among(Shape{Body: needles(1.001, 2)}, Pose{Vec{-0.5, -0.6, 0}, beyond.Orientation}, 1), rods, sliding),
		"placed boxes":      sweeping(among(Shape{Body: needles(1.001, 2)}, Pose{Vec{-0.5, -0.6, 0}, beyond.Orientation}, 20), rods, sliding[:1]),
		"bounds":            sweeping(among(Shape{Body: comb(0.005)}, Pose{}, 1), comb(0), yawing),
		"open space":        sweeping(&Index[string]{}, rods, yawing),
		"many entries":      sweeping(among(Shape{Body: Body{{Vec{0, 0, 1}, Vec{1, 1, 2}}}}, Pose{}, 5000), small, yawing),
		"turning in a mesh": sweeping(among(ring.shape(), Pose{}, 1), rods, yawing),
		"turning on a mesh": sweeping(among(floor, Pose{}, 1), rods, swaying(1024, Euler(170, 0, 0.01))),
		"timed, both turn":  meeting(onTracks(needles(1.001, 2), swaying(1024, Euler(-40, 0, 0)), 1), rods, yawing),
		"timed, small":      meeting(onTracks(Body{{Vec{1.001, 0, 0}, Vec{2, 0.01, 1}}}, swaying(64, Euler(-40, 0, 0)), 100), rods[:1], yawing),
		"timed, open space": meeting(&Timetable[string]{}, rods, yawing),
		"walk on a box":     walking(among(road, Pose{}, 1), nil, small, Pose{}, At(4e4, 0, 0)),
		"walk of boxes":     walking(among(road, Pose{Orientation: Euler(0, 0, 1e-3)}, 1), nil, rods, Pose{}, At(4e4, 0, 0)),
		"walk on a mesh":    walking(among(floor, Pose{}, 1), nil, rods, At(-18, 0, 0), turned(18, 0, 0, 170)),
		"walk among tracks": walking(among(road, Pose{}, 1), onTracks(comb(0.1).Scaled(Vec{1e3, 1, 1}), []Pose{{}, At(0, 1, 0)}, 10), Body{{Max: splat(0.01)}}, Pose{}, At(900, 0, 0)),
		"ray past boxes":    casting(among(Shape{Body: comb(0)}, Pose{}, 5000), Vec{-5, 0, 0.005}, Vec{X: 1}),
		"ray along a mesh":  casting(among(floor, Pose{}, 500), Vec{-21, -20.01, 0}, Vec{1, 1, math.SmallestNonzeroFloat32}),
	}
}

// A Budget is meant to stand for time, so each kind of work should take about as long for a unit.
func BenchmarkBudget(b *testing.B) {
	const whole = 5_000_000
	for name, work := range heavyWork() {
		b.Run(name, func(b *testing.B) {
			var budget Budget
			for b.Loop() {
				budget = whole
				work(&budget)
			}
			spent := float64(whole - budget)
			b.ReportMetric(spent, "units")
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/max(1, spent), "ns/unit")
		})
	}
}
