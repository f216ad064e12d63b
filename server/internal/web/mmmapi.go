package web

import (
	"cmp"
	"encoding/json"
	"errors"
	"net/http"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/edge"
	"github.com/minstance/minstance/server/internal/mmmapi"
	"github.com/minstance/minstance/server/internal/wire"
)

// This file serves MMM-API, the standard's HTTP binding.

func (s *service) handleAPI(route *mmmapi.Route) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		status, body, err := s.performAPI(route, w, r)
		if err != nil {
			status, body = s.apiFailure(route, w, err)
		}
		respond(w, status, body)
	}
}

func (s *service) performAPI(route *mmmapi.Route, w http.ResponseWriter, r *http.Request) (status int, body []byte, _ error) {
	var caller string
	a, err := s.accountOf(r)
	if _, refused := errors.AsType[*httpError](err); err != nil && (!refused || !route.Registers()) {
		return 0, nil, err
	} else if a != nil {
		if err := s.Edge.Admit(a, int(min(r.ContentLength, int64(s.Limits.DocumentSize)))); err != nil {
			return 0, nil, err
		}
		caller = a.Process
	}
	if body, err = s.readBody(w, r); err != nil {
		return 0, nil, err
	}
	var call *mmmapi.Call
	busy := s.Edge.ParseInTurn(a, len(body), func() { call, err = route.Read(body, r.Header.Get("Idempotency-Key"), caller, s.Limits) })
	if busy != nil {
		return 0, nil, busy
	}
	if _, refused := errors.AsType[*actions.Refusal](err); err != nil && !refused {
		return 0, nil, &httpError{http.StatusBadRequest, wire.Faulty(unreadableBody(err))}
	} else if err != nil {
		return 0, nil, err
	}
	var answer *actions.Response
	for _, request := range call.Requests {
		response, err := s.perform(r, a, request)
		if resting, rests := errors.AsType[*authority.Resting](err); rests && answer != nil {
			// Not 429, which would say that nothing was attempted.
			err = &edge.Retry{After: resting.For, Reason: resting.Error()}
		}
		if err != nil {
			return 0, nil, err
		}
		if response.Token != "" {
			mmmapi.AddToken(w.Header(), response)
		}
		answer = cmp.Or(answer, response)
		if response.Refusal != nil {
			answer = response
			break
		}
	}
	status, body = call.Answer(answer, s.Plan.ID())
	return status, body, nil
}

func unreadableBody(err error) string {
	if _, worded := errors.AsType[mmmapi.BadRequest](err); worded {
		return err.Error()
	}
	return "the body cannot be read: " + wire.JSONFault(err)
}

func (s *service) apiFailure(route *mmmapi.Route, w http.ResponseWriter, err error) (status int, body []byte) {
	status, refusal, again := s.explain(w, err, route.Status)
	if again != nil {
		return status, route.Failure(mmmapi.Retry, again.Reason)
	}
	if status == http.StatusUnauthorized { // the API has no 401
		status = http.StatusForbidden
	}
	return status, route.Failure(refusal.Code, refusal.Reason)
}

func (s *service) listAnyItems(_ http.ResponseWriter, r *http.Request, a *edge.Account) (any, error) {
	request := &authority.AnyItems{Process: a.Process}
	if err := s.query(r, request); err != nil {
		return nil, err
	}
	a.Charge(len(request.Items) / pageEntries) // even those that the filter leaves out
	return mmmapi.Summaries(request.Items, r.URL.Query().Get("dataType")), nil
}

func (s *service) getAnyItem(_ http.ResponseWriter, r *http.Request, a *edge.Account) (any, error) {
	id := r.PathValue("id")
	request := &authority.AnyItem{Process: a.Process, ID: mmmapi.Unwrap(id)}
	if err := s.query(r, request); err != nil {
		return nil, err
	}
	var frame []byte
	if it := request.Item; it.Delivery != 0 {
		deliveries, err := actions.ReadInbox(s.Store, it.Inbox, it.Delivery-1, 1)
		if err != nil {
			return nil, s.unreadable(err)
		} else if len(deliveries) == 0 || deliveries[0].Number != it.Delivery {
			return nil, &edge.Retry{After: time.Second, Reason: "the Message is being stored or confirmed"}
		}
		frame = deliveries[0].Frame
	}
	return mmmapi.AnyItem(s.Plan.ID(), id, mmmapi.Value(id, request.Item, frame)), nil
}

func (s *service) getAnyItemRights(_ http.ResponseWriter, r *http.Request, a *edge.Account) (any, error) {
	named := &authority.AnyItem{Process: a.Process, ID: r.PathValue("id")}
	if err := s.query(r, named); err != nil {
		return nil, err
	}
	var targets []actions.Watch // none for a Message or a quote
	if it := named.Item.Item; it != nil {
		targets = append(targets, actions.Watch{Item: it.ID})
	}
	if it := named.Item; it.Location != nil || it.Item != nil && it.Item.Carries {
		targets = append(targets, actions.Watch{Location: it.ID})
	}
	var holdings []actions.Holding
	for _, target := range targets {
		request := &authority.Rights{Process: a.Process, Of: target}
		if err := s.query(r, request); err != nil {
			return nil, err
		}
		holdings = append(holdings, request.Holdings...)
	}
	return mmmapi.Rights(s.Plan.ID(), holdings), nil
}

// processInPath returns the Process that a route is about: the caller, or for the operator any.
func (s *service) processInPath(r *http.Request, a *edge.Account) (string, error) {
	process := actions.NormalID(r.PathValue("id"))
	if err := s.query(r, &authority.Wallet{Process: process}); err != nil {
		return "", err
	} else if process != a.Process && a.Process != actions.Operator {
		return "", &actions.Refusal{Code: actions.InsRights, Reason: "only the operator may ask about another Process; see Validate"}
	}
	return process, nil
}

func (s *service) heldByProcessInPath(r *http.Request, a *edge.Account) (*authority.Rights, error) {
	process, err := s.processInPath(r, a)
	if err != nil {
		return nil, err
	}
	request := &authority.Rights{Process: process}
	return request, s.query(r, request)
}

func (s *service) getProcessRights(_ http.ResponseWriter, r *http.Request, a *edge.Account) (any, error) {
	held, err := s.heldByProcessInPath(r, a)
	if err != nil {
		return nil, err
	}
	return mmmapi.Rights(s.Plan.ID(), held.Holdings), nil
}

func (s *service) getProcessCapabilities(_ http.ResponseWriter, r *http.Request, a *edge.Account) (any, error) {
	held, err := s.heldByProcessInPath(r, a)
	if err != nil {
		return nil, err
	}
	request := &authority.Capabilities{}
	err = s.query(r, request)
	return mmmapi.Capabilities(s.Plan.ID(), held.Process, request.Capabilities, held.Holdings), err
}

func (s *service) getProcessInbox(_ http.ResponseWriter, r *http.Request, a *edge.Account) (any, error) {
	if actions.NormalID(r.PathValue("id")) != a.Process {
		return nil, &actions.Refusal{Code: actions.InsRights, Reason: "a Process reads only its own inbox"}
	}
	deliveries, err := actions.ReadInbox(s.Store, a.Process, 0, pageBytes)
	frames := make([]json.RawMessage, len(deliveries))
	for i, d := range deliveries {
		frames[i] = d.Frame
	}
	return mmmapi.Inbox(frames), s.unreadable(err)
}

func (s *service) handleInstanceCapabilities(w http.ResponseWriter, r *http.Request) {
	request := &authority.Capabilities{}
	if err := s.query(r, request); err != nil {
		s.fail(w, err)
		return
	}
	respond(w, http.StatusOK, wire.JSON(mmmapi.Capabilities(s.Plan.ID(), "", request.Capabilities, nil)))
}
