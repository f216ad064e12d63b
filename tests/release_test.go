package tests

import (
	"debug/buildinfo"
	"flag"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"
)

var release = flag.Bool("release", false, "try what `make dist` has built, and the last commit as a Go module")

// shell runs a script in dir, and returns its output.
func shell(t *testing.T, dir, script string, env ...string) string {
	t.Helper()
	command := exec.Command("sh", "-ec", script)
	command.Dir, command.Env = dir, append(os.Environ(), env...)
	out, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", script, err, out)
	}
	return string(out)
}

func forRelease(t *testing.T) (repository string) {
	if !*release {
		t.Skip("it compiles everything again; `make dist-check` runs it")
	}
	repository, err := filepath.Abs("..")
	must(t, err)
	return repository
}

// serveDemo runs a binary in an empty folder, with no environment.
func serveDemo(t *testing.T, binary string) *process {
	p := &process{Cmd: exec.Command(binary, "serve", "--listen", "127.0.0.1:0")}
	p.Dir, p.Env, p.Stderr = t.TempDir(), []string{}, &p.log
	t.Cleanup(p.start(t).kill)
	if tour := shell(t, ".", `"$BINARY" act ../cmd/minstance/demo/tour.json`, "BINARY="+binary, "MINSTANCE_URL="+p.url); !strings.Contains(tour, `"With":"sea-wall"`) {
		t.Errorf("the tour gave %s", tour)
	}
	return p
}

func TestReleaseRunsTheDemoFromAnEmptyFolder(t *testing.T) {
	dist, dir := "DIST="+filepath.Join(forRelease(t), "dist"), t.TempDir()
	version := shell(t, dir, `(cd "$DIST" && sha256sum --quiet -c SHA256SUMS); tar -xzf "$DIST"/minstance-*-linux-`+runtime.GOARCH+`.tar.gz; ./minstance version`, dist)
	if !strings.Contains(version, "with the 3D page, with Draco") || strings.Contains(version, "devel") {
		t.Errorf("got %s", version)
	}
	p := serveDemo(t, filepath.Join(dir, "minstance"))
	_, index := get(t, http.DefaultClient, p.url)
	assets := regexp.MustCompile(`assets/[^"]+`).FindAllString(index, -1)
	for _, asset := range assets {
		if status, _ := get(t, http.DefaultClient, p.url+"/"+asset); status != http.StatusOK {
			t.Errorf("%s gave %d", asset, status)
		}
	}
	kind := shell(t, dir, `echo {} >package.json; npm install --silent --offline "$DIST"/minstance-sdk-*.tgz; node -e 'import("minstance").then(m => console.log(typeof m.connect))'`, dist)
	if len(assets) == 0 || kind != "function\n" {
		t.Errorf("the page is %q, and the SDK's connect is %s", index, kind)
	}
	must(t, p.terminate())
}

// The modules are read from the binary itself, which is not how `make dist` finds them.
func TestReleaseHasTheNoticesOfWhatItContains(t *testing.T) {
	dist, dir := "DIST="+filepath.Join(forRelease(t), "dist"), t.TempDir()
	notices := shell(t, dir, `tar -xzf "$DIST"/minstance-*-linux-`+runtime.GOARCH+`.tar.gz; cat NOTICES.txt`, dist)
	built, err := buildinfo.ReadFile(filepath.Join(dir, "minstance"))
	must(t, err)
	parts := []string{"Go " + strings.TrimPrefix(built.GoVersion, "go"), "three (in the page)"}
	for _, module := range built.Deps {
		parts = append(parts, module.Path+" "+module.Version)
	}
	for _, part := range parts {
		if !strings.Contains(notices, "\n"+part+": ") {
			t.Errorf("NOTICES.txt lacks %s", part)
		}
	}
}

const outsider = `package main

import (
	"context"
	"fmt"
	"os"

	"github.com/minstance/minstance/server/client"
)

func main() {
	me, err := client.Register(context.Background(), os.Args[1], "Outsider")
	if err != nil {
		panic(err)
	}
	conn, err := me.Connect(context.Background())
	if err != nil {
		panic(err)
	}
	fmt.Println("walked in as", conn.Persona())
}
`

// The module comes from a local clone, and its dependencies from Go's own cache.
func TestReleaseInstallsFromGitAndItsClientImportsFromAnotherModule(t *testing.T) {
	const module = "github.com/minstance/minstance"
	repository, dir := forRelease(t), t.TempDir()
	cache := strings.TrimSpace(shell(t, repository, "go mod download && go env GOMODCACHE"))
	env := []string{
		"REPOSITORY=" + repository, "GOBIN=" + dir, "GOMODCACHE=" + filepath.Join(dir, "cache"), "GOFLAGS=-modcacherw -trimpath -buildvcs=false", "CGO_ENABLED=0",
		"GOPROXY=file://" + cache + "/cache/download", "GOPRIVATE=" + module, "GOSUMDB=off", "GIT_ALLOW_PROTOCOL=file", "GIT_CONFIG_COUNT=1",
		"GIT_CONFIG_KEY_0=url.file://" + dir + "/origin.insteadOf", "GIT_CONFIG_VALUE_0=https://" + module,
	}
	shell(t, dir, `git clone -q --bare "$REPOSITORY" origin; go install `+module+`/cmd/minstance@latest`, env...)
	p := serveDemo(t, filepath.Join(dir, "minstance"))

	bot := t.TempDir()
	must(t, os.WriteFile(filepath.Join(bot, "main.go"), []byte(outsider), 0o600))
	if out := shell(t, bot, "go mod init bot; go get "+module+"/server/client@latest; go run . "+p.url, env...); !strings.Contains(out, "walked in as persona-") {
		t.Errorf("got %s", out)
	}
}
