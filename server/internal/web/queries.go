package web

import (
	"bytes"
	"cmp"
	"encoding/json"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/edge"
	"github.com/minstance/minstance/server/internal/wire"
)

const (
	pageEntries = 1000
	pageBytes   = 1 << 20
	// scanCost is the weight, in requests, of a page of the trace: it reads past
	// the actions of others.
	scanCost = 100
)

// page returns a list under its name, with where to go on from if there is more.
// The cursor is a string, since JavaScript's numbers lose digits.
func page[T any](name string, list []T, next uint64) map[string]any {
	p := map[string]any{name: append([]T{}, list...)}
	if next != 0 {
		p["next"] = strconv.FormatUint(next, 10)
	}
	return p
}

func cursor(r *http.Request) (uint64, error) {
	after, err := strconv.ParseUint(cmp.Or(r.URL.Query().Get("after"), "0"), 10, 63)
	if err != nil {
		return 0, wire.Faulty("after must be the next of an earlier page")
	}
	return after, nil
}

// subjectOf returns whose wallet or Rights are asked for: the caller's own, or
// for the operator any.
func subjectOf(r *http.Request, a *edge.Account) (string, error) {
	process := cmp.Or(r.URL.Query().Get("process"), a.Process)
	if process != a.Process && a.Process != actions.Operator {
		return "", &actions.Refusal{Code: actions.InsRights, Reason: "only the operator may ask about another Process"}
	}
	return process, nil
}

// unreadable logs a fault of the store, and tells the client to try again.
func (s *service) unreadable(err error) error {
	if err == nil {
		return nil
	}
	s.Log.Error("the store could not be read", "error", err)
	return &edge.Retry{After: time.Second, Reason: "the store cannot be read right now"}
}

func (s *service) handleCapabilities(w http.ResponseWriter, r *http.Request) {
	request := &authority.Capabilities{}
	if err := s.query(r, request); err != nil {
		s.fail(w, err)
		return
	}
	about := map[string]any{"world": s.Plan.ID(), "registration": map[bool]string{true: "open", false: "closed"}[s.Edge.Rules().OpenRegistration]}
	if s.Login != nil {
		about["login"] = s.Login
	}
	respond(w, http.StatusOK, wire.Merge(wire.JSON(about), wire.JSON(request.Capabilities)))
}

func (s *service) getItem(_ http.ResponseWriter, r *http.Request, a *edge.Account) (any, error) {
	request := &authority.Item{Process: a.Process, ID: r.PathValue("id")}
	if err := s.query(r, request); err != nil {
		return nil, err
	}
	return request.Item, nil
}

func (s *service) listItems(_ http.ResponseWriter, r *http.Request, a *edge.Account) (any, error) {
	request := &authority.Owned{Process: a.Process}
	if err := s.query(r, request); err != nil {
		return nil, err
	}
	slices.Sort(request.IDs)
	return page("items", request.IDs, 0), nil
}

func (s *service) listLocations(_ http.ResponseWriter, r *http.Request, _ *edge.Account) (any, error) {
	request := &authority.Locations{}
	if err := s.query(r, request); err != nil {
		return nil, err
	}
	slices.SortFunc(request.Locations, func(a, b *actions.Location) int { return cmp.Compare(a.ID, b.ID) })
	result := page("locations", request.Locations, 0)
	if request.Spawn != nil {
		position, orientation := wire.Numbers(*request.Spawn)
		result["spawn"] = map[string]any{"position": position, "orientation": orientation}
	}
	return result, nil
}

func (s *service) getRights(_ http.ResponseWriter, r *http.Request, a *edge.Account) (any, error) {
	process, err := subjectOf(r, a)
	if err != nil {
		return nil, err
	}
	return s.rights(r, &authority.Rights{Process: process})
}

func (s *service) getItemRights(_ http.ResponseWriter, r *http.Request, a *edge.Account) (any, error) {
	return s.rights(r, &authority.Rights{Process: a.Process, Of: actions.Watch{Item: r.PathValue("id")}})
}

func (s *service) getLocationRights(_ http.ResponseWriter, r *http.Request, a *edge.Account) (any, error) {
	return s.rights(r, &authority.Rights{Process: a.Process, Of: actions.Watch{Location: r.PathValue("id")}})
}

func (s *service) rights(r *http.Request, request *authority.Rights) (any, error) {
	if err := s.query(r, request); err != nil {
		return nil, err
	}
	return page("rights", request.Holdings, 0), nil
}

func (s *service) listInbox(_ http.ResponseWriter, r *http.Request, a *edge.Account) (any, error) {
	return s.inbox(r, a, "messages", "")
}

func (s *service) listConsents(_ http.ResponseWriter, r *http.Request, a *edge.Account) (any, error) {
	return s.inbox(r, a, "consents", `{"type":"consent"`)
}

// inbox returns a page of the Messages that start with prefix.
func (s *service) inbox(r *http.Request, a *edge.Account, name, prefix string) (any, error) {
	after, err := cursor(r)
	if err != nil {
		return nil, err
	}
	var frames []json.RawMessage
	for read := 0; read < pageBytes; {
		deliveries, err := actions.ReadInbox(s.Store, a.Process, after, pageBytes-read)
		if len(deliveries) == 0 {
			return page(name, frames, 0), s.unreadable(err)
		}
		for _, d := range deliveries {
			after, read = d.Number, read+len(d.Frame)
			if bytes.HasPrefix(d.Frame, []byte(prefix)) {
				frames = append(frames, d.Frame)
			}
		}
	}
	a.Charge(pageBytes / edge.BytesPerRequest)
	return page(name, frames, after), nil
}

func (s *service) confirmMessage(_ http.ResponseWriter, r *http.Request, a *edge.Account) (any, error) {
	request := &authority.Confirm{Process: a.Process, IDs: []string{r.PathValue("id")}, Durable: true}
	if err := s.Authority.Do(r.Context(), request); err != nil {
		return nil, err
	}
	return map[string]bool{"confirmed": request.Unknown == 0}, nil
}

func (s *service) answerConsent(w http.ResponseWriter, r *http.Request, a *edge.Account) (any, error) {
	var body struct{ Accept, Revocable *bool }
	if err := s.readJSON(w, r, &body); err != nil {
		return nil, err
	} else if body.Accept == nil {
		return nil, wire.Faulty(`the body needs "accept": true or false`)
	}
	answer := actions.Answer{ID: r.PathValue("id"), Accept: *body.Accept, Revocable: body.Revocable}
	return answer, s.query(r, &authority.Consent{Process: a.Process, Answer: answer})
}

func (s *service) getWallet(_ http.ResponseWriter, r *http.Request, a *edge.Account) (any, error) {
	process, err := subjectOf(r, a)
	if err != nil {
		return nil, err
	}
	request := &authority.Wallet{Process: process}
	if err := s.query(r, request); err != nil {
		return nil, err
	}
	return request.Wallet, nil
}

func (s *service) getStatement(_ http.ResponseWriter, r *http.Request, a *edge.Account) (any, error) {
	process, denied := subjectOf(r, a)
	after, err := cursor(r)
	if err := cmp.Or(denied, err); err != nil {
		return nil, err
	}
	entries, err := actions.ReadStatement(s.Store, process, after, pageEntries)
	var next uint64
	if len(entries) == pageEntries {
		next = entries[pageEntries-1].Number
	}
	return page("entries", entries, next), s.unreadable(err)
}

func (s *service) getTrace(_ http.ResponseWriter, r *http.Request, a *edge.Account) (any, error) {
	process, denied := subjectOf(r, a)
	after, err := cursor(r)
	if err := cmp.Or(denied, err); err != nil {
		return nil, err
	}
	traces, next, err := actions.ReadTrace(s.Store, process, after, pageEntries)
	a.Charge(scanCost)
	return page("traces", traces, next), s.unreadable(err)
}
