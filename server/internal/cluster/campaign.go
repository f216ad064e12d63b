package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/sleep"
	"github.com/minstance/minstance/server/internal/store"
)

const (
	// campaignEvery is how often a node tries for the lease.
	campaignEvery = 150 * time.Millisecond
	// standBack is how long a node that cannot open the world leaves it to the others.
	standBack = 5 * time.Second
)

// campaign makes this node the authority whenever none is, until it stops.
func (n *Node) campaign() {
	var failing trouble
	for pause := time.Duration(0); sleep.For(n.running, pause); {
		lasting, err := n.stand()
		pause = campaignEvery
		if n.running.Err() != nil {
			return
		}
		failing.note(err, time.Now())
		// The link says when Redis is away, and Start cannot wait for ever.
		if lasting || err != nil && n.Snapshots() == 0 && time.Since(failing.since) > startTime {
			n.Log.Error("this node cannot be the authority", "error", err)
			n.endStart(err)
			pause = standBack
		}
	}
}

// stand serves a term, if the lease is free. It reports whether an error is one
// that waiting will not mend.
func (n *Node) stand() (lasting bool, err error) {
	lease, err := n.Store.Acquire(n.running, n.name)
	if lease == nil {
		return store.Lasting(err), err
	}
	source := &source{store: n.Store, ctx: n.running}
	world, err := n.open(source)
	if err != nil {
		// Records that another authority was changing may only have seemed damaged.
		stillHeld := lease.Release() == nil
		return stillHeld && !source.failed, err
	}
	n.Log.Info("this node is the authority", "node", n.name, "epoch", lease.Next.Epoch)
	n.leads.Store(true)
	t := newTerm(n, lease, world)
	err = t.run()
	n.leads.Store(false)
	lost := context.Cause(lease.Context())
	if lost != nil || n.running.Err() == nil {
		n.Log.Warn("this node is no longer the authority", "cause", cmp.Or(lost, err))
	} else if t.lostChanges {
		n.unstored = fmt.Errorf("the world's last changes may not be stored: %w", err)
	}
	_ = lease.Release() // or it expires
	return lost == nil && err != nil, err
}

func (n *Node) open(from *source) (*actions.World, error) {
	holds, err := n.Store.Holds(n.running)
	from.failed = err != nil
	if err != nil {
		return nil, err
	}
	switch id, err := actions.ReadWorldID(from); {
	case err != nil:
		return nil, err
	case holds && id == "": // Open would take it for empty, and write over the rest
		return nil, errors.New("the store is damaged: the table meta is missing")
	case !holds && n.Snapshots() > 0:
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
	err = errors.Join(err, s.ctx.Err())
	if err != nil && !store.Damaged(err) {
		s.failed = true
	}
	return err
}
