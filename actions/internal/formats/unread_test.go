package formats

import (
	"slices"
	"testing"
)

const colladaText = `<?xml version="1.0" encoding="utf-8"?>
<!-- made by an exporter -->
<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1"></COLLADA>`

func TestUnreadFormatsAreRefusedByName(t *testing.T) {
	const asModel, asImage = " is not supported; export it as GLB", " is not supported; export it as JPEG or PNG"
	for _, c := range []struct{ name, data, advice string }{
		{"FBX", "Kaydara FBX Binary  \x00\x1a\x00\xe8\x1c\x00\x00", asModel},
		{"FBX", "; FBX 7.4.0 project file\r\n; ----\r\n\r\nFBXHeaderExtension:  {\r\n}", asModel},
		{"FBX", string(zipOf(map[string]string{"source/Chair.FBX": "x", "wood.png": "x"})), asModel},
		{"COLLADA", colladaText, asModel},
		{"COLLADA", "\xef\xbb\xbf" + colladaText, asModel},
		{"USD", "#usda 1.0\ndef Cube \"a\" {}\n", asModel},
		{"USD", "PXR-USDC\x00\x08\x00", asModel},
		{"USD", string(zipOf(map[string]string{"scene.usdc": "x", "0/wood.png": "x"})), asModel},
		{"HEIC", "\x00\x00\x00\x18ftypheic\x00\x00\x00\x00mif1heic", asImage},
		{"AVIF", "\x00\x00\x00\x18ftypmif1\x00\x00\x00\x00mif1avif", asImage},
	} {
		data := []byte(c.data)
		f, _ := Detect(data)
		if f != format(c.name) || f.Readable() || slices.Contains(All(), f) {
			t.Fatalf("%.30q is detected as %v, want the unread %s", data, f, c.name)
		}
		_, err := Inspect(t.Context(), data, f, Limits{})
		wantError(t, err, ErrUnsupported, c.name+c.advice)
		_, err = Convert(t.Context(), data, f, format("GLB"), Options{}, Limits{}, nil)
		wantError(t, err, ErrUnsupported, c.name+c.advice)
		for _, claimed := range []string{"GLB", "OBJ", "JPEG"} {
			_, err = Inspect(t.Context(), data, format(claimed), Limits{})
			wantError(t, err, errInvalid, "looks like "+c.name+", not "+claimed+". "+c.name+c.advice)
		}
	}
	_, err := Convert(t.Context(), woodPNG, format("PNG"), format("AVIF"), Options{}, Limits{}, nil)
	wantError(t, err, ErrUnsupported, "PNG cannot become AVIF")
}

func TestWhatOnlyResemblesAnUnreadFormatIsNotTakenForIt(t *testing.T) {
	for data, want := range map[string]string{
		"A .dae starts like this:\n" + colladaText:                                  "UTF-8",
		"<!-- a --><notes><!-- b --><COLLADA ></COLLADA></notes>":                   "UTF-8",
		"Look for FBXHeaderExtension: near the top":                                 "UTF-8",
		"\x00\x00\x00\x14ftypisom\x00\x00\x00\x00mp41heic":                          "",
		string(zipOf(map[string]string{"a.fbx": "x", "export/a.obj": triangleOBJ})): "OBJ",
	} {
		f, ok := Detect([]byte(data))
		if ok != (want != "") || ok && f.Name != want {
			t.Errorf("Detect(%.30q) = %v, want %q", data, f, want)
		}
	}
}

func TestGLTF1SaysWhatToExport(t *testing.T) {
	wantRefusals(t, ErrUnsupported, []refusal{
		{"glTF", `{"nodes":{"a":{}},"asset":{"version":"1.0.1"}}`, `version "1.0.1" is not supported; export it as glTF 2.0`},
		{"glTF", `{"nodes":{"a":{}},"asset":{"version":1}}`, `version "1" is not supported; export it as glTF 2.0`},
		{"GLB", string(littleEndian([]byte("glTF"), []uint32{1, 12})), "glTF 1.0, which is not supported; export it as glTF 2.0"},
	})
}
