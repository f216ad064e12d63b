package client

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/coder/websocket"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/sleep"
	"github.com/minstance/minstance/server/internal/wire"
)

const (
	dialTime = 15 * time.Second
	// A link is dead once this many of the server's pings have not come.
	missedPings = 3
)

// link is one of a Conn's successive sockets.
type link struct {
	ws      *websocket.Conn
	welcome wire.Welcome
	silence *time.Timer
}

func (l *link) heard() {
	if l.silence != nil {
		l.silence.Reset(time.Duration(missedPings * l.welcome.PingTime * float64(time.Second)))
	}
}

// backoff is random, so that a server that comes back is not met by everyone at once.
func backoff(failures int) time.Duration {
	ceiling := min(3*time.Second, 200*time.Millisecond<<min(failures, 4))
	return ceiling/4 + rand.N(ceiling*3/4)
}

func (c *Conn) dial(ctx context.Context) (*link, error) {
	ctx, cancel := context.WithTimeout(ctx, dialTime)
	defer cancel()
	token, err := c.client.freshToken(ctx)
	if err != nil {
		return nil, err
	}
	l, address := &link{}, c.client.endpoint("/ws")
	ws, response, err := websocket.Dial(ctx, address, &websocket.DialOptions{ //nolint:bodyclose // Dial does
		HTTPClient: c.client.HTTP, Subprotocols: []string{wire.Subprotocol},
		OnPingReceived: func(context.Context, []byte) bool { l.heard(); return true },
	})
	if response != nil && (response.StatusCode == http.StatusTooManyRequests || response.StatusCode > http.StatusNotImplemented) {
		return nil, &tryAgain{Notice: wire.Notice{After: 1, Reason: response.Status}}
	} else if err != nil {
		return nil, err
	}
	ws.SetReadLimit(maxAnswer)
	hello := wire.Command{Type: "hello", Token: token, Persona: new(!c.watchOnly), Missing: true}
	err = ws.Write(ctx, websocket.MessageText, wire.JSON(hello))
	var frame []byte
	if err == nil {
		_, frame, err = ws.Read(ctx)
	}
	if err != nil {
		err = &url.Error{Op: "hello", URL: address, Err: err}
	} else if err = readWelcome(frame, &l.welcome); err == nil {
		c.client.reached.Store(true)
		l.ws = ws
		return l, nil
	}
	_ = ws.CloseNow()
	return nil, err
}

func readWelcome(frame []byte, welcome *wire.Welcome) error {
	_ = json.Unmarshal(frame, welcome) // any other frame has no such type
	switch welcome.Type {
	case "welcome":
		return nil
	case "retry":
		again := &tryAgain{}
		_ = json.Unmarshal(frame, &again.Notice)
		return again
	case "error":
		refusal := &actions.Refusal{}
		_ = json.Unmarshal(frame, refusal)
		return refusal
	}
	return errors.New("the server did not answer the hello")
}

// run reads from one link after another, until the Conn ends.
func (c *Conn) run(l *link) {
	defer close(c.done)
	for l != nil {
		err := c.read(l)
		c.mu.Lock()
		c.ws = nil
		c.scene.clear()
		c.mu.Unlock()
		if code := int(websocket.CloseStatus(err)); code == wire.CloseReplaced {
			c.end(ErrReplaced)
		} else if wire.Final(code) {
			c.end(c.explain(err))
		}
		if c.life.Err() != nil {
			return
		}
		c.announce(Event{Kind: Dropped, Err: err})
		l = c.redial()
		if l != nil {
			go c.resume(l) // beside the reader, or a full socket would stop both
		}
	}
}

func (c *Conn) redial() *link {
	for failures, extra := 0, time.Duration(0); sleep.For(c.life, extra+backoff(failures)); failures++ {
		l, err := c.dial(c.life)
		if err == nil {
			c.sending.Lock() // until resume is done
			c.adopt(l)
			c.announce(Event{Kind: Reconnected})
			return l
		}
		if refusal, refused := errors.AsType[*actions.Refusal](err); refused {
			c.end(fmt.Errorf("reconnecting: %w", refusal))
		}
		if again, told := errors.AsType[*tryAgain](err); told {
			extra = again.wait()
		}
	}
	return nil
}

func (c *Conn) adopt(l *link) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.hearClock(l.welcome.Time)
	c.ws, c.welcome = l.ws, l.welcome
	if l.welcome.Position != nil && l.welcome.Orientation != nil {
		c.pose = wire.Pose(*l.welcome.Position, *l.welcome.Orientation)
	}
}

// resume restores the watches, and sends again what was not answered.
func (c *Conn) resume(l *link) {
	defer c.sending.Unlock()
	c.mu.Lock()
	calls := slices.Clone(c.calls)
	for _, watch := range c.watches {
		calls = slices.Insert(calls, 0, &call{frame: wire.JSON(wire.Command{Type: "watch", Watch: watch})})
	}
	if c.follows {
		calls = append(calls, &call{frame: wire.JSON(followCommand)})
	}
	if len(c.ears) > 0 {
		calls = append(calls, &call{frame: wire.JSON(wire.Command{Type: "listen"})})
	}
	kinds, frames := make([]websocket.MessageType, len(calls)), make([][]byte, len(calls))
	for i, k := range calls {
		kinds[i], frames[i] = c.frameOf(k)
	}
	c.mu.Unlock()
	for i, frame := range frames {
		_ = l.ws.Write(context.Background(), kinds[i], frame) // the reader sees a failure
	}
}

// read handles the frames of one link until it fails.
func (c *Conn) read(l *link) error {
	defer l.ws.CloseNow()
	l.silence = time.AfterFunc(time.Hour, func() { _ = l.ws.CloseNow() })
	defer l.silence.Stop()
	defer context.AfterFunc(c.life, func() { _ = l.ws.Close(websocket.StatusNormalClosure, "") })()
	for {
		l.heard()
		kind, frame, err := l.ws.Read(context.Background())
		if err != nil {
			return err
		}
		c.mu.Lock()
		switch {
		case kind != websocket.MessageBinary:
			err = c.handleText(frame)
		case wire.IsVoice(frame):
			err = c.handleVoice(frame)
		default:
			err = c.handleUpdate(frame)
		}
		c.mu.Unlock()
		c.feed.signal()
		if err != nil {
			return fmt.Errorf("the server sent a frame that cannot be read: %w", err)
		}
	}
}
