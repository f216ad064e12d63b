// Package tests tries the built binary from outside, as its users do.
package tests

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/client"
)

// program is built with Go alone, from the source as it is.
var program string

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "minstance")
	if err == nil {
		program = filepath.Join(dir, "minstance")
		build := exec.Command("go", "build", "-o", program, "../cmd/minstance")
		build.Stderr = os.Stderr
		err = build.Run()
	}
	code := 1
	if err == nil {
		code = m.Run()
	}
	_ = os.RemoveAll(dir)
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
	}
	os.Exit(code)
}

type fataler interface{ Fatalf(string, ...any) }

func must(t fataler, err error) {
	if helper, ok := t.(interface{ Helper() }); ok {
		helper.Helper()
	}
	if err != nil {
		t.Fatalf("%v", err)
	}
}

// process is a running `minstance serve`.
type process struct {
	*exec.Cmd
	url string
	log journal
}

// journal is a log that can be read while it is written.
type journal struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (j *journal) Write(line []byte) (int, error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.text.Write(line)
}

func (j *journal) String() string {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.text.String()
}

func serve(t fataler, dir string, env []string, args ...string) *process {
	p := &process{Cmd: exec.Command(program, append([]string{"serve", "--listen", "127.0.0.1:0"}, args...)...)}
	p.Dir, p.Env, p.Stderr = dir, env, &p.log
	return p.start(t)
}

func (p *process) start(t fataler) *process {
	out, err := p.StdoutPipe()
	must(t, err)
	must(t, p.Start())
	line, _ := bufio.NewReader(out).ReadString('\n')
	url, listening := strings.CutPrefix(strings.TrimSpace(line), "listening on ")
	p.url = url
	if !listening {
		t.Fatalf("serve printed %q and ended with %v: %s", line, p.Wait(), &p.log)
	}
	go io.Copy(io.Discard, out) //nolint:errcheck // it ends with the process
	return p
}

func (p *process) kill() {
	_ = p.Process.Kill()
	_ = p.Wait()
}

func (p *process) terminate() error {
	_ = p.Process.Signal(syscall.SIGTERM)
	return p.Wait()
}

func (p *process) as(token string) *client.Client {
	return &client.Client{URL: p.url, Token: token, Patience: time.Millisecond}
}

func within(t testing.TB) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	t.Cleanup(cancel)
	return ctx
}

func writeWorld(t testing.TB, text string) (dir string) {
	dir = t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, "world.yaml"), []byte(text), 0o600))
	return dir
}

func amount(text string) *actions.Amount {
	a, _ := actions.ParseAmount(text)
	return &a
}

// eventually waits for something that must happen. Nothing asserts that it is quick.
func eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("never true: " + what)
		}
	}
}

// Each script is a transcript of commands. `serve ARGS` starts a server and sets
// MINSTANCE_URL, `halt` sends it SIGTERM and prints its log, `logged PATTERN` waits
// for a line of that log, and `keep NAME` sets a variable to the last output.
func TestCommandLine(t *testing.T) {
	repository, err := filepath.Abs("..")
	must(t, err)
	type state struct{ server *process }
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		Setup: func(env *testscript.Env) error {
			env.Setenv("PATH", filepath.Dir(program)+string(os.PathListSeparator)+env.Getenv("PATH"))
			env.Setenv("DEMO", filepath.Join(repository, "cmd", "minstance", "demo"))
			env.Values["state"] = &state{}
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"serve": func(ts *testscript.TestScript, _ bool, args []string) {
				p := serve(ts, ts.MkAbs("."), []string{"ALICE_TOKEN=" + ts.Getenv("ALICE_TOKEN")}, args...)
				ts.Value("state").(*state).server = p
				ts.Defer(p.kill)
				ts.Setenv("MINSTANCE_URL", p.url)
			},
			"halt": func(ts *testscript.TestScript, _ bool, _ []string) {
				p := ts.Value("state").(*state).server
				ts.Check(p.terminate())
				fmt.Fprint(ts.Stdout(), &p.log)
			},
			"logged": func(ts *testscript.TestScript, _ bool, args []string) {
				log, pattern := &ts.Value("state").(*state).server.log, regexp.MustCompile(args[0])
				for deadline := time.Now().Add(time.Minute); !pattern.MatchString(log.String()); time.Sleep(5 * time.Millisecond) {
					if time.Now().After(deadline) {
						ts.Fatalf("the log never has %s:\n%s", pattern, log)
					}
				}
			},
			"keep": func(ts *testscript.TestScript, _ bool, args []string) {
				ts.Setenv(args[0], strings.TrimSpace(ts.ReadFile("stdout")))
			},
		},
	})
}
