package formats

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/minstance/minstance/actions/internal/formats/mesh"
)

func binarySTL(title string, attribute uint16) []byte {
	return littleEndian(fmt.Appendf(nil, "%-80s", title), uint32(1), [3]float32{}, trianglePositions, attribute)
}

const binaryPLYHeader = "ply\r\nformat binary_little_endian 1.0\r\nelement vertex 3\r\nproperty double x\r\nproperty short y\r\n" +
	"property uint8 z\r\nelement face 1\r\nproperty list ushort uchar vertex_index\r\nend_header\r\n"

// Each of these is the one triangle, as some exporter writes it.
func TestDialects(t *testing.T) {
	faceFirst := edit(trianglePLY, "element face 1\nproperty list uchar int vertex_indices\n", "", "3 0 1 2\n", "",
		"element vertex", "element face 1\nproperty list uchar int vertex_indices\nelement vertex", "end_header\n", "end_header\n3 0 1 2\n")
	for _, c := range []struct{ format, name, data string }{
		{"OBJ", "negative indices", edit(triangleOBJ, "1 2 3\n", "-3 -2 -1\n")},
		{"OBJ", "continuation", edit(triangleOBJ, "f 1 2 3", "f 1\\\r\n2 \\ \n3")},
		{"OBJ", "comments", edit(triangleOBJ, "v 1 0 0", "v 1 0 0 # right", "f 1 2 3", "f 1 2 3#face")},
		{"OBJ", "weights and an unused vertex", edit(triangleOBJ, "v 1 0 0", "v +1. 0e0 .0 0.5", "f", "v 9 9 9\nf")},
		{"OBJ", "indices into nothing", edit(triangleOBJ, "f 1 2 3", "f 1/1/1 2/0/ 3//")},
		{"OBJ", "normals that are not numbers", edit(triangleOBJ, "f 1 2 3", "vn -1.#IND00 nan -nan(ind)\nf 1//1 2//1 3//1")},
		{"OBJ", "a name in a code page", "g caf\xe9\nvendor_extension 1\n" + triangleOBJ},
		{"OBJ", "a continued curve", triangleOBJ + "# C:\\models\\\ncstype bspline\nparm u 0 0 \\\n1 1\nend\n"},
		{"STL", "capitals", strings.ToUpper(triangleSTL)},
		{"STL", "split keywords", edit(triangleSTL, "endloop", "end loop", "endfacet", "end facet", "endsolid", "end solid")},
		{"STL", "a bad normal", edit(triangleSTL, "0 0 1", "1.#QNAN 1.#QNAN nan")},
		{"STL", "an empty solid first", "solid\nendsolid\n" + triangleSTL},
		{"STL", "binary that starts with solid", string(binarySTL("solid facet endsolid\n", 0))},
		{"STL", "binary with padding", string(binarySTL("", 0)) + "\r\n"},
		{"PLY", "faces first", faceFirst},
		{"PLY", "an unmarked comment", edit(trianglePLY, "element", "Created by Blender3D\nobj_info x\nelement")},
		{"PLY", "strips", edit(trianglePLY, "face 1", "tristrips 1", "3 0 1 2", "4 0 1 2 -1")},
		{"PLY", "mixed binary types", binaryPLYHeader + string(littleEndian(0.0, int16(0), uint8(0), 1.0, int16(0), uint8(0), 0.0, int16(2), uint8(3), uint16(3), []byte{0, 1, 2}))},
		{"glTF", "no scenes", edit(triangleGLTF, `"scenes":[{"nodes":[0]}],`, "")},
		{"glTF", "whole numbers with a point", edit(triangleGLTF, `"count":3`, `"count":3.0`)},
		{"glTF", "a default scene that is not the first", edit(triangleGLTF, `"scenes":[`, `"scene":1,"scenes":[{},`)},
		{"glTF", "Draco with a fallback", edit(triangleGLTF, `"scenes"`, `"extensionsUsed":["KHR_draco_mesh_compression"],"scenes"`)},
		{"3MF", "a mark and no unit", string(package3MF("\xef\xbb\xbf" + edit(triangleModel3MF, ` unit="millimeter"`, "")))},
		{"3MF", "a property id that names nothing", string(package3MF(edit(triangleModel3MF, `id="1"`, `id="1" pid="7" pindex="0"`)))},
		{"3MF", "a foreign element", string(package3MF(edit(triangleModel3MF, "<build>", `<build><item xmlns="urn:acme"/>`)))},
		{"3MF", "zipped again", string(zipOf(map[string]string{"part.3mf": string(package3MF(triangleModel3MF))}))},
	} {
		t.Run(c.format+"/"+c.name, func(t *testing.T) {
			r := convert(t, []byte(c.data), c.format, "GLB", Options{})
			if got := positionsOf(sceneOf(t, r.Data, "GLB")); !slices.Equal(got, []mesh.Vec{{}, {1, 0, 0}, {0, 2, 3}}) {
				t.Errorf("got %v", got)
			}
		})
	}
}

func TestColourConventions(t *testing.T) {
	plyWith := func(kind, values string) []byte {
		properties := fmt.Sprintf("property %[1]s red\nproperty %[1]s green\nproperty %[1]s blue\nend_header", kind)
		return []byte(edit(trianglePLY, "end_header", properties, "3 0 1 2", "3 0 1 2 "+values))
	}
	for name, c := range map[string]struct {
		format string
		data   []byte
		want   mesh.Colour
	}{
		"no colour":          {"STL", binarySTL("", 0), mesh.White},
		"VisCAM":             {"STL", binarySTL("", 0x8000|31), mesh.Colour{0, 0, 255, 255}},
		"Magics, a facet":    {"STL", binarySTL("COLOR=\x01\x02\x03\xff", 31), mesh.Colour{255, 0, 0, 255}},
		"Magics, the whole":  {"STL", binarySTL("COLOR=\x01\x02\x03\xff", 0x8000), mesh.Colour{1, 2, 3, 255}},
		"a face's bytes":     {"PLY", plyWith("uchar", "1 2 3"), mesh.Colour{1, 2, 3, 255}},
		"a face's floats":    {"PLY", plyWith("float", "1 0.2 0"), mesh.Colour{255, 51, 0, 255}},
		"OBJ from 0 to 255":  {"OBJ", []byte(edit(triangleOBJ, "v 0 0 0", "v 0 0 0 1 128 255")), mesh.Colour{1, 128, 255, 255}},
		"an object's colour": {"3MF", package3MF(edit(triangleModel3MF, `<object id="1">`, `<m:colorgroup id="2"><m:color color="#000000"/><m:color color="#10203040"/></m:colorgroup><object id="1" pid="2" pindex="1">`)), mesh.Colour{16, 32, 48, 64}},
	} {
		if got := sceneOf(t, c.data, c.format).Meshes[0].Shade(0); got != c.want {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestPLYWithATextureOnItsFaces(t *testing.T) {
	text := edit(trianglePLY, "element", "comment TextureFile my wood.png\nelement",
		"end_header", "property list uchar float texcoord\nend_header", "3 0 1 2", "3 0 1 2 6 0 0 0.5 0.25 0 1")
	m := sceneOf(t, zipOf(map[string]string{"scan.ply": text, "my wood.png": string(woodPNG)}), "PLY").Meshes[0]
	if m.UVs[1] != (mesh.UV{0.5, 0.25}) || !bytes.Equal(m.Material.Texture.Data, woodPNG) {
		t.Errorf("got %+v", m)
	}
}

func TestZipsAsPeopleMakeThem(t *testing.T) {
	bitmap := convert(t, woodPNG, "PNG", "BMP", Options{}).Data
	data := zipOf(map[string]string{
		"__MACOSX/._Chair.OBJ":           "\x00\x05\x16\x07",
		`Chair\Chair.OBJ`:                "mtllib My Materials.mtl\nusemtl wood\nvt 0 0\n" + edit(triangleOBJ, "1 2 3\n", "1/1 2/1 3/1\n"),
		"Chair/my materials.MTL":         "newmtl wood\r\nTr 0.25\r\nKd 0.5\r\nmap_Kd -s 1 1 -bm 2 C:\\Users\\me\\Ch\xeane.BMP\r\nnorm gone.png\r\nmap_Ks shine.png\r\n",
		"Chair/textures/che\u0302ne.bmp": string(bitmap),
		"Chair/older/Chair.obj":          "not this one",
	})
	r := convert(t, data, "OBJ", "GLB", Options{})
	wantDropped(t, r, `texture "gone.png" (it did not come with the model)`, "map_ks textures")
	m := sceneOf(t, r.Data, "GLB").Meshes[0]
	if m.Material.Colour[3] != 0.75 || m.Shade(0)[2] < 127 || m.Shade(0)[2] > 128 || !inspect(t, data, "OBJ").Zipped {
		t.Errorf("got %+v", m.Material)
	}
	wantCorners(t, m.Material.Texture.Data, "PNG", red, green, blue, white)
}

func TestAnOBJWithoutItsLibraryStaysPlainText(t *testing.T) {
	r := convert(t, []byte("mtllib ../../secret.mtl\nusemtl wood\nl 1 2\n"+triangleOBJ), "OBJ", "OBJ", Options{})
	wantDropped(t, r, "points and lines", `the materials in "../../secret.mtl" (it did not come with the model)`)
	if r.Info.Zipped || !bytes.HasSuffix(r.Data, []byte(triangleOBJ)) || bytes.Contains(r.Data, []byte("mtl")) {
		t.Errorf("got %s", r.Data)
	}
}

func Test3MFProductionParts(t *testing.T) {
	root := edit(triangleModel3MF, "<model ", `<model requiredextensions="p" `,
		triangleMesh3MF, `<components><component p:path="/3D/Objects/a%20b.model" objectid="1" transform="0 1 0 -1 0 0 0 0 1 10 0 0"/></components>`,
		`<item objectid="1"/>`, `<item objectid="1" transform="1 0 0 0 1 0 0 0 -1 0 0 5"/>`)
	data := zipOf(map[string]string{
		"_rels/.rels":          `<Relationships><Relationship Target="/3D/root.model" Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/></Relationships>`,
		"3D/root.model":        root,
		"3D/decoy.model":       triangleModel3MF,
		"3D/Objects/a b.model": triangleModel3MF,
	})
	if got := positionsOf(sceneOf(t, data, "3MF")); !slices.Equal(got, []mesh.Vec{{10, 0, 5}, {8, 0, 2}, {10, 1, 5}}) {
		t.Errorf("got %v", got)
	}
}

func Test3MFSharesVerticesButNeverWithinATriangle(t *testing.T) {
	source := []byte("v 0 0 0\nv 1 0 0\nv 0 1 0\nvn 0 0 1\nvn 0 0 -1\nf 1//1 2//1 3//1\nf 3//2 2//2 1//2\nf 1 1 1\n")
	model := string(unzip(convert(t, source, "OBJ", "3MF", Options{}).Data)["3D/3dmodel.model"])
	if want := "<triangle v1=\"2\" v2=\"1\" v3=\"0\"/>\n<triangle v1=\"0\" v2=\"3\" v3=\"4\"/>"; !strings.Contains(model, want) {
		t.Errorf("got %s", model)
	}
}
