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
	"errors"
	"log/slog"
	"sync"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/actions/limits"
	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/cluster"
	"github.com/minstance/minstance/server/internal/edge"
	"github.com/minstance/minstance/server/internal/listen"
	"github.com/minstance/minstance/server/internal/login"
	"github.com/minstance/minstance/server/internal/metrics"
	"github.com/minstance/minstance/server/internal/store"
	"github.com/minstance/minstance/server/internal/upkeep"
	"github.com/minstance/minstance/server/internal/web"
)

// Server is one running world.
type Server struct {
	config        Config
	limits        limits.Limits
	log           *slog.Logger
	operatorToken string
	spoolDir      string // for backups; the system's if empty

	gate      *listen.Gate
	provider  *login.Provider // nil without OpenID Connect
	metrics   *metrics.Metrics
	store     store.Store
	edge      *edge.Edge
	authority authority.Decider
	node      *cluster.Node // the same as authority if there are several nodes, and else nil

	// draining ends when shutdown begins; running, when the sockets have gone.
	draining, running context.Context
	drain, stop       context.CancelFunc
	background        sync.WaitGroup
	close             func() error
}

// Open loads the world and starts it. Call Serve or Close.
func Open(c Config) (*Server, error) {
	s := &Server{config: c, limits: *c.Plan.Limits(), log: cmp.Or(c.Log, slog.Default()), metrics: metrics.New()}
	// These come first, so that a wrong setting leaves the store untouched.
	var err error
	s.gate, err = listen.New(listen.Config{Limits: &s.limits, TrustedProxies: c.TrustedProxies, TLSCert: c.TLSCert, TLSKey: c.TLSKey})
	if err == nil && c.OIDCIssuer+c.OIDCAudience+c.OIDCClientID+c.OIDCScope != "" {
		s.provider, err = login.New(c.OIDCIssuer, c.OIDCAudience)
	}
	if err == nil {
		s.config.BasePath, err = web.ParseBasePath(c.BasePath)
	}
	if err != nil {
		return nil, err
	}
	s.draining, s.drain = context.WithCancel(context.Background())
	s.running, s.stop = context.WithCancel(context.Background())
	start := s.startAlone
	if c.Redis != "" {
		start = s.joinNodes
	}
	if err := start(c); err != nil {
		s.drain()
		s.stop()
		return nil, err
	}
	s.edge.Attach(s.authority)
	s.background.Go(s.edge.Run)
	s.background.Go(func() { s.keeper().CollectData(s.running) })
	s.close = sync.OnceValue(s.shutDown)
	if err := s.offerPlan(); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// useStore makes the edge, which must be there before the authority starts.
func (s *Server) useStore(opened store.Store) {
	s.store = opened
	s.edge = edge.New(edge.Config{
		Plan: s.config.Plan, Limits: &s.limits, Store: opened, Provider: s.provider, Origins: s.config.Origins,
		Metrics: s.metrics, Log: s.log, Draining: s.draining, Running: s.running,
	})
}

func (s *Server) keeper() *upkeep.Keeper {
	leads := func() bool { return s.node == nil || s.node.Leads() }
	return &upkeep.Keeper{Store: s.store, Authority: s.authority, Leads: leads, Limits: &s.limits, Log: s.log}
}

// putPlanData stores the files that the world file names.
func (s *Server) putPlanData(to store.Store) error {
	for hash, data := range s.config.Plan.Blobs() {
		if to.Has(hash) {
			continue
		}
		if _, _, err := to.Put(bytes.NewReader(data)); err != nil {
			return err
		}
	}
	return nil
}

func (s *Server) logOpened(where string, opened actions.Report) {
	edge.LogReport(s.log, "world opened", &opened, "world", s.config.Plan.ID(), "store", where)
}

// NewOperatorToken returns the operator's token if Open has just made it, and
// "" otherwise. Only its hash is stored, so show it to the operator now.
func (s *Server) NewOperatorToken() string { return s.operatorToken }

// Close stores everything and stops the world. Serve calls it.
func (s *Server) Close() error { return s.close() }

// shutDown stops each part only after all that use it: the sockets need the hub and
// the authority for their last answers, and the authority and the Jobs need the store.
func (s *Server) shutDown() error {
	s.drain()
	s.edge.CloseSockets()
	s.stop()
	s.background.Wait()
	err := s.authority.Close()
	s.edge.WaitForJobs()
	return errors.Join(err, s.store.Close())
}
