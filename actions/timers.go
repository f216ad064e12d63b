package actions

import (
	"container/heap"
	"time"
)

// timer is work for a later time on the World's clock.
type timer struct {
	at    time.Time
	order uint64 // settles ties, so that runs repeat
	index int    // in the heap; -1 once fired or stopped
	fire  func()
}

type timers struct {
	heap  timerHeap
	count uint64
}

func (ts *timers) at(when time.Time, fire func()) *timer {
	ts.count++
	t := &timer{at: when, order: ts.count, fire: fire}
	heap.Push(&ts.heap, t)
	return t
}

// stop cancels t, which may be nil or spent.
func (ts *timers) stop(t *timer) {
	if t.pending() {
		heap.Remove(&ts.heap, t.index)
	}
}

func (t *timer) pending() bool { return t != nil && t.index >= 0 }

// due removes and returns the earliest timer if its time has come.
func (ts *timers) due(now time.Time) *timer {
	if len(ts.heap) == 0 || ts.heap[0].at.After(now) {
		return nil
	}
	return heap.Pop(&ts.heap).(*timer)
}

type timerHeap []*timer

func (h timerHeap) Len() int { return len(h) }

func (h timerHeap) Less(i, j int) bool {
	return h[i].at.Before(h[j].at) || h[i].at.Equal(h[j].at) && h[i].order < h[j].order
}

func (h timerHeap) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].index, h[j].index = i, j
}

func (h *timerHeap) Push(x any) {
	t := x.(*timer)
	t.index, *h = len(*h), append(*h, t)
}

func (h *timerHeap) Pop() any {
	last := len(*h) - 1
	t := (*h)[last]
	t.index, (*h)[last], *h = -1, nil, (*h)[:last]
	return t
}
