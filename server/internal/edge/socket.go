package edge

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/coder/websocket"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/listen"
	"github.com/minstance/minstance/server/internal/view"
	"github.com/minstance/minstance/server/internal/wire"
)

const (
	// helloSize bounds the one frame that a stranger may send.
	helloSize = 16 << 10
	// helloCost is a hello's weight in requests: it is synced, and may search for a place.
	helloCost = 10
	// helloPause is the least time after which a hello is told to try again, since each try is a new connection.
	helloPause = 250 * time.Millisecond
	// oversize is how many times the limit a frame may be, and still be skipped
	// with an error instead of closing the socket.
	oversize = 32
	// kernelBuffer is small so that a slow reader's poses collapse here, instead
	// of going stale by the megabyte in the kernel.
	kernelBuffer = 64 << 10
	// keptBuffer is the largest read buffer that a socket holds on to.
	keptBuffer = 4 << 10
)

// upgrade hands the WebSocket library a nonblock.Conn, and small buffers: it writes
// only control frames.
type upgrade struct {
	http.ResponseWriter
	*session
}

func (u upgrade) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	conn, buffered, err := http.NewResponseController(u.ResponseWriter).Hijack()
	if err != nil {
		return nil, nil, err
	}
	socket := listen.Socket(conn)
	if tcp, ok := socket.(*net.TCPConn); ok {
		_ = tcp.SetWriteBuffer(kernelBuffer)
	}
	early, _ := buffered.Peek(buffered.Reader.Buffered())
	u.conn.Limit = int(u.edge.limits.SendQueue)
	u.conn.Open(conn, socket, early)
	u.reader = bufio.NewReaderSize(&u.conn, 512)
	return &u.conn, bufio.NewReadWriter(u.reader, bufio.NewWriterSize(&u.conn, 128)), nil
}

// Accept makes a WebSocket of a request, and leaves it to a goroutine of its own.
func (e *Edge) Accept(w http.ResponseWriter, r *http.Request) {
	now := time.Now()
	session := &session{edge: e, ended: make(chan struct{}), heardAt: now, pingedAt: now, registrations: listen.Registrations(r)}
	session.settled.L = &session.mu
	options := &websocket.AcceptOptions{Subprotocols: []string{wire.Subprotocol}, OriginPatterns: e.origins}
	ws, err := websocket.Accept(upgrade{w, session}, r, options)
	if err != nil {
		return // Accept has said why
	}
	session.ws, session.binary = ws, ws.Subprotocol() == wire.Subprotocol
	// A goroutine of its own lets this one go, with its deep stack and its buffers.
	if !e.hub.adopt(session) {
		_ = ws.CloseNow()
	}
}

// serve reads the socket until it closes.
func (s *session) serve() {
	if s.hello() {
		limit := int(s.edge.limits.DocumentSize)
		s.ws.SetReadLimit(int64(limit) * oversize)
		for {
			kind, frame, err := s.read(limit)
			if err != nil {
				break
			}
			if !s.handle(kind, frame) {
				break
			}
		}
	}
	s.close(0, "")
	<-s.ended
	s.helpers.Wait()
}

// read returns the next frame, valid until the next call. Of one beyond limit
// it returns limit+1 bytes, and skips the rest.
func (s *session) read(limit int) (websocket.MessageType, []byte, error) {
	if cap(s.buf) > keptBuffer {
		s.buf = nil
	}
	kind, r, err := s.ws.Reader(context.Background())
	for s.buf = s.buf[:0]; err == nil && len(s.buf) <= limit; {
		if len(s.buf) == cap(s.buf) {
			s.buf = slices.Grow(s.buf, max(128, len(s.buf)))
		}
		var n int
		n, err = r.Read(s.buf[len(s.buf):min(cap(s.buf), limit+1)])
		s.buf = s.buf[:len(s.buf)+n]
		if err == io.EOF { //nolint:errorlint // a wrapped EOF is a broken socket
			return kind, s.buf, nil
		}
	}
	if err == nil {
		_, err = io.Copy(io.Discard, r)
	}
	return kind, s.buf, err
}

// hello reads the first frame and joins the world.
func (s *session) hello() bool {
	limits := &s.edge.limits
	late := time.AfterFunc(limits.HelloTime, func() {
		s.close(websocket.StatusPolicyViolation, "no hello came within "+limits.HelloTime.String()+" (hello-time)")
	})
	s.ws.SetReadLimit(helloSize)
	_, frame, err := s.read(helloSize)
	inTime := late.Stop()
	if !inTime || err != nil {
		return false
	}
	var c wire.Command
	if json.Unmarshal(frame, &c) != nil || c.Type != "hello" {
		return s.turnAway(wire.Faulty(`the first frame must be {"type": "hello", "token": …}`))
	}
	a, by, err := s.edge.identify(s.edge.draining, c.Token, s.registrations)
	if refused, ok := errors.AsType[*BadToken](err); ok {
		return s.turnAway(refused.Refusal)
	} else if err != nil {
		return s.putOff(err)
	}
	if err := s.edge.mayJoin(a); err != nil {
		return s.putOff(err)
	}
	s.wantsMissing = c.Missing
	join, done := &authority.Join{Process: a.Process, WatchOnly: c.Persona != nil && !*c.Persona}, make(authority.Waiter, 1)
	// Under the lock, so that a close at this moment sends its Leave after the Join.
	s.mu.Lock()
	if s.closed.Load() {
		s.mu.Unlock()
		return false
	}
	s.account, s.join = a, join
	s.credential, s.expiry = by, expiryAt(by.end, time.Now())
	s.edge.authority.Submit(authority.Call{Request: join, Lane: &s.lane, Process: a.Process, Replier: replyFunc(func(err error) {
		if err == nil && join.Refusal == nil {
			s.welcome(&join.Welcome)
		}
		done <- err
	})})
	s.mu.Unlock()
	if err := <-done; err != nil {
		return s.putOff(err)
	}
	if still, _ := s.edge.accounts.find(by.hash); still != a { // it was rotated meanwhile
		return s.turnAway(unknownToken)
	}
	s.persona = join.Welcome.Persona
	if join.Refusal != nil {
		return s.turnAway(join.Refusal)
	}
	return true
}

var unknownToken = &actions.Refusal{Code: actions.InsRights, Reason: "the token is missing, unknown or banned"}

func (e *Edge) mayJoin(a *Account) error {
	// One that is only reconnecting is already inside.
	inside := a.session.Load() != nil || time.Since(time.Unix(0, a.leftAt.Load())) < e.limits.LingerTime
	if e.draining.Err() != nil {
		return ErrDraining
	} else if g := &e.hub.governor; (g.full() || g.authorityFull() && e.hub.crowded.Load()) && !inside {
		return &Retry{After: 5 * time.Second, Reason: "the server is full"}
	}
	wait := a.admit(0)
	if wait > 0 {
		return e.tooMany(max(wait, helloPause))
	}
	a.Charge(helloCost - 1)
	return nil
}

func (s *session) turnAway(r *actions.Refusal) bool {
	s.send(wire.Error(r, wire.Notice{}))
	const most = 123 // bytes in a close frame
	s.close(wire.CloseUnauthorized, strings.ToValidUTF8(r.Reason[:min(len(r.Reason), most)], ""))
	return false
}

func (s *session) putOff(err error) bool {
	r := s.edge.RetryOf(err)
	s.send(r.Frame(""))
	s.close(websocket.StatusTryAgainLater, r.Reason)
	return false
}

const replaced = "the same Process has connected on another socket"

// welcome makes this the Process's one socket, on the authority's goroutine.
func (s *session) welcome(joined *actions.Welcome) {
	e, rules := s.edge, s.edge.Rules()
	w := wire.Welcome{
		Type: "welcome", World: e.plan.ID(), Process: joined.Process, Persona: joined.Persona,
		ViewRange: rules.ViewRange, MaxSpeed: rules.MaxSpeed, Walk: rules.Gait, SpeechRange: rules.SpeechRange, Voices: rules.Voices,
		DocumentSize: int64(e.limits.DocumentSize), PingTime: e.limits.PingTime.Seconds(), Time: wire.Seconds(time.Now()),
	}
	if joined.Pose != nil {
		position, orientation := wire.Numbers(*joined.Pose)
		w.Position, w.Orientation = &position, &orientation
	}
	s.send(wire.JSON(w))
	if joined.Refusal != nil {
		s.send(wire.Error(joined.Refusal, wire.Notice{}))
	}
	if old := s.account.session.Swap(s); old != nil {
		old.close(wire.CloseReplaced, replaced)
	}
	s.welcomed.Store(true)
	s.checkMail()
	e.hub.schedule(func() {
		s.watcher, s.seated = view.NewWatcher(joined.Process, s.binary), true
		e.hub.seat(s)
		e.metrics.Sessions.Add(1)
	})
}

// Oversize is the refusal of a document beyond document-size.
func (e *Edge) Oversize() *actions.Refusal {
	return wire.Faulty(fmt.Sprintf("the document is larger than %v (document-size)", e.limits.DocumentSize))
}
