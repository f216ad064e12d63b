package store

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"sync"
	"sync/atomic"
	"time"

	"github.com/redis/go-redis/v9"
)

const (
	// patience is how long Redis may be silent before the link counts as dead.
	patience = 2 * time.Second
	// slowestLink, in bytes a second, adds to the patience for what is large.
	slowestLink = 2 << 20
	// mostPatience bounds the wait for the largest things.
	mostPatience = time.Minute
)

// Redis is the Store of several nodes. docs/storage.md lists its keys.
//
// Under Sentinel, two of its connections can lead to different servers that both
// act as the master, for seconds. So no answer says anything about the server that
// gets the next command. What must hold for a command is checked in its own script,
// or on its own connection.
type Redis struct {
	// The lease and the streams have connections of their own, so that downloads
	// cannot hold them up.
	core, bulk *redis.Client
	prefix     string
	endpoint   endpoint
	// lease is set in the store that [Lease.Store] returns.
	lease *Lease
	// slow is set by a read that ran out of time: the link may be alive, and too
	// slow for many entries at once.
	slow atomic.Bool
	// scanning lets one large page be read at a time. Redis does one thing at a time
	// too, and the world's moves must get a turn between any two.
	scanning chan struct{}
}

// OpenRedis returns the store of one world at a URL. It does not connect yet.
func OpenRedis(address, world string) (*Redis, error) {
	quietRedis()
	at, err := parseURL(address)
	if err != nil {
		return nil, err
	}
	// The braces keep a world's keys together, as a script needs them.
	prefix := "minstance:{" + url.QueryEscape(world) + "}:"
	return &Redis{core: at.newClient(), bulk: at.newClient(), prefix: prefix, endpoint: at, scanning: make(chan struct{}, 1)}, nil
}

// go-redis logs each failed dial, for the whole process. Its callers here say it once.
var quietRedis = sync.OnceFunc(func() { redis.SetLogger(debugLog{}) })

type debugLog struct{}

func (debugLog) Printf(ctx context.Context, format string, args ...any) {
	slog.DebugContext(ctx, fmt.Sprintf(format, args...))
}

// String returns the URL without its secrets.
func (r *Redis) String() string { return r.endpoint.public }

// Close ends whatever waits for Redis.
func (r *Redis) Close() error { return errors.Join(r.core.Close(), r.bulk.Close()) }

// within bounds one exchange of about size bytes.
func within(ctx context.Context, size int) (context.Context, context.CancelFunc) {
	return context.WithTimeout(ctx, patience+time.Duration(size)*time.Second/slowestLink)
}

// script makes a script that has the key state, the prefix p of the world's keys,
// and the function call. That is redis.call, but its errors name the command, which
// Redis before 7.2 leaves out when it denies one.
func script(body string) *redis.Script {
	return redis.NewScript(`
local state, p = KEYS[1], string.sub(KEYS[1], 1, -6)
local function call(command, ...)
	local reply = redis.pcall(command, ...)
	if type(reply) == 'table' and reply.err then error(reply.err .. ' (at ' .. command .. ')', 0) end
	return reply
end
local ran, result = pcall(function()
` + body + `
end)
if ran then return result end
return redis.error_reply(result)`)
}

func (r *Redis) run(ctx context.Context, via redis.Scripter, s *redis.Script, size int, args ...any) *redis.Cmd {
	ctx, cancel := within(ctx, size)
	defer cancel()
	reply := s.Run(ctx, via, []string{r.prefix + "state"}, args...)
	reply.SetErr(exchangeFault(reply.Err()))
	return reply
}
