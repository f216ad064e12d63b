package store

import (
	"context"
	"errors"
	"os"
	"strconv"

	"github.com/redis/go-redis/v9"
)

// voiceChannel names the database too. Unlike a key, a channel is shared by all of
// them, and two worlds with one ID must not hear each other.
func (r *Redis) voiceChannel() string {
	return r.prefix + "voice:" + strconv.Itoa(r.core.Options().DB)
}

// SendVoice gives a message to the nodes that are receiving now. Redis does not keep it.
func (r *Redis) SendVoice(ctx context.Context, message []byte) error {
	ctx, cancel := within(ctx, len(message))
	defer cancel()
	return r.core.Publish(ctx, r.voiceChannel(), message).Err()
}

// ReceiveVoice calls take with each message that any node sends, this one included,
// until ctx ends or the connection fails.
func (r *Redis) ReceiveVoice(ctx context.Context, take func(message []byte)) error {
	subscription := r.core.Subscribe(ctx, r.voiceChannel())
	defer subscription.Close()
	defer context.AfterFunc(ctx, func() { _ = subscription.Close() })()
	for asked := false; ; {
		received, err := subscription.ReceiveTimeout(ctx, patience)
		// A quiet world and a dead link look alike. Subscribing again gets an answer from one that lives.
		asked = !asked && errors.Is(err, os.ErrDeadlineExceeded)
		if asked {
			err = subscription.Subscribe(ctx, r.voiceChannel())
		}
		if err != nil {
			return err
		}
		if message, ok := received.(*redis.Message); ok {
			take([]byte(message.Payload))
		}
	}
}
