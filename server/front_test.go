package server

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/spatial"
)

// writeCertificate returns a pool that trusts only the new certificate.
func writeCertificate(t *testing.T, c Config) *x509.CertPool {
	public, private, _ := ed25519.GenerateKey(nil)
	template := &x509.Certificate{DNSNames: []string{"world.test"}, NotAfter: time.Now().Add(time.Hour)}
	cert, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	must(t, err)
	key, _ := x509.MarshalPKCS8PrivateKey(private)
	text, pool := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert}), x509.NewCertPool()
	pool.AppendCertsFromPEM(text)
	must(t, errors.Join(os.WriteFile(c.TLSCert, text, 0o600), os.WriteFile(c.TLSKey, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}), 0o600)))
	return pool
}

func trusting(pool *x509.CertPool) *tls.Dialer {
	return &tls.Dialer{Config: &tls.Config{RootCAs: pool, ServerName: "world.test"}}
}

// newTLSSite is a site whose clients speak TLS beneath their http:// URLs.
func newTLSSite(t *testing.T, limits ...string) *site {
	t.Parallel()
	dir := t.TempDir()
	config := Config{Plan: planOf(t, harbour, limits...), TLSCert: filepath.Join(dir, "cert.pem"), TLSKey: filepath.Join(dir, "key.pem")}
	pool := writeCertificate(t, config)
	s := openSite(t, config)
	s.web.Transport = &http.Transport{DialContext: trusting(pool).DialContext}
	return s
}

func TestOverTLSAClientThatStopsReadingHoldsUpNobody(t *testing.T) {
	stopReading(t, newTLSSite(t, unlimited, "send-queue=64KiB"))
}

func TestOverTLSStepsWorkInACrowdAndASocketClosesCleanly(t *testing.T) {
	s := newTLSSite(t, unlimited)
	s.edge.SetCrowd(1)
	walker, watcher := s.connect(s.as("bob")), s.hello("carol").watch("location", "square")
	for x := range 20 {
		must(t, walker.Step(s.ctx, spatial.At(-float64(x), -10, 0)))
	}
	watcher.see(walker.Persona(), -19, -10, 0)
	must(t, watcher.ws.Close(websocket.StatusNormalClosure, ""))

	staying, ended := s.hello("alice"), make(chan websocket.CloseError)
	go func() { ended <- staying.closed() }()
	s.stop()
	if got := <-ended; got.Code != websocket.StatusServiceRestart {
		t.Errorf("got %v", got)
	}
}

func TestRenewedCertificateIsTakenUp(t *testing.T) {
	s := newTLSSite(t)
	socket := s.hello("alice")
	renewed := trusting(writeCertificate(t, s.config))
	served := func() bool {
		conn, err := renewed.DialContext(s.ctx, "tcp", s.address)
		return err == nil && conn.Close() == nil
	}
	s.eventually("the new certificate is served", served)
	if r := socket.act("m", move("crate", 1, 0, 0)); r.Refusal != nil {
		t.Error(r.Refusal)
	}
}

func TestSettingsOfTheFrontThatCannotWorkAreRefused(t *testing.T) {
	for cause, config := range map[string]Config{
		"both a certificate and its key": {TLSCert: "cert.pem"},
		"missing.pem":                    {TLSCert: "missing.pem", TLSKey: "missing.pem"},
		"not a certificate and its key":  {TLSCert: "serve.go", TLSKey: "serve.go"},
		`"nginx" is not an IP address`:   {TrustedProxies: []string{"::1", "nginx"}},
		"both an issuer and an audience": {OIDCIssuer: "https://login.invalid"},
		"must be an https URL":           {OIDCIssuer: "http://login.invalid", OIDCAudience: "harbour"},
	} {
		config.Plan = planOf(t, harbour)
		if _, err := Open(config); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("for %q, got %v", cause, err)
		}
	}
}

func TestBehindATrustedProxyEachClientHasItsOwnLimits(t *testing.T) {
	t.Parallel()
	s := openSite(t, Config{Plan: planOf(t, harbour, "registrations-per-hour=1", "connections-per-address=2"), TrustedProxies: []string{"127.0.0.1"}})
	status := func(client, method, path, body string) int {
		status, _, _ := s.fetch("", method, path, body, "X-Forwarded-For", client)
		return status
	}
	register := document("r", &actions.Register{})
	if a, b, again := status("192.0.2.1", "POST", "/pa", register), status("192.0.2.2", "POST", "/pa", register), status("192.0.2.1", "POST", "/pa", register); a != 200 || b != 200 || again != 429 {
		t.Errorf("got %d, %d and %d", a, b, again)
	}
	var last *websocket.Conn
	for i := range 128 { // twice what one address may open beyond its limit
		header := http.Header{"X-Forwarded-For": {"198.51.100." + strconv.Itoa(i/2)}}
		ws, _, err := websocket.Dial(s.ctx, "ws://"+s.address+"/ws", &websocket.DialOptions{HTTPClient: s.web, HTTPHeader: header}) //nolint:bodyclose // Dial does
		must(t, err)
		defer ws.CloseNow()
		last = ws
	}
	if full, other := status("198.51.100.63", "GET", "/healthz", ""), status("192.0.2.1", "GET", "/healthz", ""); full != 429 || other != 200 {
		t.Errorf("got %d and %d", full, other)
	}
	_ = last.CloseNow()
	s.eventually("it has room again", func() bool { return status("198.51.100.63", "GET", "/healthz", "") == 200 })
}

func TestForwardedForOfAnyoneElseIsIgnored(t *testing.T) {
	t.Parallel()
	s := openSite(t, Config{Plan: planOf(t, harbour, "registrations-per-hour=1"), TrustedProxies: []string{"10.0.0.0/8"}})
	s.do("", &actions.Register{})
	if status, _, _ := s.fetch("", "POST", "/pa", document("r", &actions.Register{}), "X-Forwarded-For", "192.0.2.1"); status != 429 {
		t.Errorf("got %d", status)
	}
}

// The library answers a ping by itself, before the session can hold its reader back.
func TestClientThatPingsAndNeverReadsIsHeldToTheSendQueue(t *testing.T) {
	s := newSite(t, harbour, "send-queue=64KiB")
	var conn net.Conn
	s.web.Transport = &http.Transport{DialContext: func(_ context.Context, network, address string) (_ net.Conn, err error) {
		conn, err = net.Dial(network, address)
		return conn, err
	}}
	s.hello("bob").watch("item", "persona-bob")
	backlog := s.edge.BacklogOf("bob")
	pings := bytes.Repeat(append([]byte{0x89, 0x80 | 125}, make([]byte, 4+125)...), 500)
	for stalled := false; !stalled; {
		_ = conn.SetWriteDeadline(time.Now().Add(300 * time.Millisecond))
		_, err := conn.Write(pings)
		stalled = err != nil
		if backlog() > 128<<10 {
			t.Fatalf("%d bytes wait for one client", backlog())
		}
	}
}
