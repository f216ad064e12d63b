package edge

import (
	"time"

	"github.com/coder/websocket"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/wire"
)

// mailPage is how much of an inbox is read at a time. A client that does not
// keep up leaves the rest in the store, not in memory.
const mailPage = 64 << 10

const mailRetry = 250 * time.Millisecond

type mailState struct {
	sending, more bool
	sent          uint64 // the number of the last delivery; sendMail's alone
}

// checkMail starts sending what the inbox has beyond what this socket was sent.
func (s *session) checkMail() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.mail.more = true
	if !s.mail.sending && !s.closed.Load() {
		s.mail.sending = true
		s.helpers.Go(s.sendMail)
	}
}

func (s *session) sendMail() {
	for s.moreMail() {
		for s.conn.WaitBelow(mailPage) && !s.closed.Load() {
			deliveries, err := actions.ReadInbox(s.edge.store, s.account.Process, s.mail.sent, mailPage)
			if err != nil && s.edge.node != nil { // a socket outlasts a short absence of Redis
				time.Sleep(mailRetry)
				continue
			} else if err != nil {
				s.edge.log.Error("an inbox could not be read", "process", s.account.Process, "error", err)
				s.close(websocket.StatusInternalError, "the inbox could not be read")
			}
			if len(deliveries) == 0 {
				break
			}
			var out []byte
			for _, d := range deliveries {
				out, s.mail.sent = wire.AppendFrame(out, wire.Text, d.Frame), d.Number
			}
			s.write(out)
		}
	}
}

func (s *session) moreMail() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.mail.sending, s.mail.more = s.mail.more, false
	return s.mail.sending
}
