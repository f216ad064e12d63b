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
	world, err := n.open(lease)
	if store.Full(err) {
		_ = lease.MakeRoom() // for the next try
	}
	if err != nil {
		// Records that another authority was changing may only have seemed damaged.
		stillHeld := lease.Release() == nil
		return stillHeld && !store.Passing(err), err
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

// open loads the World. Every read goes through the lease, so it is of the very
// records that this term's commits will change.
func (n *Node) open(lease *store.Lease) (*actions.World, error) {
	from := source{lease.Store(), n.running}
	holds, err := from.Holds(n.running)
	if err != nil {
		return nil, err
	}
	id, err := actions.ReadWorldID(from)
	switch {
	case err != nil:
		return nil, err
	case holds && id == "": // Open would take it for empty, and write over the rest
		return nil, errors.New("the store is damaged: the table meta is missing")
	case !holds && n.Snapshots() > 0:
		n.Log.Error("Redis has lost the whole world, which starts again from its file; stop the nodes and restore a backup")
	}
	return n.Open(from)
}

// source is a store whose scans end when the node stops.
type source struct {
	*store.Redis
	ctx context.Context
}

func (s source) Scan(table, from string, visit func(string, []byte) bool) error {
	err := s.Redis.Scan(table, from, func(key string, value []byte) bool { return s.ctx.Err() == nil && visit(key, value) })
	return errors.Join(err, s.ctx.Err())
}
