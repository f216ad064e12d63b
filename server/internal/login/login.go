// Package login checks the JWTs of an OpenID Connect provider.
//
// It keeps the provider's keys itself. The library's key set would ask the
// provider again for every bad token, and trust a withdrawn key until then.
package login

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/go-jose/go-jose/v4"

	"github.com/minstance/minstance/actions"
)

const (
	// refreshEvery bounds how long a withdrawn key is trusted.
	refreshEvery = 5 * time.Minute
	// pause is the least time between two fetches, whatever tokens come.
	pause     = time.Second
	fetchTime = 5 * time.Second
	keysSize  = 1 << 20
	// subjectSize is the most that OpenID Connect allows.
	subjectSize = 255
)

// ErrAway means that a token cannot be judged until the provider answers.
var ErrAway = errors.New("the log-in provider cannot be reached")

// errMisnamed means that the provider answers, under another name than it was given.
var errMisnamed = errors.New("the server's OpenID Connect issuer is wrong")

// algorithms are those with a public key.
var algorithms = []jose.SignatureAlgorithm{
	jose.RS256, jose.RS384, jose.RS512, jose.PS256, jose.PS384, jose.PS512, jose.ES256, jose.ES384, jose.ES512, jose.EdDSA,
}

// Provider is one issuer of tokens. It is safe for concurrent use.
type Provider struct {
	issuer, audience string
	web              *http.Client
	keys             atomic.Pointer[[]jose.JSONWebKey]
	origins          atomic.Pointer[[]string]
	wanted           chan struct{}
	next             atomic.Pointer[fetch] // not yet begun
	dropped          []string              // why keys were, at the last fetch; of Run's goroutine
}

type fetch struct {
	done chan struct{}
	err  error
}

// New returns a Provider, which knows no keys until it is [Provider.Run].
func New(issuer, audience string) (*Provider, error) {
	if issuer == "" || audience == "" {
		return nil, errors.New("OpenID Connect needs both an issuer and an audience")
	} else if err := checkURL(issuer); err != nil {
		return nil, fmt.Errorf("the OpenID Connect issuer %w", err)
	}
	p := &Provider{issuer: issuer, audience: audience, wanted: make(chan struct{}, 1)}
	p.web = &http.Client{
		Timeout: fetchTime, Transport: &http.Transport{Proxy: http.ProxyFromEnvironment, DisableKeepAlives: true},
		CheckRedirect: func(r *http.Request, _ []*http.Request) error { return checkURL(r.URL.String()) },
	}
	p.keys.Store(new([]jose.JSONWebKey))
	p.setOrigins()
	p.next.Store(&fetch{done: make(chan struct{})})
	return p, nil
}

// checkURL refuses an address from which keys could be forged on the way.
func checkURL(address string) error {
	if u, err := url.Parse(address); err == nil && u.Host != "" && u.User == nil {
		ip, _ := netip.ParseAddr(u.Hostname())
		if u.Scheme == "https" || u.Scheme == "http" && (ip.IsLoopback() || u.Hostname() == "localhost") {
			return nil
		}
	}
	return errors.New("must be an https URL with no password, or an http one on this machine")
}

// Run keeps the keys fresh until ctx ends. While the provider is away, the last ones hold.
func (p *Provider) Run(ctx context.Context, log *slog.Logger) {
	for last := error(nil); ctx.Err() == nil; {
		f := p.next.Swap(&fetch{done: make(chan struct{})})
		f.err = p.fetchKeys(ctx, log)
		close(f.done)
		switch {
		case errors.Is(f.err, errMisnamed) && !errors.Is(last, errMisnamed):
			log.Error("nobody can log in; start the server with the issuer as the provider writes it", "error", f.err)
		case f.err != nil && last == nil && ctx.Err() == nil:
			log.Warn("the log-in provider's keys cannot be fetched", "issuer", p.issuer, "error", f.err)
		case f.err == nil && last != nil:
			log.Info("the log-in provider answers again", "issuer", p.issuer)
		}
		last = f.err
		wait(ctx, pause, nil)
		wait(ctx, refreshEvery, p.wanted)
	}
}

func wait(ctx context.Context, d time.Duration, or <-chan struct{}) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	case <-or:
	}
}

func (p *Provider) fetchKeys(ctx context.Context, log *slog.Logger) error {
	provider, err := oidc.NewProvider(oidc.ClientContext(ctx, p.web), p.issuer)
	if mismatch, misnamed := errors.AsType[*oidc.IssuerMismatchError](err); misnamed {
		return fmt.Errorf("%w: it has %q, and the provider calls itself %.200q", errMisnamed, p.issuer, mismatch.Discovered)
	} else if err != nil {
		return err
	}
	var about struct {
		Keys       string `json:"jwks_uri"`
		Token      string `json:"token_endpoint"`
		Revocation string `json:"revocation_endpoint"`
	}
	if err := cmp.Or(provider.Claims(&about), checkURL(about.Keys)); err != nil {
		return fmt.Errorf("its jwks_uri %w", err)
	}
	p.setOrigins(about.Token, about.Revocation)
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, about.Keys, nil)
	if err != nil {
		return err
	}
	response, err := p.web.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	var set struct{ Keys []json.RawMessage }
	if response.StatusCode != http.StatusOK || json.NewDecoder(io.LimitReader(response.Body, keysSize)).Decode(&set) != nil {
		return fmt.Errorf("%s answered %s, with no key set", about.Keys, response.Status)
	}
	keys, dropped := readKeys(set.Keys)
	p.keys.Store(&keys)
	// Keys are fetched as often as bad tokens come, so say this only when it changes.
	if len(dropped) > 0 && !slices.Equal(dropped, p.dropped) {
		log.Warn("some of the log-in provider's keys cannot be used", "issuer", p.issuer, "keys", strings.Join(dropped, "; "))
	}
	p.dropped = dropped
	return nil
}

// refresh waits for a fetch that begins after this call.
func (p *Provider) refresh(ctx context.Context) error {
	f := p.next.Load()
	select {
	case p.wanted <- struct{}{}:
	default:
	}
	select {
	case <-f.done:
		return f.err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// signed is the payload of a token whose signature has been checked.
type signed []byte

// VerifySignature implements [oidc.KeySet].
func (s signed) VerifySignature(context.Context, string) ([]byte, error) { return s, nil }

func (p *Provider) open(jws *jose.JSONWebSignature) (signed, bool) {
	id := jws.Signatures[0].Header.KeyID
	for _, key := range *p.keys.Load() {
		if id == "" || key.KeyID == id {
			if payload, err := jws.Verify(key); err == nil {
				return payload, true
			}
		}
	}
	return nil, false
}

// IsJWT reports whether a token has the outline of one.
func IsJWT(token string) bool { return strings.Count(token, ".") == 2 }

// User is who a token stands for, and until when.
type User struct {
	actions.Login
	Expires time.Time
}

// Verify returns the user that a token stands for. Its error is [ErrAway], or
// says to the token's holder why it is refused.
func (p *Provider) Verify(ctx context.Context, token string) (User, error) {
	jws, err := jose.ParseSignedCompact(token, algorithms)
	if err != nil {
		return User{}, errors.New("the token is unknown, and is no JWT signed with a public key")
	}
	payload, ok := p.open(jws)
	if !ok { // the provider may have a new key
		if err := p.refresh(ctx); errors.Is(err, errMisnamed) {
			return User{}, err
		} else if err != nil {
			return User{}, ErrAway
		}
		payload, ok = p.open(jws)
		if !ok {
			return User{}, errors.New("the JWT is not signed by a key of " + p.issuer)
		}
	}
	config := &oidc.Config{SkipClientIDCheck: true, SupportedSigningAlgs: []string{jws.Signatures[0].Header.Algorithm}}
	id, err := oidc.NewVerifier(p.issuer, payload, config).Verify(ctx, token)
	switch expired, late := errors.AsType[*oidc.TokenExpiredError](err); {
	case late:
		return User{}, fmt.Errorf("the JWT expired at %s; log in again", expired.Expiry.UTC().Format(time.RFC3339))
	case err != nil:
		return User{}, errors.New("the JWT is refused: " + strings.TrimPrefix(err.Error(), "oidc: "))
	case !slices.Contains(id.Audience, p.audience):
		return User{}, fmt.Errorf("the JWT's audience is not %q", p.audience)
	case id.Subject == "" || len(id.Subject) > subjectSize:
		return User{}, fmt.Errorf("the JWT needs a subject of 1 to %d bytes", subjectSize)
	}
	if err := checkPurpose(jws.Signatures[0].Header, payload); err != nil {
		return User{}, err
	}
	var claims struct {
		Name     string `json:"name"`
		Username string `json:"preferred_username"`
	}
	_ = id.Claims(&claims) // a name is optional
	login := actions.Login{Issuer: p.issuer, Subject: id.Subject, Name: cmp.Or(claims.Name, claims.Username)}
	return User{login, id.Expiry}, nil
}
