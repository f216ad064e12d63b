package formats

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

// These ask of generated models what samples_test.go asks of the samples, which a clone lacks.

// forSeededModels runs a test on a few random models in each format and encoding.
func forSeededModels(t *testing.T, test func(t *testing.T, data []byte, as *Format)) {
	for seed := range uint64(3) {
		source := seededOBJ(seed)
		for _, to := range modelTargets {
			t.Run(fmt.Sprint(to, "/", seed), func(t *testing.T) {
				model := convert(t, source, "OBJ", to.format, Options{Encoding: to.encoding})
				test(t, model.Data, format(to.format))
			})
		}
	}
}

func seededOBJ(seed uint64) []byte {
	dice := rand.New(rand.NewPCG(seed, 3))
	var text strings.Builder
	for range 20 + dice.IntN(40) {
		for range 3 {
			fmt.Fprintln(&text, "v", dice.Float32(), dice.Float32(), dice.Float32())
		}
		fmt.Fprintln(&text, "f -3 -2 -1")
	}
	return []byte(text.String())
}

func TestSeededModelsAreDetectedAndRefusedAsAnyOtherFormat(t *testing.T) {
	forSeededModels(t, func(t *testing.T, data []byte, as *Format) {
		if detected, _ := Detect(data); detected != as {
			t.Errorf("detected as %v", detected)
		}
		for _, other := range All() {
			if other.Kind == Text || other == as {
				continue
			}
			_, err := Inspect(t.Context(), data, other, Limits{})
			wantError(t, err, errInvalid, "looks like "+as.Name+", not "+other.Name)
		}
	})
}

func TestTruncatedSeededModelsAreRefused(t *testing.T) {
	forSeededModels(t, func(t *testing.T, data []byte, as *Format) {
		lengths := []int{3, 90, len(data) / 2, len(data) * 9 / 10}
		if as == format("OBJ") {
			lengths = lengths[:1] // one cut between two faces is a whole OBJ
		}
		for _, length := range lengths {
			_, err := Inspect(t.Context(), data[:length], as, Limits{})
			wantError(t, err, errInvalid, "")
		}
	})
}
