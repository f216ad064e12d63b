package main

import (
	"context"
	"crypto/rand"
	"errors"
	"log/slog"
	"math"
	mathrand "math/rand/v2"
	"net"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/client"
	"github.com/minstance/minstance/spatial"
)

const (
	wandererPrefix = "WANDERER_"
	wandererPace   = 100 * time.Millisecond
	wandererStride = 0.11 // metres
	wandererTurn   = 0.15 // radians a step
)

// roaming is the part of the demo's square that they keep to.
var roaming = spatial.Box{Min: spatial.Vec{X: -11, Y: -9}, Max: spatial.Vec{X: 11, Y: 9}}

// wanderers are the demo world's bots. They are ordinary clients, whose tokens
// are made up at each start.
type wanderers struct{ tokens []string }

// env is the environment that the demo's world file is read in.
func (w *wanderers) env(name string) string {
	if !strings.HasPrefix(name, wandererPrefix) {
		return os.Getenv(name)
	}
	w.tokens = append(w.tokens, rand.Text())
	return w.tokens[len(w.tokens)-1]
}

// run walks them until ctx ends.
func (w *wanderers) run(ctx context.Context, server net.Addr, log *slog.Logger) {
	address := *server.(*net.TCPAddr)
	if address.IP.IsUnspecified() {
		address.IP = net.IPv4(127, 0, 0, 1)
	}
	var all sync.WaitGroup
	for _, token := range w.tokens {
		all.Go(func() {
			if err := wander(ctx, &client.Client{URL: "http://" + address.String(), Token: token}); ctx.Err() == nil {
				log.Warn("a demo bot has stopped", "error", err)
			}
		})
	}
	all.Wait()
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
