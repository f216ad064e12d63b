package web

import (
	"net/http"
	"sync"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/wire"
)

const (
	previewItems = 300
	// previewLife lets strangers ask as often as they like, at no cost to the world.
	previewLife = time.Second
)

// preview is the view from the spawn, for a page to show before anyone registers.
type preview struct {
	mu   sync.Mutex
	body []byte
	made time.Time
}

var noPreview = &actions.Refusal{Code: actions.IncID, Reason: "only a world with open registration and Personas has a preview"}

func (s *service) handlePreview(w http.ResponseWriter, r *http.Request) {
	if body, err := s.previewBody(r); err != nil {
		s.fail(w, err)
	} else {
		respond(w, http.StatusOK, body)
	}
}

func (s *service) previewBody(r *http.Request) ([]byte, error) {
	p := &s.preview
	if !s.Edge.Rules().OpenRegistration {
		return nil, noPreview
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if time.Since(p.made) < previewLife {
		return p.body, nil
	}
	locations := &authority.Locations{}
	if err := s.query(r, locations); err != nil {
		return nil, err
	} else if locations.Spawn == nil {
		return nil, noPreview
	}
	items, err := s.Edge.Glimpse(locations.Spawn.Position, previewItems)
	if err != nil {
		return nil, err
	}
	position, orientation := wire.Numbers(*locations.Spawn)
	p.body = wire.JSON(map[string]any{"position": position, "orientation": orientation, "items": items, "locations": locations.Locations})
	p.made = time.Now()
	return p.body, nil
}
