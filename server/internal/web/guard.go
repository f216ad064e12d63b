package web

import (
	"fmt"
	"net/http"
	"time"

	"github.com/minstance/minstance/server/internal/edge"
	"github.com/minstance/minstance/server/internal/listen"
)

// guard does what every request needs before it is routed.
func (s *service) guard(routes http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-Content-Type-Options", "nosniff")
		// net/http reads what a handler leaves of a body, and must not wait for ever.
		if r.ContentLength != 0 {
			_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(s.Limits.HelloTime))
		}
		admitted := listen.Admit(r)
		if !admitted {
			w.Header().Set("Connection", "close")
		}
		allowed := s.allowOrigin(w, r)
		switch {
		case allowed && r.Method == http.MethodOptions:
			// Even beyond the limit: a page is never shown why a preflight failed, and
			// so could not read the 429 that its request is about to get.
			answerPreflight(w, r)
		case !admitted:
			reason := fmt.Sprintf("one address may have %d connections (connections-per-address)", s.Limits.ConnectionsPerAddress)
			s.fail(w, &edge.Retry{After: time.Second, Reason: reason, TooMany: true})
		default:
			routes.ServeHTTP(w, r)
		}
		s.logRefusedOrigin(w, r)
	})
}
