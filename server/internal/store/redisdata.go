package store

import (
	"bytes"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strconv"
	"time"

	"github.com/redis/go-redis/v9"
)

const (
	// chunkSize is how much Data one command moves: a fraction of a millisecond
	// of Redis's time. It is part of the stored format.
	chunkSize = 256 << 10
	// partLife is how long an upload that broke off stays after its last chunk.
	partLife = time.Hour
)

// Data is a hash of numbered chunks and its size. It grows under another key,
// and is renamed when it is whole.
var (
	putChunkScript = script(`
call('HSET', p .. 'part:' .. ARGV[1], ARGV[2], ARGV[3])
return call('PEXPIRE', p .. 'part:' .. ARGV[1], ARGV[4])`)

	// Whichever command fails, Data that was there stays whole and does not expire.
	nameDataScript = script(anyFence + `
local part, whole = p .. 'part:' .. ARGV[2], p .. 'data:' .. ARGV[3]
if call('HLEN', part) ~= tonumber(ARGV[4]) then return redis.error_reply('ERR part of the upload was lost') end
local now = call('TIME')
call('HSET', part, 'size', ARGV[5])
call('PERSIST', part)
call('RENAME', part, whole)
return call('ZADD', p .. 'data', now[1] * 1000 + now[2] / 1000, ARGV[3])`)

	// Data that is not listed would be in no backup, so it does not count.
	hasDataScript = script(anyFence + `
if not call('ZSCORE', p .. 'data', ARGV[2]) then return 0 end
return call('EXISTS', p .. 'data:' .. ARGV[2])`)

	dataFieldScript = script(anyFence + `return {call('HGET', p .. 'data:' .. ARGV[2], ARGV[3])}`)

	// It takes an age, since the nodes' clocks are not Redis's.
	removeDataScript = script(`
local put, now = call('ZSCORE', p .. 'data', ARGV[1]), call('TIME')
if not put or now[1] * 1000 + now[2] / 1000 - put < tonumber(ARGV[2]) or call('EXISTS', p .. 'dump') == 1 then return 0 end
call('ZREM', p .. 'data', ARGV[1])
return call('UNLINK', p .. 'data:' .. ARGV[1])`)
)

// Put implements [Store].
func (r *Redis) Put(from io.Reader) (hash string, size int64, err error) {
	ctx, part, sum, chunks := context.Background(), rand.Text(), sha256.New(), 0
	defer func() {
		if err != nil {
			ctx, cancel := within(ctx, 0)
			defer cancel()
			r.bulk.Unlink(ctx, r.prefix+"part:"+part) // or it expires
		}
	}()
	var chunk bytes.Buffer
	for n := int64(chunkSize); n == chunkSize; size, chunks = size+n, chunks+1 {
		chunk.Reset()
		if n, err = chunk.ReadFrom(io.TeeReader(io.LimitReader(from, chunkSize), sum)); err != nil {
			return "", 0, err
		}
		if err := r.run(ctx, r.bulk, putChunkScript, chunkSize, part, chunks, chunk.Bytes(), partLife.Milliseconds()).Err(); err != nil {
			return "", 0, err
		}
	}
	hash = hashPrefix + hex.EncodeToString(sum.Sum(nil))
	// An Item may name the Data from now on, so it must outlast this master.
	return hash, size, r.replicated(ctx, r.bulk, func(via redis.Cmdable) error {
		return r.run(ctx, via, nameDataScript, 0, r.epoch(), part, hash, chunks, size).Err()
	})
}

func (r *Redis) dataField(hash, field string) (string, error) {
	ctx, cancel := within(context.Background(), chunkSize)
	defer cancel()
	value, err := r.bulk.HGet(ctx, r.prefix+"data:"+hash, field).Result()
	if !errors.Is(err, redis.Nil) {
		return value, exchangeFault(err)
	}
	// Data never changes, so any server's copy will do. But that there is none is
	// believed only of the right server.
	found, err := r.query(context.Background(), dataFieldScript, chunkSize, hash, field).Slice()
	if err != nil {
		return "", err
	}
	value, stored := found[0].(string)
	if !stored {
		return "", fmt.Errorf("%s: %w", hash, fs.ErrNotExist)
	}
	return value, nil
}

// Open implements [Store].
func (r *Redis) Open(hash string) (io.ReadSeekCloser, error) {
	text, err := r.dataField(hash, "size")
	if err != nil {
		return nil, err
	}
	size, err := strconv.ParseInt(text, 10, 64)
	return redisData{io.NewSectionReader(&chunks{store: r, hash: hash, number: -1}, 0, size)}, err
}

type redisData struct{ *io.SectionReader }

func (redisData) Close() error { return nil }

// chunks reads Data for one reader, and keeps the last chunk.
type chunks struct {
	store  *Redis
	hash   string
	number int64
	chunk  string
}

func (c *chunks) ReadAt(buf []byte, offset int64) (n int, err error) {
	for n < len(buf) {
		at := offset + int64(n)
		if number := at / chunkSize; number != c.number {
			chunk, err := c.store.dataField(c.hash, strconv.FormatInt(number, 10))
			if err != nil {
				return n, err
			}
			c.number, c.chunk = number, chunk
		}
		if at%chunkSize >= int64(len(c.chunk)) {
			return n, io.ErrUnexpectedEOF
		}
		n += copy(buf[n:], c.chunk[at%chunkSize:])
	}
	return n, nil
}

// Has implements [Store].
func (r *Redis) Has(hash string) bool {
	has, err := r.query(context.Background(), hasDataScript, 0, hash).Bool()
	return has && err == nil
}

// Hashes implements [Store].
func (r *Redis) Hashes() (hashes []string, err error) {
	for cursor := uint64(0); ; {
		var page []string // each hash, then its time
		ctx, cancel := within(context.Background(), 0)
		page, cursor, err = r.bulk.ZScan(ctx, r.prefix+"data", cursor, "", pageRecords).Result()
		cancel()
		for pair := range slices.Chunk(page, 2) {
			hashes = append(hashes, pair[0])
		}
		if err != nil || cursor == 0 {
			slices.Sort(hashes)
			return slices.Compact(hashes), err
		}
	}
}

// Remove implements [Store].
func (r *Redis) Remove(hash string, unlessAfter time.Time) error {
	return r.run(context.Background(), r.bulk, removeDataScript, 0, hash, time.Since(unlessAfter).Milliseconds()).Err()
}
