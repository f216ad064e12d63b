package server

import (
	"context"
	"errors"
	"net"
	"net/http"
	"net/netip"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"golang.org/x/time/rate"

	"github.com/minstance/minstance/actions/limits"
	"github.com/minstance/minstance/server/internal/nonblock"
)

// refusalSlack is how many connections beyond its limit an address may open to
// be told why they are refused. Any more are closed unread.
const refusalSlack = 64

// addresses limits what strangers can do, by where they connect from.
type addresses struct {
	limits *limits.Limits
	mu     sync.Mutex
	known  map[netip.Prefix]*address
}

type address struct {
	connections   int
	registrations *rate.Limiter
}

func newAddresses(l *limits.Limits) *addresses {
	return &addresses{limits: l, known: map[netip.Prefix]*address{}}
}

// open counts a connection, and returns how many its address now has.
func (as *addresses) open(ip netip.Addr) (*address, int) {
	network, _ := ip.Prefix(min(ip.BitLen(), 64)) // one subscriber has a whole /64 of IPv6
	as.mu.Lock()
	defer as.mu.Unlock()
	a := as.known[network]
	if a == nil {
		hourly := as.limits.RegistrationsPerHour
		a = &address{registrations: rate.NewLimiter(rate.Limit(float64(hourly)/3600), hourly)}
		as.known[network] = a
	}
	a.connections++
	return a, a.connections
}

func (as *addresses) close(a *address) {
	as.mu.Lock()
	defer as.mu.Unlock()
	a.connections--
}

func (as *addresses) forgetIdle(now time.Time) {
	as.mu.Lock()
	defer as.mu.Unlock()
	for network, a := range as.known {
		if a.connections == 0 && a.registrations.TokensAt(now) >= float64(a.registrations.Burst()) {
			delete(as.known, network)
		}
	}
}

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

func withConn(ctx context.Context, c net.Conn) context.Context {
	return context.WithValue(ctx, connKey{}, counted(c))
}

func releaseIdle(conn net.Conn, state http.ConnState) {
	if c := counted(conn); c.proxy && state == http.StateIdle {
		c.release()
	}
}

// counted returns the countedConn that a connection of net/http's is, or is over.
func counted(conn net.Conn) *countedConn { return nonblock.Under(conn).(*countedConn) }

func connOf(r *http.Request) *countedConn { return r.Context().Value(connKey{}).(*countedConn) }
