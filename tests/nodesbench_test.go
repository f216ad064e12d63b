//go:build linux

package tests

import (
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/client"
	"github.com/minstance/minstance/server/load"
	"github.com/minstance/minstance/spatial"
	"github.com/minstance/minstance/tests/redistest"
)

// serveNode starts a node on one core, on disk if redis is nil.
func serveNode(b *testing.B, core int, world string, redis *redistest.Server) *process {
	if redis == nil {
		return servePinned(b, world)
	}
	_ = exec.Command("taskset", "-a", "-cp", "1", strconv.Itoa(redis.Process().Pid)).Run() // where it can be
	p := &process{Cmd: pinned(core, "serve", "--listen", "127.0.0.1:0", "--world", "world.yaml", "--redis", redis.URL)}
	p.Dir, p.Stderr = writeWorld(b, world), &p.log
	b.Cleanup(p.start(b).kill)
	return p
}

// The plaza on one node, and then on an edge whose authority is another node. The
// edge has a core to itself. That other node is an edge too, with no sockets, so
// what a third such node spends is taken off its CPU.
func BenchmarkNodes(b *testing.B) {
	for _, avatars := range []int{1000, 2000} {
		o := load.Options{Avatars: avatars, Area: 25, Duration: 10 * time.Second}
		b.Run(fmt.Sprintf("avatars=%d,alone", avatars), func(b *testing.B) {
			edge := servePinned(b, load.World(o))
			b.ReportMetric(perMove(b, o, edge, edge.Process)[0], "node-µs/move")
		})
		b.Run(fmt.Sprintf("avatars=%d,redis", avatars), func(b *testing.B) {
			redis, world := redistest.Start(b, "--auto-aof-rewrite-min-size", "1gb"), load.World(o)
			leader, idle, edge := serveNode(b, 1, world, redis), serveNode(b, 1, world, redis), serveNode(b, 0, world, redis)
			cost := perMove(b, o, edge, edge.Process, leader.Process, idle.Process, redis.Process())
			b.ReportMetric(1000*edge.metric(b, "minstance_round_trip_seconds_sum")/edge.metric(b, "minstance_round_trip_seconds_count"), "trip-ms")
			b.ReportMetric(cost[0], "edge-µs/move")
			b.ReportMetric(cost[1]-cost[2], "authority-µs/move")
			b.ReportMetric(cost[2], "idle-edge-µs/move")
			b.ReportMetric(cost[3], "redis-µs/move")
		})
	}
}

// perMove walks a crowd, and returns the microseconds that each process spent on a move.
func perMove(b *testing.B, o load.Options, edge *process, spenders ...*os.Process) []float64 {
	const seconds = 9
	cost := make([]float64, len(spenders))
	var sampler sync.WaitGroup
	report := walk(b, edge, o, func() {
		sampler.Go(func() {
			for i, p := range spenders {
				cost[i] = -redistest.CPU(b, p).Seconds()
			}
			time.Sleep(seconds * time.Second)
			for i, p := range spenders {
				cost[i] += redistest.CPU(b, p).Seconds()
			}
		})
	})
	sampler.Wait()
	for i := range cost {
		cost[i] *= 1e6 / seconds / report.Acked
	}
	b.ReportMetric(report.P50, "move-p50-ms")
	return cost
}

// One client in a quiet world waits for each answer before it sends the next request.
func BenchmarkLatency(b *testing.B) {
	for _, store := range []string{"bbolt", "always", "everysec"} {
		b.Run(store, func(b *testing.B) {
			var redis *redistest.Server
			if store != "bbolt" {
				redis = redistest.Start(b, "--appendfsync", store)
				serveNode(b, 1, quay, redis)
			}
			conn, err := (&client.Client{URL: serveNode(b, 0, quay, redis).url, Token: "alice"}).Observe(b.Context())
			must(b, err)
			defer conn.Close()
			for name, action := range map[string]actions.Action{
				"move":    &actions.Move{Item: "crate", To: spatial.At(1, 0, 0)},
				"payment": &actions.Transact{Transaction: actions.Transaction{Payee: "bob", Amount: amount("1")}},
			} {
				times := make([]time.Duration, 1000)
				for i := range times {
					start := time.Now()
					_, err := conn.Do(b.Context(), action)
					times[i] = time.Since(start)
					must(b, err)
				}
				slices.Sort(times)
				b.ReportMetric(times[500].Seconds()*1000, name+"-p50-ms")
				b.ReportMetric(times[990].Seconds()*1000, name+"-p99-ms")
			}
			b.ReportMetric(0, "ns/op")
		})
	}
}

// From the kill of the authority until a request on another node is answered.
func BenchmarkTakeover(b *testing.B) {
	const world = "id: field\nprocesses: [{id: alice, token: alice}]\nlimits: {items: 2000000}\nm-locations: [{id: field, min: [0, 0, 0], max: [6000, 6000, 9], owner: alice}]\n"
	for _, items := range []int{1000, 100_000} {
		b.Run(fmt.Sprint("items=", items), func(b *testing.B) {
			dir, redis := b.TempDir(), redistest.Start(b)
			fillStore(b, world, dir+"/store", items)
			must(b, exec.Command(program, "backup", "--data", dir+"/store", dir+"/backup").Run())
			must(b, exec.Command(program, "restore", "--redis", redis.URL, dir+"/backup").Run())
			first, second := serveNode(b, 1, world, redis), serveNode(b, 0, world, redis)
			first.kill()
			killed := time.Now()
			_, err := (&client.Client{URL: second.url, Token: "alice"}).Wallet(b.Context())
			must(b, err)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(time.Since(killed).Seconds(), "s")
		})
	}
}
