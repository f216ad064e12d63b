package store

import (
	"errors"
	"flag"
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/tests/redistest"
)

var largeCommit = flag.Bool("large", false, "also commit more records than Redis 6.2 takes arguments")

// holdings returns what the tables and the events hold, or why they cannot be read.
func holdings(t *testing.T, r *Redis) (string, error) {
	var all []string
	for _, table := range []string{"item", "wallet"} {
		err := r.Scan(table, "", func(key string, value []byte) bool {
			all = append(all, key+"="+string(value))
			return true
		})
		if err != nil {
			return "", err
		}
	}
	entries, err := r.Events(t.Context(), Position{})
	for _, e := range entries {
		all = append(all, e.Message)
	}
	return strings.Join(all, " "), err
}

func TestCommitCountsWhollyOrNotAtAllWhicheverCommandFails(t *testing.T) {
	t.Parallel()
	const before, after = "a=1 b=1 first", "b=2 c=2 d=2 first second"
	server := redistest.Start(t)
	url := server.AddManualsUser()
	breaks := map[string]func(prefix string) (mend []any){
		"WRONGTYPE": func(prefix string) []any {
			server.Do("SET", prefix+"keys:wallet", "not a sorted set")
			return []any{"DEL", prefix + "keys:wallet"}
		},
	}
	for _, command := range []string{"HMGET", "HGET", "HSET", "EXISTS", "HDEL", "ZREM", "ZADD", "SADD", "PEXPIRE", "XADD"} {
		breaks[command] = func(prefix string) []any {
			server.Do("SET", prefix+"dump", "as during a backup")
			server.Do("ACL", "SETUSER", "minstance", "-"+command)
			return []any{"ACL", "SETUSER", "minstance", "+" + command}
		}
	}
	for cause, strike := range breaks {
		for _, holderLives := range []bool{true, false} {
			world := fmt.Sprint(cause, holderLives)
			r, reader := openRedis(t, url, world), openRedis(t, server.URL, world)
			lease := acquire(t, r)
			must(t, lease.Commit([]actions.Record{put("item", "a", "1"), put("item", "b", "1")}, []byte("first")))
			commit := func() error {
				return lease.Commit([]actions.Record{{Table: "item", Key: "a"}, put("item", "b", "2"), put("item", "c", "2"), put("wallet", "d", "2")}, []byte("second"))
			}
			mend := strike(r.prefix)
			for range 2 {
				if err := commit(); !says(err, cause) {
					t.Fatalf("%s: the commit got %v", world, err)
				}
			}
			held, unreadable := holdings(t, reader)
			if held != before && !says(unreadable, "broke off midway") {
				t.Fatalf("%s: meanwhile it shows %q, %v", world, held, unreadable)
			}
			server.Do(mend...)
			want := after
			if holderLives {
				must(t, commit())
			} else {
				must(t, lease.Release())
				acquire(t, r)
				if unreadable == nil { // Redis refused it before it had begun
					want = before
				}
			}
			if held, err := holdings(t, reader); held != want {
				t.Errorf("%s: it holds %q, %v", world, held, err)
			}
		}
	}
}

func TestRestoreAndUploadLeaveWhatWasThereWhicheverCommandFails(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t)
	r, reader := openRedis(t, server.AddManualsUser(), "hall"), openRedis(t, server.URL, "hall")
	lease := acquire(t, r)
	must(t, errors.Join(lease.Commit([]actions.Record{put("item", "old", "1")}, []byte("first")), lease.Release()))
	hash, _, err := r.Put(strings.NewReader("a model"))
	must(t, err)
	for _, command := range []string{"HSET", "SMEMBERS", "UNLINK", "EXISTS", "SADD", "RENAME"} {
		err := r.Restore(t.Context(), true, func(to Target) error {
			defer server.Do("ACL", "SETUSER", "minstance", "-"+command)
			return to.Commit([]actions.Record{put("item", "new", "2"), put("wallet", "new", "2")})
		})
		if held, _ := holdings(t, reader); !says(err, command) || held != "old=1 first" {
			t.Fatalf("without %s a restore got %v, and left %q", command, err, held)
		}
		server.Do("ACL", "SETUSER", "minstance", "+"+command)
	}
	for _, command := range []string{"TIME", "PERSIST", "RENAME", "ZADD"} {
		server.Do("ACL", "SETUSER", "minstance", "-"+command)
		_, _, err := r.Put(strings.NewReader("a model"))
		if life := server.Do("TTL", r.prefix+"data:"+hash); !says(err, command) || life != "-1" {
			t.Errorf("without %s an upload got %v, and left Data with the TTL %s", command, err, life)
		}
		server.Do("ACL", "SETUSER", "minstance", "+"+command)
	}
}

func TestRestoreReplacesAWorldWhoseCommitCannotBeFinished(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t)
	r := openRedis(t, server.URL, "hall")
	lease := acquire(t, r)
	must(t, lease.Commit([]actions.Record{put("item", "a", "1")}, nil))
	server.Do("SET", r.prefix+"keys:item", "not a sorted set")
	committed := lease.Commit([]actions.Record{put("item", "b", "1")}, nil)
	must(t, lease.Release())
	if _, err := r.Acquire(t.Context(), "another"); !says(committed, "WRONGTYPE") || !says(err, "WRONGTYPE") {
		t.Fatalf("got %v, and then %v", committed, err)
	}
	must(t, r.Restore(t.Context(), true, func(to Target) error { return to.Commit([]actions.Record{put("item", "c", "2")}) }))
	acquire(t, r)
	if held, err := holdings(t, r); held != "c=2" {
		t.Errorf("it holds %q, %v", held, err)
	}
}

func TestRestoreThatLosesPartOfItsWritesIsRefused(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t)
	r := openRedis(t, server.URL, "hall")
	err := r.Restore(t.Context(), false, func(to Target) error {
		defer server.Do("HSET", r.prefix+"state", "head", 0) // as on a replica that was behind
		return to.Commit([]actions.Record{put("item", "a", "1")})
	})
	if held, _ := holdings(t, r); !errors.Is(err, ErrRolledBack) || held != "" {
		t.Errorf("got %v, and it holds %q", err, held)
	}
}

func TestRedisThatEventsHaveFilledStillGivesALeaseABackupAndRoom(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t, "--maxmemory", "3mb")
	r := openRedis(t, server.AddManualsUser(), "hall")
	old := acquire(t, r)
	records := []actions.Record{put("item", "a", "1")}
	var err error
	for err == nil {
		err = old.Commit(records, make([]byte, 10_000))
	}
	if !Full(err) {
		t.Fatal(err)
	}
	server.Do("CONFIG", "SET", "maxmemory", "2mb") // well over, whatever buffers are freed
	must(t, old.Release())
	must(t, r.Dump(t.Context(), func(actions.Record) error { return nil }, func() error { return nil }))
	lease := acquire(t, r)
	server.Do("DEL", r.prefix+"lease")
	for deadline := time.Now().Add(time.Minute); server.Do("EXISTS", r.prefix+"lease") == "0"; time.Sleep(renewEvery / 4) {
		if time.Now().After(deadline) {
			t.Fatal("the lease is not renewed")
		}
	}
	if err := lease.Commit(records, nil); !Full(err) {
		t.Fatalf("got %v", err)
	}
	must(t, lease.MakeRoom())
	if last, _ := r.LastEvent(t.Context()); last != lease.Follows {
		t.Errorf("the last entry is %v, not %v", last, lease.Follows)
	}
	must(t, lease.Commit(records, nil))
}

func TestLargeCommitTakesFewArguments(t *testing.T) {
	t.Parallel()
	records := make([]actions.Record, 600_000)
	for i := range records {
		records[i] = put("item", strconv.Itoa(i), "crate")
	}
	if args, _ := appendRuns(nil, records); len(args) != len(records)/runRecords {
		t.Fatalf("%d records take %d arguments", len(records), len(args))
	}
	if !*largeCommit {
		return
	}
	r := openRedis(t, redistest.Start(t).URL, "hall")
	must(t, acquire(t, r).Commit(records, nil))
	if got := len(dump(t, r, "item", "")); got != len(records) {
		t.Errorf("it holds %d records", got)
	}
}
