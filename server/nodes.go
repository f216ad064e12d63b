package server

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/cluster"
	"github.com/minstance/minstance/server/internal/store"
	"github.com/minstance/minstance/server/internal/view"
	"github.com/minstance/minstance/server/internal/wire"
)

// This file has what differs when several nodes serve the world.

// frozenTime is how long a node that is out of touch keeps its sockets. Their
// clients then try again, and may reach a node that is not.
const frozenTime = 10 * time.Second

var errOutOfTouch = &retry{after: time.Second, reason: "this node is out of touch with Redis or with the world's authority"}

// joinNodes makes s one of the nodes that serve the world in Redis.
func (s *Server) joinNodes(c Config) (err error) {
	redis, err := store.OpenRedis(c.Redis, c.Plan.ID())
	if err != nil {
		return err
	}
	defer func() {
		if err != nil {
			_ = redis.Close()
		}
	}()
	s.records, s.blobs = redis, redis
	auto := promauto.With(s.metrics.registry)
	roundTrip := auto.NewHistogram(prometheus.HistogramOpts{
		Name: "minstance_round_trip_seconds", Help: "Time from sending a batch of requests to the authority to having its replies.",
		Buckets: prometheus.ExponentialBuckets(0.00025, 2, 16),
	})
	s.node, err = cluster.Start(cluster.Config{
		Store: redis, Blobs: blobs{s}, Edge: edge{s.hub}, Digest: c.Plan.Digests(), Log: s.log,
		Open: func(records actions.Records) (*actions.World, error) {
			world, opened, err := actions.OpenWithBlobs(c.Plan, records, blobs{s}, time.Now())
			if err != nil {
				return nil, err
			}
			if c.OperatorToken != "" && !world.HasOperatorToken() { // as when Redis has lost the world
				world.SetOperatorToken(actions.HashToken(c.OperatorToken))
			}
			s.logOpened(redis.String(), opened)
			return world, s.putPlanData()
		},
		Committed: func(d time.Duration) { s.metrics.commit.Observe(d.Seconds()) },
		Answered: func(d time.Duration) {
			roundTrip.Observe(d.Seconds())
			s.hub.governor.observeRoundTrip(d)
		},
	})
	if err != nil {
		return err
	}
	s.authority = s.node
	auto.NewGaugeFunc(prometheus.GaugeOpts{Name: "minstance_authority", Help: "1 on the node that is the authority."}, func() float64 {
		return map[bool]float64{true: 1}[s.node.Leads()]
	})
	auto.NewCounterFunc(prometheus.CounterOpts{Name: "minstance_snapshots_total", Help: "Times that this node was sent the whole world."}, func() float64 {
		return float64(s.node.Snapshots())
	})
	if err := s.offerOperatorToken(c.OperatorToken); err != nil {
		return errors.Join(err, s.node.Close())
	}
	return nil
}

// offerOperatorToken sets the token that was given, or else a new one if the world
// has none. Of nodes that start together, the authority picks one.
func (s *Server) offerOperatorToken(given string) (err error) {
	token := cmp.Or(given, newToken())
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(tick) {
		err = s.node.Do(s.running, &authority.OperatorToken{Token: actions.HashToken(token), OnlyFirst: given == ""})
		if err == nil {
			break
		}
	}
	if a, _ := s.accounts.find(actions.HashToken(token)); a != nil && given == "" {
		s.operatorToken = token
	}
	return err
}

// catchUp returns once this node knows all that any node had acknowledged.
func (s *Server) catchUp(ctx context.Context) error {
	if s.node == nil {
		return nil
	}
	return s.node.Do(ctx, authority.Flush{})
}

// outage returns why this node takes no requests, or nil.
func (s *Server) outage() *cluster.Outage {
	if s.node == nil {
		return nil
	}
	return s.node.Outage()
}

// thaw closes the sockets that would otherwise go on showing a frozen world.
func (s *Server) thaw(now time.Time) {
	if outage := s.outage(); outage != nil && now.Sub(outage.Since) > frozenTime {
		for _, session := range s.hub.all() {
			if !session.closed.Load() {
				session.putOff(errOutOfTouch)
			}
		}
	}
}

// edge is the hub as a cluster.Node sees it.
type edge struct{ *hub }

func (e edge) Publish(events []actions.Event) { e.publish(events) }

func (e edge) Reset(snapshot []actions.Event, missed bool) {
	e.server.accounts.forgetAllBut(snapshot)
	var scene, others []actions.Event
	for _, event := range snapshot {
		if view.Concerns(event) {
			scene = append(scene, event)
		} else {
			others = append(others, event)
		}
	}
	e.schedule(func() { e.scene.Replace(scene, time.Now()) })
	e.publish(others)
	if !missed {
		return
	}
	e.giveUpAwaiting(errOutOfTouch)
	for _, s := range e.all() {
		if s.welcomed.Load() {
			s.checkMail()
		}
	}
}

func (e edge) Joined(process string, session uint64) {
	if s := e.server.accounts.sessionOf(process); s != nil && s.join.Welcome.Session < session {
		s.close(wire.CloseReplaced, replaced)
	}
}
