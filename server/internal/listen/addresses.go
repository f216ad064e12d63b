package listen

import (
	"net/netip"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/minstance/minstance/actions/limits"
)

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

// TakeOne takes one request from an allowance. If that is spent, it returns how
// long to wait instead, which is never zero.
func TakeOne(allowance *rate.Limiter) (wait time.Duration) {
	now := time.Now()
	if allowance.AllowN(now, 1) {
		return 0
	}
	seconds := (1 - allowance.TokensAt(now)) / float64(allowance.Limit())
	return max(10*time.Millisecond, time.Duration(seconds*float64(time.Second)))
}
