package formats

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/minstance/minstance/actions/internal/formats/mesh"
)

func TestAMeshHasTheShapeOfItsSkinAtRestAndOfItsDefaultWeights(t *testing.T) {
	// Each corner has four joints and then four weights. The last is held by two joints alike.
	influences := []byte{0, 0, 0, 0, 255, 0, 0, 0, 1, 0, 0, 0, 255, 0, 0, 0, 0, 1, 0, 0, 100, 100, 0, 0}
	skinned := withAccessor(`{"bufferView":1,"componentType":5121,"count":3,"type":"VEC4"},
		{"bufferView":1,"byteOffset":4,"componentType":5121,"normalized":true,"count":3,"type":"VEC4"}`, influences,
		`{"buffer":1,`, `{"buffer":1,"byteStride":8,`, `"POSITION":0`, `"POSITION":0,"JOINTS_0":1,"WEIGHTS_0":2`,
		`"nodes":[{"mesh":0}]`, `"skins":[{"joints":[1,2]}],
		"nodes":[{"mesh":0,"skin":0,"scale":[9,9,9]},{"translation":[0,10,0],"children":[2]},{"translation":[4,0,0]}]`)
	morphed := func(node string) []byte {
		return []byte(edit(triangleGLTF, `{"POSITION":0}}]`, `{"POSITION":0},"targets":[{"POSITION":0}]}],"weights":[0.5]`, `{"mesh":0}`, node))
	}
	for name, test := range map[string]struct {
		data []byte
		want []mesh.Vec
	}{
		"a skin, whatever its node's transform": {skinned, []mesh.Vec{{0, 10, 0}, {5, 10, 0}, {2, 12, 3}}},
		"the mesh's weights":                    {morphed(`{"mesh":0}`), []mesh.Vec{{}, {1.5, 0, 0}, {0, 3, 4.5}}},
		"the node's weights, and its transform": {morphed(`{"mesh":0,"weights":[1],"translation":[1,0,0]}`), []mesh.Vec{{1, 0, 0}, {3, 0, 0}, {1, 4, 6}}},
	} {
		if got := positionsOf(sceneOf(t, test.data, "glTF")); !slices.Equal(got, test.want) {
			t.Errorf("%s: got %v", name, got)
		}
		// A change of unit goes on a new root, which the joints must follow.
		metres := convert(t, test.data, "glTF", "GLB", Options{}).Info
		centimetres := convert(t, test.data, "glTF", "GLB", Options{Unit: "cm"})
		for _, info := range []Info{centimetres.Info, inspect(t, centimetres.Data, "GLB")} {
			if info.Max[1] != 100*metres.Max[1] {
				t.Errorf("%s: it is %v m and %v cm high", name, metres.Max[1], info.Max[1])
			}
		}
	}
}

func TestWhatAConversionFlattensIsListed(t *testing.T) {
	nested := []byte(edit(triangleGLTF, `{"mesh":0}`, `{"children":[1]},{"mesh":0}`))
	wantDropped(t, convert(t, nested, "glTF", "OBJ", Options{}), "the hierarchy of nodes")

	clamped := rezip(animatedGLTF, "scene/model.gltf", `"textures":[{`, `"samplers":[{"wrapT":33071}],"textures":[{"sampler":0,`)
	if dropped := convert(t, clamped, "glTF", "OBJ", Options{}).Dropped; !slices.Contains(dropped, "texture wrapping other than repeat") {
		t.Errorf("dropped %q", dropped)
	}

	for statement, want := range map[string][]string{
		"Ka 1 1 1\nNi 1\nillum 2\nTf 1 1 1\nPs 0": nil,
		"Kd 204 26 64": {"colour values above 1 (an MTL's go from 0 to 1, not to 255)"},
		"Ka 0.1 0.2 0.3\nNi 1.33\nillum 7\nTf 1 0 0\nPc 0.5": {
			"ambient colours", "the index of refraction", "illumination models other than plain shading", "transmission colours", "clear coats",
		},
	} {
		model := zipOf(map[string]string{"a.obj": "mtllib a.mtl\nusemtl m\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n", "a.mtl": "newmtl m\n" + statement})
		wantDropped(t, convert(t, model, "OBJ", "GLB", Options{}), want...)
	}
}

func awkwardFile(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(checkout, "..", "shared", "models", "awkward", name))
	if err != nil {
		unavailable(t, "the awkward models are not in ../shared/models beside the checkout")
	}
	return data
}

var compressedModels = []string{"shapes-transformed.glb", "wheel-draco.glb", "aobox-transformed.glb", "tower-small.glb"}

func TestAwkwardModelsHaveTheirShape(t *testing.T) {
	var expected map[string]shape
	if err := json.Unmarshal(awkwardFile(t, "expected.json"), &expected); err != nil {
		t.Fatal(err)
	}
	for _, name := range append([]string{"derived-player-skinned.glb", "simple_skin.gltf", "diamond.glb", "point_cloud.obj"}, compressedModels...) {
		t.Run(name, func(t *testing.T) {
			t.Parallel() // so that several Draco decoders run at once
			checkAwkwardModel(t, name, expected[name])
		})
	}
}

func checkAwkwardModel(t *testing.T, name string, want shape) {
	data := awkwardFile(t, name)
	if bytes.Contains(data, []byte("KHR_draco")) {
		needDraco(t)
	}
	from, _ := ByFileName(name)
	got := []Info{inspect(t, data, from.Name)}
	if want.Triangles > 0 {
		got = append(got, convert(t, data, from.Name, "STL", Options{}).Info, convert(t, data, from.Name, "GLB", Options{}).Info)
	}
	for _, info := range got {
		const rounding = 1e-5 // of the expected values
		for k := range 3 {
			if max(math.Abs(info.Min[k]-want.Min[k]), math.Abs(info.Max[k]-want.Max[k])) > rounding {
				t.Errorf("got %v to %v, want %+v", info.Min, info.Max, want)
			}
		}
		if info.Triangles != want.Triangles {
			t.Errorf("it has %d triangles", info.Triangles)
		}
	}
}
