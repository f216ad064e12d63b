package server

import (
	"cmp"
	"errors"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/edge"
	"github.com/minstance/minstance/server/internal/metrics"
	"github.com/minstance/minstance/server/internal/store"
)

// startAlone makes s the one node of the world in a folder.
func (s *Server) startAlone(c Config) (err error) {
	var disk store.Disk
	if disk.Bolt, err = store.Open(c.Dir); err != nil {
		return err
	}
	defer func() {
		if err != nil {
			err = errors.Join(err, disk.Close())
		}
	}()
	disk.Blobs = store.BlobsIn(c.Dir)
	s.useStore(disk)
	s.spoolDir = c.Dir
	world, opened, err := actions.OpenWithBlobs(c.Plan, disk, store.ItemData{Store: disk}, time.Now())
	if err != nil {
		return err
	}
	// Only now, so that a store which is refused is also untouched.
	if err := disk.Prepare(); err != nil {
		return err
	}
	if err := s.putPlanData(disk); err != nil {
		return err
	}
	if c.OperatorToken == "" && !world.HasOperatorToken() {
		s.operatorToken = edge.NewToken()
	}
	if token := cmp.Or(c.OperatorToken, s.operatorToken); token != "" {
		world.SetOperatorToken(actions.HashToken(token))
	}
	s.authority, err = authority.Start(world, timedStore{disk, s.metrics}, s.edge.Publish, c.Plan.Limits().HoldTime, s.log)
	if err == nil {
		s.logOpened(c.Dir, opened)
	}
	return err
}

// timedStore tells the metrics how long each commit takes.
type timedStore struct {
	authority.Store
	metrics *metrics.Metrics
}

func (t timedStore) Commit(records []actions.Record) error {
	start := time.Now()
	err := t.Store.Commit(records)
	t.metrics.Committed(time.Since(start))
	return err
}
