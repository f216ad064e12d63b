package formats

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"io"
	"maps"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/minstance/minstance/actions/internal/formats/job"
	"github.com/minstance/minstance/actions/internal/formats/mesh"
)

func format(name string) *Format {
	f, ok := Lookup(name)
	if !ok {
		panic("no format " + name)
	}
	return f
}

// target is a format and an encoding of it.
type target struct{ format, encoding string }

func (to target) String() string { return strings.TrimSuffix(to.format+"-"+to.encoding, "-") }

var modelTargets = []target{
	{"GLB", ""}, {"glTF", ""}, {"OBJ", ""}, {"STL", ""}, {"STL", "text"},
	{"PLY", ""}, {"PLY", "text"}, {"PLY", "binary-big-endian"}, {"3MF", ""},
}

func convert(t testing.TB, data []byte, from, to string, o Options) Result {
	t.Helper()
	r, err := Convert(context.Background(), data, format(from), format(to), o, Limits{}, nil)
	if err != nil {
		t.Fatalf("%s to %s: %v", from, to, err)
	}
	return r
}

func inspect(t testing.TB, data []byte, name string) Info {
	t.Helper()
	info, err := Inspect(context.Background(), data, format(name), Limits{})
	if err != nil {
		t.Fatalf("inspecting %s: %v", name, err)
	}
	return info
}

// sceneOf parses a model into the form that the writers are given.
func sceneOf(t testing.TB, data []byte, name string) *mesh.Scene {
	t.Helper()
	j := job.New(context.Background(), Limits{}, nil)
	src, _, err := open(j, data, format(name))
	if err != nil {
		t.Fatal(err)
	}
	scene, err := format(name).model.read(j, src)
	if err != nil {
		t.Fatalf("reading %s: %v", name, err)
	}
	return scene
}

// cornersOf lists a model's triangles corner by corner.
func cornersOf(scene *mesh.Scene) (corners []mesh.Vertex) {
	for _, m := range scene.Meshes {
		for _, t := range m.Triangles {
			corners = append(corners, m.Vertex(t[0]), m.Vertex(t[1]), m.Vertex(t[2]))
		}
	}
	return corners
}

func positionsOf(scene *mesh.Scene) (positions []mesh.Vec) {
	for _, v := range cornersOf(scene) {
		positions = append(positions, v.Position)
	}
	return positions
}

// shape is the part of Info that conversion must not change.
type shape struct {
	Triangles int
	Min, Max  [3]float64
}

func shapeOf(info Info) shape { return shape{info.Triangles, info.Min, info.Max} }

func wantShape(t testing.TB, got, want shape) {
	t.Helper()
	largest, worst := 0.0, 0.0
	for k := range 3 {
		largest = max(largest, math.Abs(want.Min[k]), math.Abs(want.Max[k]))
		worst = max(worst, math.Abs(got.Min[k]-want.Min[k]), math.Abs(got.Max[k]-want.Max[k]))
	}
	if got.Triangles != want.Triangles || worst > 1e-6*largest {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

// errInvalid stands, in a test's table, for an error that wraps no sentinel.
var errInvalid = errors.New("invalid")

func wantError(t testing.TB, err, kind error, cause string) {
	t.Helper()
	got := errInvalid
	for _, sentinel := range []error{ErrUnsupported, ErrTooLarge, errCrashed} {
		if errors.Is(err, sentinel) {
			got = sentinel
		}
	}
	if err == nil || !errors.Is(got, kind) || !strings.Contains(err.Error(), cause) {
		t.Errorf("got the error %v (%v), want %q (%v)", err, got, cause, kind)
	}
}

func wantDropped(t testing.TB, r Result, phrases ...string) {
	t.Helper()
	if !slices.Equal(r.Dropped, phrases) {
		t.Errorf("dropped %q, want %q", r.Dropped, phrases)
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func zipOf(files map[string]string) []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		must(io.WriteString(must(w.Create(name)), files[name]))
	}
	must(0, w.Close())
	return out.Bytes()
}

func unzip(data []byte) map[string][]byte {
	files := map[string][]byte{}
	for _, f := range must(zip.NewReader(bytes.NewReader(data), int64(len(data)))).File {
		files[f.Name] = must(io.ReadAll(must(f.Open())))
	}
	return files
}

// unavailable skips a test that lacks something, except in CI, which must have it.
func unavailable(t testing.TB, why string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatal(why)
	}
	t.Skip(why)
}
