package edge

import "github.com/minstance/minstance/actions"

// This file has the requests that wait for consent, whose responses come as events.

// awaited is the response to a pending request, for those who wait over HTTP. A
// socket gets it from the event.
type awaited struct {
	done     chan struct{}
	response actions.Response
	err      error // instead, if this node may have missed it

	process, paid string // if it came over a socket
}

// await returns where the response to a pending request will appear. Call it
// from the reply that said Pending, so that the answer cannot come first.
func (h *hub) await(pending string) *awaited {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.awaited[pending] == nil {
		h.awaited[pending] = &awaited{done: make(chan struct{})}
	}
	return h.awaited[pending]
}

func (h *hub) awaitBySocket(pending string, r *actions.Request) {
	a := h.await(pending)
	a.process, a.paid = r.Process, r.ID
}

// giveUpAwaiting tells all who wait for a pending request to send it again.
func (h *hub) giveUpAwaiting(again *Retry) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, a := range h.awaited {
		if s := h.edge.accounts.sessionOf(a.process); s != nil {
			s.post(letter{frame: again.Frame(a.paid)})
		}
		a.err = again
		close(a.done)
	}
	clear(h.awaited)
}
