package client_test

import (
	"context"
	"errors"
	"math"
	"testing"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/client"
	"github.com/minstance/minstance/spatial"
)

// yard serves a world with a platform 1 m high, which is too high to climb.
func yard(t *testing.T) (ctx context.Context, url string) {
	t.Parallel()
	url, stop := serveWorld(`
id: yard
registration: open
persona: {spawn: yard, walk: {step: 0.4}}
rules: {max-speed: 3}
m-locations: [{id: yard, min: [-9, -9, 0], max: [9, 9, 9], public: [MM-Move, MM-Add]}]
items:
  - {id: platform, at: yard, body: [{min: [-3, 5, 0], max: [3, 6, 1]}]}
  - {id: rug, at: yard, body: [{min: [-6, -1, 0], max: [-4, 1, 0.0712345]}]}
  - {id: screen, at: yard, position: [7, -7, 0], public: [MM-Add], body: [{min: [0, -0.5, 0], max: [0.1, 0.5, 2]}]}`)
	t.Cleanup(stop)
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	return ctx, url
}

// enter brings a new Process into the yard, at a pose.
func enter(ctx context.Context, t *testing.T, url string, at spatial.Pose) (*client.Client, *client.Conn) {
	self := &client.Client{URL: url}
	registered := must(self.Do(ctx, &actions.Register{}))
	self.Token = registered.Token
	must(self.Do(ctx, &actions.Add{Item: registered.Persona, Location: "yard", At: at}))
	conn := must(self.Connect(ctx))
	t.Cleanup(func() { _ = conn.Close() })
	return self, conn
}

func wantAt(t *testing.T, conn *client.Conn, err error, want spatial.Vec) {
	t.Helper()
	if got := conn.Pose().Position; err != nil || got.Sub(want).Len() > 1e-6 {
		t.Errorf("got %v and %v, want %v", got, err, want)
	}
}

func TestPoseIsExactAfterAWalk(t *testing.T) {
	ctx, url := yard(t)
	self, bot := enter(ctx, t, url, spatial.At(-3, 0, 0))
	err := bot.Walk(ctx, spatial.At(-5, 0, 0))
	wantAt(t, bot, err, spatial.Vec{X: -5, Z: 0.0712345})
	if stored := must(self.Item(ctx, bot.Persona())).Pose; stored != bot.Pose() {
		t.Errorf("the server has %v, and the client %v", stored, bot.Pose())
	}
}

func TestTwoWhoMeetHeadOnPassEachOtherAndFaceTheirWay(t *testing.T) {
	ctx, url := yard(t)
	south, north := spatial.Vec{Y: -1}, spatial.Vec{Y: 1}
	_, northbound := enter(ctx, t, url, spatial.Pose{Position: south})
	_, southbound := enter(ctx, t, url, spatial.Pose{Position: north})
	arrived := make(chan error)
	go func() { arrived <- southbound.WalkTo(ctx, south.Scale(2)) }()
	wantAt(t, northbound, northbound.WalkTo(ctx, north.Scale(2)), north.Scale(2))
	wantAt(t, southbound, <-arrived, south.Scale(2))
	if yaw, _, _ := northbound.Pose().Orientation.Euler(); math.Abs(yaw-90) > 60 {
		t.Errorf("who walked north has a yaw of %v", yaw)
	}
}

func TestWalkToFindsANewRouteRoundWhatIsPutInItsWay(t *testing.T) {
	ctx, url := yard(t)
	self, bot := enter(ctx, t, url, spatial.At(0, 0, 0))
	goal, arrived := spatial.Vec{X: 3}, make(chan error)
	go func() { arrived <- bot.WalkTo(ctx, goal) }()
	for bot.Pose().Position.X == 0 && ctx.Err() == nil {
		time.Sleep(time.Millisecond)
	}
	if _, err := self.Do(ctx, &actions.Add{Item: "screen", Location: "yard", At: spatial.At(2, 0, 0)}); err != nil {
		t.Log("the bot was there first:", err)
	}
	wantAt(t, bot, <-arrived, goal)
}

func TestWalkToNeverStepsOffALedgeToPassSomeone(t *testing.T) {
	ctx, url := yard(t)
	_, bot := enter(ctx, t, url, spatial.At(-0.7, 5.5, 1))
	enter(ctx, t, url, spatial.At(0, 5.5, 1))
	brief, cancel := context.WithTimeout(ctx, 3*time.Second)
	defer cancel()
	_ = bot.WalkTo(brief, spatial.Vec{X: 1, Y: 5.5, Z: 1}) // it may squeeze past, or not
	if at := bot.Pose().Position; at.Z != 1 {
		t.Errorf("the bot is at %v", at)
	}
}

func TestWalkToSaysWhenThereIsNoWay(t *testing.T) {
	ctx, url := yard(t)
	_, bot := enter(ctx, t, url, spatial.At(0, 4, 0))
	if err := bot.WalkTo(ctx, spatial.Vec{Y: 5.5, Z: 1}); !errors.Is(err, client.ErrNoWay) {
		t.Errorf("got %v", err)
	}
}
