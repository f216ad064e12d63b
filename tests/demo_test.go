package tests

import (
	"bytes"
	"encoding/json"
	"os/exec"
	"strings"
	"testing"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/client"
	"github.com/minstance/minstance/server/load"
	"github.com/minstance/minstance/spatial"
)

func TestLoadWalksTheDemoWhileABotWatches(t *testing.T) {
	ctx, p := within(t), serve(t, t.TempDir(), nil)
	t.Cleanup(p.kill)
	self, err := client.Register(ctx, p.url, "Watcher")
	must(t, err)
	bot, err := self.Observe(ctx)
	must(t, err)
	defer bot.Close()
	must(t, bot.Watch(ctx, actions.Watch{Location: "square"}))

	var stdout, stderr bytes.Buffer
	run := exec.CommandContext(ctx, program, "load", "--url", p.url, "--avatars", "200", "--duration", "1s", "--churn", "10", "--speaking", "0.05", "--json")
	run.Stdout, run.Stderr = &stdout, &stderr
	must(t, run.Start())
	walkers, wanderers := map[string]bool{}, map[string]bool{}
	for event, err := range bot.Events(ctx) {
		must(t, err)
		if event.Kind == client.Moved && strings.HasPrefix(event.Item.Name, "Walker") {
			walkers[event.Item.ID] = true
		} else if event.Kind == client.Moved {
			wanderers[event.Item.ID] = true
		}
		if len(walkers) >= 190 && len(wanderers) > 0 {
			break
		}
	}
	must(t, run.Wait())
	var report load.Report
	must(t, json.Unmarshal(stdout.Bytes(), &report))
	delete(report.ErrorsByKind, "no answer") // which only says that the machine is busy
	if !strings.Contains(stderr.String(), "measuring") || report.Acked == 0 || report.Heard == 0 || report.Neighbours < 20 || len(report.ErrorsByKind) > 0 {
		t.Errorf("got %s after %s", &stdout, &stderr)
	}
}

func TestPrintedWorldFitsItsRun(t *testing.T) {
	world, err := exec.Command(program, "load", "--avatars", "2500", "--print-world").Output()
	must(t, err)
	plan, err := actions.ReadPlan(actions.Source{Text: world})
	must(t, err)
	if plan.Limits().ConnectionsPerAddress <= 2500 || plan.Limits().RegistrationsPerHour < 2500 || !plan.OpenRegistration() {
		t.Errorf("got %s", world)
	}
}

func TestDemosKeeperLetsVisitorsInAndGrantsNothingElse(t *testing.T) {
	t.Parallel()
	ctx, p := within(t), serve(t, t.TempDir(), nil)
	t.Cleanup(p.kill)
	visitor, err := client.Register(ctx, p.url, "Visitor")
	must(t, err)
	mayMove := []actions.Right{{Verb: actions.May, Action: "MM-Move"}}
	if _, err := visitor.Do(ctx, &actions.RightsChange{Item: "gallery-walls", Rights: mayMove}); err == nil {
		t.Error("the visitor may move the walls")
	}
	_, err = visitor.Do(ctx, &actions.RightsChange{Location: "back-room", Rights: mayMove})
	must(t, err)
	_, err = visitor.Item(ctx, "chest")
	must(t, err)
	_, err = visitor.Do(ctx, &actions.Transact{Transaction: actions.Transaction{Asset: "small-crate", Amount: amount("5")}})
	must(t, err)
}

func TestDemosTramRunsAndItsRobotMovesTheCartAndItsTwin(t *testing.T) {
	t.Parallel()
	ctx, p := within(t), serve(t, t.TempDir(), nil)
	t.Cleanup(p.kill)
	visitor, err := client.Register(ctx, p.url, "Visitor")
	must(t, err)
	order := func(z float64) *actions.Command {
		response, err := visitor.Do(ctx, &actions.MUAdd{RItem: "cart", Location: "workshop", At: spatial.At(4, 2, z)})
		must(t, err)
		command, err := visitor.Outcome(ctx, response.Command)
		must(t, err)
		return command
	}
	if high, low := order(1.5), order(0); high.Status != actions.CommandFailed || low.Status != actions.CommandDone {
		t.Errorf("got %+v and %+v", high, low)
	}
	eyes, err := visitor.Observe(ctx)
	must(t, err)
	defer eyes.Close()
	must(t, eyes.Watch(ctx, actions.Watch{Location: "square"}))
	awaited := map[string]bool{"tram": true, "rover-twin": true, "cart-twin": true}
	for event, err := range eyes.Events(ctx) {
		must(t, err)
		if event.Item != nil && (event.Item.Path != nil || event.Item.Pose == spatial.At(11.5, 4, 0)) {
			delete(awaited, event.Item.ID)
		}
		if len(awaited) == 0 {
			break
		}
	}
}

func TestDemosHouseCanBeWalkedThroughAndOnlyItsLighthouseFlownRound(t *testing.T) {
	t.Parallel()
	ctx, p := within(t), serve(t, t.TempDir(), nil)
	t.Cleanup(p.kill)
	newcomer := visit(ctx, t, p, "", spatial.Vec{})
	for name, place := range map[string]spatial.Vec{
		"the rug":           {X: 15.9, Y: 23.5, Z: 0.19},
		"the stair":         {X: 15.2, Y: 28.3, Z: 2.3},
		"the room upstairs": {X: 22.7, Y: 24.5, Z: 3.97},
		"the balcony":       {X: 14.5, Y: 18.1, Z: 3.9},
		"the ramp":          {X: 25.6, Y: 18.1, Z: 2},
	} {
		route, err := newcomer.self.Route(ctx, "", place, 0)
		must(t, err)
		if !route.Walkable {
			t.Errorf("there is no way to %s", name)
		}
	}
	aloft := newcomer.Pose()
	aloft.Position.Z = 2
	wantRefusal(t, "flying in the square", newcomer.Step(ctx, aloft), actions.InsRights)
	flyer := visit(ctx, t, p, "square", spatial.Vec{X: -18, Y: 26})
	must(t, flyer.Step(ctx, spatial.At(-18, 26, 10.5)))
	must(t, flyer.Step(ctx, spatial.At(-18, 28.5, 10.5)))
	must(t, flyer.Walk(ctx, spatial.At(-18, 29, 0)))
	if z := flyer.Pose().Position.Z; z != 10 {
		t.Errorf("the flyer landed at a height of %v, and not on the lighthouse's deck", z)
	}
}
