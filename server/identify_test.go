package server

import (
	"bytes"
	"context"
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"fmt"
	"log/slog"
	"maps"
	"math/big"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/coreos/go-oidc/v3/oidc/oidctest"
	"github.com/go-jose/go-jose/v4"
	"github.com/tidwall/gjson"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/client"
	"github.com/minstance/minstance/server/internal/wire"
)

// provider is a mock OpenID Connect provider.
type provider struct {
	url     string
	mu      sync.Mutex
	mock    oidctest.Server
	away    bool
	fetches int
	keySet  []byte // if set, in place of the mock's
}

type claims map[string]any

// typeHeader, among claims, gives a JWT's header its type.
const typeHeader = "the header's typ"

func newProvider(t *testing.T) *provider {
	p := &provider{}
	web := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.fetches++
		if p.away {
			http.Error(w, "down for works", http.StatusBadGateway)
			return
		}
		if p.keySet != nil && r.URL.Path == "/keys" {
			_, _ = w.Write(p.keySet)
			return
		}
		p.mock.ServeHTTP(w, r)
	}))
	t.Cleanup(web.Close)
	p.url = web.URL
	p.mock.SetIssuer(p.url)
	return p
}

func (p *provider) change(do func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	do()
}

// signer returns what makes a key's tokens, which are Dora's unless the claims differ.
func (p *provider) signer(key crypto.Signer, id, algorithm string) func(claims) string {
	return func(differences claims) string {
		all := claims{"iss": p.url, "aud": "harbour", "sub": "dora", "name": "Dora", "exp": time.Now().Add(time.Hour).Unix()}
		maps.Copy(all, differences)
		options := new(jose.SignerOptions).WithHeader("kid", id)
		if kind, typed := all[typeHeader]; typed {
			options.WithHeader(jose.HeaderType, kind)
		}
		signer, _ := jose.NewSigner(jose.SigningKey{Algorithm: jose.SignatureAlgorithm(algorithm), Key: key}, options)
		signed, _ := signer.Sign(wire.JSON(all))
		token, _ := signed.CompactSerialize()
		return token
	}
}

// newKey makes a key the provider's only one.
func (p *provider) newKey(id string) func(claims) string {
	key, _ := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	p.change(func() {
		p.mock.PublicKeys = []oidctest.PublicKey{{PublicKey: key.Public(), KeyID: id, Algorithm: "ES256"}}
	})
	return p.signer(key, id, "ES256")
}

func (p *provider) site(t *testing.T, limits ...string) *site {
	return openSite(t, Config{Plan: planOf(t, closedHarbour, limits...), OIDCIssuer: p.url, OIDCAudience: "harbour"})
}

func TestProvidersUserIsOneProcessFromFirstSightAndCanBeBanned(t *testing.T) {
	t.Parallel()
	p := newProvider(t)
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	must(t, err)
	p.mock.PublicKeys = []oidctest.PublicKey{{PublicKey: key.Public(), KeyID: "r", Algorithm: "RS256"}}
	s, sign := p.site(t, "registrations-per-hour=1"), p.signer(key, "r", "RS256")
	var tabs sync.WaitGroup
	for i := range 8 {
		tabs.Go(func() { s.expectHTTP(sign(claims{"jti": i}), "GET", "/wallet", "", 200, `"balance":20`) })
	}
	tabs.Wait()
	s.expectHTTP(sign(claims{"sub": "second"}), "GET", "/wallet", "", 429, "registrations-per-hour")
	second := s.dial(s.address)
	second.send(`{"type": "hello", "token": %q}`, sign(claims{"sub": "second"}))
	if got := second.closed(); !strings.Contains(got.Reason, "registrations-per-hour") {
		t.Errorf("a second user's hello got %v", got)
	}
	s.restart()
	dora := s.hello(sign(nil))
	id := gjson.Get(dora.welcome.raw, "process").Str
	s.do(sign(nil), move(dora.welcome.Persona, 1, -10, 0))
	s.hello(sign(claims{"sub": "alice", "name": "Not\nAlice" + strings.Repeat("é", 200), "aud": []string{"mail", "harbour"}}))
	listed := gjson.Get(s.expectHTTP("operator", "GET", "/operator/processes", "", 200, `"name":"Not Aliceé`), "processes")
	if listed.Get("#").Int() != 5 || listed.Get(`#(subject=="dora").id`).Str != id || listed.Get(`#(subject=="alice").id`).Str == "alice" {
		t.Errorf("got %s", listed)
	}

	s.expectHTTP("operator", "POST", "/operator/rotate", `{"process": "`+id+`"}`, 400, "ban it instead")
	s.expectHTTP("operator", "POST", "/operator/ban", `{"process": "`+id+`", "banned": true}`, 200)
	if got := dora.closed(); got.Code != wire.CloseUnauthorized {
		t.Errorf("got %v", got)
	}
	s.expectHTTP(sign(claims{"jti": "fresh"}), "GET", "/wallet", "", 401, "banned")
}

func TestJWTThatIsNotRightIsRefusedWithTheCause(t *testing.T) {
	t.Parallel()
	p := newProvider(t)
	stranger, sign := p.newKey("k"), p.newKey("k")
	s, payload := p.site(t), strings.Split(sign(nil), ".")[1]
	for token, cause := range map[string]string{
		sign(claims{"exp": time.Now().Add(-time.Minute).Unix()}):                                       "expired at",
		sign(claims{"nbf": time.Now().Add(time.Hour).Unix()}):                                          "not before",
		sign(claims{"aud": "mail"}):                                                                    "audience",
		sign(claims{"iss": "https://other.invalid/" + strings.Repeat("é", 200)}):                       "different provider",
		sign(claims{"sub": ""}):                                                                        "subject",
		sign(claims{"events": claims{"http://schemas.openid.net/event/backchannel-logout": claims{}}}): "such as a logout",
		sign(claims{"cnf": claims{"jkt": "a key's hash"}}):                                             "bound to a key",
		sign(claims{typeHeader: "Logout+JWT"}):                                                         "has the type",
		stranger(nil):                                                                                  "not signed by a key",
		base64.RawURLEncoding.EncodeToString([]byte(`{"alg":"none"}`)) + "." + payload + ".":           "no JWT signed with a public key",
		oidctest.SignIDToken(make([]byte, 32), "k", "HS256", "{}"):                                     "no JWT signed with a public key",
	} {
		s.expectHTTP(token, "POST", "/pa", document("m", move("crate", 1, 0, 0)), 401, cause)
		k := s.dial(s.address)
		k.send(`{"type": "hello", "token": %q}`, token)
		if said, end := k.next("error").DescrMetadata, k.closed(); !strings.Contains(said, cause) || end.Code != wire.CloseUnauthorized {
			t.Errorf("for %q, the hello got %q and %v", cause, said, end)
		}
	}
	if listed := s.expectHTTP("operator", "GET", "/operator/processes", "", 200); strings.Contains(listed, "subject") {
		t.Errorf("got %s", listed)
	}
	s.expectTokens(sign(claims{typeHeader: "application/at+jwt"}))
	s.expectTokens(sign(claims{typeHeader: "JWT"}))
}

func TestProviderMayBeAwayAndMayChangeItsKeys(t *testing.T) {
	t.Parallel()
	p := newProvider(t)
	old := p.newKey("old")(nil)
	p.away = true
	s := p.site(t)
	s.expectHTTP(old, "GET", "/wallet", "", 503, "provider cannot be reached")
	k := s.dial(s.address)
	k.send(`{"type": "hello", "token": %q}`, old)
	if k.closed().Code != websocket.StatusTryAgainLater {
		t.Errorf("got %v", k.frames)
	}
	s.expectTokens("alice", "guess")
	p.change(func() { p.away = false })
	s.do(old, &actions.Transact{Transaction: actions.Transaction{Payee: "bob", Amount: amount("1")}})

	fresh := p.newKey("new")(nil)
	p.change(func() { p.away = true })
	s.expectHTTP(fresh, "GET", "/wallet", "", 503)
	s.expectTokens(old)
	p.change(func() { p.away, p.fetches = false, 0 })
	s.expectHTTP(fresh, "GET", "/wallet", "", 200, `"balance":19`)

	const many = 50
	var holders sync.WaitGroup
	for range many {
		holders.Go(func() { s.expectHTTP(old, "GET", "/wallet", "", 401) })
	}
	holders.Wait()
	p.change(func() {
		if p.fetches >= many {
			t.Errorf("%d bad tokens caused %d requests to the provider", many, p.fetches)
		}
	})
}

func TestKeyWithAnOddCertificateWorksAndOneThatCannotIsNamed(t *testing.T) {
	t.Parallel()
	p, log := newProvider(t), &journal{}
	key, _ := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	template := &x509.Certificate{SerialNumber: big.NewInt(0x7abcdef1)}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	must(t, err)
	negative := bytes.Replace(certificate, []byte{0x7a, 0xbc, 0xde, 0xf1}, []byte{0xfa, 0xbc, 0xde, 0xf1}, 1)
	good := wire.Merge(wire.JSON(jose.JSONWebKey{Key: key.Public(), KeyID: "good"}), wire.JSON(claims{"x5c": [][]byte{negative}}))
	p.keySet = fmt.Appendf(nil, `{"keys": [{"kid": "odd", "kty": "unheard-of"}, {"kid": "cipher", "use": "enc"}, %s]}`, good)
	s := openSite(t, Config{Plan: planOf(t, closedHarbour), OIDCIssuer: p.url, OIDCAudience: "harbour", Log: slog.New(slog.NewTextHandler(log, nil))})
	s.expectTokens(p.signer(key, "good", "ES256")(nil))
	if !log.has("keys cannot be used") || !log.has("odd") || log.has("cipher") {
		t.Error("the log does not name just the key that was dropped")
	}
}

func TestIssuerThatDiffersByASlashIsNamed(t *testing.T) {
	t.Parallel()
	p, log := newProvider(t), &journal{}
	sign := p.newKey("k")
	s := openSite(t, Config{Plan: planOf(t, closedHarbour), OIDCIssuer: p.url + "/", OIDCAudience: "harbour", Log: slog.New(slog.NewTextHandler(log, nil))})
	s.expectHTTP(sign(nil), "GET", "/wallet", "", 401, "issuer is wrong", p.url+"/", "calls itself")
	s.eventually("the log says so", func() bool { return log.has("calls itself") })
}

type tokenFunc func() string

func (f tokenFunc) Token(context.Context) (string, error) { return f(), nil }

func TestSocketEndsWithItsJWTUnlessItSendsAFreshOne(t *testing.T) {
	t.Parallel()
	p := newProvider(t)
	sign := p.newKey("k")
	s := p.site(t, "ping-time=1s")
	brief := func(user string) string {
		return sign(claims{"sub": user, "exp": time.Now().Add(6 * time.Second).Unix()})
	}
	var asked atomic.Int64
	program, err := (&client.Client{URL: "http://" + s.address, TokenSource: tokenFunc(func() string {
		if asked.Add(1) == 1 {
			return brief("program")
		}
		return sign(claims{"sub": "program"})
	})}).Connect(t.Context())
	must(t, err)
	defer program.Close()
	renewing, lapsing, alice := s.hello(brief("dora")), s.hello(brief("erik")), s.hello("alice")
	const renew = `{"type": "renew", "token": %q}`
	for _, wrong := range []struct {
		socket       *socket
		token, cause string
	}{
		{lapsing, sign(nil), "another user's"},
		{lapsing, sign(claims{"sub": "erik", "aud": "mail"}), "audience"},
		{alice, sign(nil), "does not expire"},
	} {
		wrong.socket.send(renew, wrong.token)
		if said := wrong.socket.next("error").DescrMetadata; !strings.Contains(said, wrong.cause) {
			t.Errorf("got %q, want %q", said, wrong.cause)
		}
	}
	first := gjson.Get(renewing.next("expiring").raw, "expires").Time()
	renewing.send(renew, sign(nil))
	if next := gjson.Get(renewing.next("renewed").raw, "expires").Time(); next.Sub(first) < 50*time.Minute {
		t.Errorf("it expired at %v, and now does at %v", first, next)
	}
	if got := lapsing.closed(); got.Code != wire.CloseExpired {
		t.Errorf("got %v", got)
	}
	for _, k := range []*socket{renewing, alice} {
		k.send(`{"type": "ping"}`)
		k.next("pong")
	}
	must(t, program.Watch(t.Context(), actions.Watch{Location: "square"}))
	ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
	defer cancel()
	for event, err := range program.Events(ctx) {
		if err == nil && event.Kind == client.Dropped {
			t.Errorf("the Go client's socket dropped: %v", event.Err)
		}
	}
}
