package tests

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/coreos/go-oidc/v3/oidc/oidctest"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/client"
	"github.com/minstance/minstance/tests/redistest"
)

const club = `
id: club
persona: {spawn: hall}
treasury: {balance: 100, welcome: 20}
processes: [{id: alice, token: alices-secret, balance: 5}]
m-locations: [{id: hall, min: [-9, -9, 0], max: [9, 9, 3], public: [MM-Move]}]
`

// get returns the status and the body. headers are names and values in turn.
func get(t testing.TB, web *http.Client, url string, headers ...string) (int, string) {
	t.Helper()
	request, err := http.NewRequest(http.MethodGet, url, nil)
	must(t, err)
	for pair := range slices.Chunk(headers, 2) {
		request.Header.Set(pair[0], pair[1])
	}
	response, err := web.Do(request)
	must(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	must(t, err)
	return response.StatusCode, string(body)
}

func (p *process) operate(t testing.TB, token string, args ...string) string {
	t.Helper()
	var stderr strings.Builder
	command := exec.Command(program, append([]string{"operator", "--url", p.url, "--token", token}, args...)...)
	command.Stderr = &stderr
	out, err := command.Output()
	if err != nil {
		t.Fatalf("operator %s: %s", args, &stderr)
	}
	return strings.TrimSpace(string(out))
}

// hello opens a bare socket, and reads its welcome.
func hello(ctx context.Context, t testing.TB, url, token string, options *websocket.DialOptions) *websocket.Conn {
	t.Helper()
	ws, _, err := websocket.Dial(ctx, url+"/ws", options) //nolint:bodyclose // Dial does
	must(t, err)
	t.Cleanup(func() { _ = ws.CloseNow() })
	must(t, ws.Write(ctx, websocket.MessageText, fmt.Appendf(nil, `{"type": "hello", "token": %q}`, token)))
	if _, frame, err := ws.Read(ctx); !strings.Contains(string(frame), `"welcome"`) {
		t.Fatalf("got %s, %v", frame, err)
	}
	return ws
}

func closeCode(ctx context.Context, ws *websocket.Conn) websocket.StatusCode {
	for {
		if _, _, err := ws.Read(ctx); err != nil {
			return websocket.CloseStatus(err)
		}
	}
}

// mockProvider returns the URL of an OpenID Connect provider, and what signs its JWTs.
func mockProvider(t *testing.T) (issuer string, sign func(audience string) string) {
	key, _ := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	mock := &oidctest.Server{PublicKeys: []oidctest.PublicKey{{PublicKey: key.Public(), KeyID: "k", Algorithm: "ES256"}}}
	web := httptest.NewUnstartedServer(mock)
	mock.SetIssuer("http://" + web.Listener.Addr().String())
	web.Start()
	t.Cleanup(web.Close)
	return web.URL, func(audience string) string {
		return oidctest.SignIDToken(key, "k", "ES256", fmt.Sprintf(`{"iss": %q, "aud": %q, "sub": "dora", "exp": %d}`, web.URL, audience, time.Now().Unix()+3600))
	}
}

func TestSecretsWorkOnEveryNodeAndReachNoLogOrMetric(t *testing.T) {
	t.Parallel()
	ctx, dir, redis := within(t), writeWorld(t, club), redistest.Start(t, "--requirepass", "redis-secret")
	issuer, sign := mockProvider(t)
	var nodes []*process
	for range 2 {
		p := serve(t, dir, []string{"MINSTANCE_OPERATOR_TOKEN=operators-secret"}, "--world", "world.yaml", "--log-format", "json", "--log-level", "debug",
			"--redis", "redis://:redis-secret@"+redis.Address, "--oidc-issuer", issuer, "--oidc-audience", "club")
		t.Cleanup(p.kill)
		nodes = append(nodes, p)
	}
	as := func(i int, token string) *client.Client { return &client.Client{URL: nodes[i].url, Token: token} }

	jwt, misdirected, seen := sign("club"), sign("mail"), make(chan string)
	for i := range nodes {
		go func() {
			wallet, err := as(i, jwt).Wallet(ctx)
			seen <- fmt.Sprint(wallet.Balance, err)
		}()
	}
	if a, b, listed := <-seen, <-seen, nodes[0].operate(t, "operators-secret", "processes"); a != "20 <nil>" || b != a || strings.Count(listed, "dora") != 1 {
		t.Errorf("the first sight on two nodes gave %s, %s and\n%s", a, b, listed)
	}
	invitation := nodes[0].operate(t, "operators-secret", "invite")
	guest, err := as(1, invitation).Do(ctx, &actions.Register{})
	must(t, err)
	socket := hello(ctx, t, nodes[1].url, "alices-secret", nil)
	alice, operator := nodes[0].operate(t, "operators-secret", "rotate", "alice"), nodes[0].operate(t, "operators-secret", "rotate", "@operator")
	if code := closeCode(ctx, socket); code != 4003 {
		t.Errorf("the old token's socket ended with %d", code)
	}

	// The other node takes over, with the old tokens still in its settings.
	must(t, nodes[0].terminate())
	for _, token := range []string{alice, operator, guest.Token, jwt} {
		_, err := as(1, token).Wallet(ctx)
		must(t, err)
	}
	refused := []string{"alices-secret", "operators-secret", invitation, misdirected, "mistyped-secret"}
	for _, token := range refused {
		if status, _ := get(t, http.DefaultClient, nodes[1].url+"/wallet?token="+token, "Authorization", "Bearer "+token); status != http.StatusUnauthorized {
			t.Errorf("%s got %d", token, status)
		}
	}
	_, metrics := get(t, http.DefaultClient, nodes[1].url+"/metrics")
	redis.Kill()
	eventually(t, "the node misses Redis", func() bool {
		status, _ := get(t, http.DefaultClient, nodes[1].url+"/readyz")
		return status != http.StatusOK
	})
	nodes[1].kill()

	log := nodes[0].log.String() + nodes[1].log.String()
	for line := range strings.Lines(log) {
		if !json.Valid([]byte(line)) {
			t.Errorf("this is not JSON: %s", line)
		}
	}
	for _, secret := range append(refused, "redis-secret", alice, operator, guest.Token, jwt) {
		if strings.Contains(log+metrics, secret) || !strings.Contains(log, `"token rotated"`) {
			t.Fatalf("looking for %s in\n%s", secret, log)
		}
	}
}

func TestDrainFailsReadyzWhileItStillServesThenSendsSocketsAway(t *testing.T) {
	t.Parallel()
	ctx, dir := within(t), writeWorld(t, club)
	p := serve(t, dir, nil, "--world", "world.yaml", "--drain-delay", "1h")
	t.Cleanup(p.kill)
	must(t, p.Process.Signal(syscall.SIGTERM))
	eventually(t, "/readyz fails", func() bool {
		status, _ := get(t, http.DefaultClient, p.url+"/readyz")
		return status == http.StatusServiceUnavailable
	})
	hello(ctx, t, p.url, "alices-secret", nil)
	if err := p.terminate(); err == nil {
		t.Error("a second signal did not cut it short")
	}

	p = serve(t, dir, nil, "--world", "world.yaml", "--drain-delay", "100ms", "--log-level", "warn")
	t.Cleanup(p.kill)
	socket := hello(ctx, t, p.url, "alices-secret", nil)
	must(t, p.Process.Signal(syscall.SIGTERM))
	if code, err := closeCode(ctx, socket), p.Wait(); code != websocket.StatusServiceRestart || err != nil || p.log.String() != "" {
		t.Errorf("the socket ended with %d, and the server with %v: %s", code, err, &p.log)
	}
}

func TestProfilesAreServedOnlyAtAnAddressOfTheirOwn(t *testing.T) {
	t.Parallel()
	private := "127.0.0.1:" + redistest.FreePort(t)
	p := serve(t, writeWorld(t, club), nil, "--world", "world.yaml", "--pprof", private)
	t.Cleanup(p.kill)
	public, _ := get(t, http.DefaultClient, p.url+"/debug/pprof/")
	if _, index := get(t, http.DefaultClient, "http://"+private+"/debug/pprof/"); public != http.StatusNotFound || !strings.Contains(index, "goroutine") {
		t.Errorf("got %d and %.200s", public, index)
	}
}
