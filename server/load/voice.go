package load

import (
	"encoding/binary"
	"math"
	"time"

	"github.com/minstance/minstance/server/internal/wire"
)

const (
	speakEvery = 20 * time.Millisecond
	// packetSize is that of Opus at 24 kbit/s, as the page sends it.
	packetSize = 60
)

// speakers returns how many avatars speak. They are the first, and so stand at random places.
func (o Options) speakers() int { return int(math.Ceil(o.Speaking * float64(o.Avatars))) }

// sendVoice spreads the speakers' packets evenly over each 20 ms. The server does not
// decode a packet, so each holds the time at which it was sent, and no sound.
func (c *crowd) sendVoice() {
	speakers := c.speakers()
	due := int(int64(c.now) * int64(speakers) / int64(speakEvery))
	for c.voiceTurn = max(c.voiceTurn, due-speakers); c.voiceTurn < due; c.voiceTurn++ {
		a := c.avatars[c.voiceTurn%speakers]
		if a == nil {
			continue
		}
		var packet [packetSize]byte
		now := time.Since(c.epoch)
		binary.LittleEndian.PutUint64(packet[:], uint64(now))
		c.step = wire.Speak{Time: uint32(now.Milliseconds()), Opus: packet[:]}.Append(c.step[:0])
		c.send(a, wire.Binary, c.step)
	}
}

func (c *crowd) readVoice(payload []byte, read time.Duration) {
	voice, err := wire.ReadVoice(payload)
	switch {
	case err != nil:
		c.tally.fail("malformed frame")
	case !c.measuring() || len(voice.Opus) != packetSize:
	default:
		sent := time.Duration(binary.LittleEndian.Uint64(voice.Opus))
		if sent >= 0 && sent <= read { // or it is from someone who is not of this crowd
			c.tally.voices.add(read - sent)
		}
	}
}
