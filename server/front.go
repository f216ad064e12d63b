package server

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"io/fs"
	"log"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/minstance/minstance/server/internal/login"
	"github.com/minstance/minstance/server/internal/nonblock"
)

// front is how a Server meets the network.
type front struct {
	origins     []string
	page        fs.FS
	proxies     proxies
	certificate *certificate    // nil without TLS
	provider    *login.Provider // nil without OpenID Connect
	drainDelay  time.Duration
	leaving     *atomic.Bool // from the start of drainDelay
}

func newFront(c Config) (f front, err error) {
	f = front{origins: c.Origins, page: c.Page, drainDelay: c.DrainDelay, leaving: new(atomic.Bool)}
	f.proxies, err = parseProxies(c.TrustedProxies)
	if err == nil && c.TLSCert+c.TLSKey != "" {
		f.certificate, err = loadCertificate(c.TLSCert, c.TLSKey)
	}
	if err == nil && c.OIDCIssuer+c.OIDCAudience != "" {
		f.provider, err = login.New(c.OIDCIssuer, c.OIDCAudience)
	}
	return f, err
}

// Serve accepts connections until ctx ends, and for the DrainDelay after. It then
// lets the requests under way finish, tells sockets to reconnect, stores
// everything and closes s.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	s.metrics.watchQueue(s.authority.Waiting)
	var chores sync.WaitGroup
	chores.Go(func() { s.trimStatements(s.draining) })
	if s.provider != nil {
		chores.Go(func() { s.provider.Run(s.draining, s.log) })
	}
	listener = &countingListener{listener, s.addresses, s.proxies, s.metrics.connections}
	if s.certificate != nil {
		chores.Go(func() { s.certificate.watch(s.draining, s.log) })
		listener = tls.NewListener(nonblock.Tapped(listener), s.certificate.config())
	}
	web := &http.Server{
		Handler: s.guard(s.routes()), ConnContext: withConn, ConnState: releaseIdle, ErrorLog: log.New(webLog{s.log}, "", 0),
		ReadHeaderTimeout: s.limits.HelloTime, IdleTimeout: time.Minute, MaxHeaderBytes: 32 << 10,
	}
	served := make(chan error, 1)
	go func() { served <- web.Serve(listener) }()
	var err error
	select {
	case err = <-served:
	case <-ctx.Done():
		s.leaving.Store(true)
		s.log.Info("draining", "delay", s.drainDelay.String())
		time.Sleep(s.drainDelay)
	}
	s.drain()
	grace, cancel := context.WithTimeout(context.Background(), drainTime)
	defer cancel()
	if web.Shutdown(grace) != nil {
		_ = web.Close()
	}
	chores.Wait()
	return errors.Join(err, s.Close())
}

func (s *Server) handleReady(w http.ResponseWriter, _ *http.Request) {
	switch {
	case s.leaving.Load() || s.draining.Err() != nil:
		http.Error(w, errDraining.reason, http.StatusServiceUnavailable)
	case s.outage() != nil:
		http.Error(w, errOutOfTouch.reason, http.StatusServiceUnavailable)
	case !s.authority.Ready():
		http.Error(w, "the store is failing", http.StatusServiceUnavailable)
	default:
		_, _ = io.WriteString(w, "ready\n")
	}
}

// webLog takes what net/http logs.
type webLog struct{ *slog.Logger }

func (l webLog) Write(line []byte) (int, error) {
	// Any stranger can fail a handshake, as often as it likes.
	if text := strings.TrimSpace(string(line)); strings.Contains(text, "TLS handshake error") {
		l.Debug(text)
	} else {
		l.Warn(text)
	}
	return len(line), nil
}
