// Package edge is the side of a node that faces its clients. It knows who they are
// (accounts), holds their sockets (sessions), tells each what it sees (the hub),
// and does their slow work (Jobs).
//
// An edge decides no action. It sends requests to the authority, and keeps its
// copy of the tokens and of the scene from the events that come back. Replies and
// events arrive on the authority's goroutine or, with several nodes, on the one
// that listens to it. So nothing that takes them may block.
package edge

import (
	"context"
	"encoding/json"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/actions/limits"
	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/cluster"
	"github.com/minstance/minstance/server/internal/login"
	"github.com/minstance/minstance/server/internal/metrics"
	"github.com/minstance/minstance/server/internal/sleep"
	"github.com/minstance/minstance/server/internal/store"
	"github.com/minstance/minstance/spatial"
)

// DrainTime is how long requests that are under way get to finish at shutdown.
const DrainTime = 3 * time.Second

// Config is what an Edge is made from.
type Config struct {
	Plan     *actions.Plan
	Limits   *limits.Limits
	Store    store.Store
	Provider *login.Provider // nil without OpenID Connect
	Origins  []string
	Metrics  *metrics.Metrics
	Log      *slog.Logger
	// Draining ends when shutdown begins; Running, when the sockets have gone.
	Draining, Running context.Context
}

// Edge serves the clients of one node.
type Edge struct {
	plan              *actions.Plan
	limits            limits.Limits // by value, since each step reads it
	store             store.Store
	provider          *login.Provider
	origins           []string
	metrics           *metrics.Metrics
	log               *slog.Logger
	draining, running context.Context

	authority authority.Decider
	node      *cluster.Node // the same as authority if there are several nodes, and else nil

	rules     atomic.Pointer[actions.Edited]
	accounts  *accounts
	newcomers newcomers
	hub       *hub
	jobs      *pool
	routing   *pool          // a pool of their own, so that no route waits for a conversion
	working   sync.WaitGroup // the goroutines of the Jobs
	steps     sync.Pool
	strangers parseTurn
}

// New returns an Edge that takes events, and can do nothing else before Attach. It
// comes in two steps because an authority publishes the world as it starts.
func New(c Config) *Edge {
	e := &Edge{
		plan: c.Plan, limits: *c.Limits, store: c.Store, provider: c.Provider, origins: c.Origins,
		metrics: c.Metrics, log: c.Log, draining: c.Draining, running: c.Running,
		jobs: newPool(), routing: newPool(), strangers: make(parseTurn, 1),
	}
	e.accounts = newAccounts(&e.limits)
	e.newcomers.admitted = map[actions.TokenHash]bool{}
	e.hub = newHub(e)
	e.steps.New = func() any { return &step{Act: authority.Act{Step: true}} }
	return e
}

// Publish takes the World's events. It does not keep its slice.
func (e *Edge) Publish(events []actions.Event) { e.hub.publish(events) }

// Attach gives e its way to the World, and builds the scene from the events so far.
func (e *Edge) Attach(to authority.Decider) {
	e.authority = to
	e.node, _ = to.(*cluster.Node)
	if e.node != nil {
		e.hub.relay = newRelay(e)
	}
	e.hub.catchUp(time.Now())
}

// Run keeps the sockets up to date, and closes the dead ones, until Running ends.
func (e *Edge) Run() {
	var helpers sync.WaitGroup
	helpers.Go(e.keepHouse)
	if e.hub.relay != nil {
		helpers.Go(func() { e.hub.relay.run(e.running) })
	}
	e.hub.run()
	helpers.Wait()
}

func (e *Edge) keepHouse() {
	interval := min(time.Second, e.limits.PingTime/4, e.limits.SilenceTime/4)
	sleep.Every(e.running, interval, func(now time.Time) {
		for _, session := range e.hub.all() {
			session.checkAlive(now)
			session.checkExpiry(now)
		}
		e.closeFrozen(now)
	})
}

// Glimpse returns up to limit of the Items that a stranger would see from a point.
func (e *Edge) Glimpse(from spatial.Vec, limit int) ([]json.RawMessage, error) {
	glimpsed := make(chan []json.RawMessage, 1)
	e.hub.schedule(func() { glimpsed <- e.hub.scene.Glimpse(from, limit) })
	select {
	case items := <-glimpsed:
		return items, nil
	case <-e.draining.Done():
		return nil, ErrDraining
	}
}

// Pressure returns how far the detail of scene updates is lowered, from 0 to [MaxPressure].
func (e *Edge) Pressure() int { return int(e.hub.governor.pressure.Load()) }

// CloseSockets answers what the sockets have asked, and tells them to reconnect.
// Call it after Draining has ended, and before Running does.
func (e *Edge) CloseSockets() { e.hub.closeSessions() }

// WaitForJobs returns once no Job uses the store. Call it after the authority has
// closed, since until then a reply may start another.
func (e *Edge) WaitForJobs() { e.working.Wait() }
