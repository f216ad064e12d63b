package load

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/client"
	"github.com/minstance/minstance/server/internal/sleep"
	"github.com/minstance/minstance/server/internal/wire"
	"github.com/minstance/minstance/spatial"
)

const (
	joinTime = 30 * time.Second
	// placings is how many random places an avatar tries before it takes the spawn.
	placings = 30
	// Past the first rush, avatars join in groups that share their commits, at a
	// pace: a run should measure walking, and not a storm at the door.
	rush      = 300
	joinEvery = 5 * time.Millisecond
)

// putOff is the server's word to try again later.
type putOff struct {
	error
	after time.Duration
}

// admit registers avatar number i, puts it at a random place and connects it.
func (d *door) admit(ctx context.Context, i int, side float64) (*avatar, error) {
	sleep.For(ctx, time.Until(d.opened.Add(time.Duration(i-i%joiners-rush)*joinEvery)))
	registered, err := d.operator.Do(ctx, &actions.Register{Name: fmt.Sprintf("Walker %d", i+1)})
	if err != nil {
		return nil, err
	} else if registered.Persona == "" {
		return nil, errors.New("this world has no Personas")
	}
	self := &client.Client{URL: d.operator.URL, Token: registered.Token, HTTP: d.operator.HTTP}
	d.once.Do(func() { d.ground, d.err = surveyGround(ctx, self, side) })
	if d.err != nil {
		return nil, d.err
	}
	a := &avatar{index: i, token: registered.Token, ground: d.ground, dice: rand.New(rand.NewPCG(uint64(i), 1))}
	for range placings {
		at := spatial.Pose{Position: d.ground.randomPlace(a.dice)}
		_, err := self.Do(ctx, &actions.Add{Item: registered.Persona, Location: d.ground.ID, At: d.ground.Pose.Relative(at)})
		if refusal, refused := errors.AsType[*actions.Refusal](err); !refused || refusal.Code != actions.Clash {
			break
		}
	}
	for began := time.Now(); ; {
		err := d.connect(ctx, a)
		later, ok := errors.AsType[putOff](err)
		if !ok || time.Since(began)+later.after > joinTime {
			return a, err
		}
		sleep.For(ctx, time.Duration((0.5+a.dice.Float64())*float64(later.after)))
	}
}

// connect opens a's socket. It speaks WebSocket by hand, so that the crowd can
// read thousands of sockets from one goroutine.
func (d *door) connect(ctx context.Context, a *avatar) error {
	conn, err := (&net.Dialer{Timeout: joinTime}).DialContext(ctx, "tcp", d.host)
	if err != nil {
		return err
	}
	defer context.AfterFunc(ctx, func() { _ = conn.SetDeadline(time.Now()) })()
	_ = conn.SetDeadline(time.Now().Add(joinTime))
	if err := a.greet(conn, d.host, d.path); err != nil {
		_ = conn.Close()
		return err
	}
	a.conn = conn
	return conn.SetDeadline(time.Time{})
}

func (a *avatar) greet(conn net.Conn, host, path string) error {
	fmt.Fprintf(conn, "GET %s/ws HTTP/1.1\r\nHost: %s\r\nConnection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\n"+
		"Sec-WebSocket-Key: bWluc3RhbmNlIGxvYWQhIQ==\r\nSec-WebSocket-Protocol: %s\r\n\r\n", path, host, wire.Subprotocol)
	reader := bufio.NewReader(conn)
	response, err := http.ReadResponse(reader, nil)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusSwitchingProtocols {
		text, _ := io.ReadAll(io.LimitReader(response.Body, 512))
		return refusedBy(text)
	}
	if _, err := conn.Write(appendMasked(nil, wire.Text, wire.JSON(wire.Command{Type: "hello", Token: a.token}))); err != nil {
		return err
	}
	var received, payload []byte
	for chunk := make([]byte, 4096); payload == nil; {
		n, err := reader.Read(chunk)
		if err != nil {
			return err
		}
		received = append(received, chunk[:n]...)
		var opcode byte
		for opcode, payload, received = splitFrame(received); opcode == wire.Ping; {
			opcode, payload, received = splitFrame(received)
		}
	}
	var welcome wire.Welcome
	if json.Unmarshal(payload, &welcome) != nil || welcome.Type != "welcome" {
		return refusedBy(payload)
	} else if welcome.Position == nil {
		return errors.New("there is no free place for its Persona")
	}
	a.walks = a.ground.level != nil || welcome.Walk.Bound
	a.start(*welcome.Position, received)
	_, err = conn.Write(appendMasked(nil, wire.Text, wire.JSON(wire.Command{Type: "watch", Watch: actions.Watch{Item: welcome.Persona}})))
	return err
}

func refusedBy(text []byte) error {
	var why struct {
		Type, Reason, DescrMetadata string
		After                       float64
	}
	if json.Unmarshal(text, &why) != nil {
		return fmt.Errorf("the server said %q", text)
	}
	err := errors.New(why.Reason + why.DescrMetadata)
	if why.Type == "retry" {
		return putOff{err, time.Duration(why.After * float64(time.Second))}
	}
	return err
}
