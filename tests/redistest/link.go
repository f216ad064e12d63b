package redistest

import (
	"bytes"
	"net"
	"slices"
	"sync"
	"sync/atomic"
)

// Link is one node's way to a Server, and fails as networks do.
type Link struct {
	URL string

	mu     sync.Mutex
	wires  []*wire
	dead   bool
	words  []string
	closed bool
	lost   atomic.Int64
}

type wire struct {
	near, far  net.Conn
	deaf, mute atomic.Bool // to the client, and from it
}

// NewLink starts a relay to the server.
func (s *Server) NewLink() *Link {
	s.t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		s.t.Fatal(err)
	}
	l := &Link{URL: "redis://" + listener.Addr().String()}
	s.t.Cleanup(func() {
		_ = listener.Close()
		l.mu.Lock()
		defer l.mu.Unlock()
		l.closed = true
		for _, w := range l.wires {
			w.close()
		}
	})
	go func() {
		for near, err := listener.Accept(); err == nil; near, err = listener.Accept() {
			if far, err := net.Dial("tcp", s.Address); err != nil {
				_ = near.Close()
			} else {
				l.connect(&wire{near: near, far: far})
			}
		}
	}()
	return l
}

func (w *wire) close() { _, _ = w.near.Close(), w.far.Close() }

func (l *Link) connect(w *wire) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.wires = append(l.wires, w)
	if l.closed {
		w.close()
	}
	w.deaf.Store(l.dead)
	w.mute.Store(l.dead)
	go w.relay(w.far, w.near, &w.deaf, func([]byte) {})
	go w.relay(w.near, w.far, &w.mute, func(command []byte) {
		l.mu.Lock()
		defer l.mu.Unlock()
		if l.words != nil && !slices.ContainsFunc(l.words, func(word string) bool { return !bytes.Contains(command, []byte(word)) }) {
			l.words = nil
			l.lost.Add(1)
			w.deaf.Store(true)
		}
	})
}

func (w *wire) relay(from, to net.Conn, lose *atomic.Bool, see func([]byte)) {
	defer w.close()
	for buf := make([]byte, 64<<10); ; {
		n, err := from.Read(buf)
		see(buf[:n])
		if !lose.Load() {
			_, _ = to.Write(buf[:n])
		}
		if err != nil {
			return
		}
	}
}

// Die loses all that is sent either way, and closes nothing.
func (l *Link) Die() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.dead = true
	for _, w := range l.wires {
		w.deaf.Store(true)
		w.mute.Store(true)
	}
}

// Heal lets new connections work. Those that died stay dead.
func (l *Link) Heal() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.dead = false
}

// LoseReply lets the next command that holds all of words reach Redis, and loses its reply.
func (l *Link) LoseReply(words ...string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.words = words
}

// LostReplies counts the times that LoseReply has struck.
func (l *Link) LostReplies() int { return int(l.lost.Load()) }
