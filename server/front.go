package server

import (
	"context"
	"errors"
	"io/fs"
	"log/slog"
	"net"
	"net/http"
	"time"
)

// front is how a Server meets the network.
type front struct {
	origins []string
	page    fs.FS
}

func newFront(c Config) (front, error) { return front{origins: c.Origins, page: c.Page}, nil }

// Serve accepts connections until ctx ends. It then lets the requests under way
// finish, tells sockets to reconnect, stores everything and closes s.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	web := &http.Server{
		Handler: s.guard(s.routes()), ConnContext: withConn, ErrorLog: slog.NewLogLogger(s.log.Handler(), slog.LevelWarn),
		ReadHeaderTimeout: s.limits.HelloTime, IdleTimeout: time.Minute, MaxHeaderBytes: 32 << 10,
	}
	served := make(chan error, 1)
	go func() { served <- web.Serve(&countingListener{listener, s.addresses}) }()
	var err error
	select {
	case err = <-served:
	case <-ctx.Done():
	}
	s.drain()
	grace, cancel := context.WithTimeout(context.Background(), drainTime)
	defer cancel()
	if web.Shutdown(grace) != nil {
		_ = web.Close()
	}
	return errors.Join(err, s.Close())
}
