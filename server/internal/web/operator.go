package web

import (
	"cmp"
	"net/http"
	"slices"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/edge"
	"github.com/minstance/minstance/server/internal/wire"
)

func (s *service) operatorRoutes() map[string]handler {
	return map[string]handler{
		"POST /operator/issue":              forOperator(s.issueMoney),
		"POST /operator/rotate":             forOperator(s.rotate),
		"POST /operator/invitations":        forOperator(s.invite),
		"GET /operator/invitations":         forOperator(s.listInvitations),
		"DELETE /operator/invitations/{id}": forOperator(s.uninvite),
		"GET /operator/processes":           forOperator(s.listProcesses),
		"GET /operator/backup":              forOperator(s.getBackup),
		"GET /operator/stats":               forOperator(s.getStats),
	}
}

func forOperator(h handler) handler {
	return func(w http.ResponseWriter, r *http.Request, a *edge.Account) (any, error) {
		if a.Process != actions.Operator {
			return nil, &actions.Refusal{Code: actions.InsRights, Reason: "this needs the operator's token"}
		}
		return h(w, r, a)
	}
}

func (s *service) listProcesses(_ http.ResponseWriter, r *http.Request, _ *edge.Account) (any, error) {
	request := &authority.Processes{OnlyOnline: r.URL.Query().Get("online") == "true"}
	if err := s.query(r, request); err != nil {
		return nil, err
	}
	after := r.URL.Query().Get("after")
	list := slices.DeleteFunc(request.Processes, func(p actions.Process) bool { return p.ID <= after })
	slices.SortFunc(list, func(a, b actions.Process) int { return cmp.Compare(a.ID, b.ID) })
	result := page("processes", list[:min(len(list), pageEntries)], 0)
	if len(list) > pageEntries {
		result["next"] = list[pageEntries-1].ID
	}
	return result, nil
}

func (s *service) getStats(http.ResponseWriter, *http.Request, *edge.Account) (any, error) {
	return map[string]int64{
		"sessions": s.Metrics.Sessions.Load(), "pressure": int64(s.Edge.Pressure()),
		"actions": s.Metrics.Responses.Load(), "errors": s.Metrics.Refusals.Load(),
	}, nil
}

func (s *service) rotate(w http.ResponseWriter, r *http.Request, _ *edge.Account) (any, error) {
	var body struct{ Process string }
	if err := s.readJSON(w, r, &body); err != nil {
		return nil, err
	}
	token := edge.NewToken()
	request := &authority.Rotate{Process: actions.NormalID(body.Process), Token: actions.HashToken(token)}
	if err := s.query(r, request); err != nil {
		return nil, err
	}
	s.Log.Info("token rotated", "process", request.Process)
	return map[string]string{"process": request.Process, "token": token}, nil
}

func (s *service) invite(w http.ResponseWriter, r *http.Request, _ *edge.Account) (any, error) {
	body := struct {
		Seconds     *float64
		Until, Note string
		Uses        int
	}{Uses: 1}
	if r.ContentLength != 0 {
		if err := s.readJSON(w, r, &body); err != nil {
			return nil, err
		}
	}
	life, err := lifeOf(body.Seconds, body.Until)
	if err != nil {
		return nil, err
	}
	token := edge.NewToken()
	request := &authority.Invite{Token: actions.HashToken(token), Uses: body.Uses, Life: life, Note: body.Note}
	if err := s.query(r, request); err != nil {
		return nil, err
	}
	s.Log.Info("invitation made", "id", request.Invitation.ID, "expires", request.Invitation.Expires, "uses", body.Uses)
	return struct {
		actions.Invitation
		Token string `json:"token"`
	}{request.Invitation, token}, nil
}

// lifeOf returns how long an invitation is to last, or 0 for the default.
func lifeOf(seconds *float64, until string) (time.Duration, error) {
	if until == "" {
		return lengthOf("an invitation", seconds)
	}
	end, err := time.Parse(time.RFC3339, until)
	switch {
	case seconds != nil:
		return 0, wire.Faulty(`an invitation has "seconds" or "until", not both`)
	case err != nil:
		return 0, wire.Faulty(`"until" must be a time such as 2027-01-31T22:00:00Z`)
	case time.Until(end) <= 0:
		return 0, wire.Faulty(`"until" has passed already`)
	}
	return lengthOf("an invitation", new(time.Until(end).Seconds()))
}

func (s *service) listInvitations(_ http.ResponseWriter, r *http.Request, _ *edge.Account) (any, error) {
	request := &authority.Invitations{}
	if err := s.query(r, request); err != nil {
		return nil, err
	}
	return page("invitations", request.Invitations, 0), nil
}

func (s *service) uninvite(_ http.ResponseWriter, r *http.Request, _ *edge.Account) (any, error) {
	request := &authority.Uninvite{ID: r.PathValue("id")}
	if err := s.query(r, request); err != nil {
		return nil, err
	}
	s.Log.Info("invitation withdrawn", "id", request.ID)
	return map[string]string{"withdrawn": request.ID}, nil
}

func (s *service) issueMoney(w http.ResponseWriter, r *http.Request, _ *edge.Account) (any, error) {
	var body struct {
		To, Key string
		Amount  actions.Amount
	}
	if err := s.readJSON(w, r, &body); err != nil {
		return nil, err
	}
	request := &authority.Issue{To: actions.NormalID(body.To), Key: body.Key, Amount: body.Amount}
	if err := s.query(r, request); err != nil {
		return nil, err
	}
	s.Log.Info("money issued", "to", request.To, "amount", request.Amount.String())
	return request.Wallet, nil
}
