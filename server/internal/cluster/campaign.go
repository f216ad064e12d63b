package cluster

import (
	"context"
	"errors"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/store"
)

const (
	// campaignEvery is how often a node tries for the lease.
	campaignEvery = 150 * time.Millisecond
	// standBack is how long a node that cannot open the world leaves it to the others.
	standBack = 5 * time.Second
)

// campaign makes this node the authority whenever none is, until it stops. It
// fails if the World's last changes could not be stored.
func (n *Node) campaign() error {
	for pause := time.Duration(0); sleep(n.running, pause); {
		pause = campaignEvery
		lease, err := n.Store.Acquire(n.running, n.name)
		if lease != nil {
			var world *actions.World
			source := &source{store: n.Store, ctx: n.running}
			if world, err = n.open(source); err == nil {
				if err := n.lead(lease, world); n.running.Err() != nil {
					return err
				}
				continue
			}
			// Records that another authority was changing may only have seemed damaged.
			if lease.Release() != nil || source.failed {
				continue
			}
		} else if !store.Lasting(err) {
			continue // the link says when Redis is away
		}
		n.Log.Error("this node cannot be the authority", "error", err)
		n.endStart(err)
		pause = standBack
	}
	return nil
}

func (n *Node) open(from *source) (*actions.World, error) {
	if holds, err := n.Store.Holds(n.running); err == nil && !holds && n.Snapshots() > 0 {
		n.Log.Error("Redis has lost the whole world, which starts again from its file; stop the nodes and restore a backup")
	}
	return n.Open(from)
}

// source tells the faults of reaching the records from the faults in them.
type source struct {
	store  *store.Redis
	ctx    context.Context
	failed bool
}

func (s *source) Scan(table, from string, visit func(string, []byte) bool) error {
	err := s.store.Scan(table, from, func(key string, value []byte) bool { return s.ctx.Err() == nil && visit(key, value) })
	if err = errors.Join(err, s.ctx.Err()); err != nil && !store.Damaged(err) {
		s.failed = true
	}
	return err
}

func (n *Node) lead(lease *store.Lease, world *actions.World) error {
	n.Log.Info("this node is the authority", "node", n.name, "epoch", lease.Next.Epoch)
	n.leads.Store(true)
	err := newTerm(n, lease, world).run()
	n.leads.Store(false)
	if lost := context.Cause(lease.Context()); lost != nil {
		n.Log.Warn("this node is no longer the authority", "cause", lost)
		err = nil
	}
	_ = lease.Release() // or it expires
	return err
}
