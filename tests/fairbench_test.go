//go:build linux

package tests

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/client"
	"github.com/minstance/minstance/server/load"
	"github.com/minstance/minstance/spatial"
	"github.com/minstance/minstance/tests/redistest"
)

// rods is a body of thin boxes that lie along x, nearly all in one place.
func rods(count int, from, to float64) string {
	var boxes []string
	for i := range count {
		y := 0.00001 * float64(i)
		boxes = append(boxes, fmt.Sprintf("{min: [%g, %.5f, 0], max: [%g, %.5f, 0.01]}", from, y, to, y+0.002))
	}
	return "[" + strings.Join(boxes, ", ") + "]"
}

// workshop is what the busy Process has, far from the plaza. Each hand turns past
// the tips of a fence, and misses them by 1 mm. The vault has no way in.
func workshop() string {
	text := `  - {id: shop, min: [400, -200, 0], max: [800, 200, 10], owner: busy}
  - {id: vault, in: shop, position: [700, 100, 0], min: [-9, -9, 0], max: [9, 9, 9]}
processes: [{id: busy, token: busy}]
items:
  - {id: cart, owner: busy, at: shop, position: [450, -100, 0], body: [{min: [0, 0, 0], max: [0.3, 0.3, 1]}]}
`
	const item = "  - {id: %s, %s at: shop, position: [%d, %d, 0], orientation: [%d, 0, 0], body: %s}\n"
	text += fmt.Sprintf(item, "hand", "owner: busy,", 500, 0, 0, rods(256, 0, 1))
	text += fmt.Sprintf(item, "small-hand", "owner: busy,", 510, 0, 0, rods(8, 0, 1))
	text += fmt.Sprintf(item, "free-hand", "owner: busy,", 520, 0, 0, rods(256, 0, 1))
	text += fmt.Sprintf(item, "fence", "", 500, 0, 45, "&fence "+rods(256, 1.001, 2))
	text += fmt.Sprintf(item, "small-fence", "", 510, 0, 45, "*fence")
	for i := range 300 {
		text += fmt.Sprintf(item, fmt.Sprint("rack-", i), "", 600, 0, 45, "*fence")
	}
	return text
}

func turnedAt(x, yaw float64) spatial.Pose {
	return spatial.Pose{Position: spatial.Vec{X: x}, Orientation: spatial.Euler(yaw, 0, 0)}
}

func dryTurn(item string, x float64) *actions.Request {
	return &actions.Request{DryRun: true, Action: &actions.Move{Item: item, To: turnedAt(x, 170)}}
}

// dryJourney turns 256 boxes to and fro on a timed path of 1,024 legs.
// It is written once, so that the sender leaves the processor to the server.
var dryJourney = sync.OnceValue(func() []byte {
	move := &actions.Move{Item: "free-hand"}
	for i := range 1025 {
		move.Trajectory = append(move.Trajectory, turnedAt(520, float64(i%2*170)))
		move.Times = append(move.Times, time.Duration(i)*10*time.Millisecond)
	}
	document, _ := (&actions.Request{ID: "journey", DryRun: true, Action: move}).MarshalJSON()
	return document
})

// turnByAPI asks for the hand's turn through MMM-API, and waits a moment if it is told to try again.
func turnByAPI(ctx context.Context, self *client.Client) error {
	const body = `{"sourceProcessID": "busy", "deonticVerb": "May", "action": "MM-Move", "complements": {"Nil": "hand", "To": "shop",
		"With": [{"Header": "OSD-OSA-V1.5", "Position": {"CartPosition": [500, 0, 0]}, "Orientation": {"Orientation": [170, 0, 0]}}]}}`
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, self.URL+"/api/v2.2/locate/mm-move", strings.NewReader(body))
	if err != nil {
		return err
	}
	request.Header.Set("Authorization", "Bearer busy")
	request.Header.Set("Idempotency-Key", rand.Text())
	response, err := self.HTTP.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	text, _ := io.ReadAll(response.Body)
	if response.StatusCode == http.StatusTooManyRequests {
		time.Sleep(100 * time.Millisecond)
		return errors.New("try again")
	}
	return &actions.Refusal{Reason: string(text)}
}

// heavyRequests each send one request, and wait for its answer. The socket is on
// the avatars' node, and HTTP goes to every node.
var heavyRequests = []struct {
	name string
	send func(context.Context, *client.Client, *client.Conn) error
}{
	{"none", func(ctx context.Context, _ *client.Client, _ *client.Conn) error {
		<-ctx.Done()
		return ctx.Err()
	}},
	{"documents", func(ctx context.Context, _ *client.Client, socket *client.Conn) error {
		_, err := socket.Send(ctx, dryTurn("hand", 500))
		return err
	}},
	{"steps", func(ctx context.Context, _ *client.Client, socket *client.Conn) error {
		return socket.StepItem(ctx, "hand", turnedAt(500, 170))
	}},
	{"MMM-API", func(ctx context.Context, self *client.Client, _ *client.Conn) error { return turnByAPI(ctx, self) }},
	{"small-turns", func(ctx context.Context, self *client.Client, _ *client.Conn) error {
		_, err := self.Send(ctx, dryTurn("small-hand", 510))
		return err
	}},
	{"timed-paths", func(ctx context.Context, self *client.Client, _ *client.Conn) error {
		_, err := self.SendDocument(ctx, dryJourney())
		return err
	}},
	{"rays", func(ctx context.Context, self *client.Client, _ *client.Conn) error {
		_, err := self.Ray(ctx, spatial.Vec{X: 601.3, Y: 0.8, Z: 1}, spatial.Vec{Z: -1}, 5)
		return err
	}},
	{"routes", func(ctx context.Context, self *client.Client, _ *client.Conn) error {
		_, err := self.Route(ctx, "cart", spatial.Vec{X: 700, Y: 100}, 5)
		return err
	}},
	{"hellos", func(ctx context.Context, self *client.Client, _ *client.Conn) error {
		socket, err := self.Connect(ctx)
		if err == nil {
			_ = socket.Close()
		}
		return err
	}},
}

// One Process keeps 60 heavy requests under way, while 200 avatars walk. With Redis,
// the avatars are on a node that is not the authority.
func BenchmarkBusyProcess(b *testing.B) {
	o := load.Options{Avatars: 200, Area: 25, Duration: 9 * time.Second}
	world := load.World(o) + workshop()
	for _, layout := range []string{"alone", "redis"} {
		for _, heavy := range heavyRequests {
			b.Run(layout+"/"+heavy.name, func(b *testing.B) {
				var nodes []*process
				if layout == "alone" {
					nodes = []*process{servePinned(b, world)}
				} else {
					redis := redistest.Start(b, "--auto-aof-rewrite-min-size", "1gb")
					leader := serveNode(b, 1, world, redis)
					nodes = []*process{serveNode(b, 0, world, redis), leader}
				}
				walkBeside(b, nodes, o, heavy.send)
			})
		}
	}
}

// walkBeside walks a crowd on the first node, while the busy Process sends all that it can.
func walkBeside(b *testing.B, nodes []*process, o load.Options, send func(context.Context, *client.Client, *client.Conn) error) {
	const atOnce = 60
	web := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: atOnce}}
	defer web.CloseIdleConnections()
	ctx, stop := context.WithCancel(b.Context())
	defer stop()
	socket, err := nodes[0].as("busy").Observe(ctx)
	must(b, err)
	defer socket.Close()

	var answered atomic.Int64
	var senders sync.WaitGroup
	keepSending := func(self *client.Client) {
		for ctx.Err() == nil {
			err := send(ctx, self, socket)
			refusal, refused := errors.AsType[*actions.Refusal](err)
			if refused && !strings.Contains(refusal.Reason, "-work)") {
				b.Errorf("the request is not as heavy as it was meant to be: %v", refusal)
				stop()
			}
			if err == nil || refused {
				answered.Add(1)
			}
		}
	}
	report := walk(b, nodes[0], o, func() {
		for i := range atOnce {
			senders.Go(func() { keepSending(&client.Client{URL: nodes[i%len(nodes)].url, Token: "busy", HTTP: web}) })
		}
	})
	stop()
	senders.Wait()
	b.ReportMetric(report.Max, "move-max-ms")
	b.ReportMetric(float64(answered.Load()), "heavy-answered")
}
