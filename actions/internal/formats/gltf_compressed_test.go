package formats

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/minstance/minstance/actions/internal/formats/draco"
	"github.com/minstance/minstance/actions/internal/formats/job"
	"github.com/minstance/minstance/actions/internal/formats/meshopt"
)

func needDraco(t testing.TB) {
	t.Helper()
	if !draco.Available() {
		unavailable(t, "the Draco decoder is not in place; run `make draco`")
	}
}

// encodeElsewhere runs tests/formats/compress.js, and returns a reader of the files that it wrote.
func encodeElsewhere(t testing.TB, arguments ...string) func(name string) []byte {
	dir := t.TempDir()
	arguments = append([]string{filepath.Join(nodeHome(t), "compress.js"), dir}, arguments...)
	if out, err := exec.CommandContext(t.Context(), "node", arguments...).CombinedOutput(); err != nil {
		t.Fatalf("compress.js failed: %v\n%.2000s", err, out)
	}
	return func(name string) []byte { return must(os.ReadFile(filepath.Join(dir, name))) }
}

func TestWhatOtherProgramsCompressIsRead(t *testing.T) {
	file := encodeElsewhere(t)
	t.Run("streams", func(t *testing.T) { checkMeshoptStreams(t, file("streams.json")) })
	for _, name := range []string{"meshopt", "draco", "draco-sequential"} {
		t.Run(name, func(t *testing.T) {
			if name != "meshopt" {
				needDraco(t)
			}
			checkLikePlain(t, file(name+".glb"), file(name+".plain.glb"))
		})
	}
}

func checkMeshoptStreams(t *testing.T, listing []byte) {
	var streams []struct {
		meshopt.Layout
		Encoded, Decoded []byte
	}
	if err := json.Unmarshal(listing, &streams); err != nil || len(streams) == 0 {
		t.Fatalf("no streams: %v", err)
	}
	j := job.New(t.Context(), Limits{}, nil)
	for _, s := range streams {
		got, err := meshopt.Decode(j, s.Encoded, s.Layout)
		if err != nil || !sameElements(got, s.Decoded, s.Layout) {
			t.Errorf("%+v with the header 0x%x decodes wrongly: %v", s.Layout, s.Encoded[0], err)
		}
		for _, wrong := range [][]byte{s.Encoded[:len(s.Encoded)/2], slices.Insert(slices.Clone(s.Encoded), len(s.Encoded), make([]byte, 400)...)} {
			if _, err := meshopt.Decode(j, wrong, s.Layout); err == nil {
				t.Errorf("%+v passes with %d bytes of %d", s.Layout, len(wrong), len(s.Encoded))
			}
		}
	}
}

// sameElements allows the one unit by which the extension lets a filter's integers differ.
func sameElements(got, want []byte, l meshopt.Layout) bool {
	if l.Filter == "NONE" || l.Filter == "EXPONENTIAL" || len(got) != len(want) {
		return bytes.Equal(got, want)
	}
	size := l.Stride / 4
	for at := 0; at < len(got); at += size {
		difference := int(int8(got[at] - want[at]))
		if size == 2 {
			difference = int(int16(got[at+1]-want[at+1])<<8 + int16(got[at]) - int16(want[at]))
		}
		if difference < -1 || difference > 1 {
			return false
		}
	}
	return true
}

func checkLikePlain(t *testing.T, compressed, plain []byte) {
	want := cornersOf(sceneOf(t, plain, "GLB"))
	if !slices.Equal(cornersOf(sceneOf(t, compressed, "GLB")), want) {
		t.Error("the corners differ from those of the plain model")
	}
	for _, to := range []string{"OBJ", "STL", "PLY", "3MF"} {
		got, plainly := convert(t, compressed, "GLB", to, Options{}), convert(t, plain, "GLB", to, Options{})
		if !bytes.Equal(got.Data, plainly.Data) {
			t.Errorf("the %s differs from that of the plain model", to)
		}
		wantDropped(t, got, plainly.Dropped...)
	}
	text := convert(t, compressed, "GLB", "glTF", Options{})
	back := convert(t, text.Data, "glTF", "GLB", Options{})
	wantDropped(t, text)
	if !slices.Equal(cornersOf(sceneOf(t, back.Data, "GLB")), want) || len(back.Data) > len(compressed)+100 {
		t.Errorf("repacked, it has other corners, or has grown from %d bytes to %d", len(compressed), len(back.Data))
	}
}

// triangleStream is trianglePositions as meshopt's version 1, with every plane literal.
func triangleStream() []byte {
	stream := []byte{0xa1, 0xff, 0xff, 0xff}
	for k := range 12 {
		var previous byte
		for i := range 3 {
			delta := int8(trianglePositions[12*i+k] - previous)
			stream = append(stream, byte(delta<<1^delta>>7))
			previous = trianglePositions[12*i+k]
		}
	}
	return append(stream, make([]byte, 24)...)
}

// meshoptGLTF has its placeholder first, where a GLB cannot have it.
var meshoptGLTF = edit(triangleGLTF,
	`"scenes"`, `"extensionsUsed":["KHR_meshopt_compression"],"extensionsRequired":["KHR_meshopt_compression"],"scenes"`,
	`{"buffer":0,"byteLength":36}`, `{"buffer":0,"byteLength":36,"extensions":{"KHR_meshopt_compression":`+
		`{"buffer":1,"byteLength":64,"byteStride":12,"count":3,"mode":"ATTRIBUTES"}}}`,
	`"uri":"`+dataURI(trianglePositions)+`"}`, `"extensions":{"KHR_meshopt_compression":{"fallback":true}}},`+
		`{"byteLength":64,"uri":"`+dataURI(triangleStream())+`"}`)

// withFallback is meshoptGLTF as a model that any reader can open, if the URI leads to the fallback.
func withFallback(uri string) string {
	return edit(meshoptGLTF, `"extensionsRequired":["KHR_meshopt_compression"],`, "", `[{"byteLength":36,`, `[{"byteLength":36,"uri":"`+uri+`",`)
}

func TestMeshoptIsReadWithAnyKindOfFallback(t *testing.T) {
	for name, c := range map[string]struct {
		model             string
		required, dropped bool
	}{
		"a placeholder":  {meshoptGLTF, true, false},
		"the older name": {strings.ReplaceAll(meshoptGLTF, "KHR_", "EXT_"), true, false},
		"no mark":        {edit(meshoptGLTF, `,"extensions":{"KHR_meshopt_compression":{"fallback":true}}`, ""), true, false},
		"a copy":         {withFallback(dataURI(trianglePositions)), false, false},
		"a missing copy": {withFallback("fallback.bin"), true, true},
	} {
		t.Run(name, func(t *testing.T) {
			wantShape(t, shapeOf(inspect(t, []byte(c.model), "glTF")), triangle)
			wantDropped(t, convert(t, []byte(c.model), "glTF", "STL", Options{}))
			r := convert(t, []byte(c.model), "glTF", "GLB", Options{})
			wantShape(t, shapeOf(inspect(t, r.Data, "GLB")), triangle)
			if bytes.Contains(r.Data, []byte("extensionsRequired")) != c.required || (len(r.Dropped) > 0) != c.dropped {
				t.Errorf("dropped %q, and wrote %s", r.Dropped, r.Data)
			}
			if !c.required && bytes.Contains(r.Data, []byte("fallback")) {
				t.Error("the merged buffer is still called a fallback")
			}
		})
	}
}

func TestFaultyMeshoptIsRefusedWithItsCause(t *testing.T) {
	changed := func(pairs ...string) string { return edit(meshoptGLTF, pairs...) }
	wantRefusals(t, errInvalid, []refusal{
		{"glTF", changed(`"count":3,"mode"`, `"count":2000000000,"mode"`), "64 bytes cannot hold 2000000000 elements"},
		{"glTF", changed(`"count":3,"mode"`, `"count":2,"mode"`), "has 36 bytes, but its meshopt data is 2 elements"},
		{"glTF", changed(`"count":3,"mode"`, `"count":4,"mode"`), "buffer view 0: the stream ends before"},
		{"glTF", changed(`"byteStride":12`, `"byteStride":13`), "not a multiple of 4"},
		{"glTF", changed(`"byteStride":12`, `"byteStride":12,"filter":"QUATERNION"`), "does not take a stride of 12"},
		{"glTF", changed(`"buffer":1,`, `"buffer":1,"byteOffset":4,`), "runs past the end of buffer 1"},
		{"glTF", changed(`"buffer":1,`, `"buffer":2,`), "names buffer 2"},
		{"glTF", changed(`"buffer":1,`, `"buffer":0,`), "buffer 0 has neither a URI nor a binary chunk"},
	})
	wantRefusals(t, ErrUnsupported, []refusal{{"glTF", changed("ATTRIBUTES", "MESHLETS"), `the mode "MESHLETS"`}})
}

func TestDracoWithAFallbackNeedsNoDecoder(t *testing.T) {
	t.Cleanup(draco.Withhold())
	model := edit(triangleGLTF, `"POSITION":0}`, `"POSITION":0},"extensions":{"KHR_draco_mesh_compression":{"bufferView":0,"attributes":{"POSITION":0}}}`)
	wantShape(t, shapeOf(inspect(t, []byte(model), "glTF")), triangle)
}

func TestABuildWithNoDracoDecoderSaysSo(t *testing.T) {
	t.Cleanup(draco.Withhold())
	wantRefusals(t, ErrUnsupported, []refusal{{"GLB", string(awkwardFile(t, "Box_Draco.glb")), "this build has no Draco decoder"}})
	if names := format("GLB").Compressions(); len(names) != 2 || strings.Contains(fmt.Sprint(names), "draco") {
		t.Errorf("it claims %v", names)
	}
}

func TestDracoGoesByItsOwnCountsAndKeepsToTheCaps(t *testing.T) {
	needDraco(t)
	box := string(convert(t, awkwardFile(t, "Box_Draco.glb"), "GLB", "glTF", Options{}).Data)
	understated := []byte(edit(box, `"count":36`, `"count":3`, `"count":24`, `"count":8`))
	if info := inspect(t, understated, "glTF"); info.Triangles != 12 {
		t.Errorf("got %+v", info)
	}
	_, err := Inspect(t.Context(), understated, format("glTF"), Limits{Triangles: 11})
	wantError(t, err, ErrTooLarge, "11 triangles")
	_, err = Inspect(t.Context(), understated, format("glTF"), Limits{Memory: 8 << 20})
	wantError(t, err, ErrTooLarge, "memory")
	for _, c := range []refusal{
		{"glTF", edit(box, `"POSITION":1},"bufferView"`, `"POSITION":9},"bufferView"`), "mesh 0: POSITION: there is no attribute 9"},
		{"glTF", edit(box, `"bufferView":0`, `"bufferView":7`), "names buffer view 7"},
		{"glTF", dracoGLTF([]byte("DRACO\x09\x00\x01\x00\x00\x00")), `the decoder says "Unsupported major version`},
		{"glTF", dracoGLTF([]byte("not that")), "does not start with a Draco header"},
	} {
		_, err := Inspect(t.Context(), []byte(c.data), format(c.format), Limits{})
		wantError(t, err, errInvalid, c.cause)
	}
}

func dracoGLTF(data []byte) string {
	return edit(triangleGLTF, `"bufferView":0,`, "", dataURI(trianglePositions), dataURI(data),
		`"byteLength":36`, fmt.Sprint(`"byteLength":`, len(data)), `"byteLength":36`, fmt.Sprint(`"byteLength":`, len(data)),
		`"POSITION":0}`, `"POSITION":0},"extensions":{"KHR_draco_mesh_compression":{"bufferView":0,"attributes":{"POSITION":0}}}`)
}

// dracoBomb is the start of an Edgebreaker mesh, which claims 2^24 vertices and 2^25 triangles.
var dracoBomb = slices.Concat([]byte("DRACO\x02\x02\x01\x01\x00\x00"), []byte("\x00\x80\x80\x80\x08\x80\x80\x80\x10\x00\x80\x80\x80\x10\x00"), make([]byte, 32))

// endsAfter is a context that is over once it has been waited on so many times.
// Each call of the decoder waits on it, so it ends in the middle of a mesh.
type endsAfter struct {
	context.Context
	cancel func()
	waits  chan struct{}
}

func (c endsAfter) Done() <-chan struct{} {
	select {
	case c.waits <- struct{}{}:
	default:
		c.cancel()
	}
	return c.Context.Done()
}

func TestHostileDracoDataCostsOnlyItsJob(t *testing.T) {
	needDraco(t)
	const most = 64 << 20
	spent := allocated(func() {
		_, err := Inspect(t.Context(), []byte(dracoGLTF(dracoBomb)), format("glTF"), Limits{Memory: most})
		wantError(t, err, ErrTooLarge, "67108864 bytes of memory")
	})
	if spent > 2*most {
		t.Errorf("it allocated %d bytes", spent)
	}

	wheel := awkwardFile(t, "wheel-draco.glb")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if _, err := Inspect(endsAfter{ctx, cancel, make(chan struct{}, 8)}, wheel, format("GLB"), Limits{}); !errors.Is(err, context.Canceled) {
		t.Errorf("a job that was stopped gives %v", err)
	}

	dice, start := rand.New(rand.NewPCG(1, 2)), bytes.Index(wheel, []byte("DRACO"))
	for range 40 {
		damaged := slices.Clone(wheel)
		damaged[start+5+dice.IntN(200)] ^= 1 << dice.IntN(8)
		_, err := Inspect(t.Context(), damaged, format("GLB"), Limits{Memory: most})
		if err != nil && (errors.Is(err, errCrashed) || strings.Contains(err.Error(), "wasm")) {
			t.Errorf("got %v", err)
		}
	}
}

func FuzzMeshoptGLTF(f *testing.F) { fuzz(f, "glTF", nil, meshoptGLTF, withFallback("fallback.bin")) }

// BenchmarkCompressed reads about a million triangles with normals and texture coordinates.
func BenchmarkCompressed(b *testing.B) {
	needDraco(b)
	file := encodeElsewhere(b, "501")
	for _, name := range []string{"draco.plain", "meshopt", "draco"} {
		b.Run(name, func(b *testing.B) {
			data := file(name + ".glb")
			b.ReportAllocs()
			for b.Loop() {
				inspect(b, data, "GLB")
			}
			b.ReportMetric(float64(len(data))/1e6, "MB")
		})
	}
}
