package formats

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"
)

type refusal struct {
	format, data string
	cause        string
}

func patched(data []byte, at int, value any) string {
	data = slices.Clone(data)
	copy(data[at:], littleEndian(value))
	return string(data)
}

func model3MF(edits ...string) string { return string(package3MF(edit(triangleModel3MF, edits...))) }

// zipClaiming stores an OBJ under a stated size that is not its own.
func zipClaiming(size uint64) string {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	must(must(w.CreateRaw(&zip.FileHeader{Name: "a.obj", CompressedSize64: uint64(len(triangleOBJ)), UncompressedSize64: size})).Write([]byte(triangleOBJ)))
	must(0, w.Close())
	return out.String()
}

func allocated(work func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	work()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

// wantRefusals also checks that no file made us allocate what it claimed.
func wantRefusals(t *testing.T, kind error, refusals []refusal) {
	t.Helper()
	for _, c := range refusals {
		t.Run(c.format+"/"+c.cause, func(t *testing.T) {
			spent := allocated(func() {
				_, err := Inspect(t.Context(), []byte(c.data), format(c.format), Limits{})
				wantError(t, err, kind, c.cause)
			})
			if spent > 2<<20 {
				t.Errorf("allocated %d bytes", spent)
			}
		})
	}
}

func TestLyingFiles(t *testing.T) {
	glb := convert(t, []byte(triangleOBJ), "OBJ", "GLB", Options{}).Data
	gltf := func(edits ...string) string { return edit(triangleGLTF, edits...) }
	wantRefusals(t, errInvalid, []refusal{
		{"OBJ", "", "empty"},
		{"OBJ", "Dear Sir,\nno model here\n", "no vertices"},
		{"OBJ", edit(triangleOBJ, "f 1 2 3", "f 1 2 4"), "line 4: a face names vertex 4"},
		{"OBJ", edit(triangleOBJ, "f 1 2 3", "f 1 2 -4"), "vertex -4"},
		{"OBJ", edit(triangleOBJ, "f 1 2 3", "f 1 2"), "2 corners"},
		{"OBJ", edit(triangleOBJ, "v 1 0 0", "v 1,5 0 0"), `line 2: "1,5" is not a number (decimals`},
		{"OBJ", edit(triangleOBJ, "v 1 0 0", "v 1e39 0 0"), "finite"},
		{"OBJ", triangleOBJ + "v 1 0", "line 5: a number is missing"},
		{"OBJ", string(zipOf(map[string]string{"a.obj": triangleOBJ, "b.obj": triangleOBJ})), `"a.obj" and "b.obj"`},
		{"OBJ", string(zipOf(map[string]string{"a.stl": triangleSTL})), "no .obj file"},
		{"OBJ", string(texturedOBJ[:len(texturedOBJ)-30]), "cut short"},
		{"OBJ", zipClaiming(10), "stated size"},
		{"OBJ", zipClaiming(1000), "stated size"},
		{"STL", patched(binarySTL("solid", 0), 80, uint32(math.MaxUint32)), "counts 4294967295 triangles, but 134 bytes hold 1"},
		{"STL", patched(binarySTL("", 0), 80, uint32(0)), "counts 0 triangles"},
		{"STL", patched(binarySTL("", 0), 100, float32(math.NaN())), "byte 84 is not at a finite"},
		{"STL", edit(triangleSTL, "endsolid one\n", ""), `ends where "endsolid"`},
		{"STL", edit(triangleSTL, "vertex 1 0 0\n", ""), `line 6: "endloop" stands where "vertex"`},
		{"PLY", edit(trianglePLY, "vertex 3", "vertex 2000000000"), "counts 2000000000"},
		{"PLY", edit(trianglePLY, "face 1", "face 2"), "ends before"},
		{"PLY", trianglePLY + "3 0 1 2\n", "line 14: the file holds more"},
		{"PLY", edit(trianglePLY, "3 0 1 2", "2000000000 0 1 2"), "does not fit"},
		{"PLY", edit(trianglePLY, "3 0 1 2", "3 0 1 -1"), "vertex -1"},
		{"PLY", edit(trianglePLY, "end_header", "element nothing 9000000000000\nend_header"), `"nothing"`},
		{"PLY", edit(trianglePLY, "float z", "quad z"), `line 6: "quad"`},
		{"GLB", patched(glb, 8, uint32(1<<30)), "length of 1073741824"},
		{"GLB", patched(glb, 12, uint32(1<<30)), "chunk at byte 12"},
		{"glTF", `{"nodes":[]}`, "no asset.version"},
		{"glTF", gltf(`"accessors"`, `"accessors`), "broken at line 3"},
		{"glTF", gltf(`"count":3`, `"count":2000000000`), "accessor 0 counts 2000000000"},
		{"glTF", gltf(`{"mesh":0}`, strings.Repeat("0,", 20000)+"0"), "0 stands where an object"},
		{"glTF", gltf(`"count":3`, `"count":-3`), "-3 is not"},
		{"glTF", gltf(`"byteLength":36}`, `"byteLength":37}`), "buffer view 0 runs past"},
		{"glTF", gltf(`"byteLength":36,`, `"byteLength":2000000000,`), "buffer 0 claims"},
		{"glTF", gltf(`{"mesh":0}`, `{"mesh":1}`), "node 0 names mesh 1"},
		{"glTF", gltf(`{"mesh":0}`, `{"children":[1]},{"children":[0]}`), "its own ancestor"},
		{"glTF", gltf(`{"mesh":0}`, `{"children":[1,1]},{"mesh":0}`), "more than one parent"},
		{"glTF", gltf(`{"mesh":0}`, `{"mesh":0,"scale":[1e300,1,1]}`), "beyond the range"},
		{"glTF", gltf(dataURI(trianglePositions), "file:///dev/zero"), `"file:///dev/zero" did not come with the model: send it and its side files in one zip`},
		{"glTF", string(withAccessor(`{"bufferView":1,"componentType":5121,"count":3,"type":"SCALAR"}`, []byte{0, 1, 3}, `{"POSITION":0}`, `{"POSITION":0},"indices":1`)), "vertex 3"},
		{"3MF", model3MF(`v3="2"`, `v3="3"`), "line 6: a triangle names vertex 3"},
		{"3MF", model3MF(`x="1"`, `x="1,5"`), `the x of a vertex is "1,5"`},
		{"3MF", model3MF("</model>", ""), "XML is broken"},
		{"3MF", model3MF(`objectid="1"`, `objectid="2"`), "no object 2"},
		{"3MF", model3MF(triangleMesh3MF, `<components><component objectid="1"/></components>`), "component of itself"},
		{"PNG", string(woodPNG[:len(woodPNG)-15]), "PNG is cut short"},
		{"PNG", patched(woodPNG, len(woodPNG)-14, uint16(0)), "PNG is damaged"},
		{"JPEG", string(woodPNG), "looks like PNG, not JPEG"},
	})
}

func TestFilesThatWouldBlowUp(t *testing.T) {
	var doubling strings.Builder
	for id := 2; id <= 70; id++ {
		fmt.Fprintf(&doubling, `<object id="%d"><components><component objectid="%d"/><component objectid="%[2]d"/></components></object>`, id, id-1)
	}
	doublings := []string{"</resources>", doubling.String() + "</resources>", `<item objectid="1"`, `<item objectid="70"`}
	zeros := `{"componentType":5126,"count":2000000000,"type":"VEC3"}`
	hugePNG := slices.Concat(woodPNG[:16], []byte{0, 0, 0xff, 0xff, 0, 0, 0xff, 0xff}, woodPNG[24:])
	binary.BigEndian.PutUint32(hugePNG[29:], crc32.ChecksumIEEE(hugePNG[12:29]))
	frame := littleEndian(byte(0x2c), []uint16{0, 0, 9000, 9000}, []byte{0, 2, 0})
	wantRefusals(t, ErrTooLarge, []refusal{
		{"OBJ", zipClaiming(1 << 40), "memory"},
		{"3MF", model3MF(doublings...), "place objects more than"},
		{"3MF", model3MF(append(doublings, `<triangle v1="0" v2="1" v3="2"/>`, strings.Repeat(`<triangle v1="0" v2="1" v3="2"/>`, 9))...), "triangles"},
		{"glTF", string(withAccessor(zeros, []byte{0}, `"POSITION":0`, `"POSITION":1`)), "triangles"},
		{"glTF", string(withAccessor(zeros, []byte{0}, `{"mesh":0}`, `{"mesh":0,"extensions":{"EXT_mesh_gpu_instancing":{"attributes":{"SCALE":1}}}}`)), "triangles"},
		{"glTF", string(withAccessor(zeros, []byte{0}, `"POSITION":0`, `"POSITION":0,"NORMAL":1`)), "memory"},
		{"PNG", string(hugePNG), "65535 by 65535"},
		{"GIF", string(littleEndian([]byte("GIF89a"), []uint16{9000, 9000}, []byte{0, 0, 0}, frame, frame, byte(0x3b))), "2 frames"},
	})
}

func TestWhatIsNotSupportedIsNamed(t *testing.T) {
	wantRefusals(t, ErrUnsupported, []refusal{
		{"glTF", edit(triangleGLTF, `"scenes"`, `"extensionsRequired":["EXT_mesh_manifold"],"scenes"`), "EXT_mesh_manifold"},
		{"glTF", `{"nodes":{"a":{}},"asset":{"version":"1.0"}}`, `version "1.0"`},
		{"GLB", string(littleEndian([]byte("glTF"), []uint32{1, 12})), "version 1"},
		{"3MF", model3MF("<model ", `<model xmlns:b="urn:beamlattice" requiredextensions="m b" `), "urn:beamlattice"},
	})
}

func TestAMistypedNumberIsExplained(t *testing.T) {
	wantRefusals(t, errInvalid, []refusal{
		{"OBJ", "v 0, 1, 2\n", "separated by spaces"},
		{"OBJ", "v 0,1,2\n", "separated by spaces"},
		{"OBJ", "v 0 \u22121 2\n", "type a hyphen"},
	})
}
