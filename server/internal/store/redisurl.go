package store

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"strconv"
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

// endpoint is what a URL says.
type endpoint struct {
	public       string // the URL without its secrets
	waitReplicas int
	// One of these is set.
	single   *redis.Options
	failover *redis.FailoverOptions
}

// parseURL also turns off go-redis's retries: only a caller knows what may be done twice.
func parseURL(address string) (at endpoint, err error) {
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
		return at, errURL
	}
	// Query would drop an option that it cannot read, and wait_replicas may be in it.
	if _, err := url.ParseQuery(u.RawQuery); err != nil {
		return at, explain(err)
	}
	at.public = (&url.URL{Scheme: u.Scheme, Host: u.Host, Path: u.Path}).String()
	if at.waitReplicas, err = takeWaitReplicas(u); err != nil {
		return at, err
	}
	secure, err := takeTLS(u)
	if err != nil {
		return at, err
	}
	if u.Query().Has("master_name") {
		o, err := redis.ParseFailoverURL(u.String())
		if err != nil {
			return at, explain(err)
		} else if o.ReplicaOnly || o.RouteByLatency || o.RouteRandomly {
			return at, errors.New("a world cannot be read from Redis's replicas")
		}
		o.MaxRetries, o.DialerRetries, o.ContextTimeoutEnabled, o.Protocol, o.DisableIdentity, o.TLSConfig = -1, 1, true, 2, true, secure
		o.DialTimeout, o.ReadTimeout, o.WriteTimeout, o.PoolSize, o.ConnMaxIdleTime = patience, mostPatience, mostPatience, poolSize, idleTime
		at.failover = o
		return at, nil
	}
	if u.Query().Has("addr") {
		return at, errors.New("a Redis URL with several addresses names Sentinels, and needs master_name; minstance cannot use a Redis Cluster")
	}
	o, err := redis.ParseURL(u.String())
	if err != nil {
		return at, explain(err)
	}
	o.MaxRetries, o.DialerRetries, o.ContextTimeoutEnabled, o.Protocol, o.DisableIdentity, o.TLSConfig = -1, 1, true, 2, true, secure
	o.DialTimeout, o.ReadTimeout, o.WriteTimeout, o.PoolSize, o.ConnMaxIdleTime = patience, mostPatience, mostPatience, poolSize, idleTime
	at.single = o
	return at, nil
}

// newClient gives each client a copy of the options, which go-redis changes.
func (at endpoint) newClient() *redis.Client {
	if at.failover == nil {
		return redis.NewClient(new(*at.single))
	}
	client := redis.NewFailoverClient(new(*at.failover))
	client.AddHook(masterName(at.failover.MasterName))
	return client
}

// masterName is a hook that says when the Sentinels know no such master. go-redis
// reports that with redis.Nil, which every caller would take for a missing key.
type masterName string

func (name masterName) DialHook(next redis.DialHook) redis.DialHook {
	return func(ctx context.Context, network, address string) (net.Conn, error) {
		conn, err := next(ctx, network, address)
		if errors.Is(err, redis.Nil) {
			return nil, unfit(fmt.Sprintf("no Sentinel that answers knows a master named %q; SENTINEL MASTERS lists the names that master_name may have", string(name)))
		}
		return conn, err
	}
}

func (masterName) ProcessHook(next redis.ProcessHook) redis.ProcessHook { return next }

func (masterName) ProcessPipelineHook(next redis.ProcessPipelineHook) redis.ProcessPipelineHook {
	return next
}

// takeWaitReplicas takes that option out of u, since go-redis does not know it.
func takeWaitReplicas(u *url.URL) (int, error) {
	query := u.Query()
	if !query.Has("wait_replicas") {
		return 0, nil
	}
	count, err := strconv.Atoi(query.Get("wait_replicas"))
	if err != nil || count < 0 {
		return 0, errors.New("wait_replicas must be a number of replicas, such as 2")
	}
	query.Del("wait_replicas")
	u.RawQuery = query.Encode()
	return count, nil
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
