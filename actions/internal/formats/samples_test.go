package formats

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

// checkout is the repository's root, seen from this package.
const checkout = "../../.."

// sample is a real exporter's file, with what independent loaders found in it.
type sample struct {
	shape
	Format, Refuse string
	data           []byte
}

func samples(t testing.TB) map[string]*sample {
	t.Helper()
	dir := filepath.Join(checkout, "..", "shared", "models")
	text, err := os.ReadFile(filepath.Join(dir, "expected.json"))
	if err != nil {
		unavailable(t, "the sample models are not in ../shared/models beside the checkout")
	}
	var all map[string]*sample
	if err := json.Unmarshal(text, &all); err != nil || len(all) == 0 {
		t.Fatalf("expected.json lists no samples: %v", err)
	}
	for name, s := range all {
		s.data = must(os.ReadFile(filepath.Join(dir, name)))
	}
	return all
}

func TestSamplesGoToEveryFormatAndBack(t *testing.T) {
	for name, s := range samples(t) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			from := format(s.Format)
			if f, _ := Detect(s.data); f != from {
				t.Errorf("detected as %v", f)
			}
			if f, _ := ByFileName(name); f != from {
				t.Errorf("named as %v", f)
			}
			if s.Refuse != "" {
				for _, to := range from.Targets() {
					_, err := Convert(t.Context(), s.data, from, to, Options{}, Limits{}, nil)
					wantError(t, err, ErrUnsupported, s.Refuse)
				}
				return
			}
			wantShape(t, shapeOf(inspect(t, s.data, s.Format)), s.shape)
			for _, to := range modelTargets {
				t.Run(to.String(), func(t *testing.T) { thereAndBack(t, s, to) })
			}
		})
	}
}

func thereAndBack(t *testing.T, s *sample, to target) {
	there := convert(t, s.data, s.Format, to.format, Options{Encoding: to.encoding})
	wantShape(t, shapeOf(there.Info), s.shape)
	if f, _ := Detect(there.Data); f != format(to.format) {
		t.Errorf("the result is detected as %v", f)
	}
	back := convert(t, there.Data, to.format, s.Format, Options{})
	wantShape(t, shapeOf(back.Info), s.shape)
	if !slices.Equal(positionsOf(sceneOf(t, back.Data, s.Format)), positionsOf(sceneOf(t, s.data, s.Format))) {
		t.Error("the triangles did not come back corner for corner")
	}
}

func TestTruncatedSamplesAreRefused(t *testing.T) {
	for name, s := range samples(t) {
		if s.Format == "obj" || s.Refuse != "" {
			continue // an OBJ cut between two faces is a whole OBJ
		}
		for _, length := range []int{3, 90, len(s.data) / 2, len(s.data) * 9 / 10} {
			if _, err := Inspect(t.Context(), s.data[:length], format(s.Format), Limits{}); err == nil {
				t.Errorf("%s passes when cut to %d bytes", name, length)
			} else {
				wantError(t, err, errInvalid, "")
			}
		}
	}
}

func TestSamplesAreRefusedAsAnyOtherFormat(t *testing.T) {
	for name, s := range samples(t) {
		for _, f := range All() {
			if f.Kind == Text || f == format(s.Format) {
				continue
			}
			t.Run(name+"/"+f.Name, func(t *testing.T) {
				_, err := Inspect(t.Context(), s.data, f, Limits{})
				wantError(t, err, errInvalid, "looks like "+format(s.Format).Name+", not "+f.Name)
			})
		}
	}
}
