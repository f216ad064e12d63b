package actions

import (
	"strings"
	"testing"
	"time"
)

const pricedConversions = harbour + "prices: {Convert: {model: PayPerUse, price: 2.5}}"

// withoutSource takes an Item's Data out of the store, so that a Job which read it would fail the test.
func (s *stage) withoutSource(id string) {
	delete(s.store.blobs, s.item("alice", id).Data.Hash)
}

func TestAPricedConvertRunsOnce(t *testing.T) {
	for _, shape := range []string{"bounds", "mesh"} {
		t.Run(shape, func(t *testing.T) {
			s := newStage(t, pricedConversions)
			content := houseContent()
			content.Shape = shape
			source := s.do("alice", &Identify{Content: content}, ack).Item
			convert := &Convert{Item: source, Qualifier: "STL"}
			s.do("alice", convert, InsValue, "costs 2.5")
			s.withoutSource(source)
			paid := s.pay("alice", s.quote("alice", convert, SPM{}))
			made := s.spend("alice", convert, paid, ack).Item

			s.wait(time.Hour)
			hash := HashData(s.data("alice", made))
			if len(s.Unnamed([]string{hash})) > 0 {
				t.Error("the new Item's Data would be deleted")
			}
			if shape == "mesh" {
				s.do("alice", add(made, "square", 20, -30, 0), ack)
				s.expectHouseAt(made, 20, -30)
			}
			s.do("alice", &Hide{Item: made, Destroy: true}, ack)
			if len(s.Unnamed([]string{hash})) == 0 {
				t.Error("the Data is kept for good")
			}
		})
	}
}

func TestAKeptResultServesOnlyTheSameConversion(t *testing.T) {
	s := newStage(t, pricedConversions)
	source := s.do("alice", &Identify{Content: text("5 €")}, ack).Item
	s.expect(s.request("alice", Request{Action: &Convert{Item: source, Qualifier: "ASCII"}, SPM: &SPM{}}), QualNS, "cannot hold")
	paid := s.pay("alice", s.quote("alice", &Convert{Item: source, Qualifier: "UTF-16BE"}, SPM{}))
	made := s.spend("alice", &Convert{Item: source, Qualifier: "UTF-16LE"}, paid, ack).Item
	if got := string(s.data("alice", made)); got != "5\x00 \x00\xac\x20" {
		t.Errorf("got %q", got)
	}

	// A restart forgets the result, and not the payment.
	convert := &Convert{Item: source, Qualifier: "UTF-16BE"}
	paid = s.pay("alice", s.quote("alice", convert, SPM{}))
	s.restart()
	if got := string(s.data("alice", s.spend("alice", convert, paid, ack).Item)); got != "\x005\x00 \x20\xac" {
		t.Errorf("got %q", got)
	}
}

func TestUnpaidResultsFitTheirStorageAndEndWithTheirQuotes(t *testing.T) {
	s := newStage(t, pricedConversions+"\nlimits: {storage: 100KiB}")
	source := s.do("alice", &Identify{Content: text(strings.Repeat("a", 15_000))}, ack).Item
	var hashes []string
	for _, target := range [][2]string{{"UTF-16LE", "a\x00"}, {"UTF-16BE", "\x00a"}, {"UTF-32LE", "a\x00\x00\x00"}} {
		s.quote("alice", &Convert{Item: source, Qualifier: target[0]}, SPM{})
		hashes = append(hashes, HashData([]byte(strings.Repeat(target[1], 15_000))))
	}
	if unnamed := s.Unnamed(hashes); len(unnamed) != 2 || unnamed[1] != hashes[1] {
		t.Errorf("of %v, these would be deleted: %v", hashes, unnamed)
	}
	s.wait(time.Hour)
	if unnamed := s.Unnamed(hashes); len(unnamed) != 3 {
		t.Errorf("only %v would be deleted", unnamed)
	}
}
