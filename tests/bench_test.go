package tests

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/coder/websocket"
	"go.etcd.io/bbolt"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/client"
	"github.com/minstance/minstance/server/load"
	"github.com/minstance/minstance/spatial"
)

// Each of these is one run of a fixed size, whatever -benchtime says.

// pinned runs the binary on one core, where it can be pinned.
func pinned(core int, args ...string) *exec.Cmd {
	if _, err := exec.LookPath("taskset"); err != nil || runtime.NumCPU() < 2 {
		return exec.Command(program, args...)
	}
	return exec.Command("taskset", append([]string{"-c", strconv.Itoa(core), program}, args...)...)
}

func servePinned(b *testing.B, world string) *process {
	p := &process{Cmd: pinned(0, "serve", "--listen", "127.0.0.1:0", "--world", "world.yaml", "--operator-token", "operator")}
	p.Dir, p.Stderr = writeWorld(b, world), &p.log
	b.Cleanup(p.start(b).kill)
	return p
}

func (p *process) metric(b *testing.B, name string) float64 {
	response, err := http.Get(p.url + "/metrics")
	must(b, err)
	defer response.Body.Close()
	text, _ := io.ReadAll(response.Body)
	value, _ := strconv.ParseFloat(string(regexp.MustCompile(`(?m)^` + name + ` (.*)`).FindSubmatch(text)[1]), 64)
	return value
}

// measuring is the standard error of `minstance load`. It calls start when the clock does.
type measuring struct{ start func() }

func (m measuring) Write(text []byte) (int, error) {
	if bytes.Contains(text, []byte("measuring")) {
		m.start()
	} else if bytes.HasPrefix(text, []byte("minstance:")) {
		return os.Stderr.Write(text)
	}
	return len(text), nil
}

// walk runs the generator on the other core, and reports what the avatars experienced.
func walk(b *testing.B, p *process, o load.Options, start func()) load.Report {
	run := pinned(1, "load", "--json", "--url", p.url, fmt.Sprint("--avatars=", o.Avatars), fmt.Sprint("--duration=", o.Duration), fmt.Sprint("--area=", o.Area),
		fmt.Sprint("--speaking=", o.Speaking))
	run.Stderr = measuring{start}
	line, err := run.Output()
	must(b, err)
	var report load.Report
	must(b, json.Unmarshal(line, &report))
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(report.P99, "move-p99-ms")
	b.ReportMetric(report.Frames, "frames/s")
	b.ReportMetric(float64(report.Errors), "errors")
	return report
}

func BenchmarkPlaza(b *testing.B) {
	for _, o := range []load.Options{{Avatars: 2000, Area: 25}, {Avatars: 2500, Area: 25}, {Avatars: 1000, Area: 2}} {
		b.Run(fmt.Sprintf("avatars=%d,area=%v", o.Avatars, o.Area), func(b *testing.B) {
			world := load.World(o)
			if o.Area < 25 { // so that all are in sight of each other
				world = strings.Replace(world, "view-range: 20", "view-range: 70", 1)
			}
			measureCrowd(b, world, o)
		})
	}
}

// A silent crowd, and then crowds of half its size or more in which one avatar in ten
// speaks. The plaza grows with the crowd, so each avatar has as many neighbours.
func BenchmarkVoice(b *testing.B) {
	for _, o := range []load.Options{{Avatars: 2000}, {Avatars: 1000, Speaking: 0.1}, {Avatars: 1250, Speaking: 0.1}, {Avatars: 1500, Speaking: 0.1}} {
		b.Run(fmt.Sprintf("avatars=%d,speaking=%v", o.Avatars, o.Speaking), func(b *testing.B) {
			o.Area = 25
			perMove, report := measureCrowd(b, load.World(o), o)
			b.ReportMetric(perMove*report.Acked/1e4, "%core")
			b.ReportMetric(report.Heard, "heard/s/client")
			b.ReportMetric(report.VoiceP99, "voice-p99-ms")
		})
	}
}

// measureCrowd walks a crowd through a world for ten seconds, and returns the
// server's CPU for a move, in microseconds.
func measureCrowd(b *testing.B, world string, o load.Options) (float64, load.Report) {
	p := servePinned(b, world)
	idle := p.metric(b, "process_resident_memory_bytes")
	var cpu, memory float64
	var sampler sync.WaitGroup
	o.Duration = 10 * time.Second
	report := walk(b, p, o, func() {
		sampler.Go(func() {
			before := p.metric(b, "process_cpu_seconds_total")
			time.Sleep(9 * time.Second)
			cpu, memory = (p.metric(b, "process_cpu_seconds_total")-before)/9, p.metric(b, "process_resident_memory_bytes")
		})
	})
	sampler.Wait()
	perMove := cpu / report.Acked * 1e6
	b.ReportMetric(perMove, "cpu-µs/move")
	b.ReportMetric((memory-idle)/float64(o.Avatars)/1000, "KB/avatar")
	b.ReportMetric(report.Bytes, "B/s/client")
	b.ReportMetric(report.Neighbours, "neighbours")
	b.ReportMetric(100*report.ClashShare, "%Clash")
	return perMove, report
}

// A crowd Walks in a real level, and then takes plain steps in an empty plaza.
// Most of a move's cost is telling the neighbours, so the plaza is of the size
// that gives each avatar as many as it had in the level.
func BenchmarkLevel(b *testing.B) {
	for _, level := range []struct{ file, scale string }{{"dungeon.obj", "1"}, {"dive-level.glb", "1"}, {"pandora.glb", "0.07"}} {
		b.Run(level.file, func(b *testing.B) {
			o := load.Options{Avatars: 300, Area: 25}
			text, err := exec.Command(program, "load", "--print-world", fmt.Sprint("--avatars=", o.Avatars),
				"--level", sharedLevel(b, level.file), "--scale", level.scale, "--up", "y").Output()
			must(b, err)
			var inLevel float64
			var report load.Report
			b.Run("level", func(b *testing.B) {
				inLevel, report = measureCrowd(b, strings.Replace(string(text), "view-range: 30", "view-range: 20", 1), o)
			})
			if inLevel == 0 { // it failed, or -bench left it out
				return
			}
			b.Run("plaza", func(b *testing.B) {
				o.Area = areaWith(report.Neighbours, o.Avatars, 20)
				inPlaza, _ := measureCrowd(b, load.World(o), o)
				b.ReportMetric(inLevel/inPlaza, "level/plaza")
			})
		})
	}
}

// areaWith returns the square metres for each of a crowd in a square, at which
// each has so many neighbours within a range.
func areaWith(neighbours float64, avatars int, viewRange float64) float64 {
	for side := viewRange; ; side += 0.1 {
		// The chance that two points of a unit square are within d of each other.
		d := viewRange / side
		chance := math.Pi*d*d - 8*d*d*d/3 + d*d*d*d/2
		if chance*float64(avatars-1) <= max(1, neighbours) {
			return side * side / float64(avatars)
		}
	}
}

// busyPlaza has room for 200 avatars, and for clients that never pause.
func busyPlaza(extra string) (load.Options, string) {
	o := load.Options{Avatars: 200, Area: 25, Duration: 6 * time.Second}
	return o, strings.Replace(load.World(o), "limits:\n", "limits:\n  requests-per-second: 100000\n  items: 2000000\n", 1) + extra
}

// keepAdding sends one MM-Add after another until ctx ends. It writes its
// documents by hand, so that 64 of it leave the generator its core.
func keepAdding(ctx context.Context, ws *websocket.Conn, item string, x int, done *atomic.Int64) error {
	defer context.AfterFunc(ctx, func() { _ = ws.CloseNow() })()
	for n := 0; ; n++ {
		document := fmt.Appendf(nil, `{"Header":"MMM-2DP-V2.2","MMAddPAID":"a-%d","MMAddPARQ":{"RQ1":{"Complement":"Nil","Item":%q},`+
			`"RQ2":{"Complement":"At","MLocationID":"depot"},"RQ3":{"Complement":"With","SpatialAttitude":{"Position":{"CartPosition":[%d,%d,0]}}}}}`, n, item, x, n%8)
		err := ws.Write(context.Background(), websocket.MessageText, document)
		if err == nil {
			_, document, err = ws.Read(context.Background())
		}
		if ctx.Err() != nil {
			return nil
		} else if err != nil || !bytes.Contains(document, []byte(`"Ack"`)) {
			return errors.Join(err, fmt.Errorf("got %s", document))
		}
		done.Add(1)
	}
}

var crate = &actions.Identify{Content: actions.Content{Body: spatial.Body{{Max: spatial.Vec{X: 1, Y: 1, Z: 1}}}}}

// 64 clients each wait for one MM-Add before they send the next, while 200 avatars walk.
func BenchmarkStoredActions(b *testing.B) {
	o, world := busyPlaza("  - {id: depot, min: [500, 0, 0], max: [900, 9, 9], public: [MM-Add]}\n")
	p := servePinned(b, world)
	ctx, stop := context.WithCancel(b.Context())
	var done atomic.Int64
	var clients sync.WaitGroup
	for i := range 64 {
		self, err := client.Register(ctx, p.url, "")
		must(b, err)
		made, err := self.Do(ctx, crate)
		must(b, err)
		ws, _, err := websocket.Dial(ctx, p.url+"/ws", nil) //nolint:bodyclose // Dial does
		must(b, err)
		must(b, ws.Write(ctx, websocket.MessageText, fmt.Appendf(nil, `{"type": "hello", "token": %q, "persona": false}`, self.Token)))
		_, _, err = ws.Read(ctx)
		must(b, err)
		clients.Go(func() {
			if err := keepAdding(ctx, ws, made.Item, 500+2*i, &done); err != nil {
				b.Error(err)
			}
		})
	}
	var start time.Time
	walk(b, p, o, func() { start = time.Now(); done.Store(0) })
	b.ReportMetric(float64(done.Load())/time.Since(start).Seconds(), "stored/s")
	b.ReportMetric(1000*p.metric(b, "minstance_commit_seconds_sum")/p.metric(b, "minstance_commit_seconds_count"), "ms/commit")
	stop()
	clients.Wait()
}

// A model of a million triangles is converted over and over, while 200 avatars walk.
func BenchmarkMovesDuringConversions(b *testing.B) {
	o, world := busyPlaza("")
	p := servePinned(b, world)
	self, err := client.Register(b.Context(), p.url, "")
	must(b, err)
	model := binary.LittleEndian.AppendUint32(make([]byte, 80), 1e6)
	for i := range 1_000_000 {
		x, y := float32(i%1000), float32(i/1000)
		for _, f := range [12]float32{0, 0, 1, x, y, 0, x + 1, y, 0, x, y + 1, 0} {
			model = binary.LittleEndian.AppendUint32(model, math.Float32bits(f))
		}
		model = append(model, 0, 0)
	}
	hash, err := self.Upload(b.Context(), bytes.NewReader(model))
	must(b, err)
	source, err := self.Do(b.Context(), &actions.Identify{Content: actions.Content{Hash: hash, Qualifier: "STL"}})
	must(b, err)
	ctx, stop := context.WithCancel(b.Context())
	var times []float64
	var converter sync.WaitGroup
	walk(b, p, o, func() {
		converter.Go(func() {
			for start := time.Now(); ctx.Err() == nil; start = time.Now() {
				if made, err := self.Do(ctx, &actions.Convert{Item: source.Item, Qualifier: "GLB"}); err == nil {
					times = append(times, time.Since(start).Seconds())
					_, _ = self.Do(ctx, &actions.Hide{Item: made.Item, Destroy: true})
				}
			}
		})
	})
	stop()
	converter.Wait()
	slices.Sort(times)
	b.ReportMetric(times[len(times)/2], "s/conversion")
}

// The larger file is just within the 64 MiB that a world file may be. The server's
// memory is capped in proportion, so a reader that takes more fails.
func BenchmarkFirstStart(b *testing.B) {
	for _, items := range []int{100_000, 660_000} {
		b.Run(fmt.Sprint("items=", items), func(b *testing.B) {
			var world strings.Builder
			world.WriteString("id: field\nm-locations: [{id: field, min: [0, 0, 0], max: [6000, 6000, 9]}]\nitems:\n")
			for i := range items {
				fmt.Fprintf(&world, "- {id: item-%d, at: field, position: [%d, %d, 0], body: [{min: [0, 0, 0], max: [1, 1, 1]}]}\n", i, i%1000*3, i/1000*3)
			}
			const kiBPerItem = 6
			capped := fmt.Sprintf(`ulimit -d %d && exec "$0" serve --listen 127.0.0.1:0 --world world.yaml`, items*kiBPerItem)
			p := &process{Cmd: exec.Command("sh", "-c", capped, program)}
			p.Dir, p.Stderr = writeWorld(b, world.String()), &p.log
			start := time.Now()
			defer p.start(b).kill()
			status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.Process.Pid))
			must(b, err)
			peak, _ := strconv.ParseFloat(string(regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(status)[1]), 64)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(time.Since(start).Seconds(), "s")
			b.ReportMetric(peak/1024, "peak-MiB")
		})
	}
}

func BenchmarkStartWithAMillionItems(b *testing.B) {
	const world = "id: field\nprocesses: [{id: alice}]\nlimits: {items: 2000000}\nm-locations: [{id: field, min: [0, 0, 0], max: [6000, 6000, 9], owner: alice}]\n"
	dir := writeWorld(b, world)
	fillStore(b, world, dir+"/store", 1_000_000)
	start := time.Now()
	p := &process{Cmd: pinned(0, "serve", "--listen", "127.0.0.1:0", "--world", "world.yaml", "--data", "store")}
	p.Dir, p.Stderr = dir, os.Stderr
	defer p.start(b).kill()
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(time.Since(start).Seconds(), "s")
	b.ReportMetric(p.metric(b, "process_resident_memory_bytes")/1e6, "MB")
}

// fillStore writes a store of placed Items as docs/storage.md lays it out. Making
// them through a server would take minutes.
func fillStore(b *testing.B, world, dir string, items int) {
	plan, err := actions.ReadPlan(actions.Source{Text: []byte(world)})
	must(b, err)
	w, _, err := actions.Open(plan, nil, time.Now())
	must(b, errors.Join(err, os.Mkdir(dir, 0o700)))
	for i := range items {
		made := w.Apply(&actions.Request{Process: "alice", Action: crate}, time.Now()).Response.Item
		w.Apply(&actions.Request{Process: "alice", Action: &actions.Add{Item: made, Location: "field", At: spatial.At(float64(i%1000*5), float64(i/1000*5), 0)}}, time.Now())
		w.Events(nil)
	}
	db, err := bbolt.Open(dir+"/world.db", 0o600, nil)
	must(b, err)
	must(b, errors.Join(db.Update(func(tx *bbolt.Tx) error {
		for _, r := range append(w.Changes(), actions.Record{Table: "minstance", Key: "format", Value: fmt.Append(nil, actions.StoreFormat)}) {
			bucket, _ := tx.CreateBucketIfNotExists([]byte(r.Table))
			bucket.FillPercent = 0.9
			must(b, bucket.Put([]byte(r.Key), r.Value))
		}
		return nil
	}), db.Close()))
	debug.FreeOSMemory()
}
