// Package rights plays random games on a World, and holds it to a small model of who
// may see and do what. The model is written from the docs, and shares no code with
// the World.
//
// The model_ files are the model, the generator files make up the steps, and the
// check_ files compare the two after each step.
package rights

import (
	"flag"
	"testing"
)

var (
	firstSeed = flag.Uint64("seed", 1, "the seed of the first game")
	games     = flag.Uint64("games", 7, "how many games to play, each with the next seed")
	gameSteps = flag.Int("steps", 150, "the steps of one game")
)

func tariffFor(seed uint64) tariff { return tariffs[seed%uint64(len(tariffs))] }

// playRandomGame plays until its steps are used up or it finds a fault.
func playRandomGame(seed uint64) (*game, []step) {
	g := newGame(tariffFor(seed))
	source := newGenerator(g.model, seed)
	var steps []step
	for len(steps) < *gameSteps && g.fault == nil {
		st := source.next()
		steps = append(steps, st)
		g.play(st)
		made := g.outcomes[len(g.outcomes)-1].Response.Item
		if made != "" {
			source.remember(made)
		}
	}
	return g, steps
}

func allActions() []string { return newStage(worldFile(firstItems, nil)).world.Capabilities().Actions }

func TestTheGeneratorMakesEveryAction(t *testing.T) {
	for _, name := range allActions() {
		if makers[name] == nil {
			t.Errorf("%s is missing from makers", name)
		}
	}
}

func TestRandomGamesAgreeWithTheModel(t *testing.T) {
	acks := map[string]int{}
	reported := map[string]bool{}
	played, judged, leftOpen := 0, 0, 0
	for seed := *firstSeed; seed < *firstSeed+*games; seed++ {
		g, steps := playRandomGame(seed)
		played += len(steps)
		judged += g.verdicts[no] + g.verdicts[maybe] + g.verdicts[yes]
		leftOpen += g.verdicts[maybe]
		for name, count := range g.acks {
			acks[name] += count
		}
		if g.fault != nil && !reported[g.fault.rule] {
			reported[g.fault.rule] = true
			t.Errorf("-seed %d -games 1 -steps %d\n%s", seed, len(steps), shortTranscript(tariffFor(seed), steps, g.fault.rule))
		}
	}
	t.Logf("%d steps, in which these happened: %v", played, acks)
	t.Logf("the model left %d of %d requests open", leftOpen, judged)
	// A shorter run is for looking at a fault, and cannot have every action.
	if *games < uint64(len(topics)) {
		return
	}
	if leftOpen > judged/4 {
		t.Error("the model leaves too many requests open to be a test")
	}
	for _, name := range allActions() {
		if acks[name] == 0 {
			t.Errorf("%s never got an Ack, so the games do not test it", name)
		}
	}
}
