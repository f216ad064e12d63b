package actions

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/minstance/minstance/actions/internal/records"
)

// stored returns the bytes that each table holds.
func (s *stage) stored() map[string]int {
	sizes := map[string]int{}
	for name, table := range s.store.tables {
		for key, value := range table {
			sizes[name] += len(key) + len(value)
		}
	}
	return sizes
}

func (s *stage) trimStatements() {
	for _, account := range s.Grown() {
		excess, err := ReadExcess(s.store, account, s.limits.StatementLength)
		if err != nil {
			s.t.Fatal(err)
		}
		s.DropEntries(account, excess)
	}
	s.sync()
}

func TestStoreOfABusyWorldStopsGrowing(t *testing.T) {
	s := newStage(t, harbour+"limits: {trace-length: 50, statement-length: 20, repeats: 30, message-time: 20s, invitation-time: 20s}")
	s.lenient = true
	busy := func() map[string]int {
		for i := range 100 {
			s.do("alice", &Transact{Transaction{Payee: "bob", Amount: amount("1")}}, ack)
			s.do("bob", &Transact{Transaction{Payee: "alice", Amount: amount("1")}}, ack)
			s.do("alice", &Send{To: []string{"carol"}, Text: "never read"}, ack)
			_, refusal := s.Invite(HashToken(s.clock.String()), 0, "", s.clock)
			s.allow(refusal)
			s.wait(time.Second)
			s.trimStatements()
			if i%40 == 0 {
				s.restart()
			}
		}
		return s.stored()
	}
	early, _, late := busy(), busy(), busy()
	for name, size := range late {
		if size > early[name]*11/10 {
			t.Errorf("%s grew from %d to %d bytes", name, early[name], size)
		}
	}
	s.wait(25 * time.Hour)
	if s.stored()[records.MessageTable]+len(s.invitations)+len(s.processes["alice"].repeats.queue)+s.stored()[records.RepeatTable]+s.stored()[records.InboxTable] > 0 {
		t.Errorf("a day later it holds %v", s.stored())
	}
}

func TestLargeResponsesAreKeptInSmallerNumbers(t *testing.T) {
	s := newStage(t, harbour+"limits: {repeats: 100}")
	s.lenient = true
	var many []string
	for i := range 40 {
		many = append(many, s.do("", &Register{Process: fmt.Sprint(i, strings.Repeat("x", 200))}, ack).Process)
	}
	for range 20 {
		s.do("alice", &License{Asset: "crate", To: many, Rights: mayMove, Price: amount("1")}, ack)
	}
	if size := s.stored()[records.RepeatTable]; size > 100*2100 || size < 100*1000 {
		t.Errorf("the responses come to %d bytes", size)
	}
}
