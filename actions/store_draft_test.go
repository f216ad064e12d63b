package actions_test

import (
	"archive/zip"
	"bytes"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/spatial"
	"github.com/minstance/minstance/tests/modeltest"
)

// drafted drafts a world, opens it, and returns its spawn.
func drafted(t *testing.T, source actions.DraftSource) (*actions.Draft, spatial.Vec) {
	t.Helper()
	source.Command = "init"
	draft, err := actions.DraftWorld(t.Context(), source)
	if err != nil {
		t.Fatal(err)
	}
	readModel := func(name string) ([]byte, error) {
		if name != source.File {
			t.Errorf("the world file names %q, not %q", name, source.File)
		}
		return source.Data, nil
	}
	plan, err := actions.ReadPlan(actions.Source{Text: draft.Text, ReadFile: readModel})
	if err != nil {
		t.Fatalf("%v in\n%s", err, draft.Text)
	}
	world, _, err := actions.Open(plan, nil, time.Now())
	if err != nil {
		t.Fatal(err)
	}
	spawn, _ := world.Spawn()
	return draft, spawn.Position
}

func TestDraftFindsTheScaleTheUpAxisAndASpawnIndoors(t *testing.T) {
	for _, c := range []struct {
		scale      float64
		up         string
		note, text string
	}{
		{1, "y", "At scale 1 with y up, the model measures 14 × 10 × 5.4 m", "scale: 1 "},
		{1, "z", "Assumed that z is up", "up: z"},
		{0.001, "y", "Assumed that it is in millimetres", "scale: 0.001 "},
	} {
		t.Run(c.note, func(t *testing.T) {
			t.Parallel()
			draft, spawn := drafted(t, actions.DraftSource{File: "house.obj", Data: modeltest.OBJ(modeltest.House(), c.scale, c.up)})
			if !strings.HasPrefix(draft.Notes[0], c.note) || !bytes.Contains(draft.Text, []byte(c.text)) {
				t.Errorf("got %q and\n%s", draft.Notes, draft.Text)
			}
			onFloor := spawn.Z == modeltest.Downstairs || spawn.Z == modeltest.Upstairs
			if !onFloor || !modeltest.Box(1, 1, 0, 9, 5, 3).Contains(spawn) {
				t.Errorf("the spawn is at %v", spawn)
			}
			for _, z := range []float64{modeltest.Downstairs, modeltest.Upstairs} {
				if !slices.ContainsFunc(draft.Ground, func(p spatial.Vec) bool { return p.X < 3 && math.Abs(p.Z-z) < 0.001 }) {
					t.Errorf("the ground lacks the west end of the floor at %v", z)
				}
			}
		})
	}
}

func TestDraftObeysItsOptionsAndSuggestsBetterOnes(t *testing.T) {
	t.Parallel()
	draft, _ := drafted(t, actions.DraftSource{File: "house.obj", Data: modeltest.OBJ(modeltest.House(), 1, "z"), UpAxis: "y"})
	if !bytes.Contains(draft.Text, []byte("up: y")) || !strings.HasSuffix(draft.Notes[len(draft.Notes)-1], "\n  init --scale 1 --up z") {
		t.Errorf("got %q and\n%s", draft.Notes, draft.Text)
	}
}

func TestDraftSpawnsAmongWallsThatHaveNoFloor(t *testing.T) {
	t.Parallel()
	shell := modeltest.House()[1:6]
	_, spawn := drafted(t, actions.DraftSource{File: "shell.obj", Data: modeltest.OBJ(shell, 1, "y")})
	if !modeltest.Box(1, 1, -0.1, 9, 5, 0).Contains(spawn) {
		t.Errorf("the spawn is at %v", spawn)
	}
}

func TestDraftLeavesAVastOpenModelAsItIsAndAsksAboutItsUnit(t *testing.T) {
	t.Parallel()
	runway := []byte("v 0 0 0\nv 0 0 300\nv 3 0 300\nv 3 0 0\nf 1 2 3 4\n")
	draft, _ := drafted(t, actions.DraftSource{File: "runway.obj", Data: runway, UpAxis: "y"})
	if !strings.HasPrefix(draft.Notes[0], "At scale 1 ") || !strings.HasSuffix(draft.Notes[1], "centimetres, run:\n  init --scale 0.01 --up y") {
		t.Errorf("got %q", draft.Notes)
	}
}

func TestDraftSpawnsBesideASmallThingWhateverItIsCalled(t *testing.T) {
	crate := modeltest.OBJ([]spatial.Box{modeltest.Box(0, 0, 0, 1, 1, 1)}, 1, "y")
	var zipped bytes.Buffer
	archive := zip.NewWriter(&zipped)
	member, _ := archive.Create("inner/crate.obj")
	_, _ = member.Write(crate)
	_ = archive.Close()
	for file, id := range map[string]string{
		"../models/Old Crate.OBJ": "old-crate", `"a": #b ${C}.obj`: "a-b-c", "null.obj": "null", "城\n.obj": "城", "!.obj": "world",
		"no-extension": "no-extension", "crate.zip": "crate", "crate.obj.zip": "crate",
	} {
		source := actions.DraftSource{File: file, Data: crate}
		if strings.HasSuffix(file, ".zip") {
			source.Data = zipped.Bytes()
		}
		draft, spawn := drafted(t, source)
		if spawn.Z > 0 || !strings.Contains(draft.Notes[0], "too small to walk in") || !bytes.Contains(draft.Text, []byte(`id: "`+id+`"`)) {
			t.Errorf("%q: got %v, %q and\n%s", file, spawn, draft.Notes, draft.Text)
		}
	}
}

func TestDraftRefusesWhatCannotBeWalked(t *testing.T) {
	triangle := []byte("v 0 0 0\nv 1 0 0\nv 0 0 9\nf 1 2 3\n")
	for cause, source := range map[string]actions.DraftSource{
		"the file is empty":   {File: "a.glb"},
		"it is not a model":   {File: "a.txt", Data: []byte("Dear Sir")},
		"not GLB":             {File: "a.glb", Data: triangle},
		"nothing to walk on":  {File: "a.obj", Data: []byte("v 0 0 0\nv 1 0 0\nv 2 0 0\nf 1 2 3\n")},
		"beyond ±1,000 km":    {File: "a.obj", Data: triangle, Scale: 1e6},
		"must be above zero":  {File: "a.obj", Data: triangle, Scale: math.NaN()},
		`y or z, not "x"`:     {File: "a.obj", Data: triangle, UpAxis: "x"},
		"backslash or is not": {File: "\xff.obj", Data: triangle},
	} {
		if _, err := actions.DraftWorld(t.Context(), source); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %s", err, cause)
		}
	}
}
