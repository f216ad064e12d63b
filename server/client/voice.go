package client

import (
	"context"
	"slices"
	"time"

	"github.com/coder/websocket"

	"github.com/minstance/minstance/server/internal/wire"
	"github.com/minstance/minstance/spatial"
)

// waitingVoices is how many packets wait for a caller: 200 ms of six speakers.
const waitingVoices = 64

// Voice is one packet of what someone says.
type Voice struct {
	// From is the Process that speaks, and Position where its Persona is.
	From     string
	Position spatial.Vec
	// Stage means that it speaks from a stage, and should not fade with distance.
	Stage bool
	// Time is when the packet was sent, in milliseconds on the speaker's own clock. It wraps.
	Time uint32
	// Opus is the packet as it was sent. The server has not looked at it.
	Opus []byte
}

var clockStart = time.Now()

// Speak sends one Opus packet to those who hear the Persona. Call it at the pace of the
// sound, usually every 20 ms. Nothing says whether anyone heard: a packet is dropped
// while the link is down or the Process is muted, and one that is too large gives a [Warned] event.
func (c *Conn) Speak(opus []byte) {
	speak := wire.Speak{Time: uint32(time.Since(clockStart).Milliseconds()), Opus: opus}
	c.mu.Lock()
	ws := c.ws
	c.mu.Unlock()
	if ws != nil {
		_ = ws.Write(context.Background(), websocket.MessageBinary, speak.Append(nil)) // the reader sees a failure
	}
}

// Listen returns what the Persona hears, across reconnects. The channel is closed when
// ctx or the Conn ends. A caller that reads slowly loses the oldest packets.
func (c *Conn) Listen(ctx context.Context) <-chan Voice {
	ear := make(chan Voice, waitingVoices)
	c.changeEars(func() { c.ears = append(c.ears, ear) })
	go func() {
		select {
		case <-ctx.Done():
		case <-c.life.Done():
		}
		c.changeEars(func() { c.ears = slices.DeleteFunc(c.ears, func(o chan Voice) bool { return o == ear }) })
		close(ear)
	}()
	return ear
}

// changeEars runs change under c.mu, and tells the server whether anyone still listens.
func (c *Conn) changeEars(change func()) {
	c.sending.Lock()
	defer c.sending.Unlock()
	c.mu.Lock()
	change()
	command := wire.Command{Type: "listen"}
	if len(c.ears) == 0 {
		command.Type = "unlisten"
	}
	c.mu.Unlock()
	c.tell(command)
}

// handleVoice needs c.mu.
func (c *Conn) handleVoice(frame []byte) error {
	v, err := wire.ReadVoice(frame)
	if err != nil {
		return err
	}
	for _, ear := range c.ears {
		if len(ear) == cap(ear) {
			select {
			case <-ear:
			default: // the caller has just made room
			}
		}
		ear <- Voice{From: v.From, Position: v.Position, Stage: v.Stage, Time: v.Time, Opus: v.Opus}
	}
	return nil
}
