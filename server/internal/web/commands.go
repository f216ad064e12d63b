package web

import (
	"net/http"

	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/edge"
)

func (s *service) listCommands(_ http.ResponseWriter, r *http.Request, a *edge.Account) (any, error) {
	request := &authority.Commands{Process: a.Process, After: r.URL.Query().Get("after"), Limit: pageEntries}
	if err := s.query(r, request); err != nil {
		return nil, err
	}
	result := page("commands", request.Commands, 0)
	if len(request.Commands) == pageEntries {
		result["next"] = request.Commands[pageEntries-1].ID
	}
	return result, nil
}

func (s *service) getCommand(_ http.ResponseWriter, r *http.Request, a *edge.Account) (any, error) {
	request := &authority.Commands{Process: a.Process, ID: r.PathValue("id")}
	if err := s.query(r, request); err != nil {
		return nil, err
	}
	return request.Commands[0], nil
}

func (s *service) reportCommand(w http.ResponseWriter, r *http.Request, a *edge.Account) (any, error) {
	request := &authority.Report{Process: a.Process}
	if err := s.readJSON(w, r, &request.Report); err != nil {
		return nil, err
	}
	request.Report.ID = r.PathValue("id")
	if err := s.query(r, request); err != nil {
		return nil, err
	}
	return request.Command, nil
}
