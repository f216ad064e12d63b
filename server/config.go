package server

import (
	"io/fs"
	"log/slog"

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
	// Page, if set, is a web page to serve at /: an index.html and a folder of assets.
	Page fs.FS
	// Log is slog's default if nil.
	Log *slog.Logger
}
