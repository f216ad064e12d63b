package spatial

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"testing"
)

type vectorPose struct{ Position, Orientation [3]float64 }

func (p vectorPose) pose() Pose {
	return Pose{vecOf(p.Position), Euler(p.Orientation[0], p.Orientation[1], p.Orientation[2])}
}

type vectorBody []struct{ Min, Max [3]float64 }

func (b vectorBody) body() (body Body) {
	for _, box := range b {
		body = append(body, Box{vecOf(box.Min), vecOf(box.Max)})
	}
	return body
}

func readVectors(t *testing.T, name string) []byte {
	data, err := os.ReadFile("../../shared/clash/" + name)
	if err != nil && os.Getenv("CI") == "" {
		t.Skip("the reference cases are not beside this checkout:", err)
	} else if err != nil {
		t.Fatal(err)
	}
	return data
}

// The verdicts come from an independent physics engine.
func TestSweepAgreesWithReferenceVectors(t *testing.T) {
	count := 0
	for line := range bytes.Lines(readVectors(t, "sweeps.jsonl")) {
		var c struct {
			Name, Verdict, With string
			At                  float64
			Body                vectorBody
			Path                []vectorPose
			Obstacles           []struct {
				ID   string
				Body vectorBody
				Pose vectorPose
			}
		}
		if err := json.Unmarshal(line, &c); err != nil {
			t.Fatal(err)
		}
		count++
		var ix Index[string]
		for _, o := range c.Obstacles {
			ix.Add(o.ID, o.ID, o.Body.body(), o.Pose.pose())
		}
		var path []Pose
		for _, p := range c.Path {
			path = append(path, p.pose())
		}
		hit, _ := sweep(t, &ix, c.Body.body(), path...)
		if (hit != nil) != (c.Verdict == "clash") {
			t.Errorf("%s: got %+v, want %s", c.Name, hit, c.Verdict)
			continue
		}
		if hit == nil {
			continue
		}
		if c.With != "" && hit.Value != c.With || math.Abs(hit.At-c.At) > 2e-5 {
			t.Errorf("%s: hit %s at %f, want %s at %f", c.Name, hit.Value, hit.At, c.With, c.At)
		}
		if again, _ := sweep(t, &ix, c.Body.body(), append(path[:int(hit.At)+1], hit.Reached)...); again != nil {
			t.Errorf("%s: the path to Reached hits %+v", c.Name, again)
		}
	}
	if count != 360 {
		t.Errorf("read %d cases, want 360", count)
	}
}
