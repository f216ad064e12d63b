package server

import (
	"context"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/edge"
)

// Apply edits the running world to follow another plan, on every node, whole or not at
// all. It logs what has changed. The limits stay as they are until the next start.
//
// An error that is an *actions.Refusal says why the plan does not fit. After any other,
// the edit may have been applied, and to apply it again is safe.
func (s *Server) Apply(ctx context.Context, plan *actions.Plan) (*actions.Report, error) {
	report, err := s.edge.Edit(ctx, plan, actions.Applied, false)
	if err == nil {
		edge.LogReport(s.log, "world edited", report)
	}
	return report, err
}
