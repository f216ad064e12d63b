//go:build unix

package store

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/tests/redistest"
)

func TestAuthorityReadsNothingFromAMasterThatWasReplaced(t *testing.T) {
	t.Parallel()
	old := redistest.Start(t)
	successor := redistest.StartReplica(t, old)
	stale := openRedis(t, old.URL+"?wait_replicas=1", "hall")
	first := acquire(t, stale)
	must(t, errors.Join(first.Commit([]actions.Record{put("item", "a", "1")}, nil), first.Release()))
	dump(t, stale, "item", "") // so that the replica has it
	successor.Do("REPLICAOF", "NO", "ONE")
	must(t, acquire(t, stale).Commit([]actions.Record{put("item", "a", "doomed")}, nil))

	r := openRedis(t, successor.URL, "hall")
	lease := acquire(t, r)
	view := lease.Store()
	if got := dump(t, view, "item", ""); fmt.Sprint(got) != "[a=1]" {
		t.Fatalf("the new master has %v", got)
	}
	view.bulk = stale.bulk // as when a Sentinel that is behind names the master
	_, holds := view.Holds(t.Context())
	_, opened := view.Open(actions.HashData(nil))
	_, _, stored := view.Put(strings.NewReader("a model"))
	scanned := view.Scan("item", "", func(string, []byte) bool { t.Error("it read a record"); return true })
	for _, err := range []error{holds, opened, stored, scanned} {
		if !Passing(err) || errors.Is(err, fs.ErrNotExist) {
			t.Errorf("got %v", err)
		}
	}
	if lease.Context().Err() == nil {
		t.Error("the lease goes on")
	}
}

func TestNothingIsShownUntilTheReplicasHaveIt(t *testing.T) {
	t.Parallel()
	master := redistest.Start(t)
	redistest.StartReplica(t, master)
	slow, url := redistest.StartReplica(t, master), master.AddManualsUser()
	all, some := openRedis(t, url+"?wait_replicas=2", "hall"), openRedis(t, url+"?wait_replicas=1", "hall")
	for r, want := range map[*Redis]string{all: "[]", some: "wait_replicas is 1", openRedis(t, url, "hall"): "add wait_replicas"} {
		if risks, err := r.Check(t.Context()); !strings.Contains(fmt.Sprint(risks), want) || err != nil {
			t.Errorf("got %q, %v; want %q", risks, err, want)
		}
	}
	ignore := func(actions.Record) error { return nil }
	ways := map[string]func(*Redis) error{
		"events":  func(r *Redis) error { _, err := r.Events(t.Context(), Position{}); return err },
		"records": func(r *Redis) error { return r.Scan("item", "", func(string, []byte) bool { return true }) },
		"upload":  func(r *Redis) error { _, _, err := r.Put(strings.NewReader("a model")); return err },
		"backup":  func(r *Redis) error { return r.Dump(t.Context(), ignore, func() error { return nil }) },
		"start":   func(r *Redis) error { _, err := r.Check(t.Context()); return err },
	}
	lease := acquire(t, all)
	must(t, slow.Process().Signal(syscall.SIGSTOP))
	must(t, lease.Commit([]actions.Record{put("item", "a", "1")}, []byte("first")))
	var tries sync.WaitGroup
	for name, try := range ways {
		tries.Go(func() {
			if err := try(all); !says(err, "wait_replicas is 2") {
				t.Errorf("%s: got %v", name, err)
			}
		})
	}
	tries.Wait()
	for _, try := range ways {
		must(t, try(some))
	}
	must(t, slow.Process().Signal(syscall.SIGCONT))
	for _, try := range ways {
		must(t, try(all))
	}
}

func TestBackupDoesNotGoOnOverAnotherConnection(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t)
	r := openRedis(t, server.URL, "hall")
	lease := acquire(t, r)
	must(t, errors.Join(lease.Commit([]actions.Record{put("item", "a", "1"), put("wallet", "a", "1")}, nil), lease.Release()))
	failOver := func(actions.Record) error {
		server.Do("CLIENT", "KILL", "TYPE", "normal") // as Sentinel does
		return nil
	}
	err := r.Dump(t.Context(), failOver, func() error { t.Error("it was finished"); return nil })
	if err == nil {
		t.Error("it gave no error")
	}
}
