// Package listen is what a connection meets before HTTP: TLS, the trusted proxies,
// and the limits of an address. These are the only limits on a client that has
// shown no token.
package listen

import (
	"context"
	"crypto/tls"
	"log/slog"
	"net"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/minstance/minstance/actions/limits"
	"github.com/minstance/minstance/server/internal/nonblock"
	"github.com/minstance/minstance/server/internal/sleep"
)

// Config is what a Gate is made from. server.Config explains the fields.
type Config struct {
	Limits          *limits.Limits
	TrustedProxies  []string
	TLSCert, TLSKey string
}

// Gate lets connections in, and counts them by their address.
type Gate struct {
	addresses   *addresses
	proxies     proxies
	certificate *certificate // nil without TLS
}

// New checks c, and reads its certificate.
func New(c Config) (*Gate, error) {
	trusted, err := parseProxies(c.TrustedProxies)
	if err != nil {
		return nil, err
	}
	g := &Gate{addresses: newAddresses(c.Limits), proxies: trusted}
	if c.TLSCert == "" && c.TLSKey == "" {
		return g, nil
	}
	g.certificate, err = loadCertificate(c.TLSCert, c.TLSKey)
	return g, err
}

// Wrap returns the listener to serve HTTP on, with [ConnContext] and [ConnState].
// It keeps the number of its connections in open.
func (g *Gate) Wrap(listener net.Listener, open prometheus.Gauge) net.Listener {
	listener = &countingListener{listener, g.addresses, g.proxies, open}
	if g.certificate == nil {
		return listener
	}
	return tls.NewListener(nonblock.Tapped(listener), g.certificate.config())
}

// Run takes up renewed certificates and forgets idle addresses, until ctx ends.
func (g *Gate) Run(ctx context.Context, log *slog.Logger) {
	var watching sync.WaitGroup
	if g.certificate != nil {
		watching.Go(func() { g.certificate.watch(ctx, log) })
	}
	sleep.Every(ctx, time.Second, g.addresses.forgetIdle)
	watching.Wait()
}
