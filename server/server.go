// Package server serves one world over HTTP and WebSocket: alone, from an embedded
// store, or with other nodes, from Redis.
//
//	s, err := server.Open(server.Config{Plan: plan, Dir: "data"})
//	…
//	err = s.Serve(ctx, listener) // until ctx ends
package server

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"log/slog"
	"sync"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/actions/limits"
	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/cluster"
	"github.com/minstance/minstance/server/internal/sleep"
	"github.com/minstance/minstance/server/internal/store"
)

// drainTime is how long requests that are under way get to finish at shutdown.
const drainTime = 3 * time.Second

// Server is one running world.
type Server struct {
	plan   *actions.Plan
	limits limits.Limits
	front
	log           *slog.Logger
	operatorToken string
	spoolDir      string // for backups; the system's if empty

	records   actions.Records
	blobs     store.Store
	authority authority.Decider
	node      *cluster.Node // the authority, if there are several nodes
	accounts  *accounts
	addresses *addresses
	hub       *hub
	jobs      *jobs
	routing   *jobs // a pool of their own, so that no route waits for a conversion
	metrics   *metrics
	preview   preview
	steps     sync.Pool

	// draining ends when shutdown begins; running, when the sockets have gone.
	draining, running context.Context
	drain, stop       context.CancelFunc
	background        sync.WaitGroup
	close             func() error
}

// Open loads the world and starts it. Call Serve or Close.
func Open(c Config) (*Server, error) {
	s := &Server{plan: c.Plan, limits: *c.Plan.Limits(), log: cmp.Or(c.Log, slog.Default())}
	var err error
	if s.front, err = newFront(c); err != nil {
		return nil, err
	}
	s.draining, s.drain = context.WithCancel(context.Background())
	s.running, s.stop = context.WithCancel(context.Background())
	s.accounts, s.addresses, s.metrics, s.jobs = newAccounts(&s.limits), newAddresses(&s.limits), newMetrics(), newJobs()
	s.routing = newJobs()
	s.hub, s.steps.New = newHub(s), func() any { return &step{Act: authority.Act{Step: true}} }
	start := s.startAlone
	if c.Redis != "" {
		start = s.joinNodes
	}
	if err := start(c); err != nil {
		s.drain()
		s.stop()
		return nil, err
	}
	s.hub.catchUp(time.Now())
	s.background.Go(s.hub.run)
	s.background.Go(s.keepHouse)
	s.background.Go(s.collectBlobs)
	s.close = sync.OnceValue(s.shutDown)
	return s, nil
}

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
	s.records, s.blobs, s.spoolDir = disk, disk, c.Dir
	world, opened, err := actions.OpenWithBlobs(c.Plan, disk, blobs{s}, time.Now())
	if err != nil {
		return err
	}
	// Only now, so that a store which is refused is also untouched.
	if err := disk.Prepare(); err != nil {
		return err
	}
	if err := s.putPlanData(); err != nil {
		return err
	}
	if c.OperatorToken == "" && !world.HasOperatorToken() {
		s.operatorToken = newToken()
	}
	if token := cmp.Or(c.OperatorToken, s.operatorToken); token != "" {
		world.SetOperatorToken(actions.HashToken(token))
	}
	s.authority, err = authority.Start(world, timedStore{disk, s.metrics}, s.hub.publish, s.log)
	if err == nil {
		s.logOpened(c.Dir, opened)
	}
	return err
}

// putPlanData stores the files that the world file names.
func (s *Server) putPlanData() error {
	for hash, data := range s.plan.Blobs() {
		if s.blobs.Has(hash) {
			continue
		}
		if _, _, err := s.blobs.Put(bytes.NewReader(data)); err != nil {
			return err
		}
	}
	return nil
}

func (s *Server) logOpened(where string, opened actions.Report) {
	s.log.Info("world opened", "world", s.plan.ID(), "store", where, "created", opened.Created, "kept", opened.Kept)
	const shown = 20
	for _, what := range opened.LeftAlone[:min(len(opened.LeftAlone), shown)] {
		s.log.Info("left alone", "what", what)
	}
	if more := len(opened.LeftAlone) - shown; more > 0 {
		s.log.Info("left alone", "more", more)
	}
}

// NewOperatorToken returns the operator's token if Open has just made it, and
// "" otherwise. Only its hash is stored, so show it to the operator now.
func (s *Server) NewOperatorToken() string { return s.operatorToken }

// newToken returns 128 random bits.
func newToken() string { return rand.Text() }

// Close stores everything and stops the world. Serve calls it.
func (s *Server) Close() error { return s.close() }

func (s *Server) shutDown() error {
	s.drain()
	s.hub.closeSessions()
	s.stop()
	s.background.Wait()
	err := s.authority.Close()
	s.jobs.running.Wait()
	return errors.Join(err, s.blobs.Close())
}

func (s *Server) keepHouse() {
	sleep.Every(s.running, min(time.Second, s.limits.PingTime/4, s.limits.SilenceTime/4), func(now time.Time) {
		for _, session := range s.hub.all() {
			session.checkPulse(now)
		}
		s.thaw(now)
		s.addresses.forgetIdle(now)
	})
}
