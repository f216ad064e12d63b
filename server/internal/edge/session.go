package edge

import (
	"bufio"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/coder/websocket"
	"golang.org/x/time/rate"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/nonblock"
	"github.com/minstance/minstance/server/internal/view"
	"github.com/minstance/minstance/server/internal/wire"
)

// session is one WebSocket. Its only lasting goroutine reads; whoever has
// something for it writes, which never blocks.
type session struct {
	// What each tick reads comes first, and by value: with thousands of sockets,
	// cache misses are most of the cost outside the kernel.
	edge      *Edge
	account   *Account // set by the hello, as are persona and join
	persona   string
	closed    atomic.Bool
	welcomed  atomic.Bool
	idlePolls int // the reader's; the hub's while that is parked
	lane      authority.Lane

	mu       sync.Mutex
	inFlight int // bytes of requests that are not yet answered
	answers  view.Answers
	conn     nonblock.Conn // which has its own locks

	// Of the hub's goroutine.
	watcher view.Watcher
	seated  bool
	phase   int
	ear     view.Ear

	// Under mu.
	settled   sync.Cond // inFlight has fallen
	letters   []letter
	posting   bool
	mail      mailState
	following following
	helpers   sync.WaitGroup
	join      *authority.Join
	expiry    expiry

	ws           *websocket.Conn
	binary       bool
	removed      atomic.Bool   // it has been told to go
	wantsMissing bool          // as its hello said
	ended        chan struct{} // closed once the socket is

	// Of the reader's goroutine.
	reader        *bufio.Reader // the library's
	buf           []byte
	refusals      int
	mouth         mouth
	credential    credential    // of the hello
	registrations *rate.Limiter // of the client's address

	watches           []actions.Watch // of the authority's
	heardAt, pingedAt time.Time       // of the housekeeper's
}

// letter is a frame to send from a goroutine that has no time to.
type letter struct {
	frame    []byte
	response *actions.Response // instead of frame
	settles  int               // the bytes in flight that it answers
}

// write sends whole frames.
func (s *session) write(frames []byte) {
	if len(frames) > 0 && !s.closed.Load() {
		_, _ = s.conn.Write(frames) // a failure ends the reader too
	}
}

func (s *session) send(payload []byte) { s.write(wire.AppendFrame(nil, wire.Text, payload)) }

// post sends l in its turn, on another goroutine.
func (s *session) post(l letter) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.letters = append(s.letters, l)
	if !s.posting && !s.closed.Load() {
		s.posting = true
		s.helpers.Go(s.sendLetters)
	}
}

func (s *session) sendLetters() {
	for settled := 0; ; {
		s.mu.Lock()
		s.settle(settled)
		letters := s.letters
		s.letters, s.posting = nil, len(letters) > 0
		s.mu.Unlock()
		if len(letters) == 0 {
			return
		}
		var out []byte
		settled = 0
		for _, l := range letters {
			settled += l.settles
			if l.response != nil {
				l.frame, _ = l.response.MarshalJSON() // a World's response always encodes
			}
			if l.frame != nil {
				out = wire.AppendFrame(out, wire.Text, l.frame)
			}
		}
		s.write(out)
	}
}

// settle takes answered bytes off those in flight. It needs s.mu.
func (s *session) settle(bytes int) {
	s.inFlight -= bytes
	if s.inFlight+bytes >= int(s.edge.limits.SendQueue) {
		s.settled.Signal()
	}
}

// reserve waits until the client has read enough, and has few enough requests
// unanswered, to be heard again. This is what caps a client's memory without
// dropping a response. It reports false if the session has closed.
func (s *session) reserve(bytes int) bool {
	limit := int(s.edge.limits.SendQueue)
	if s.conn.Backlog() >= limit && !s.conn.WaitBelow(limit) {
		return false
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for s.inFlight >= limit && !s.closed.Load() {
		s.settled.Wait()
	}
	s.inFlight += bytes
	return !s.closed.Load()
}

// tryReserve is reserve for a goroutine that must not wait.
func (s *session) tryReserve(bytes int) bool {
	limit := int(s.edge.limits.SendQueue)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.conn.Backlog() >= limit || s.inFlight >= limit || s.closed.Load() {
		return false
	}
	s.inFlight += bytes
	return true
}

// owes reports whether the client still waits for an answer.
func (s *session) owes() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return (s.inFlight > 0 || s.answers.Fresh) && !s.closed.Load()
}

var pingFrame = wire.AppendFrame(nil, wire.Ping, nil)

// checkAlive pings, and closes a socket that has been silent too long. Browsers
// answer a ping without running the page, so a background tab stays connected.
func (s *session) checkAlive(now time.Time) {
	if s.conn.Heard() {
		s.heardAt = now
	}
	if limits := &s.edge.limits; now.Sub(s.heardAt) > limits.SilenceTime {
		s.close(wire.CloseSilent, "nothing was heard, or read, for "+limits.SilenceTime.String()+" (silence-time)")
	} else if now.Sub(s.pingedAt) >= min(limits.PingTime, limits.SilenceTime/2) {
		s.pingedAt = now
		s.write(pingFrame)
	}
}

// close ends the session, once. With code 0 it sends no close frame. It does not block.
func (s *session) close(code websocket.StatusCode, reason string) {
	s.mu.Lock()
	already, join := s.closed.Swap(true), s.join
	s.settled.Signal()
	s.mu.Unlock()
	if already {
		return
	}
	if join != nil {
		s.leave(join)
	}
	go func() {
		defer close(s.ended)
		s.conn.Recall()
		if code != 0 {
			_ = s.ws.Close(code, reason)
		}
		_ = s.ws.CloseNow()
	}()
}

// remove tells the client why it has to go, and closes the socket.
func (s *session) remove(e *actions.Removed) {
	if s.removed.Swap(true) {
		return
	}
	code := websocket.StatusCode(wire.CloseUnauthorized)
	if e.Why == actions.WasKicked {
		code = wire.CloseKicked
	}
	reason := "the Process is " + string(e.Why)
	if e.Reason != "" { // also here, for a client that does not know the frame
		const most = 123 // bytes in a close frame
		reason += ": " + e.Reason
		reason = strings.ToValidUTF8(reason[:min(len(reason), most)], "")
	}
	s.send(wire.JSON(wire.Removed{Type: "removed", Removed: *e}))
	go s.close(code, reason) // close takes the hub's lock
}

// leave undoes a hello, however far it got.
func (s *session) leave(join *authority.Join) {
	s.submitPatient(&authority.Leave{Join: join}, func(error) {
		if s.account.session.CompareAndSwap(s, nil) {
			s.account.leftAt.Store(time.Now().UnixNano())
		}
		s.edge.hub.schedule(func() {
			if s.seated {
				s.edge.hub.unseat(s)
				s.edge.metrics.Sessions.Add(-1)
			}
		})
	})
}

// submitPatient sends a request that no client would send again, so it waits for its
// turn however long that takes. send-queue bounds how many a socket has under way.
func (s *session) submitPatient(r authority.Request, reply replyFunc) {
	s.edge.authority.Submit(authority.Call{Request: r, Lane: &s.lane, Replier: reply, Process: s.account.Process, Patient: true})
}

type replyFunc func(error)

func (f replyFunc) Reply(err error) { f(err) }
