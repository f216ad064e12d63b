package server

import (
	"io/fs"
	"log/slog"
	"time"

	"github.com/minstance/minstance/actions"
)

// Config is what a Server is made from.
type Config struct {
	Plan *actions.Plan
	// Dir holds the store. It is made if it is missing.
	Dir string
	// Redis, if set, is the URL of a Redis that holds the world instead of Dir.
	// Every Server with the same Redis and world serves that one world.
	Redis string
	// OperatorToken, if set, becomes the operator's token. Otherwise one is made
	// at the first start; see [Server.NewOperatorToken].
	OperatorToken string
	// Origins are the hosts of other web pages that may connect, as patterns such
	// as "*.example.org". The server's own pages and other programs always may.
	Origins []string
	// TrustedProxies are the addresses and networks, such as "10.0.0.0/8", whose
	// X-Forwarded-For names the client that a limit applies to.
	TrustedProxies []string
	// TLSCert and TLSKey, if set, are PEM files to serve HTTPS with. They are read
	// again when they change.
	TLSCert, TLSKey string
	// OIDCIssuer, if set, is an OpenID Connect provider whose JWTs for
	// OIDCAudience are taken as tokens.
	OIDCIssuer, OIDCAudience string
	// DrainDelay is how long a shutdown goes on serving while /readyz fails, for a
	// load balancer to notice.
	DrainDelay time.Duration
	// Page, if set, is a web page to serve at /: an index.html and a folder of assets.
	Page fs.FS
	// Log is slog's default if nil.
	Log *slog.Logger
}
