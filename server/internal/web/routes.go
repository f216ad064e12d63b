package web

import (
	"io"
	"maps"
	"net/http"

	"github.com/minstance/minstance/server/internal/mmmapi"
	"github.com/minstance/minstance/server/internal/spec"
)

func (s *service) routes() http.Handler {
	mux := http.NewServeMux()
	s.routePage(mux)
	for pattern, h := range s.openRoutes() {
		mux.Handle(pattern, h)
	}
	for pattern, h := range s.privateRoutes() {
		mux.Handle(pattern, s.authenticated(h))
	}
	return mux
}

// openRoutes need no token, or check it themselves.
func (s *service) openRoutes() map[string]http.HandlerFunc {
	routes := map[string]http.HandlerFunc{
		"GET /ws":           s.Edge.Accept,
		"POST /pa":          s.handlePA,
		"GET /preview":      s.handlePreview,
		"GET /capabilities": s.handleCapabilities,
		"GET /healthz":      func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "ok\n") },
		"GET /readyz":       s.handleReady,
		"GET /metrics":      s.Metrics.Handler().ServeHTTP,

		"GET /openapi.json":      serveDocument(spec.OpenAPI),
		"GET /asyncapi.json":     s.handleAsyncAPI,
		"GET /world.schema.json": serveDocument(spec.World),

		"GET /api/v2.2/m-instance/capabilities": s.handleInstanceCapabilities,
	}
	for _, route := range mmmapi.Routes {
		routes["POST "+route.Path()] = s.handleAPI(route)
	}
	return routes
}

func (s *service) privateRoutes() map[string]handler {
	routes := map[string]handler{
		"GET /items":                 s.listItems,
		"GET /items/{id}":            s.getItem,
		"GET /items/{id}/data":       s.getData,
		"GET /items/{id}/rights":     s.getItemRights,
		"GET /locations":             s.listLocations,
		"GET /locations/{id}/rights": s.getLocationRights,
		"GET /ray":                   s.getRay,
		"GET /route":                 s.getRoute,
		"POST /data":                 s.postData,
		"GET /commands":              s.listCommands,
		"GET /commands/{id}":         s.getCommand,
		"POST /commands/{id}":        s.reportCommand,
		"GET /jobs":                  s.listJobs,
		"GET /rights":                s.getRights,
		"GET /inbox":                 s.listInbox,
		"DELETE /inbox/{id}":         s.confirmMessage,
		"GET /consents":              s.listConsents,
		"POST /consents/{id}":        s.answerConsent,
		"GET /wallet":                s.getWallet,
		"GET /wallet/statement":      s.getStatement,
		"GET /trace":                 s.getTrace,

		"GET /api/v2.2/items":                       s.listAnyItems,
		"GET /api/v2.2/items/{id}":                  s.getAnyItem,
		"GET /api/v2.2/items/{id}/rights":           s.getAnyItemRights,
		"GET /api/v2.2/processes/{id}/rights":       s.getProcessRights,
		"GET /api/v2.2/processes/{id}/capabilities": s.getProcessCapabilities,
		"GET /api/v2.2/processes/{id}/inbox":        s.getProcessInbox,
	}
	maps.Copy(routes, s.accountRoutes())
	maps.Copy(routes, s.operatorRoutes())
	maps.Copy(routes, s.orderRoutes())
	maps.Copy(routes, s.editRoutes())
	return routes
}

// serveDocument serves what is the same in every world, so that a tool on any origin may read it.
func serveDocument(document func() []byte) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Access-Control-Allow-Origin", "*")
		respond(w, http.StatusOK, document())
	}
}
