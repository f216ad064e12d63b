package server

import (
	"cmp"
	"errors"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/cluster"
	"github.com/minstance/minstance/server/internal/edge"
	"github.com/minstance/minstance/server/internal/store"
)

// offerAgain is the pause before a starting node offers the operator's token again.
const offerAgain = 50 * time.Millisecond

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
	s.useStore(redis)
	blobs := store.ItemData{Store: redis}
	observeRoundTrip := s.metrics.RoundTrips()
	s.node, err = cluster.Start(cluster.Config{
		Store: redis, Blobs: blobs, Edge: s.edge, Digest: cluster.Digest{"limits": c.Plan.Digests()["limits"]}, HoldTime: c.Plan.Limits().HoldTime, Log: s.log,
		Open: func(from store.Store) (*actions.World, error) {
			world, opened, err := actions.Reopen(c.Plan, from, store.ItemData{Store: from}, time.Now())
			if err != nil {
				return nil, err
			}
			if c.OperatorToken != "" && !world.HasOperatorToken() { // as when Redis has lost the world
				world.SetOperatorToken(actions.HashToken(c.OperatorToken))
			}
			s.logOpened(redis.String(), opened)
			if world.Edition() != c.Plan.Edition() {
				return world, nil
			}
			return world, s.putPlanData(from)
		},
		Committed: s.metrics.Committed,
		Answered: func(d time.Duration) {
			observeRoundTrip(d)
			s.edge.Answered(d)
		},
	})
	if err != nil {
		return err
	}
	s.authority = s.node
	s.metrics.WatchNode(s.node.Leads, s.node.Snapshots)
	if err := s.offerOperatorToken(c.OperatorToken); err != nil {
		return errors.Join(err, s.node.Close())
	}
	return nil
}

// offerOperatorToken sets the token that was given, or else a new one if the world
// has none. Of nodes that start together, the authority picks one.
func (s *Server) offerOperatorToken(given string) (err error) {
	token := cmp.Or(given, edge.NewToken())
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(offerAgain) {
		err = s.node.Do(s.running, &authority.OperatorToken{Token: actions.HashToken(token), OnlyFirst: given == ""})
		if err == nil {
			break
		}
	}
	if given == "" && s.edge.Knows(token) {
		s.operatorToken = token
	}
	return err
}

// offerPlan has the world follow the file that this node was started with. A takeover
// does not, since the node that takes over may have been running since before an edit.
func (s *Server) offerPlan() (err error) {
	plan := s.config.Plan
	if s.node == nil || s.edge.Rules().Edition == plan.Edition() {
		return nil
	}
	occasion := actions.Joined
	if s.node.Leads() {
		occasion = actions.Started
	}
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(offerAgain) {
		var report *actions.Report
		report, err = s.edge.Edit(s.running, plan, occasion, false)
		if refusal, refused := errors.AsType[*actions.Refusal](err); refused {
			return errors.New(refusal.Reason)
		} else if err == nil {
			edge.LogReport(s.log, "this node's world file differs from the last", report)
			break
		}
	}
	return err
}
