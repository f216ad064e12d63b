package server

import (
	"bytes"
	"encoding/json"
	"io"
	"net"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/coder/websocket"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/wire"
)

func TestStatusSaysWhetherAnActionWasAttempted(t *testing.T) {
	s := newSite(t, harbour)
	push := document("m", move("crate", 9, 0, 0))
	s.expectHTTP("alice", "POST", "/pa", push, 200, `"Err":"Clash"`)
	s.expectHTTP("alice", "POST", "/pa", `{"Header": "MMM-2MP-V2.2"}`, 200, "FaultyPA")
	s.expectHTTP("", "POST", "/pa", push, 401, "token")
	s.expectHTTP("guess", "POST", "/pa", push, 401)
	s.expectHTTP("", "POST", "/pa?token=alice", push, 401)
	s.expectHTTP("alice", "POST", "/pa", `{"Header":`, 400, "not JSON")
	s.expectHTTP("alice", "POST", "/pa", strings.Repeat(" ", 1<<20)+push, 413, "1 MiB")
	s.expectHTTP("alice", "GET", "/pa", "", 405)

	s.expectHTTP("bob", "GET", "/items/crate", "", 200, `"location":"square"`, `"position":[0,0,0]`, `"owner":"alice"`)
	s.expectHTTP("bob", "GET", "/items/safe", "", 403)
	s.expectHTTP("bob", "GET", "/items/chair", "", 403)
	s.expectHTTP("bob", "GET", "/items/sofa", "", 404)
	s.expectHTTP("", "GET", "/items/crate", "", 401)
	s.expectHTTP("alice", "GET", "/items", "", 200, `["chair","crate","safe","wall"]`)
	s.expectHTTP("bob", "GET", "/locations", "", 200, `"in":"square"`)
	s.expectHTTP("bob", "GET", "/trace?after=x", "", 400)
	s.expectHTTP("", "GET", "/capabilities", "", 200, `"Actions":["Convert",`, `"becomes":["GLB"`)
	s.expectHTTP("", "GET", "/healthz", "", 200)
	s.expectHTTP("", "GET", "/readyz", "", 200)
	s.expectHTTP("", "GET", "/metrics", "", 200, `minstance_actions_total{action="MM-Move",outcome="Clash"} 1`)
	if text := s.expectHTTP("", "GET", "/preview", "", 200, `"id":"crate"`); strings.Contains(text, "safe") {
		t.Errorf("the preview shows what is private: %s", text)
	}
}

func TestIDWithAccentsAndSlashesWorksInAPath(t *testing.T) {
	s := newSite(t, harbour+`  - {id: "caf\u00e9/1?", owner: alice, body: *cube}`)
	if it := s.item("cafe\u0301/1?"); it.ID != "café/1?" {
		t.Errorf("got %+v", it)
	}
}

func TestTokensAreStoredOnlyAsHashes(t *testing.T) {
	skipOnNodes(t)
	s := newSite(t, harbour)
	first, second := s.do("", &actions.Register{}), s.do("", &actions.Register{})
	s.stop()
	stored, err := os.ReadFile(filepath.Join(s.config.Dir, "world.db"))
	must(t, err)
	if len(first.Token) < 26 || first.Token == second.Token || bytes.Contains(stored, []byte(first.Token)) {
		t.Errorf("the tokens are %s and %s", first.Token, second.Token)
	}
	s.config.Plan, s.config.OperatorToken = planOf(t, strings.Replace(harbour, "token: alice", "token: rotated", 1)), ""
	s.start()
	if s.balance(first.Token) != "20" || s.balance("rotated") != "100" || s.balance("operator") != "0" || s.NewOperatorToken() != "" {
		t.Error("a token was lost")
	}
	s.expectHTTP("alice", "GET", "/wallet", "", 401)
}

func TestEachAddressHasSoManyRegistrationsAndConnections(t *testing.T) {
	s := newSite(t, harbour, "registrations-per-hour=2", "connections-per-address=3", "requests-per-second=1")
	register := document("r", &actions.Register{})
	s.expectHTTP("", "POST", "/pa", register, 200, "Token")
	s.expectHTTP("", "POST", "/pa", register, 200, "Token")
	if status, text, header := s.fetch("", "POST", "/pa", register); status != 429 || header.Get("Retry-After") == "" || !strings.Contains(text, "registrations-per-hour") {
		t.Errorf("got %d %s", status, text)
	}
	s.expectHTTP("operator", "POST", "/pa", register, 200, "Token")
	s.eventually("bob is too fast", func() bool { status, _, _ := s.fetch("bob", "GET", "/wallet", ""); return status == 429 })

	s.web.CloseIdleConnections()
	var idle []net.Conn
	for range 3 {
		conn, err := net.Dial("tcp", s.address)
		must(t, err)
		idle = append(idle, conn)
	}
	s.expectHTTP("", "GET", "/healthz", "", 429, "connections-per-address")
	for _, conn := range idle {
		_ = conn.Close()
	}
	s.eventually("there is room again", func() bool { status, _, _ := s.fetch("", "GET", "/healthz", ""); return status == 200 })
}

func TestRequestThatNeverFinishesIsClosed(t *testing.T) {
	s := newSite(t, harbour, "hello-time=200ms")
	for _, start := range []string{"", "GET / HTTP/1.1\r\n", "POST /pa HTTP/1.1\r\nHost: x\r\nContent-Length: 99\r\n\r\n{"} {
		conn, err := net.Dial("tcp", s.address)
		must(t, err)
		_, _ = io.WriteString(conn, start)
		deadline, _ := s.ctx.Deadline()
		_ = conn.SetDeadline(deadline)
		_, err = io.ReadAll(conn)
		_ = conn.Close()
		must(t, err)
	}
}

func TestDataIsServedOnlyToThoseEntitledAndNeverAsAPage(t *testing.T) {
	s := newSite(t, harbour, "upload-size=1MiB", "storage=1.5MiB")
	page := "<script>alert(1)</script>" + strings.Repeat(" ", 900<<10)
	hash, err := s.as("bob").Upload(s.ctx, strings.NewReader(page))
	must(t, err)
	content := actions.Content{Hash: hash, Qualifier: "text/plain"}
	if _, err := s.as("carol").Do(s.ctx, &actions.Identify{Content: content}); codeOf(err) != actions.IncID {
		t.Errorf("with only the hash, got %v", err)
	}
	id := s.do("bob", &actions.Identify{Content: content}).Item
	s.stop()
	s.start()
	path := "/items/" + id + "/data"
	s.expectHTTP("carol", "GET", path, "", 403)
	s.expectHTTP("bob", "GET", "/items/crate/data", "", 404, "no Data")
	status, text, header := s.fetch("bob", "GET", path, "", "Range", "bytes=1-6")
	if status != 206 || text != "script" || header.Get("X-Content-Type-Options") != "nosniff" || header.Get("Content-Type") != "text/plain; charset=utf-8" ||
		!strings.HasPrefix(header.Get("Content-Security-Policy"), "sandbox") || !strings.HasPrefix(header.Get("Content-Disposition"), "attachment") {
		t.Errorf("got %d %q %v", status, text, header)
	}
	if status, _, _ := s.fetch("bob", "GET", path, "", "If-None-Match", header.Get("ETag")); status != 304 {
		t.Errorf("with its ETag, got %d", status)
	}
	if _, err := s.as("bob").Upload(s.ctx, strings.NewReader(page+"more")); err == nil || !strings.Contains(err.Error(), "storage") {
		t.Errorf("beyond the quota, got %v", err)
	}

	converted := s.do("carol", &actions.Convert{Item: s.do("carol", &actions.Identify{Content: actions.Content{Data: []byte(page[:9000]), Qualifier: "ASCII"}}).Item, Qualifier: "UTF-16BE"})
	data, err := s.as("carol").Download(s.ctx, converted.Item)
	must(t, err)
	defer data.Close()
	if got, _ := io.ReadAll(data); len(got) != 18000 || string(got[:4]) != "\x00<\x00s" {
		t.Errorf("got %d bytes", len(got))
	}
}

func TestUploadsThatNoItemNamesAreCollected(t *testing.T) {
	s := newSite(t, harbour, "upload-time=1s")
	kept := s.do("bob", &actions.Identify{Content: actions.Content{Data: bytes.Repeat([]byte("k"), 9000), Qualifier: "ASCII"}}).Item
	unused, err := s.as("bob").Upload(s.ctx, strings.NewReader("unused"))
	must(t, err)
	s.eventually("the upload is deleted", func() bool { return !s.store.Has(unused) })
	s.expectHTTP("bob", "GET", "/items/"+kept+"/data", "", 200, "kkk")
}

func TestOperatorIssuesMoneyBansAndReadsTheTrace(t *testing.T) {
	s := newSite(t, harbour)
	issue := `{"to": "bob", "amount": 0.25, "key": "bonus"}`
	s.expectHTTP("bob", "POST", "/operator/issue", issue, 403)
	s.expectHTTP("operator", "POST", "/operator/issue", `{"to": "bob", "amount": -1}`, 400)
	s.expectHTTP("operator", "POST", "/operator/issue", issue, 200, `"balance":10.25`)
	s.expectHTTP("operator", "POST", "/operator/issue", issue, 200, `"balance":10.25`)
	s.expectHTTP("bob", "GET", "/wallet/statement", "", 200, `"amount":0.25,"balance":10.25,"with":"@issuer"`)
	s.expectHTTP("bob", "GET", "/wallet?process=alice", "", 403)
	s.expectHTTP("operator", "GET", "/wallet?process=@issuer", "", 200, `"balance":-1120.25`)

	s.do("alice", &actions.Hide{Item: "crate"})
	var trace struct{ Traces []actions.Trace }
	must(t, json.Unmarshal([]byte(s.expectHTTP("operator", "GET", "/trace", "", 200)), &trace))
	if got := trace.Traces; len(got) != 1 || got[0].Process != "alice" || got[0].Target != "crate" || got[0].Emitted.IsZero() {
		t.Errorf("got %+v", got)
	}
	s.expectHTTP("bob", "GET", "/trace", "", 200, "[]")

	bob := s.hello("bob")
	s.expectHTTP("operator", "GET", "/operator/processes?online=true", "", 200, `[{"id":"bob"`)
	s.expectHTTP("operator", "POST", "/operator/ban", `{"process": "bob", "banned": true}`, 200)
	if got := bob.closed(); got.Code != wire.CloseUnauthorized || s.item(bob.welcome.Persona).Location != "" {
		t.Errorf("got %v", got)
	}
	s.stop()
	s.start()
	s.expectHTTP("bob", "GET", "/wallet", "", 401, "banned")
	s.expectHTTP("operator", "POST", "/operator/ban", `{"process": "bob", "banned": false}`, 200)
	s.expectHTTP("bob", "GET", "/wallet", "", 200)
	s.expectHTTP("operator", "GET", "/operator/stats", "", 200, `"sessions":0`)
}

func TestOnlyAllowedOriginsMayConnectAndThePageHasAPolicy(t *testing.T) {
	t.Parallel()
	s := openSite(t, Config{Plan: planOf(t, strings.Replace(harbour, "open", "closed", 1)), Origins: []string{"*.example.org"}, Page: fstest.MapFS{
		"index.html": {Data: []byte("<!doctype html>")}, "assets/page.js": {Data: []byte("1")}, "notes.txt": {},
	}})
	for origin, allowed := range map[string]bool{"https://app.example.org": true, "https://example.org.test": false} {
		ws, _, err := websocket.Dial(s.ctx, "ws://"+s.address+"/ws", &websocket.DialOptions{HTTPClient: s.web, HTTPHeader: http.Header{"Origin": {origin}}}) //nolint:bodyclose // Dial does
		if err == nil {
			_ = ws.CloseNow()
		}
		_, _, header := s.fetch("", "OPTIONS", "/pa", "", "Origin", origin)
		if (err == nil) != allowed || (header.Get("Access-Control-Allow-Origin") == origin) != allowed {
			t.Errorf("%s: got %v, %v", origin, err, header)
		}
	}
	if _, text, header := s.fetch("", "GET", "/", ""); text != "<!doctype html>" || !strings.HasPrefix(header.Get("Content-Security-Policy"), "default-src 'none'") {
		t.Errorf("got %q, %v", text, header)
	}
	s.expectHTTP("", "GET", "/assets/page.js", "", 200)
	s.expectHTTP("", "GET", "/assets/", "", 404)
	s.expectHTTP("", "GET", "/assets/..%2fnotes.txt", "", 404)
	s.expectHTTP("", "GET", "/preview", "", 404)
}

func TestDownloadIsNamedWithNoPath(t *testing.T) {
	const id = "../../x.exe"
	plan, err := actions.ReadPlan(actions.Source{
		Text:     []byte(harbour + "  - {id: " + id + ", owner: alice, file: note.txt}"),
		ReadFile: func(string) ([]byte, error) { return []byte("a note"), nil },
	})
	must(t, err)
	s := openSite(t, Config{Plan: plan})
	_, _, header := s.fetch("alice", "GET", "/items/"+url.PathEscape(id)+"/data", "")
	if got := header.Get("Content-Disposition"); got != "attachment; filename=_.._x.exe.txt" {
		t.Errorf("got %q", got)
	}
}
