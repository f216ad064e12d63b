// Package web serves every HTTP route. A handler reads its request, asks the edge,
// the authority or the store, and words the answer. It decides nothing itself.
// routes.go lists the routes, and server/internal/spec describes them.
package web

import (
	"io"
	"io/fs"
	"log"
	"log/slog"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/actions/limits"
	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/edge"
	"github.com/minstance/minstance/server/internal/listen"
	"github.com/minstance/minstance/server/internal/metrics"
	"github.com/minstance/minstance/server/internal/store"
)

// Config is what the routes are served from.
type Config struct {
	Plan      *actions.Plan
	Limits    *limits.Limits
	Edge      *edge.Edge
	Authority authority.Decider
	Store     store.Store
	Metrics   *metrics.Metrics
	Log       *slog.Logger
	// Origins and Page are those of a server.Config.
	Origins []string
	Page    fs.FS
	// BasePath is a result of [ParseBasePath].
	BasePath string
	// Login is nil without OpenID Connect.
	Login *Login
	// SpoolDir holds a backup's temporary files. It is the system's if empty.
	SpoolDir string
	// Leaving reports whether a shutdown has been asked for. /readyz then fails,
	// while all else still works.
	Leaving func() bool
}

// service has a method for each route.
type service struct {
	Config
	preview  preview
	refusals refusedOrigins
	editing  sync.Mutex // held for an edit or an export
}

// NewServer returns the server of all the routes, for a listener from listen.Gate.Wrap.
func NewServer(c Config) *http.Server {
	s := &service{Config: c}
	return &http.Server{
		Handler:           s.guard(s.mount(s.routes())),
		ConnContext:       listen.ConnContext,
		ConnState:         listen.ConnState,
		ErrorLog:          log.New(webLog{c.Log}, "", 0),
		ReadHeaderTimeout: c.Limits.HelloTime,
		IdleTimeout:       time.Minute,
		MaxHeaderBytes:    32 << 10,
	}
}

func (s *service) handleReady(w http.ResponseWriter, _ *http.Request) {
	switch unavailable := s.Edge.Unavailable(); {
	case s.Leaving():
		http.Error(w, edge.ErrDraining.Reason, http.StatusServiceUnavailable)
	case unavailable != nil:
		http.Error(w, unavailable.Reason, http.StatusServiceUnavailable)
	case !s.Authority.Ready():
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
