package timers

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

func TestWorkComesDueByTimeAndThenInTheOrderSet(t *testing.T) {
	dice, start := rand.New(rand.NewPCG(1, 2)), time.Unix(1000, 0)
	var q Queue
	var got, want [][2]int
	for order := range 500 {
		second := dice.IntN(20)
		timer := q.At(start.Add(time.Duration(second)*time.Second), func() { got = append(got, [2]int{second, order}) })
		if dice.IntN(3) == 0 {
			q.Stop(timer)
			q.Stop(timer)
		} else if second <= 10 {
			want = append(want, [2]int{second, order})
		}
	}
	now := start.Add(10 * time.Second)
	for work := q.Due(now); work != nil; work = q.Due(now) {
		work()
	}
	slices.SortStableFunc(want, func(a, b [2]int) int { return a[0] - b[0] })
	if !slices.Equal(got, want) {
		t.Errorf("got %v\nwant %v", got, want)
	}
}
