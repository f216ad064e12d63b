package store

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/redis/go-redis/v9"
)

// A page ends after pageBytes or pageRecords, so that no script keeps Redis for long.
const (
	pageBytes   = 1 << 20
	pageRecords = 1024
)

// A table is a hash of its records, and a sorted set of their keys for order.
var (
	scanScript = script(anyFence + noCommitUnfinished + `
local records, keys = p .. 'table:' .. ARGV[2], p .. 'keys:' .. ARGV[2]
local damaged = redis.error_reply('ERR the store is damaged: part of the table ' .. ARGV[2] .. ' is missing')
local page, size = {}, 0
for _, key in ipairs(call('ZRANGEBYLEX', keys, ARGV[3], '+', 'LIMIT', 0, ARGV[4])) do
	local value = call('HGET', records, key)
	if not value then return damaged end
	page[#page + 1] = key
	page[#page + 1] = value
	size = size + #value
	if size > tonumber(ARGV[5]) then break end
end
if #page == 0 and call('ZCARD', keys) ~= call('HLEN', records) then return damaged end
return page`)

	holdsScript = script(anyFence + `return call('EXISTS', p .. 'tables')`)
)

// Holds reports whether there are any records.
func (r *Redis) Holds(ctx context.Context) (bool, error) {
	return r.query(ctx, holdsScript, 0).Bool()
}

// Scan implements [actions.Records]. A long one may see later commits in its later pages.
func (r *Redis) Scan(table, from string, visit func(key string, value []byte) bool) error {
	page := func(start string, count int) *redis.Cmd {
		return r.query(context.Background(), scanScript, pageBytes, table, start, count, pageBytes)
	}
	return r.scanPages(page, from, visit)
}

// pager runs scanScript for up to count records of one table.
type pager func(start string, count int) *redis.Cmd

func (r *Redis) scanPages(read pager, from string, visit func(key string, value []byte) bool) error {
	// Most scans want one record.
	for count, start := 1, "["+from; ; count = min(16*count, pageRecords) {
		page, err := r.readPage(read, start, count)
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

func (r *Redis) readPage(read pager, start string, count int) ([]string, error) {
	if count == pageRecords {
		select {
		case r.scanning <- struct{}{}:
			defer func() { <-r.scanning }()
		case <-time.After(2 * patience):
			return nil, exchangeFault(errors.New("too many long reads are waiting for Redis"))
		}
	}
	return read(start, count).StringSlice()
}
