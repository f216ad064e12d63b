package edge

import (
	"context"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/cluster"
	"github.com/minstance/minstance/server/internal/view"
	"github.com/minstance/minstance/server/internal/wire"
)

// This file has what an edge does only when several nodes serve the world.

// frozenTime is how long a node that is out of touch keeps its sockets. Their
// clients then try again, and may reach a node that is not.
const frozenTime = 10 * time.Second

// syncWithNodes returns once this node knows all that any node had acknowledged.
func (e *Edge) syncWithNodes(ctx context.Context) error {
	if e.node == nil {
		return nil
	}
	return e.node.Do(ctx, authority.Flush{})
}

// outage returns why this node takes no requests, or nil.
func (e *Edge) outage() *cluster.Outage {
	if e.node == nil {
		return nil
	}
	return e.node.Outage()
}

// closeFrozen closes the sockets that would otherwise go on showing a frozen world.
func (e *Edge) closeFrozen(now time.Time) {
	if outage := e.outage(); outage != nil && now.Sub(outage.Since) > frozenTime {
		for _, session := range e.hub.all() {
			if !session.closed.Load() {
				session.putOff(errOutOfTouch)
			}
		}
	}
}

// Reset implements cluster.Edge.
func (e *Edge) Reset(snapshot []actions.Event, missed bool) {
	e.accounts.forgetAllBut(snapshot)
	var scene, others []actions.Event
	for _, event := range snapshot {
		if view.Concerns(event) {
			scene = append(scene, event)
		} else {
			others = append(others, event)
		}
	}
	e.hub.schedule(func() { e.hub.scene.Replace(scene, time.Now()) })
	e.hub.publish(others)
	if !missed {
		return
	}
	e.hub.giveUpAwaiting(errOutOfTouch)
	for _, s := range e.hub.all() {
		if s.welcomed.Load() {
			s.checkMail()
			s.pushAccount(true, true)
		}
	}
}

// Joined implements cluster.Edge.
func (e *Edge) Joined(process string, session uint64) {
	if s := e.accounts.sessionOf(process); s != nil && s.join.Welcome.Session < session {
		s.close(wire.CloseReplaced, replaced)
	}
}

// answerIfOverdue sends a session's answers in the next phase, if the step that was
// sent in an earlier one has been too slow for its frame. Otherwise a short wait at
// the authority would cost it a whole tick more. A busy edge has no write to spare.
func (h *hub) answerIfOverdue(s *session, sentIn int64) {
	if h.phasesRun.Load()-sentIn <= int64(h.governor.lead()) || h.governor.pressure.Load() > 0 {
		return
	}
	h.schedule(func() {
		w := h.workers[0]
		s.takeAnswers(&w.answers)
		w.out = w.painter.Answer(w.out[:0], &w.answers)
		s.write(w.out)
	})
}

// Answered takes how long the authority took to answer a batch. Only one goroutine may call it.
func (e *Edge) Answered(took time.Duration) { e.hub.governor.observeRoundTrip(took) }
