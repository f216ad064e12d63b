package server

import (
	"context"
	"errors"
	"net"
	"net/http"
	"net/netip"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/minstance/minstance/actions/limits"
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

// networkOf returns the address, or for IPv6 its /64: one subscriber has all of that.
func networkOf(remote net.Addr) netip.Prefix {
	parsed, _ := netip.ParseAddrPort(remote.String())
	ip := parsed.Addr().Unmap().WithZone("")
	prefix, _ := ip.Prefix(min(ip.BitLen(), 64))
	return prefix
}

// open counts a connection, and returns how many its address now has.
func (as *addresses) open(remote net.Addr) (*address, int) {
	network := networkOf(remote)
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
}

func (l *countingListener) Accept() (net.Conn, error) {
	for {
		conn, err := l.Listener.Accept()
		if err != nil {
			return nil, err
		}
		a, count := l.addresses.open(conn.RemoteAddr())
		beyond := count - l.addresses.limits.ConnectionsPerAddress
		c := &countedConn{Conn: conn, address: a, excess: beyond > 0, release: sync.OnceFunc(func() { l.addresses.close(a) })}
		if beyond <= refusalSlack {
			return c, nil
		}
		_ = c.Close()
	}
}

type countedConn struct {
	net.Conn
	address *address
	excess  bool
	release func()
}

func (c *countedConn) Close() error {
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
	return context.WithValue(ctx, connKey{}, c)
}

func connOf(r *http.Request) *countedConn { return r.Context().Value(connKey{}).(*countedConn) }
