package mesh

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/minstance/minstance/actions/internal/formats/job"
)

// wantExactCover checks that the triangles of an outline face as it does and
// add up to its area, from every starting corner and in both windings.
func wantExactCover(t *testing.T, outline [][2]float32) {
	t.Helper()
	for start := range 2 * len(outline) {
		m := &Mesh{}
		for i := range outline {
			p := outline[(start+i)%len(outline)]
			m.Positions = append(m.Positions, Vec{p[0], 2 * p[1], p[1]}) // tilted
		}
		if start >= len(outline) {
			slices.Reverse(m.Positions)
		}
		var whole vec64
		for i := 2; i < len(outline); i++ {
			whole = add(whole, m.areaNormal(Triangle{0, uint32(i - 1), uint32(i)}))
		}
		triangles, err := new(Polygon).Triangulate(job.New(t.Context(), job.Limits{}, nil), len(outline), func(i int) Vec { return m.Positions[i] })
		if err != nil || len(triangles) != len(outline)-2 {
			t.Fatalf("%d triangles for %d corners: %v", len(triangles), len(outline), err)
		}
		covered := 0.0
		for _, c := range triangles {
			covered += math.Abs(dot(m.areaNormal(Triangle{uint32(c[0]), uint32(c[1]), uint32(c[2])}), whole))
		}
		if want := dot(whole, whole); math.Abs(covered-want) > 1e-6*want {
			t.Fatalf("the triangles cover %.4f of %v", covered/want, m.Positions)
		}
	}
}

func TestConcaveFaces(t *testing.T) {
	for name, outline := range map[string][][2]float32{
		"dart":            {{0, 0}, {4, 0}, {1, 1}, {0, 4}},
		"comb":            {{0, 0}, {5, 0}, {5, 3}, {4, 3}, {4, 1}, {3, 1}, {3, 3}, {2, 3}, {2, 1}, {1, 1}, {1, 3}, {0, 3}},
		"points in line":  {{0, 0}, {1, 0}, {2, 0}, {2, 1}, {1, 1}, {1, 2}, {0, 2}, {0, 1}},
		"repeated points": {{0, 0}, {4, 0}, {4, 0}, {1, 1}, {1, 1}, {0, 4}, {0, 0}},
		"keyhole":         {{0, 0}, {6, 0}, {6, 6}, {0, 6}, {0, 0}, {2, 2}, {2, 4}, {4, 4}, {4, 2}, {2, 2}},
	} {
		t.Run(name, func(t *testing.T) { wantExactCover(t, outline) })
	}
}

func TestRandomStars(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for range 60 {
		outline := make([][2]float32, 4+random.IntN(20))
		for i := range outline {
			sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(len(outline)))
			radius := 0.1 + random.Float64()
			outline[i] = [2]float32{float32(radius * cos), float32(radius * sin)}
		}
		wantExactCover(t, outline)
	}
}
