package rights

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/spatial"
)

// The keeper has a private room in each space, and lets nobody in. It plays in two
// worlds, and does other things with its Items in each. All the other Processes do
// the same in both, and must be told the same.
const keeper = "carol"

var (
	secretItems = []string{"gem", "ring", "probe"}
	secretSpots = map[string][]spatial.Vec{
		"vault": spots(8.2, 6.2, 8.8, 7, 8.2, 7.8),
		"cell":  spots(6.2, 4.2, 7, 5, 7.8, 5.8),
	}
)

// pairedStep is a step in each world. They are the same unless they are the keeper's.
type pairedStep [2]step

// otherItems are the first Items of the second world, in which the keeper holds what
// it has placed in the first, and the other way round.
func otherItems(seed uint64) []firstItem {
	items := slices.Clone(firstItems)
	for i, it := range items {
		switch {
		case it.id == "ring":
			items[i].at, items[i].position = "vault", secretSpots["vault"][0]
		case it.owner == keeper && seed%2 == 0:
			items[i].at = ""
		}
	}
	return items
}

// secretStep has the keeper place, move, resize, animate or unveil one of its Items,
// all within its own rooms.
func secretStep(dice *rand.Rand, s *stage, at time.Duration) step {
	id := secretItems[dice.IntN(len(secretItems))]
	it, _ := s.world.Item(keeper, id)
	room := "vault"
	if it.Real {
		room = "cell"
	}
	spot := poseAt(secretSpots[room][dice.IntN(3)])
	path := actions.Move{Item: id, Trajectory: []spatial.Pose{it.Pose, spot}, Times: []time.Duration{0, 5 * time.Second}}
	choices := []actions.Action{
		&actions.PropertyChange{Item: id, Resize: &spatial.Vec{X: 0.5 + dice.Float64(), Y: 0.5 + dice.Float64(), Z: 0.5 + dice.Float64()}},
		&actions.PropertyChange{Item: id, Perceptible: new(dice.IntN(3) > 0)},
	}
	if it.Real {
		choices = append(choices, &actions.MUAdd{RItem: id, Location: room, At: spot}, &actions.MUMove{Move: path})
	} else {
		choices = append(choices, &actions.Add{Item: id, Location: room, At: spot}, &path, &actions.Animate{Item: id, Stream: actions.LiveStream})
	}
	return step{at: at, who: keeper, what: actions.Request{Action: choices[dice.IntN(len(choices))]}}
}

// twoWorlds are alike but for the keeper's secrets.
type twoWorlds [2]*stage

func newTwoWorlds(seed uint64) twoWorlds {
	worlds := twoWorlds{newStage(worldFile(firstItems, nil)), newStage(worldFile(otherItems(seed), nil))}
	worlds[0].commit()
	worlds[1].commit()
	return worlds
}

// leak takes a step in both worlds, and returns the first answers that differ, or "".
func (w twoWorlds) leak(steps pairedStep) string {
	first, second := answers(w[0], steps[0]), answers(w[1], steps[1])
	for i := range min(len(first), len(second)) {
		if first[i] != second[i] {
			return "in one world   " + first[i] + "\nin the other   " + second[i]
		}
	}
	return ""
}

// actsOnSecretByRight reports the steps that rightly hang on where a secret Item is.
// The owner of the land around a room may hide what is in it. A device may find an
// R-Item that is not placed. And an R-Item that is measured in the room is in it,
// so its owner is warned of what it meets there.
func actsOnSecretByRight(m *model, st step) bool {
	request, _ := st.what.(actions.Request)
	switch a := request.Action.(type) {
	case *actions.Hide:
		ownsLand := st.who == m.assets["yard"].owner || st.who == m.assets["lab"].owner
		return ownsLand && slices.Contains(secretItems, a.Item)
	case *actions.UMCapture:
		if a.RItem == "" {
			return false
		}
		body := shifted(m.bodyOf(m.assets[a.RItem]), a.At.Position)
		entersCell := a.Location == "lab" && overlap(body, m.assets["cell"].box)
		return entersCell || m.isDevice(st.who, m.assets[a.Location]) == yes && slices.Contains(secretItems, a.RItem)
	}
	return false
}

// strangersSteps plays a game without the keeper, in which the others keep trying its
// Items, and returns it with the keeper's secret steps in between.
func strangersSteps(t *testing.T, seed uint64) (steps []pairedStep, leak string) {
	t.Helper()
	worlds := newTwoWorlds(seed)
	// The generator needs a model to go by, and so a game of its own.
	guide := newGame(nil)
	guide.skipsReading = true
	source := newGenerator(guide.model, seed)
	source.absent = []string{keeper, actions.Operator}
	source.topic.assets = append([]string{"vault", "cell"}, slices.Repeat(secretItems, 2)...)
	dice := rand.New(rand.NewPCG(seed, 1))
	for len(steps) < *gameSteps && leak == "" {
		st := source.next()
		if actsOnSecretByRight(guide.model, st) {
			continue
		}
		pair := pairedStep{st, st}
		if dice.IntN(5) == 0 {
			pair = pairedStep{secretStep(dice, worlds[0], st.at), secretStep(dice, worlds[1], st.at)}
		}
		guide.play(pair[0])
		if guide.fault != nil {
			t.Fatalf("-seed %d: the game that guides the strangers has a fault: %s: %s", seed, guide.fault.rule, guide.fault.detail)
		}
		steps = append(steps, pair)
		leak = worlds.leak(pair)
	}
	return steps, leak
}

func firstLeak(seed uint64, steps []pairedStep) string {
	worlds := newTwoWorlds(seed)
	for _, pair := range steps {
		leak := worlds.leak(pair)
		if leak != "" {
			return leak
		}
	}
	return ""
}

func TestStrangersAreToldTheSameWhateverIsPrivate(t *testing.T) {
	reported := map[string]bool{}
	for seed := *firstSeed; seed < *firstSeed+*games; seed++ {
		steps, leak := strangersSteps(t, seed)
		last := steps[len(steps)-1]
		if leak == "" || reported[last[0].name()] {
			continue
		}
		reported[last[0].name()] = true
		lead := shrink(steps[:len(steps)-1], func(fewer []pairedStep) bool {
			return firstLeak(seed, fewer) == "" && firstLeak(seed, append(slices.Clip(fewer), last)) != ""
		})
		t.Errorf("-seed %d -games 1 -steps %d\n%s", seed, len(steps), leakTranscript(seed, append(lead, last)))
	}
}

func leakTranscript(seed uint64, steps []pairedStep) string {
	var text strings.Builder
	for _, pair := range steps {
		fmt.Fprintln(&text, pair[0])
		if pair[0].who == keeper {
			fmt.Fprintln(&text, pair[1], "(in the other world)")
		}
	}
	return text.String() + firstLeak(seed, steps)
}
