package edge

import (
	"fmt"
	"slices"
	"time"

	"golang.org/x/time/rate"

	"github.com/minstance/minstance/server/internal/view"
	"github.com/minstance/minstance/server/internal/wire"
)

// This file takes voice from the sockets, and gives it to those who listen. The
// authority has no part in it: the Scene knows all that decides who hears whom.

const (
	// voiceBurst is how many packets may come at once: half a second of them, at 20 ms each.
	voiceBurst = 25
	// voiceAgainAfter is how many phases after its frame a listener is served again, with
	// voice alone. Once in a tick would add up to 50 ms to a conversation.
	voiceAgainAfter = 2
	// congestedAt is how many bytes may wait in the kernel before a listener's voice is dropped.
	congestedAt = 1500
	// settleTime is how long packets are dropped as late before their delay counts as the usual one.
	settleTime = time.Second
)

// punctuality tells which of a sender's packets were held up on their way. The two
// clocks need not agree: it compares each packet's delay with the least so far.
type punctuality struct {
	known    bool
	least    uint32    // milliseconds, which wrap as the sender's do
	eased    time.Time // when least was last raised
	lateFrom time.Time // zero unless the last packet was late
}

var clockStart = time.Now()

// milliseconds returns a time as the frames of voice give it.
func milliseconds(t time.Time) uint32 { return uint32(t.Sub(clockStart).Milliseconds()) }

func (p *punctuality) isLate(sent uint32, now time.Time) bool {
	// A sound card's clock may run slow. A millisecond in each second is far more than any does.
	seconds := now.Sub(p.eased) / time.Second
	if seconds > 0 {
		p.least, p.eased = p.least+uint32(seconds), now
	}
	delay := milliseconds(now) - sent
	excess := time.Duration(int32(delay-p.least)) * time.Millisecond
	// A delay that lasts is a slower route, or a clock that was stopped.
	lasts := !p.lateFrom.IsZero() && now.Sub(p.lateFrom) > settleTime
	if !p.known || excess < 0 || lasts && excess > wire.VoiceLife {
		p.known, p.least, excess = true, delay, 0
	}
	if excess <= wire.VoiceLife {
		p.lateFrom = time.Time{}
		return false
	}
	if p.lateFrom.IsZero() {
		p.lateFrom = now
	}
	return true
}

// mouth is what a session's reader keeps about the voice that it sends.
type mouth struct {
	punctuality
	spoke time.Time
}

// isSpeaking reports whether more packets are likely soon. The reader must then stay awake for them.
func (m *mouth) isSpeaking() bool { return !m.spoke.IsZero() && time.Since(m.spoke) < time.Second }

// admitVoice counts a packet. The count is the Process's, so that a new socket gets no new burst.
func (a *Account) admitVoice(perSecond int, now time.Time) bool {
	if a.voice.Load() == nil {
		a.voice.CompareAndSwap(nil, rate.NewLimiter(rate.Limit(perSecond), voiceBurst))
	}
	return a.voice.Load().AllowN(now, 1)
}

// handleSpeak takes a packet of voice. Only one that is malformed gets an answer.
func (s *session) handleSpeak(frame []byte, size int) {
	limits, m, now := &s.edge.limits, &s.mouth, time.Now()
	speak, err := wire.ReadSpeak(frame)
	if err == nil && len(speak.Opus) > int(limits.VoiceSize) {
		err = fmt.Errorf("the Opus packet is %d bytes; the limit is %v (voice-size)", len(speak.Opus), limits.VoiceSize)
	}
	if err != nil {
		s.reject(wire.Faulty(err.Error()), wire.Notice{}, size)
		return
	}
	s.mu.Lock()
	s.settle(size)
	s.mu.Unlock()
	m.spoke = now
	if m.isLate(speak.Time, now) || !s.account.admitVoice(limits.VoicePerSecond, now) {
		s.slowDown(size)
		return
	}
	speak.Opus = slices.Clone(speak.Opus)
	h, said := s.edge.hub, view.Utterance{Persona: s.persona, Speak: speak}
	// In its place among the events, it is judged by all that the speaker can have been told.
	h.schedule(func() {
		if h.scene.Say(&said, now) && h.relay != nil {
			h.relay.gather(said, now)
		}
	})
}

// listen starts or stops the voice that a socket is sent.
func (s *session) listen(on bool, size int) {
	h, persona := s.edge.hub, s.persona
	h.schedule(func() {
		s.ear = view.Ear{}
		if on {
			s.ear = view.NewEar(h.scene, s.account.Process, persona)
		}
	})
	s.post(letter{settles: size})
}

// serve sends a phase's sockets their frames and, if anyone is speaking, voice to another share too.
func (h *hub) serve(phase int, now time.Time) {
	detail := h.governor.detail(h.population())
	// A node that is out of touch may not know that a Right has ended.
	voiced := h.scene.SettleVoices(now) && h.edge.outage() == nil
	h.share(h.shares[phase], func(w *worker, sessions []*session) { w.paint(h.scene, sessions, detail, voiced) })
	if voiced && h.governor.pressure.Load() == 0 { // a busy edge has no write to spare
		again := h.shares[(phase+phases-voiceAgainAfter)%phases]
		h.share(again, func(w *worker, sessions []*session) { w.voice(h.scene, sessions) })
	}
}

// voice sends sessions what they hear, and nothing else.
func (w *worker) voice(scene *view.Scene, sessions []*session) {
	for _, s := range sessions {
		w.out = w.appendVoice(w.out[:0], scene, s)
		s.write(w.out)
	}
}

// appendVoice appends what a session hears, unless its link is behind. Sound that
// waited there would come too late, and the answers to steps would wait behind it.
func (w *worker) appendVoice(out []byte, scene *view.Scene, s *session) []byte {
	with := w.painter.Hear(out, scene, &s.ear)
	if len(with) > len(out) && s.conn.Unsent() > congestedAt {
		return with[:len(out)]
	}
	return with
}
