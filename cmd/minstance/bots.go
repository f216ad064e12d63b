package main

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"log/slog"
	"math"
	mathrand "math/rand/v2"
	"os"
	"slices"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/actions/limits"
	"github.com/minstance/minstance/cmd/minstance/internal/robot"
	"github.com/minstance/minstance/server/client"
	"github.com/minstance/minstance/spatial"
)

const (
	botRestart     = 2 * time.Second
	keeperDelay    = 1500 * time.Millisecond
	wandererPace   = 100 * time.Millisecond
	wandererStride = 0.11 // metres
	wandererTurn   = 0.15 // radians a step
)

// roaming is the part of the demo's square that the wanderers keep to.
var roaming = spatial.Box{Min: spatial.Vec{X: -7.5, Y: -9}, Max: spatial.Vec{X: 11, Y: 9}}

// bots are the demo world's company. They are ordinary clients, whose tokens are
// made up at each start.
type bots struct{ roles map[string]role } // by token

type role func(context.Context, *client.Client) error

// roles are by the variable that would hold the token. The rest wander.
var roles = map[string]role{
	"KEEPER_TOKEN": keep, "DRIVER_TOKEN": tramLine.run, "FOREMAN_TOKEN": oversee,
	"ROBOT_TOKEN": func(ctx context.Context, self *client.Client) error { return robot.Run(ctx, self, func(string) {}) },
}

// env is the environment that the demo's world file is read in.
func (b *bots) env(name string) string {
	if value := os.Getenv(name); value != "" {
		return value
	}
	token := rand.Text()
	if b.roles[token] = roles[name]; roles[name] == nil {
		b.roles[token] = wander
	}
	return token
}

// run plays them until ctx ends. On several nodes only the authority's tokens
// hold, so the bots of the others keep trying.
func (b *bots) run(ctx context.Context, as func(token string) *client.Client, log *slog.Logger) {
	for token, play := range b.roles {
		go func() {
			for pause := time.Duration(0); rest(ctx, pause); pause = botRestart {
				log.Debug("a demo bot has stopped", "error", play(ctx, as(token)))
			}
		}()
	}
}

// keep offers the small crate for sale, and consents to nothing but entering the back room.
func keep(ctx context.Context, self *client.Client) error {
	conn, err := self.Observe(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	price, _ := actions.ParseAmount("5")
	_, _ = conn.Do(ctx, &actions.Post{Asset: "small-crate", Price: &price}) // refused once it is sold
	for event, err := range conn.Events(ctx) {
		if err != nil {
			return err
		} else if event.Kind == client.Asked {
			answer := actions.Answer{ID: event.Message.ID, Accept: asksToComeIn(event.Message)}
			time.AfterFunc(keeperDelay, func() { _ = self.Consent(ctx, answer) }) // it may have expired
		}
	}
	return nil
}

func asksToComeIn(m *actions.Message) bool {
	request, err := actions.ReadRequest(m.Request, limits.Default().Nesting)
	if err != nil {
		return false
	}
	change, ok := request.Action.(*actions.RightsChange)
	return ok && change.Location == "back-room" && cmp.Or(change.To, m.From) == m.From &&
		!slices.ContainsFunc(change.Rights, func(r actions.Right) bool {
			return r.Verb != actions.May || r.Action != "MM-Move" || cmp.Or(r.Location, change.Location) != change.Location
		})
}

func wander(ctx context.Context, self *client.Client) error {
	conn, err := self.Connect(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	ticker := time.NewTicker(wandererPace)
	defer ticker.Stop()
	goal, resting := somewhere(), 0
	for range ticker.C {
		if resting--; resting > 0 && ctx.Err() == nil {
			continue
		}
		pose := conn.Pose()
		err := conn.Step(ctx, towards(pose, goal))
		refusal, refused := errors.AsType[*actions.Refusal](err)
		switch {
		case refused && refusal.Normal != nil: // step clear, without swinging into it
			pose.Position = pose.Position.Add(spatial.Vec{X: refusal.Normal.X, Y: refusal.Normal.Y}.Scale(wandererStride))
			_ = conn.Step(ctx, pose)
			goal = somewhere()
		case err != nil && !refused:
			return err
		case refused || goal.Sub(pose.Position).Len() < 1:
			goal, resting = somewhere(), mathrand.IntN(40)
		}
	}
	return nil
}

func somewhere() spatial.Vec {
	size := roaming.Size()
	return roaming.Min.Add(spatial.Vec{X: mathrand.Float64() * size.X, Y: mathrand.Float64() * size.Y})
}

// towards returns the next step: it turns to the goal, and walks once it roughly faces it.
func towards(pose spatial.Pose, goal spatial.Vec) spatial.Pose {
	yaw, _, _ := pose.Orientation.Euler()
	facing, way := yaw*math.Pi/180, goal.Sub(pose.Position)
	off := math.Remainder(math.Atan2(way.Y, way.X)-facing, 2*math.Pi)
	facing += max(-wandererTurn, min(wandererTurn, off))
	pose.Orientation = spatial.Euler(facing*180/math.Pi, 0, 0)
	pose.Position = pose.Point(spatial.Vec{X: wandererStride * max(0, math.Cos(off))})
	return pose
}
