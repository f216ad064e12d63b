package server

import (
	"io"
	"maps"
	"net/http"

	"github.com/prometheus/client_golang/prometheus/promhttp"
)

func (s *Server) routes() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /ws", s.handleSocket)
	mux.HandleFunc("POST /pa", s.handlePA)
	s.routePage(mux)
	mux.HandleFunc("GET /preview", s.handlePreview)
	mux.HandleFunc("GET /capabilities", s.handleCapabilities)
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "ok\n") })
	mux.HandleFunc("GET /readyz", s.handleReady)
	mux.Handle("GET /metrics", promhttp.HandlerFor(s.metrics.registry, promhttp.HandlerOpts{MaxRequestsInFlight: 4}))
	private := map[string]handler{
		"GET /items":                 s.listItems,
		"GET /items/{id}":            s.getItem,
		"GET /items/{id}/data":       s.getData,
		"GET /items/{id}/rights":     s.getItemRights,
		"GET /locations":             s.listLocations,
		"GET /locations/{id}/rights": s.getLocationRights,
		"POST /data":                 s.postData,
		"GET /jobs":                  s.listJobs,
		"GET /rights":                s.getRights,
		"GET /inbox":                 s.listInbox,
		"DELETE /inbox/{id}":         s.confirmMessage,
		"GET /consents":              s.listConsents,
		"POST /consents/{id}":        s.answerConsent,
		"GET /wallet":                s.getWallet,
		"GET /wallet/statement":      s.getStatement,
		"GET /trace":                 s.getTrace,
	}
	maps.Copy(private, s.operatorRoutes())
	for pattern, h := range private {
		mux.Handle(pattern, s.authenticated(h))
	}
	return mux
}
