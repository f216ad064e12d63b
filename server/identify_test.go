package server

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"encoding/base64"
	"maps"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/coreos/go-oidc/v3/oidc/oidctest"
	"github.com/tidwall/gjson"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/wire"
)

// provider is a mock OpenID Connect provider.
type provider struct {
	url     string
	mu      sync.Mutex
	mock    oidctest.Server
	away    bool
	fetches int
}

type claims map[string]any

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
		return oidctest.SignIDToken(key, id, algorithm, string(wire.JSON(all)))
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

func (p *provider) site(t *testing.T) *site {
	return openSite(t, Config{Plan: planOf(t, closedHarbour), OIDCIssuer: p.url, OIDCAudience: "harbour"})
}

func TestProvidersUserIsOneProcessFromFirstSightAndCanBeBanned(t *testing.T) {
	t.Parallel()
	p := newProvider(t)
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	must(t, err)
	p.mock.PublicKeys = []oidctest.PublicKey{{PublicKey: key.Public(), KeyID: "r", Algorithm: "RS256"}}
	s, sign := p.site(t), p.signer(key, "r", "RS256")
	var tabs sync.WaitGroup
	for i := range 8 {
		tabs.Go(func() { s.expectHTTP(sign(claims{"jti": i}), "GET", "/wallet", "", 200, `"balance":20`) })
	}
	tabs.Wait()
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
		sign(claims{"exp": time.Now().Add(-time.Minute).Unix()}):                             "expired at",
		sign(claims{"nbf": time.Now().Add(time.Hour).Unix()}):                                "not before",
		sign(claims{"aud": "mail"}):                                                          "audience",
		sign(claims{"iss": "https://other.invalid/" + strings.Repeat("é", 200)}):             "different provider",
		sign(claims{"sub": ""}):                                                              "subject",
		stranger(nil):                                                                        "not signed by a key",
		base64.RawURLEncoding.EncodeToString([]byte(`{"alg":"none"}`)) + "." + payload + ".": "no JWT signed with a public key",
		oidctest.SignIDToken(make([]byte, 32), "k", "HS256", "{}"):                           "no JWT signed with a public key",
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
