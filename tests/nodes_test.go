//go:build linux

package tests

import (
	"bytes"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/coder/websocket"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/client"
	"github.com/minstance/minstance/spatial"
)

func TestNodesThatStartTogetherHaveOneAuthorityAndOneOperatorToken(t *testing.T) {
	f := newFleet(t)
	members := []*member{f.launch(), f.launch(), f.launch()}
	for _, m := range members {
		m.listening()
	}
	var all string
	leaders, paid := 0, payments{}
	for _, m := range members {
		m.tip(&paid)
		all += m.said()
		if m.leads() {
			leaders++
		}
	}
	tokens := regexp.MustCompile(`only this once: (\w+)`).FindAllStringSubmatch(all, -1)
	if leaders != 1 || len(tokens) != 1 {
		t.Fatalf("%d are the authority, and %d tokens were shown", leaders, len(tokens))
	}
	for _, m := range members {
		m.expectPaid(paid)
		if status, text := m.once(tokens[0][1], "GET", "/wallet?process=@issuer", ""); status != http.StatusOK || !strings.Contains(text, "-100000,") {
			t.Errorf("the world was not made exactly once: %d %s", status, text)
		}
	}
	for _, m := range members {
		must(t, m.terminate())
	}
}

func TestWhenTheAuthorityIsKilledSocketsStayAndEachRequestIsAnsweredOnce(t *testing.T) {
	f := newFleet(t)
	const linger = "--limit=linger-time=2s"
	first, second := f.join(linger), f.join(linger)
	bob, alice := second.watch("bob"), first.watch("alice")
	bob.await(alice.Persona(), alice.Pose().Position.X)

	var done atomic.Bool
	var busy sync.WaitGroup
	paid := make([]payments, 4)
	for i := range paid {
		busy.Go(func() {
			for !done.Load() {
				second.tip(&paid[i])
			}
		})
	}
	var steps atomic.Int64
	busy.Go(func() {
		for !done.Load() {
			if err := bob.Step(f.ctx, spatial.At(float64(-steps.Load()-1), -10, 0)); err != nil {
				t.Errorf("a step got %v", err)
				return
			}
			steps.Add(1)
		}
	})
	eventually(t, "it is under way", func() bool { return steps.Load() > 3 })
	first.kill()
	killed, before := time.Now(), steps.Load()
	eventually(t, "steps are answered again", func() bool { return steps.Load() > before+1 })
	t.Logf("the takeover took %v", time.Since(killed))
	done.Store(true)
	busy.Wait()
	second.expectPaid(paid...)

	// Both Personas came back to linger. Only the one with a socket stays.
	eventually(t, "the dead node's Persona leaves", func() bool { _, found := bob.finds(alice.Persona()); return !found })
	must(t, bob.Step(f.ctx, spatial.At(-500, -10, 0)))
	bob.await(bob.Persona(), -500)
	if len(bob.drops) > 0 {
		t.Errorf("the socket dropped: %v", <-bob.drops)
	}
}

func TestFreeMovesThatDiedWithTheAuthorityAreTakenBackFromWatchers(t *testing.T) {
	f := newFleet(t)
	first, second := f.join(), f.join()
	bob := second.watch("bob")
	storedPose := func() string { return f.redis.Do("HGET", "minstance:{quay}:table:pose", "crate") }
	x := 0.0
	for { // until a move is caught between being told and being stored
		x++
		before := storedPose()
		second.push(x)
		must(t, first.Process.Signal(syscall.SIGSTOP))
		if storedPose() == before {
			break
		}
		must(t, first.Process.Signal(syscall.SIGCONT))
	}
	bob.await("crate", x)
	first.kill()
	crate, err := second.patient("alice").Item(f.ctx, "crate")
	must(t, err)
	if crate.Pose.Position.X != x-1 {
		t.Fatalf("the crate is stored at %v, after a move to %v", crate.Pose.Position, x)
	}
	bob.await("crate", x-1)
}

func TestPersonasOfANodeThatDiesLeave(t *testing.T) {
	f := newFleet(t)
	const linger = "--limit=linger-time=100ms"
	first, second := f.join(linger), f.join(linger)
	bob, alice := first.watch("bob"), second.watch("alice")
	must(t, alice.Step(f.ctx, spatial.At(7, -10, 0)))
	bob.await(alice.Persona(), 7)
	second.kill()
	eventually(t, "its Persona leaves", func() bool { _, found := bob.finds(alice.Persona()); return !found })
	if again := first.watch("alice"); again.Pose().Position.X != 7 {
		t.Errorf("it came back at %v", again.Pose().Position)
	}
}

func TestNodeWhoseLinkDiesSilentlySaysSoAndCatchesUp(t *testing.T) {
	f := newFleet(t)
	cut, other := f.join(), f.join()
	bob := cut.watch("bob")
	bob.await("crate", 0)
	cut.link.Die()
	other.push(5) // the node that is cut off was the authority
	cut.awaitReady(http.StatusServiceUnavailable)
	var paid payments
	cut.tip(&paid)
	if paid.acked > 0 {
		t.Error("it acknowledged what it cannot store")
	}
	cut.awaitSaid("out of touch with the world")
	select {
	case err := <-bob.drops:
		if websocket.CloseStatus(err) != websocket.StatusTryAgainLater {
			t.Errorf("the socket ended with %v", err)
		}
	case <-f.ctx.Done():
		t.Fatal("it goes on showing a frozen world")
	}
	cut.link.Heal()
	cut.awaitSaid("back in touch")
	bob.await("crate", 5)
	cut.awaitSaid("no longer the authority")
	cut.tip(&paid)
	other.expectPaid(paid)
}

func TestAuthorityThatWasPausedCanNoLongerWrite(t *testing.T) {
	f := newFleet(t)
	paused, other := f.join(), f.join()
	bob := paused.watch("bob")
	other.push(1) // which the paused one may still have to store
	must(t, paused.Process.Signal(syscall.SIGSTOP))
	// Redis hands this to the paused one too, which finds it when it wakes.
	var paid, late payments
	other.tip(&paid)
	other.push(2)
	other.tip(&paid)
	stored := f.redis.Do("HGET", "minstance:{quay}:table:pose", "crate")

	var waiting sync.WaitGroup
	waiting.Go(func() { paused.tip(&late) })
	must(t, paused.Process.Signal(syscall.SIGCONT))
	paused.awaitSaid(`no longer the authority.*another node has taken the lease`)
	waiting.Wait()
	bob.await("crate", 2)
	paused.expectPaid(paid, late)
	if paused.leads() || f.redis.Do("HGET", "minstance:{quay}:table:pose", "crate") != stored {
		t.Error("it still writes")
	}
}

func TestWriteThatTimesOutAndIsRetriedIsAppliedOnce(t *testing.T) {
	f := newFleet(t)
	first, second := f.join(), f.join()
	var paid payments
	second.tip(&paid) // so that Redis knows each script
	first.link.LoseReply("evalsha", "ledger")
	second.tip(&paid)
	first.awaitSaid("a write to Redis failed")
	second.awaitReady(http.StatusOK)
	second.link.LoseReply("xadd", "bob")
	second.tip(&paid)
	second.tip(&paid) // behind the one that is sent again
	second.expectPaid(paid)
	if first.link.LostReplies() != 1 || second.link.LostReplies() != 1 {
		t.Error("no reply was lost")
	}
}

func TestBackupMovesAWorldThatIsBeingServedToRedisAndBack(t *testing.T) {
	f := newFleet(t)
	command := func(want string, args ...string) {
		t.Helper()
		run := exec.Command(program, args...)
		run.Dir, run.Env = f.dir, []string{"MINSTANCE_DATA=overridden"}
		refusal, refused := strings.CutPrefix(want, "! ")
		if out, err := run.CombinedOutput(); (err != nil) != refused || !bytes.Contains(out, []byte(refusal)) {
			t.Fatalf("%v: got %v, %s; want %s", args, err, out, want)
		}
	}
	onDisk := func(dir string) *member {
		m := &member{fleet: f, process: serve(t, f.dir, nil, "--world", "world.yaml", "--data", dir, "--operator-token", "operator")}
		t.Cleanup(m.kill)
		return m
	}
	m, paid, text := onDisk("first"), payments{}, strings.Repeat("a long text ", 50_000)
	hash, err := m.patient("alice").Upload(f.ctx, strings.NewReader(text))
	must(t, err)
	tome, err := m.patient("alice").Do(f.ctx, &actions.Identify{Content: actions.Content{Hash: hash, Qualifier: "ASCII"}})
	must(t, err)
	_, err = m.patient("alice").Do(f.ctx, &actions.Send{To: []string{"bob"}, Text: "kept"})
	must(t, err)
	// backUp leaves in paid what the backup must and may have.
	backUp := func(args ...string) {
		m.tip(&paid)
		var meanwhile payments
		var done atomic.Bool
		var busy sync.WaitGroup
		busy.Go(func() {
			for !done.Load() {
				m.tip(&meanwhile)
			}
		})
		defer func() { done.Store(true); busy.Wait(); paid.unsure += meanwhile.acked + meanwhile.unsure }()
		command("wrote the world quay", append([]string{"backup", "quay.tar.gz"}, args...)...)
	}
	expectWhole := func() {
		t.Helper()
		m.expectPaid(paid)
		data, err := m.patient("alice").Download(f.ctx, tome.Item)
		must(t, err)
		defer data.Close()
		got, _ := io.ReadAll(data)
		if inbox, _ := m.patient("bob").Inbox(f.ctx); string(got) != text || len(inbox) == 0 || inbox[0].Text != "kept" {
			t.Fatalf("it has %d bytes of the Data, and the inbox %v", len(got), inbox)
		}
	}

	command("! needs the operator's token", "backup", "--url", m.url, "--token", "alice", "quay.tar.gz")
	backUp("--url", m.url, "--token", "operator")
	command("restored the world quay", "restore", "--redis", f.redis.URL, "quay.tar.gz")
	m = f.join()
	expectWhole()
	command("! add --replace", "restore", "--redis", f.redis.URL, "quay.tar.gz")
	command("! no such world", "backup", "--redis", f.redis.URL, "--id", "wharf", "quay.tar.gz")
	backUp("--redis", f.redis.URL, "--id", "quay")
	backUp("--url", m.url, "--token", "operator")

	file, _ := os.ReadFile(filepath.Join(f.dir, "quay.tar.gz"))
	must(t, os.WriteFile(filepath.Join(f.dir, "short.tar.gz"), file[:len(file)-1], 0o600))
	command("! the backup is damaged", "restore", "--data", "second", "short.tar.gz")
	if _, err := os.Stat(filepath.Join(f.dir, "second")); err == nil {
		t.Error("a damaged backup left something behind")
	}
	command("restored", "restore", "--data", "second", "quay.tar.gz")
	command("wrote", "backup", "--data", "second", "again.tar.gz")
	must(t, os.Truncate(filepath.Join(f.dir, "second", "world.db"), 9000))
	command("! add --replace", "restore", "--data", "second", "again.tar.gz")
	command("restored", "restore", "--data", "second", "--replace", "again.tar.gz")
	m = onDisk("second")
	expectWhole()
}

func TestNginxSendsNothingToANodeThatIsNotReady(t *testing.T) {
	f := newFleet(t)
	sound, cut := f.join(), f.join()
	web := writeCertificate(t, f.dir)("127.0.0.1")
	front := &client.Client{URL: startNginx(t, f.dir, "", sound.process, cut.process), Token: "alice", HTTP: web, Patience: time.Nanosecond}
	cut.link.Die()
	cut.awaitSaid("out of touch with the world")
	const requests = 6
	for range requests {
		_, err := front.Do(f.ctx, &actions.Transact{Transaction: actions.Transaction{Payee: "bob", Amount: amount("1")}})
		must(t, err)
		conn, err := front.Connect(f.ctx)
		must(t, err)
		must(t, conn.Close())
		time.Sleep(250 * time.Millisecond) // so that nginx comes to ask the other node again
	}
	sound.expectPaid(payments{acked: requests})

	sound.kill()
	if status, text := get(t, web, front.URL+"/capabilities"); status != http.StatusServiceUnavailable {
		t.Errorf("with no node ready, got %d %s", status, text)
	}
	cut.link.Heal()
	front.Patience = time.Minute
	_, err := front.Wallet(f.ctx)
	must(t, err)
}
