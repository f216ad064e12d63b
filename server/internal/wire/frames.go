// Package wire is what travels over the WebSocket beside PA documents: the JSON
// frames, and those of the binary subprotocol. docs/protocol.md and
// docs/binary.md describe them.
package wire

import (
	"encoding/binary"
	"encoding/json"
	"math"
	"strconv"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/spatial"
)

// Close codes of our own. A client reconnects after any other.
const (
	// CloseReplaced means that the same Process has said hello on another socket.
	CloseReplaced = 4001
	// CloseUnauthorized means that the first frame was no hello with a known token.
	CloseUnauthorized = 4003
	// CloseKicked means that the operator has sent the Process away. Only its user may bring it back.
	CloseKicked = 4004
	// CloseSilent means that nothing was heard for too long. Reconnect.
	CloseSilent = 4100
	// CloseExpired means that the socket's JWT has expired. Reconnect with a fresh one.
	CloseExpired = 4101
)

// Final reports whether reconnecting after a close code would be of no use.
func Final(code int) bool { return code >= 4000 && code < 4100 }

// Command is any frame with a type that a client sends.
type Command struct {
	Type string `json:"type"`
	// hello; Token also in a renew
	Token   string `json:"token,omitempty"`
	Persona *bool  `json:"persona,omitempty"`
	// Missing asks for the missing Right in the refusal of a binary step.
	Missing bool `json:"missing,omitempty"`
	// watch, unwatch
	actions.Watch
	// confirm, consent
	ID        string   `json:"id,omitempty"`
	IDs       []string `json:"ids,omitempty"`
	Accept    *bool    `json:"accept,omitempty"`
	Revocable *bool    `json:"revocable,omitempty"`
}

// Welcome answers a hello.
type Welcome struct {
	Type    string `json:"type"`
	World   string `json:"world"`
	Process string `json:"process"`
	Persona string `json:"persona,omitempty"`
	// Position and Orientation are the Persona's, if it is in the scene.
	Position    *[3]float64  `json:"position,omitempty"`
	Orientation *[3]float64  `json:"orientation,omitempty"`
	ViewRange   float64      `json:"viewRange"`
	MaxSpeed    float64      `json:"maxSpeed,omitempty"`
	Walk        actions.Gait `json:"walk"`
	// SpeechRange is how far a voice carries, and Voices how many a listener gets at once.
	SpeechRange float64 `json:"speechRange"`
	Voices      int     `json:"voices"`
	// DocumentSize is the largest frame that the server takes, in bytes.
	DocumentSize int64 `json:"documentSize"`
	// PingTime is the seconds between pings, by which a client can tell a dead link.
	PingTime float64 `json:"pingTime"`
	// Time is the server's clock, in seconds of Unix time.
	Time float64 `json:"time"`
}

// Edited says that the world's Locations or settings have changed. Its numbers replace a Welcome's.
type Edited struct {
	Type        string       `json:"type"`
	ViewRange   float64      `json:"viewRange"`
	MaxSpeed    float64      `json:"maxSpeed,omitempty"`
	Walk        actions.Gait `json:"walk"`
	SpeechRange float64      `json:"speechRange"`
	Voices      int          `json:"voices"`
}

// Notice is any small frame from the server: watching, retry, progress,
// withdrawn, reported, skipped, expiring, renewed or pong.
type Notice struct {
	Type string `json:"type"`
	actions.Watch
	ID   string `json:"id,omitempty"`
	PAID string `json:"paid,omitempty"`
	// After is how many seconds to wait before trying again.
	After    float64 `json:"after,omitempty"`
	Fraction float64 `json:"fraction,omitempty"`
	Reason   string  `json:"reason,omitempty"`
	// Status is how a reported command has ended.
	Status actions.CommandStatus `json:"status,omitempty"`
	// Time, in a pong, is as in a Welcome.
	Time float64 `json:"time,omitempty"`
	// Expires is when the socket's JWT does. A client reads every frame as a Notice
	// first, so this must have the type that it has in a Message.
	Expires time.Time `json:"expires,omitzero"`
}

// Removed comes just before the close of a socket whose Process is kicked, banned or deleted.
type Removed struct {
	Type string `json:"type"`
	actions.Removed
}

// Wallet is sent to a socket that follows its account.
type Wallet struct {
	Type string `json:"type"`
	actions.Wallet
}

// Rights is sent to a socket that follows its account.
type Rights struct {
	Type   string            `json:"type"`
	Rights []actions.Holding `json:"rights"`
	// More means that the list is cut short.
	More bool `json:"more,omitempty"`
}

// Seconds returns a time as frames give it.
func Seconds(t time.Time) float64 { return float64(t.UnixMicro()) / 1e6 }

// Animation is a frame of joints, either way.
type Animation struct {
	Type string `json:"type"`
	// Item, from a client, may be left out for its Persona.
	Item   string         `json:"item,omitempty"`
	Joints actions.Joints `json:"joints"`
}

// Scene is a scene frame, as a client reads it.
type Scene struct {
	Enter  []*actions.Item `json:"enter"`
	Change []*actions.Item `json:"change"`
	Move   []struct {
		ID                    string
		Position, Orientation [3]float64
	} `json:"move"`
	Leave []string `json:"leave"`
}

// Error returns the frame, or the HTTP body, for a fault that no PA Response
// can answer. about, if it is not zero, says which frame was at fault.
func Error(r *actions.Refusal, about Notice) []byte {
	about.Type = "error"
	return Merge(JSON(about), JSON(r))
}

// Faulty returns a FaultyPA.
func Faulty(reason string) *actions.Refusal {
	return &actions.Refusal{Code: actions.FaultyPA, Reason: reason}
}

// JSON encodes a value that is known to have an encoding.
func JSON(v any) []byte {
	text, err := json.Marshal(v)
	if err != nil {
		panic(err)
	}
	return text
}

// Merge joins the members of two JSON objects that are not empty.
func Merge(a, b []byte) []byte { return append(append(a[:len(a)-1], ','), b[1:]...) }

// Pose is the inverse of Numbers.
func Pose(position, orientation [3]float64) spatial.Pose {
	return spatial.Pose{
		Position:    spatial.Vec{X: position[0], Y: position[1], Z: position[2]},
		Orientation: spatial.Euler(orientation[0], orientation[1], orientation[2]),
	}
}

// Numbers returns a pose as x, y, z and yaw, pitch, roll.
func Numbers(p spatial.Pose) (position, orientation [3]float64) {
	yaw, pitch, roll := p.Orientation.Euler()
	return [3]float64{p.Position.X, p.Position.Y, p.Position.Z}, [3]float64{yaw, pitch, roll}
}

// AppendPose appends the position and orientation members of a scene entry, to
// six decimals.
func AppendPose(buf []byte, p spatial.Pose) []byte {
	position, orientation := Numbers(p)
	return appendTriple(append(appendTriple(append(buf, `"position":`...), position), `,"orientation":`...), orientation)
}

func appendTriple(buf []byte, a [3]float64) []byte {
	for i, f := range a {
		buf = strconv.AppendFloat(append(buf, "[,,"[i]), math.Round(f*1e6)/1e6+0, 'f', -1, 64)
	}
	return append(buf, ']')
}

// WebSocket opcodes.
const (
	Text   = 1
	Binary = 2
	Close  = 8
	Ping   = 9
	Pong   = 10
)

// SplitStep takes a step off the front of a client's bytes, and unmasks it into
// scratch. It returns nil for anything but one whole, short, final binary frame.
func SplitStep(data []byte, scratch *[125]byte) (payload, rest []byte) {
	const header, finalBinary, masked = 6, 0x80 | Binary, 0x80
	if len(data) < header || data[0] != finalBinary || data[1] < masked|StepSize || data[1] > masked|125 || len(data) < header+int(data[1]^masked) {
		return nil, data
	}
	payload = scratch[:data[1]^masked]
	for i := range payload {
		payload[i] = data[header+i] ^ data[2+i&3]
	}
	return payload, data[header+len(payload):]
}

// AppendFrame appends payload as one unmasked WebSocket frame. Framing it here
// lets all that a client is due go out in one write.
func AppendFrame(buf []byte, opcode byte, payload []byte) []byte {
	const final = 0x80
	switch n := len(payload); {
	case n < 126:
		buf = append(buf, final|opcode, byte(n))
	case n <= math.MaxUint16:
		buf = binary.BigEndian.AppendUint16(append(buf, final|opcode, 126), uint16(n))
	default:
		buf = binary.BigEndian.AppendUint64(append(buf, final|opcode, 127), uint64(n))
	}
	return append(buf, payload...)
}
