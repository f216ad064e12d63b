package listen

import (
	"context"
	"errors"
	"net"
	"net/http"
	"net/netip"
	"sync"

	"github.com/prometheus/client_golang/prometheus"
	"golang.org/x/time/rate"

	"github.com/minstance/minstance/server/internal/nonblock"
)

// refusalSlack is how many connections beyond its limit an address may open to
// be told why they are refused. Any more are closed unread.
const refusalSlack = 64

// countingListener counts every connection, also one that never sends a request.
type countingListener struct {
	net.Listener
	addresses *addresses
	proxies   proxies
	gauge     prometheus.Gauge
}

func (l *countingListener) Accept() (net.Conn, error) {
	for {
		conn, err := l.Listener.Accept()
		if err != nil {
			return nil, err
		}
		l.gauge.Inc()
		c := &countedConn{Conn: conn, listener: l, peer: parseIP(conn.RemoteAddr().String())}
		c.proxy = l.proxies.trust(c.peer)
		if !c.proxy {
			c.countFor(c.peer)
		}
		if c.beyond <= refusalSlack {
			return c, nil
		}
		_ = c.Close()
	}
}

// countedConn counts toward the limit of an address. A trusted proxy's counts
// only while it carries a request or a socket, and then toward that client's.
type countedConn struct {
	net.Conn
	listener *countingListener
	peer     netip.Addr
	proxy    bool
	address  *address
	beyond   int // how far it took the address past its limit

	mu              sync.Mutex
	counted, closed bool
}

func (c *countedConn) countFor(ip netip.Addr) {
	c.release()
	c.mu.Lock()
	defer c.mu.Unlock()
	as := c.listener.addresses
	a, count := as.open(ip)
	c.address, c.beyond, c.counted = a, count-as.limits.ConnectionsPerAddress, !c.closed
	if c.closed {
		as.close(a)
	}
}

func (c *countedConn) release() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.counted {
		c.counted = false
		c.listener.addresses.close(c.address)
	}
}

func (c *countedConn) Close() error {
	c.mu.Lock()
	if !c.closed {
		c.closed = true
		c.listener.gauge.Dec()
	}
	c.mu.Unlock()
	c.release()
	return c.Conn.Close()
}

// CloseWrite lets net/http finish an early refusal, such as 413, before the
// close resets a client that is still sending.
func (c *countedConn) CloseWrite() error {
	if tcp, ok := c.Conn.(*net.TCPConn); ok {
		return tcp.CloseWrite()
	}
	return errors.ErrUnsupported
}

type connKey struct{}

// ConnContext is for an http.Server's field of that name. It lets this package
// find the connection of a request.
func ConnContext(ctx context.Context, c net.Conn) context.Context {
	return context.WithValue(ctx, connKey{}, counted(c))
}

// ConnState is for an http.Server's field of that name. It stops counting a
// proxy's connection between requests, since the next may be another client's.
func ConnState(conn net.Conn, state http.ConnState) {
	if c := counted(conn); c.proxy && state == http.StateIdle {
		c.release()
	}
}

// Socket returns the kernel's connection beneath one that a Gate has accepted.
func Socket(conn net.Conn) net.Conn { return counted(conn).Conn }

// counted returns the countedConn that a connection of net/http's is, or is over.
func counted(conn net.Conn) *countedConn { return nonblock.Under(conn).(*countedConn) }

func connOf(r *http.Request) *countedConn { return r.Context().Value(connKey{}).(*countedConn) }

// Admit reports whether the client of a request is within connections-per-address.
// Call it first for each request: behind a proxy, it is what finds the client.
func Admit(r *http.Request) bool {
	c := connOf(r)
	if c.proxy {
		c.countFor(c.listener.proxies.clientOf(c.peer, r.Header))
	}
	return c.beyond <= 0
}

// Registrations returns what the client of a request has left of registrations-per-hour.
func Registrations(r *http.Request) *rate.Limiter { return connOf(r).address.registrations }
