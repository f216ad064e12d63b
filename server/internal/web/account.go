package web

import (
	"net/http"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/edge"
)

// accountRoutes are what a Process does about itself.
func (s *service) accountRoutes() map[string]handler {
	return map[string]handler{
		"GET /account":        s.getAccount,
		"POST /account":       s.renameSelf,
		"DELETE /account":     s.deleteSelf,
		"GET /blocks":         s.listBlocks,
		"POST /blocks":        s.block,
		"DELETE /blocks/{id}": s.unblock,
	}
}

func (s *service) getAccount(_ http.ResponseWriter, r *http.Request, a *edge.Account) (any, error) {
	request := &authority.Account{Process: a.Process}
	if err := s.query(r, request); err != nil {
		return nil, err
	}
	return request.Account, nil
}

func (s *service) renameSelf(w http.ResponseWriter, r *http.Request, a *edge.Account) (any, error) {
	var body struct{ Name string }
	if err := s.readJSON(w, r, &body); err != nil {
		return nil, err
	}
	request := &authority.Rename{Caller: a.Process, Process: a.Process, Name: body.Name}
	if err := s.query(r, request); err != nil {
		return nil, err
	}
	return request.Account, nil
}

func (s *service) deleteSelf(_ http.ResponseWriter, r *http.Request, a *edge.Account) (any, error) {
	return s.deleteProcess(r, a, a.Process)
}

func (s *service) deleteProcess(r *http.Request, by *edge.Account, process string) (any, error) {
	if err := s.query(r, &authority.Delete{Caller: by.Process, Process: process}); err != nil {
		return nil, err
	}
	s.Log.Info("Process deleted", "process", process, "by", by.Process)
	return map[string]string{"deleted": process}, nil
}

func (s *service) listBlocks(_ http.ResponseWriter, r *http.Request, a *edge.Account) (any, error) {
	request := &authority.Blocks{Process: a.Process}
	if err := s.query(r, request); err != nil {
		return nil, err
	}
	return page("blocks", request.Blocks, 0), nil
}

func (s *service) block(w http.ResponseWriter, r *http.Request, a *edge.Account) (any, error) {
	var body struct{ Process string }
	if err := s.readJSON(w, r, &body); err != nil {
		return nil, err
	}
	return s.setBlock(r, &authority.Block{Process: a.Process, Other: actions.NormalID(body.Process), Blocked: true})
}

func (s *service) unblock(_ http.ResponseWriter, r *http.Request, a *edge.Account) (any, error) {
	return s.setBlock(r, &authority.Block{Process: a.Process, Other: actions.NormalID(r.PathValue("id"))})
}

func (s *service) setBlock(r *http.Request, request *authority.Block) (any, error) {
	if err := s.query(r, request); err != nil {
		return nil, err
	}
	return page("blocks", request.Blocks, 0), nil
}
