package actions

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"
)

// BenchmarkEdit gives how long an edit holds the World up, and how long it takes beside that.
func BenchmarkEdit(b *testing.B) {
	for _, items := range []int{1000, 100_000} {
		var text strings.Builder
		text.WriteString("id: field\nm-locations: [{id: field, min: [0, 0, 0], max: [6000, 6000, 9]}]\nitems:\n")
		for i := range items {
			fmt.Fprintf(&text, "- {id: item-%d, at: field, position: [%d, %d, 0], body: [{min: [0, 0, 0], max: [1, 1, 1]}]}\n", i, i%1000*3, i/1000*3)
		}
		s := newStage(b, text.String())
		s.store, s.seen = nil, nil
		planOf := func(old, edited string) *Plan {
			plan, err := readTestPlan(strings.Replace(s.text, old, edited, 1))
			if err != nil {
				b.Fatal(err)
			}
			return plan
		}
		same, moved, grown := planOf("", ""), planOf("[0, 0, 0], body", "[0, 0, 1], body"), planOf("6000, 9", "7000, 9")
		for _, c := range []struct {
			name   string
			plan   *Plan
			dryRun bool
		}{{"item", moved, false}, {"location", grown, false}, {"dry-run", moved, true}} {
			b.Run(fmt.Sprint("items=", items, "/", c.name), func(b *testing.B) {
				var held time.Duration
				for round := 0; b.Loop(); round++ {
					edit := []*Plan{c.plan, same}[round%2].Edit()
					edit.DryRun = c.dryRun
					for report := (*Report)(nil); report == nil; {
						start := time.Now()
						report, _ = s.Edit(edit, s.clock)
						s.Changes()
						s.Events(nil)
						held += time.Since(start)
						if report == nil && edit.Run(context.Background(), nil) != nil {
							b.Fatal("the edit failed")
						}
					}
				}
				b.ReportMetric(held.Seconds()*1000/float64(b.N), "ms-held")
			})
		}
	}
}
