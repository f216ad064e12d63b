package store

import (
	"context"
	"fmt"
	"time"

	"github.com/redis/go-redis/v9"
)

// This file keeps the promise of wait_replicas: nobody learns of a write before
// enough replicas have it.
//
// It is the reader that waits, and not the writer. A write can be read the moment
// that it is made, so a writer's wait would hide it from nobody. And replies reach
// their callers only through the events, so one rule covers acknowledgements, what
// watchers see, and what is read from the tables. The authority goes on meanwhile.

// replicaTime is how long the replicas get to say that they have a write.
const replicaTime = time.Second

// replicated calls exchange, and returns once wait_replicas replicas have all that
// it read or wrote. After an error, what it read must be shown to nobody.
func (r *Redis) replicated(ctx context.Context, client *redis.Client, exchange func(redis.Cmdable) error) error {
	if r.endpoint.waitReplicas == 0 {
		return exchange(client)
	}
	conn := client.Conn()
	defer conn.Close()
	if err := exchange(conn); err != nil {
		return err
	}
	return r.awaitReplicas(ctx, conn)
}

// awaitReplicas waits until the replicas have all that the server of conn has now.
// A master that has been replaced has lost a replica, which is its successor. So if
// all of them are awaited, this also shows that the server is still the master.
func (r *Redis) awaitReplicas(ctx context.Context, conn *redis.Conn) error {
	want := r.endpoint.waitReplicas
	if want == 0 {
		return nil
	}
	ctx, cancel := within(ctx, 0)
	defer cancel()
	// WAIT covers only what came before this connection's last write. PUBLISH counts
	// as one, but costs no sync, and a full Redis still takes it.
	pipeline := conn.Pipeline()
	pipeline.Publish(ctx, r.prefix+"replicas", "")
	wait := pipeline.Do(ctx, "wait", want, replicaTime.Milliseconds())
	if _, err := pipeline.Exec(ctx); err != nil {
		return exchangeFault(err)
	}
	have, err := wait.Int()
	if err == nil && have < want {
		err = fmt.Errorf("only %d of Redis's replicas answered in %v, and wait_replicas is %d", have, replicaTime, want)
	}
	return exchangeFault(err)
}
