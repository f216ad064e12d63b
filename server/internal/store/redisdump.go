package store

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/minstance/minstance/actions"
)

// dumpLife is how long the mark of a Dump outlasts a node that died in it.
const dumpLife = 15 * time.Second

const stillDumping = `if call('GET', p .. 'dump') ~= ARGV[1] then return redis.error_reply('ERR the backup was cut off from Redis for too long') end` + "\n"

// While a Dump runs, each commit notes the keys that it changes. The Dump reads
// every table, and then those keys again until none is left: at that moment, the
// last value that it has read of each key is the stored one.
var (
	beginDumpScript = script(`
if not call('SET', p .. 'dump', ARGV[1], 'NX', 'PX', ARGV[2]) then return false end
call('UNLINK', p .. 'dump:changed')
return call('SMEMBERS', p .. 'tables')`)

	keepDumpScript = script(stillDumping + `return call('PEXPIRE', p .. 'dump', ARGV[2])`)
	endDumpScript  = script(stillDumping + `return call('UNLINK', p .. 'dump', p .. 'dump:changed')`)

	changedScript = script(stillDumping + `
local page, size = {}, 0
while #page < 2 * ARGV[2] and size < tonumber(ARGV[3]) do
	local changed = call('SPOP', p .. 'dump:changed')
	if not changed then return {1, page} end
	local colon = string.find(changed, ':', 1, true)
	local value = call('HGET', p .. 'table:' .. string.sub(changed, 1, colon - 1), string.sub(changed, colon + 1))
	page[#page + 1] = changed
	page[#page + 1] = value
	size = size + (value and #value or 0)
end
return {0, page}`)
)

// Dump implements [Store].
func (r *Redis) Dump(ctx context.Context, visit func(actions.Record) error, finish func() error) (err error) {
	mark := rand.Text()
	tables, err := r.run(ctx, r.bulk, beginDumpScript, 0, mark, dumpLife.Milliseconds()).StringSlice()
	if errors.Is(err, redis.Nil) {
		return ErrDumping
	} else if err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	var keeper sync.WaitGroup
	keeper.Go(func() {
		for ticks := time.Tick(dumpLife / 10); ; {
			select {
			case <-ticks:
				r.run(ctx, r.bulk, keepDumpScript, 0, mark, dumpLife.Milliseconds())
			case <-ctx.Done():
				return
			}
		}
	})
	defer func() {
		cancel()
		keeper.Wait()
		err = cmp.Or(err, r.run(context.Background(), r.bulk, endDumpScript, 0, mark).Err())
	}()
	slices.Sort(tables)
	for _, table := range tables {
		var stop error
		err := r.Scan(table, "", func(key string, value []byte) bool {
			stop = cmp.Or(ctx.Err(), visit(actions.Record{Table: table, Key: key, Value: value}))
			return stop == nil
		})
		if err := cmp.Or(err, stop); err != nil {
			return err
		}
	}
	if err := r.dumpChanged(ctx, mark, visit); err != nil {
		return err
	}
	return finish()
}

func (r *Redis) dumpChanged(ctx context.Context, mark string, visit func(actions.Record) error) error {
	for {
		got, err := r.run(ctx, r.bulk, changedScript, pageBytes, mark, pageRecords, pageBytes).Slice()
		if err != nil {
			return err
		}
		for pair := range slices.Chunk(got[1].([]any), 2) {
			var record actions.Record
			record.Table, record.Key, _ = strings.Cut(pair[0].(string), ":")
			if value, stored := pair[1].(string); stored {
				record.Value = []byte(value)
			}
			if err := visit(record); err != nil {
				return err
			}
		}
		if got[0].(int64) == 1 {
			return nil
		}
	}
}

const dropTables = `
local function drop(p)
	for _, name in ipairs(call('SMEMBERS', p .. 'tables')) do
		call('UNLINK', p .. 'table:' .. name, p .. 'keys:' .. name)
	end
	return call('UNLINK', p .. 'tables')
end
`

// A restore fills tables beside the world's, and puts them in its place at once.
var (
	unstageScript = script(dropTables + fence + `return drop(p .. 'restore:')`)
	stageScript   = script(writeRecords + fence + `write(p .. 'restore:', 2) return 1`)
	swapScript    = script(dropTables + fence + `
call('HSET', state, 'format', ARGV[2])
drop(p)
for _, name in ipairs(call('SMEMBERS', p .. 'restore:tables')) do
	if call('EXISTS', p .. 'restore:table:' .. name) == 1 then
		call('RENAME', p .. 'restore:table:' .. name, p .. 'table:' .. name)
		call('RENAME', p .. 'restore:keys:' .. name, p .. 'keys:' .. name)
		call('SADD', p .. 'tables', name)
	end
end
return call('UNLINK', p .. 'restore:tables', p .. 'events')`)
)

type staging struct {
	*Redis
	lease *Lease
}

func (s staging) Commit(records []actions.Record) error {
	args, size := appendRecords([]any{s.lease.Next.Epoch}, records)
	return s.lease.judge(s.run(s.lease.context, s.bulk, stageScript, size, args...).Err())
}

// Holds reports whether there are any records.
func (r *Redis) Holds(ctx context.Context) (bool, error) {
	ctx, cancel := within(ctx, 0)
	defer cancel()
	n, err := r.bulk.Exists(ctx, r.prefix+"tables").Result()
	return n > 0, err
}

// Restore is [RestoreDisk] for Redis.
func (r *Redis) Restore(ctx context.Context, replace bool, fill func(Target) error) error {
	vacant := func() error {
		holds, err := r.Holds(ctx)
		if holds && !replace {
			return fmt.Errorf("%s: %w", r, ErrOccupied)
		}
		return err
	}
	if err := vacant(); err != nil {
		return err
	}
	lease, err := r.awaitLease(ctx)
	if err != nil {
		return err
	}
	defer func() { _ = lease.Release() }() // or it expires
	do := func(s *redis.Script) error {
		return lease.judge(r.run(context.Background(), r.bulk, s, 0, lease.Next.Epoch, thisFormat).Err())
	}
	if err := cmp.Or(vacant(), do(unstageScript)); err != nil {
		return err
	}
	if err := fill(staging{r, lease}); err != nil {
		_ = do(unstageScript) // or the next restore does
		return err
	}
	return do(swapScript)
}

// awaitLease outwaits the lease of a node that has just died.
func (r *Redis) awaitLease(ctx context.Context) (*Lease, error) {
	holder := "restore " + rand.Text()
	for deadline := time.Now().Add(LeaseTime + renewEvery); time.Now().Before(deadline); time.Sleep(renewEvery) {
		if lease, err := r.Acquire(ctx, holder); lease != nil || err != nil {
			return lease, err
		}
	}
	return nil, fmt.Errorf("%s: %w", r, ErrInUse)
}
