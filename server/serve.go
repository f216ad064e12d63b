package server

import (
	"cmp"
	"context"
	"errors"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/minstance/minstance/server/internal/edge"
	"github.com/minstance/minstance/server/internal/web"
)

// Serve accepts connections until ctx ends, and for the DrainDelay after. It then
// lets the requests under way finish, tells sockets to reconnect, stores
// everything and closes s.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	s.metrics.WatchQueue(s.authority.Waiting)
	var chores sync.WaitGroup
	chores.Go(func() { s.keeper().TrimStatements(s.draining) })
	chores.Go(func() { s.gate.Run(s.draining, s.log) })
	if s.provider != nil {
		chores.Go(func() { s.provider.Run(s.draining, s.log) })
	}
	var leaving atomic.Bool
	routes := web.NewServer(web.Config{
		Plan: s.config.Plan, Limits: &s.limits, Edge: s.edge, Authority: s.authority, Store: s.store, Metrics: s.metrics,
		Log: s.log, Origins: s.config.Origins, Page: s.config.Page, SpoolDir: s.spoolDir, Leaving: leaving.Load,
		BasePath: s.config.BasePath, Login: s.pageLogin(),
	})
	served := make(chan error, 1)
	go func() { served <- routes.Serve(s.gate.Wrap(listener, s.metrics.Connections)) }()
	var err error
	select {
	case err = <-served:
	case <-ctx.Done():
		leaving.Store(true)
		s.log.Info("draining", "delay", s.config.DrainDelay.String())
		time.Sleep(s.config.DrainDelay)
	}
	s.drain()
	grace, cancel := context.WithTimeout(context.Background(), edge.DrainTime)
	defer cancel()
	if routes.Shutdown(grace) != nil {
		_ = routes.Close()
	}
	chores.Wait()
	return errors.Join(err, s.Close())
}

// pageLogin returns what a page needs to log someone in, or nil without OpenID Connect.
func (s *Server) pageLogin() *web.Login {
	if s.provider == nil {
		return nil
	}
	c := &s.config
	return &web.Login{
		Issuer: c.OIDCIssuer, Audience: c.OIDCAudience, Client: cmp.Or(c.OIDCClientID, c.OIDCAudience),
		Scope: c.OIDCScope, Origins: s.provider.Origins,
	}
}
