package server

import (
	"encoding/json"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/wire"
)

var closedHarbour = strings.Replace(harbour, "registration: open", "registration: closed", 1)

func (s *site) restart() {
	s.t.Helper()
	s.stop()
	s.web.CloseIdleConnections()
	s.start()
}

func (s *site) rotated(operator, process string) string {
	s.t.Helper()
	return gjson.Get(s.expectHTTP(operator, "POST", "/operator/rotate", fmt.Sprintf(`{"process": %q}`, process), 200), "token").Str
}

// expectTokens checks that live works and that the dead do not.
func (s *site) expectTokens(live string, dead ...string) {
	s.t.Helper()
	s.expectHTTP(live, "GET", "/wallet", "", 200)
	for _, token := range dead {
		s.expectHTTP(token, "GET", "/wallet", "", 401)
	}
}

func TestRotationEndsTheOldTokenAndItsSocketForGood(t *testing.T) {
	s := newSite(t, harbour)
	s.expectHTTP("bob", "POST", "/operator/rotate", `{"process": "bob"}`, 403)
	s.expectHTTP("operator", "POST", "/operator/rotate", `{"process": "@treasury"}`, 404)
	dora := s.do("", &actions.Register{Process: "dora"}).Token
	operator := "operator"
	for _, c := range []struct{ process, first string }{{"dora", dora}, {"bob", "bob"}, {actions.Operator, "operator"}} {
		rotate := func() string {
			token := s.rotated(operator, c.process)
			if c.process == actions.Operator {
				operator = token
			}
			return token
		}
		socket := s.hello(c.first)
		second := rotate()
		if got := socket.closed(); got.Code != wire.CloseUnauthorized {
			t.Errorf("%s: the socket ended with %v", c.process, got)
		}
		s.expectTokens(second, c.first)
		third := rotate()
		s.restart() // the settings still give the first
		s.expectTokens(third, c.first, second)
		if got := s.hello(third).welcome.raw; gjson.Get(got, "process").Str != c.process {
			t.Errorf("got %s", got)
		}
	}
}

func TestNewTokenInTheSettingsReplacesARotatedOne(t *testing.T) {
	skipOnNodes(t)
	s := newSite(t, harbour)
	bob, carol := s.rotated("operator", "bob"), s.rotated("operator", "carol")
	operator := s.rotated("operator", actions.Operator)
	edited := strings.NewReplacer("token: bob", "token: robert", "  - {id: carol, token: carol, balance: 10}\n", "").Replace(harbour)
	s.config.Plan, s.config.OperatorToken = planOf(t, edited), "boss"
	s.restart()
	s.expectTokens("robert", "bob", bob, "carol", carol)
	s.expectTokens("boss", "operator", operator)
	s.expectHTTP("boss", "POST", "/operator/rotate", `{"process": "carol"}`, 400, "no longer in the world file")

	s.config.Plan, s.config.OperatorToken = planOf(t, harbour), "operator"
	s.restart()
	s.expectTokens("boss", "operator", "bob", bob, "robert")
}

func TestInvitationLetsOneStrangerIntoAClosedWorld(t *testing.T) {
	s := newSite(t, closedHarbour, "invitations=3")
	invite := func(body string) (id, token string) {
		answer := gjson.Parse(s.expectHTTP("operator", "POST", "/operator/invitations", body, 200))
		return answer.Get("id").Str, answer.Get("token").Str
	}
	register := document("r", &actions.Register{})
	s.expectHTTP("bob", "POST", "/operator/invitations", "", 403)
	s.expectHTTP("operator", "POST", "/operator/invitations", `{"seconds": 0}`, 400)
	id, token := invite(`{"note": "for Dora"}`)
	unwantedID, unwanted := invite("")
	_, brief := invite(`{"seconds": 0.05}`)
	s.restart()
	s.eventually("the brief one expires", func() bool {
		return gjson.Get(s.expectHTTP("operator", "GET", "/operator/invitations", "", 200, id, "for Dora"), "invitations.#").Int() == 2
	})
	invite("")
	s.expectHTTP("operator", "POST", "/operator/invitations", "", 403, "(invitations)")
	s.expectHTTP("operator", "DELETE", "/operator/invitations/"+unwantedID, "", 200)
	s.expectHTTP("operator", "DELETE", "/operator/invitations/"+unwantedID, "", 404)
	for _, bad := range []string{brief, unwanted, id} {
		s.expectHTTP(bad, "POST", "/pa", register, 200, "InsRights", "unknown, used or expired")
	}

	// It is no token, and a Register that fails does not spend it.
	s.expectHTTP(token, "GET", "/wallet", "", 401)
	s.expectHTTP(token, "POST", "/pa", document("r", &actions.Register{Process: "bob"}), 200, "IncID")
	var entered atomic.Int32
	var strangers sync.WaitGroup
	for range 8 {
		strangers.Go(func() {
			if r, err := s.as(token).Do(s.ctx, &actions.Register{}); err == nil && s.balance(r.Token) == "20" {
				entered.Add(1)
			}
		})
	}
	strangers.Wait()
	if entered.Load() != 1 {
		t.Errorf("%d came in", entered.Load())
	}
	s.restart()
	s.expectHTTP(token, "POST", "/pa", register, 200, "InsRights")
}

func TestStatementIsCutToItsLimitAndTheBalanceStays(t *testing.T) {
	s := newSite(t, harbour, "statement-length=10")
	for range 30 {
		s.do("alice", &actions.Transact{Transaction: actions.Transaction{Payee: "bob", Amount: amount("1")}})
	}
	statement := func(token string) (page struct{ Entries []actions.Entry }) {
		must(t, json.Unmarshal([]byte(s.expectHTTP(token, "GET", "/wallet/statement", "", 200)), &page))
		return page
	}
	s.eventually("both are cut", func() bool { return len(statement("alice").Entries) == 10 && len(statement("bob").Entries) == 10 })
	s.restart()
	if first := statement("bob").Entries[0]; first.Balance.String() != "31" || s.balance("bob") != "40" || len(statement("carol").Entries) != 1 {
		t.Errorf("the oldest that is kept is %+v", first)
	}
}

func TestMetricsShowLatencyTicksQueueAndConnections(t *testing.T) {
	s := newSite(t, harbour)
	socket := s.hello("alice")
	socket.act("m", move("crate", 1, 0, 0))
	has := func(line string) bool {
		return strings.Contains(s.expectHTTP("", "GET", "/metrics", "", 200), line+"\n")
	}
	for _, line := range []string{`minstance_action_seconds_count{action="MM-Move"} 1`, "minstance_connections 2", "minstance_sessions 1", "minstance_queue_depth 0"} {
		s.eventually(line, func() bool { return has(line) })
	}
	_ = socket.ws.CloseNow()
	s.eventually("a tick and the close are counted", func() bool { return has("minstance_connections 1") && !has("minstance_tick_seconds_count 0") })
}
