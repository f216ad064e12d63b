//go:build linux

package tests

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/minstance/minstance/actions"
)

var smallDisk = flag.String("faults.disk", "", "a folder on a file system of at most 1 GiB, for the full-disk run to really fill")

func TestFaultsOfKillingTheOneNode(t *testing.T) {
	t.Parallel()
	r, rounds := newRun(t, nil), 100**faultTimes
	crash := func() {
		r.nodes[0].kill()
		r.start(r.nodes[0])
	}
	for round := 1; round <= rounds; round++ {
		r.progress()
		if round%25 != 0 {
			r.sleepUpTo(30 * time.Millisecond)
			crash()
			continue
		}
		r.inLull(func() {
			time.Sleep(1200 * time.Millisecond) // more than may be lost
			r.sleepUpTo(500 * time.Millisecond)
			crash()
		})
	}
	r.judge(fmt.Sprint(rounds, " kills"))
}

// limitFiles stands in for a full disk, which takes privileges to make: every
// write beyond a point of any file fails.
func (r *run) limitFiles(n *node) (free func()) {
	pid, limit := n.Process.Pid, unix.Rlimit{}
	must(r, unix.Prlimit(pid, unix.RLIMIT_FSIZE, nil, &limit))
	must(r, unix.Prlimit(pid, unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: r.dice.Uint64N(64 << 10), Max: limit.Max}, nil))
	return func() { _ = unix.Prlimit(pid, unix.RLIMIT_FSIZE, &limit, nil) } // it may have ended
}

func (r *run) fillDisk(dir string) (free func()) {
	var disk unix.Statfs_t
	must(r, unix.Statfs(dir, &disk))
	if disk.Blocks*uint64(disk.Bsize) > 1<<30 {
		r.Fatalf("%s is on a file system of over 1 GiB", dir)
	}
	ballast, err := os.CreateTemp(dir, "ballast")
	must(r, err)
	defer ballast.Close()
	for block := make([]byte, 64<<10); err == nil; {
		_, err = ballast.Write(block)
	}
	return func() { must(r, os.Remove(ballast.Name())) }
}

func TestFaultsOfAFullDisk(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	if *smallDisk != "" {
		dir = filepath.Join(*smallDisk, "minstance-faults")
		must(t, os.Mkdir(dir, 0o700))
		t.Cleanup(func() { _ = os.RemoveAll(dir) })
	}
	r, rounds := newRun(t, []string{"--data", dir}), 6**faultTimes
	n := r.nodes[0]
	for round := range rounds {
		r.progress()
		var free func()
		if *smallDisk != "" {
			free = r.fillDisk(dir)
		} else {
			free = r.limitFiles(n)
		}
		eventually(t, "/readyz fails", func() bool {
			_, err := r.ask(n, "/readyz")
			return err != nil && strings.HasPrefix(err.Error(), "503")
		})
		// Should the store have found a free page by now, the clerk is refused instead.
		_, err := r.client(0, "clerk").Do(r.ctx, &actions.Post{Asset: "lead", Price: amount("1")})
		if codeOf(err) != actions.InsRights && !strings.Contains(fmt.Sprint(err), "cannot be stored") {
			t.Errorf("on a full disk, got %v", err)
		}
		// It must recover by itself, and must have told no lie if it dies first.
		r.sleepUpTo(time.Second)
		if round%2 == 0 {
			free()
			continue
		}
		n.kill()
		free()
		r.start(n)
	}
	r.judge(fmt.Sprint(rounds, " full disks"))
	if !strings.Contains(n.earlier.String(), "the store failed") {
		t.Error("the log does not say that the store failed")
	}
}

func TestShutdownThatCannotStoreSaysSo(t *testing.T) {
	t.Parallel()
	p := serve(t, writeWorld(t, faultWorld), nil, "--world", "world.yaml")
	t.Cleanup(p.kill)
	must(t, unix.Prlimit(p.Process.Pid, unix.RLIMIT_FSIZE, &unix.Rlimit{}, nil))
	_, err := p.as("trader0").Do(within(t), &actions.Post{Asset: "jewel0", Price: amount("1")})
	if ended := p.terminate(); !strings.Contains(fmt.Sprint(err), "cannot be stored") || ended == nil {
		t.Errorf("got %v, and it ended with %v", err, ended)
	}
}

func expectBroken(t *testing.T, e *evidence, promises ...string) {
	t.Helper()
	broken := e.check()
	for _, promise := range promises {
		if !slices.ContainsFunc(broken, func(line string) bool { return strings.HasPrefix(line, promise+":") }) {
			t.Errorf("%q is not among %q", promise, broken)
		}
	}
}

func TestCheckerCatchesAStoreThatGoesBackInTime(t *testing.T) {
	t.Parallel()
	r := newRun(t, []string{"--data", "store"})
	n, store, earlier := r.nodes[0], filepath.Join(r.dir, "store"), filepath.Join(r.dir, "earlier")
	n.kill()
	must(t, os.CopyFS(earlier, os.DirFS(store)))
	r.start(n)
	r.progress()
	time.Sleep(1100 * time.Millisecond)
	r.progress()
	n.kill()
	must(t, os.RemoveAll(store))
	must(t, os.Rename(earlier, store))
	r.start(n)
	expectBroken(t, r.finish(), "lost", "moves lost", "money")
}

func TestCheckerCatchesAServerThatForgetsItsAnswers(t *testing.T) {
	t.Parallel()
	r := newRun(t, []string{"--limit", "repeat-time=1ns"})
	r.inLull(func() {
		richest := r.histories[1].start.balance
		who := slices.Index(richest[:], slices.Max(richest[:]))
		d := deal{kind: "pay", who: who, what: (who + 1) % traders, amount: 1}
		request := &actions.Request{ID: "again", Action: &actions.Transact{Transaction: actions.Transaction{Payee: name("trader", d.what), Amount: amount("1")}}}
		r.record(d, func() any {
			r.send(name("trader", who), request)
			return r.send(name("trader", who), request)
		})
		r.readBooks()
	})
	e := r.finish()
	expectBroken(t, e, "twice", "not linearizable")

	// No setting makes a server do this.
	pen := e.scenes[len(e.scenes)-1]
	pen[0].Pose.Position = pen[1].Pose.Position
	pen[0].Pose.Position.X += 0.49
	expectBroken(t, e, "overlap")
}
