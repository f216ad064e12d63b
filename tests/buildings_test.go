package tests

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/client"
	"github.com/minstance/minstance/spatial"
	"github.com/minstance/minstance/tests/modeltest"
)

// sharedLevel returns the path of a file among the real levels, which are not part of the project.
func sharedLevel(t testing.TB, name string) string {
	t.Helper()
	path, err := filepath.Abs(filepath.Join("..", "..", "shared", "levels", name))
	must(t, err)
	_, err = os.Stat(path)
	if err != nil && os.Getenv("CI") == "" {
		t.Skipf("the levels are not beside the checkout: %v", err)
	}
	must(t, err)
	return path
}

// initAndServe goes from a model to a shared world, in two commands.
func initAndServe(t *testing.T, model string, flags ...string) *process {
	initialise := exec.Command(program, append([]string{"init", model}, flags...)...)
	initialise.Dir = t.TempDir()
	if output, err := initialise.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	p := serve(t, initialise.Dir, nil, "--world", "world.yaml")
	t.Cleanup(p.kill)
	return p
}

type visitor struct {
	self *client.Client
	*client.Conn
}

// visit brings a newcomer into a world: at the spawn or, with a Location, at a place in that.
func visit(ctx context.Context, t *testing.T, p *process, location string, at spatial.Vec) visitor {
	self := &client.Client{URL: p.url}
	registered, err := self.Do(ctx, &actions.Register{})
	must(t, err)
	self.Token = registered.Token
	if location != "" {
		_, err = self.Do(ctx, &actions.Add{Item: registered.Persona, Location: location, At: spatial.Pose{Position: at}})
		must(t, err)
	}
	conn, err := self.Connect(ctx)
	must(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	return visitor{self, conn}
}

// runTo follows a route nearly as fast as the world allows, where WalkTo would take a minute.
func (v visitor) runTo(ctx context.Context, t *testing.T, goal spatial.Vec) {
	const speed = 6
	route, err := v.self.Route(ctx, "", goal, 0)
	must(t, err)
	if !route.Walkable {
		t.Fatalf("there is no way from %v to %v", v.Pose().Position, goal)
	}
	for _, corner := range route.Path[1:] {
		from := v.Pose()
		strides := math.Ceil(corner.Sub(from.Position).Len() / speed)
		for i := 1.0; i <= strides; i++ {
			next := from.Toward(spatial.Pose{Position: corner, Orientation: from.Orientation}, i/strides)
			took := next.Position.Sub(v.Pose().Position).Len() / speed
			must(t, v.Walk(ctx, next))
			time.Sleep(time.Duration(took * float64(time.Second)))
		}
	}
}

func (v visitor) sees(other visitor) bool {
	for _, it := range v.Scene() {
		if it.ID == other.Persona() {
			return it.Pose.Position.Sub(other.Pose().Position).Len() < 0.02
		}
	}
	return false
}

func wantRefusal(t *testing.T, what string, err error, code actions.Code) {
	t.Helper()
	if refusal, refused := errors.AsType[*actions.Refusal](err); !refused || refusal.Code != code {
		t.Errorf("%s: got %v, want %s", what, err, code)
	}
}

// checkArrival checks that a climber has got to its goal, that it and a newcomer
// see each other, and that it can neither pass the wall in a direction nor fly.
func checkArrival(ctx context.Context, t *testing.T, p *process, climber visitor, goal, wallward spatial.Vec) {
	here := climber.Pose()
	if here.Position.Sub(goal).Len() > 0.05 {
		t.Fatalf("the climber is at %v, not %v", here.Position, goal)
	}
	newcomer := visit(ctx, t, p, "", spatial.Vec{})
	for _, v := range []visitor{climber, newcomer} {
		must(t, v.Watch(ctx, actions.Watch{Item: v.Persona()}))
	}
	eventually(t, "they see each other", func() bool { return newcomer.sees(climber) && climber.sees(newcomer) })

	wall, err := climber.self.Ray(ctx, here.Position.Add(spatial.Vec{Z: 1.5}), wallward, 8)
	must(t, err)
	if wall == nil || wall.Item != "model" {
		t.Fatalf("the ray met %+v", wall)
	}
	beyond, above := here, here
	beyond.Position = here.Position.Add(wallward.Scale(wall.Distance + 0.1))
	above.Position.Z += 1.2
	wantRefusal(t, "a Walk through the wall", climber.Walk(ctx, beyond), actions.Clash)
	wantRefusal(t, "a step through the wall", climber.Step(ctx, beyond), actions.Clash)
	wantRefusal(t, "flying", climber.Step(ctx, above), actions.InsRights)
}

func TestBotWalksThroughADoorwayAndUpTheStairOfAModel(t *testing.T) {
	t.Parallel()
	model := filepath.Join(t.TempDir(), "my house.obj")
	must(t, os.WriteFile(model, modeltest.OBJ(modeltest.House(), 0.01, "z"), 0o600))
	ctx, p := within(t), initAndServe(t, model)
	climber := visit(ctx, t, p, "grounds", spatial.Vec{X: 2.4, Y: 3, Z: modeltest.Downstairs})
	landing := spatial.Vec{X: 8.6, Y: 5.2, Z: modeltest.Upstairs}
	must(t, climber.WalkTo(ctx, landing))
	checkArrival(ctx, t, p, climber, landing, spatial.Vec{Y: 1})
}

func TestBotClimbsTheStairsOfTheDungeon(t *testing.T) {
	t.Parallel()
	ctx, p := within(t), initAndServe(t, sharedLevel(t, "dungeon.obj"))
	// From the foot of the winding stair, and through the arch at its head.
	climber := visit(ctx, t, p, "grounds", spatial.Vec{X: -0.33, Y: -11.6, Z: 0.01})
	hall := spatial.Vec{X: -20, Y: -7, Z: 9.998}
	climber.runTo(ctx, t, hall)
	checkArrival(ctx, t, p, climber, hall, spatial.Vec{X: 1})
}

func TestInitFindsRoomyGroundInEveryLevel(t *testing.T) {
	t.Parallel()
	text, err := os.ReadFile(sharedLevel(t, "models.json"))
	must(t, err)
	var levels []struct {
		File, Up string
		Scale    float64
	}
	must(t, json.Unmarshal(text, &levels))
	for _, level := range levels {
		t.Run(level.File, func(t *testing.T) {
			ctx, p := within(t), initAndServe(t, sharedLevel(t, level.File), fmt.Sprint("--scale=", level.Scale), "--up="+level.Up)
			newcomer := visit(ctx, t, p, "", spatial.Vec{})
			spawn := newcomer.Pose()
			floor, err := newcomer.self.Ray(ctx, spawn.Position.Add(spatial.Vec{Z: 1}), spatial.Vec{Z: -1}, 1.1)
			must(t, err)
			if floor == nil {
				t.Errorf("the spawn, %v, is not on the model", spawn.Position)
			}
			for _, way := range []spatial.Vec{{X: 1}, {Y: 1}, {X: -1}, {Y: -1}} {
				must(t, newcomer.Walk(ctx, spatial.Pose{Position: spawn.Position.Add(way), Orientation: spawn.Orientation}))
			}
		})
	}
}
