package store

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/minstance/minstance/actions"
)

const (
	// A page ends after pageBytes or pageRecords, so that no script keeps Redis for long.
	pageBytes   = 1 << 20
	pageRecords = 1024
	// runRecords is the most in one command: Lua's stack holds 8,000 values.
	runRecords = 1000
)

// A table is a hash of its records, and a sorted set of their keys for order.
// writeRecords reads what appendRecords made, from ARGV[i] on.
const writeRecords = `
local function write(p, i)
	local dumping = i <= #ARGV and call('EXISTS', p .. 'dump') == 1
	while i <= #ARGV do
		local name, step, first = ARGV[i], tonumber(ARGV[i + 1]), i + 3
		i = first + step * tonumber(ARGV[i + 2])
		if step == 1 then
			call('HDEL', p .. 'table:' .. name, unpack(ARGV, first, i - 1))
			call('ZREM', p .. 'keys:' .. name, unpack(ARGV, first, i - 1))
		elseif call('HSET', p .. 'table:' .. name, unpack(ARGV, first, i - 1)) > 0 then
			local members = {}
			for k = first, i - 1, 2 do
				members[k - first + 1], members[k - first + 2] = '0', ARGV[k]
			end
			call('ZADD', p .. 'keys:' .. name, unpack(members))
			call('SADD', p .. 'tables', name)
		end
		if dumping then
			for k = first, i - 1, step do
				call('SADD', p .. 'dump:changed', name .. ':' .. ARGV[k])
			end
			call('PEXPIRE', p .. 'dump:changed', 3600000)
		end
	end
end
`

// appendRecords appends runs of records to a script's arguments. A run is a table,
// 2 to put or 1 to delete, a count, and then keys with their values or alone.
func appendRecords(args []any, records []actions.Record) (_ []any, size int) {
	slices.SortStableFunc(records, func(a, b actions.Record) int { return cmp.Compare(a.Table, b.Table) })
	for len(records) > 0 {
		first, n := records[0], 1
		for n < min(len(records), runRecords) && records[n].Table == first.Table && (records[n].Value == nil) == (first.Value == nil) {
			n++
		}
		if first.Value == nil {
			args = append(args, first.Table, 1, n)
		} else {
			args = append(args, first.Table, 2, n)
		}
		for i := range records[:n] {
			r := &records[i]
			args, size = append(args, &r.Key), size+len(r.Key)+len(r.Value)
			if r.Value != nil {
				args = append(args, r.Value)
			}
		}
		records = records[n:]
	}
	return args, size
}

var scanScript = script(`
local page, size = {}, 0
for _, key in ipairs(call('ZRANGEBYLEX', p .. 'keys:' .. ARGV[1], ARGV[2], '+', 'LIMIT', 0, ARGV[3])) do
	local value = call('HGET', p .. 'table:' .. ARGV[1], key)
	if not value then return redis.error_reply('ERR the store is damaged: part of the table ' .. ARGV[1] .. ' is missing') end
	page[#page + 1] = key
	page[#page + 1] = value
	size = size + #value
	if size > tonumber(ARGV[4]) then break end
end
if #page == 0 and call('ZCARD', p .. 'keys:' .. ARGV[1]) ~= call('HLEN', p .. 'table:' .. ARGV[1]) then
	return redis.error_reply('ERR the store is damaged: part of the table ' .. ARGV[1] .. ' is missing')
end
return page`)

// Scan implements [actions.Records]. A long one may see later commits in its later pages.
func (r *Redis) Scan(table, from string, visit func(key string, value []byte) bool) error {
	// Most scans want one record.
	for count, start := 1, "["+from; ; count = min(16*count, pageRecords) {
		page, err := r.page(table, start, count)
		if err != nil || len(page) == 0 {
			return err
		}
		for pair := range slices.Chunk(page, 2) {
			if !visit(pair[0], []byte(pair[1])) {
				return nil
			}
		}
		start = "(" + page[len(page)-2]
	}
}

func (r *Redis) page(table, start string, count int) ([]string, error) {
	if count == pageRecords {
		select {
		case r.scanning <- struct{}{}:
			defer func() { <-r.scanning }()
		case <-time.After(2 * patience):
			return nil, errors.New("too many long reads are waiting for Redis")
		}
	}
	return r.run(context.Background(), r.bulk, scanScript, pageBytes, table, start, count, pageBytes).StringSlice()
}
