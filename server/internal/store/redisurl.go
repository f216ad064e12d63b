package store

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"
)

const (
	poolSize = 32
	// idleTime is short because links die together, and each dead one in the pool
	// costs a caller its patience.
	idleTime = patience + time.Second
)

var errURL = errors.New("the Redis URL must look like redis://USER:PASSWORD@HOST:PORT/DATABASE?OPTION=VALUE, " +
	"with known options, and with any of / ? # & % in a password percent-encoded")

// newClient returns a client of a URL, and the URL without its secrets. It turns
// off go-redis's retries: only a caller knows what may be done twice.
func newClient(address string) (client *redis.Client, public string, err error) {
	// A password with a bare / or ? in it is read as some other part, which the
	// parsers' errors then quote.
	explain := func(err error) error {
		if strings.Contains(address, "@") || strings.Contains(address, "password") {
			return errURL
		}
		return fmt.Errorf("%w (%w)", errURL, err)
	}
	u, err := url.Parse(address)
	if err != nil || u.Scheme != "unix" && (u.Host == "" || strings.Contains(u.Path, "@")) || u.Fragment != "" {
		return nil, "", errURL
	}
	public = (&url.URL{Scheme: u.Scheme, Host: u.Host, Path: u.Path}).String()
	secure, err := takeTLS(u)
	if err != nil {
		return nil, "", err
	}
	if u.Query().Has("master_name") {
		o, err := redis.ParseFailoverURL(u.String())
		if err != nil {
			return nil, "", explain(err)
		} else if o.ReplicaOnly || o.RouteByLatency || o.RouteRandomly {
			return nil, "", errors.New("a world cannot be read from Redis's replicas")
		}
		o.MaxRetries, o.DialerRetries, o.ContextTimeoutEnabled, o.Protocol, o.DisableIdentity, o.TLSConfig = -1, 1, true, 2, true, secure
		o.DialTimeout, o.ReadTimeout, o.WriteTimeout, o.PoolSize, o.ConnMaxIdleTime = patience, mostPatience, mostPatience, poolSize, idleTime
		return redis.NewFailoverClient(o), public, nil
	}
	o, err := redis.ParseURL(u.String())
	if err != nil {
		return nil, "", explain(err)
	}
	o.MaxRetries, o.DialerRetries, o.ContextTimeoutEnabled, o.Protocol, o.DisableIdentity, o.TLSConfig = -1, 1, true, 2, true, secure
	o.DialTimeout, o.ReadTimeout, o.WriteTimeout, o.PoolSize, o.ConnMaxIdleTime = patience, mostPatience, mostPatience, poolSize, idleTime
	return redis.NewClient(o), public, nil
}

// takeTLS takes the options of TLS out of u. The result has no ServerName, so that
// a Sentinel and the master that it names are each checked under their own.
func takeTLS(u *url.URL) (*tls.Config, error) {
	query := u.Query()
	take := func(option string) string {
		defer query.Del(option)
		return query.Get(option)
	}
	authorities, cert, key := take("tls_ca"), take("tls_cert"), take("tls_key")
	config := &tls.Config{MinVersion: tls.VersionTLS12, InsecureSkipVerify: take("skip_verify") == "true"}
	u.RawQuery = query.Encode()
	if u.Scheme != "rediss" {
		if authorities+cert+key != "" {
			return nil, errors.New("tls_ca, tls_cert and tls_key need a URL that starts with rediss://")
		}
		return nil, nil
	}
	if authorities != "" {
		text, err := os.ReadFile(authorities)
		config.RootCAs = x509.NewCertPool()
		if err != nil {
			return nil, fmt.Errorf("tls_ca: %w", err)
		} else if !config.RootCAs.AppendCertsFromPEM(text) {
			return nil, fmt.Errorf("tls_ca: %s holds no PEM certificate", authorities)
		}
	}
	if cert+key != "" {
		pair, err := tls.LoadX509KeyPair(cert, key)
		if err != nil {
			return nil, fmt.Errorf("tls_cert and tls_key: %w", err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return config, nil
}
