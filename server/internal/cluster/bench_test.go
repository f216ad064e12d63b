//go:build linux

package cluster

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/sleep"
	"github.com/minstance/minstance/server/internal/store"
	"github.com/minstance/minstance/server/internal/view"
	"github.com/minstance/minstance/spatial"
	"github.com/minstance/minstance/tests/redistest"
)

// These take the parts of a large cluster apart, since one small machine cannot
// hold its sockets. Each avatar walks a circle in its own 25 m², ten steps a second.

const (
	avatarsPerEdge = 2500
	plaza          = `
id: plaza
registration: open
persona: {spawn: plaza}
rules: {view-range: 20, max-speed: 10}
m-locations: [{id: plaza, min: [-5, -5, 0], max: [1000, 1000, 10], public: [MM-Move, MM-Add]}]`
)

func avatarID(kind string, i int) string { return fmt.Sprintf("%s-%010d", kind, i) }

func walked(i, steps int) spatial.Pose {
	const row, radius = 160, 1.4
	angle := float64(i+steps) / 10
	at := spatial.At(float64(i%row*5)+radius*math.Cos(angle), float64(i/row*5)+radius*math.Sin(angle), 0)
	at.Orientation = spatial.Euler(angle*180/math.Pi+90, 0, 0)
	return at
}

// scattered is the order in which avatars step: sockets know nothing of places.
func scattered(i, avatars int) int { return i * 7919 % avatars }

func crowd(b *testing.B, avatars int) *actions.World {
	plan, err := actions.ReadPlan(actions.Source{Text: []byte(plaza)})
	must(b, err)
	w, _, err := actions.Open(plan, nil, time.Now())
	must(b, err)
	for i := range avatars {
		process, persona := avatarID("process", i), avatarID("persona", i)
		w.Apply(&actions.Request{Action: &actions.Register{Process: process, Persona: persona, Token: actions.HashToken(process)}}, time.Now())
		if r := w.Apply(&actions.Request{Process: process, Action: &actions.Add{Item: persona, Location: "plaza", At: walked(i, 0)}}, time.Now()).Response.Refusal; r != nil {
			b.Fatal(r)
		}
	}
	return w
}

func benchConfig(b *testing.B, url string) Config {
	redis, err := store.OpenRedis(url, "plaza")
	must(b, err)
	b.Cleanup(func() { _ = redis.Close() })
	return Config{Store: redis, Edge: blind{}, Log: slog.New(slog.DiscardHandler), Committed: func(time.Duration) {}, Answered: func(time.Duration) {}}
}

type blind struct{}

func (blind) Publish([]actions.Event)     {}
func (blind) Reset([]actions.Event, bool) {}
func (blind) Joined(string, uint64)       {}

// leadAlone is an authority with no edge, until its standard input ends.
func leadAlone(b *testing.B, url string, avatars int) {
	n := &Node{Config: benchConfig(b, url), name: "authority"}
	n.codec, _ = newCodec()
	n.running, n.stop = context.WithCancel(context.Background())
	n.Open = func(store.Store) (*actions.World, error) {
		defer fmt.Println("leading")
		return crowd(b, avatars), nil
	}
	go func() { _, _ = io.Copy(io.Discard, os.Stdin); n.stop() }()
	n.campaign()
}

type benchStep struct {
	authority.Act
	answered *atomic.Int64
}

func (s *benchStep) Reply(err error) {
	if err == nil && s.Outcome.Response.Refusal == nil {
		s.answered.Add(1)
	}
}

// The authority is a process of its own. The edges are real but for their sockets
// and scenes, and send a batch every 10 ms.
func BenchmarkAuthority(b *testing.B) {
	if os.Getenv("LEAD") != "" {
		url, avatars := "", 0
		_, _ = fmt.Sscan(os.Getenv("LEAD"), &url, &avatars)
		leadAlone(b, url, avatars)
		os.Exit(0)
	}
	for _, appendfsync := range []string{"always", "everysec"} {
		for _, edges := range []int{1, 4, 6} {
			b.Run(fmt.Sprintf("%s,edges=%d", appendfsync, edges), func(b *testing.B) { benchAuthority(b, appendfsync, edges) })
		}
	}
}

func benchAuthority(b *testing.B, appendfsync string, edges int) {
	redis, avatars := redistest.Start(b, "--appendfsync", appendfsync, "--auto-aof-rewrite-min-size", "1gb"), edges*avatarsPerEdge
	leader := exec.Command(os.Args[0], "-test.run=^$", "-test.bench=Authority")
	leader.Env = append(os.Environ(), fmt.Sprint("LEAD=", redis.URL, " ", avatars), "GOMAXPROCS=1")
	alive, _ := leader.StdinPipe()
	said, _ := leader.StdoutPipe()
	must(b, leader.Start())
	defer func() { _, _ = alive.Close(), leader.Wait() }()
	for lines := bufio.NewScanner(said); lines.Scan() && lines.Text() != "leading"; { //nolint:revive // only that line matters
	}

	var answered atomic.Int64
	var mu sync.Mutex
	var trips []time.Duration
	nodes := make([]*Node, edges)
	for e := range nodes {
		c := benchConfig(b, redis.URL)
		c.Answered = func(d time.Duration) { mu.Lock(); trips = append(trips, d); mu.Unlock() }
		c.Open = func(store.Store) (*actions.World, error) {
			return nil, errors.New("the machine is too busy for this run")
		}
		n, err := Start(c)
		must(b, err)
		defer n.Close()
		nodes[e] = n
	}
	processes, personas := make([]string, avatars), make([]string, avatars)
	for i := range avatars {
		processes[i], personas[i] = avatarID("process", i), avatarID("persona", i)
		nodes[i%edges].Defer(authority.Call{Request: &authority.Join{Process: processes[i]}})
	}
	ctx, stop := context.WithCancel(b.Context())
	var walkers sync.WaitGroup
	for e, n := range nodes {
		must(b, n.Do(ctx, authority.Flush{}))
		walkers.Go(func() {
			const share = avatarsPerEdge / 10
			time.Sleep(time.Duration(e) * time.Millisecond)
			for turn, due := 0, time.Now(); sleep.For(ctx, time.Until(due)); turn, due = turn+1, due.Add(10*time.Millisecond) {
				for k := range share {
					i := scattered(e*avatarsPerEdge+turn%10*share+k, avatars)
					s := &benchStep{answered: &answered}
					s.Step, s.Request = true, &actions.Request{Process: processes[i], Action: &actions.Move{Item: personas[i], To: walked(i, turn/10)}}
					n.Defer(authority.Call{Request: &s.Act, Replier: s, Process: processes[i]})
				}
				n.Nudge()
			}
		})
	}
	time.Sleep(3 * time.Second)
	mu.Lock()
	trips = nil
	mu.Unlock()
	sent := func() (bytes float64) {
		_, _ = fmt.Sscan(regexp.MustCompile(`total_net_output_bytes:(\d+)`).FindStringSubmatch(redis.Do("INFO", "stats"))[1], &bytes)
		return bytes
	}
	ownBefore, redisBefore, sentBefore, start := redistest.CPU(b, leader.Process), redistest.CPU(b, redis.Process()), sent(), time.Now()
	answered.Store(0)
	time.Sleep(10 * time.Second)
	moves, seconds := float64(answered.Load()), time.Since(start).Seconds()
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(moves/seconds, "moves/s")
	b.ReportMetric(float64((redistest.CPU(b, leader.Process)-ownBefore).Microseconds())/moves, "authority-µs/move")
	b.ReportMetric(float64((redistest.CPU(b, redis.Process())-redisBefore).Microseconds())/moves, "redis-µs/move")
	b.ReportMetric((sent()-sentBefore)/seconds/1e6, "redis-out-MB/s")
	stop()
	walkers.Wait()
	mu.Lock()
	defer mu.Unlock()
	slices.Sort(trips)
	b.ReportMetric(trips[len(trips)/2].Seconds()*1000, "trip-p50-ms")
	b.ReportMetric(trips[len(trips)*99/100].Seconds()*1000, "trip-p99-ms")
}

// What each edge pays for each move in the world, whoever's it is.
func BenchmarkReplica(b *testing.B) {
	const avatars, perEntry = 10 * avatarsPerEdge, 500
	c, err := newCodec()
	must(b, err)
	scene := view.NewScene(20, 1000)
	scene.Apply(crowd(b, avatars).Snapshot(), time.Now())
	var entries []string
	var list eventList
	for n := range 63 * avatars { // once around
		i := scattered(n%avatars, avatars)
		must(b, list.add(c, &actions.ItemMoved{ID: avatarID("persona", i), Pose: walked(i, n/avatars), Location: "plaza", Zones: []string{"plaza"}}))
		if list.count == perEntry {
			entries = append(entries, string(c.seal(nil, &entry{Events: string(list.buf)})))
			list.reset()
		}
	}
	for n := 0; b.Loop(); n++ {
		e, _ := unseal[entry](c, entries[n%len(entries)])
		events, _ := c.readEvents(nil, e.Events)
		scene.Apply(events, time.Now())
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(b.Elapsed().Seconds()*1e6/float64(b.N*perEntry), "µs/move")
}
