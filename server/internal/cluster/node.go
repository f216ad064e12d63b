// Package cluster serves one world from several nodes, through Redis.
//
// Every node is an edge. It sends its calls to the authority in numbered batches,
// over one stream, and follows another that has the events and the replies. One
// node at a time also holds the lease, and runs the World. Its own edge is like
// any other, so nothing is told to anyone that did not pass the lease's fence.
//
// The authority writes a batch's replies no later than the records that it
// changed, in one atomic script. So an edge that has read all that a dead
// authority wrote knows that its unanswered batches left no trace, and sends them
// to the next: each call takes effect once, with or without a PAID.
//
// These words are used throughout:
//
//   - The lease is the right to write the world. Each taking of it has a higher
//     epoch, and Redis refuses a write from any epoch but the last. That check is
//     the fence.
//   - A term is one node's time as the authority, from taking the lease to losing it.
//   - An entry is one write of a term: the events and replies since the last.
//   - The link is the loop at an edge's end. Its follower reads the entries.
//   - A flight is a batch of calls that the link has made, and that has no answer yet.
//   - A call is put off if its Process must rest. The link keeps it, and sends it again.
//   - A seat is a session as the authority knows it. A roster lists a node's seats.
//   - An errand is a request whose slow work is done on the authority's node.
package cluster

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/store"
)

const (
	// retryPause follows an exchange with Redis that has failed.
	retryPause = 100 * time.Millisecond
	// startTime is how long a node that starts waits for Redis to be there.
	startTime = 30 * time.Second
)

// Edge is what a Node keeps up to date. Its methods and all Repliers run on one
// goroutine, and must not block.
type Edge interface {
	// Publish must not keep its slice.
	Publish(events []actions.Event)
	// Reset gives the whole world, in place of all that was published. If missed
	// is set, some events have gone unpublished.
	Reset(snapshot []actions.Event, missed bool)
	// Joined says that a Process's sessions before this one are over.
	Joined(process string, session uint64)
}

// Digest has a hash of each part of what a node was started with.
type Digest map[string]string

// differences names the parts in which two nodes disagree.
func (d Digest) differences(other Digest) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(d)), func(part string) bool { return d[part] == other[part] })
}

// Config is what a Node is made from.
type Config struct {
	Store *store.Redis
	// Open loads the World, each time that this node becomes the authority.
	Open func(store.Store) (*actions.World, error)
	// Blobs are for the work of an Errand.
	Blobs  actions.Blobs
	Edge   Edge
	Digest Digest
	// HoldTime is the limit of that name.
	HoldTime time.Duration
	Log      *slog.Logger
	// Committed is told how long each write of records took, and Answered each batch.
	Committed, Answered func(time.Duration)
}

// Node is one server's part in a cluster. To its edge it is what an
// authority.Authority is on a single node.
type Node struct {
	Config
	*authority.Queue
	name  string
	codec messageCodec

	outage    atomic.Pointer[Outage] // nil while calls are taken
	troubled  atomic.Bool            // the last exchange with Redis failed
	flying    atomic.Int64           // calls that are sent and not answered
	leads     atomic.Bool
	snapshots atomic.Int64
	// Of the last entry that the link has begun to pass on, and of the last that it has finished with.
	read, published atomic.Pointer[store.Position]

	started  chan error // its first value ends Start
	linked   chan struct{}
	unstored error // why the last changes of an authority that was stopped are lost
	running  context.Context
	stop     context.CancelFunc
	workers  sync.WaitGroup
}

// Outage is a time in which a Node takes no calls.
type Outage struct {
	Since time.Time
	Cause error
}

// Start returns a Node whose Edge has the world. It may be the authority or not.
// Close the Store after the Node.
func Start(c Config) (*Node, error) {
	messages, err := newCodec()
	if err = cmp.Or(err, awaitRedis(c)); err != nil {
		return nil, fmt.Errorf("%s: %w", c.Store, err)
	}
	n := &Node{
		Config: c, name: rand.Text()[:12], codec: messages, Queue: authority.NewQueue(),
		started: make(chan error, 1), linked: make(chan struct{}),
	}
	n.running, n.stop = context.WithCancel(context.Background())
	n.outage.Store(&Outage{time.Now(), errLost})
	n.read.Store(&store.Position{})
	n.published.Store(&store.Position{})
	n.workers.Go(n.campaign)
	n.workers.Go(newLink(n).run)
	for ticks := time.Tick(10 * time.Second); ; {
		select {
		case <-ticks:
			c.Log.Info("waiting for an authority to send the world", "cause", cmp.Or(n.Outage(), &Outage{}).Cause)
		case err := <-n.started:
			if err != nil {
				_ = n.Close()
				return nil, err
			}
			c.Log.Info("joined the world's nodes", "node", n.name, "redis", c.Store.String())
			return n, nil
		}
	}
}

func awaitRedis(c Config) error {
	for start, said := time.Now(), false; ; time.Sleep(2 * retryPause) {
		risks, err := c.Store.Check(context.Background())
		for _, risk := range risks {
			c.Log.Warn("Redis can lose data that was acknowledged", "because", risk)
		}
		if err == nil || store.Lasting(err) || time.Since(start) > startTime {
			return err
		} else if !said {
			said = true
			c.Log.Warn("waiting for Redis", "redis", c.Store.String(), "at-most", startTime, "error", err)
		}
	}
}

// endStart makes Start return err, if it has not yet returned.
func (n *Node) endStart(err error) {
	select {
	case n.started <- err:
	default:
	}
}

// Ready reports whether calls can be expected to be answered.
func (n *Node) Ready() bool { return n.Outage() == nil && !n.troubled.Load() }

// Outage returns why every call is told to try again, or nil.
func (n *Node) Outage() *Outage { return n.outage.Load() }

// Leads reports whether this node is the authority, as far as it knows.
func (n *Node) Leads() bool { return n.leads.Load() }

// Read returns a position among the events that is past all that this node has told anyone.
func (n *Node) Read() store.Position { return *n.read.Load() }

// Published returns a position up to which the Edge has been given every event.
func (n *Node) Published() store.Position { return *n.published.Load() }

// Snapshots counts the times that the Edge was Reset.
func (n *Node) Snapshots() int64 { return n.snapshots.Load() }

// Waiting returns about how many calls have yet to be answered.
func (n *Node) Waiting() int { return n.Queued() + int(n.flying.Load()) }

// Close answers what is queued. An authority then stores everything, and lets
// another node take over at once.
func (n *Node) Close() error {
	n.Shut()
	<-n.linked
	n.stop()
	n.workers.Wait()
	return n.unstored
}

// deliver reports whether v was taken before ctx ended.
func deliver[T any](ctx context.Context, to chan<- T, v T) bool {
	select {
	case to <- v:
		return true
	case <-ctx.Done():
		return false
	}
}
