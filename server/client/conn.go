package client

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/coder/websocket"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/wire"
	"github.com/minstance/minstance/spatial"
)

var (
	// ErrClosed is the error of a Conn after Close.
	ErrClosed = errors.New("the connection is closed")
	// ErrReplaced ends a Conn whose Process has connected elsewhere. It does not
	// reconnect, or the two would evict each other for ever.
	ErrReplaced = errors.New("the same Process has connected elsewhere")
)

// Conn is a Process's socket. When the link drops it reconnects, watches what it
// watched, and sends again what was not answered. It is safe for concurrent use.
type Conn struct {
	client    *Client
	watchOnly bool
	life      context.Context // its cause says why the Conn ended
	end       context.CancelCauseFunc
	done      chan struct{}

	// sending keeps frames in the order of calls, across a reconnect too.
	sending sync.Mutex

	mu      sync.Mutex
	ws      *websocket.Conn // nil while the link is down
	welcome wire.Welcome
	pose    spatial.Pose
	calls   []*call       // not yet answered, oldest first
	ahead   time.Duration // the server's clock, of this machine's
	seq     uint32
	watches []actions.Watch
	follows bool
	ears    []chan Voice
	removed *RemovedError // if the server has said why it is about to close
	scene   scene
	feed    feed
}

// call is a frame that waits for its answer: a PA document, a step or a watch.
type call struct {
	frame []byte
	paid  string
	step  *wire.Step
	watch actions.Watch

	again    bool // the step is to be sent again
	done     chan struct{}
	response *actions.Response
	err      error
}

// Connect opens a socket, which brings the Process's Persona into the world.
// It replaces any other socket of the Process. ctx bounds only the opening.
func (c *Client) Connect(ctx context.Context) (*Conn, error) { return c.connect(ctx, false) }

// Observe is Connect for a Process that only watches: its Persona stays away.
func (c *Client) Observe(ctx context.Context) (*Conn, error) { return c.connect(ctx, true) }

func (c *Client) connect(ctx context.Context, watchOnly bool) (*Conn, error) {
	conn := &Conn{client: c, watchOnly: watchOnly, done: make(chan struct{}), scene: newScene(), feed: newFeed()}
	var first *link
	if err := c.persist(ctx, true, func() (err error) {
		first, err = conn.dial(ctx)
		return err
	}); err != nil {
		return nil, err
	}
	conn.life, conn.end = context.WithCancelCause(context.Background())
	conn.adopt(first)
	go conn.run(first)
	return conn, nil
}

// Close ends the connection. The Persona lingers for a while, as after any drop.
func (c *Conn) Close() error {
	c.confirmRead()
	c.end(ErrClosed)
	<-c.done
	return nil
}

// Process returns the ID of the connected Process.
func (c *Conn) Process() string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.welcome.Process
}

// Persona returns the ID of its Persona; "" in a world that has none.
func (c *Conn) Persona() string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.welcome.Persona
}

// Pose returns where the Persona is, as of the last welcome or accepted [Conn.Step]
// or [Conn.Walk] or, if it is in view, of where someone else has put it.
func (c *Conn) Pose() spatial.Pose {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.pose
}

// Now returns the time by the server's clock, which paths keep to. It is behind
// by the time that a frame takes to arrive.
func (c *Conn) Now() time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	return time.Now().Add(c.ahead)
}

// hearClock takes the time that a frame gives, if it gives one. It needs c.mu.
func (c *Conn) hearClock(seconds float64) {
	if seconds != 0 {
		c.ahead = time.Until(time.UnixMicro(int64(seconds * 1e6)))
	}
}

// Animate sends a frame of the stream that an [actions.Animate] has begun, on an
// Item or, if that is "", on the Persona. It does not wait: a frame is dropped
// while the link is down, and one that is refused gives a [Warned] event.
func (c *Conn) Animate(item string, joints actions.Joints) {
	c.tell(wire.Animation{Type: "animate", Item: item, Joints: joints})
}

// Do performs an action.
func (c *Conn) Do(ctx context.Context, action actions.Action) (*actions.Response, error) {
	return c.Send(ctx, &actions.Request{Action: action})
}

// Send is Do for a request with more than an action. It gives the request a
// PAID if it has none.
func (c *Conn) Send(ctx context.Context, request *actions.Request) (*actions.Response, error) {
	paid, document, err := prepare(request)
	if err != nil {
		return nil, err
	}
	k := &call{frame: document, paid: paid}
	if err := c.await(ctx, k); err != nil {
		return nil, err
	}
	return answered(k.response)
}

// Step moves the Persona to a pose in the world. It is an MM-Move, under the same
// checks, in the compact binary form; its answer comes with the next scene update.
func (c *Conn) Step(ctx context.Context, to spatial.Pose) error { return c.StepItem(ctx, "", to) }

// StepItem is Step for any Item that the Process may move.
func (c *Conn) StepItem(ctx context.Context, item string, to spatial.Pose) error {
	return c.step(ctx, &wire.Step{Item: item}, to)
}

// Walk is a Step that goes straight to the x and y of a pose, and follows the
// ground: up steps and slopes, and down any drop. [Conn.Pose] then has the height.
func (c *Conn) Walk(ctx context.Context, to spatial.Pose) error {
	return c.step(ctx, &wire.Step{Walk: true}, to)
}

func (c *Conn) step(ctx context.Context, step *wire.Step, to spatial.Pose) error {
	step.Position, step.Orientation = wire.Numbers(to)
	return c.await(ctx, &call{step: step})
}

// Watch adds to the scene what is near an Item that the Process may move, or
// inside a Location that it may enter.
func (c *Conn) Watch(ctx context.Context, target actions.Watch) error {
	target = normal(target)
	if (target.Item == "") == (target.Location == "") {
		return wire.Faulty("a watch names one item or one location")
	}
	return c.await(ctx, &call{frame: wire.JSON(wire.Command{Type: "watch", Watch: target}), watch: target})
}

// Unwatch undoes a Watch.
func (c *Conn) Unwatch(target actions.Watch) {
	target = normal(target)
	c.mu.Lock()
	c.watches = slices.DeleteFunc(c.watches, func(w actions.Watch) bool { return w == target || target == actions.Watch{} })
	c.mu.Unlock()
	c.tell(wire.Command{Type: "unwatch", Watch: target})
}

func normal(w actions.Watch) actions.Watch {
	return actions.Watch{Item: actions.NormalID(w.Item), Location: actions.NormalID(w.Location)}
}

// tell sends a frame that needs no answer, if the link is up.
func (c *Conn) tell(command any) {
	c.mu.Lock()
	ws := c.ws
	c.mu.Unlock()
	if ws != nil {
		_ = ws.Write(context.Background(), websocket.MessageText, wire.JSON(command)) // the reader sees a failure
	}
}

// await sends k, and waits for its answer.
func (c *Conn) await(ctx context.Context, k *call) error {
	c.mu.Lock()
	limit := c.welcome.DocumentSize
	c.mu.Unlock()
	if size := int64(len(k.frame)); size > limit {
		return wire.Faulty(fmt.Sprintf("the document is %d bytes, and the server takes %d; upload large Data first", size, limit))
	}
	k.done = make(chan struct{})
	c.enqueue(k, true)
	select {
	case <-k.done:
		return k.err
	case <-c.life.Done():
		return context.Cause(c.life)
	case <-ctx.Done():
		c.mu.Lock()
		defer c.mu.Unlock()
		c.calls = slices.DeleteFunc(c.calls, func(o *call) bool { return o == k })
		return ctx.Err()
	}
}

// enqueue puts k last among the calls, and sends it if the link is up. One that
// is not new is sent only if it is still wanted.
func (c *Conn) enqueue(k *call, isNew bool) {
	c.sending.Lock()
	defer c.sending.Unlock()
	c.mu.Lock()
	i := slices.Index(c.calls, k)
	if !isNew && i < 0 {
		c.mu.Unlock()
		return
	} else if i >= 0 {
		c.calls = slices.Delete(c.calls, i, i+1)
	}
	c.calls = append(c.calls, k)
	ws := c.ws
	kind, frame := c.frameOf(k)
	c.mu.Unlock()
	if ws != nil {
		_ = ws.Write(context.Background(), kind, frame) // the reader sees a failure
	}
}

// frameOf numbers a step anew each time it is sent. It needs c.mu.
func (c *Conn) frameOf(k *call) (websocket.MessageType, []byte) {
	if k.step == nil {
		return websocket.MessageText, k.frame
	}
	c.seq++
	k.step.Seq, k.again = c.seq, false
	return websocket.MessageBinary, k.step.Append(nil)
}

// finish answers the calls that match. It needs c.mu.
func (c *Conn) finish(match func(*call) bool, response *actions.Response, err error) (found bool) {
	c.calls = slices.DeleteFunc(c.calls, func(k *call) bool {
		if !match(k) {
			return false
		}
		k.response, k.err, found = response, err, true
		close(k.done)
		return true
	})
	return found
}
