package formats

import (
	"encoding/binary"
	"errors"
	"testing"
)

var fuzzLimits = Limits{Triangles: 5000, Pixels: 1 << 14, Memory: 16 << 20}

// fuzz requires that nothing crashes, and that whatever is written reads back
// as what its Result says. The second argument picks the target and the options.
func fuzz(f *testing.F, name string, wrap func([]byte) []byte, seeds ...string) {
	from := format(name)
	targets := from.Targets()
	for _, seed := range seeds {
		for choice := range 2 * min(len(targets), 8) {
			f.Add([]byte(seed), uint8(choice))
		}
	}
	f.Fuzz(func(t *testing.T, data []byte, choice uint8) {
		if wrap != nil {
			data = wrap(data)
		}
		Detect(data)
		to, options := targets[int(choice/2)%len(targets)], Options{}
		if choice%2 == 1 {
			options = [...]Options{Model: {Unit: "cm", UpAxis: "z"}, Image: {Width: 5}, Text: {}}[from.Kind]
		}
		r, err := Convert(t.Context(), data, from, to, options, fuzzLimits, nil)
		if errors.Is(err, errCrashed) {
			t.Fatal(err)
		}
		if err != nil {
			return
		}
		if info, err := Inspect(t.Context(), r.Data, to, Limits{}); err != nil || info != r.Info {
			t.Fatalf("the %s says %+v, but reads as %+v: %v", to, r.Info, info, err)
		}
	})
}

func seedFrom(f *testing.F, data []byte, from, to string, o Options) string {
	return string(convert(f, data, from, to, o).Data)
}

func FuzzGLB(f *testing.F) { fuzz(f, "GLB", nil, seedFrom(f, animatedGLTF, "glTF", "GLB", Options{})) }

func FuzzGLTF(f *testing.F) {
	sparse := withAccessor(`{"componentType":5126,"count":3,"type":"VEC3","sparse":{"count":1,"indices":{"bufferView":1,"componentType":5121},"values":{"bufferView":0}}}`,
		[]byte{1}, `"POSITION":0`, `"POSITION":1,"COLOR_0":0`)
	fuzz(f, "glTF", nil, triangleGLTF, string(sparse), seedFrom(f, animatedGLTF, "glTF", "glTF", Options{}))
}

func FuzzOBJ(f *testing.F) {
	fuzz(f, "OBJ", nil, string(unzip(texturedOBJ)["chair.obj"]), "v 0 0 0 1 0 0\nv 4 0 0\nv 1 1 0\nv 0 4 0\nf 1 2 \\\n-2 4\n")
}

func FuzzMTL(f *testing.F) {
	files := unzip(texturedOBJ)
	fuzz(f, "OBJ", func(data []byte) []byte {
		return zipOf(map[string]string{"a.obj": string(files["chair.obj"]), "chair.mtl": string(data), "wood.png": string(woodPNG)})
	}, string(files["chair.mtl"])+"Ns 10\nTr 0.5\nmap_Ke -o 1 1 -clamp on wood.png\n")
}

func FuzzZip(f *testing.F) { fuzz(f, "OBJ", nil, string(texturedOBJ)) }

func FuzzSTL(f *testing.F) { fuzz(f, "STL", nil, triangleSTL, string(binarySTL("COLOR=abcd", 31))) }

func FuzzPLY(f *testing.F) {
	fuzz(f, "PLY", nil, trianglePLY, seedFrom(f, texturedOBJ, "OBJ", "PLY", Options{Encoding: "binary-big-endian"}))
}

func Fuzz3MF(f *testing.F) {
	coloured := unzip(convert(f, texturedOBJ, "OBJ", "3MF", Options{}).Data)["3D/3dmodel.model"]
	assembly := edit(triangleModel3MF, "</resources>", `<object id="2"><components><component objectid="1" transform="0 1 0 1 0 0 0 0 1 1 2 3"/></components></object></resources>`,
		`<item objectid="1"`, `<item objectid="2"`)
	fuzz(f, "3MF", func(data []byte) []byte { return package3MF(string(data)) }, assembly, string(coloured))
}

func FuzzPNG(f *testing.F) { fuzz(f, "PNG", nil, string(woodPNG)) }
func FuzzGIF(f *testing.F) { fuzz(f, "GIF", nil, string(animatedGIF())) }

func FuzzBMP(f *testing.F) {
	fuzz(f, "BMP", nil, append(filesOf(bmpVariants()), seedFrom(f, woodPNG, "PNG", "BMP", Options{}))...)
}

func FuzzTIFF(f *testing.F) {
	fuzz(f, "TIFF", nil, append(filesOf(tiffVariants()), seedFrom(f, woodPNG, "PNG", "TIFF", Options{}))...)
}

func FuzzWebP(f *testing.F) { fuzz(f, "WebP", nil, string(losslessWebP()), string(animatedWebP(4, 2))) }

func FuzzJPEG(f *testing.F) {
	fuzz(f, "JPEG", nil, string(withOrientation(convert(f, woodPNG, "PNG", "JPEG", Options{}).Data, binary.BigEndian, 6)))
}

func FuzzUTF8(f *testing.F)  { fuzz(f, "UTF-8", nil, "\xef\xbb\xbfcafé 😀\n") }
func FuzzUTF16(f *testing.F) { fuzz(f, "UTF-16", nil, "\xff\xfea\x00\x3d\xd8\x00\xde") }
func FuzzUTF32(f *testing.F) { fuzz(f, "UTF-32", nil, "\x00\x00\x00a\x00\x01\xf6\x00") }
