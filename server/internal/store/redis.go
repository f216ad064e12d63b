package store

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"sync"
	"sync/atomic"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/minstance/minstance/actions"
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
type Redis struct {
	// The lease and the streams have connections of their own, so that downloads
	// cannot hold them up.
	core, bulk *redis.Client
	prefix     string
	address    string
	// slow is set by a read that ran out of time: the link may be alive, and too
	// slow for many entries at once.
	slow atomic.Bool
	// scanning lets one large page be read at a time. Redis does one thing at a time
	// too, and the world's moves must get a turn between any two.
	scanning chan struct{}
}

// OpenRedis returns the store of one world at a URL. It does not connect yet.
func OpenRedis(address, world string) (r *Redis, err error) {
	quietRedis()
	// The braces keep a world's keys together, as a script needs them.
	r = &Redis{prefix: "minstance:{" + url.QueryEscape(world) + "}:", scanning: make(chan struct{}, 1)}
	if r.core, r.address, err = newClient(address); err != nil {
		return nil, err
	}
	if r.bulk, _, err = newClient(address); err != nil {
		return nil, errors.Join(err, r.core.Close())
	}
	return r, nil
}

// go-redis logs each failed dial, for the whole process. Its callers here say it once.
var quietRedis = sync.OnceFunc(func() { redis.SetLogger(debugLog{}) })

type debugLog struct{}

func (debugLog) Printf(ctx context.Context, format string, args ...any) {
	slog.DebugContext(ctx, fmt.Sprintf(format, args...))
}

// String returns the URL without its secrets.
func (r *Redis) String() string { return r.address }

// Close ends whatever waits for Redis.
func (r *Redis) Close() error { return errors.Join(r.core.Close(), r.bulk.Close()) }

// within bounds one exchange of about size bytes.
func within(ctx context.Context, size int) (context.Context, context.CancelFunc) {
	return context.WithTimeout(ctx, patience+time.Duration(size)*time.Second/slowestLink)
}

// script makes a script that has call, the key state, and p, the prefix of the world's keys.
func script(body string) *redis.Script {
	return redis.NewScript("local call, state, p = redis.call, KEYS[1], string.sub(KEYS[1], 1, -6)\n" + body)
}

func (r *Redis) run(ctx context.Context, client *redis.Client, s *redis.Script, size int, args ...any) *redis.Cmd {
	ctx, cancel := within(ctx, size)
	defer cancel()
	return s.Run(ctx, client, []string{r.prefix + "state"}, args...)
}

// Lasting reports whether err is a refusal that waiting will not mend.
func Lasting(err error) bool {
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	return untrusted || errors.Is(err, ErrNewer) || errors.Is(err, errOldRedis) || redis.IsAuthError(err) || redis.IsPermissionError(err) ||
		redis.HasErrorPrefix(err, "DB index") || redis.HasErrorPrefix(err, "AUTH ")
}

// Damaged reports whether err says that part of a table is missing.
func Damaged(err error) bool { return redis.HasErrorPrefix(err, "the store is damaged") }

var errOldRedis = errors.New("minstance needs Redis 6.2 or later")

// Check connects, and refuses a store of a newer format. It returns the ways in
// which Redis's settings can lose what was acknowledged.
func (r *Redis) Check(ctx context.Context) (risks []string, err error) {
	ctx, cancel := within(ctx, 0)
	defer cancel()
	format, err := r.core.HGet(ctx, r.prefix+"state", "format").Int()
	if err != nil && !errors.Is(err, redis.Nil) {
		return nil, err
	} else if format > actions.StoreFormat {
		return nil, newer(format)
	}
	info := r.core.InfoMap(ctx) // a hosted Redis may refuse this, and often refuses CONFIG
	var major, minor int
	if _, err := fmt.Sscanf(info.Item("Server", "redis_version"), "%d.%d", &major, &minor); err == nil && 100*major+minor < 602 {
		return nil, errOldRedis
	}
	if info.Item("Replication", "role") == "slave" {
		return nil, errors.New("it is a replica; give the URL of its master, or of a Sentinel")
	}
	if policy := info.Item("Memory", "maxmemory_policy"); policy != "" && policy != "noeviction" {
		risks = append(risks, "maxmemory-policy is "+policy+", so a full Redis deletes parts of the world; set it to noeviction")
	}
	switch settings, _ := r.core.ConfigGet(ctx, "*appendfsync*").Result(); {
	case info.Item("Persistence", "aof_enabled") == "0":
		risks = append(risks, "appendonly is no, so a restart of Redis loses all since its last snapshot; set appendonly yes and appendfsync always")
	case settings["appendfsync"] == "":
		risks = append(risks, "its settings cannot be read; see that it has appendonly yes, appendfsync always and maxmemory-policy noeviction")
	case settings["appendfsync"] != "always":
		risks = append(risks, "appendfsync is "+settings["appendfsync"]+", so a crash of Redis's machine loses the last seconds; set it to always")
	case settings["no-appendfsync-on-rewrite"] == "yes":
		risks = append(risks, "no-appendfsync-on-rewrite is yes, so a crash of Redis's machine during a rewrite loses the last seconds; set it to no")
	}
	if replicas := info.Item("Replication", "connected_slaves"); replicas != "" && replicas != "0" {
		risks = append(risks, "it has replicas, and one that takes its place lacks what had not yet reached it")
	}
	return risks, nil
}
