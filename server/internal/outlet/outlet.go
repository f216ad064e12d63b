// Package outlet gives a connection writes that never block.
//
// What the kernel does not take at once waits in a backlog, which a goroutine
// drains for as long as there is one. So one goroutine can write to thousands
// of clients, and a client that stops reading holds up nobody. The writer must
// watch Backlog and hold back: nothing here is ever dropped.
package outlet

import (
	"net"
	"sync"
	"sync/atomic"
)

// piece is how much of a backlog is written at a time, so that a slow reader's
// progress is seen.
const piece = 16 << 10

// Conn is a connection whose Write does not block. Each Write stays in one piece.
type Conn struct {
	net.Conn
	direct direct

	backlog atomic.Int64
	active  atomic.Bool

	mu      sync.Mutex
	changed sync.Cond
	queued  []byte
	err     error
}

// New wraps conn, which is or wraps socket.
func New(conn, socket net.Conn) *Conn {
	c := &Conn{Conn: conn}
	c.changed.L = &c.mu
	c.direct.init(socket)
	return c
}

func (c *Conn) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	if n > 0 && !c.active.Load() {
		c.active.Store(true)
	}
	return n, err
}

func (c *Conn) Write(p []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.err != nil {
		return 0, c.err
	}
	rest, idle := p, c.backlog.Load() == 0
	if idle {
		rest = p[c.direct.write(p):]
	}
	if len(rest) > 0 {
		c.queued = append(c.queued, rest...)
		if c.backlog.Add(int64(len(rest))); idle {
			go c.drain()
		}
	}
	return len(p), nil
}

func (c *Conn) drain() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for len(c.queued) > 0 && c.err == nil {
		next := c.queued[:min(len(c.queued), piece)]
		c.mu.Unlock()
		_, err := c.Conn.Write(next)
		if err != nil {
			_ = c.Close() // which tells the reader
		} else if c.direct.exact() {
			c.active.Store(true) // the kernel had no room, so the peer has read
		}
		c.mu.Lock()
		c.queued = c.queued[len(next):]
		c.backlog.Add(-int64(len(next)))
		c.changed.Broadcast()
	}
	c.queued = nil
}

// Backlog returns how many bytes wait for the peer to read.
func (c *Conn) Backlog() int { return int(c.backlog.Load()) }

// WaitBelow waits until the backlog is under limit. It reports false if the
// connection has closed.
func (c *Conn) WaitBelow(limit int) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	for c.err == nil && c.Backlog() >= limit {
		c.changed.Wait()
	}
	return c.err == nil
}

// Heard reports whether the peer has shown life since the last call.
func (c *Conn) Heard() bool { return c.active.Swap(false) }

// Close drops the backlog and the connection.
func (c *Conn) Close() error {
	c.mu.Lock()
	c.err = net.ErrClosed
	c.changed.Broadcast()
	c.mu.Unlock()
	return c.Conn.Close()
}
