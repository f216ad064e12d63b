package formats

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/minstance/minstance/actions/internal/formats/mesh"
)

func TestRandomMeshesSurviveEveryFormat(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 15 {
		var text strings.Builder
		vertices := 3 + random.IntN(20)
		for range vertices {
			scale := []float32{1e-20, 1e-3, 1, 1e6, 1e20}[random.IntN(5)]
			fmt.Fprintln(&text, "v", (random.Float32()-0.5)*scale, random.Float32(), random.IntN(3))
		}
		for range 1 + random.IntN(30) { // with repeats, so that some have no area
			fmt.Fprintln(&text, "f", 1+random.IntN(vertices), 1+random.IntN(vertices), 1+random.IntN(vertices))
		}
		data, from := []byte(text.String()), "OBJ"
		want := positionsOf(sceneOf(t, data, from))
		for _, i := range random.Perm(len(modelTargets)) {
			to := modelTargets[i]
			r := convert(t, data, from, to.format, Options{Encoding: to.encoding})
			if again := convert(t, data, from, to.format, Options{Encoding: to.encoding}); !bytes.Equal(again.Data, r.Data) {
				t.Errorf("%s to %s is not repeatable", from, to)
			}
			if info := inspect(t, r.Data, to.format); info != r.Info {
				t.Errorf("%s: the result says %+v, but holds %+v", to, r.Info, info)
			}
			if !slices.Equal(positionsOf(sceneOf(t, r.Data, to.format)), want) {
				t.Fatalf("%s to %s changed the triangles of\n%s", from, to, &text)
			}
			data, from = r.Data, to.format
		}
	}
}

func TestUnitsAndAxes(t *testing.T) {
	inches := package3MF(edit(triangleModel3MF, "millimeter", "inch"))
	for _, c := range []struct {
		data     []byte
		from, to string
		options  Options
		min, max [3]float64
		unit     float64
	}{
		{[]byte(triangleGLTF), "glTF", "3MF", Options{}, triangle.Min, triangle.Max, 1},
		{[]byte(triangleSTL), "STL", "3MF", Options{}, triangle.Min, triangle.Max, 0.001},
		{[]byte(triangleSTL), "STL", "3MF", Options{SourceUnit: "cm"}, triangle.Min, triangle.Max, 0.01},
		{inches, "3MF", "3MF", Options{}, triangle.Min, triangle.Max, 0.0254},
		{inches, "3MF", "GLB", Options{}, triangle.Min, triangle.Max, 1},
		{inches, "3MF", "STL", Options{Unit: "mm"}, triangle.Min, [3]float64{25.4, 50.8, 76.2}, 1},
		{[]byte(triangleGLTF), "glTF", "3MF", Options{Unit: "mm", UpAxis: "z"}, [3]float64{0, -3000, 0}, [3]float64{1000, 0, 2000}, 0.001},
		{[]byte(triangleGLTF), "glTF", "GLB", Options{Unit: "cm", UpAxis: "z"}, [3]float64{0, -300, 0}, [3]float64{100, 0, 200}, 1},
		{[]byte(triangleSTL), "STL", "GLB", Options{SourceUnit: "ft", Unit: "in", UpAxis: "y"}, [3]float64{0, 0, -24}, [3]float64{12, 36, 0}, 1},
		{[]byte(triangleSTL), "STL", "OBJ", Options{SourceUpAxis: "y", UpAxis: "y"}, triangle.Min, triangle.Max, 1},
	} {
		t.Run(fmt.Sprint(c.from, "-", c.to), func(t *testing.T) {
			r := convert(t, c.data, c.from, c.to, c.options)
			wantShape(t, shapeOf(r.Info), shape{1, c.min, c.max})
			if info := inspect(t, r.Data, c.to); info != r.Info || info.Unit != c.unit {
				t.Errorf("the result says %+v and holds %+v, want the unit %v", r.Info, info, c.unit)
			}
		})
	}
}

func TestMaterialsAndTexturesAreKept(t *testing.T) {
	for _, to := range []string{"GLB", "glTF", "OBJ", "3MF"} {
		t.Run(to, func(t *testing.T) {
			r := convert(t, texturedOBJ, "OBJ", to, Options{})
			if r.Info.Zipped != (to == "OBJ") {
				t.Errorf("zipped: %v", r.Info.Zipped)
			}
			meshes := sceneOf(t, r.Data, to).Meshes
			plain, wood, glass := meshes[0], meshes[1], meshes[2]
			if plain.Name != "plain" || plain.Shade(0) != mesh.White || wood.Name != "seat" {
				t.Errorf("got %q in %v, and %q", plain.Name, plain.Shade(0), wood.Name)
			}
			if !bytes.Equal(wood.Material.Texture.Data, woodPNG) || wood.UVs[0] != (mesh.UV{0.25, 0.125}) {
				t.Errorf("the texture changed, or its coordinates: %v", wood.UVs)
			}
			if glass.Shade(0) != (mesh.Colour{51, 102, 153, 153}) || !strings.Contains(glass.Material.Name, "<ice>") {
				t.Errorf("the glass is %+v", glass.Material)
			}
		})
	}
}

func TestVertexAttributesAreKept(t *testing.T) {
	source := []byte("v 0 0 0 1 0 0\nv 1 0 0 0.2 0.4 0.6\nv 0 2 3 0.004 0 1\nvt 0.25 0.5\nvn 0 1 0\nf 1/1/1 2/1/1 3/1/1\n")
	want := cornersOf(sceneOf(t, source, "OBJ"))
	if v := want[1]; v.Colour != (mesh.Colour{51, 102, 153, 255}) || v.UV != (mesh.UV{0.25, 0.5}) || v.Normal != (mesh.Vec{0, 1, 0}) {
		t.Fatalf("read %+v", v)
	}
	for _, to := range modelTargets {
		r := convert(t, source, "OBJ", to.format, Options{Encoding: to.encoding})
		got := cornersOf(sceneOf(t, r.Data, to.format))
		switch to.format {
		case "STL":
			wantDropped(t, r, "vertex normals", "texture coordinates", "colours")
		case "3MF":
			wantDropped(t, r, "vertex normals", "texture coordinates that have no texture")
			if !slices.EqualFunc(got, want, func(a, b mesh.Vertex) bool { return a.Colour == b.Colour }) {
				t.Errorf("3MF has %+v", got)
			}
		default:
			wantDropped(t, r)
			if !slices.Equal(got, want) {
				t.Errorf("%s has %+v, want %+v", to, got, want)
			}
		}
	}
}

func TestPLYKeepsAMaterialsColour(t *testing.T) {
	r := convert(t, texturedOBJ, "OBJ", "PLY", Options{})
	wantDropped(t, r, "materials (their colours are kept on the vertices)", "textures", "object names")
	if got := cornersOf(sceneOf(t, r.Data, "PLY"))[6]; got.Colour != (mesh.Colour{51, 102, 153, 153}) || got.Normal == (mesh.Vec{}) {
		t.Errorf("the glass has the corner %+v", got)
	}
}

func TestTheTriangleCapIsExact(t *testing.T) {
	grid := gridSTL(t, 50)
	for _, to := range modelTargets {
		data := convert(t, grid, "STL", to.format, Options{Encoding: to.encoding}).Data
		if _, err := Inspect(t.Context(), data, format(to.format), Limits{Triangles: 50}); err != nil {
			t.Errorf("%s: %v", to, err)
		}
		_, err := Inspect(t.Context(), data, format(to.format), Limits{Triangles: 49})
		wantError(t, err, ErrTooLarge, "49 triangles")
	}
}

func TestAModelWithNoTrianglesIsValidButHasNothingToConvert(t *testing.T) {
	cloud := []byte(edit(trianglePLY, "face 1", "face 0", "3 0 1 2\n", ""))
	wantShape(t, shapeOf(inspect(t, cloud, "PLY")), shape{})
	_, err := Convert(t.Context(), cloud, format("PLY"), format("STL"), Options{}, Limits{}, nil)
	wantError(t, err, ErrUnsupported, "no triangles")
}

func TestTextModelsAsEditorsSaveThem(t *testing.T) {
	encode := func(to string) func(string) string {
		return func(s string) string { return string(convert(t, []byte(s), "UTF-8", to, Options{}).Data) }
	}
	for habit, save := range map[string]func(string) string{
		"byte-order mark": func(s string) string { return "\xef\xbb\xbf" + s },
		"CRLF":            strings.NewReplacer("\n", "\r\n").Replace,
		"CR":              strings.NewReplacer("\n", "\r").Replace,
		"tabs and blanks": strings.NewReplacer(" ", " \t", "\n", " \n\n ").Replace,
		"no last newline": strings.TrimSpace,
		"Ctrl-Z":          func(s string) string { return s + "\x1a" },
		"UTF-16":          encode("UTF-16"),
		"UTF-16, no mark": encode("UTF-16LE"),
	} {
		for name, text := range map[string]string{"OBJ": triangleOBJ, "STL": triangleSTL, "PLY": trianglePLY, "glTF": triangleGLTF} {
			t.Run(name+"/"+habit, func(t *testing.T) {
				wantShape(t, shapeOf(convert(t, []byte(save(text)), name, "GLB", Options{}).Info), triangle)
			})
		}
	}
}
