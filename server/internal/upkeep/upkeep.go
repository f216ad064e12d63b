// Package upkeep deletes from the store what the World no longer needs. Finding
// that out means reading the store, which the World's own loop must never wait for.
package upkeep

import (
	"log/slog"

	"github.com/minstance/minstance/actions/limits"
	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/store"
)

// Keeper does the upkeep of one world.
type Keeper struct {
	Store     store.Store
	Authority authority.Decider
	// Leads reports whether this node is the authority.
	Leads  func() bool
	Limits *limits.Limits
	Log    *slog.Logger
}
