// Package nonblock gives a connection writes that never block, and reads that need
// wake nobody.
//
// What the kernel does not take at once waits in a backlog, which a goroutine
// drains for as long as there is one. So one goroutine can write to thousands
// of clients, and a client that stops reading holds up nobody. The writer must
// watch Backlog and hold back: nothing here is ever dropped.
package nonblock

import (
	"net"
	"slices"
	"sync"
	"sync/atomic"
)

// piece is how much of a backlog is written at a time, so that a slow reader's
// progress is seen.
const piece = 16 << 10

// Conn is a connection whose Write does not block. Each Write stays in one piece.
type Conn struct {
	net.Conn
	// Limit, if set, is the backlog at which Read waits for the peer to read. It
	// bounds what is written in answer by those who do not watch Backlog: pongs.
	Limit int

	tap     *tap // nil without TLS
	direct  direct
	parking parking

	reading sync.Mutex
	closed  bool
	unread  []byte // taken from the socket, and left for the reader

	backlog atomic.Int64
	active  atomic.Bool

	mu      sync.Mutex
	changed sync.Cond
	queued  []byte
	err     error
}

// Open makes c wrap conn, which is or wraps socket, and from which early has
// already been read. From now on only c may close them.
func (c *Conn) Open(conn, socket net.Conn, early []byte) {
	c.Conn, c.changed.L, c.unread = conn, &c.mu, slices.Clone(early)
	c.direct.init(socket)
	c.tap = tapOf(conn)
	if c.tap != nil {
		c.tap.owner.Store(c)
	}
}

func (c *Conn) Read(p []byte) (int, error) {
	c.reading.Lock()
	n := copy(p, c.unread)
	c.unread = c.unread[n:]
	if len(c.unread) == 0 {
		c.unread = nil
	}
	c.reading.Unlock()
	if n > 0 {
		return n, nil
	}
	if c.Limit > 0 && c.Backlog() >= c.Limit && !c.WaitBelow(c.Limit) {
		return 0, net.ErrClosed
	}
	n, err := c.Conn.Read(p)
	c.hear(n)
	return n, err
}

func (c *Conn) hear(bytes int) {
	if bytes > 0 && !c.active.Load() {
		c.active.Store(true)
	}
}

// Poller takes what a parked reader would have read; see [Conn.Park].
type Poller interface {
	// Polled is given the bytes that have arrived, if any. Unless it uses them
	// all and wants more, the reader wakes and reads the rest.
	Polled(data []byte) (rest []byte, more bool)
}

func (c *Conn) Write(p []byte) (int, error) {
	if c.tap != nil {
		return c.Conn.Write(p) // its records come back to put
	}
	return c.put(p)
}

// put sends bytes as they are to travel.
func (c *Conn) put(p []byte) (int, error) {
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
		c.backlog.Add(int64(len(rest)))
		if idle {
			go c.drain()
		}
	}
	return len(p), nil
}

func (c *Conn) drain() {
	wire := Under(c.Conn)
	c.mu.Lock()
	defer c.mu.Unlock()
	for len(c.queued) > 0 && c.err == nil {
		next := c.queued[:min(len(c.queued), piece)]
		c.mu.Unlock()
		_, err := wire.Write(next)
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

// Unsent is Backlog, and what waits in the kernel too, where that can be asked.
func (c *Conn) Unsent() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.err != nil {
		return 0
	}
	return c.Backlog() + c.direct.unsent()
}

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
	c.reading.Lock()
	c.closed = true
	c.reading.Unlock()
	return c.Conn.Close()
}
