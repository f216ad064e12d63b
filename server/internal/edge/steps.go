package edge

import (
	"cmp"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/view"
	"github.com/minstance/minstance/server/internal/wire"
	"github.com/minstance/minstance/spatial"
)

// step is a binary step on its way. It is the same MM-Move as a document's, and
// goes through the same pipeline; it only allocates nothing.
type step struct {
	authority.Act
	request actions.Request
	move    actions.Move
	session *session
	seq     uint32
	size    int
	sentIn  int64            // the hub's count of phases when it was read
	refusal *actions.Refusal // if it never reaches the World
}

// In a crowded world, the reader of a client that is walking parks, and the hub
// polls for its steps just before its frame. They are answered no later, but
// others see them up to a tick later, so a quiet world does without.
const (
	// wakeAt is more than two steps, and less than any PA document.
	wakeAt = 140
	// maxIdlePolls is how many ticks a client may stand still and stay parked.
	maxIdlePolls = 20
)

var (
	wildAngle = wire.Faulty("an angle of the step is not finite, or is beyond a million degrees")
	noPersona = &actions.Refusal{Code: actions.IncID, Reason: "the step names no Item, and the Process has no Persona"}
)

func (s *session) handleStep(frame []byte, size int) {
	read, err := wire.ReadStep(frame)
	if err != nil {
		s.reject(wire.Faulty(err.Error()), wire.Notice{}, size)
		return
	}
	var again *actions.Refusal
	if err := s.admit(0); err != nil {
		again = &actions.Refusal{Reason: s.edge.RetryOf(err).Reason}
	}
	s.submitStep(&read, size, again)
	if again == nil && s.edge.hub.crowded.Load() && s.reader.Buffered() == 0 && !s.mouth.isSpeaking() {
		s.idlePolls = 0
		s.conn.Park(wakeAt)
	}
}

// submitStep queues a step for the authority, or just its refusal if it has one.
func (s *session) submitStep(read *wire.Step, size int, refusal *actions.Refusal) {
	st := s.edge.steps.Get().(*step)
	st.session, st.seq, st.size, st.refusal = s, read.Seq, size, refusal
	st.sentIn = s.edge.hub.phasesRun.Load()
	st.move = actions.Move{Item: s.persona, To: wire.Pose(read.Position, read.Orientation), Walk: read.Walk}
	if read.Item != "" {
		st.move.Item = actions.NormalID(read.Item)
	}
	st.request, st.Request = actions.Request{Process: s.account.Process, Action: &st.move}, &st.request
	if a := read.Orientation; !(spatial.Vec{X: a[0], Y: a[1], Z: a[2]}).Valid() {
		st.refusal = cmp.Or(refusal, wildAngle)
	} else if st.move.Item == "" {
		st.refusal = cmp.Or(refusal, noPersona)
	}
	call := authority.Call{Request: &st.Act, Lane: &s.lane, Replier: st, Process: s.account.Process}
	if st.refusal != nil {
		call.Request = authority.Flush{} // so that it is answered in its turn
	}
	s.edge.authority.Defer(call)
	if stepped := &s.edge.hub.stepped; !stepped.Load() {
		stepped.Store(true)
	}
}

// stepPoller takes the steps of a session whose reader is parked. Whatever else
// has come, or would have to wait, it leaves to the reader.
type stepPoller struct {
	*session
	now     time.Time
	buf     [512]byte
	scratch [125]byte
}

// Polled implements nonblock.Poller.
func (p *stepPoller) Polled(data []byte) (rest []byte, more bool) {
	p.idlePolls++
	if len(data) > 0 {
		p.idlePolls = 0
	}
	for len(data) > 0 {
		frame, rest := wire.SplitStep(data, &p.scratch)
		read, err := wire.ReadStep(frame)
		size := len(frame) + frameOverhead
		if err != nil || p.edge.draining.Err() != nil {
			break
		}
		if !p.account.limiter.AllowN(p.now, 1) {
			break
		}
		if !p.tryReserve(size) {
			break
		}
		p.submitStep(&read, size, nil)
		data = rest
	}
	return data, p.idlePolls < maxIdlePolls && !p.closed.Load()
}

// Reply implements authority.Replier.
func (st *step) Reply(err error) {
	s, refusal := st.session, st.refusal
	var corrected *spatial.Pose
	if refusal == nil && err != nil {
		refusal = &actions.Refusal{Reason: s.edge.RetryOf(err).Reason}
	} else if refusal == nil {
		refusal, corrected = st.Outcome.Response.Refusal, authority.Correction(&st.move, &st.Outcome.Response)
		s.edge.metrics.Count(&st.Outcome.Response)
		s.account.Charge(st.Outcome.Weight)
	}
	s.mu.Lock()
	s.answers.Last, s.answers.Fresh = st.seq, true
	if refusal != nil {
		s.answers.Refusals.Add(wire.AppendRefusal(s.answers.Refusals.Bytes, st.seq, refusal, s.wantsMissing))
	} else if corrected != nil {
		s.answers.Refusals.Add(wire.AppendWalked(s.answers.Refusals.Bytes, st.seq, corrected))
	}
	s.settle(st.size)
	s.mu.Unlock()
	if s.edge.node != nil {
		s.edge.hub.answerIfOverdue(s, st.sentIn)
	}
	st.session, st.refusal = nil, nil
	s.edge.steps.Put(st)
}

// takeAnswers moves the answers that wait for the next frame into into.
func (s *session) takeAnswers(into *view.Answers) {
	into.Refusals.Reset()
	s.mu.Lock()
	defer s.mu.Unlock()
	into.Last, into.Fresh, s.answers.Fresh = s.answers.Last, s.answers.Fresh, false
	if refusals := &s.answers.Refusals; refusals.Count > 0 {
		into.Refusals = wire.Section{Count: refusals.Count, Bytes: append(into.Refusals.Bytes, refusals.Bytes...)}
		refusals.Reset()
	}
}
