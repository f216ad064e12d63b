package listen

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"sync/atomic"
	"time"

	"github.com/minstance/minstance/server/internal/sleep"
)

// certificate is the server's, as its two files last held it whole.
type certificate struct {
	certFile, keyFile string
	current           atomic.Pointer[tls.Certificate]
	read              []byte // what the files held when they were last tried
}

func loadCertificate(certFile, keyFile string) (*certificate, error) {
	if certFile == "" || keyFile == "" {
		return nil, errors.New("TLS needs both a certificate and its key")
	}
	c := &certificate{certFile: certFile, keyFile: keyFile}
	_, err := c.reload()
	return c, err
}

// reload compares the files' bytes, since a renewal may keep their times.
func (c *certificate) reload() (changed bool, err error) {
	cert, certErr := os.ReadFile(c.certFile)
	key, keyErr := os.ReadFile(c.keyFile)
	read := bytes.Join([][]byte{cert, key}, []byte{0})
	if bytes.Equal(read, c.read) {
		return false, nil
	}
	c.read = read
	if err := errors.Join(certErr, keyErr); err != nil {
		return true, fmt.Errorf("TLS: %w", err)
	}
	pair, err := tls.X509KeyPair(cert, key)
	if err != nil {
		return true, fmt.Errorf("%s and %s are not a certificate and its key, in PEM: %w", c.certFile, c.keyFile, err)
	}
	c.current.Store(&pair)
	return true, nil
}

// watch takes up a renewed certificate, until ctx ends.
func (c *certificate) watch(ctx context.Context, log *slog.Logger) {
	for sleep.For(ctx, time.Second) {
		if changed, err := c.reload(); err != nil {
			log.Warn("the old certificate stays in use", "error", err)
		} else if changed {
			log.Info("certificate reloaded", "file", c.certFile)
		}
	}
}

func (c *certificate) config() *tls.Config {
	return &tls.Config{
		NextProtos:     []string{"http/1.1"}, // a WebSocket takes over its connection
		GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return c.current.Load(), nil },
	}
}
