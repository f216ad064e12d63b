package rights

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// shrink leaves out steps, first in long runs and then singly, for as long as what
// remains still fails.
func shrink[T any](steps []T, stillFails func([]T) bool) []T {
	for run := len(steps) / 2; run > 0; {
		before := len(steps)
		for start := len(steps) - run; start >= 0; start -= run {
			fewer := slices.Concat(steps[:start], steps[start+run:])
			if stillFails(fewer) {
				steps = fewer
			}
		}
		if run > 1 || len(steps) == before {
			run /= 2
		}
	}
	return steps
}

// replay plays steps in a new game, up to its first fault.
func replay(prices tariff, steps []step) *game {
	g := newGame(prices)
	for _, st := range steps {
		if g.fault == nil {
			g.play(st)
		}
	}
	return g
}

// shortTranscript tells a fault in as few steps as it can.
func shortTranscript(prices tariff, steps []step, rule string) string {
	steps = shrink(steps, func(fewer []step) bool {
		found := replay(prices, fewer).fault
		return found != nil && found.rule == rule
	})
	g := replay(prices, steps)
	var text strings.Builder
	for i, out := range g.outcomes {
		fmt.Fprintf(&text, "%v\n            => %s\n", steps[i], summary(out))
	}
	fmt.Fprintf(&text, "%s: %s", g.fault.rule, g.fault.detail)
	return text.String()
}

func TestShrinkingKeepsOnlyTheStepsThatMatter(t *testing.T) {
	steps := []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}
	got := shrink(steps, func(fewer []int) bool { return slices.Contains(fewer, 3) && slices.Contains(fewer, 10) })
	if !slices.Equal(got, []int{3, 10}) {
		t.Fatalf("got %v, want 3 and 10", got)
	}
}
