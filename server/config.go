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
	// OIDCClientID is the client that the page logs in as, if that is not
	// OIDCAudience. OIDCScope, if set, replaces the scopes that it asks for.
	OIDCClientID, OIDCScope string
	// BasePath, such as "/world", is where a proxy shows the world if it passes
	// paths on whole. Every route is then served both under it and without it.
	BasePath string
	// DrainDelay is how long a shutdown goes on serving while /readyz fails, for a
	// load balancer to notice.
	DrainDelay time.Duration
	// Page, if set, is a web page to serve at /: an index.html and a folder of assets.
	// Files without a modification time, as embedded ones are, must never change: they
	// are kept in memory, compressed, and browsers are told to keep them too.
	Page fs.FS
	// Log is slog's default if nil.
	Log *slog.Logger
}
