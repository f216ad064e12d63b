package edge

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"time"

	"github.com/coder/websocket"
	"github.com/tidwall/gjson"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/wire"
)

const (
	// frameOverhead is what a request in flight costs beyond its bytes.
	frameOverhead = 512
	// After this much that was refused, a flooding client waits a millisecond.
	refusalsPerPause = 10
)

// handle acts on one frame, and reports whether to read on.
func (s *session) handle(kind websocket.MessageType, frame []byte) bool {
	size := len(frame) + frameOverhead
	if !s.reserve(size) {
		return false
	}
	switch {
	case len(frame) > int(s.edge.limits.DocumentSize):
		s.reject(s.edge.Oversize(), wire.Notice{PAID: guessPAID(frame)}, size)
	case kind == websocket.MessageBinary && wire.IsSpeak(frame):
		s.handleSpeak(frame, size)
	case kind == websocket.MessageBinary && s.binary:
		s.handleStep(frame, size)
	case kind == websocket.MessageBinary:
		s.reject(wire.Faulty("binary frames need the subprotocol "+wire.Subprotocol), wire.Notice{}, size)
	case !gjson.GetBytes(frame, "Header").Exists() && gjson.GetBytes(frame, "type").Exists():
		s.handleCommand(frame, size)
	default:
		s.handleDocument(frame, size)
	}
	return true
}

var paidPattern = regexp.MustCompile(`"\w{1,20}PAID"\s*:\s*"([^"\\]{1,256})"`)

// guessPAID finds the PAID of a document that cannot be read, if it is near the
// start, so that its sender can stop waiting.
func guessPAID(frame []byte) string {
	if match := paidPattern.FindSubmatch(frame[:min(len(frame), 1024)]); match != nil {
		return string(match[1])
	}
	return ""
}

func (s *session) reject(r *actions.Refusal, about wire.Notice, size int) {
	s.post(letter{frame: wire.Error(r, about), settles: size})
	s.slowDown(size)
}

// slowDown bounds the work that a client can cause with frames that are refused.
func (s *session) slowDown(size int) {
	s.refusals += 1 + size/(8<<10)
	if s.refusals >= refusalsPerPause {
		time.Sleep(time.Duration(s.refusals/refusalsPerPause) * time.Millisecond)
		s.refusals %= refusalsPerPause
	}
}

// admit returns why a request cannot be taken now, or nil.
func (s *session) admit(size int) error {
	if s.edge.draining.Err() != nil {
		return ErrDraining
	}
	err := s.edge.Admit(s.account, size)
	if err != nil {
		s.slowDown(size)
	}
	return err
}

func (s *session) handleDocument(frame []byte, size int) {
	var req *actions.Request
	var err error
	busy := s.edge.ParseInTurn(s.account, len(frame), func() { req, err = actions.ReadRequest(frame, s.edge.limits.Nesting) })
	if busy != nil {
		s.post(letter{frame: s.edge.RetryOf(busy).Frame(guessPAID(frame)), settles: size})
		return
	}
	if err != nil {
		s.reject(wire.Faulty(err.Error()), wire.Notice{PAID: guessPAID(frame)}, size)
		return
	}
	c := &socketCaller{s, req.ID, size}
	// Over HTTP it counts toward the limit of an address.
	if _, registers := req.Action.(*actions.Register); registers {
		c.finished(&actions.Outcome{Response: actions.Response{
			Action: req.Name(), ID: req.ID, Executed: time.Now(), Refusal: wire.Faulty("Register goes to POST /pa"),
		}}, nil)
		s.slowDown(size)
	} else if err := s.admit(size); err != nil {
		c.finished(nil, err)
	} else {
		req.Session = s.join.Welcome.Session
		s.edge.submit(req, s.account, &s.lane, c)
	}
}

// socketCaller answers a PA document over its socket.
type socketCaller struct {
	*session
	paid string
	size int
}

func (c *socketCaller) suspended() {
	c.post(letter{settles: c.size})
	c.size = 0
}

func (c *socketCaller) progress(fraction float64) {
	if c.conn.Backlog() == 0 {
		c.send(wire.JSON(wire.Notice{Type: "progress", PAID: c.paid, Fraction: fraction}))
	}
}

func (c *socketCaller) finished(out *actions.Outcome, err error) {
	l := letter{settles: c.size}
	if err != nil {
		l.frame = c.edge.RetryOf(err).Frame(c.paid)
	} else if out.Pending == "" {
		l.response = &out.Response
	}
	c.post(l)
}

func (s *session) handleCommand(frame []byte, size int) {
	var c wire.Command
	if err := json.Unmarshal(frame, &c); err != nil {
		s.reject(wire.Faulty("the frame cannot be read: "+wire.JSONFault(err)), wire.Notice{}, size)
		return
	}
	if limit := s.edge.limits.IDLength; max(len(c.Type), len(c.ID), len(c.Item), len(c.Location)) > limit {
		s.reject(wire.Faulty(fmt.Sprintf("an ID is longer than %d bytes (id-length)", limit)), wire.Notice{}, size)
		return
	}
	// These have no PAID to be retried by, so beyond the rate they wait their turn.
	// A confirm is free, since each answers a Message; one that does not is charged later.
	if c.Type == "confirm" && s.account.limiter.Tokens() >= 0 {
		s.account.Charge(size / BytesPerRequest)
	} else {
		for wait := s.account.admit(size); wait > 0 && !s.closed.Load(); wait = s.account.admit(size) {
			time.Sleep(min(wait, tick))
		}
	}
	target := actions.Watch{Item: actions.NormalID(c.Item), Location: actions.NormalID(c.Location)}
	switch c.Type {
	case "watch":
		s.watch(target, size)
	case "unwatch":
		s.ask(authority.Flush{}, wire.Notice{Watch: c.Watch}, size, func() []byte { return s.unwatch(target) })
	case "follow":
		s.follow(size)
	case "listen":
		s.listen(true, size)
	case "unlisten":
		s.listen(false, size)
	case "confirm":
		s.confirm(c, size)
	case "consent":
		s.consent(c, size)
	case "animate":
		s.animate(frame, size)
	case "report":
		s.reportCommand(frame, wire.Notice{ID: c.ID}, size)
	case "renew":
		s.renew(c.Token, size)
	case "ping":
		s.post(letter{frame: wire.JSON(wire.Notice{Type: "pong", Time: wire.Seconds(time.Now())}), settles: size})
	case "hello":
		s.reject(wire.Faulty("this socket has already said hello"), wire.Notice{}, size)
	default:
		s.reject(wire.Faulty(fmt.Sprintf("%q is not a type of frame: send a PA document, or watch, unwatch, follow, listen, unlisten, confirm, consent, animate, report, renew or ping", c.Type)), wire.Notice{}, size)
	}
}

// ask sends a request to the authority, and then the frame that answer makes, if any.
func (s *session) ask(r authority.Request, about wire.Notice, size int, answer func() []byte) {
	s.submitPatient(r, func(err error) {
		l := letter{settles: size}
		if err != nil {
			again := s.edge.RetryOf(err)
			about.Type, about.After, about.Reason = "retry", again.After.Seconds(), again.Reason
			l.frame = wire.JSON(about)
		} else if no, ok := r.(authority.Refuser); ok && no.Refuses() != nil {
			l.frame = wire.Error(no.Refuses(), about)
		} else if answer != nil {
			l.frame = answer()
		}
		s.post(l)
	})
}

func (s *session) watch(target actions.Watch, size int) {
	about := wire.Notice{Watch: target}
	s.ask(&authority.MayWatch{Process: s.account.Process, Watch: target}, about, size, func() []byte {
		limit := s.edge.limits.Watches
		if !slices.Contains(s.watches, target) {
			if len(s.watches) >= limit {
				return wire.Error(wire.Faulty(fmt.Sprintf("a socket may have %d watches (watches); unwatch one first", limit)), about)
			}
			s.setWatches(append(slices.Clone(s.watches), target))
		}
		return wire.JSON(wire.Notice{Type: "watching", Watch: target})
	})
}

// unwatch ends one watch or, if target names nothing, all of them.
func (s *session) unwatch(target actions.Watch) []byte {
	s.setWatches(slices.DeleteFunc(slices.Clone(s.watches), func(w actions.Watch) bool { return w == cmp.Or(target, w) }))
	return nil
}

func (s *session) setWatches(watches []actions.Watch) {
	s.watches = watches
	s.edge.hub.schedule(func() { s.watcher.Watch(s.edge.hub.scene, watches) })
}

func (s *session) confirm(c wire.Command, size int) {
	if c.ID != "" {
		c.IDs = append(c.IDs, c.ID)
	}
	if limit := s.edge.limits.Recipients; len(c.IDs) == 0 || len(c.IDs) > limit {
		s.reject(wire.Faulty(fmt.Sprintf("a confirm has an id, or up to %d ids", limit)), wire.Notice{}, size)
		return
	}
	r := &authority.Confirm{Process: s.account.Process, IDs: c.IDs}
	s.ask(r, wire.Notice{ID: c.ID}, size, func() []byte {
		s.account.Charge(min(1, r.Unknown))
		return nil
	})
}

func (s *session) consent(c wire.Command, size int) {
	about := wire.Notice{ID: c.ID}
	if c.Accept == nil {
		s.reject(wire.Faulty(`a consent needs "accept": true or false`), about, size)
		return
	}
	answer := actions.Answer{ID: c.ID, Accept: *c.Accept, Revocable: c.Revocable}
	s.ask(&authority.Consent{Process: s.account.Process, Answer: answer}, about, size, nil)
}

func (s *session) animate(frame []byte, size int) {
	var a wire.Animation
	if err := json.Unmarshal(frame, &a); err != nil || len(a.Joints) == 0 {
		s.reject(wire.Faulty("an animate frame needs joints: "+wire.JSONFault(cmp.Or(err, errNoJoints))), wire.Notice{}, size)
		return
	}
	s.ask(&authority.Frame{Process: s.account.Process, Item: a.Item, Joints: a.Joints}, wire.Notice{}, size, nil)
}

var errNoJoints = errors.New(`such as {"head": {"position": [0, 0, 1.6], "orientation": [0, 0, 0]}}`)

func (s *session) reportCommand(frame []byte, about wire.Notice, size int) {
	r := &authority.Report{Process: s.account.Process}
	if err := json.Unmarshal(frame, &r.Report); err != nil {
		s.reject(wire.Faulty("the report cannot be read: "+err.Error()), about, size)
		return
	}
	s.ask(r, about, size, func() []byte { return wire.JSON(wire.Notice{Type: "reported", ID: about.ID, Status: r.Command.Status}) })
}
