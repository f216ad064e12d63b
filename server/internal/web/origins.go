package web

import (
	"net/http"
	"net/url"
	"path"
	"slices"
	"strings"
	"sync"
	"time"
)

// This file decides which other sites' pages may read the answers (CORS).

const (
	allowOriginHeader = "Access-Control-Allow-Origin"
	exposedHeaders    = "Retry-After, ETag, Content-Range, Content-Disposition, WWW-Authenticate, MMM-Tokens"
	// refusalsPerMinute bounds the log, since a stranger can make up any number of origins.
	refusalsPerMinute = 10
	// loggedSize is how much of a stranger's header is logged. No real origin is longer.
	loggedSize = 300
)

// allowOrigin lets a page read the answer if its origin is allowed, and reports whether it is.
func (s *service) allowOrigin(w http.ResponseWriter, r *http.Request) bool {
	if len(s.Origins) == 0 {
		return false
	}
	h := w.Header()
	h.Add("Vary", "Origin")
	origin := r.Header.Get("Origin")
	if !matchesAny(s.Origins, origin) {
		return false
	}
	h.Set(allowOriginHeader, origin)
	h.Set("Access-Control-Expose-Headers", exposedHeaders)
	return true
}

// matchesAny judges an origin by the same rule as the WebSocket library does for a socket.
func matchesAny(patterns []string, origin string) bool {
	u, err := url.Parse(strings.ToLower(origin))
	if err != nil || u.Host == "" {
		return false
	}
	return slices.ContainsFunc(patterns, func(pattern string) bool {
		target := u.Host
		if strings.Contains(pattern, "://") {
			target = u.Scheme + "://" + u.Host
		}
		matched, _ := path.Match(strings.ToLower(pattern), target)
		return matched
	})
}

// answerPreflight allows whatever headers are asked for. Tracing libraries add their
// own to every request, and one that the server does not know can do it no harm.
func answerPreflight(w http.ResponseWriter, r *http.Request) {
	h := w.Header()
	h.Add("Vary", "Access-Control-Request-Headers")
	h.Set("Access-Control-Allow-Methods", "GET, POST, PUT, PATCH, DELETE")
	asked := r.Header.Values("Access-Control-Request-Headers")
	if len(asked) > 0 {
		h.Set("Access-Control-Allow-Headers", strings.Join(asked, ", "))
	}
	h.Set("Access-Control-Max-Age", "600")
	w.WriteHeader(http.StatusNoContent)
}

// logRefusedOrigin tells the operator of an answer that a browser will keep from its page.
func (s *service) logRefusedOrigin(w http.ResponseWriter, r *http.Request) {
	origin := r.Header.Get("Origin")
	if origin == "" || w.Header().Get(allowOriginHeader) != "" || isOwnPage(r) {
		return
	}
	origin = shortened(origin)
	if s.refusals.isNews(origin, time.Now()) {
		s.Log.Warn("a page of another origin is refused; --origins lets it in, or if it is this server's own, the proxy must pass Host on",
			"origin", origin, "host", shortened(r.Host), "allowed", strings.Join(s.Origins, ","))
	}
}

func isOwnPage(r *http.Request) bool {
	// A socket is judged by Host alone. All else is judged by the browser, which may say so.
	if r.Header.Get("Upgrade") == "" && r.Header.Get("Sec-Fetch-Site") == "same-origin" {
		return true
	}
	u, err := url.Parse(r.Header.Get("Origin"))
	return err == nil && strings.EqualFold(u.Host, r.Host)
}

func shortened(text string) string {
	return strings.ToValidUTF8(text[:min(len(text), loggedSize)], "?")
}

// refusedOrigins are those that were logged in the present minute.
type refusedOrigins struct {
	mu     sync.Mutex
	since  time.Time
	logged []string
}

// isNews reports whether to log an origin now.
func (o *refusedOrigins) isNews(origin string, now time.Time) bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	if now.Sub(o.since) >= time.Minute {
		o.since, o.logged = now, nil
	}
	if len(o.logged) == refusalsPerMinute || slices.Contains(o.logged, origin) {
		return false
	}
	o.logged = append(o.logged, origin)
	return true
}
