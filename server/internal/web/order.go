package web

import (
	"net/http"
	"slices"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/edge"
	"github.com/minstance/minstance/server/internal/wire"
)

// orderRoutes are how the operator keeps order.
func (s *service) orderRoutes() map[string]handler {
	return map[string]handler{
		"POST /operator/announce":         forOperator(s.announce),
		"POST /operator/mute":             forOperator(s.mute),
		"POST /operator/kick":             forOperator(s.kick),
		"POST /operator/ban":              forOperator(s.ban),
		"POST /operator/rename":           forOperator(s.rename),
		"GET /operator/placed":            forOperator(s.listPlaced),
		"POST /operator/clear":            forOperator(s.clear),
		"DELETE /operator/processes/{id}": forOperator(s.deleteOther),
	}
}

// longestTime bounds how long anything that the operator sets may last.
const longestTime = 10 * 365 * 24 * time.Hour

// lengthOf reads the seconds that something is to last. It returns 0 if none are given.
func lengthOf(what string, seconds *float64) (time.Duration, error) {
	switch {
	case seconds == nil:
		return 0, nil
	case *seconds < 0.001 || *seconds > longestTime.Seconds():
		return 0, wire.Faulty(what + " must last for some seconds above zero, and at most ten years")
	}
	return time.Duration(*seconds * float64(time.Second)), nil
}

func (s *service) announce(w http.ResponseWriter, r *http.Request, _ *edge.Account) (any, error) {
	var body struct{ Text string }
	if err := s.readJSON(w, r, &body); err != nil {
		return nil, err
	}
	request := &authority.Announce{Text: body.Text}
	if err := s.query(r, request); err != nil {
		return nil, err
	}
	s.Log.Info("announcement made", "reached", request.Reached)
	return map[string]int{"reached": request.Reached}, nil
}

func (s *service) mute(w http.ResponseWriter, r *http.Request, _ *edge.Account) (any, error) {
	var body struct {
		Process string
		Muted   *bool
		Seconds *float64
	}
	if err := s.readJSON(w, r, &body); err != nil {
		return nil, err
	}
	if body.Muted == nil {
		return nil, wire.Faulty(`the body needs "muted": true or false`)
	}
	length, err := lengthOf("a mute", body.Seconds)
	if err != nil {
		return nil, err
	}
	request := &authority.Mute{Process: actions.NormalID(body.Process), Muted: *body.Muted, Length: length}
	if err := s.query(r, request); err != nil {
		return nil, err
	}
	s.Log.Info("mute set", "process", request.Process, "muted", request.Muted, "for", length)
	return request.Account, nil
}

func (s *service) kick(w http.ResponseWriter, r *http.Request, _ *edge.Account) (any, error) {
	var body struct {
		Process, Reason string
		Seconds         float64
	}
	if err := s.readJSON(w, r, &body); err != nil {
		return nil, err
	}
	length, err := lengthOf("a kick", &body.Seconds)
	if err != nil && body.Seconds != 0 { // which lets it come straight back
		return nil, err
	}
	request := &authority.Kick{Process: actions.NormalID(body.Process), Reason: body.Reason, Length: length}
	if err := s.query(r, request); err != nil {
		return nil, err
	}
	s.Log.Info("Process kicked", "process", request.Process, "for", length, "reason", body.Reason)
	return request.Account, nil
}

func (s *service) ban(w http.ResponseWriter, r *http.Request, _ *edge.Account) (any, error) {
	var body struct {
		Process, Reason string
		Banned          *bool
		Clear           bool
	}
	if err := s.readJSON(w, r, &body); err != nil {
		return nil, err
	}
	switch {
	case body.Banned == nil:
		return nil, wire.Faulty(`the body needs "banned": true or false`)
	case body.Clear && !*body.Banned:
		return nil, wire.Faulty(`"clear" goes only with "banned": true`)
	}
	request := &authority.Ban{Process: actions.NormalID(body.Process), Banned: *body.Banned, Reason: body.Reason, Clear: body.Clear}
	if err := s.query(r, request); err != nil {
		return nil, err
	}
	s.Log.Info("ban set", "process", body.Process, "banned", request.Banned, "cleared", request.Cleared)
	answer := map[string]any{"process": body.Process, "banned": request.Banned}
	if body.Clear {
		answer["cleared"] = request.Cleared
	}
	return answer, nil
}

func (s *service) rename(w http.ResponseWriter, r *http.Request, a *edge.Account) (any, error) {
	var body struct{ Process, Name string }
	if err := s.readJSON(w, r, &body); err != nil {
		return nil, err
	}
	request := &authority.Rename{Caller: a.Process, Process: actions.NormalID(body.Process), Name: body.Name}
	if err := s.query(r, request); err != nil {
		return nil, err
	}
	s.Log.Info("Process renamed", "process", request.Process)
	return request.Account, nil
}

func (s *service) listPlaced(_ http.ResponseWriter, r *http.Request, _ *edge.Account) (any, error) {
	process, after := r.URL.Query().Get("process"), r.URL.Query().Get("after")
	if process == "" {
		return nil, wire.Faulty("say whose Items to list, with ?process=ID")
	}
	request := &authority.Placed{Process: actions.NormalID(process)}
	if err := s.query(r, request); err != nil {
		return nil, err
	}
	list := slices.DeleteFunc(request.Items, func(it *actions.Item) bool { return it.ID <= after })
	result := page("items", list[:min(len(list), pageEntries)], 0)
	if len(list) > pageEntries {
		result["next"] = list[pageEntries-1].ID
	}
	return result, nil
}

func (s *service) clear(w http.ResponseWriter, r *http.Request, _ *edge.Account) (any, error) {
	var body struct{ Process, Item string }
	if err := s.readJSON(w, r, &body); err != nil {
		return nil, err
	}
	if (body.Process == "") == (body.Item == "") {
		return nil, wire.Faulty(`the body needs either "process" or "item"`)
	}
	request := &authority.Clear{Process: actions.NormalID(body.Process), Item: actions.NormalID(body.Item)}
	if err := s.query(r, request); err != nil {
		return nil, err
	}
	s.Log.Info("Items cleared", "process", request.Process, "item", request.Item, "cleared", request.Cleared)
	return map[string]int{"cleared": request.Cleared}, nil
}

func (s *service) deleteOther(_ http.ResponseWriter, r *http.Request, a *edge.Account) (any, error) {
	return s.deleteProcess(r, a, actions.NormalID(r.PathValue("id")))
}
