package main

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"log/slog"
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
	botRestart  = 2 * time.Second
	keeperDelay = 1500 * time.Millisecond
	longestRest = 4 * time.Second
)

// roaming is the part of the demo's square that the wanderers come back to.
var roaming = spatial.Box{Min: spatial.Vec{X: -7.5, Y: -9}, Max: spatial.Vec{X: 7.5, Y: -3}}

// sights are patches of floor that they visit.
var sights = []spatial.Box{
	patch(-3, 15.5, 0),      // the gallery
	patch(15.9, 23.5, 0.19), // the rug in the house's hall
	patch(22.5, 22.5, 0.12), // its side room
	patch(13, 23.5, 3.9),    // the top of the hall
	patch(22.7, 24.5, 3.97), // the room upstairs
	patch(14.5, 18.1, 3.9),  // the balcony
	patch(18, 18.1, 3.9),    // the head of the ramp
}

// patch is a square metre, so that two who make for it seldom want the same spot.
func patch(x, y, z float64) spatial.Box {
	return spatial.Box{Min: spatial.Vec{X: x - 0.5, Y: y - 0.5, Z: z}, Max: spatial.Vec{X: x + 0.5, Y: y + 0.5, Z: z}}
}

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
	b.roles[token] = roles[name]
	if roles[name] == nil {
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

// wander strolls between the sights, by routes. Every other stroll ends in the
// square, so that a newcomer has company.
func wander(ctx context.Context, self *client.Client) error {
	conn, err := enterSquare(ctx, self)
	if err != nil {
		return err
	}
	defer conn.Close()
	for stroll := mathrand.IntN(2); ; stroll++ {
		goal := somewhereIn(roaming)
		if stroll%2 == 1 {
			goal = somewhereIn(sights[mathrand.IntN(len(sights))])
		}
		// A visitor may have built in the way, or on the very place.
		if err := conn.WalkTo(ctx, goal); err != nil && !errors.Is(err, client.ErrNoWay) {
			return err
		}
		if !rest(ctx, time.Second+mathrand.N(longestRest)) {
			return ctx.Err()
		}
	}
}

// enterSquare connects a wanderer away from the spawn, where it would stand in the
// way of the first visitors.
func enterSquare(ctx context.Context, self *client.Client) (*client.Conn, error) {
	eyes, err := self.Observe(ctx)
	if err != nil {
		return nil, err
	}
	// This is refused on later starts, when it returns to where it was.
	_, _ = eyes.Do(ctx, &actions.Add{Item: eyes.Persona(), Location: "square", At: spatial.Pose{Position: somewhereIn(roaming)}})
	_ = eyes.Close()
	return self.Connect(ctx)
}

func somewhereIn(area spatial.Box) spatial.Vec {
	size := area.Size()
	return area.Min.Add(spatial.Vec{X: mathrand.Float64() * size.X, Y: mathrand.Float64() * size.Y})
}
