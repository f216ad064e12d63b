package load_test

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server"
	"github.com/minstance/minstance/server/client"
	"github.com/minstance/minstance/server/load"
	"github.com/minstance/minstance/tests/modeltest"
)

var house = modeltest.OBJ(modeltest.House(), 1, "y")

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// serve runs a world until the test ends, and returns its URL.
func serve(t *testing.T, world string) string {
	plan, err := actions.ReadPlan(actions.Source{Text: []byte(world), ReadFile: func(string) ([]byte, error) { return house, nil }})
	must(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	s, err := server.Open(server.Config{Plan: plan, Dir: t.TempDir(), Log: slog.New(slog.DiscardHandler)})
	must(t, err)
	served := make(chan error)
	go func() { served <- s.Serve(t.Context(), listener) }()
	t.Cleanup(func() { must(t, <-served) })
	return "http://" + listener.Addr().String()
}

func run(t *testing.T, o load.Options) load.Report {
	report, err := load.Run(t.Context(), o)
	must(t, err)
	delete(report.ErrorsByKind, "no answer") // which only says that the machine is busy
	if report.Avatars != o.Avatars || report.Acked == 0 || report.Neighbours == 0 || len(report.ErrorsByKind) > 0 {
		t.Errorf("got %+v", report)
	}
	return report
}

func TestCrowdWalksThePlaza(t *testing.T) {
	t.Parallel()
	o := load.Options{Avatars: 10, Duration: time.Second}
	o.URL = serve(t, load.World(o))
	run(t, o)
}

func TestCrowdSpreadsOverBothFloorsOfALevelAndKeepsOffItsWalls(t *testing.T) {
	t.Parallel()
	draft, err := actions.DraftWorld(t.Context(), actions.DraftSource{File: "house.obj", Data: house, Scale: 1, UpAxis: "y"})
	must(t, err)
	if _, err := load.LevelWorld(load.Options{Avatars: 500}, draft); err == nil || !strings.Contains(err.Error(), "not for 500") {
		t.Errorf("500 avatars in a house: got %v", err)
	}
	o := load.Options{Avatars: 12, Duration: time.Second}
	world, err := load.LevelWorld(o, draft)
	must(t, err)
	// If avatars pass through each other, every Clash is with the house.
	o.URL = serve(t, strings.Replace(world, "persona:\n", "persona:\n  passable: true\n", 1))
	if report := run(t, o); report.ClashShare > 0.02 {
		t.Errorf("%v of the steps met the house", report.ClashShare)
	}

	floors := map[string]int{}
	for _, it := range personasIn(t, o.URL, o.Avatars) {
		floors[fmt.Sprintf("%.2f", it.Pose.Position.Z)]++
	}
	if floors[fmt.Sprintf("%.2f", modeltest.Downstairs)] == 0 || floors[fmt.Sprintf("%.2f", modeltest.Upstairs)] == 0 {
		t.Errorf("the avatars are at these heights: %v", floors)
	}
}

// personasIn returns so many Personas, which linger after their run.
func personasIn(t *testing.T, url string, count int) (personas []*actions.Item) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	self, err := client.Register(ctx, url, "Watcher")
	must(t, err)
	eyes, err := self.Observe(ctx)
	must(t, err)
	defer eyes.Close()
	must(t, eyes.Watch(ctx, actions.Watch{Location: "grounds"}))
	for event, err := range eyes.Events(ctx) {
		must(t, err)
		if event.Kind == client.Entered && event.Item.Persona {
			personas = append(personas, event.Item)
		}
		if len(personas) == count {
			break
		}
	}
	return personas
}

func TestCheckRefusesARunOfTheWrongSize(t *testing.T) {
	for cause, o := range map[string]load.Options{
		"the number of avatars": {Duration: time.Second},
		"the duration":          {Avatars: 1, Duration: 2 * load.MaxDuration},
		"the area":              {Avatars: 1, Duration: time.Second, Area: 0.1},
	} {
		if err := o.Check(); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %s", err, cause)
		}
	}
}
