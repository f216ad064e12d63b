package web

import (
	"fmt"
	"io/fs"
	"net/http"
)

// pagePolicy lets the page load only its own files and talk only to this server.
// Models come to it as bytes, so their textures are blob: and data: URLs.
const pagePolicy = "default-src 'none'; script-src 'self'; style-src 'self'; font-src 'self'; img-src 'self' blob: data:; " +
	"connect-src 'self' blob: data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

// routePage serves the page's index.html at /, and its other files under /assets/.
func (s *service) routePage(mux *http.ServeMux) {
	if s.Page == nil {
		mux.HandleFunc("GET /{$}", s.handleNoPage)
		return
	}
	serve := func(w http.ResponseWriter, r *http.Request, name string) {
		if info, err := fs.Stat(s.Page, name); err != nil || info.IsDir() {
			http.NotFound(w, r)
			return
		}
		h := w.Header()
		h.Set("Content-Security-Policy", pagePolicy)
		h.Set("Referrer-Policy", "no-referrer")
		h.Set("Cache-Control", "no-cache")
		http.ServeFileFS(patientWriter{w}, r, s.Page, name)
	}
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, r *http.Request) { serve(w, r, "index.html") })
	mux.HandleFunc("GET /assets/{name...}", func(w http.ResponseWriter, r *http.Request) { serve(w, r, "assets/"+r.PathValue("name")) })
}

func (s *service) handleNoPage(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	fmt.Fprintf(w, "minstance is serving the world %s. This build has no 3D page; `make build` makes one that has.\n\n"+
		"POST /pa takes PA documents, /ws is the WebSocket, and GET /capabilities lists what the server can do.\n", s.Plan.ID())
}
