package web

import (
	"cmp"
	"fmt"
	"net/http"
	"path"
	"regexp"
	"strings"

	"github.com/minstance/minstance/server/internal/spec"
)

// This file serves the world under a sub-path. The page and the clients use only
// relative paths, so it is needed just where a path is taken in or given out whole.

// plainPath is a sub-path that reads the same whether it is escaped or not.
var plainPath = regexp.MustCompile(`^(/[A-Za-z0-9_~-][A-Za-z0-9._~-]*)+$`)

// ParseBasePath returns a sub-path in the form "/world", or "" for none.
func ParseBasePath(text string) (string, error) {
	trimmed := strings.Trim(text, "/")
	if trimmed == "" {
		return "", nil
	}
	base := "/" + trimmed
	if !plainPath.MatchString(base) {
		return "", fmt.Errorf("the base path %q must be a path such as /world, of letters, digits and - . _ ~", text)
	}
	// The routes are also served without the base path, so the two must never be confused.
	first, _, _ := strings.Cut(trimmed, "/")
	if first == "assets" || spec.HasRoutesUnder("/"+first) {
		return "", fmt.Errorf("the base path cannot begin with /%s, as routes of the server do; have the proxy take it off instead", first)
	}
	return base, nil
}

// mount takes the base path off a request that has it.
func (s *service) mount(routes http.Handler) http.Handler {
	stripped := http.StripPrefix(s.BasePath, routes)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		asked := r.URL.EscapedPath()
		route, underBase := strings.CutPrefix(asked, s.BasePath+"/")
		route = "/" + route
		if !underBase {
			route = asked
		}
		switch {
		case s.BasePath != "" && asked == s.BasePath:
			s.redirect(w, r, "/")
		case strings.HasPrefix(route, "/") && cleaned(route) != route:
			// The router would redirect out of the sub-path, and so take a token to another site.
			s.redirect(w, r, cleaned(route))
		case underBase:
			stripped.ServeHTTP(w, r)
		default:
			routes.ServeHTTP(w, r)
		}
	})
}

// cleaned is path.Clean, but keeps a final slash, as the router does.
func cleaned(route string) string {
	clean := path.Clean(route)
	if strings.HasSuffix(route, "/") && clean != "/" {
		return clean + "/"
	}
	return clean
}

func (s *service) redirect(w http.ResponseWriter, r *http.Request, route string) {
	target := s.publicPath(r) + route
	if r.URL.RawQuery != "" {
		target += "?" + r.URL.RawQuery
	}
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("Location", target)
	w.WriteHeader(http.StatusTemporaryRedirect)
}

// publicPath returns the sub-path at which the client of a request finds the world.
// Anyone may send the header: it changes only that client's answer, which is not cached.
func (s *service) publicPath(r *http.Request) string {
	takenOff := strings.TrimRight(r.Header.Get("X-Forwarded-Prefix"), "/")
	if !plainPath.MatchString(takenOff) {
		takenOff = ""
	}
	return cmp.Or(s.BasePath, takenOff)
}

// handleAsyncAPI describes the socket at the address by which the client has come.
func (s *service) handleAsyncAPI(w http.ResponseWriter, r *http.Request) {
	address := spec.Address{Protocol: "ws", Host: r.Host, Path: s.publicPath(r)}
	if r.TLS != nil || r.Header.Get("X-Forwarded-Proto") == "https" {
		address.Protocol = "wss"
	}
	serveDocument(func() []byte { return spec.AsyncAPIAt(address) })(w, r)
}
