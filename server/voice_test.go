package server

import (
	"context"
	"log/slog"
	"net/http"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/client"
	"github.com/minstance/minstance/server/internal/wire"
	"github.com/minstance/minstance/tests/redistest"
)

// forum has a private studio, an open porch and a stage. A voice carries 10 m.
const forum = `
id: forum
persona: {spawn: square, position: [0, -90, 0], passable: true}
rules: {speech-range: 10}
processes:
  - {id: alice, token: alice}
  - {id: bob, token: bob, consent: accept}
  - {id: carol, token: carol}
  - {id: dave, token: dave}
m-locations:
  - {id: square, min: [-200, -200, 0], max: [200, 200, 30], public: [MM-Move]}
  - {id: studio, in: square, position: [-5, 0, 0], min: [-2, -2, 0], max: [2, 2, 3], owner: alice}
  - {id: porch, in: square, position: [5, 0, 0], min: [-2, -2, 0], max: [2, 2, 3], owner: carol, public: [MM-Move]}
  - {id: hall, in: square, position: [100, 0, 0], min: [-40, -40, 0], max: [40, 40, 9], public: [MM-Move]}
  - {id: podium, in: hall, min: [-2, -2, 0], max: [2, 2, 3], public: [MM-Move], stage: true}
`

// talker is a Process with a Persona, which listens.
type talker struct {
	*client.Conn
	site  *site
	voice <-chan client.Voice
}

func (s *site) talker(token string, x, y float64) *talker {
	conn := s.connect(s.as(token))
	k := &talker{conn, s, conn.Listen(s.ctx)}
	k.goTo(x, y)
	return k
}

func (k *talker) do(action actions.Action) {
	k.site.t.Helper()
	_, err := k.Do(k.site.ctx, action)
	must(k.site.t, err)
}

// goTo comes from the south, so that it passes through no room.
func (k *talker) goTo(x, y float64) {
	k.site.t.Helper()
	k.do(move(k.Persona(), k.site.item(k.Persona()).Pose.Position.X, -60, 0))
	k.do(move(k.Persona(), x, -60, 0))
	k.do(move(k.Persona(), x, y, 0))
}

// hears has others say a word until k has heard it from the last of them some times. It
// returns all that k got meanwhile. Late packets are dropped, so one alone proves nothing.
func (k *talker) hears(word string, others ...*talker) (got []client.Voice) {
	k.site.t.Helper()
	for times, deadline := 0, time.Now().Add(patience); times < 5; time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			k.site.t.Fatalf("%s never heard %q", k.Process(), word)
		}
		for _, other := range others {
			other.Speak([]byte(word))
		}
		for range len(k.voice) {
			v := <-k.voice
			if string(v.Opus) != word {
				continue
			}
			got = append(got, v)
			if v.From == others[len(others)-1].Process() {
				times++
			}
		}
	}
	return got
}

// isDeafTo fails if k gets any of a word from speaker, by the time that it has it from a witness.
func (k *talker) isDeafTo(word string, speaker, witness *talker) {
	k.site.t.Helper()
	if slices.ContainsFunc(k.hears(word, speaker, witness), func(v client.Voice) bool { return v.From == speaker.Process() }) {
		k.site.t.Fatalf("%s heard %s: %s", k.Process(), speaker.Process(), word)
	}
}

func perceptible(persona string, is bool) *actions.PropertyChange {
	return &actions.PropertyChange{Item: persona, Perceptible: &is}
}

// Alice speaks and Bob listens. Carol stands beside Bob, and is always heard.
func checkWhoHears(t *testing.T, s, bobs *site) {
	alice, bob, carol := s.talker("alice", 0, 3), bobs.talker("bob", 0, 0), s.talker("carol", 0, -1)
	if v := bob.hears("hello", alice)[0]; v.From != "alice" || v.Position.Y != 3 || v.Stage {
		t.Fatalf("got %+v", v)
	}
	alice.isDeafTo("an echo", alice, bob)
	inStudio := func(remove bool) actions.Action {
		return &actions.RightsChange{Location: "studio", To: "bob", Rights: mayMove, Remove: remove, FutureRights: mayMove}
	}
	barred := func(remove bool) actions.Action {
		return &actions.RightsChange{Location: "porch", To: "alice", Rights: []actions.Right{{Verb: actions.MayNot, Action: "MM-Send"}}, Remove: remove}
	}
	apply := func(pairs ...string) { s.apply(edited(forum, pairs...)) }
	for _, c := range []struct {
		name           string
		silence, again func()
	}{
		{"beyond range", func() { alice.goTo(0, 10.1) }, func() { alice.goTo(0, 9.9) }},
		{"in a private room", func() { alice.goTo(-5, 0) }, func() { alice.do(inStudio(false)) }},
		{"a Right revoked", func() { alice.do(inStudio(true)) }, func() { alice.goTo(5, 0) }},
		{"barred in a Location", func() { carol.do(barred(false)) }, func() { carol.do(barred(true)) }},
		{"made private", func() { apply("owner: carol, public: [MM-Move]", "owner: alice") }, func() { apply() }},
		{"a shorter range", func() { apply("range: 10", "range: 2") }, func() { apply() }},
		{"blocked", func() { must(t, s.as("bob").Block(s.ctx, "alice")) }, func() { must(t, s.as("bob").Unblock(s.ctx, "alice")) }},
		{"muted", func() { s.order("mute", `{"process": "alice", "muted": true}`) }, func() { s.order("mute", `{"process": "alice", "muted": true, "seconds": 0.05}`) }},
		{"imperceptible", func() { alice.do(perceptible(alice.Persona(), false)) }, func() { alice.do(perceptible(alice.Persona(), true)) }},
		{"kicked", func() { s.order("kick", `{"process": "alice"}`) }, func() { alice = s.talker("alice", 0, 3) }},
	} {
		c.silence()
		bob.isDeafTo(c.name, alice, carol)
		c.again()
		bob.hears("no longer "+c.name, alice)
	}

	bob.do(perceptible(bob.Persona(), false))
	carol.hears("behind his back", alice)
	bobs.talker("dave", 0, 2).hears("so that none of that is still on its way", alice)
	bob.do(perceptible(bob.Persona(), true))
	if slices.Contains(bob.wordsUntil("to his face", alice), "behind his back") {
		t.Fatal("an imperceptible Persona heard")
	}
}

// wordsUntil has a speaker say a word until k gets it, and returns those that came first.
func (k *talker) wordsUntil(word string, speaker *talker) (words []string) {
	k.site.eventually("it is heard", func() bool {
		speaker.Speak([]byte(word))
		for range len(k.voice) {
			words = append(words, string((<-k.voice).Opus))
		}
		return slices.Contains(words, word)
	})
	return words
}

func TestAVoiceGoesOnlyWhereRightsLetIt(t *testing.T) {
	s := newSite(t, forum)
	checkWhoHears(t, s, s)
}

func TestAVoiceGoesToAnotherNodeUnderTheSameRules(t *testing.T) {
	t.Parallel()
	config := Config{Plan: planOf(t, forum), Redis: redistest.Start(t).AddManualsUser(), OperatorToken: "operator", Log: slog.New(slog.DiscardHandler)}
	first := launch(t, config)
	checkWhoHears(t, first, launch(t, config))
}

func TestAListenerGetsTheNearestAndAStageFirst(t *testing.T) {
	s := newSite(t, edited(forum, "speech-range: 10", "speech-range: 10, voices: 1"))
	alice, bob, carol := s.talker("alice", 130, 5), s.talker("bob", 130, 0), s.talker("carol", 130, 1)
	// Whoever begins first is heard until the other does. From then on the nearer has the place.
	onlyTheLast := func(word string, others ...*talker) client.Voice {
		got, last := bob.hears(word, others...), others[len(others)-1].Process()
		if v := got[len(got)-2:]; v[0].From != last || v[1].From != last {
			t.Fatalf("%s: got %+v", word, got)
		}
		return got[len(got)-1]
	}
	onlyTheLast("the nearer", alice, carol)
	alice.goTo(100, 0)
	if !onlyTheLast("from the stage", carol, alice).Stage {
		t.Fatal("it is not marked as from a stage")
	}
	bob.goTo(141, 0)
	carol.goTo(141, 1)
	bob.isDeafTo("outside the hall", alice, carol)
}

func TestTheSettingsOfVoiceFollowAnEdit(t *testing.T) {
	s := newSite(t, forum)
	dave := s.hello("dave")
	world := edited(forum, ", stage: true", "", "speech-range: 10", "speech-range: 4, voices: 0", "owner: carol,", "owner: carol, stage: true,")
	s.postEdit(map[string]any{"text": world, "dryRun": true}, http.StatusOK,
		"podium changes its stage", "porch changes its stage", "rules.speech-range changes", "rules.voices changes")
	s.apply(world)
	if f := dave.next("edited"); !strings.Contains(f.raw, `"speechRange":4,"voices":0`) {
		t.Fatal(f.raw)
	}
	exported := s.expectHTTP("operator", http.MethodGet, "/operator/world", "", http.StatusOK, "speech-range", "voices")
	if strings.Count(exported, "stage: true") != 1 || !strings.Contains(exported, "max: [2, 2, 3], stage: true") {
		t.Fatal(exported)
	}
	s.expectHTTP("dave", http.MethodGet, "/locations", "", http.StatusOK, `"stage":true`)
	for words, pair := range map[string][]string{"at most 32": {"voices: 0", "voices: 33"}, "needs `in`": {"id: square,", "id: square, stage: true,"}} {
		_, err := actions.ReadPlan(actions.Source{Name: "world.yaml", Text: []byte(edited(world, pair...))})
		if err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("got %v, want %q", err, words)
		}
	}
}

func TestVoiceIsNotQueuedForAListenerThatStopsReading(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux tells what its kernel holds")
	}
	s := newSite(t, forum, "voice-size=16KiB", "voice-per-second=5000")
	dave, bob := s.hello("dave"), s.talker("bob", 0, -89)
	dave.send(`{"type": "listen"}`)
	const packets = 400
	for range packets {
		bob.Speak(make([]byte, 16<<10))
		time.Sleep(2 * time.Millisecond)
	}
	dave.send(`{"type": "ping"}`)
	ahead := 0
	for kind := websocket.MessageBinary; kind == websocket.MessageBinary; ahead++ {
		var err error
		kind, _, err = dave.ws.Read(s.ctx)
		must(t, err)
	}
	if ahead < 2 || ahead > packets/2 { // the client's own kernel holds a few
		t.Fatalf("the answer was frame number %d", ahead)
	}
}

func TestABlockOutlivesARestartForVoiceToo(t *testing.T) {
	s := newSite(t, forum)
	must(t, s.as("bob").Block(s.ctx, "alice"))
	alice, bob, carol := s.talker("alice", 0, 3), s.talker("bob", 0, 0), s.talker("carol", 0, -1)
	s.stop()
	s.start()
	carol.hears("back again", alice)
	bob.isDeafTo("still blocked", alice, carol)
}

func (k *socket) speak(opus []byte) {
	k.t.Helper()
	speak := wire.Speak{Time: uint32(time.Now().UnixMilli()), Opus: opus}
	must(k.t, k.ws.Write(k.ctx, websocket.MessageBinary, speak.Append(nil)))
}

func TestAJSONClientSpeaksAndGetsVoiceOnlyWhileItAsks(t *testing.T) {
	s := newSite(t, forum)
	dave, bob := s.hello("dave"), s.talker("bob", 0, -89)
	alice := s.talker("alice", 0, -88)
	expectOnlyText := func() { // a socket fails the test at a frame that is not JSON
		alice.hears("to whoever listens", bob)
		dave.send(`{"type": "ping"}`)
		dave.next("pong")
	}
	expectOnlyText()
	s.eventually("dave is heard", func() bool {
		dave.speak([]byte("hello"))
		return len(bob.voice) > 0 && (<-bob.voice).From == "dave"
	})

	dave.send(`{"type": "listen"}`)
	speaking, stop := context.WithCancel(s.ctx)
	go func() {
		for ; speaking.Err() == nil; time.Sleep(20 * time.Millisecond) {
			bob.Speak([]byte("to dave"))
		}
	}()
	_, frame, err := dave.ws.Read(s.ctx)
	stop()
	must(t, err)
	if v, err := wire.ReadVoice(frame); err != nil || v.From != "bob" {
		t.Fatalf("got %+v, %v", v, err)
	}
	dave.send(`{"type": "unlisten"}`)
	dave.send(`{"type": "watch", "location": "podium"}`)
	for !strings.Contains(string(frame), `"scene"`) { // the hub sends this after it has taken the unlisten
		_, frame, err = dave.ws.Read(s.ctx)
		must(t, err)
	}
	expectOnlyText()
}

func TestAFloodOfVoiceIsCutToItsLimits(t *testing.T) {
	s := newSite(t, forum, "voice-per-second=1")
	dave, bob, alice := s.hello("dave"), s.talker("bob", 0, -89), s.talker("alice", 0, -88)
	for opus, words := range map[string]string{"": "an Opus packet", strings.Repeat("x", 513): "voice-size"} {
		dave.speak([]byte(opus))
		if f := dave.next("error"); !strings.Contains(f.raw, words) {
			t.Fatal(f.raw)
		}
	}
	began := time.Now()
	for range 2000 {
		dave.speak([]byte("noise"))
	}
	dave.send(`{"type": "ping"}`)
	dave.next("pong")
	noise := slices.DeleteFunc(bob.wordsUntil("a word", alice), func(word string) bool { return word != "noise" })
	if most := 25 + int(time.Since(began).Seconds()); len(noise) > most {
		t.Fatalf("%d packets came, and at most %d may", len(noise), most)
	}
}

func TestSpeechToNearbyGoesByDistanceOnEveryRoute(t *testing.T) {
	s := newSite(t, forum, "speech-burst=5", "speech-per-minute=1")
	sockets := map[string]*socket{}
	for id, at := range map[string][2]float64{"alice": {3.7, 0}, "bob": {2.2, 0}, "carol": {30, 0}} {
		s.talker(id, at[0], at[1])
		sockets[id] = s.hello(id).watch("location", "square")
	}
	operator := s.observe("operator")
	nearby := func(text string) *actions.Send { return &actions.Send{To: []string{actions.Nearby}, Text: text} }

	s.do("bob", nearby("over the border"))
	if f := sockets["alice"].expectNextLine("over the border"); !strings.Contains(f.raw, `"nearby":true`) || f.Location != "square" {
		t.Fatal(f.raw)
	}
	operator.expectNextLine("over the border")
	sockets["alice"].send("%s", document("a", nearby("and back")))
	sockets["bob"].expectNextLine("and back")
	status, text, _ := s.fetch("alice", http.MethodPost, "/api/v2.2/communicate/mm-send",
		`{"sourceProcessID": "alice", "complements": {"To": "@nearby", "With": [{"Header": "MMM-MSG-V2.2", "MessageData": [{"MessageData": "by the API"}]}]}}`, "Idempotency-Key", "k")
	if status/100 != 2 {
		t.Fatal(status, text)
	}
	sockets["bob"].expectNextLine("by the API")
	s.do("bob", &actions.Send{To: []string{"carol"}, Text: "only this"})
	sockets["carol"].expectNextLine("only this")

	for range 3 {
		s.do("alice", nearby("more"))
	}
	s.expectHTTP("alice", http.MethodPost, "/pa", document("", nearby("too much")), 200, `"Kind":"TooSoon"`)
	s.expectHTTP("dave", http.MethodPost, "/pa", document("", nearby("from nowhere")), 200, "FaultyPA", "no Persona in the scene")
}
