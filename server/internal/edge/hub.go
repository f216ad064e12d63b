package edge

import (
	"cmp"
	"context"
	"maps"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/coder/websocket"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/view"
	"github.com/minstance/minstance/server/internal/wire"
)

const (
	tick = 50 * time.Millisecond
	// The sockets are served in turn, a share in each phase of a tick. In one
	// burst, the last would get answers that are a whole burst old.
	phases = 5
	// regroupEvery is in phases: two seconds.
	regroupEvery = 40 * phases
	// shareOfWorker is the fewest sockets that are worth another core.
	shareOfWorker = 48
)

// hub is the edge's end of the World's events: it keeps the Scene, and brings
// each socket up to date once a tick.
type hub struct {
	edge      *Edge
	relay     *relay // nil on a single node
	governor  governor
	stepped   atomic.Bool  // steps wait in the authority's queue
	crowded   atomic.Bool  // there are at least crowdedAt sockets, so the hub polls for steps
	crowdedAt atomic.Int64 // a number of sockets
	phasesRun atomic.Int64

	mu       sync.Mutex
	inbound  inbound
	sessions map[*session]struct{} // with or without a hello
	closed   bool
	awaited  map[string]*awaited // by Pending ID
	readers  sync.WaitGroup

	// The rest belongs to run.
	scene   *view.Scene
	spare   inbound
	shares  [phases][]*session
	workers []*worker
	lead    int // how many phases before its frame a socket's steps are sent to another node
}

// inbound is what waits to be applied to the Scene, in order.
type inbound struct {
	events []actions.Event
	tasks  []task
}

type task struct {
	after int // how many of the events come before it
	do    func()
}

func newHub(e *Edge) *hub {
	h := &hub{
		edge: e, lead: 1, sessions: map[*session]struct{}{}, awaited: map[string]*awaited{},
		scene: view.NewScene(e.plan.ViewRange(), e.limits.ViewItems),
	}
	h.crowdedAt.Store(crowd)
	for range runtime.GOMAXPROCS(0) {
		h.workers = append(h.workers, &worker{})
	}
	return h
}

// publish takes the World's events, on the authority's goroutine.
func (h *hub) publish(events []actions.Event) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.inbound.events = slices.Grow(h.inbound.events, len(events))
	for _, event := range events {
		if view.Concerns(event) {
			h.inbound.events = append(h.inbound.events, event)
		} else {
			h.deliver(event)
		}
	}
}

// deliver acts on an event that is not about the Scene. It needs h.mu.
func (h *hub) deliver(event actions.Event) {
	accounts := h.edge.accounts
	each := func(processes []string, do func(*session)) {
		for _, process := range processes {
			if s := accounts.sessionOf(process); s != nil {
				do(s)
			}
		}
	}
	switch e := event.(type) {
	case *actions.Edited:
		h.takeRules(e)
	case *actions.TokenSet:
		accounts.setToken(e)
	case *actions.BanSet:
		accounts.setBan(e)
		// A Removed has closed the socket, unless this node missed it and is catching up.
		if s := accounts.sessionOf(e.Process); s != nil && e.Banned {
			s.remove(&actions.Removed{Why: actions.WasBanned})
		}
	case *actions.Removed:
		each([]string{e.Process}, func(s *session) { s.remove(e) })
		if e.Why == actions.WasDeleted {
			accounts.forget(e.Process)
		}
	case *actions.AccountChanged:
		each([]string{e.Process}, func(s *session) { s.pushAccount(e.Wallet, e.Rights) })
	case *actions.Mailed:
		each(e.Processes, (*session).checkMail)
	case *actions.Withdrawn:
		frame := wire.JSON(wire.Notice{Type: "withdrawn", ID: e.ID})
		each(e.Processes, func(s *session) { s.post(letter{frame: frame}) })
	case *actions.Answered:
		h.edge.metrics.Count(&e.Response)
		if s := accounts.sessionOf(e.Process); s != nil && e.BySocket {
			s.post(letter{response: &e.Response})
		}
		if a := h.awaited[e.Pending]; a != nil {
			a.response = e.Response
			close(a.done)
			delete(h.awaited, e.Pending)
		}
	}
}

// schedule runs do on the hub's goroutine, once the events so far are in the Scene.
func (h *hub) schedule(do func()) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.inbound.tasks = append(h.inbound.tasks, task{len(h.inbound.events), do})
}

// run serves one phase after another: it has the phase's steps applied, brings the
// Scene up to date, and sends each of the phase's sockets its frame.
func (h *hub) run() {
	flushed := make(authority.Waiter, 1)
	timer := time.NewTimer(0)
	defer timer.Stop()
	var busy time.Duration // in the tick under way
	for due, turn := time.Now(), 0; ; turn = (turn + 1) % regroupEvery {
		select {
		case <-timer.C:
		case <-h.edge.running.Done():
			return
		}
		start, phase := time.Now(), turn%phases
		h.phasesRun.Add(1)
		h.crowded.Store(int64(h.population()) >= h.crowdedAt.Load())
		if turn == 0 && h.crowded.Load() {
			h.regroup()
			h.lead = h.governor.lead()
		}
		h.takeSteps(phase, start, flushed)
		if h.relay != nil {
			h.relay.admit(start)
		}
		h.catchUp(start)
		if h.relay != nil {
			h.relay.flush()
		}
		h.serve(phase, start)

		end := time.Now()
		pressure := h.governor.observe(start.Sub(due), h.population(), end)
		h.edge.metrics.Phase(end.Sub(start), pressure)
		busy += end.Sub(start)
		if phase == phases-1 {
			h.edge.metrics.Tick(busy)
			busy = 0
		}
		// A phase that is late is made up for, but no more than a tick of them.
		due = due.Add(tick / phases)
		if end.Sub(due) > tick {
			due = end.Add(-tick)
		}
		timer.Reset(due.Sub(end))
	}
}

// takeSteps has the steps applied whose answers go in a phase's frames. The hub
// cannot wait for an authority that is across a network, so it then takes those of
// a later phase.
func (h *hub) takeSteps(phase int, now time.Time, flushed authority.Waiter) {
	node := h.edge.node
	if node != nil {
		phase = (phase + h.lead) % phases
	}
	h.share(h.shares[phase], func(w *worker, sessions []*session) { w.poll(sessions, now) })
	stepped := h.stepped.Swap(false)
	switch {
	case !stepped:
	case node != nil:
		node.Nudge()
		runtime.Gosched() // on one core they would otherwise leave only after the frames
	default:
		h.edge.authority.Submit(authority.Call{Request: authority.Flush{}, Replier: flushed})
		_ = flushed.Wait(context.Background()) // it cannot fail while the hub runs
	}
}

// catchUp applies the waiting events to the Scene, and runs each task in its place among them.
func (h *hub) catchUp(now time.Time) {
	h.mu.Lock()
	in := h.inbound
	h.inbound = h.spare
	h.mu.Unlock()
	applied := 0
	for _, t := range in.tasks {
		h.scene.Apply(in.events[applied:t.after], now)
		applied = t.after
		t.do()
	}
	h.scene.Apply(in.events[applied:], now)
	clear(in.events)
	clear(in.tasks)
	h.spare = (inbound{in.events[:0], in.tasks[:0]})
	if cap(in.events) > 1<<16 {
		h.spare.events = nil
	}
}

func (h *hub) population() (n int) {
	for _, share := range h.shares {
		n += len(share)
	}
	return n
}

// seat gives a session its turn in each tick, on the hub's goroutine.
func (h *hub) seat(s *session) {
	for phase, share := range h.shares {
		if len(share) < len(h.shares[s.phase]) {
			s.phase = phase
		}
	}
	h.shares[s.phase] = append(h.shares[s.phase], s)
}

func (h *hub) unseat(s *session) {
	h.shares[s.phase] = slices.DeleteFunc(h.shares[s.phase], func(o *session) bool { return o == s })
}

// regroup deals the sessions into phases by where they look from. Neighbours
// are then served together, while what they all see is in the cache.
func (h *hub) regroup() {
	all := slices.Concat(h.shares[:]...)
	slices.SortFunc(all, func(a, b *session) int { return cmp.Compare(a.watcher.Place(), b.watcher.Place()) })
	for phase := range h.shares {
		h.shares[phase] = slices.Clip(all[phase*len(all)/phases : (phase+1)*len(all)/phases])
		for _, s := range h.shares[phase] {
			s.phase = phase
		}
	}
}

// adopt takes charge of a new socket, unless the server is shutting down.
func (h *hub) adopt(s *session) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.closed {
		return false
	}
	h.sessions[s] = struct{}{}
	h.readers.Go(func() {
		s.serve()
		h.mu.Lock()
		defer h.mu.Unlock()
		delete(h.sessions, s)
	})
	return true
}

func (h *hub) all() []*session {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.Collect(maps.Keys(h.sessions))
}

// closeSessions answers what the sockets have asked, and tells them to reconnect.
func (h *hub) closeSessions() {
	h.mu.Lock()
	h.closed = true
	h.mu.Unlock()
	sessions, deadline := h.all(), time.Now().Add(DrainTime)
	for slices.ContainsFunc(sessions, (*session).owes) && time.Now().Before(deadline) {
		time.Sleep(tick / phases)
	}
	for _, s := range sessions {
		s.close(websocket.StatusServiceRestart, ErrDraining.Reason)
	}
	impatient := time.AfterFunc(time.Second, func() {
		for _, s := range sessions {
			_ = s.conn.Close()
		}
	})
	defer impatient.Stop()
	h.readers.Wait()
}
