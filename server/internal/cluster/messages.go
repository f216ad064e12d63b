package cluster

import (
	"encoding/binary"
	"errors"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/cluster/codec"
	"github.com/minstance/minstance/server/internal/store"
	"github.com/minstance/minstance/spatial"
)

// protocol rises when messages change in a way that their types do not show.
const protocol = 1

var errOtherRelease = errors.New("the authority runs a release of minstance that this one cannot talk to; stop the nodes of one release before starting the other's")

// batch is what an edge sends: some calls, which are answered together.
type batch struct {
	Node string
	// Epoch is that of the only authority that may apply it.
	Epoch uint64
	// Number counts the node's batches. It waits for none before Oldest.
	Number, Oldest uint64
	// Lost is set by an edge that needs a snapshot later than this entry.
	Lost *store.Position
	// Calls has, for each, its Process and then the call. Those of one Process are together.
	Calls string
}

// entry is what the authority sends to all: what has happened since its last.
type entry struct {
	// Follows is set in an authority's first entry. It is the last of the one before.
	Follows store.Position
	// Snapshot is the number of parts of one that shows the world after this entry.
	Snapshot int
	Digest   Digest // with a Snapshot
	Events   string
	Answers  []answer
	// Joined are sessions that replace all earlier ones of their Processes.
	Joined []seat
}

// answer has, for each call of a batch, how many more of the entry's events come
// before its reply, and its result.
type answer struct {
	Node    string
	Number  uint64
	Results string
}

// Beside the kinds of authority.Request, a call is a step or one of these.
type (
	// arrival is a Join. Its ticket names the session even if no reply ever comes.
	arrival struct {
		Ticket uint64
		Join   *authority.Join
	}
	departure struct{ Ticket uint64 }
	// roster is all the sessions of a node, and its sign of life.
	roster struct {
		Seats  map[uint64]seat // by ticket
		Digest Digest
	}
)

// A result is nil, the Request filled in, an Act's Outcome, or one of these.
type (
	stepResult struct {
		Refusal *actions.Refusal
		Reached *spatial.Pose // see authority.Correction
		Weight  int
	}
	failure struct{}
	// putOff says that a call was not applied, since its Process must rest first.
	putOff struct{ Rest time.Duration }
)

func kinds() ([]any, map[string]any) {
	ofActions, constants := actions.Kinds()
	own := []any{&batch{}, &entry{}, &arrival{}, &departure{}, &roster{}, &actions.Outcome{}, &stepResult{}, &failure{}, &putOff{}, &errand{}, &unfinished{}}
	return slices.Concat(ofActions, authority.Kinds(), own), constants
}

type messageCodec struct {
	*codec.Codec
	mark string // starts each message
}

var newCodec = sync.OnceValues(func() (messageCodec, error) {
	all, constants := kinds()
	c, err := codec.New(all, constants, actions.PrivateFields)
	if err != nil {
		return messageCodec{}, err
	}
	return messageCodec{c, string(binary.BigEndian.AppendUint64(nil, c.Shape()+protocol))}, nil
})

func (c messageCodec) seal(buf []byte, batchOrEntry any) []byte {
	buf, _ = c.Append(append(buf, c.mark...), batchOrEntry) // they hold nothing that can fail
	return buf
}

func unseal[T batch | entry](c messageCodec, message string) (*T, error) {
	body, ours := strings.CutPrefix(message, c.mark)
	if !ours {
		return nil, errOtherRelease
	}
	if v, ok := c.Read(codec.NewReader(body)).(*T); ok && v != nil {
		return v, nil
	}
	return nil, codec.ErrMalformed
}

// Nearly all that travels is steps and the moves that they make. So these two
// are packed by hand, behind the byte that would otherwise mean nil.
const packed = 0

func appendStep(buf []byte, r *actions.Request) []byte {
	move := r.Action.(*actions.Move)
	buf = codec.AppendText(append(buf, packed), move.Item)
	buf = codec.AppendCount(buf, 0, move.Walk)
	return appendPose(buf, move.To)
}

// readStep shares the message's memory, which the World does not keep.
func readStep(r *codec.Reader, process string, request *actions.Request, move *actions.Move) {
	*request = actions.Request{Process: process, Action: move}
	*move = actions.Move{Item: r.Text(), Walk: r.Uint() != 0, To: readPose(r)}
}

// appendPose leaves out the numbers that are zero: three, for one who walks on the ground.
func appendPose(buf []byte, pose spatial.Pose) []byte {
	w, x, y, z := pose.Orientation.Quaternion()
	mask := len(buf)
	buf = append(buf, 0)
	for i, f := range [...]float64{pose.Position.X, pose.Position.Y, pose.Position.Z, w, x, y, z} {
		if f != 0 {
			buf[mask] |= 1 << i
			buf = codec.AppendFloat(buf, f)
		}
	}
	return buf
}

func readPose(r *codec.Reader) spatial.Pose {
	var f [7]float64
	for i, mask := 0, r.Uint(); i < len(f); i++ {
		if mask&(1<<i) != 0 {
			f[i] = r.Float()
		}
	}
	orientation, _ := spatial.Quaternion(f[3], f[4], f[5], f[6])
	return spatial.Pose{Position: spatial.Vec{X: f[0], Y: f[1], Z: f[2]}, Orientation: orientation}
}

// eventList is events as they are written.
type eventList struct {
	buf   []byte
	count int
	last  *actions.ItemMoved // the next is most likely in the same place
}

func (l *eventList) reset() { *l = eventList{buf: l.buf[:0]} }

func (l *eventList) add(c messageCodec, event actions.Event) (err error) {
	e, moved := event.(*actions.ItemMoved)
	if !moved {
		l.buf, err = c.Append(l.buf, event)
		if err == nil {
			l.count++
		}
		return err
	}
	l.buf = appendPose(codec.AppendText(append(l.buf, packed), e.ID), e.Pose)
	elsewhere := l.last == nil || l.last.Location != e.Location || !slices.Equal(l.last.Zones, e.Zones)
	l.buf = codec.AppendCount(l.buf, len(e.Zones), elsewhere)
	if elsewhere {
		for _, zone := range e.Zones {
			l.buf = codec.AppendText(l.buf, zone)
		}
		l.buf = codec.AppendText(l.buf, e.Location)
	}
	l.count, l.last = l.count+1, e
	return nil
}

// readEvents appends the events of a list.
func (c messageCodec) readEvents(events []actions.Event, list string) ([]actions.Event, error) {
	const typicalMove = 48 // bytes
	var moves []actions.ItemMoved
	var location string
	var zones []string
	r := codec.NewReader(list)
	for r.More() {
		if v := c.Read(r); v != nil {
			event, ok := v.(actions.Event)
			events = append(events, event)
			if !ok {
				r.Fail(codec.ErrMalformed)
			}
			continue
		}
		if len(moves) == 0 {
			moves = make([]actions.ItemMoved, min(256, 1+len(list)/typicalMove))
		}
		id, pose := r.Text(), readPose(r)
		// A Scene keeps these, and would keep the whole message with them.
		if n, elsewhere := r.Count(); elsewhere {
			for zones = nil; len(zones) < n; {
				zones = append(zones, strings.Clone(r.Text()))
			}
			location = strings.Clone(r.Text())
		}
		moves[0] = actions.ItemMoved{ID: id, Pose: pose, Location: location, Zones: zones}
		events, moves = append(events, &moves[0]), moves[1:]
	}
	return events, r.Err()
}
