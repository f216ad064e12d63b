// Package server serves one world over HTTP and WebSocket, from an embedded store.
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

	records   *store.Bolt
	blobs     *store.Blobs
	authority *authority.Authority
	accounts  *accounts
	addresses *addresses
	hub       *hub
	jobs      *jobs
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
	if s.records, err = store.Open(c.Dir); err != nil {
		return nil, err
	}
	s.draining, s.drain = context.WithCancel(context.Background())
	s.running, s.stop = context.WithCancel(context.Background())
	s.accounts, s.addresses, s.metrics, s.jobs = newAccounts(&s.limits), newAddresses(&s.limits), newMetrics(), newJobs()
	s.hub, s.steps.New = newHub(s), func() any { return &step{} }
	if err := s.start(c); err != nil {
		s.drain()
		s.stop()
		return nil, errors.Join(err, s.records.Close())
	}
	s.background.Go(s.hub.run)
	s.background.Go(s.keepHouse)
	s.background.Go(s.collectBlobs)
	s.close = sync.OnceValue(s.shutDown)
	return s, nil
}

func (s *Server) start(c Config) (err error) {
	world, report, err := actions.Open(c.Plan, s.records, time.Now())
	if err != nil {
		return err
	}
	if s.blobs, err = store.OpenBlobs(c.Dir); err != nil {
		return err
	}
	for hash, data := range c.Plan.Blobs() {
		if s.blobs.Has(hash) {
			continue
		}
		if _, _, err := s.blobs.Put(bytes.NewReader(data)); err != nil {
			return err
		}
	}
	if c.OperatorToken == "" && !world.HasOperatorToken() {
		s.operatorToken = newToken()
	}
	if token := cmp.Or(c.OperatorToken, s.operatorToken); token != "" {
		world.SetOperatorToken(actions.HashToken(token))
	}
	if spawn, ok := world.Spawn(); ok && c.Plan.OpenRegistration() {
		s.preview.from = &spawn
	}
	if s.authority, err = authority.Start(world, timedStore{s.records, s.metrics}, s.hub.publish, s.log); err != nil {
		return err
	}
	s.hub.catchUp(time.Now())

	s.log.Info("world opened", "world", c.Plan.ID(), "store", c.Dir, "created", report.Created, "kept", report.Kept)
	const shown = 20
	for _, what := range report.LeftAlone[:min(len(report.LeftAlone), shown)] {
		s.log.Info("left alone", "what", what)
	}
	if more := len(report.LeftAlone) - shown; more > 0 {
		s.log.Info("left alone", "more", more)
	}
	return nil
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
	return errors.Join(err, s.records.Close())
}

// every calls work at an interval until the server stops.
func (s *Server) every(interval time.Duration, work func(now time.Time)) {
	ticker := time.NewTicker(max(interval, time.Millisecond))
	defer ticker.Stop()
	for {
		select {
		case now := <-ticker.C:
			work(now)
		case <-s.running.Done():
			return
		}
	}
}

func (s *Server) keepHouse() {
	s.every(min(time.Second, s.limits.PingTime/4, s.limits.SilenceTime/4), func(now time.Time) {
		for _, session := range s.hub.all() {
			session.checkPulse(now)
		}
		s.addresses.forgetIdle(now)
	})
}
