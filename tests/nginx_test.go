package tests

import (
	"bytes"
	"cmp"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/coder/websocket"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/client"
	"github.com/minstance/minstance/spatial"
	"github.com/minstance/minstance/tests/redistest"
)

// writeCertificate puts fullchain.pem and privkey.pem in dir. It returns what
// makes a client that trusts them, and connects from an address of loopback.
func writeCertificate(t *testing.T, dir string) func(from string) *http.Client {
	public, private, _ := ed25519.GenerateKey(nil)
	template := &x509.Certificate{IPAddresses: []net.IP{{127, 0, 0, 1}}, NotAfter: time.Now().Add(time.Hour)}
	cert, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	must(t, err)
	key, _ := x509.MarshalPKCS8PrivateKey(private)
	chain, pool := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert}), x509.NewCertPool()
	pool.AppendCertsFromPEM(chain)
	must(t, os.WriteFile(filepath.Join(dir, "fullchain.pem"), chain, 0o600))
	must(t, os.WriteFile(filepath.Join(dir, "privkey.pem"), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}), 0o600))
	return func(from string) *http.Client {
		dialer := &net.Dialer{LocalAddr: &net.TCPAddr{IP: net.ParseIP(from)}}
		return &http.Client{Transport: &http.Transport{DialContext: dialer.DialContext, TLSClientConfig: &tls.Config{RootCAs: pool}}}
	}
}

// startNginx runs the manual's configuration for so many nodes, one or two, and returns
// the world's URL. base is "" or a sub-path, for which the text is changed as the manual says.
func startNginx(t *testing.T, dir, base string, nodes ...*process) string {
	onPath, _ := exec.LookPath("nginx")
	nginx, err := exec.LookPath(cmp.Or(onPath, "/usr/sbin/nginx"))
	if err != nil && os.Getenv("CI") == "" {
		t.Skip("this test needs nginx: apt install nginx")
	}
	must(t, err)
	manual, err := os.ReadFile("../docs/deploying.md")
	must(t, err)
	printed, _, _ := strings.Cut(strings.Split(string(manual), "```nginx\n")[len(nodes)], "```")
	first, last := strings.TrimPrefix(nodes[0].url, "http://"), strings.TrimPrefix(nodes[len(nodes)-1].url, "http://")
	address := "127.0.0.1:" + redistest.FreePort(t)
	printed = strings.NewReplacer("listen 443", "listen "+address, "127.0.0.1:7420", first, "127.0.0.1:7421", first, "127.0.0.1:7422", last, "/etc/ssl/world", dir).Replace(printed)
	printed = strings.NewReplacer("location / ", "location "+base+"/ ", "location = /metrics", "location = "+base+"/metrics").Replace(printed)
	for _, kind := range []string{"client_body", "proxy", "fastcgi", "uwsgi", "scgi"} {
		printed += kind + "_temp_path temporary;\n"
	}
	config := "daemon off; master_process off; pid nginx.pid; events {}\nhttp { access_log off;\n" + printed + "}"
	must(t, os.WriteFile(filepath.Join(dir, "nginx.conf"), []byte(config), 0o600))

	command := exec.Command(nginx, "-p", dir, "-c", "nginx.conf", "-e", "stderr")
	command.Stderr = os.Stderr
	must(t, command.Start())
	t.Cleanup((&process{Cmd: command}).kill)
	eventually(t, "nginx listens", func() bool {
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	})
	return "https://" + address + base
}

// forging claims to pass on the requests of others.
type forging struct{ http.RoundTripper }

func (f forging) RoundTrip(r *http.Request) (*http.Response, error) {
	r = r.Clone(r.Context())
	r.Header.Set("X-Forwarded-For", "192.0.2.1")
	return f.RoundTripper.RoundTrip(r)
}

func TestBehindNginxAsTheManualHasIt(t *testing.T) {
	t.Parallel()
	t.Run("for one node", func(t *testing.T) { testBehindNginx(t, 1, "") })
	t.Run("for several", func(t *testing.T) { testBehindNginx(t, 2, "") })
	t.Run("for one node under a sub-path", func(t *testing.T) { testBehindNginx(t, 1, "/world") })
	t.Run("for several under a sub-path", func(t *testing.T) { testBehindNginx(t, 2, "/world") })
}

// testBehindNginx gives nginx one server under each of its nodes' lines.
func testBehindNginx(t *testing.T, nodes int, base string) {
	ctx, dir := within(t), writeWorld(t, club+"registration: open\nlimits: {registrations-per-hour: 1, connections-per-address: 2, upload-size: 4MiB}")
	p := serve(t, dir, nil, "--world", "world.yaml", "--trusted-proxies", "127.0.0.1", "--base-path", base)
	t.Cleanup(p.kill)
	from := writeCertificate(t, dir)
	url := startNginx(t, dir, base, slices.Repeat([]*process{p}, nodes)...)

	// More users than one address may have, each from its own.
	var users []*client.Client
	for i := range 4 {
		user := &client.Client{URL: url, HTTP: from(fmt.Sprint("127.0.0.", 2+i))}
		registered, err := user.Do(ctx, &actions.Register{})
		must(t, err)
		user.Token, users = registered.Token, append(users, user)
		conn, err := user.Connect(ctx)
		must(t, err)
		defer conn.Close()
		must(t, conn.Step(ctx, spatial.At(float64(2*i-3), 5, 0)))
	}
	liar := &client.Client{URL: url, HTTP: &http.Client{Transport: forging{users[0].HTTP.Transport}}}
	if _, err := liar.Do(ctx, &actions.Register{}); !strings.Contains(fmt.Sprint(err), "registrations-per-hour") {
		t.Errorf("a second Register from one address got %v", err)
	}

	text := bytes.Repeat([]byte("large "), 500<<10)
	hash, err := users[1].Upload(ctx, bytes.NewReader(text))
	must(t, err)
	made, err := users[1].Do(ctx, &actions.Identify{Content: actions.Content{Hash: hash, Qualifier: "ASCII"}})
	must(t, err)
	data, err := users[1].Download(ctx, made.Item)
	must(t, err)
	defer data.Close()
	if got, _ := io.ReadAll(data); !bytes.Equal(got, text) {
		t.Errorf("got %d of %d bytes", len(got), len(text))
	}
	if status, _ := get(t, users[2].HTTP, url+"/metrics"); status != http.StatusNotFound {
		t.Errorf("/metrics gave %d", status)
	}

	page := hello(ctx, t, url, "alices-secret", &websocket.DialOptions{HTTPClient: from("127.0.0.9"), HTTPHeader: http.Header{"Origin": {strings.TrimSuffix(url, base)}}})
	must(t, p.Process.Signal(syscall.SIGTERM))
	if code, err := closeCode(ctx, page), p.Wait(); code != websocket.StatusServiceRestart || err != nil {
		t.Errorf("the socket ended with %d, and the server with %v", code, err)
	}
}

func TestDemoAndItsBotsRunOverTLS(t *testing.T) {
	t.Parallel()
	ctx, dir := within(t), t.TempDir()
	web := writeCertificate(t, dir)("127.0.0.1")
	p := serve(t, dir, nil, "--tls-cert", "fullchain.pem", "--tls-key", "privkey.pem", "--operator-token", "operator")
	t.Cleanup(p.kill)
	watcher, err := (&client.Client{URL: p.url, Token: "operator", HTTP: web}).Observe(ctx)
	must(t, err)
	defer watcher.Close()
	must(t, watcher.Watch(ctx, actions.Watch{Location: "square"}))
	for event, err := range watcher.Events(ctx) {
		must(t, errors.Join(err, ctx.Err()))
		if event.Kind == client.Moved {
			break
		}
	}
	if status, text := get(t, web, strings.Replace(p.url, "https", "http", 1)); status != http.StatusBadRequest || !strings.Contains(text, "HTTPS") {
		t.Errorf("plain HTTP got %d %s", status, text)
	}
}
