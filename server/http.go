package server

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/wire"
)

// stallTime is how long a client may take over one piece of a body, either way.
const stallTime = 30 * time.Second

// guard does what every request needs before it is routed.
func (s *Server) guard(mux http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-Content-Type-Options", "nosniff")
		// net/http reads what a handler leaves of a body, and must not wait for ever.
		if r.ContentLength != 0 {
			_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(s.limits.HelloTime))
		}
		conn := connOf(r)
		if conn.proxy {
			conn.countFor(s.proxies.clientOf(conn.peer, r.Header))
		}
		if conn.beyond > 0 {
			w.Header().Set("Connection", "close")
			s.fail(w, &retry{time.Second, fmt.Sprintf("one address may have %d connections (connections-per-address)", s.limits.ConnectionsPerAddress), true})
		} else if !s.crossOrigin(w, r) {
			mux.ServeHTTP(w, r)
		}
	})
}

// crossOrigin lets the pages of allowed origins read the answer. It reports
// whether the request was a preflight, which it has answered.
func (s *Server) crossOrigin(w http.ResponseWriter, r *http.Request) bool {
	if len(s.origins) == 0 {
		return false
	}
	h := w.Header()
	h.Add("Vary", "Origin")
	origin, err := url.Parse(strings.ToLower(r.Header.Get("Origin")))
	if err != nil || origin.Host == "" || !slices.ContainsFunc(s.origins, func(pattern string) bool {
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

// handler serves a Process. It returns what to send as JSON, or nil if it has
// answered by itself.
type handler func(w http.ResponseWriter, r *http.Request, a *account) (any, error)

func (s *Server) authenticated(h handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var result any
		a, err := s.accountOf(r)
		if err == nil {
			if wait := a.admit(0); wait > 0 {
				err = s.tooFast(wait)
			} else {
				result, err = h(w, r, a)
			}
		}
		if err != nil {
			s.fail(w, err)
		} else if result != nil {
			body := wire.JSON(result)
			a.charge(len(body) / bytesPerRequest)
			respond(w, http.StatusOK, body)
		}
	})
}

// httpError is a refusal with a status of its own.
type httpError struct {
	status int
	*actions.Refusal
}

var statusOf = map[actions.Code]int{
	actions.FaultyPA: http.StatusBadRequest, actions.IncID: http.StatusNotFound,
	actions.MLocOOR: http.StatusNotFound, actions.InsRights: http.StatusForbidden,
}

func (s *Server) fail(w http.ResponseWriter, err error) {
	if refusal, ok := errors.AsType[*actions.Refusal](err); ok {
		err = &httpError{statusOf[refusal.Code], refusal}
	}
	if e, ok := errors.AsType[*httpError](err); ok {
		if e.status == http.StatusUnauthorized {
			w.Header().Set("WWW-Authenticate", "Bearer")
		}
		respond(w, e.status, wire.Error(e.Refusal, wire.Notice{}))
		return
	}
	again, status := s.retryOf(err), http.StatusServiceUnavailable
	if again.tooMany {
		status = http.StatusTooManyRequests
	}
	w.Header().Set("Retry-After", strconv.Itoa(int(math.Ceil(again.after.Seconds()))))
	respond(w, status, retryFrame(again, ""))
}

func respond(w http.ResponseWriter, status int, body []byte) {
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(stallTime))
	h := w.Header()
	h.Set("Content-Type", "application/json")
	h.Set("Cache-Control", "no-store")
	h.Set("Content-Length", strconv.Itoa(len(body)+1))
	w.WriteHeader(status)
	_, _ = w.Write(body)
	_, _ = io.WriteString(w, "\n")
}

// query sends a request to the authority for an HTTP client.
func (s *Server) query(r *http.Request, request refuser) error {
	if err := s.authority.Do(r.Context(), request); err != nil {
		return err
	} else if refusal := request.Refuses(); refusal != nil {
		return refusal
	}
	return nil
}

// readBody reads a request's body, of at most document-size.
func (s *Server) readBody(w http.ResponseWriter, r *http.Request) ([]byte, error) {
	limit, tooLarge := int64(s.limits.DocumentSize), &httpError{http.StatusRequestEntityTooLarge, s.oversize()}
	if r.ContentLength > limit {
		return nil, tooLarge
	}
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, limit))
	if _, beyond := errors.AsType[*http.MaxBytesError](err); beyond {
		return nil, tooLarge
	} else if err != nil {
		return nil, wire.Faulty("the body did not arrive whole within " + s.limits.HelloTime.String() + " (hello-time)")
	}
	_ = http.NewResponseController(w).SetReadDeadline(time.Time{}) // or it would end a wait for consent
	return body, nil
}

func (s *Server) readJSON(w http.ResponseWriter, r *http.Request, into any) error {
	body, err := s.readBody(w, r)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(body, into); err != nil {
		return wire.Faulty("the body cannot be read: " + jsonFault(err))
	}
	return nil
}

// jsonFault words a decoding error without the names of Go types.
func jsonFault(err error) string {
	if e, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && e.Field != "" {
		return fmt.Sprintf("%s cannot be a JSON %s", e.Field[strings.LastIndex(e.Field, ".")+1:], e.Value)
	} else if ok {
		return "it must be a JSON object"
	}
	return err.Error()
}
