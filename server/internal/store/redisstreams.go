package store

import (
	"context"
	"errors"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"
)

const (
	// readWait is how long a read waits for an entry.
	readWait = 250 * time.Millisecond
	// maxRequests bounds the requests while no authority trims them.
	maxRequests = 10_000
	// snapshotLife is how long a snapshot stays after its last part is written.
	snapshotLife = 30 * time.Second
)

// Position is the ID of an entry of a stream. Among the events, it is the epoch of
// the Lease that wrote it and a count from 1, so that a gap shows.
type Position struct{ Epoch, Number uint64 }

func (p Position) String() string {
	return strconv.FormatUint(p.Epoch, 10) + "-" + strconv.FormatUint(p.Number, 10)
}

// Before reports whether p comes earlier in its stream.
func (p Position) Before(q Position) bool {
	return p.Epoch < q.Epoch || p.Epoch == q.Epoch && p.Number < q.Number
}

func positionOf(id string) (p Position) {
	epoch, number, _ := strings.Cut(id, "-")
	p.Epoch, _ = strconv.ParseUint(epoch, 10, 64)
	p.Number, _ = strconv.ParseUint(number, 10, 64)
	return p
}

// Entry is one message of a stream.
type Entry struct {
	Position
	Message string
}

// Request adds a message for the authority. After an error it may have been added all the same.
func (r *Redis) Request(ctx context.Context, message []byte) error {
	ctx, cancel := within(ctx, len(message))
	defer cancel()
	return r.core.XAdd(ctx, &redis.XAddArgs{Stream: r.prefix + "requests", MaxLen: maxRequests, Approx: true, Values: []any{"", message}}).Err()
}

// Requests returns those after a position. It waits a moment if there are none.
func (r *Redis) Requests(ctx context.Context, after Position) ([]Entry, error) {
	return r.read(ctx, r.core, "requests", after, 64)
}

// Events is like Requests, for what the authority has written. It returns only
// entries that have reached as many replicas as wait_replicas asks for.
func (r *Redis) Events(ctx context.Context, after Position) ([]Entry, error) {
	if r.endpoint.waitReplicas == 0 {
		return r.read(ctx, r.core, "events", after, 64)
	}
	conn := r.core.Conn()
	defer conn.Close()
	entries, err := r.read(ctx, conn, "events", after, 64)
	if len(entries) == 0 {
		return nil, err
	}
	if err := r.awaitReplicas(ctx, conn); err != nil {
		return nil, err
	}
	return entries, nil
}

// LastEvent returns the position of the last entry of the events, or zero.
func (r *Redis) LastEvent(ctx context.Context) (Position, error) {
	ctx, cancel := within(ctx, 0)
	defer cancel()
	last, err := r.core.XRevRangeN(ctx, r.prefix+"events", "+", "-", 1).Result()
	if len(last) == 0 {
		return Position{}, err
	}
	return positionOf(last[0].ID), nil
}

func (r *Redis) read(ctx context.Context, via redis.Cmdable, stream string, after Position, count int64) (entries []Entry, err error) {
	ctx, cancel := within(ctx, pageBytes)
	defer cancel()
	if r.slow.Load() {
		count = 1
	}
	streams, err := via.XRead(ctx, &redis.XReadArgs{Streams: []string{r.prefix + stream, after.String()}, Count: count, Block: readWait}).Result()
	r.slow.Store(errors.Is(err, os.ErrDeadlineExceeded))
	if errors.Is(err, redis.Nil) {
		return nil, nil
	}
	for _, s := range streams {
		for _, m := range s.Messages {
			message, _ := m.Values[""].(string)
			entries = append(entries, Entry{positionOf(m.ID), message})
		}
	}
	return entries, err
}

var snapshotScript = script(`
local key = p .. 'snapshot:' .. ARGV[1]
if call('XLEN', key) < tonumber(ARGV[2]) then call('XADD', key, '0-' .. ARGV[2], '', ARGV[3]) end
return call('PEXPIRE', key, ARGV[4])`)

// PutSnapshot adds the next part, counted from 1, of the snapshot of the world as
// it was after an entry of the events.
func (r *Redis) PutSnapshot(ctx context.Context, of Position, part int, message []byte) error {
	return r.run(ctx, r.core, snapshotScript, len(message), of.String(), part, message, snapshotLife.Milliseconds()).Err()
}

// DropSnapshot frees the parts of a snapshot that cannot be finished.
func (r *Redis) DropSnapshot(ctx context.Context, of Position) error {
	ctx, cancel := within(ctx, 0)
	defer cancel()
	return r.core.Unlink(ctx, r.prefix+"snapshot:"+of.String()).Err()
}

// Snapshot is like Requests, for the parts of a snapshot.
func (r *Redis) Snapshot(ctx context.Context, of Position, after int) ([]Entry, error) {
	return r.read(ctx, r.core, "snapshot:"+of.String(), Position{Number: uint64(after)}, 4)
}
