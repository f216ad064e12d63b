package formats

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/minstance/minstance/actions/internal/formats/job"
	"github.com/minstance/minstance/actions/internal/formats/mesh"
	"github.com/minstance/minstance/actions/internal/formats/stl"
)

// gridSTL is a rolling landscape of so many triangles, which share their vertices as a scan's do.
func gridSTL(t testing.TB, triangles int) []byte {
	side := uint32(math.Sqrt(float64(triangles)/2)) + 2
	m := &mesh.Mesh{}
	for i := range side * side {
		x, y := float64(i%side), float64(i/side)
		m.Positions = append(m.Positions, mesh.Vec{float32(x / 7), float32(y / 7), float32(math.Sin(x/9) * math.Cos(y/5))})
		if i%side+1 < side && i/side+1 < side {
			m.Triangles = append(m.Triangles, mesh.Triangle{i, i + 1, i + side}, mesh.Triangle{i + 1, i + side + 1, i + side})
		}
	}
	m.Triangles = m.Triangles[:triangles]
	return must(stl.WriteBinary(job.New(t.Context(), Limits{}, nil), &mesh.Scene{Meshes: []*mesh.Mesh{m}}))
}

var binaryFormats = []string{"GLB", "STL", "PLY"}

// benchmarkPair reports, as x-size, all that a conversion allocates over the size of its source.
func benchmarkPair(b *testing.B, grid []byte, triangles int, from, to string) {
	data := convert(b, grid, "STL", from, Options{}).Data
	b.ReportAllocs()
	spent := allocated(func() {
		for b.Loop() {
			convert(b, data, from, to, Options{})
		}
	})
	b.ReportMetric(float64(spent)/float64(b.N)/float64(len(data)), "x-size")
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/float64(triangles), "ns/triangle")
}

func BenchmarkBinary(b *testing.B) {
	for _, triangles := range []int{250_000, 1_000_000, 4_000_000} {
		grid := gridSTL(b, triangles)
		for _, from := range binaryFormats {
			for _, to := range binaryFormats {
				b.Run(fmt.Sprintf("%d/%s-%s", triangles, from, to), func(b *testing.B) { benchmarkPair(b, grid, triangles, from, to) })
			}
		}
	}
}

func BenchmarkText(b *testing.B) {
	const triangles = 1_000_000
	grid := gridSTL(b, triangles)
	for _, name := range []string{"glTF", "OBJ", "3MF"} {
		b.Run("GLB-"+name, func(b *testing.B) { benchmarkPair(b, grid, triangles, "GLB", name) })
		b.Run(name+"-GLB", func(b *testing.B) { benchmarkPair(b, grid, triangles, name, "GLB") })
	}
}

func TestBinaryConversionsAllocateUnderFiveTimesTheirSource(t *testing.T) {
	grid := gridSTL(t, 140_000) // enough for 32-bit indices, as large models have
	for _, from := range binaryFormats {
		data := convert(t, grid, "STL", from, Options{}).Data
		for _, to := range binaryFormats {
			if spent := allocated(func() { convert(t, data, from, to, Options{}) }); spent > 5*uint64(len(data)) {
				t.Errorf("%s to %s allocated %d bytes for %d", from, to, spent, len(data))
			}
		}
	}
}

func TestReading3MFCountsWhatItAllocates(t *testing.T) {
	grid := string(unzip(convert(t, gridSTL(t, 10_000), "STL", "3MF", Options{}).Data)["3D/3dmodel.model"])
	read := func(model string, memory uint64) (spent uint64, err error) {
		data := package3MF(model)
		spent = allocated(func() { _, err = Inspect(t.Context(), data, format("3MF"), Limits{Memory: int64(memory)}) })
		return spent, err
	}
	if spent, err := read(grid, 3*uint64(len(grid))); err != nil || spent > 3*uint64(len(grid)) {
		t.Errorf("%d bytes of plain XML take %d: %v", len(grid), spent, err)
	}
	for name, model := range map[string]string{
		"plain":      grid,
		"spaced":     strings.ReplaceAll(grid, `1="`, `1 = "`),
		"attributes": edit(triangleModel3MF, "<mesh", "<mesh"+strings.Repeat(` a=""`, 20_000)),
		"elements":   edit(triangleModel3MF, "<mesh>", "<mesh>"+strings.Repeat(`<a/> `, 20_000)),
		"comment":    edit(triangleModel3MF, "<mesh>", "<mesh><!--"+strings.Repeat("<", 300_000)+"-->"),
	} {
		spent, err := read(model, 0)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if _, err := read(model, spent*8/10); !errors.Is(err, ErrTooLarge) {
			t.Errorf("%s: it allocates %d bytes, yet under a lower cap gives %v", name, spent, err)
		}
	}
}
