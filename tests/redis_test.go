//go:build linux

package tests

import (
	"fmt"
	"net/http"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/minstance/minstance/tests/redistest"
)

// These tests are of a Redis that answers, but refuses.

func TestStartOnAServerThatCannotServeEndsWithTheCause(t *testing.T) {
	t.Parallel()
	dir, master := writeWorld(t, quay), redistest.Start(t)
	sentinel := redistest.StartSentinel(t, "main", master)
	cluster := redistest.Start(t, "--cluster-enabled", "yes", "--cluster-port", redistest.FreePort(t))
	without := func(command string) string {
		master.Do("ACL", "SETUSER", command, "on", "nopass", "~*", "&*", "+@all", "-"+command)
		return fmt.Sprintf("redis://%s:any@%s", command, master.Address)
	}
	for url, cause := range map[string]string{
		sentinel.URL + "?master_name=mian":   `knows a master named "mian"`,
		sentinel.URL:                         "it is a Sentinel; add ?master_name",
		sentinel.URL + "?addr=127.0.0.1:1":   "needs master_name",
		cluster.URL:                          "it is a Redis Cluster",
		master.URL + "?wait_replicas=all":    "wait_replicas must be a number",
		master.URL + "?db=0;wait_replicas=1": "semicolon",
		without("time"):                      "(at TIME)",
		without("zadd"):                      "(at ZADD)",
		without("xread") + "/1":              "xread",
		without("wait") + "?wait_replicas=1": "wait",
	} {
		command := exec.CommandContext(within(t), program, "serve", "--listen", "127.0.0.1:0", "--world", "world.yaml", "--redis", url)
		command.Dir = dir
		out, _ := command.CombinedOutput()
		_, lastWords, _ := strings.Cut(string(out), "minstance: ")
		if command.ProcessState.ExitCode() != 1 || !strings.Contains(lastWords, cause) {
			t.Errorf("%s ended with %v, and no word of %q:\n%s", url, command.ProcessState, cause, out)
		}
	}
}

func TestPaymentThatRedisTakesOnlyInPartIsNotAcknowledged(t *testing.T) {
	f := newFleet(t)
	m, paid := f.join(), payments{}
	m.tip(&paid)
	f.redis.Do("ACL", "SETUSER", "minstance", "-zadd")
	m.tip(&paid)
	if paid.acked != 1 {
		t.Errorf("the payments are %+v", paid)
	}
	m.awaitReady(http.StatusServiceUnavailable)
	m.awaitSaid(`a write to Redis failed.*\(at ZADD\)`)
	m.kill()
	next := f.join() // which makes the user whole again
	next.tip(&paid)
	next.expectPaid(paid)
	wallet, err := next.patient("bob").Wallet(f.ctx)
	must(t, err)
	if _, statement := next.once("bob", "GET", "/wallet/statement", ""); strings.Count(statement, `"amount"`) != whole(wallet.Balance) {
		t.Errorf("bob has %s, and the statement %s", wallet.Balance, statement)
	}
}

func TestWorldGoesOnInARedisThatACrowdsEventsFill(t *testing.T) {
	f := newFleet(t)
	plaza, err := exec.Command(program, "load", "--print-world", "--avatars", "90").Output()
	must(t, err)
	f.dir = writeWorld(t, string(plaza))
	m := f.join()
	crowd := &process{Cmd: exec.Command(program, "load", "--url", m.url, "--token", "operator", "--avatars", "90", "--duration", "2m")}
	must(t, crowd.Start())
	t.Cleanup(crowd.kill)
	redisHas := func(command ...any) int {
		n, _ := strconv.Atoi(f.redis.Do(command...))
		return n
	}
	eventually(t, "the events pile up", func() bool { return redisHas("MEMORY", "USAGE", "minstance:{plaza}:events", "SAMPLES", 0) > 1<<20 })
	used := regexp.MustCompile(`used_memory:(\d+)`).FindStringSubmatch(f.redis.Do("INFO", "memory"))
	size, _ := strconv.Atoi(used[1])
	f.redis.Do("CONFIG", "SET", "maxmemory", size-600<<10) // so that only dropping events makes room
	m.awaitSaid("a write to Redis failed.*OOM")
	head := redisHas("HGET", "minstance:{plaza}:state", "head")
	eventually(t, "the crowd walks on", func() bool { return redisHas("HGET", "minstance:{plaza}:state", "head") > head+100 })
	crowd.kill()
	eventually(t, "money can be issued", func() bool {
		status, _ := m.once("operator", "POST", "/operator/issue", `{"to": "@treasury", "amount": 1}`)
		return status == http.StatusOK
	})
}
