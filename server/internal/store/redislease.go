package store

import (
	"context"
	"errors"
	"math/rand/v2"
	"strconv"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/minstance/minstance/actions"
)

const (
	// LeaseTime is how long after its holder's last word a lease can be taken.
	LeaseTime  = 3 * time.Second
	renewEvery = LeaseTime / 6
)

var (
	// ErrFenced means that a later Lease has been taken. Nothing was written.
	ErrFenced = errors.New("another node has taken the lease")
	// ErrRolledBack means that Redis no longer has all that this Lease wrote.
	ErrRolledBack = errors.New("the latest writes are gone from Redis")
)

// Lease is the right to write a world's records and events. Its expiry only lets
// another be taken. What keeps two from writing is the epoch, a fencing number
// that each write checks: so nothing rests on a clock, or on a holder knowing
// that it was paused.
type Lease struct {
	store  *Redis
	holder string
	// Follows is the last entry of the events before this Lease's first.
	Follows Position
	// Next is where the next entry goes.
	Next Position

	context context.Context
	cancel  context.CancelCauseFunc
	renewed chan struct{} // closed when renewing has stopped
}

// fence starts each script of a Lease. ARGV[1] is its epoch.
const fence = `
local epoch, head = unpack(call('HMGET', state, 'epoch', 'head'))
if epoch ~= ARGV[1] then
	return redis.error_reply(tonumber(epoch or 0) > tonumber(ARGV[1]) and 'FENCED lease' or 'ROLLEDBACK lease')
end
`

// anyFence is the fence of a script that edges run too. They give no epoch.
const anyFence = "if ARGV[1] ~= '' then" + fence + "end\n"

// epochStep is the most by which an epoch rises while Redis's clock is behind it.
const epochStep = 100_000

// A full Redis refuses a script only at a first write that may take memory. So these
// start with one that cannot: only an authority can make room, and it needs the lease.
var (
	// The epoch follows the clock, so that it rises even in a Redis that has lost it.
	// During a failover two masters may each give out a lease, and these must differ:
	// hence the microseconds, and a step that is drawn at random.
	acquireScript = script(commitFunctions + `
local holder = call('GET', p .. 'lease')
if holder and holder ~= ARGV[1] then return false end
local epoch, format = unpack(call('HMGET', state, 'epoch', 'format'))
if tonumber(format or 0) > tonumber(ARGV[3]) then return {'', format} end
call('UNLINK', p .. 'requests')
if ARGV[5] == '1' then finishCommit() end
local now, last = call('TIME'), call('XREVRANGE', p .. 'events', '+', '-', 'COUNT', 1)[1]
epoch = string.format('%.0f', math.max(tonumber(epoch or 0) + ARGV[4], now[1] * 1000000 + now[2]))
call('HSET', state, 'epoch', epoch, 'head', 0)
call('SET', p .. 'lease', ARGV[1], 'PX', ARGV[2])
return {epoch .. '-1', last and last[1] or '0-0'}`)

	renewScript = script(fence + `
if call('PEXPIRE', p .. 'lease', ARGV[3]) == 0 then call('SET', p .. 'lease', ARGV[2], 'PX', ARGV[3]) end
return 1`)

	releaseScript = script(fence + `return call('DEL', p .. 'lease')`)

	trimScript = script(fence + `
call('XTRIM', p .. 'events', 'MINID', ARGV[2])
return call('XTRIM', p .. 'requests', 'MINID', ARGV[3])`)

	// The last entry stays, because it is where the edges and the next Lease go on from.
	makeRoomScript = script(fence + `
call('XTRIM', p .. 'events', 'MAXLEN', 1)
return call('XTRIM', p .. 'requests', 'MAXLEN', 0)`)
)

// Acquire takes the lease for a holder, or returns nil if another has it. The
// Lease renews itself until it is released or lost.
func (r *Redis) Acquire(ctx context.Context, holder string) (*Lease, error) {
	return r.acquire(ctx, holder, true)
}

// acquire first finishes a commit that broke off, if it is told to.
func (r *Redis) acquire(ctx context.Context, holder string, finishCommit bool) (*Lease, error) {
	step := 1 + rand.N(epochStep)
	got, err := r.run(ctx, r.core, acquireScript, 0, holder, LeaseTime.Milliseconds(), actions.StoreFormat, step, finishCommit).StringSlice()
	if errors.Is(err, redis.Nil) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	if got[0] == "" {
		format, _ := strconv.Atoi(got[1])
		return nil, newer(format)
	}
	l := &Lease{store: r, holder: holder, Next: positionOf(got[0]), Follows: positionOf(got[1]), renewed: make(chan struct{})}
	l.context, l.cancel = context.WithCancelCause(context.Background())
	go l.renew(l.Next.Epoch)
	return l, nil
}

// Context ends when the Lease does. Its cause says why.
func (l *Lease) Context() context.Context { return l.context }

// Store returns the store for the holder to load its world from. It reads only from
// a server where this Lease is the last. Any other may be a master that has been
// replaced, and a commit that built on its records would not fit the true ones.
// Do not close it.
func (l *Lease) Store() *Redis {
	r := l.store
	return &Redis{core: r.core, bulk: r.core, prefix: r.prefix, endpoint: r.endpoint, scanning: r.scanning, lease: l}
}

// epoch returns the first argument of a script that starts with anyFence.
func (r *Redis) epoch() string {
	if r.lease == nil {
		return ""
	}
	return strconv.FormatUint(r.lease.Next.Epoch, 10)
}

// query runs a script that starts with anyFence and only reads. The authority's
// reads need not wait for replicas, since all that it tells of them does.
func (r *Redis) query(ctx context.Context, s *redis.Script, size int, args ...any) (reply *redis.Cmd) {
	args = append([]any{r.epoch()}, args...)
	if r.lease != nil {
		reply = r.run(ctx, r.bulk, s, size, args...)
		_ = r.lease.judge(reply.Err())
		return reply
	}
	err := r.replicated(ctx, r.bulk, func(via redis.Cmdable) error {
		reply = r.run(ctx, via, s, size, args...)
		return reply.Err()
	})
	reply.SetErr(err)
	return reply
}

func (l *Lease) renew(epoch uint64) {
	defer close(l.renewed)
	ticker := time.NewTicker(renewEvery)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			_ = l.judge(l.store.run(l.context, l.store.core, renewScript, 0, epoch, l.holder, LeaseTime.Milliseconds()).Err())
		case <-l.context.Done():
			return
		}
	}
}

// judge ends the Lease if err says that it is lost.
func (l *Lease) judge(err error) error {
	switch {
	case redis.HasErrorPrefix(err, "FENCED"):
		err = ErrFenced
	case redis.HasErrorPrefix(err, "ROLLEDBACK"):
		err = ErrRolledBack
	default:
		return err
	}
	l.cancel(err)
	return err
}

// Trim drops the events and the requests that come before these.
func (l *Lease) Trim(events, requests Position) error {
	return l.judge(l.store.run(l.context, l.store.core, trimScript, 0, l.Next.Epoch, events.String(), requests.String()).Err())
}

// MakeRoom frees what it can in a full Redis. Edges send their unanswered requests
// again, and one that had not read all the events asks for a snapshot.
func (l *Lease) MakeRoom() error {
	return l.judge(l.store.run(l.context, l.store.core, makeRoomScript, 0, l.Next.Epoch).Err())
}

// Release lets another be taken at once. It reports whether this was still the last.
func (l *Lease) Release() error {
	l.cancel(nil)
	<-l.renewed
	return l.judge(l.store.run(context.Background(), l.store.core, releaseScript, 0, l.Next.Epoch).Err())
}
