package actions

import (
	"strings"
	"testing"
	"time"
)

func TestAReceiptComesFromTheRecord(t *testing.T) {
	s := newStage(t, harbour)
	s.do("alice", &Post{Asset: "crate", Price: amount("7")}, ack)
	s.do("bob", &Transact{Transaction{ID: "buy-1", Asset: "crate"}}, ack)
	s.restart()
	got := s.do("bob", &Transact{Transaction{ID: "buy-1", Asset: "crate", Payee: "carol", Amount: amount("1000000")}}, ack).SPM.Transaction
	if got.Payee != "alice" || got.Amount.String() != "7" {
		t.Errorf("the purchase's is %+v", got)
	}
	offer := s.do("alice", &License{Asset: "chair", To: []string{"bob"}, Rights: mayMove, Price: amount("1")}, ack).Licences[0]
	if got := s.do("bob", &Transact{Transaction{ID: offer.Transaction.ID, Asset: "studio"}}, ack).SPM.Transaction; got.Asset != "chair" {
		t.Errorf("the Licence's is %+v", got)
	}
}

func TestASaleLeavesNothingWithTheSeller(t *testing.T) {
	s := newStage(t, harbour)
	poem := s.do("bob", &Identify{Content: text("verse")}, ack).Item
	sold := s.do("bob", &Convert{Item: poem, Qualifier: "UTF-16", Recipient: "bob"}, ack).Item
	paidFor := s.do("bob", &License{Asset: sold, To: []string{"carol"}, Rights: mayMove, Price: amount("1")}, ack).Licences[0]
	onOffer := s.do("bob", &License{Asset: sold, To: []string{"robot"}, Rights: mayMove, Price: amount("0.01")}, ack).Licences[0]
	s.do("carol", &Transact{*paidFor.Transaction}, ack)
	s.do("bob", &Animate{Item: sold, Stream: LiveStream}, ack)
	s.sell("bob", "alice", sold)
	s.do("alice", add(sold, "studio", 0, 0, 0), ack)
	s.restart()

	if s.canSee("bob", sold) || s.item("alice", sold).Animation != nil || s.Rights("carol")[0].Grantor != "alice" {
		t.Errorf("bob still reads it, animates it or is the grantor: %+v", s.Rights("carol"))
	}
	s.do("bob", &Validate{Process: "carol", Licence: paidFor.ID}, InsRights)
	s.do("robot", &Transact{*onOffer.Transaction}, InsValue, "has no Transaction")
}

func TestASaleEndsATieAndARendering(t *testing.T) {
	s := newStage(t, harbour)
	twin := s.do("alice", mirror("bench", "square"), ack).Item
	shown := s.do("alice", &MUActuate{Item: twin, Location: "lab"}, ack).Command
	s.sell("alice", "bob", twin)
	s.expectStatus(shown, CommandFailed)
	s.do("alice", &Hide{Item: "bench"}, ack)
	s.expectAt(twin, 6, 4, 0)
}

func TestWhatIsBoughtInPublicCountsAgainstTheBuyer(t *testing.T) {
	s := newStage(t, harbour+"limits: {public-items: 1}")
	for i, want := range []Code{ack, InsRights} {
		stall := s.do("alice", &Identify{Content: Content{Body: box(1, 1, 1)}}, ack).Item
		s.do("alice", add(stall, "square", -9, float64(-9*i), 0), ack)
		s.do("alice", &Post{Asset: stall, Price: amount("0")}, ack)
		s.do("carol", &Transact{Transaction{Asset: stall}}, want)
	}
}

func TestARefundGivesBackOnlyWhatWasNotHad(t *testing.T) {
	const tenFor30 = "prices: {MU-Add: {model: Tiered, tiers: [{name: ten, price: 30, uses: 10}]}}"
	buy := func(s *stage) string {
		return s.spend("alice", park("cart", 2, 2), s.pay("alice", s.quote("alice", park("cart", 2, 2), SPM{})), ack).Command
	}
	use := func(s *stage, times int) {
		for range times {
			s.tell("robot", s.do("alice", park("bench", 9, 2), ack).Command, CommandDone)
		}
	}
	t.Run("one use of a pass that was used", func(t *testing.T) {
		s := newStage(t, harbour+tenFor30)
		buy(s)
		use(s, 9)
		s.restart()
		s.do("alice", &Hide{Item: "cart"}, ack)
		s.expectBalance("alice", "70")
		s.expectBalance(Treasury, "80")
		use(s, 1)
		s.do("alice", park("bench", 9, 2), InsValue)
	})
	t.Run("the price, once every use has failed", func(t *testing.T) {
		s := newStage(t, harbour+tenFor30)
		first, second := buy(s), s.do("alice", park("bench", 9, 2), ack).Command
		s.tell("robot", first, CommandFailed)
		s.expectBalance("alice", "70")
		s.restart()
		s.tell("robot", second, CommandFailed)
		s.expectBalance("alice", "100")
		s.do("alice", park("bench", 9, 2), InsValue)
	})
	t.Run("nothing of a pass with no limit that was used with no device", func(t *testing.T) {
		shed := "\n  - {id: shed, min: [0, 0, 0], max: [4, 4, 3], owner: alice}\nitems:"
		s := newStage(t, strings.Replace(harbour, "\nitems:", shed, 1)+"prices: {MU-Add: {model: OneTime, price: 30}}")
		buy(s)
		inShed := park("bench", 2, 2)
		inShed.Location = "shed"
		s.do("alice", inShed, ack)
		s.wait(2 * time.Minute)
		s.expectBalance("alice", "70")
		use(s, 1)
	})
	t.Run("and leaves a later pass alone", func(t *testing.T) {
		s := newStage(t, harbour+"prices: {MU-Add: {model: PayPerTime, price: 30, period: 1m}}")
		first := buy(s)
		s.wait(time.Minute)
		s.spend("alice", park("bench", 9, 2), s.pay("alice", s.quote("alice", park("bench", 9, 2), SPM{})), ack)
		s.tell("robot", first, CommandFailed)
		s.expectBalance("alice", "70")
		use(s, 1)
	})
}

func TestARefundOfOnePassNeitherAddsToAnotherNorTakesFromIt(t *testing.T) {
	// Each case has two pending uses of a first pass, and one of a second.
	start := func(t *testing.T) (s *stage, first, second, third string) {
		s = newStage(t, harbour+"prices: {MU-Actuate: {model: Tiered, tiers: [{name: two, price: 30, uses: 2}]}}")
		show := &MUActuate{Item: "chair", Location: "lab"}
		first = s.spend("alice", show, s.pay("alice", s.quote("alice", show, SPM{})), ack).Command
		second = s.do("alice", show, ack).Command
		third = s.spend("alice", show, s.pay("alice", s.quote("alice", show, SPM{})), ack).Command
		return s, first, second, third
	}
	expectUsesLeft := func(s *stage, uses int) {
		s.t.Helper()
		for range uses {
			s.do("alice", &MUActuate{Item: "chair", Location: "lab"}, ack)
		}
		s.do("alice", &MUActuate{Item: "chair", Location: "lab"}, InsValue)
	}
	t.Run("its price comes back, and not its uses too", func(t *testing.T) {
		s, first, second, _ := start(t)
		s.tell("robot", first, CommandFailed)
		s.tell("robot", second, CommandFailed)
		s.expectBalance("alice", "70")
		expectUsesLeft(s, 1)
	})
	t.Run("a failed use comes back once another is had", func(t *testing.T) {
		s, first, second, _ := start(t)
		s.tell("robot", first, CommandFailed)
		s.restart()
		s.tell("robot", second, CommandDone)
		s.expectBalance("alice", "40")
		expectUsesLeft(s, 2)
	})
	t.Run("and outlasts the refund of the later pass", func(t *testing.T) {
		s, first, second, third := start(t)
		s.tell("robot", first, CommandDone)
		s.tell("robot", second, CommandFailed)
		s.restart()
		s.tell("robot", third, CommandFailed)
		s.expectBalance("alice", "70")
		expectUsesLeft(s, 1)
	})
}
