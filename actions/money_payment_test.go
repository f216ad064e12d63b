package actions

import (
	"slices"
	"strings"
	"testing"
	"time"
)

const pricedMoves = harbour + "prices: {MM-Move: {model: PayPerUse, price: 2.5}, Hide: {model: PayPerUse, price: 2.5}}"

func (s *stage) quote(who string, action Action, choice SPM) *SPM {
	s.t.Helper()
	spm := s.expect(s.request(who, Request{Action: action, SPM: &choice}), ack).SPM
	if spm == nil || spm.Final || spm.Transaction.Final {
		s.t.Fatalf("the quote is %+v", spm)
	}
	return spm
}

func (s *stage) pay(who string, quote *SPM) *SPM {
	s.t.Helper()
	return s.do(who, &Transact{*quote.Transaction}, ack).SPM
}

func (s *stage) spend(who string, action Action, paid *SPM, want Code, words ...string) *Response {
	s.t.Helper()
	return s.expect(s.request(who, Request{Action: action, SPM: paid}), want, words...)
}

func TestPaymentBuysTheQuotedActionOnceForItsPayer(t *testing.T) {
	s := newStage(t, pricedMoves)
	push := move("crate", 1, 0, 0)
	quote := s.quote("alice", push, SPM{})
	if quote.Model != "PayPerUse" || quote.Transaction.Amount.String() != "2.5" || !quote.Expires.Equal(epoch.Add(15*time.Minute)) {
		t.Errorf("got %+v", quote)
	}
	forged, cheap := *quote.Transaction, *quote.Transaction
	forged.Final, cheap.Amount = true, amount("0.01")
	s.spend("alice", push, &SPM{Transaction: &forged}, InsValue, "not paid")
	s.do("alice", &Transact{cheap}, InsValue, "the price is 2.5")
	s.do("bob", &Transact{*quote.Transaction}, InsValue)

	s.pay("alice", quote)
	s.restart()
	paid := s.pay("alice", quote)
	s.expectBalance("alice", "97.5")
	s.expectBalance(Treasury, "50")
	s.spend("bob", move("ball", 9, 20, 0), paid, InsValue, "another's")
	s.spend("alice", &Hide{Item: "crate"}, paid, InsValue, "another request")
	s.spend("alice", move("wall", 6, 0, 0), paid, InsValue, "another request")
	s.expectAt("crate", 0, 0, 0)

	s.spend("alice", push, paid, ack)
	s.restart()
	s.spend("alice", move("crate", 2, 0, 0), paid, InsValue, "spent")
	s.pay("alice", quote)
	s.wait(time.Hour)
	s.do("alice", &Transact{*quote.Transaction}, InsValue, "expired")
	s.expectAt("crate", 1, 0, 0)
	s.expectBalance("alice", "97.5")
	s.expectBalance(Treasury, "52.5")
}

func TestActionRefusedAfterPaymentLosesNeitherItemNorMoney(t *testing.T) {
	s := newStage(t, pricedMoves)
	push := move("crate", 0, 5, 0)
	first, second := s.pay("alice", s.quote("alice", push, SPM{})), s.pay("alice", s.quote("alice", push, SPM{}))
	s.do("bob", add("ball", "square", 0, 3, 0), ack)
	s.spend("alice", push, first, Clash)
	s.spend("alice", move("crate", 0, 1, 0), first, ack)
	if wallet, _ := s.Wallet("alice"); wallet.Balance.String() != "95" || wallet.Held.String() != "2.5" {
		t.Errorf("got %+v", wallet)
	}
	s.clock = s.clock.Add(time.Hour) // it expires while the server is down
	s.restart()
	s.spend("alice", move("crate", 0, 0, 0), second, InsValue)

	entries, _ := ReadStatement(s.store, "alice", 0, 10)
	var lines []string
	for _, e := range entries {
		lines = append(lines, e.Amount.String()+" "+e.Reason+" = "+e.Balance.String())
	}
	if want := []string{"100 world file = 100", "-2.5 payment for MM-Move = 97.5", "-2.5 payment for MM-Move = 95", "2.5 refund of MM-Move = 97.5"}; !slices.Equal(lines, want) {
		t.Errorf("got %q", lines)
	}
}

func TestConsentComesBeforeTheQuoteAndIsAskedOnce(t *testing.T) {
	s := newStage(t, harbour+"prices: {Rights Change: {model: PayPerUse, price: 1}}")
	knock := &RightsChange{Location: "studio", Rights: []Right{{Verb: May, Action: "MM-Move", For: time.Minute}}}
	first := s.expect(s.answer("alice", s.ask("bob", knock), true), InsValue).SPM
	s.wait(time.Minute)
	s.restart()
	second := s.quote("bob", knock, SPM{})
	if !second.Expires.Equal(first.Expires) {
		t.Errorf("asking again prolonged the consent to %v", second.Expires)
	}
	first, second = s.pay("bob", first), s.pay("bob", second)
	s.spend("bob", &RightsChange{Location: "studio", Rights: mayMove}, first, pending) // other content
	s.spend("bob", knock, first, ack)
	if !s.canSee("bob", "safe") {
		t.Error("bob has no access")
	}
	s.spend("bob", knock, second, pending) // one consent, one change
}

func TestPricingModels(t *testing.T) {
	for name, c := range map[string]struct {
		price  string
		choice SPM
		// What each use costs; "wait" lets 40 days pass.
		costs string
	}{
		"PayPerUse":        {"model: PayPerUse, price: 0.1", SPM{}, "0.1 0.1 0.1"},
		"quota and tiers":  {"model: payperuse, price: 3, free-quota: 1, tiers: [{after: 2, price: 2}, {after: 4, price: 0}]", SPM{}, "0 3 2 2 0 wait 0"},
		"quota by period":  {"model: PayPerUse, price: 3, free-quota: 2, period: monthly", SPM{}, "0 0 3 wait 0 0 3"},
		"OneTime":          {"model: OneTime, price: 5", SPM{}, "5 0 wait 0"},
		"Subscription":     {"model: Subscription, price: 5, period: monthly", SPM{}, "5 0 0 wait 5 0"},
		"PayPerTime":       {"model: PayPerTime, price: 5, period: 1000h", SPM{}, "5 0 wait 0 wait 5"},
		"Freemium":         {"model: Freemium, price: 5, free-quota: 2", SPM{}, "0 0 5 0 wait 0"},
		"Tiered":           {"model: Tiered, tiers: [{name: Two, price: 1, uses: 2}, {name: Pro, price: 9, period: weekly}]", SPM{}, "1 0 1 wait 0 1"},
		"a chosen tier":    {"model: Tiered, tiers: [{name: Two, price: 1, uses: 2}, {name: Pro, price: 9, period: weekly}]", SPM{Tier: "pro"}, "9 0 0 wait 9"},
		"discounts":        {"model: PayPerUse, price: 10, discounts: [{type: Percentage, value: 25, until: 2027-01-01}, {type: Fixed, value: 0.5}, {type: Fixed, value: 9, processes: [bob]}, {type: PromoCode, value: 50, code: X}]", SPM{}, "7 wait 9.5"},
		"a promotion code": {"model: PayPerUse, price: 10, discounts: [{type: PromoCode, value: 12.5, code: Xmas}]", SPM{PromoCode: "XMAS"}, "8.75"},
	} {
		t.Run(name, func(t *testing.T) {
			s := newStage(t, harbour+"prices: {MM-Move: {"+c.price+"}}")
			left := *amount("100")
			for i, cost := range strings.Fields(c.costs) {
				s.restart()
				if cost == "wait" {
					s.wait(40 * 24 * time.Hour)
					continue
				}
				push := move("crate", 0, float64(i+1), 0)
				if cost == "0" {
					s.do("alice", push, ack)
				} else {
					s.spend("alice", push, s.pay("alice", s.quote("alice", push, c.choice)), ack)
				}
				left = left.Sub(*amount(cost))
				s.expectAt("crate", 0, float64(i+1), 0)
				s.expectBalance("alice", left.String())
			}
		})
	}
}

func TestWrongChoiceIsFaultyAndCodesStaySecret(t *testing.T) {
	s := newStage(t, harbour+"prices: {Hide: {model: Tiered, tiers: [{name: Basic, price: 1}], discounts: [{type: PromoCode, value: 50, code: SESAME}]}}")
	s.spend("alice", &Hide{Item: "crate"}, &SPM{Tier: "Gold"}, FaultyPA, "Basic")
	s.spend("alice", &Hide{Item: "crate"}, &SPM{PromoCode: "guess"}, FaultyPA, "code")
	if shown := string(s.do("alice", &Hide{Item: "crate"}, InsValue).document) + string(mustJSON(s.Capabilities())); strings.Contains(shown, "SESAME") {
		t.Errorf("the code shows in %s", shown)
	}
}

func TestSubscribersMovesAreFree(t *testing.T) {
	s := newStage(t, harbour+"prices: {MM-Move: {model: Subscription, price: 5, period: daily}}")
	push := move("crate", 1, 0, 0)
	s.spend("alice", push, s.pay("alice", s.quote("alice", push, SPM{})), ack)
	if out := s.request("alice", Request{Action: move("crate", 2, 0, 0)}); codeOf(out) != ack || out.Durable {
		t.Errorf("got %+v", out)
	}
}

func TestTransferIsExactAndOnlyTheCallerPays(t *testing.T) {
	s := newStage(t, harbour)
	for range 2 {
		s.do("bob", &Transact{Transaction{ID: "rent", Payer: "bob", Payee: "carol", Amount: amount("0.1")}}, ack)
		s.do("bob", &Transact{Transaction{ID: "swapped", Payer: "carol", Payee: "bob", Amount: amount("0.2")}}, ack)
		s.restart()
	}
	s.expectBalance("bob", "9.7")
	s.expectBalance("carol", "10.3")
	s.do("bob", &Transact{Transaction{Payer: "alice", Payee: "carol", Amount: amount("1")}}, InsRights)
	s.do("bob", &Transact{Transaction{Payee: "bob", Amount: amount("1")}}, FaultyPA)
	s.do("bob", &Transact{Transaction{Payee: "carol", Amount: amount("1"), Currency: "EUR"}}, InsValue)
	for _, wrong := range []string{"-1", "1e999999999", "1e-19", `"ten"`, "true"} {
		s.expect(s.send("bob", `{"Header": "MMM-TRP-V2.2", "TransactPARQ": {"RQ1": {"Transaction": {"SenderData": {"SenderID": "carol"},
			"ReceiverData": {"RToSValue": [{"Value": {"Amount": `+wrong+`}}]}}}}}`), FaultyPA, "Amount")
	}
	for range 2 {
		_, refusal := s.Issue("bob", *amount("123456789012345678901.05"), "bonus", s.clock)
		s.allow(refusal)
	}
	s.sync()
	s.restart()
	s.expectBalance("bob", "123456789012345678910.75")
}

func TestSaleMovesAssetAndMoneyTogetherOnTheOwnersTerms(t *testing.T) {
	s := newStage(t, harbour)
	buy := func(price string) *Transact {
		return &Transact{Transaction{ID: "t", Asset: "studio", Amount: amount(price)}}
	}
	s.do("bob", buy("1"), InsRights, "not for sale")
	s.expect(s.send("alice", `{"Header": "MMM-PTP-V2.2", "PostPARQ": {"RQ1": {"AssetID": "studio"},
		"RQ5": {"SPM": {"ModelType": "OneTime", "OneTime": {"Price": 8}}}}}`), ack)
	s.do("alice", &RightsChange{Location: "studio", To: "robot", Rights: mayMove}, ack)
	offer := s.do("alice", &License{Asset: "studio", To: []string{"carol"}, Rights: mayMove, Price: amount("2")}, ack).Licences[0]
	s.do("carol", &Transact{*offer.Transaction}, ack)
	s.restart()
	s.do("bob", buy("1"), InsValue, "the price is 8")
	s.do("robot", buy("8"), InsValue, "has 0 MVC")
	s.do("bob", buy("8"), ack)
	s.do("bob", buy("8"), ack)
	s.do("carol", buy("8"), InsRights, "not for sale")
	s.restart()
	s.expectBalance("alice", "110")
	s.expectBalance("bob", "2")
	s.do("alice", add("chair", "studio", 0, 0, 0), InsRights)
	if !s.canSee("bob", "safe") || !s.canSee("carol", "safe") || s.canSee("robot", "safe") {
		t.Error("the buyer and the paid licensee should see in, and the seller's guest not")
	}

	s.do("alice", &Post{Asset: "chair", Price: amount("1")}, ack)
	if it := s.item("bob", "chair"); it.Price.String() != "1" {
		t.Errorf("the offer is %+v", it)
	}
	s.do("alice", &Post{Asset: "chair", Withdraw: true}, ack)
	s.do("bob", &Transact{Transaction{Asset: "chair"}}, InsRights)
	s.do("bob", &Post{Asset: "persona-bob", Price: amount("1")}, InsRights, "Persona")
}

func TestPricedPostKeepsItsAskingPriceThroughTheSteps(t *testing.T) {
	s := newStage(t, harbour+"prices: {Post: {model: OneTime, price: 1}}")
	post := func(spm string) string {
		return `{"Header": "MMM-PTP-V2.2", "PostPARQ": {"RQ1": {"AssetID": "crate"}, "RQ5": {"SPM": ` + spm + `}}}`
	}
	paid := s.pay("alice", s.expect(s.send("alice", post(`{"OneTime": {"Price": 8}}`)), ack).SPM)
	s.expect(s.send("alice", post(string(mustJSON(paid.object(""))))), ack)
	if got := s.item("bob", "crate").Price; got.String() != "8" {
		t.Errorf("it is offered at %v", got)
	}
}

func TestLicenceHoldsFromPaymentForItsTerm(t *testing.T) {
	s := newStage(t, harbour)
	hour := []Right{{Verb: May, Action: "MM-Move", For: time.Hour}}
	s.do("alice", &License{Asset: "crate", To: []string{"bob", "carol"}, Rights: hour, Price: amount("3")}, ack)
	s.wait(5 * time.Hour)
	s.restart()
	offer := s.inbox("bob")[0].Licence
	if offer.Final || offer.Asset != "crate" || offer.Rights[0].For != time.Hour {
		t.Errorf("the offer is %+v", offer)
	}
	s.do("bob", move("crate", 1, 0, 0), InsRights)
	s.do("carol", &Transact{*offer.Transaction}, InsValue)
	for range 2 {
		if l := s.do("bob", &Transact{*offer.Transaction}, ack).Licences[0]; !l.Final || l.ID != offer.ID {
			t.Errorf("got %+v", l)
		}
	}
	s.expectBalance("alice", "103")
	s.do("bob", move("crate", 1, 0, 0), ack)
	s.do("alice", &License{Asset: "crate", To: []string{"bob"}, Rights: []Right{{Verb: May, Action: "MM-Move", For: time.Second}}}, InsRights, "already holds")
	s.wait(time.Hour)
	s.do("bob", move("crate", 2, 0, 0), InsRights)

	s.do("alice", &RightsChange{Item: "crate", To: "carol", Rights: rights(MayNot, "MM-Move")}, ack)
	s.do("carol", &Transact{*s.inbox("carol")[0].Licence.Transaction}, InsRights, "barred")
	s.do("alice", &License{Asset: "crate", To: []string{"robot"}, Rights: hour}, ack)
	s.do("robot", move("crate", 2, 0, 0), ack)
}
