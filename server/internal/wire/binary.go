package wire

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"
	"unicode/utf8"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/spatial"
)

// Subprotocol is what a client offers to get the binary frames.
const Subprotocol = "mmm.binary"

const (
	stepTag   = 1
	updateTag = 2
	walkTag   = 3

	// StepSize is the length of a step of the sender's own Persona.
	StepSize = 1 + 4 + 6*8

	// GroundReach is how far, in centimetres, an Item may stray from an anchor and
	// still be sent as a ground move. Any two such places are then less than half
	// the range of 16 bits apart, so a client can tell which is meant.
	GroundReach = 16_000
)

var le = binary.LittleEndian

// Step is an MM-Move to a pose in world coordinates.
type Step struct {
	Seq                   uint32
	Position, Orientation [3]float64
	// Item is empty for the sender's Persona.
	Item string
	// Walk follows the ground. The z of Position is then only what the sender expects.
	Walk bool
}

// Append appends s as a frame's payload.
func (s *Step) Append(buf []byte) []byte {
	tag := byte(stepTag)
	if s.Walk {
		tag = walkTag
	}
	buf = le.AppendUint32(append(buf, tag), s.Seq)
	buf = appendFloats(appendFloats(buf, s.Position), s.Orientation)
	return append(buf, s.Item...)
}

// ReadStep is the inverse of Append. The numbers may be anything, NaN included.
func ReadStep(payload []byte) (s Step, err error) {
	if len(payload) < StepSize || payload[0] != stepTag && payload[0] != walkTag || !utf8.Valid(payload[StepSize:]) {
		return s, errors.New("a binary frame must be a step: the byte 1, or 3 for a Walk, a sequence number, six float64s, and perhaps an ID")
	}
	r := reader{rest: payload[1:]}
	return Step{r.uint32(), r.floats(), r.floats(), string(r.rest), payload[0] == walkTag}, nil
}

// codes are the refusals of a step by their number. Number 0 is "try again".
var codes = []actions.Code{"", actions.FaultyPA, actions.IncID, actions.MLocOOR, actions.InsRights, actions.Clash, actions.InsValue, walked}

// walked is no refusal. It marks the record of a Walk that ended at another height than it gave.
const walked actions.Code = "Ack"

const (
	hasReached = 1 << iota
	hasNormal
	hasMissing
)

// AppendRefusal appends the record of a refused step. An empty Code means "try again".
// withMissing is only for a client that has asked for it: any other could not read on.
func AppendRefusal(buf []byte, seq uint32, r *actions.Refusal, withMissing bool) []byte {
	buf = append(le.AppendUint32(buf, seq), byte(slices.Index(codes, r.Code)), 0)
	flags := len(buf) - 1
	if r.Reached != nil {
		position, orientation := Numbers(*r.Reached)
		buf = appendFloats(appendFloats(buf, position), orientation)
		buf[flags] |= hasReached
	}
	if n := r.Normal; n != nil {
		buf = appendFloats(buf, [3]float64{n.X, n.Y, n.Z})
		buf[flags] |= hasNormal
	}
	buf = AppendText(AppendText(buf, r.With), r.Reason)
	if m := r.Missing; m != nil && withMissing {
		buf[flags] |= hasMissing
		for _, text := range [...]string{m.Action, m.Item, m.Location, string(r.Kind)} {
			buf = AppendText(buf, text)
		}
	}
	return buf
}

// AppendWalked appends, among the refusals, the record of where an accepted Walk has ended.
func AppendWalked(buf []byte, seq uint32, reached *spatial.Pose) []byte {
	return AppendRefusal(buf, seq, &actions.Refusal{Code: walked, Reached: reached}, false)
}

// AppendText appends a length and that many bytes.
func AppendText[T string | []byte](buf []byte, text T) []byte {
	return append(binary.AppendUvarint(buf, uint64(len(text))), text...)
}

func appendFloats(buf []byte, a [3]float64) []byte {
	for _, f := range a {
		buf = le.AppendUint64(buf, math.Float64bits(f))
	}
	return buf
}

// Centimetres returns a position as updates give it.
func Centimetres(p spatial.Vec) [3]int32 {
	return [3]int32{int32(math.Round(p.X * 100)), int32(math.Round(p.Y * 100)), int32(math.Round(p.Z * 100))}
}

// AppendFullMove appends the record of any move.
func AppendFullMove(buf []byte, handle uint32, p spatial.Pose) []byte {
	buf = binary.AppendUvarint(buf, uint64(handle))
	for _, cm := range Centimetres(p.Position) {
		buf = le.AppendUint32(buf, uint32(cm))
	}
	w, x, y, z := p.Orientation.Quaternion()
	for _, f := range [4]float64{w, x, y, z} {
		buf = le.AppendUint16(buf, uint16(int16(math.Round(f*math.MaxInt16))))
	}
	return buf
}

// AppendGroundMove appends the record of a move that stays upright, at the same
// height and within GroundReach.
func AppendGroundMove(buf []byte, handle uint32, cm [3]int32, yaw float64) []byte {
	buf = le.AppendUint16(le.AppendUint16(binary.AppendUvarint(buf, uint64(handle)), uint16(cm[0])), uint16(cm[1]))
	return le.AppendUint16(buf, uint16(int32(math.Round(yaw*(65536.0/360)))))
}

// Section is some records of one kind.
type Section struct {
	Count int
	Bytes []byte
}

// Add counts one more record, and takes Bytes with it appended.
func (s *Section) Add(appended []byte) { s.Count, s.Bytes = s.Count+1, appended }

// Reset empties s and keeps its memory.
func (s *Section) Reset() { s.Count, s.Bytes = 0, s.Bytes[:0] }

// AppendUpdate appends an update's payload. Every step up to answered has its
// answer, which is Ack unless a refusal has said otherwise.
func AppendUpdate(buf []byte, answered uint32, refusals, leaves, enters, fullMoves, groundMoves *Section) []byte {
	buf = le.AppendUint32(append(buf, updateTag), answered)
	for _, s := range [...]*Section{refusals, leaves, enters, fullMoves} {
		buf = append(binary.AppendUvarint(buf, uint64(s.Count)), s.Bytes...)
	}
	return append(buf, groundMoves.Bytes...)
}

// Update is told the records of an update, in their order. A nil function skips
// its kind. The bytes that Entered gets are valid only during the call.
type Update struct {
	Refused func(seq uint32, r *actions.Refusal)
	// Walked is told of an accepted Walk that ended at another height than it gave.
	Walked  func(seq uint32, reached spatial.Pose)
	Left    func(handle uint32)
	Entered func(handle uint32, item []byte)
	// Moved is given a function that makes the new pose from the last one.
	Moved func(handle uint32, next func(last spatial.Pose) spatial.Pose)
}

var errUpdate = errors.New("the update is cut short or malformed")

// Read reads an update's payload, and returns the last step that it answers.
func (u *Update) Read(payload []byte) (answered uint32, err error) {
	r := reader{rest: payload}
	if r.take(1)[0] != updateTag {
		return 0, errUpdate
	}
	answered = r.uint32()
	for n := r.uvarint(); n > 0 && !r.short; n-- {
		seq, refusal := r.uint32(), r.refusal()
		switch {
		case r.short:
		case refusal.Code != walked && u.Refused != nil:
			u.Refused(seq, refusal)
		case refusal.Code == walked && refusal.Reached != nil && u.Walked != nil:
			u.Walked(seq, *refusal.Reached)
		}
	}
	for n := r.uvarint(); n > 0 && !r.short; n-- {
		handle := r.uvarint()
		if u.Left != nil && !r.short {
			u.Left(handle)
		}
	}
	for n := r.uvarint(); n > 0 && !r.short; n-- {
		handle, item := r.uvarint(), r.text()
		if u.Entered != nil && !r.short {
			u.Entered(handle, item)
		}
	}
	if u.Moved != nil {
		u.readMoves(&r)
	}
	if r.short {
		return 0, errUpdate
	}
	return answered, nil
}

func (u *Update) readMoves(r *reader) {
	for n := r.uvarint(); n > 0 && !r.short; n-- {
		handle, b := r.uvarint(), r.take(20)
		metres := func(i int) float64 { return float64(int32(le.Uint32(b[4*i:]))) / 100 }
		part := func(i int) float64 { return float64(int16(le.Uint16(b[12+2*i:]))) }
		orientation, _ := spatial.Quaternion(part(0), part(1), part(2), part(3))
		if !r.short {
			u.Moved(handle, func(spatial.Pose) spatial.Pose {
				return spatial.Pose{Position: spatial.Vec{X: metres(0), Y: metres(1), Z: metres(2)}, Orientation: orientation}
			})
		}
	}
	for len(r.rest) > 0 {
		handle, b := r.uvarint(), r.take(6)
		if !r.short {
			u.Moved(handle, func(last spatial.Pose) spatial.Pose {
				cm := Centimetres(last.Position)
				nearest := func(i int) float64 { return float64(cm[i]+int32(int16(le.Uint16(b[2*i:])-uint16(cm[i])))) / 100 }
				return Pose([3]float64{nearest(0), nearest(1), last.Position.Z}, [3]float64{float64(le.Uint16(b[4:])) * (360.0 / 65536)})
			})
		}
	}
}

// reader gives zeros once it has run short.
type reader struct {
	rest  []byte
	short bool
}

var zeros [24]byte

func (r *reader) take(n int) (b []byte) {
	if n > len(r.rest) {
		r.rest, r.short = nil, true
		return zeros[:]
	}
	b, r.rest = r.rest[:n], r.rest[n:]
	return b
}

func (r *reader) uint32() uint32 { return le.Uint32(r.take(4)) }
func (r *reader) text() []byte   { return r.take(int(r.uvarint())) }

func (r *reader) uvarint() uint32 {
	v, n := binary.Uvarint(r.rest)
	if n <= 0 || v > math.MaxInt32 {
		r.rest, r.short = nil, true
		return 0
	}
	r.rest = r.rest[n:]
	return uint32(v)
}

func (r *reader) floats() (a [3]float64) {
	b := r.take(24)
	for i := range a {
		a[i] = math.Float64frombits(le.Uint64(b[8*i:]))
	}
	return a
}

func (r *reader) refusal() *actions.Refusal {
	head, refusal := r.take(2), &actions.Refusal{Code: actions.FaultyPA}
	if int(head[0]) < len(codes) {
		refusal.Code = codes[head[0]]
	}
	if head[1]&hasReached != 0 {
		refusal.Reached = new(Pose(r.floats(), r.floats()))
	}
	if head[1]&hasNormal != 0 {
		n := r.floats()
		refusal.Normal = &spatial.Vec{X: n[0], Y: n[1], Z: n[2]}
	}
	refusal.With, refusal.Reason = string(r.text()), string(r.text())
	if head[1]&hasMissing != 0 {
		refusal.Missing = &actions.Right{Verb: actions.May, Action: string(r.text()), Item: string(r.text()), Location: string(r.text())}
		refusal.Kind = actions.RefusalKind(r.text())
	}
	return refusal
}
