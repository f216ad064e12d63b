package web

import (
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"io/fs"
	"net/http"
	"regexp"
	"strings"
	"sync"
)

// Login is what a page needs to log someone in with OpenID Connect.
type Login struct {
	Issuer   string `json:"issuer"`
	Audience string `json:"audience"`
	Client   string `json:"client"`
	Scope    string `json:"scope,omitempty"`
	// Origins returns those of the provider that the page calls.
	Origins func() []string `json:"-"`
}

const (
	// pagePolicy lets the page load only its own files, and talk only to this server.
	// Models come to it as bytes, so their textures are blob: and data: URLs. The two
	// gaps are for the hashes of its inline scripts, and for a log-in provider.
	pagePolicy = "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'%s; style-src 'self'; font-src 'self'; " +
		"img-src 'self' blob: data:; connect-src 'self' blob: data:%s; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
	// sandboxFile is the worker that runs the decoders of models, one of which builds
	// functions from text. It alone may do that, and in return it has no network.
	sandboxFile   = "assets/sandbox.js"
	sandboxPolicy = "default-src 'none'; script-src blob: 'unsafe-eval'"
)

// routePage serves the page's index.html at /, and its other files under /assets/.
func (s *service) routePage(mux *http.ServeMux) {
	if s.Page == nil {
		mux.HandleFunc("GET /{$}", s.handleNoPage)
		return
	}
	files := sync.OnceValue(func() *pageFiles { return readPageFiles(s.Page) })
	scripts := sync.OnceValue(func() string { return inlineScripts(s.Page) })
	serve := func(w http.ResponseWriter, r *http.Request, asked string) {
		name, caching := files().resolve(asked)
		h := w.Header()
		h.Set("Content-Security-Policy", s.policyOf(name, scripts()))
		h.Set("Referrer-Policy", "no-referrer")
		h.Set("Cache-Control", caching)
		files().serve(patientWriter{w}, r, name)
	}
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, r *http.Request) { serve(w, r, indexFile) })
	mux.HandleFunc("GET /assets/{name...}", func(w http.ResponseWriter, r *http.Request) { serve(w, r, "assets/"+r.PathValue("name")) })
	mux.HandleFunc("GET /assets", http.NotFound) // or the router would redirect, out of any sub-path
}

func (s *service) policyOf(name, scripts string) string {
	if name == sandboxFile {
		return sandboxPolicy
	}
	provider := ""
	if name == indexFile && s.Login != nil {
		provider = " " + strings.Join(s.Login.Origins(), " ")
	}
	return fmt.Sprintf(pagePolicy, scripts, provider)
}

var inlineScript = regexp.MustCompile(`(?s)<script>(.*?)</script>`)

// inlineScripts returns the sources of a policy that allow the scripts in index.html.
func inlineScripts(page fs.FS) string {
	index, _ := fs.ReadFile(page, indexFile) // without one there are none
	// A browser hashes the text as it has parsed it, and git on Windows may have changed the line ends.
	text := strings.ReplaceAll(string(index), "\r\n", "\n")
	var sources strings.Builder
	for _, script := range inlineScript.FindAllStringSubmatch(text, -1) {
		hash := sha256.Sum256([]byte(script[1]))
		fmt.Fprintf(&sources, " 'sha256-%s'", base64.StdEncoding.EncodeToString(hash[:]))
	}
	return sources.String()
}

func (s *service) handleNoPage(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	fmt.Fprintf(w, "minstance is serving the world %s. This build has no 3D page; `make build` makes one that has.\n\n"+
		"POST /pa takes PA documents, /ws is the WebSocket, and GET /capabilities lists what the server can do.\n", s.Plan.ID())
}
