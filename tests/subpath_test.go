package tests

import (
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/coder/websocket"
	"github.com/tidwall/gjson"
)

func TestCommandsAndSchemasWorkUnderASubPathBehindNginx(t *testing.T) {
	t.Parallel()
	dir := writeWorld(t, club+"items: [{id: notes/today, owner: alice, file: note.txt}]")
	must(t, os.WriteFile(filepath.Join(dir, "note.txt"), []byte("a note"), 0o600))
	p := serve(t, dir, nil, "--world", "world.yaml", "--operator-token", "operator", "--base-path", "/world")
	t.Cleanup(p.kill)
	web := writeCertificate(t, dir)("127.0.0.1")
	world := startNginx(t, dir, "/world", p)

	run := func(want string, args ...string) {
		t.Helper()
		command := exec.CommandContext(within(t), program, args...)
		command.Dir, command.Env = dir, []string{"SSL_CERT_FILE=fullchain.pem"}
		said, err := command.CombinedOutput()
		if err != nil || !strings.Contains(string(said), want) {
			t.Errorf("%v ended with %v: %s", args, err, said)
		}
	}
	for _, given := range []string{world, world + "/"} {
		run(world+"/#invite=", "operator", "invite", "--url", given, "--token", "operator")
		run("item-", "put", "note.txt", "--url", given, "--token", "alices-secret")
		run("a note", "get", "notes/today", "-o", "-", "--url", given, "--token", "alices-secret")
		run("", "backup", filepath.Join(t.TempDir(), "world.tar.gz"), "--url", given, "--token", "operator")
	}
	if _, text := get(t, web, world); !strings.Contains(text, "minstance") {
		t.Errorf("without its final slash, the world's address gives %s", text)
	}

	// A tool reads each schema as its standard says, and must arrive at the routes.
	source, _ := url.Parse(world + "/openapi.json")
	_, openAPI := get(t, web, source.String())
	server, err := source.Parse(gjson.Get(openAPI, "servers.0.url").Str)
	must(t, err)
	if _, text := get(t, web, server.JoinPath("/api/v2.2/m-instance/capabilities").String()); !strings.Contains(text, "club") {
		t.Errorf("OpenAPI's server %s gives %s", server, text)
	}
	_, asyncAPI := get(t, web, world+"/asyncapi.json")
	socket := gjson.Get(asyncAPI, "servers.server")
	address := socket.Get("protocol").Str + "://" + socket.Get("variables.host.default").Str + socket.Get("pathname").Str
	if address != strings.Replace(world, "https", "wss", 1) {
		t.Fatalf("AsyncAPI's server is %s", address)
	}
	hello(within(t), t, address, "alices-secret", &websocket.DialOptions{HTTPClient: web})
}

// The load generator speaks no TLS, so it has a plain proxy that knows only the sub-path.
func TestLoadWorksUnderASubPath(t *testing.T) {
	t.Parallel()
	world, err := exec.Command(program, "load", "--avatars", "2", "--print-world").Output()
	must(t, err)
	p := serve(t, writeWorld(t, string(world)), nil, "--world", "world.yaml")
	t.Cleanup(p.kill)
	target, _ := url.Parse(p.url)
	proxy := httptest.NewServer(http.StripPrefix("/world", httputil.NewSingleHostReverseProxy(target)))
	defer proxy.Close()
	said, err := exec.Command(program, "load", "--avatars", "2", "--duration", "200ms", "--url", proxy.URL+"/world/").CombinedOutput()
	if err != nil {
		t.Errorf("it ended with %v: %s", err, said)
	}
}
