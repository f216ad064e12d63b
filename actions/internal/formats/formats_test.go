package formats

import (
	"context"
	"errors"
	"slices"
	"testing"
)

func TestLookup(t *testing.T) {
	for name, want := range map[string]string{
		"glb": "GLB", "GLTF": "glTF", "model/gltf+json": "glTF", "Model/STL": "STL", "3mf": "3MF", "jpg": "JPEG", "tif": "TIFF",
		"image/webp": "WebP", "utf8": "UTF-8", "text/plain": "UTF-8", `text/plain; charset="ISO-8859-15"`: "ISO-8859-15",
		"latin1": "ISO-8859-1", "ISOIEC 8859-1": "ISO-8859-1", "ISO/IEC 8859-11": "ISO-8859-11", "ISO/IEC 646": "ASCII",
		"utf-16le": "UTF-16LE", "model/obj; charset=utf-8": "OBJ",
		"": "", "BLEND": "", "ISOIEC 8859-12": "", "text/plain; charset=png": "", "text/plain; charset=shift_jis": "",
	} {
		if f, ok := Lookup(name); ok != (want != "") || ok && f.Name != want {
			t.Errorf("Lookup(%q) = %v, want %q", name, f, want)
		}
	}
	for _, f := range All() {
		if format(f.Name) != f || format(f.MediaType) != f {
			t.Errorf("%s is not found by its own name and media type", f)
		}
	}
}

func TestByFileName(t *testing.T) {
	for name, want := range map[string]string{
		"a/b.c/Chair.GLB": "GLB", "photo.jpeg": "JPEG", "notes.txt": "UTF-8", "chair.obj.zip": "OBJ",
		"chair.zip": "", "photo.png.zip": "", "glb": "", "": "",
	} {
		if f, ok := ByFileName(name); ok != (want != "") || ok && f.Name != want {
			t.Errorf("ByFileName(%q) = %v, want %q", name, f, want)
		}
	}
}

func TestDetect(t *testing.T) {
	for data, want := range map[string]string{
		"\xef\xbb\xbf# cube\r\n" + triangleOBJ: "OBJ", triangleSTL: "STL", trianglePLY: "PLY", triangleGLTF: "glTF",
		string(texturedOBJ): "OBJ", string(animatedGLTF): "glTF", string(package3MF(triangleModel3MF)): "3MF",
		string(woodPNG): "PNG", string(losslessWebP()): "WebP",
		"solid advice": "UTF-8", "BMW makes cars, and more": "UTF-8", `{"asset": 1}`: "UTF-8", "v for victory": "UTF-8",
		"\xff\xfeh\x00i\x00": "UTF-16", "\x00\x00\xfe\xff\x00\x00\x00h": "UTF-32",
		"": "", "caf\xe9": "", "\x00\x01\x02": "", string(zipOf(map[string]string{"readme.txt": "hello"})): "",
	} {
		if f, ok := Detect([]byte(data)); ok != (want != "") || ok && f.Name != want {
			t.Errorf("Detect(%.30q) = %v, want %q", data, f, want)
		}
	}
}

func TestAnUnsupportedPairSaysWhatIsPossible(t *testing.T) {
	_, err := Convert(t.Context(), []byte(triangleOBJ), format("OBJ"), format("PNG"), Options{}, Limits{}, nil)
	wantError(t, err, ErrUnsupported, "OBJ cannot become PNG, only GLB, glTF, OBJ, STL, PLY, 3MF")
	_, err = Convert(t.Context(), losslessWebP(), format("WebP"), format("WebP"), Options{}, Limits{}, nil)
	wantError(t, err, ErrUnsupported, "only PNG, JPEG, GIF, BMP, TIFF")
}

func TestOptionsCheck(t *testing.T) {
	for _, c := range []struct {
		to      string
		options Options
		cause   string
	}{
		{"STL", Options{Unit: "MM", UpAxis: "Z", Encoding: "ascii"}, ""},
		{"JPEG", Options{Width: 10, Quality: 100, Background: "#00FFaa"}, ""},
		{"STL", Options{SourceUnit: "yard"}, `unit "yard"`},
		{"STL", Options{UpAxis: "x"}, `up axis "x"`},
		{"STL", Options{Encoding: "binary-big-endian"}, "binary, text"},
		{"GLB", Options{Encoding: "text"}, "no choice of encoding"},
		{"GLB", Options{Width: 5}, "applies to images"},
		{"UTF-8", Options{Unit: "m"}, "applies to models"},
		{"PNG", Options{Height: -1}, "from 1 to 65535"},
		{"JPEG", Options{Quality: 101}, "quality 101"},
		{"JPEG", Options{Background: "white"}, "#rrggbb"},
		{"WebP", Options{}, "not written"},
	} {
		err := c.options.Check(format(c.to))
		if c.cause != "" {
			wantError(t, err, ErrUnsupported, c.cause)
		} else if err != nil {
			t.Errorf("%+v: %v", c.options, err)
		}
	}
}

// longJob is a conversion of several thousand steps.
type longJob struct {
	data     []byte
	from, to string
	options  Options
}

func longJobs(t *testing.T) []longJob {
	jobs := []longJob{
		{slices.Repeat([]byte("text "), 4000), "UTF-8", "UTF-16", Options{}},
		{pngOf(noise(128, 128)), "PNG", "JPEG", Options{Width: 200}},
	}
	grid := gridSTL(t, 2500)
	for _, to := range modelTargets {
		options := Options{Encoding: to.encoding}
		jobs = append(jobs, longJob{convert(t, grid, "STL", to.format, options).Data, to.format, to.format, options})
	}
	return jobs
}

func TestProgressRisesAndACancelledJobStops(t *testing.T) {
	for _, c := range longJobs(t) {
		var fractions []float64
		must(Convert(t.Context(), c.data, format(c.from), format(c.to), c.options, Limits{}, func(f float64) { fractions = append(fractions, f) }))
		if n := len(fractions); n < 3 || n > 101 || !slices.IsSorted(fractions) || fractions[n-1] != 1 || fractions[n-2] >= 1 {
			t.Errorf("%s reported %v", c.to, fractions)
		}
		ctx, cancel := context.WithCancel(t.Context())
		calls := 0
		_, err := Convert(ctx, c.data, format(c.from), format(c.to), c.options, Limits{}, func(float64) { calls++; cancel() })
		cancel()
		if !errors.Is(err, context.Canceled) || calls != 1 {
			t.Errorf("%s went on for %d reports after it was cancelled, and gave %v", c.to, calls-1, err)
		}
	}
}

func TestEveryJobObeysTheMemoryCap(t *testing.T) {
	for _, c := range longJobs(t) {
		_, err := Convert(t.Context(), c.data, format(c.from), format(c.to), c.options, Limits{Memory: 20_000}, nil)
		wantError(t, err, ErrTooLarge, "20000 bytes")
	}
}
