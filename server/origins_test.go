package server

import (
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/coder/websocket"

	"github.com/minstance/minstance/actions"
)

const allowedOrigin = "https://app.example.org"

func TestPreflightAllowsTheHeadersThatAnAllowedOriginAsksFor(t *testing.T) {
	t.Parallel()
	s := openSite(t, Config{Plan: planOf(t, harbour), Origins: []string{allowedOrigin}})
	const asked = "authorization,baggage,traceparent"
	for origin, want := range map[string]string{allowedOrigin: asked, "http://app.example.org": "", "null": ""} {
		status, _, h := s.fetch("", "OPTIONS", "/pa", "", "Origin", origin, "Access-Control-Request-Method", "POST", "Access-Control-Request-Headers", asked)
		if h.Get("Access-Control-Allow-Headers") != want || (status == http.StatusNoContent) != (want != "") {
			t.Errorf("%s got %d, %v", origin, status, h)
		}
	}
}

func TestAnAllowedOriginCanReadEveryAnswer(t *testing.T) {
	t.Parallel()
	plan := planOf(t, harbour, "registrations-per-hour=1", "connections-per-address=1")
	s := openSite(t, Config{
		Plan: plan, Origins: []string{allowedOrigin}, TrustedProxies: []string{"127.0.0.1"},
		OIDCIssuer: awayProvider(t), OIDCAudience: "harbour",
	})
	clients := 0
	expect := func(want int, client, token, method, path, body string) {
		t.Helper()
		if client == "" {
			clients++
			client = fmt.Sprint("198.51.100.", clients)
		}
		status, text, h := s.fetch(token, method, path, body, "Origin", allowedOrigin, "X-Forwarded-For", client)
		exposed := strings.Contains(h.Get("Access-Control-Expose-Headers"), "Retry-After")
		saysWhen := h.Get("Retry-After") != ""
		if status != want || h.Get("Access-Control-Allow-Origin") != allowedOrigin || !exposed || saysWhen != (want >= 429) {
			t.Errorf("%s %s: got %d %s, %v", method, path, status, text, h)
		}
	}
	expect(401, "", "nobody", "GET", "/wallet", "")
	expect(404, "", "", "GET", "/nothing", "")
	expect(405, "", "", "DELETE", "/pa", "")
	expect(413, "", "alice", "POST", "/pa", strings.Repeat(" ", int(plan.Limits().DocumentSize)+1))
	expect(503, "", "eyJhbGciOiJFZERTQSJ9.e30.AAAA", "GET", "/wallet", "")

	expect(200, "192.0.2.1", "", "POST", "/pa", document("r", &actions.Register{}))
	expect(429, "192.0.2.1", "", "POST", "/pa", document("r", &actions.Register{}))

	// This socket is all that its address may have.
	options := &websocket.DialOptions{HTTPClient: s.web, HTTPHeader: http.Header{"X-Forwarded-For": {"192.0.2.2"}}}
	ws, _, err := websocket.Dial(s.ctx, "ws://"+s.address+"/ws", options) //nolint:bodyclose // Dial does
	must(t, err)
	defer ws.CloseNow()
	expect(204, "192.0.2.2", "", "OPTIONS", "/wallet", "")
	expect(429, "192.0.2.2", "alice", "GET", "/wallet", "")
}

// awayProvider returns the URL of a log-in provider that answers only with errors.
func awayProvider(t *testing.T) string {
	provider := httptest.NewServer(http.NotFoundHandler())
	t.Cleanup(provider.Close)
	return provider.URL
}

func TestRefusedOriginsAreLoggedAsTextAndNotWithoutEnd(t *testing.T) {
	t.Parallel()
	log := &journal{}
	s := openSite(t, Config{Plan: planOf(t, harbour), Origins: []string{allowedOrigin}, Log: slog.New(slog.NewTextHandler(log, nil))})
	lines := func() int { return strings.Count(log.String(), "--origins") }
	s.fetch("", "GET", "/healthz", "", "Origin", allowedOrigin)
	s.fetch("", "GET", "/healthz", "", "Origin", "http://"+s.address)
	s.fetch("", "GET", "/openapi.json", "", "Origin", "https://editor.example.org")
	options := &websocket.DialOptions{HTTPClient: s.web, HTTPHeader: http.Header{"Origin": {"https://socket.example.org"}}}
	if _, _, err := websocket.Dial(s.ctx, "ws://"+s.address+"/ws", options); err == nil { //nolint:bodyclose // Dial does
		t.Fatal("the socket was let in")
	}
	for range 3 {
		s.fetch("", "OPTIONS", "/pa", "", "Origin", `https://x" level=ERROR `+strings.Repeat("x", 5000))
	}
	text := log.String()
	if lines() != 2 || !strings.Contains(text, "origin=https://socket.example.org") || !strings.Contains(text, `origin="https://x\" level`) || len(text) > 3000 {
		t.Fatalf("the log is %s", text)
	}
	for i := range 50 {
		s.fetch("", "GET", "/healthz", "", "Origin", fmt.Sprintf("https://%d.example.net", i))
	}
	if lines() != 10 {
		t.Errorf("the log is %s", log)
	}
}

func (j *journal) String() string {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.text.String()
}
