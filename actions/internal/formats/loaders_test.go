package formats

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// verdict is what tests/formats/read.js found in one file.
type verdict struct {
	shape
	Errors []string
}

// nodeHome returns the folder of the scripts that run other programs' readers and writers.
func nodeHome(t testing.TB) string {
	home := filepath.Join(checkout, "tests", "formats")
	_, noNode := exec.LookPath("node")
	if _, noModules := os.Stat(filepath.Join(home, "node_modules")); noNode != nil || noModules != nil {
		unavailable(t, "install Node and run `npm ci` in tests/formats")
	}
	return home
}

func TestOtherProgramsReadWhatWeWrite(t *testing.T) {
	home := nodeHome(t)
	t.Run("compressed", func(t *testing.T) {
		needDraco(t)
		sources := map[string]*sample{}
		for _, name := range compressedModels {
			sources[name] = &sample{Format: "GLB", data: awkwardFile(t, name)}
		}
		readElsewhere(t, home, sources)
	})
	t.Run("fixtures", func(t *testing.T) {
		readElsewhere(t, home, map[string]*sample{
			"textured":     {Format: "OBJ", data: texturedOBJ},
			"animated":     {Format: "glTF", data: animatedGLTF},
			"remote image": {Format: "glTF", data: gltfWithRemoteImage},
			"bad normals":  {Format: "OBJ", data: []byte(triangleOBJ + "vn 0 0 0\nvn 0 5 0\nf 1//1 2//2 1\n")},
			"no UVs":       {Format: "OBJ", data: rezip(texturedOBJ, "chair.obj", "f 1/1/1 2/2/1 3/3/1", "f 1 2 3")},
		})
	})
	t.Run("samples", func(t *testing.T) { readElsewhere(t, home, samples(t)) })
}

// readElsewhere converts the sources to every format, and holds what the
// validator and three say of each result against the result's own Info.
func readElsewhere(t *testing.T, home string, sources map[string]*sample) {
	dir, want := t.TempDir(), map[string]shape{}
	for name, s := range sources {
		if s.Refuse != "" {
			continue
		}
		write := func(label, to string, o Options) {
			r := convert(t, s.data, s.Format, to, o)
			if r.Info.Zipped {
				r.Data = unzip(r.Data)["model.obj"]
			}
			file := name + "." + label + format(to).Extension
			want[file] = shapeOf(r.Info)
			must(0, os.WriteFile(filepath.Join(dir, file), r.Data, 0o600))
		}
		for _, to := range modelTargets {
			write(to.String(), to.format, Options{Encoding: to.encoding})
		}
		write("turned", "GLB", Options{Unit: "cm", UpAxis: "z"})
	}
	var complaints bytes.Buffer
	node := exec.CommandContext(t.Context(), "node", filepath.Join(home, "read.js"), dir)
	node.Stderr = &complaints
	out, err := node.Output()
	var verdicts map[string]verdict
	if err != nil || json.Unmarshal(out, &verdicts) != nil {
		t.Fatalf("read.js failed: %v\n%.500s\n%s", err, out, &complaints)
	}
	for file, shape := range want {
		t.Run(file, func(t *testing.T) {
			if v := verdicts[file]; len(v.Errors) > 0 {
				t.Errorf("%q", v.Errors)
			} else {
				wantShape(t, v.shape, shape)
			}
		})
	}
}
