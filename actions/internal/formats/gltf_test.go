package formats

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/minstance/minstance/actions/internal/formats/mesh"
)

// withAccessor adds accessor 1 to the triangle, over buffer view 1, which holds data.
func withAccessor(accessor string, data []byte, edits ...string) []byte {
	length := string(must(json.Marshal(len(data))))
	return []byte(edit(edit(triangleGLTF, `[1,2,3]}`, `[1,2,3]},`+accessor,
		`"byteLength":36}`, `"byteLength":36},{"buffer":1,"byteLength":`+length+`}`,
		`"}]}`, `"},{"byteLength":`+length+`,"uri":"`+dataURI(data)+`"}]}`), edits...))
}

func TestGLTFGeometry(t *testing.T) {
	a, b, c := mesh.Vec{}, mesh.Vec{1, 0, 0}, mesh.Vec{0, 2, 3}
	indexed := func(mode string) []byte {
		return withAccessor(`{"bufferView":1,"componentType":5121,"count":4,"type":"SCALAR"}`, []byte{0, 1, 2, 1},
			`{"POSITION":0}`, `{"POSITION":0},"indices":1,"mode":`+mode)
	}
	for name, test := range map[string]struct {
		data []byte
		want []mesh.Vec
	}{
		"strip": {indexed("5"), []mesh.Vec{a, b, c, b, b, c}},
		"fan":   {indexed("6"), []mesh.Vec{b, c, a, c, b, a}},
		"mirror under a turn": {
			[]byte(edit(triangleGLTF, `{"mesh":0}`, `{"children":[1],"rotation":[0,0,1,0]},{"mesh":0,"scale":[-2,1,1],"translation":[0,0,1]}`)),
			[]mesh.Vec{{0, 0, 1}, {0, -2, 4}, {2, 0, 1}},
		},
		"normalised shorts": {
			withAccessor(`{"bufferView":1,"componentType":5122,"normalized":true,"count":3,"type":"VEC3"}`,
				littleEndian([]int16{0, 0, 0, 32767, 0, 0, 0, -32768, 0}), `"POSITION":0`, `"POSITION":1`),
			[]mesh.Vec{a, b, {0, -1, 0}},
		},
		"sparse over zeros": {
			withAccessor(`{"componentType":5126,"count":3,"type":"VEC3","sparse":{"count":1,"indices":{"bufferView":1,"componentType":5121},"values":{"bufferView":0,"byteOffset":24}}}`,
				[]byte{1}, `"POSITION":0`, `"POSITION":1`),
			[]mesh.Vec{a, c, a},
		},
		"instances": {
			withAccessor(`{"bufferView":1,"componentType":5126,"count":2,"type":"VEC3"}`, littleEndian([]float32{0, 0, 0, 0, 0, 7}),
				`{"mesh":0}`, `{"mesh":0,"extensions":{"EXT_mesh_gpu_instancing":{"attributes":{"TRANSLATION":1}}}}`),
			[]mesh.Vec{a, b, c, {0, 0, 7}, {1, 0, 7}, {0, 2, 10}},
		},
	} {
		if got := positionsOf(sceneOf(t, test.data, "glTF")); !slices.Equal(got, test.want) {
			t.Errorf("%s: got %v, want %v", name, got, test.want)
		}
	}
}

func TestNormalsStayPerpendicularAndOutward(t *testing.T) {
	n := []float32{0, float32(-3 / math.Sqrt(13)), float32(2 / math.Sqrt(13))}
	data := withAccessor(`{"bufferView":1,"componentType":5126,"count":3,"type":"VEC3"}`, littleEndian(n, n, n),
		`"POSITION":0`, `"POSITION":0,"NORMAL":1`, `{"mesh":0}`, `{"mesh":0,"scale":[1,-5,2]}`)
	m := sceneOf(t, data, "glTF").Meshes[0]
	face := m.FaceNormal(m.Triangles[0])
	for k := range face {
		if math.Abs(float64(face[k]-m.Normals[0][k])) > 1e-6 || m.Normals[0][1] <= 0 {
			t.Fatalf("the normal is %v, and the face's %v", m.Normals[0], face)
		}
	}
}

func TestGLTFToOtherFormats(t *testing.T) {
	r := convert(t, animatedGLTF, "glTF", "OBJ", Options{})
	wantDropped(t, r, "animations", "scenes other than the default", "the extension ACME_notes")
	if files := unzip(r.Data); !bytes.Contains(files["model.obj"], []byte("vt 0.25 0.875\n")) || !bytes.Equal(files["texture1.png"], woodPNG) {
		t.Errorf("the texture is lost or upside down:\n%s", files["model.obj"])
	}
	moved := rezip(animatedGLTF, "scene/model.gltf", `{"index":0}`, `{"index":0,"extensions":{"KHR_texture_transform":{"offset":[1,0],"scale":[2,4]}}}`)
	if got := sceneOf(t, moved, "glTF").Meshes[0].UVs[0]; got != (mesh.UV{1.5, 0.5}) {
		t.Errorf("the transformed coordinate is %v", got)
	}
}

// rezip edits one file of a zip.
func rezip(data []byte, name string, pairs ...string) []byte {
	files := map[string]string{}
	for name, content := range unzip(data) {
		files[name] = string(content)
	}
	files[name] = edit(files[name], pairs...)
	return zipOf(files)
}

func tree(text []byte) (root map[string]any) {
	d := json.NewDecoder(bytes.NewReader(text))
	d.UseNumber()
	must(0, d.Decode(&root))
	return root
}

// viewsOf gives the bytes of each buffer view of a glTF whose buffers are embedded.
func viewsOf(text []byte) (views [][]byte) {
	var doc struct {
		Buffers     []struct{ URI string }
		BufferViews []struct{ Buffer, ByteOffset, ByteLength int }
	}
	must(0, json.Unmarshal(text, &doc))
	for _, v := range doc.BufferViews {
		_, encoded, _ := strings.Cut(doc.Buffers[v.Buffer].URI, ",")
		views = append(views, must(base64.StdEncoding.DecodeString(encoded))[v.ByteOffset:][:v.ByteLength])
	}
	return views
}

func throughGLB(t *testing.T, data []byte, o Options) []byte {
	t.Helper()
	there := convert(t, data, "glTF", "GLB", o)
	back := convert(t, there.Data, "GLB", "glTF", Options{})
	wantDropped(t, there)
	wantDropped(t, back)
	return back.Data
}

func wantSameApartFrom(t *testing.T, got, want []byte, keys ...string) {
	t.Helper()
	a, b := tree(got), tree(want)
	for _, key := range keys {
		delete(a, key)
		delete(b, key)
	}
	if !reflect.DeepEqual(a, b) {
		t.Errorf("got %v\nwant %v", a, b)
	}
}

func TestNothingIsLostBetweenGLBAndGLTF(t *testing.T) {
	source := unzip(animatedGLTF)["scene/model.gltf"]
	views := [][]byte{trianglePositions, animationBuffer[:8], animationBuffer[8:32], animationBuffer[32:], woodPNG}
	same := throughGLB(t, animatedGLTF, Options{})
	wantSameApartFrom(t, same, source, "buffers", "bufferViews", "images")
	turned := throughGLB(t, animatedGLTF, Options{Unit: "mm", UpAxis: "z"})
	wantSameApartFrom(t, turned, source, "buffers", "bufferViews", "images", "nodes", "scenes")
	if !reflect.DeepEqual(viewsOf(same), views) || !reflect.DeepEqual(viewsOf(turned), views) {
		t.Error("the buffer views changed")
	}
	if nodes := tree(turned)["nodes"].([]any); !reflect.DeepEqual(nodes[:2], tree(source)["nodes"]) {
		t.Errorf("the nodes became %v", nodes)
	}
}

func TestSampleSkinsAndMorphsAreNotLost(t *testing.T) {
	for name, s := range samples(t) {
		if s.Format == "gltf" {
			back := throughGLB(t, s.data, Options{})
			wantSameApartFrom(t, back, s.data, "buffers", "bufferViews")
			if !reflect.DeepEqual(viewsOf(back), viewsOf(s.data)) {
				t.Errorf("%s: the buffer views changed", name)
			}
		}
	}
}

var gltfWithRemoteImage = rezip(animatedGLTF, "scene/model.gltf", "my%20wood.png", "https://example.invalid/oak.png")

func TestAnImageAtAURLIsNeitherFetchedNorPassedOn(t *testing.T) {
	r := convert(t, gltfWithRemoteImage, "glTF", "glTF", Options{})
	wantDropped(t, r, `texture "https://example.invalid/oak.png" (it did not come with the model)`)
	if bytes.Contains(r.Data, []byte("example")) || bytes.Contains(r.Data, []byte("baseColorTexture")) {
		t.Errorf("got %s", r.Data)
	}
}

func TestAKeyInTheWrongCaseIsNotRepackedIntoABrokenFile(t *testing.T) {
	data := rezip(animatedGLTF, "scene/model.gltf", `"buffer":1`, `"Buffer":1`)
	_, err := Convert(t.Context(), data, format("glTF"), format("GLB"), Options{}, Limits{}, nil)
	wantError(t, err, errInvalid, "entry 1 of bufferViews has buffer in the wrong letter case")
}

func TestViewsOfAnEmptyBufferAreNotRepackedIntoABrokenFile(t *testing.T) {
	data := `{"asset":{"version":"2.0"},"bufferViews":[{"buffer":0}],"buffers":[{"uri":"data:,"}]}`
	_, err := Convert(t.Context(), []byte(data), format("glTF"), format("GLB"), Options{}, Limits{}, nil)
	wantError(t, err, errInvalid, "no buffer with any bytes")
}
