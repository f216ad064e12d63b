package server

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/tidwall/gjson"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/client"
	"github.com/minstance/minstance/server/internal/wire"
	"github.com/minstance/minstance/spatial"
)

func (s *site) order(what, body string, words ...string) gjson.Result {
	s.t.Helper()
	return gjson.Parse(s.expectHTTP("operator", http.MethodPost, "/operator/"+what, body, 200, words...))
}

func speech(text string) *actions.Send { return &actions.Send{To: []string{"square"}, Text: text} }

// observe opens a socket with no Persona, which watches the square.
func (s *site) observe(token string) *socket {
	s.t.Helper()
	k := s.dial(s.address)
	k.send(`{"type": "hello", "token": %q, "persona": false}`, token)
	k.next("welcome")
	return k.watch("location", "square")
}

// expectNextLine fails unless the next Message that a socket gets has that text.
func (k *socket) expectNextLine(text string) frame {
	k.t.Helper()
	f := k.next("message")
	if f.Text != text {
		k.t.Fatalf("%s came before %q", f.raw, text)
	}
	return f
}

func TestAFloodOfChatIsCutToOneRateOnEveryRoute(t *testing.T) {
	s := newSite(t, harbour, "speech-per-minute=1", "requests-per-second=5000")
	alice, bob := s.hello("alice"), s.hello("bob")
	var flood sync.WaitGroup
	flood.Go(func() {
		for i := range 1500 {
			bob.send("%s", document(fmt.Sprint(i), speech("spam")))
		}
	})
	bob.until(func(f frame) bool { return f.response != nil && f.response.ID == "1499" || f.PAID == "1499" }) // or "try again"
	flood.Wait()
	s.expectHTTP("bob", http.MethodPost, "/pa", document("", speech("spam")), 200, `"Kind":"TooSoon"`)
	status, text, _ := s.fetch("bob", http.MethodPost, "/api/v2.2/communicate/mm-send",
		`{"sourceProcessID": "bob", "complements": {"To": "square", "With": [{"Header": "MMM-MSG-V2.2", "MessageData": [{"MessageData": "spam"}]}]}}`, "Idempotency-Key", "k")
	if status != http.StatusForbidden || !strings.Contains(text, "speech-per-minute") {
		t.Errorf("MMM-API gave %d %s", status, text)
	}
	s.do("carol", speech("the end"))
	alice.until(func(f frame) bool { return f.Text == "the end" })
	if n := alice.count(func(f frame) bool { return f.Text == "spam" }); n != 30 {
		t.Errorf("alice heard %d lines", n)
	}
}

func TestAnyoneCanBlockAndTheOperatorCanMute(t *testing.T) {
	s := newSite(t, harbour)
	near, far := s.hello("alice").watch("location", "square"), s.observe("carol")
	must(t, s.as("alice").Block(s.ctx, "bob"))
	must(t, s.as("carol").Block(s.ctx, "bob"))
	s.do("bob", speech("pest"))
	s.do("operator", speech("calm down"))
	near.expectNextLine("calm down")
	far.expectNextLine("calm down")

	must(t, s.as("carol").Unblock(s.ctx, "bob"))
	s.order("mute", `{"process": "bob", "muted": true}`, `"muted":true`)
	s.expectHTTP("bob", http.MethodPost, "/pa", document("", speech("pest")), 200, `"Kind":"Muted"`)
	s.order("mute", `{"process": "bob", "muted": false}`)
	s.do("bob", speech("sorry"))
	far.expectNextLine("sorry")

	s.order("announce", `{"text": "closing soon"}`, `"reached":2`)
	for _, k := range []*socket{near, far} {
		if f := k.expectNextLine("closing soon"); !gjson.Get(f.raw, "announcement").Bool() || f.From != actions.Operator {
			t.Errorf("the announcement is %s", f.raw)
		}
	}
}

func TestAnInvisibleVisitorHearsNothingByAnyWatch(t *testing.T) {
	s := newSite(t, harbour)
	lurker := s.hello("bob").watch("item", "persona-bob").watch("location", "square")
	s.do("bob", &actions.PropertyChange{Item: "persona-bob", Perceptible: new(false)})
	bug := s.do("carol", &actions.Identify{Content: actions.Content{Data: []byte("ears"), Qualifier: "UTF-8"}}).Item
	s.do("carol", &actions.Add{Item: bug, Location: "square", At: spatial.At(20, 0, 0), Perceptible: new(false)})
	spy := s.observe("carol").watch("item", bug)
	spy.send(`{"type": "unwatch", "location": "square"}`)
	spy.watch("item", bug)

	s.do("alice", speech("a secret"))
	s.do("alice", &actions.Add{Item: "chair", Location: "square", At: spatial.At(10, 0, 0)})
	lurker.see("chair", 10, 0, 0)
	spy.see("chair", 10, 0, 0)
	s.do("bob", &actions.PropertyChange{Item: "persona-bob", Perceptible: new(true)})
	s.do("carol", &actions.PropertyChange{Item: bug, Perceptible: new(true)})
	s.do("alice", speech("hello"))
	for _, k := range []*socket{lurker, spy} {
		k.until(func(f frame) bool { return f.Text == "hello" })
		if k.count(func(f frame) bool { return f.Text == "a secret" }) > 0 {
			t.Error("the secret was heard")
		}
	}
}

func TestAKickGivesItsReasonAndNoClientComesBackByItself(t *testing.T) {
	s := newSite(t, harbour)
	alice, bob, carol := s.hello("alice").watch("location", "square"), s.hello("bob"), s.connect(s.as("carol"))
	alice.until(func(frame) bool { return len(alice.scene) == 6 })
	reason := strings.Repeat("é", 100) // more than a close frame holds
	s.order("kick", `{"process": "bob", "reason": "`+reason+`", "seconds": 600}`, "kickedUntil")
	s.order("kick", `{"process": "carol", "reason": "too loud"}`)

	if f := bob.next("removed"); gjson.Get(f.raw, "reason").Str != reason || bob.closed().Code != wire.CloseKicked {
		t.Errorf("bob was told %s", f.raw)
	}
	alice.lose("persona-bob")
	for _, err := range carol.Events(s.ctx) {
		if removed, ok := errors.AsType[*client.RemovedError](err); err != nil && (!ok || removed.Reason != "too loud") {
			t.Errorf("carol's Conn ended with %v", err)
		}
	}
	s.hello("carol")
	if _, err := s.as("bob").Connect(s.ctx); err == nil || !strings.Contains(err.Error(), reason) {
		t.Errorf("bob's return gave %v", err)
	}
	s.order("ban", `{"process": "bob", "banned": false}`)
	s.hello("bob")
}

func TestABanOrADeletionTakesAwayTheUserAndWhatTheyLeft(t *testing.T) {
	s := newSite(t, harbour)
	alice := s.hello("alice").watch("location", "square")
	for how, remove := range map[string]func(token string){
		"banned": func(string) {
			s.order("ban", `{"process": "banned", "banned": true, "clear": true}`, `"cleared":1`)
		},
		"deleted": func(string) { s.expectHTTP("operator", http.MethodDelete, "/operator/processes/deleted", "", 200) },
		"leaver":  func(token string) { must(t, s.as(token).DeleteAccount(s.ctx)) },
	} {
		guest := s.do("", &actions.Register{Name: "Dora", Process: how})
		socket := s.hello(guest.Token)
		junk := s.do(guest.Token, &actions.Identify{Content: actions.Content{Data: []byte("junk"), Qualifier: "UTF-8"}}).Item
		s.do(guest.Token, &actions.Add{Item: junk, Location: "square", At: spatial.At(20, 0, 0)})
		alice.see(junk, 20, 0, 0)
		s.expectHTTP(guest.Token, http.MethodDelete, "/operator/processes/alice", "", 403)

		remove(guest.Token)
		if socket.next("removed"); socket.closed().Code != wire.CloseUnauthorized {
			t.Errorf("%s: its socket closed with another code", how)
		}
		alice.lose(junk)
		alice.lose(guest.Persona)
		s.expectHTTP(guest.Token, http.MethodGet, "/wallet", "", 401)
		if how != "banned" {
			s.hello(s.do("", &actions.Register{Name: "Erik", Process: how}).Token)
			s.expectHTTP(guest.Token, http.MethodGet, "/wallet", "", 401)
		}
	}
	s.stop()
	s.start()
	s.expectHTTP("operator", http.MethodGet, "/wallet?process=@treasury", "", 200, `"balance":940`)
}

func TestFiftyGuestsComeInByOneInvitationFromOneAddress(t *testing.T) {
	s := newSite(t, strings.Replace(harbour, "registration: open", "registration: closed", 1))
	until := time.Now().Add(time.Hour).UTC().Format(time.RFC3339)
	invitation := s.order("invitations", `{"uses": 51, "until": "`+until+`"}`, until[:len("2027-01-31T22:00")]).Get("token").Str
	var guests sync.WaitGroup
	for range 50 {
		guests.Go(func() {
			registered, err := s.as(invitation).Do(s.ctx, &actions.Register{Name: "Guest"})
			if err != nil {
				t.Error(err)
				return
			}
			conn, err := s.as(registered.Token).Connect(s.ctx)
			if err != nil {
				t.Error(err)
				return
			}
			_ = conn.Close()
		})
	}
	guests.Wait()
	s.stop()
	s.start()
	s.expectHTTP("operator", http.MethodGet, "/operator/invitations", "", 200, `"uses":51,"used":50`)
	s.expectHTTP("operator", http.MethodGet, "/operator/processes", "", 200, `"label":"Guest (50)"`)
	s.do(invitation, &actions.Register{Name: "Last"})
	s.expectHTTP(invitation, http.MethodPost, "/pa", document("", &actions.Register{Name: "Late"}), 200, "used or expired")
	s.expectHTTP("operator", http.MethodGet, "/operator/invitations", "", 200, `"uses":51,"used":51`)
	for _, body := range []string{`{"uses": 0}`, `{"until": "2001-01-01T00:00:00Z"}`, `{"until": "soon"}`, `{"until": "` + until + `", "seconds": 5}`} {
		s.expectHTTP("operator", http.MethodPost, "/operator/invitations", body, 400)
	}
}

func TestWalletAndRightsArePushedOnlyToASocketThatFollows(t *testing.T) {
	s := newSite(t, harbour)
	bob, carol := s.connect(s.as("bob")), s.hello("carol")
	await := func(balance string, rights int) {
		t.Helper()
		var hasWallet, hasRights bool
		for e, err := range bob.Events(s.ctx) {
			must(t, err)
			hasWallet = hasWallet || e.Kind == client.WalletChanged && e.Wallet.Balance.String() == balance
			hasRights = hasRights || e.Kind == client.RightsChanged && len(e.Rights.List) == rights
			if hasWallet && hasRights {
				return
			}
		}
	}
	give := func(to, item string) {
		s.do("alice", &actions.Transact{Transaction: actions.Transaction{Payee: to, Amount: amount("5")}})
		s.do("alice", &actions.License{Asset: item, To: []string{to}, Rights: mayMove})
	}
	bob.Follow()
	await("10", 0)
	give("bob", "crate")
	await("15", 1)

	give("carol", "crate")
	carol.act("sync", speech("thanks"))
	if carol.count(func(f frame) bool { return f.Type == "wallet" || f.Type == "rights" }) > 0 {
		t.Error("a socket that does not follow was sent its account")
	}
	s.stop()
	s.start()
	give("bob", "chair")
	await("20", 2)
}

func TestOrderHoldsOnEveryNodeAndAfterATakeover(t *testing.T) {
	a, b, _ := twoPeers(t, "speech-burst=2", "speech-per-minute=1")
	a.do("bob", speech("one"))
	b.do("bob", speech("two"))
	a.expectHTTP("bob", http.MethodPost, "/pa", document("", speech("three")), 200, "TooSoon")

	guest := a.do("", &actions.Register{Name: "Dora"})
	dora, carol := b.hello(guest.Token), b.hello("carol")
	carol.send(`{"type": "follow"}`)
	carol.next("rights")
	a.order("mute", `{"process": "carol", "muted": true}`)
	if f := carol.next("rights"); gjson.Get(f.raw, "rights.0.verb").Str != "May Not" {
		t.Errorf("carol's Rights are %s", f.raw)
	}
	a.expectHTTP("operator", http.MethodDelete, "/operator/processes/"+guest.Process, "", 200)
	if code := dora.closed().Code; code != wire.CloseUnauthorized {
		t.Errorf("dora's socket closed with %d", code)
	}
	for _, node := range []peer{a, b} {
		node.expectHTTP(guest.Token, http.MethodGet, "/account", "", 401)
	}

	a.stop()
	b.eventually("b takes over", func() bool {
		status, _, _ := b.fetch("operator", http.MethodPost, "/operator/issue", `{"to": "carol", "amount": 1, "key": "once"}`)
		return status == http.StatusOK
	})
	carol.until(func(f frame) bool { return f.Type == "wallet" && gjson.Get(f.raw, "balance").Int() == 11 })
	b.expectHTTP(guest.Token, http.MethodGet, "/account", "", 401)
	b.expectHTTP("carol", http.MethodGet, "/account", "", 200, `"muted":true`)
}

func TestSpawnWorksByTheGoClientAndByMMMAPI(t *testing.T) {
	s := newSite(t, harbour)
	bob := s.connect(s.as("bob"))
	must(t, bob.Step(s.ctx, spatial.At(30, -30, 0)))
	must(t, bob.Spawn(s.ctx))
	if bob.Pose().Position != (spatial.Vec{Y: -10}) {
		t.Errorf("bob is at %v", bob.Pose().Position)
	}
	body := `{"sourceProcessID": "carol", "complements": {"Nil": "persona-carol", "With": [{"Spawn": true}]}}`
	status, text, _ := s.fetch("carol", http.MethodPost, "/api/v2.2/locate/mm-add", body, "Idempotency-Key", "k")
	if status >= 300 || s.item("persona-carol").Location != "square" {
		t.Errorf("MMM-API gave %d %s", status, text)
	}
}
