package web

import (
	"fmt"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/minstance/minstance/server/internal/edge"
	"github.com/minstance/minstance/server/internal/listen"
)

// guard does what every request needs before it is routed.
func (s *service) guard(mux http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-Content-Type-Options", "nosniff")
		// net/http reads what a handler leaves of a body, and must not wait for ever.
		if r.ContentLength != 0 {
			_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(s.Limits.HelloTime))
		}
		if !listen.Admit(r) {
			w.Header().Set("Connection", "close")
			reason := fmt.Sprintf("one address may have %d connections (connections-per-address)", s.Limits.ConnectionsPerAddress)
			s.fail(w, &edge.Retry{After: time.Second, Reason: reason, TooMany: true})
			return
		}
		preflight := s.crossOrigin(w, r)
		if !preflight {
			mux.ServeHTTP(w, r)
		}
	})
}

// crossOrigin lets the pages of allowed origins read the answer. It reports
// whether the request was a preflight, which it has answered.
func (s *service) crossOrigin(w http.ResponseWriter, r *http.Request) bool {
	if len(s.Origins) == 0 {
		return false
	}
	h := w.Header()
	h.Add("Vary", "Origin")
	origin, err := url.Parse(strings.ToLower(r.Header.Get("Origin")))
	if err != nil || origin.Host == "" || !slices.ContainsFunc(s.Origins, func(pattern string) bool {
		target := origin.Host
		if strings.Contains(pattern, "://") {
			target = origin.Scheme + "://" + target
		}
		matched, _ := path.Match(strings.ToLower(pattern), target)
		return matched
	}) {
		return false
	}
	h.Set("Access-Control-Allow-Origin", r.Header.Get("Origin"))
	h.Set("Access-Control-Expose-Headers", "Retry-After, ETag, Content-Range, Content-Disposition, MMM-Tokens")
	if r.Method != http.MethodOptions {
		return false
	}
	h.Set("Access-Control-Allow-Methods", "GET, POST, DELETE")
	h.Set("Access-Control-Allow-Headers", "Authorization, Content-Type, Range, If-None-Match, Idempotency-Key")
	h.Set("Access-Control-Max-Age", "600")
	w.WriteHeader(http.StatusNoContent)
	return true
}
