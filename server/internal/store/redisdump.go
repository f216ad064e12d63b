package store

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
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
	// UNLINK is its first write, so that a full Redis can be backed up.
	beginDumpScript = script(`
if call('EXISTS', p .. 'dump') == 1 then return false end
local tables = call('SMEMBERS', p .. 'tables')
call('UNLINK', p .. 'dump:changed')
call('SET', p .. 'dump', ARGV[1], 'PX', ARGV[2])
return tables`)

	keepDumpScript = script(stillDumping + `return call('PEXPIRE', p .. 'dump', ARGV[2])`)
	endDumpScript  = script(stillDumping + `return call('UNLINK', p .. 'dump', p .. 'dump:changed')`)

	changedScript = script(stillDumping + noCommitUnfinished + `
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
	// All the records come over one connection. Those of two masters, before and
	// after a failover, would make no one moment.
	conn := r.bulk.Conn()
	defer conn.Close()
	mark := rand.Text()
	tables, err := r.run(ctx, conn, beginDumpScript, 0, mark, dumpLife.Milliseconds()).StringSlice()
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
		page := func(start string, count int) *redis.Cmd {
			return r.run(ctx, conn, scanScript, pageBytes, "", table, start, count, pageBytes)
		}
		err := r.scanPages(page, "", func(key string, value []byte) bool {
			stop = cmp.Or(ctx.Err(), visit(actions.Record{Table: table, Key: key, Value: value}))
			return stop == nil
		})
		if err := cmp.Or(err, stop); err != nil {
			return err
		}
	}
	if err := r.dumpChanged(ctx, conn, mark, visit); err != nil {
		return err
	}
	if err := r.awaitReplicas(ctx, conn); err != nil {
		return err
	}
	return finish()
}

func (r *Redis) dumpChanged(ctx context.Context, conn *redis.Conn, mark string, visit func(actions.Record) error) error {
	for {
		got, err := r.run(ctx, conn, changedScript, pageBytes, mark, pageRecords, pageBytes).Slice()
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
