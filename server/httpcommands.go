package server

import (
	"net/http"

	"github.com/minstance/minstance/server/internal/authority"
)

func (s *Server) listCommands(_ http.ResponseWriter, r *http.Request, a *account) (any, error) {
	request := &authority.Commands{Process: a.process}
	if err := s.query(r, request); err != nil {
		return nil, err
	}
	return page("commands", request.Commands, 0), nil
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
