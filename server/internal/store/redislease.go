package store

import (
	"context"
	"errors"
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

var (
	// The epoch follows the clock, so that it rises even in a Redis that has lost it.
	acquireScript = script(`
local holder = call('GET', p .. 'lease')
if holder and holder ~= ARGV[1] then return false end
local epoch, format = unpack(call('HMGET', state, 'epoch', 'format'))
if tonumber(format or 0) > tonumber(ARGV[3]) then return {'', format} end
local now, last = call('TIME'), call('XREVRANGE', p .. 'events', '+', '-', 'COUNT', 1)[1]
epoch = string.format('%.0f', math.max(tonumber(epoch or 0) + 1, now[1] * 1000 + math.floor(now[2] / 1000)))
call('SET', p .. 'lease', ARGV[1], 'PX', ARGV[2])
call('HSET', state, 'epoch', epoch, 'head', 0)
call('UNLINK', p .. 'requests')
return {epoch .. '-1', last and last[1] or '0-0'}`)

	renewScript   = script(fence + `return call('SET', p .. 'lease', ARGV[2], 'PX', ARGV[3])`)
	releaseScript = script(fence + `return call('DEL', p .. 'lease')`)

	// XADD comes first: a full Redis refuses a script only at its first write.
	commitScript = script(writeRecords + fence + `
if head == ARGV[2] then return 0 end
if head + 1 ~= tonumber(ARGV[2]) then return redis.error_reply('ROLLEDBACK head') end
call('XADD', p .. 'events', epoch .. '-' .. ARGV[2], '', ARGV[3])
call('HSET', state, 'head', ARGV[2], 'format', ARGV[4])
write(p, 5)
return 1`)

	trimScript = script(fence + `
call('XTRIM', p .. 'events', 'MINID', ARGV[2])
return call('XTRIM', p .. 'requests', 'MINID', ARGV[3])`)
)

// Acquire takes the lease for a holder, or returns nil if another has it. The
// Lease renews itself until it is released or lost.
func (r *Redis) Acquire(ctx context.Context, holder string) (*Lease, error) {
	got, err := r.run(ctx, r.core, acquireScript, 0, holder, LeaseTime.Milliseconds(), actions.StoreFormat).StringSlice()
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

// Commit writes records and the next entry of the events, all or nothing. Of two
// records with one key the later holds. After an error it may have happened all
// the same: call it again with the same arguments, which writes them only once.
func (l *Lease) Commit(records []actions.Record, entry []byte) error {
	args := append(make([]any, 0, 16+2*len(records)), l.Next.Epoch, l.Next.Number, entry, thisFormat)
	args, size := appendRecords(args, records)
	if err := l.store.run(l.context, l.store.core, commitScript, size+len(entry), args...).Err(); err != nil {
		return l.judge(err)
	}
	l.Next.Number++
	return nil
}

// Trim drops the events and the requests that come before these.
func (l *Lease) Trim(events, requests Position) error {
	return l.judge(l.store.run(l.context, l.store.core, trimScript, 0, l.Next.Epoch, events.String(), requests.String()).Err())
}

// Release lets another be taken at once. It reports whether this was still the last.
func (l *Lease) Release() error {
	l.cancel(nil)
	<-l.renewed
	return l.judge(l.store.run(context.Background(), l.store.core, releaseScript, 0, l.Next.Epoch).Err())
}
