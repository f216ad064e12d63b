package edge

import (
	"context"
	"crypto/rand"
	"slices"
	"sync"
	"time"

	"github.com/fxamacker/cbor/v2"

	"github.com/minstance/minstance/server/internal/sleep"
	"github.com/minstance/minstance/server/internal/store"
	"github.com/minstance/minstance/server/internal/view"
	"github.com/minstance/minstance/server/internal/wire"
)

const (
	// relayQueue is how many batches may wait, each way. More would be late.
	relayQueue = 256
	// mostPeers bounds the nodes whose delays are remembered. Each start of one has a new name.
	mostPeers = 1024
)

// relay carries voice between the edges of several nodes, by a channel of Redis that
// stores nothing. Each edge then picks for its own listeners, from its own Scene.
type relay struct {
	edge    *Edge
	name    string
	out, in chan *voiceBatch

	// Of the hub's goroutine.
	gathered *voiceBatch
	early    []*voiceBatch
}

// voiceBatch is what one node's sockets have said in one phase.
type voiceBatch struct {
	Node string
	Time uint32 // as in a wire.Speak
	// Knows is how far the node had read the World's events. Another node waits until
	// it has read as far, or it could pass on a word from a room that is private by now.
	Knows store.Position
	Said  []view.Utterance

	arrived time.Time
}

func newRelay(e *Edge) *relay {
	return &relay{edge: e, name: rand.Text()[:12], out: make(chan *voiceBatch, relayQueue), in: make(chan *voiceBatch, relayQueue)}
}

func (r *relay) gather(said view.Utterance, arrived time.Time) {
	if r.gathered == nil {
		r.gathered = &voiceBatch{Node: r.name, Time: milliseconds(arrived), arrived: arrived}
	}
	r.gathered.Said = append(r.gathered.Said, said)
}

// flush sends on what was gathered. It never waits.
func (r *relay) flush() {
	if r.gathered != nil && r.edge.outage() == nil {
		r.gathered.Knows = r.edge.node.Read()
		offer(r.out, r.gathered)
	}
	r.gathered = nil
}

func offer(queue chan<- *voiceBatch, batch *voiceBatch) {
	select {
	case queue <- batch:
	default:
	}
}

// admit schedules what the other nodes have sent, as far as this one has caught up with them.
func (r *relay) admit(now time.Time) {
	for range len(r.in) {
		r.early = append(r.early, <-r.in)
	}
	h, published := r.edge.hub, r.edge.node.Published()
	r.early = slices.DeleteFunc(r.early, func(batch *voiceBatch) bool {
		if published.Before(batch.Knows) {
			return now.Sub(batch.arrived) > wire.VoiceLife
		}
		h.schedule(func() {
			for i := range batch.Said {
				h.scene.Say(&batch.Said[i], batch.arrived)
			}
		})
		return true
	})
}

// run talks to Redis until ctx ends.
func (r *relay) run(ctx context.Context) {
	var sender sync.WaitGroup
	sender.Go(func() { r.send(ctx) })
	r.receive(ctx)
	sender.Wait()
}

func (r *relay) send(ctx context.Context) {
	for warned := false; ; {
		select {
		case <-ctx.Done():
			return
		case batch := <-r.out:
			if time.Since(batch.arrived) > wire.VoiceLife {
				continue
			}
			message, _ := cbor.Marshal(batch) // plain data always encodes
			warned = r.warnOnce(warned, r.edge.node.Store.SendVoice(ctx, message))
		}
	}
}

func (r *relay) receive(ctx context.Context) {
	peers, warned := map[string]*punctuality{}, false
	for ctx.Err() == nil {
		err := r.edge.node.Store.ReceiveVoice(ctx, func(message []byte) {
			warned = false
			batch := &voiceBatch{arrived: time.Now()}
			if cbor.Unmarshal(message, batch) != nil || batch.Node == r.name {
				return
			}
			if len(peers) > mostPeers {
				clear(peers)
			}
			if peers[batch.Node] == nil {
				peers[batch.Node] = &punctuality{}
			}
			if !peers[batch.Node].isLate(batch.Time, batch.arrived) {
				offer(r.in, batch)
			}
		})
		warned = r.warnOnce(warned, err)
		sleep.For(ctx, time.Second)
	}
}

// warnOnce logs the first of a run of errors, and reports whether err is one.
func (r *relay) warnOnce(warned bool, err error) bool {
	if err != nil && !warned && r.edge.running.Err() == nil {
		r.edge.log.Warn("voice does not pass between this node and the others", "error", err)
	}
	return err != nil
}
