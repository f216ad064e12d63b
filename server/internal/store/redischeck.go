package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/redis/go-redis/v9"

	"github.com/minstance/minstance/actions"
)

const (
	errOldRedis unfit = "minstance needs Redis 6.2 or later"
	errCluster  unfit = "it is a Redis Cluster, which minstance cannot use; give it one Redis, alone or under Sentinel"
	errSentinel unfit = "it is a Sentinel; add ?master_name=NAME to the URL, with the name under which it watches the master"
)

// Check connects, and refuses a server that cannot hold a world, or a store of a
// newer format. It returns the ways in which Redis can lose what was acknowledged.
func (r *Redis) Check(ctx context.Context) (risks []string, err error) {
	ctx, cancel := within(ctx, 0)
	defer cancel()
	info := r.core.InfoMap(ctx)
	// A hosted Redis may refuse INFO, and often refuses CONFIG. Every item is then empty.
	if _, refused := errors.AsType[redis.Error](info.Err()); info.Err() != nil && !refused {
		return nil, info.Err()
	}
	if err := r.checkServer(info); err != nil {
		return nil, err
	}
	if err := r.checkFormat(ctx); err != nil {
		return nil, err
	}
	if err := r.replicated(ctx, r.core, func(redis.Cmdable) error { return nil }); err != nil {
		return nil, err
	}
	return append(r.risksOfSettings(ctx, info), r.risksOfFailover(info)...), nil
}

func (r *Redis) checkServer(info *redis.InfoCmd) error {
	var major, minor int
	_, unknown := fmt.Sscanf(info.Item("Server", "redis_version"), "%d.%d", &major, &minor)
	mode := cmp.Or(info.Item("Server", "redis_mode"), info.Item("Server", "server_mode")) // the second is Valkey's
	switch {
	case mode == "cluster":
		return errCluster
	case mode == "sentinel":
		return errSentinel
	case unknown == nil && 100*major+minor < 602:
		return errOldRedis
	case info.Item("Replication", "role") == "slave": // which a failover may yet change
		return errors.New("it is a replica; give the URL of its master, or of a Sentinel")
	}
	return nil
}

func (r *Redis) checkFormat(ctx context.Context) error {
	format, err := r.core.HGet(ctx, r.prefix+"state", "format").Int()
	switch {
	case redis.HasErrorPrefix(err, "MOVED"), redis.HasErrorPrefix(err, "CLUSTERDOWN"):
		return errCluster
	case err != nil && !errors.Is(err, redis.Nil):
		return err
	case format > actions.StoreFormat:
		return newer(format)
	}
	return nil
}

func (r *Redis) risksOfSettings(ctx context.Context, info *redis.InfoCmd) (risks []string) {
	if policy := info.Item("Memory", "maxmemory_policy"); policy != "" && policy != "noeviction" {
		risks = append(risks, "maxmemory-policy is "+policy+", so a full Redis deletes parts of the world; set it to noeviction")
	}
	settings := r.core.ConfigGet(ctx, "*appendfsync*").Val()
	switch {
	case info.Item("Persistence", "aof_enabled") == "0":
		risks = append(risks, "appendonly is no, so a restart of Redis loses all since its last snapshot; set appendonly yes and appendfsync always")
	case settings["appendfsync"] == "":
		risks = append(risks, "its settings cannot be read; see that it has appendonly yes, appendfsync always and maxmemory-policy noeviction")
	case settings["appendfsync"] != "always":
		risks = append(risks, "appendfsync is "+settings["appendfsync"]+", so a crash of Redis's machine loses the last seconds; set it to always")
	case settings["no-appendfsync-on-rewrite"] == "yes":
		risks = append(risks, "no-appendfsync-on-rewrite is yes, so a crash of Redis's machine during a rewrite loses the last seconds; set it to no")
	}
	return risks
}

func (r *Redis) risksOfFailover(info *redis.InfoCmd) []string {
	replicas, _ := strconv.Atoi(info.Item("Replication", "connected_slaves"))
	awaited := r.endpoint.waitReplicas
	const advice = "; add wait_replicas=N to the URL, where N is the number of replicas"
	switch {
	case awaited == 0 && replicas > 0:
		return []string{"it has replicas, and one that takes its place lacks what had not yet reached it" + advice}
	case awaited == 0 && r.endpoint.failover != nil:
		return []string{"Sentinel may put a replica in its place, which lacks what had not yet reached it" + advice}
	case awaited < replicas:
		return []string{fmt.Sprintf("it has %d replicas and wait_replicas is %d, so one that takes its place may lack the last writes", replicas, awaited)}
	}
	return nil
}
