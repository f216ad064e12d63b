package server

import (
	"net/http"

	"github.com/minstance/minstance/server/internal/authority"
)

func (s *Server) listCommands(_ http.ResponseWriter, r *http.Request, a *account) (any, error) {
	request := &authority.Commands{Process: a.process, After: r.URL.Query().Get("after"), Limit: pageEntries}
	if err := s.query(r, request); err != nil {
		return nil, err
	}
	result := page("commands", request.Commands, 0)
	if len(request.Commands) == pageEntries {
		result["next"] = request.Commands[pageEntries-1].ID
	}
	return result, nil
}

func (s *Server) getCommand(_ http.ResponseWriter, r *http.Request, a *account) (any, error) {
	request := &authority.Commands{Process: a.process, ID: r.PathValue("id")}
	if err := s.query(r, request); err != nil {
		return nil, err
	}
	return request.Commands[0], nil
}

func (s *Server) reportCommand(w http.ResponseWriter, r *http.Request, a *account) (any, error) {
	request := &authority.Report{Process: a.process}
	if err := s.readJSON(w, r, &request.Report); err != nil {
		return nil, err
	}
	request.Report.ID = r.PathValue("id")
	if err := s.query(r, request); err != nil {
		return nil, err
	}
	return request.Command, nil
}
