package server

import (
	"bytes"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/wire"
	"github.com/minstance/minstance/spatial"
	"github.com/minstance/minstance/tests/redistest"
)

// Several nodes in one process. tests/nodes_test.go kills and pauses real ones.

type journal struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (j *journal) Write(line []byte) (int, error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.text.Write(line)
}

func (j *journal) has(words string) bool {
	j.mu.Lock()
	defer j.mu.Unlock()
	return strings.Contains(j.text.String(), words)
}

type peer struct {
	*site
	*journal
}

func newPeer(t *testing.T, url, world string, limits ...string) peer {
	t.Helper()
	j := &journal{}
	return peer{launch(t, Config{Plan: planOf(t, world, limits...), Redis: url, OperatorToken: "operator", Log: slog.New(slog.NewTextHandler(j, nil))}), j}
}

// twoPeers returns the authority, and another node.
func twoPeers(t *testing.T, limits ...string) (a, b peer, redis *redistest.Server) {
	t.Parallel()
	redis = redistest.Start(t)
	return newPeer(t, redis.URL, harbour, limits...), newPeer(t, redis.URL, harbour, limits...), redis
}

func (p peer) awaitReady(status int) {
	p.t.Helper()
	p.eventually(fmt.Sprint("/readyz is ", status), func() bool {
		got, _, _ := p.fetch("", "GET", "/readyz", "")
		return got == status
	})
}

func TestNodesServeOneWorld(t *testing.T) {
	a, b, _ := twoPeers(t)
	watcher, walker := a.hello("alice").watch("location", "square"), b.connect(b.as("bob"))
	must(t, walker.Step(b.ctx, spatial.At(0, -20, 0)))
	watcher.see(walker.Persona(), 0, -20, 0)

	// A token works on every node from the moment that it is told.
	for range 20 {
		b.balance(a.do("operator", &actions.Register{}).Token)
	}
	payment := document("once", &actions.Transact{Transaction: actions.Transaction{Payee: "carol", Amount: amount("3")}})
	if first := a.expectHTTP("bob", "POST", "/pa", payment, 200, "Ack"); b.expectHTTP("bob", "POST", "/pa", payment, 200) != first || a.balance("bob") != "7" {
		t.Error("a repeat on another node was not given the first response")
	}
	b.do("bob", &actions.Send{To: []string{"alice"}, Text: "ahoy"})
	if f := watcher.next("message"); f.Text != "ahoy" {
		t.Errorf("got %s", f.raw)
	}

	// Uploaded to one, converted on the other, and downloaded from the first.
	text := strings.Repeat("several chunks of text ", 40_000)
	hash, err := a.as("alice").Upload(a.ctx, strings.NewReader(text))
	must(t, err)
	source := b.do("alice", &actions.Identify{Content: actions.Content{Hash: hash, Qualifier: "ASCII"}}).Item
	data, err := a.as("alice").Download(a.ctx, b.do("alice", &actions.Convert{Item: source, Qualifier: "UTF-16LE"}).Item)
	must(t, err)
	defer data.Close()
	if got, _ := io.ReadAll(data); !bytes.HasSuffix(bytes.ReplaceAll(got, []byte{0}, nil), []byte(text)) || len(got) < 2*len(text) {
		t.Errorf("%d bytes came back", len(got))
	}
}

func TestOneTokenOnTwoNodesHasOneSocketAndOnePersona(t *testing.T) {
	a, b, _ := twoPeers(t, "linger-time=1ms")
	watcher := a.hello("alice").watch("location", "square")
	old := a.hello("bob")
	old.act("m", move(old.welcome.Persona, -3, -10, 0))
	for _, next := range []peer{b, a} {
		fresh := next.hello("bob")
		if code := old.closed().Code; code != wire.CloseReplaced || !slices.Equal(fresh.welcome.Position, []float64{-3, -10, 0}) {
			t.Fatalf("the old socket got %v, and the new one is at %v", code, fresh.welcome.Position)
		}
		old = fresh
	}
	old.act("n", move(old.welcome.Persona, -4, -10, 0))
	watcher.see(old.welcome.Persona, -4, -10, 0)
	if watcher.count(func(f frame) bool { return len(f.Leave) > 0 }) > 0 {
		t.Error("the Persona left meanwhile")
	}
}

func TestSocketsSessionsAndConsentsOutliveTheAuthority(t *testing.T) {
	a, b, redis := twoPeers(t)
	bob := b.hello("bob").watch("location", "square")
	bob.send("%s", document("knock", &actions.RightsChange{Location: "studio", Rights: mayMove}))
	asked := a.hello("alice").next("consent")
	a.do("alice", move("crate", 0, 3, 0))
	a.stop()

	late := newPeer(t, redis.URL, harbour)
	must(t, late.as("alice").Consent(late.ctx, actions.Answer{ID: asked.ID, Accept: true}))
	if r := bob.next("response").response; r.ID != "knock" || r.Refusal != nil {
		t.Errorf("got %+v", r)
	}
	bob.see("crate", 0, 3, 0)
	if late.item("crate").Pose != spatial.At(0, 3, 0) {
		t.Error("an authority that was stopped lost a free move")
	}
	late.hello("bob")
	if bob.closed().Code != wire.CloseReplaced {
		t.Error("the new authority does not know the session")
	}
}

func TestNodeThatMissedEventsCatchesUpFromASnapshot(t *testing.T) {
	t.Parallel()
	redis := redistest.Start(t)
	link := redis.NewLink()
	a, b := newPeer(t, redis.URL, harbour), newPeer(t, link.URL, harbour)
	a.expectHTTP("operator", "POST", "/operator/ban", `{"process": "carol", "banned": true}`, 200)
	bob := b.hello("bob").watch("location", "square")
	bob.send("%s", document("knock", &actions.RightsChange{Location: "studio", Rights: mayMove}))
	asked := a.hello("alice").next("consent")
	bob.see("wall", 5, 0, 0)

	link.Die()
	a.do("alice", move("crate", 0, 3, 0))
	a.do("alice", &actions.Hide{Item: "wall"})
	a.do("alice", &actions.Add{Item: "chair", Location: "square", At: spatial.At(9, 9, 0)})
	a.do("alice", &actions.Send{To: []string{"bob"}, Text: "missed"})
	must(t, a.as("alice").Consent(a.ctx, actions.Answer{ID: asked.ID, Accept: true}))
	a.expectHTTP("operator", "POST", "/operator/ban", `{"process": "carol", "banned": false}`, 200)
	redis.Do("XTRIM", "minstance:{harbour}:events", "MAXLEN", 1)
	link.Heal()

	bob.see("crate", 0, 3, 0)
	bob.see("chair", 9, 9, 0)
	bob.lose("wall")
	for _, told := range []func(frame) bool{
		func(f frame) bool { return f.Text == "missed" },
		func(f frame) bool { return f.Type == "retry" && f.PAID == "knock" },
	} {
		if bob.count(told) == 0 {
			bob.until(told)
		}
	}
	b.awaitReady(200)
	if r := bob.act("knock", &actions.RightsChange{Location: "studio", Rights: mayMove}); r.Refusal != nil || b.balance("carol") != "10" || !b.has("out of touch") {
		t.Errorf("got %+v", r)
	}
}

func TestWhileRedisIsAwayNothingIsAcknowledgedAndNodesRecover(t *testing.T) {
	a, b, redis := twoPeers(t)
	bob := b.hello("bob")
	payment := &actions.Transact{Transaction: actions.Transaction{Payee: "carol", Amount: amount("3")}}
	redis.Kill()
	bob.send("%s", document("once", payment))
	if f := bob.next("retry"); f.PAID != "once" || !strings.Contains(f.raw, "Redis") {
		t.Errorf("got %s", f.raw)
	}
	for _, p := range []peer{a, b} {
		p.expectHTTP("alice", "POST", "/pa", document("free", move("crate", 0, 1, 0)), 503, "Redis")
		p.expectHTTP("perhaps just registered", "GET", "/wallet", "", 503)
		p.expectHTTP("", "GET", "/readyz", "", 503)
		p.expectHTTP("", "GET", "/healthz", "", 200)
	}
	var starting sync.WaitGroup
	j := &journal{}
	starting.Go(func() {
		if s, err := Open(Config{Plan: planOf(t, harbour), Redis: redis.URL, Log: slog.New(slog.NewTextHandler(j, nil))}); err != nil {
			t.Error(err)
		} else if err := s.Close(); err != nil {
			t.Error(err)
		}
	})
	a.eventually("a node that starts says what it waits for", func() bool { return j.has("waiting for Redis") })
	redis.Restart()
	starting.Wait()
	a.balance("bob") // the client tries again
	b.awaitReady(200)
	if r := bob.act("once", payment); r.Refusal != nil || a.balance("bob") != "7" {
		t.Errorf("got %+v", r)
	}

	redis.Do("FLUSHALL")
	a.eventually("the loss is reported", func() bool { return a.has("lost the whole world") || b.has("lost the whole world") })
	if got := b.balance("bob"); got != "10" {
		t.Errorf("in a world made anew, bob has %s", got)
	}
}

func TestNodesFollowSentinelToANewMaster(t *testing.T) {
	t.Parallel()
	master := redistest.Start(t, "--repl-diskless-sync-delay", "0")
	replica := redistest.Start(t, append([]string{"--replicaof"}, strings.Split(master.Address, ":")...)...)
	a := &site{t: t}
	a.eventually("the replica is in step", func() bool { return strings.Contains(replica.Do("INFO", "replication"), "master_link_status:up") })
	sentinel := redistest.StartSentinel(t, "main", master)
	p := newPeer(t, sentinel.URL+"?master_name=main", harbour)
	bob := p.hello("bob").watch("location", "square")
	p.do("bob", &actions.Transact{Transaction: actions.Transaction{Payee: "carol", Amount: amount("3")}})
	stored := master.Do("HGET", "minstance:{harbour}:table:wallet", "bob")
	p.eventually("the replica has the payment, and Sentinel knows it", func() bool {
		return replica.Do("HGET", "minstance:{harbour}:table:wallet", "bob") == stored && strings.Contains(sentinel.Do("SENTINEL", "REPLICAS", "main"), "master-link-status ok")
	})
	master.Kill()
	p.do("alice", move("crate", 0, 3, 0))
	if p.balance("bob") != "7" || !p.has("it has replicas") {
		t.Error("the world did not go on from the replica")
	}
	bob.see("crate", 0, 3, 0)
}

func TestNodesWhoseLimitsDisagreeSaySo(t *testing.T) {
	a, b, redis := twoPeers(t)
	odd := newPeer(t, redis.URL, harbour, "watches=3")
	a.eventually("the authority says so", func() bool { return a.has("in=limits") })
	if !odd.has("in=limits") || b.has("other settings") {
		t.Error("the wrong nodes say so")
	}
}

func TestWorldsShareARedis(t *testing.T) {
	t.Parallel()
	redis := redistest.Start(t)
	a, b := newPeer(t, redis.URL, harbour), newPeer(t, redis.URL, strings.Replace(harbour, "id: harbour", `id: "harbour}:table:item"`, 1))
	a.do("bob", &actions.Transact{Transaction: actions.Transaction{Payee: "carol", Amount: amount("3")}})
	b.expectHTTP(a.do("", &actions.Register{}).Token, "GET", "/wallet", "", http.StatusUnauthorized)
	if !a.node.Leads() || !b.node.Leads() || b.balance("bob") != "10" {
		t.Error("the worlds are not apart")
	}
}

func TestDamagedWorldInRedisIsRefusedUntouched(t *testing.T) {
	t.Parallel()
	redis := redistest.Start(t)
	newPeer(t, redis.URL, harbour).stop()
	const key = "minstance:{harbour}:"
	wallets := redis.Do("HGETALL", key+"table:wallet")
	for _, lost := range [][]any{{key + "table:item"}, {key + "keys:item"}, {key + "table:meta", key + "keys:meta"}} {
		redis.Do(append([]any{"DEL"}, lost...)...)
		_, err := Open(Config{Plan: planOf(t, harbour), Redis: redis.URL, Log: slog.New(slog.DiscardHandler)})
		if err == nil || !strings.Contains(err.Error(), "the store is damaged") || redis.Do("HGETALL", key+"table:wallet") != wallets {
			t.Fatalf("without %v: got %v", lost, err)
		}
	}
}

func TestRequestsThatWereReadAreTrimmed(t *testing.T) {
	a, b, redis := twoPeers(t, unlimited)
	for x := range 100 {
		b.do("alice", move("crate", 0, float64(x), 0))
	}
	a.eventually("the requests are dropped", func() bool { return len(redis.Do("XLEN", "minstance:{harbour}:requests")) == 1 })
}
