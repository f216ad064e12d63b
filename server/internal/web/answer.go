package web

import (
	"errors"
	"io"
	"math"
	"net/http"
	"strconv"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/edge"
	"github.com/minstance/minstance/server/internal/wire"
)

// handler serves a Process. It returns what to send as JSON, or nil if it has
// answered by itself.
type handler func(w http.ResponseWriter, r *http.Request, a *edge.Account) (any, error)

func (s *service) authenticated(h handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var result any
		a, err := s.accountOf(r)
		if err == nil {
			err = s.Edge.Admit(a, 0)
		}
		if err == nil {
			// So that whatever the handler asks of the World waits for the Process's turn.
			r = r.WithContext(authority.OnBehalfOf(r.Context(), a.Process))
			result, err = h(w, r, a)
		}
		if err != nil {
			s.fail(w, err)
		} else if result != nil {
			body := wire.JSON(result)
			a.Charge(len(body) / edge.BytesPerRequest)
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

// fail answers with an error. MMM-API has its own words for one, in apiFailure.
func (s *service) fail(w http.ResponseWriter, err error) {
	status, refusal, again := s.explain(w, err, func(r *actions.Refusal) int { return statusOf[r.Code] })
	if again != nil {
		respond(w, status, again.Frame(""))
		return
	}
	respond(w, status, wire.Error(refusal, wire.Notice{}))
}

// explain returns the status of an error, and either its refusal or why to try
// again. It sets the headers that go with that status. choose gives the status of
// a refusal that has none of its own.
func (s *service) explain(w http.ResponseWriter, err error, choose func(*actions.Refusal) int) (int, *actions.Refusal, *edge.Retry) {
	if e, ok := errors.AsType[*httpError](err); ok {
		if e.status == http.StatusUnauthorized {
			w.Header().Set("WWW-Authenticate", "Bearer")
		}
		return e.status, e.Refusal, nil
	}
	if refusal, ok := errors.AsType[*actions.Refusal](err); ok {
		return choose(refusal), refusal, nil
	}
	again := s.Edge.RetryOf(err)
	w.Header().Set("Retry-After", strconv.Itoa(int(math.Ceil(again.After.Seconds()))))
	if again.TooMany {
		return http.StatusTooManyRequests, nil, again
	}
	return http.StatusServiceUnavailable, nil, again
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
func (s *service) query(r *http.Request, request authority.Refuser) error {
	if err := s.Authority.Do(r.Context(), request); err != nil {
		return err
	} else if refusal := request.Refuses(); refusal != nil {
		return refusal
	}
	return nil
}
