package rights

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/minstance/minstance/actions"
)

// Each game is played with the model for a while, so that its Processes are tangled up
// in Rights, bonds, bills and commands. Then they are deleted one by one, while the
// steps go on. The model does not follow that: the rules below must simply hold.
func TestDeletingAnyoneLeavesASoundWorld(t *testing.T) {
	const stepsBetween = 15
	for seed := *firstSeed; seed < *firstSeed+*games; seed++ {
		g := newGame(tariffFor(seed))
		g.skipsReading = true
		source := newGenerator(g.model, seed)
		for range *gameSteps {
			g.play(source.next())
			if made := g.outcomes[len(g.outcomes)-1].Response.Item; made != "" {
				source.remember(made)
			}
		}
		doomed := slices.Clone(g.model.processes)
		source.dice.Shuffle(len(doomed), func(i, j int) { doomed[i], doomed[j] = doomed[j], doomed[i] })
		for _, who := range doomed {
			if fault := g.deleteAndCheck(who, source.oneIn(2)); fault != "" {
				t.Fatalf("-seed %d -games 1 -steps %d: deleting %s: %s", seed, *gameSteps, who, fault)
			}
			for range stepsBetween {
				st := source.next()
				g.advance(st.at)
				g.take(st)
				g.commit()
			}
		}
		g.restart()
		if fault := g.moneyFault(); fault != "" {
			t.Fatalf("-seed %d -games 1 -steps %d: at the end, %s", seed, *gameSteps, fault)
		}
	}
}

// deleteAndCheck returns the first rule that a deletion breaks, or "".
func (s *stage) deleteAndCheck(who string, thenRestart bool) string {
	before := s.possessionsBut(who)
	if refusal := s.world.Delete(actions.Operator, who, s.now); refusal != nil {
		return refusal.Reason
	}
	s.commit()
	running := s.world
	s.restart() // it panics if a record dangles
	reopened := s.possessionsBut(who)
	if !thenRestart { // what is only in memory must be sound too
		s.world = running
	}
	after := s.possessionsBut(who)
	for _, had := range before {
		if !slices.Contains(after, had) || !slices.Contains(reopened, had) {
			return "another has lost this: " + had
		}
	}
	if _, refusal := s.world.Join(who, false, s.now); refusal == nil {
		return "it can still join"
	}
	if record := s.store.recordNaming(who); record != "" {
		return "it is still named in " + record
	}
	return s.moneyFault()
}

// possessionsBut lists the Items of all the other Processes, and the Rights that they have paid for.
func (s *stage) possessionsBut(who string) (list []string) {
	for _, p := range s.world.Processes(false) {
		if p.ID == who {
			continue
		}
		for _, id := range s.world.Owned(p.ID) {
			list = append(list, p.ID+" owns "+id)
		}
		for _, h := range s.world.Rights(p.ID) {
			// One on a Persona, or narrowed to an Item, ends with that.
			isOnOneThing := (h.Item == "") != (h.Location == "") && !strings.HasPrefix(h.Item, "persona-")
			if h.Level == actions.Acquired && h.Verb == actions.May && isOnOneThing {
				list = append(list, fmt.Sprint(p.ID, " may ", h.Action, " ", h.Item, h.Location))
			}
		}
	}
	return list
}

func (s *stage) moneyFault() string {
	balanceOf := func(who string) int {
		wallet, _ := s.world.Wallet(who)
		return wholeOf(&wallet.Balance)
	}
	escrow := balanceOf("@escrow")
	total, held := escrow+balanceOf(actions.Treasury)+balanceOf("@issuer"), 0
	for _, p := range s.world.Processes(false) {
		wallet, _ := s.world.Wallet(p.ID)
		total += wholeOf(&wallet.Balance)
		held += wholeOf(&wallet.Held)
	}
	if total != 0 || held != escrow {
		return fmt.Sprintf("the accounts sum to %d; %d is held, and the escrow has %d", total, held, escrow)
	}
	return ""
}

// recordNaming returns a record that has an ID as a part of its key or as a value, or "".
// History is left out: the trace, statements, and the responses that others were given.
func (m *memoryStore) recordNaming(id string) string {
	const cborText = 0x60 // and the length, for one of under 24 bytes
	asValue := append([]byte{cborText + byte(len(id))}, id...)
	for _, table := range sortedKeys(m.tables) {
		if slices.Contains([]string{"trace", "ledger", "repeat", "file"}, table) {
			continue
		}
		for _, key := range sortedKeys(m.tables[table]) {
			isStub := table == "process" && key == id
			if !isStub && slices.Contains(strings.Split(key, "\x00"), id) || bytes.Contains(m.tables[table][key], asValue) {
				return fmt.Sprintf("%s %q", table, key)
			}
		}
	}
	return ""
}
