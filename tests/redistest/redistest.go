// Package redistest starts a real redis-server for the project's own tests. It is
// no part of the project's API, and may change in any release.
package redistest

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
)

// Server is a redis-server on loopback that syncs every write, with its files in
// a temporary folder. It is killed when its test ends.
type Server struct {
	// Address is HOST:PORT, and URL is that as --redis takes it.
	Address, URL string
	// Dir has its files.
	Dir string

	t       testing.TB
	args    []string
	process *exec.Cmd
}

// Start starts a server. args are more of redis-server's, such as "--appendfsync", "no".
func Start(t testing.TB, args ...string) *Server {
	t.Helper()
	return start(t, durable, args)
}

const durable = "appendonly yes\nappendfsync always\nsave \"\"\n"

// StartSentinel starts a Sentinel that watches master under a name, and is quick to replace it.
func StartSentinel(t testing.TB, name string, master *Server) *Server {
	t.Helper()
	watch := fmt.Sprintf("sentinel monitor %s %s 1\nsentinel down-after-milliseconds %[1]s 500\nsentinel failover-timeout %[1]s 2000\n",
		name, master.hostAndPort())
	return start(t, watch, []string{"--sentinel"})
}

func start(t testing.TB, settings string, args []string) *Server {
	t.Helper()
	if _, err := exec.LookPath("redis-server"); err != nil {
		const advice = "this test needs redis-server 6.2 or later: apt install redis-server, or brew install redis"
		if os.Getenv("CI") != "" {
			t.Fatal(advice)
		}
		t.Skip(advice)
	}
	s := &Server{t: t, Dir: t.TempDir(), args: args}
	t.Cleanup(s.Kill)
	var err error
	for range 5 { // another test may take the port first
		port := FreePort(t)
		s.Address, s.URL = "127.0.0.1:"+port, "redis://127.0.0.1:"+port
		if err = os.WriteFile(filepath.Join(s.Dir, "redis.conf"), []byte("bind 127.0.0.1\nport "+port+"\n"+settings), 0o600); err != nil {
			break
		} else if err = s.run(); err == nil {
			return s
		}
	}
	t.Fatal(err)
	return nil
}

// FreePort returns a port of loopback that was free a moment ago.
func FreePort(t testing.TB) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	_, port, _ := net.SplitHostPort(listener.Addr().String())
	return port
}

// run returns once the server says that it is ready.
func (s *Server) run() error {
	s.process = exec.Command("redis-server", append([]string{filepath.Join(s.Dir, "redis.conf")}, s.args...)...)
	s.process.Dir = s.Dir
	out, err := s.process.StdoutPipe()
	if err == nil {
		err = s.process.Start()
	}
	if err != nil {
		s.process = nil
		return err
	}
	var log []string
	for lines := bufio.NewScanner(out); lines.Scan(); log = append(log, lines.Text()) {
		if line := lines.Text(); strings.Contains(line, "Ready to accept") || strings.Contains(line, "+monitor") {
			go func() {
				for lines.Scan() { //nolint:revive // it must not block on its log
				}
			}()
			return nil
		}
	}
	s.Kill()
	return fmt.Errorf("redis-server did not start:\n%s", strings.Join(log, "\n"))
}

// Kill ends the server at once, as a crash would.
func (s *Server) Kill() {
	if s.process != nil {
		_ = s.process.Process.Kill()
		_ = s.process.Wait()
		s.process = nil
	}
}

// Restart starts the server again, on the same port and files.
func (s *Server) Restart() {
	s.t.Helper()
	s.Kill()
	err := s.run()
	for tries := 0; err != nil && tries < 50; tries++ { // a client's socket may have the port for a moment
		time.Sleep(200 * time.Millisecond)
		err = s.run()
	}
	if err != nil {
		s.t.Fatal(err)
	}
}

// Process returns the running server, to signal or to measure.
func (s *Server) Process() *os.Process { return s.process.Process }

// Do runs one command, and returns its reply as text.
func (s *Server) Do(command ...any) string {
	s.t.Helper()
	reply, err := s.Try(command...)
	if err != nil {
		s.t.Fatal(err)
	}
	return reply
}

// Try is Do for a command that may fail.
func (s *Server) Try(command ...any) (string, error) {
	client := redis.NewClient(&redis.Options{Addr: s.Address, Protocol: 2, ReadTimeout: time.Minute})
	defer client.Close()
	reply, err := client.Do(context.Background(), command...).Result()
	if errors.Is(err, redis.Nil) {
		err = nil
	}
	return fmt.Sprint(reply), err
}

// CPU returns the user and system time of a process and of its children that have
// ended, such as those that rewrite Redis's log. It needs Linux.
func CPU(t testing.TB, p *os.Process) (total time.Duration) {
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", p.Pid))
	if err != nil {
		t.Error(err)
		return 0
	}
	for _, field := range strings.Fields(string(stat[bytes.LastIndexByte(stat, ')'):]))[12:16] {
		ticks, _ := strconv.Atoi(field)
		total += time.Duration(ticks) * 10 * time.Millisecond
	}
	return total
}
