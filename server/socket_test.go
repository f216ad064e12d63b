package server

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/client"
	"github.com/minstance/minstance/server/internal/edge"
	"github.com/minstance/minstance/server/internal/wire"
	"github.com/minstance/minstance/spatial"
)

func TestWatcherGetsTheSceneAndTheActionsButNothingPrivate(t *testing.T) {
	s := newSite(t, harbour)
	bob := s.hello("bob")
	bob.watch("item", bob.welcome.Persona).watch("location", "square").see("crate", 0, 0, 0)
	bob.send(`{"type": "watch", "location": "studio"}`)
	if f := bob.next("error"); f.Location != "studio" || !strings.Contains(f.raw, "InsRights") {
		t.Errorf("got %s", f.raw)
	}

	s.do("alice", &actions.Add{Item: "chair", Location: "studio", At: spatial.At(2, 2, 0)})
	s.do("alice", &actions.PropertyChange{Item: "chair", Resize: &spatial.Vec{X: 1, Y: 1, Z: 2}})
	s.do("alice", move("safe", -10, -1, 0))
	s.do("alice", move("chair", -3, 2, 0)) // out into the open
	bob.see("chair", -3, 2, 0)
	s.do("alice", &actions.PropertyChange{Item: "chair", Resize: &spatial.Vec{X: 1, Y: 1, Z: 3}})
	if f := bob.next("action"); f.By != "alice" || f.Action != "Property Change" || f.Item != "chair" {
		t.Errorf("got %s", f.raw)
	}
	if change := bob.frames[len(bob.frames)-2].Change; len(change) != 1 || change[0].Body[0].Max.Z != 3 {
		t.Errorf("the change is %+v", change)
	}
	s.do("alice", move("chair", -8, 2, 0))
	bob.lose("chair")
	s.do("alice", &actions.Hide{Item: "crate"})
	if f := bob.next("action"); f.Action != "Hide" || len(bob.scene) != 2 {
		t.Errorf("got %s, with %v in the scene", f.raw, bob.scene)
	}
	if bob.count(func(f frame) bool { return strings.Contains(f.raw, "safe") || strings.Contains(f.raw, "[-8,") }) > 0 ||
		bob.count(func(f frame) bool { return f.Type == "action" }) != 2 {
		t.Error("something private was sent")
	}
	bob.send(`{"type": "unwatch"}`)
	bob.lose("wall")
}

func TestGrantAndItsExpiryChangeTheViewAtOnce(t *testing.T) {
	s := newSite(t, harbour)
	bob, alice := s.hello("bob").watch("location", "square"), s.hello("alice")
	knock := &actions.RightsChange{Location: "studio", Rights: []actions.Right{{Verb: actions.May, Action: "MM-Move", For: 2 * time.Second}}}
	bob.send("%s", document("knock", knock))
	asked := alice.next("consent")
	if r := bob.act("meanwhile", move(bob.welcome.Persona, 0, -8, 0)); r.Refusal != nil || !strings.Contains(asked.raw, `"RightsChangePAID":"knock"`) {
		t.Fatalf("got %v after %s", r.Refusal, asked.raw)
	}
	alice.send(`{"type": "consent", "id": %q, "accept": true}`, asked.ID)
	if r := bob.next("response").response; r.ID != "knock" || r.Refusal != nil {
		t.Fatalf("got %+v", r)
	}
	bob.see("safe", -10, 0, 0)
	bob.lose("safe")
	alice.send(`{"type": "consent", "id": %q, "accept": true}`, asked.ID)
	if f := alice.next("error"); f.ID != asked.ID {
		t.Errorf("got %s", f.raw)
	}
}

func TestConsentWaitsAcrossARestartAndIsAnsweredOverHTTP(t *testing.T) {
	s := newSite(t, harbour)
	s.do("alice", &actions.RightsChange{Item: "crate", To: "carol", Rights: mayMove})
	answered := make(chan error, 1)
	bob := s.as("bob")
	_, _ = bob.Wallet(s.ctx) // so that it knows that the server is there to come back
	go func() {
		_, err := bob.Do(s.ctx, &actions.RightsChange{Item: "crate", Rights: mayMove})
		answered <- err
	}()
	id := s.hello("carol").next("consent").ID
	s.stop()
	s.start()
	carol := s.hello("carol")
	if again := carol.next("consent"); again.ID != id {
		t.Errorf("got %s", again.raw)
	}
	s.expectHTTP("alice", "GET", "/consents", "", 200, id, "bob asks that bob may MM-Move crate")
	s.expectHTTP("alice", "POST", "/consents/"+id, `{}`, 400, "accept")
	s.expectHTTP("bob", "POST", "/consents/"+id, `{"accept": true}`, 404)
	s.expectHTTP("alice", "POST", "/consents/"+id, `{"accept": false}`, 200)
	if err := <-answered; codeOf(err) != actions.InsRights || carol.next("withdrawn").ID != id {
		t.Errorf("got %v", err)
	}
	s.expectHTTP("alice", "GET", "/items/crate/rights", "", 200, `"holder":"carol"`)
	s.expectHTTP("carol", "GET", "/items/crate/rights", "", 403)
	s.expectHTTP("carol", "GET", "/rights", "", 200, `"item":"crate"`)
}

func TestSpeechReachesThoseInALocationAndThoseWhoWatchItOnce(t *testing.T) {
	s := newSite(t, harbour)
	there, afar := s.hello("bob").watch("location", "square"), s.dial(s.address)
	afar.send(`{"type": "hello", "token": "carol", "persona": false}`)
	if afar.next("welcome").Position != nil {
		t.Error("an observer has a Persona in the scene")
	}
	afar.watch("location", "square")
	s.do("alice", &actions.Send{To: []string{"studio"}, Text: "secret"})
	s.do("alice", &actions.Send{To: []string{"square"}, Text: "</script>"})
	s.do("alice", move("crate", 1, 0, 0))
	for _, k := range []*socket{there, afar} {
		f := k.next("message")
		k.see("crate", 1, 0, 0)
		if f.Text != "</script>" || f.Location != "square" || k.count(func(f frame) bool { return f.Type == "message" }) != 1 {
			t.Errorf("got %s", f.raw)
		}
	}
	id := s.hello("bob").next("message").ID // it was not confirmed
	s.expectHTTP("bob", "DELETE", "/inbox/"+id, "", 200, "true")
	s.expectHTTP("bob", "GET", "/inbox", "", 200, "[]")
}

func TestBadFramesGetASentenceAndTheSocketLivesOn(t *testing.T) {
	s := newSite(t, harbour, "watches=1")
	k := s.hello("alice").watch("item", "crate")
	for text, word := range map[string]string{
		`hello?`: "not JSON", ``: "not JSON", `[1]`: "one JSON object", `{"Header": "X"}`: "not the Header", "{\"a\": \"\xff\"}": "UTF-8",
		`{"type": "dance"}`: "dance", `{"type": 7}`: "type cannot be a JSON number", `{"type": "hello"}`: "already", `{"type": "confirm"}`: "has an id",
		`{"type": "watch"}`: "one item or one location", `{"type": "watch", "item": "sofa"}`: "no Item", `{"type": "watch", "item": "wall"}`: "watches",
		`{"type": "consent", "id": "x"}`: "accept", `{"a":` + strings.Repeat("[", 1e5): "nesting",
		`{"MMMovePAID": "big", "a": "` + strings.Repeat("x", 2<<20) + `"}`: `"paid":"big"`,
	} {
		k.send("%s", text)
		if f := k.next("error"); !strings.Contains(f.raw, word) || f.DescrMetadata == "" {
			t.Errorf("%.40q: got %.200s", text, f.raw)
		}
	}
	must(t, k.ws.Write(s.ctx, websocket.MessageBinary, []byte{1}))
	k.next("error")
	k.send(`{"type": "ping"}`)
	k.next("pong")
	if r := k.act("r", &actions.Register{}); r.Refusal == nil || r.Token != "" {
		t.Errorf("got %+v", r)
	}
	if r := k.act("m", move("crate", 1, 0, 0)); r.Refusal != nil {
		t.Error(r.Refusal)
	}
}

func TestStrangersAreClosedWithAReason(t *testing.T) {
	s := newSite(t, harbour, "hello-time=1s")
	for first, code := range map[string]websocket.StatusCode{
		`{"type": "hello", "token": "guess"}`: wire.CloseUnauthorized, `{"type": "hello"}`: wire.CloseUnauthorized,
		document("m", move("crate", 1, 0, 0)): wire.CloseUnauthorized, "": websocket.StatusPolicyViolation,
	} {
		k := s.dial(s.address)
		if first != "" {
			k.send("%s", first)
		}
		if got := k.closed(); got.Code != code || got.Reason == "" {
			t.Errorf("%.30s: got %v", first, got)
		}
	}
	if _, err := s.as("guess").Connect(s.ctx); codeOf(err) != actions.InsRights {
		t.Errorf("got %v", err)
	}
}

func TestRequestsBeyondTheRateAreToldToTryAgainAndNotRemembered(t *testing.T) {
	s := newSite(t, harbour, "requests-per-second=20")
	k := s.hello("alice")
	for i := range 200 {
		k.send("%s", document(fmt.Sprint(i), move("crate", 0, float64(i), 0)))
	}
	answers := 0
	k.until(func(frame) bool { answers++; return answers == 200 })
	var refused string
	for _, f := range k.frames {
		if f.Type == "retry" {
			refused = f.PAID
		}
	}
	s.expectHTTP("bob", "GET", "/wallet", "", 200) // others are not held to alice's rate
	if _, err := s.as("alice").Send(s.ctx, &actions.Request{ID: refused, Action: move("crate", 1, 1, 0)}); refused == "" || err != nil {
		t.Errorf("%q: got %v", refused, err)
	}

	// The Go client waits its turn, for steps too.
	conn := s.connect(s.as("carol"))
	if counts := atOnce(50, func(int) error { return conn.Step(s.ctx, conn.Pose()) }); counts["Ack"] != 50 {
		t.Errorf("got %v", counts)
	}
}

func TestShutdownAnswersThenTellsSocketsToReconnect(t *testing.T) {
	s := newSite(t, harbour)
	k, bot := s.hello("alice"), s.connect(s.as("bob"))
	k.act("m", move("crate", 1, 2, 0))
	code := make(chan websocket.StatusCode)
	go func() { code <- k.closed().Code }()
	s.stop()
	if <-code != websocket.StatusServiceRestart {
		t.Error("the socket was not told of the restart")
	}
	stepped := make(chan error)
	go func() { stepped <- bot.Step(s.ctx, spatial.At(-2, -10, 0)) }()
	s.start()
	must(t, <-stepped)
	if s.item("crate").Pose.Position != (spatial.Vec{X: 1, Y: 2}) {
		t.Error("the last free move was not stored")
	}
}

func TestStepsHaveTheSameOutcomesAsDocuments(t *testing.T) {
	t.Parallel()
	world := strings.Replace(harbour, "[-200, -200, 0], max: [200, 200, 30]", "[-16, -16, 0], max: [16, 16, 5]", 1)
	walk := func(step func(*site, *client.Conn, string, spatial.Pose) error) (outcomes []string, kinds map[actions.Code]int) {
		s := openSite(t, Config{Plan: planOf(t, world, unlimited)})
		s.hello("carol")
		s.do("alice", &actions.RightsChange{Item: "crate", To: "bob", Rights: mayMove})
		bob, dice := s.connect(s.as("bob")), rand.New(rand.NewPCG(5, 5))
		kinds = map[actions.Code]int{}
		for range 80 {
			item := []string{bob.Persona(), bob.Persona(), "crate", "crate", "crate", "wall", "sofa"}[dice.IntN(7)]
			whole := func(n int) float64 { return float64(dice.IntN(2*n+1) - n) }
			to := wire.Pose([3]float64{whole(160) / 10, whole(150) / 10, float64(dice.IntN(2))}, [3]float64{whole(179), 0, 0})
			err := step(s, bob, item, to)
			outcome := fmt.Sprint(err)
			if r, ok := errors.AsType[*actions.Refusal](err); ok && r.Reached != nil {
				position, orientation := wire.Numbers(*r.Reached)
				outcome += fmt.Sprintf(" %s %.5f %.5f %.5f", r.With, position, orientation, []float64{r.Normal.X, r.Normal.Y, r.Normal.Z})
			}
			outcomes = append(outcomes, strings.ReplaceAll(outcome, "-0.00000", "0.00000"))
			kinds[codeOf(err)]++
		}
		return append(outcomes, string(wire.JSON(s.item("crate"))), string(wire.JSON(s.item(bob.Persona())))), kinds
	}
	asSteps, kinds := walk(func(s *site, c *client.Conn, item string, to spatial.Pose) error { return c.StepItem(s.ctx, item, to) })
	asDocuments, _ := walk(func(s *site, c *client.Conn, item string, to spatial.Pose) error {
		_, err := c.Do(s.ctx, &actions.Move{Item: item, To: to})
		return err
	})
	for i := range asSteps {
		if asSteps[i] != asDocuments[i] {
			t.Errorf("step %d:\n%s\n%s", i, asSteps[i], asDocuments[i])
		}
	}
	if len(kinds) != 5 {
		t.Errorf("the walk met only %v", kinds)
	}
}

func TestStepsAreHeldToSpeedAndPayment(t *testing.T) {
	s := newSite(t, harbour+"rules: {max-speed: 1}\nprices: {MM-Move: {model: PayPerUse, price: 1, free-quota: 1}}")
	bob := s.connect(s.as("bob"))
	for _, c := range []struct {
		x    float64
		want actions.Code
	}{{3, actions.InsRights}, {1, "Ack"}, {1.5, actions.InsValue}} {
		if err := bob.Step(s.ctx, spatial.At(c.x, -10, 0)); codeOf(err) != c.want {
			t.Errorf("to %v: got %v", c.x, err)
		}
	}
	if _, err := bob.Pay(s.ctx, &actions.Request{Action: move(bob.Persona(), 1.5, -10, 0)}, *amount("0.99")); !errors.Is(err, client.ErrTooDear) {
		t.Errorf("got %v", err)
	}
	for range 2 { // the same PAID pays once
		_, err := bob.Pay(s.ctx, &actions.Request{ID: "go", Action: move(bob.Persona(), 1.5, -10, 0)}, *amount("1"))
		must(t, err)
		if s.balance("bob") != "9" {
			t.Errorf("bob has %s", s.balance("bob"))
		}
	}
}

func TestBinarySceneFollowsEveryKindOfMoveToACentimetre(t *testing.T) {
	s := newSite(t, strings.Replace(harbour, "[-200, -200, 0], max: [200, 200, 30]", "[-9000, -9000, 0], max: [9000, 9000, 30]", 1))
	bob := s.connect(s.as("bob"))
	must(t, bob.Watch(s.ctx, actions.Watch{Location: "square"}))
	for _, to := range [][6]float64{
		{0, 8.004, 0, 10}, {0, 150, 0, -170}, {0, 300, 0, 180}, {0, 327.7, 0}, {0, 400.126, 0}, {-8000, 8000, 0, 45}, {-8001, 8000, 2.5, 45}, {-8002, 8000, 2.5, 5, 60, -20}, {-8003, 8000, 2.5},
	} {
		want := wire.Pose([3]float64(to[:3]), [3]float64(to[3:]))
		s.do("alice", &actions.Move{Item: "crate", To: want})
		for event, err := range bob.Events(s.ctx) {
			must(t, err)
			if event.Item == nil || event.Item.ID != "crate" || event.Item.Pose.Position.Sub(want.Position).Len() > 0.009 {
				continue
			}
			corner := spatial.Vec{X: 1, Y: 2, Z: 3}
			if off := event.Item.Pose.Orientation.Rotate(corner).Sub(want.Orientation.Rotate(corner)).Len(); math.IsNaN(off) || off > 0.001 {
				t.Errorf("at %v it is turned %v m off", to, off)
			}
			break
		}
	}
}

// In a crowd the hub polls the sockets of those who walk, which must change nothing else.
func TestWalkersSocketStillCarriesEverythingInOrder(t *testing.T) {
	s := newSite(t, harbour, unlimited)
	s.edge.SetCrowd(1)
	conn, err := net.Dial("tcp", s.address)
	must(t, err)
	ws, _, err := websocket.Dial(s.ctx, "ws://"+s.address+"/ws", &websocket.DialOptions{ //nolint:bodyclose // Dial does
		Subprotocols: []string{wire.Subprotocol},
		HTTPClient:   &http.Client{Transport: &http.Transport{DialContext: func(context.Context, string, string) (net.Conn, error) { return conn, nil }}},
	})
	must(t, err)
	defer ws.CloseNow()
	must(t, ws.Write(s.ctx, websocket.MessageText, []byte(`{"type": "hello", "token": "alice"}`)))

	// Each document says where the frame before it left the crate.
	const frames = 150
	dice := rand.New(rand.NewPCG(8, 8))
	var stream []byte
	documents, lastStep := 0, uint32(0)
	for i := range uint32(frames) {
		step := wire.Step{Seq: i + 1, Item: "crate", Position: [3]float64{0, float64(i+1) / 10}}
		opcode, payload := byte(wire.Binary), step.Append(nil)
		if dice.IntN(8) == 0 {
			m := move("crate", 0, step.Position[1], 0)
			m.From = &spatial.Vec{Y: float64(i) / 10}
			opcode, payload, documents = wire.Text, []byte(document("", m)), documents+1
		} else {
			lastStep = step.Seq
		}
		frame := wire.AppendFrame(nil, opcode, payload)
		frame[1] |= 0x80
		stream = append(append(append(stream, frame[:len(frame)-len(payload)]...), 0, 0, 0, 0), payload...)
	}
	go func() { // in pieces that cut frames anywhere, or just between them
		for len(stream) > 0 {
			n := min(len(stream), []int{64, 64, 64, 128, 1 + dice.IntN(300)}[dice.IntN(5)])
			_, _ = conn.Write(stream[:n])
			stream = stream[n:]
			time.Sleep(time.Duration(dice.IntN(25)) * time.Millisecond)
		}
	}()
	update := wire.Update{Refused: func(seq uint32, r *actions.Refusal) { t.Errorf("step %d: %v", seq, r) }}
	for answered := uint32(0); answered != lastStep || documents > 0; {
		kind, frame, err := ws.Read(s.ctx)
		must(t, err)
		switch {
		case kind == websocket.MessageBinary:
			answered, _ = update.Read(frame)
		case bytes.Contains(frame, []byte(`"Ack"`)):
			documents--
		case !bytes.Contains(frame, []byte("welcome")):
			t.Fatalf("got %s", frame)
		}
	}
	if y := s.item("crate").Pose.Position.Y; y != frames/10 {
		t.Errorf("the crate ended at %v", y)
	}

	walker := s.connect(s.as("bob"))
	for range 3 {
		must(t, walker.Step(s.ctx, walker.Pose()))
	}
	s.hello("bob")
	if !errors.Is(walker.Step(s.ctx, walker.Pose()), client.ErrReplaced) {
		t.Error("a parked socket was not told that it is replaced")
	}
}

func TestFullServerRefusesOnlyNewcomers(t *testing.T) {
	s := newSite(t, harbour)
	s.hello("bob")
	s.eventually("a newcomer is refused", func() bool {
		s.edge.SetPressure(edge.MaxPressure)
		k := s.dial(s.address)
		k.send(`{"type": "hello", "token": %q}`, s.do("", &actions.Register{}).Token)
		f, _ := k.read()
		return strings.Contains(f.raw, "the server is full") && k.closed().Code == websocket.StatusTryAgainLater
	})
	s.edge.SetPressure(edge.MaxPressure)
	s.hello("bob") // who is already inside
}
