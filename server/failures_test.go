package server

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/coder/websocket"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/client"
	"github.com/minstance/minstance/server/internal/wire"
	"github.com/minstance/minstance/spatial"
)

// The ways in which real-time servers go wrong in production.

const unlimited = "requests-per-second=1000000"

func TestClientThatStopsReadingHoldsUpNobodyAndLosesNothing(t *testing.T) {
	stopReading(t, newSite(t, harbour, unlimited, "send-queue=64KiB"))
}

func stopReading(t *testing.T, s *site) {
	slow, other := s.hello("bob").watch("location", "square"), s.hello("carol").watch("location", "square")
	slow.see("crate", 0, 0, 0)
	backlog := s.edge.BacklogOf("bob")

	// Far more than the kernel holds, in Messages and in the answers to its own requests.
	const messages, requests = 60, 3000
	for i := range messages {
		s.do("alice", &actions.Send{To: []string{"bob"}, Text: strconv.Itoa(i) + strings.Repeat(" ", 60<<10)})
	}
	s.eventually("the socket is full", func() bool { return backlog() > 0 })
	var writer sync.WaitGroup
	writer.Go(func() {
		for i := range requests {
			_ = slow.ws.Write(s.ctx, websocket.MessageText, []byte(document(strconv.Itoa(i), move("sofa", 0, 0, 0))))
		}
	})
	for x := 1.0; x <= 20; x++ {
		s.do("alice", move("crate", 0, x, 0))
		other.see("crate", 0, x, 0)
		if backlog() > 400<<10 {
			t.Fatalf("%d bytes wait for one client", backlog())
		}
	}

	answered, received := 0, 0
	slow.until(func(f frame) bool {
		if f.response != nil && f.response.ID == strconv.Itoa(answered) {
			answered++
		} else if f.Type == "message" && strings.TrimSpace(f.Text) == strconv.Itoa(received) {
			received++
		}
		return answered == requests && received == messages
	})
	writer.Wait()
	slow.see("crate", 0, 20, 0)
	if moves := slow.count(func(f frame) bool { return len(f.Move) > 0 }); moves > 5 {
		t.Errorf("its poses did not collapse: it got %d", moves)
	}
}

func TestManyItemsComeIntoViewInPiecesNearestFirst(t *testing.T) {
	var world strings.Builder
	world.WriteString(harbour)
	for i := range 2000 {
		fmt.Fprintf(&world, "  - {id: p%d, at: square, position: [%d, %d, %d], body: *cube}\n", i, 93+i%15, 93+i/15%15, 8-i/225)
	}
	s := newSite(t, world.String())
	k := s.hello("alice").watch("item", "chair")
	s.do("alice", &actions.Add{Item: "chair", Location: "square", At: spatial.At(100, 100, 10)})
	k.until(func(frame) bool { return len(k.scene) == 2001 })
	last := 0.0
	for _, f := range k.frames {
		for _, it := range f.Enter {
			distance := it.Body.Bounds(it.Pose).Distance(spatial.Vec{X: 100, Y: 100, Z: 10})
			if distance < last-1e-6 || len(f.Enter) > 128 {
				t.Fatalf("%s at %v m came after one at %v m, among %d", it.ID, distance, last, len(f.Enter))
			}
			last = distance
		}
	}
	if r := k.act("m", move("crate", 1, 0, 0)); r.Refusal != nil {
		t.Error(r.Refusal)
	}
}

func TestNewSocketTakesOverAndTheOldOnesEndLeavesThePersona(t *testing.T) {
	s := newSite(t, harbour, "linger-time=50ms")
	network := s.newProxy(time.Hour)
	old := s.helloVia(network.address, "bob")
	watcher := s.hello("alice").watch("location", "square")
	watcher.see(old.welcome.Persona, 0, -10, 0)
	network.blackhole(true)
	fresh := s.hello("bob")
	network.cut()
	s.eventually("the old socket is gone", func() bool { return s.edge.Sockets() == 2 })
	time.Sleep(200 * time.Millisecond) // past linger-time

	if r := fresh.act("m", move(old.welcome.Persona, -3, -10, 0)); r.Refusal != nil {
		t.Fatal(r.Refusal)
	}
	watcher.see(old.welcome.Persona, -3, -10, 0)
	if watcher.count(func(f frame) bool { return len(f.Leave) > 0 }) > 0 {
		t.Error("the Persona left meanwhile")
	}
}

func TestOneTokenOnTwoSocketsIsOnePersonaAndNoDuel(t *testing.T) {
	s := newSite(t, harbour)
	first := s.connect(s.as("bob"))
	second := s.hello("bob").watch("location", "square")
	for event, err := range first.Events(s.ctx) {
		if !errors.Is(err, client.ErrReplaced) {
			t.Errorf("the first got %+v, %v", event, err)
		}
	}
	second.see(first.Persona(), 0, -10, 0)
	s.hello("bob")
	if second.closed().Code != wire.CloseReplaced || len(second.scene) != 3 {
		t.Errorf("the second saw %v", second.scene)
	}
}

func TestClientThatVanishesWhileJoiningLeavesNoGhost(t *testing.T) {
	s := newSite(t, harbour, "linger-time=20ms")
	for i := range 30 {
		k := s.dial(s.address)
		k.send(`{"type": "hello", "token": %q}`, s.do("", &actions.Register{}).Token)
		time.Sleep(time.Duration(i) * 100 * time.Microsecond)
		_ = k.ws.CloseNow()
	}
	s.eventually("nobody is online", func() bool {
		return s.edge.Sockets() == 0 && s.metrics.Sessions.Load() == 0 &&
			strings.Contains(s.expectHTTP("operator", "GET", "/operator/processes?online=true", "", 200), "[]")
	})
	s.do("alice", &actions.PropertyChange{Item: "crate", Resize: &spatial.Vec{X: 8, Y: 24, Z: 1}}) // over the spawn
	k := s.hello("operator").watch("location", "square")
	k.see("safe", -10, 0, 0)
	if len(k.scene) != 3 {
		t.Errorf("the scene has %v", k.scene)
	}
}

func TestPingsFindALinkThatDiedWithNoFIN(t *testing.T) {
	s := newSite(t, harbour, "ping-time=100ms", "silence-time=2s", "linger-time=10ms")
	network := s.newProxy(time.Hour)
	dead := s.helloVia(network.address, "bob")
	watcher := s.hello("alice").watch("location", "square")
	watcher.see(dead.welcome.Persona, 0, -10, 0)
	network.blackhole(true)
	watcher.lose(dead.welcome.Persona)
	network.cut()
}

func TestReconnectedClientIsWhereItWasAndMissesNothing(t *testing.T) {
	s := newSite(t, harbour, "ping-time=200ms")
	network := s.newProxy(time.Hour)
	bob := s.connect(&client.Client{URL: network.address, Token: "bob", HTTP: s.web})
	must(t, bob.Watch(s.ctx, actions.Watch{Item: bob.Persona()}))
	must(t, bob.Step(s.ctx, spatial.At(2, -8, 0)))
	s.do("alice", &actions.Send{To: []string{"bob"}, Text: "before"})

	var texts []string
	paid := make(chan error, 1)
	for event, err := range bob.Events(s.ctx) {
		must(t, err)
		if event.Kind != client.Received {
			continue
		}
		texts = append(texts, event.Message.Text)
		if len(texts) == 1 {
			// The payment arrives and its answer is lost, and so is the confirm of this Message.
			network.blackhole(false)
			go func() {
				_, err := bob.Do(s.ctx, &actions.Transact{Transaction: actions.Transaction{Payee: "carol", Amount: amount("1")}})
				paid <- err
			}()
			s.eventually("the payment is made", func() bool { return s.balance("carol") == "11" })
			network.blackhole(true)
			s.do("alice", &actions.Send{To: []string{"bob"}, Text: "during"})
		} else {
			break
		}
	}
	must(t, <-paid)
	if !slices.Equal(texts, []string{"before", "during"}) || s.balance("bob") != "9" || bob.Pose().Position != (spatial.Vec{X: 2, Y: -8}) {
		t.Errorf("bob read %q, has %s and is at %v", texts, s.balance("bob"), bob.Pose().Position)
	}
	s.eventually("its watch is back and its inbox empty", func() bool {
		inbox, _ := s.as("bob").Inbox(s.ctx)
		return len(bob.Scene()) == 3 && len(inbox) == 0
	})
}

// A browser answers pings by itself, however rarely the page's timers run. The
// reader here does the same, and the client never sends a frame of its own.
func TestIdleTabStaysConnectedThroughAProxyThatClosesIdleSockets(t *testing.T) {
	s := newSite(t, harbour, "ping-time=50ms", "silence-time=1500ms")
	tab := s.helloVia(s.newProxy(1500*time.Millisecond).address, "bob")
	sent := time.AfterFunc(4*time.Second, func() { _, _ = s.as("alice").Do(s.ctx, &actions.Send{To: []string{"bob"}}) })
	defer sent.Stop()
	tab.next("message")
}

func TestJoinerGetsEachEntryBeforeItsMovesAndTheLastPose(t *testing.T) {
	s := newSite(t, harbour, unlimited)
	alice := s.connect(s.as("alice"))
	var y atomic.Int64
	var stop atomic.Bool
	var mover sync.WaitGroup
	mover.Go(func() {
		for !stop.Load() {
			_, _ = alice.Do(s.ctx, move("crate", 0, float64(y.Add(1)%100)/10, 0))
			_, _ = alice.Do(s.ctx, &actions.Hide{Item: "chair"})
			_, _ = alice.Do(s.ctx, &actions.Add{Item: "chair", Location: "square", At: spatial.At(2, float64(y.Load()%100)/10, 0)})
		}
	})
	var joiners []*socket
	for range 8 {
		joiners = append(joiners, s.hello(s.do("", &actions.Register{}).Token).watch("location", "square"))
		joiners[len(joiners)-1].next("scene")
	}
	stop.Store(true)
	mover.Wait()
	for _, k := range joiners { // each checks the order as it reads
		k.see("crate", 0, float64(y.Load()%100)/10, 0)
		k.see("chair", 2, float64(y.Load()%100)/10, 0)
	}
}

func TestManyWhoJoinAtOnceEachGetAPlaceOfTheirOwn(t *testing.T) {
	s := newSite(t, harbour)
	places := make([]spatial.Vec, 40)
	var joiners sync.WaitGroup
	for i := range places {
		c, err := client.Register(s.ctx, s.address, "Guest")
		must(t, err)
		joiners.Go(func() { places[i] = s.connect(c).Pose().Position })
	}
	joiners.Wait()
	http.DefaultClient.CloseIdleConnections()
	for i, a := range places {
		for _, b := range places[:i] {
			if d := a.Sub(b).Len(); d < 1 || d > 9 {
				t.Fatalf("two stand at %v and %v", a, b)
			}
		}
	}
}

func TestWildStepsAreFaultyAndTheSocketLivesOn(t *testing.T) {
	s := newSite(t, harbour)
	bob := s.connect(s.as("bob"))
	for _, pose := range []spatial.Pose{spatial.At(math.NaN(), 0, 0), spatial.At(0, 1e308, 0), spatial.At(0, 0, math.Inf(-1)), {Orientation: spatial.Euler(math.NaN(), 0, 0)}} {
		if err := bob.Step(s.ctx, pose); codeOf(err) != actions.FaultyPA {
			t.Errorf("%v: got %v", pose, err)
		}
	}
	must(t, bob.Step(s.ctx, spatial.At(1, -10, 0)))
}

func TestItemAtTheEdgeOfTheViewDoesNotFlicker(t *testing.T) {
	s := newSite(t, harbour)
	k := s.hello("bob")
	k.watch("item", k.welcome.Persona).see("crate", 0, 0, 0)
	for _, y := range []float64{10.4, 10.6, 10.4, 11.5, 10.3, 12.4} { // its near face is 20 m off at 10.5
		s.do("alice", move("crate", 0, y, 0))
		k.see("crate", 0, y, 0)
	}
	s.do("alice", move("crate", 0, 12.6, 0))
	k.lose("crate")
	for _, y := range []float64{12, 10.6, 10.4} {
		s.do("alice", move("crate", 0, y, 0))
		time.Sleep(100 * time.Millisecond) // two ticks
	}
	k.see("crate", 0, 10.4, 0)
	if n := k.count(func(f frame) bool { return strings.Contains(f.raw, `"crate"`) && len(f.Move) == 0 }); n != 3 {
		t.Errorf("it entered or left %d times, want 3", n)
	}
}

// atOnce runs an action for each of n at the same moment, and counts the outcomes.
func atOnce(n int, do func(i int) error) map[actions.Code]int {
	codes, start := make([]actions.Code, n), make(chan struct{})
	var all sync.WaitGroup
	for i := range n {
		all.Go(func() {
			<-start
			codes[i] = codeOf(do(i))
		})
	}
	close(start)
	all.Wait()
	counts := map[actions.Code]int{}
	for _, code := range codes {
		counts[code]++
	}
	return counts
}

func TestManySpendingFromOneWalletNeverOverdrawIt(t *testing.T) {
	s := newSite(t, harbour+"prices: {Identify: {model: PayPerUse, price: 0.7}}")
	counts := atOnce(40, func(i int) (err error) {
		if i%2 == 0 {
			_, err = s.as("bob").Do(s.ctx, &actions.Transact{Transaction: actions.Transaction{Payee: "carol", Amount: amount("0.7")}})
		} else {
			identify := &actions.Identify{Content: actions.Content{Data: []byte("x"), Qualifier: "ASCII"}}
			_, err = s.as("bob").Pay(s.ctx, &actions.Request{Action: identify}, *amount("1"))
		}
		return err
	})
	if counts["Ack"] != 14 || counts[actions.InsValue] != 26 || s.balance("bob") != "0.2" {
		t.Errorf("got %v, and bob has %s", counts, s.balance("bob"))
	}
	s.stop()
	s.start() // which refuses accounts that do not balance
}

func TestItemThatManyBuyAtOnceHasOneOwner(t *testing.T) {
	s := newSite(t, harbour)
	s.do("alice", &actions.Post{Asset: "crate", Price: amount("5")})
	buyers := make([]*actions.Response, 12)
	for i := range buyers {
		buyers[i] = s.do("", &actions.Register{})
	}
	counts := atOnce(len(buyers), func(i int) error {
		_, err := s.as(buyers[i].Token).Do(s.ctx, &actions.Transact{Transaction: actions.Transaction{Asset: "crate"}})
		return err
	})
	for _, buyer := range buyers {
		if owns, paid := s.item("crate").Owner == buyer.Process, s.balance(buyer.Token) == "15"; owns != paid {
			t.Errorf("%s owns it: %t; paid: %t", buyer.Process, owns, paid)
		}
	}
	if counts["Ack"] != 1 || s.balance("alice") != "105" {
		t.Errorf("got %v, and alice has %s", counts, s.balance("alice"))
	}
}

func TestLargeUploadStreamsWhileMovesGoOnAndALargerIsRefusedAtOnce(t *testing.T) {
	s := newSite(t, harbour, "upload-size=50MiB")
	post := func(size int) net.Conn {
		conn, err := net.Dial("tcp", s.address)
		must(t, err)
		t.Cleanup(func() { _ = conn.Close() })
		fmt.Fprintf(conn, "POST /data HTTP/1.1\r\nHost: x\r\nConnection: close\r\nAuthorization: Bearer alice\r\nContent-Length: %d\r\n\r\n", size)
		return conn
	}
	piece := bytes.Repeat([]byte("0123456789abcdef"), 1<<16)
	upload := post(50 * len(piece))
	for i := range 50 {
		_, err := upload.Write(piece)
		must(t, err)
		s.do("alice", move("crate", 0, float64(i), 0))
	}
	if answer, _ := io.ReadAll(upload); !bytes.Contains(answer, []byte(actions.HashData(bytes.Repeat(piece, 50)))) {
		t.Errorf("got %s", answer)
	}
	answer := make([]byte, 1024)
	n, _ := post(50*len(piece) + 1).Read(answer)
	if !bytes.HasPrefix(answer, []byte("HTTP/1.1 413")) || !bytes.Contains(answer, []byte("upload-size")) {
		t.Errorf("with none of the body sent, got %s", answer[:n])
	}
}
