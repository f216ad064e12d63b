// Package timers holds work for later. It has no clock and no goroutine: its
// owner says what time it is, and does the work that is due.
package timers

import (
	"container/heap"
	"time"
)

// Timer is one piece of work in a Queue.
type Timer struct {
	when  time.Time
	order uint64 // settles ties, so that runs repeat
	index int    // in the heap; -1 once it is due or stopped
	work  func()
}

// Pending reports whether t is still to come. A nil Timer is not.
func (t *Timer) Pending() bool { return t != nil && t.index >= 0 }

// When returns the time that t was set for.
func (t *Timer) When() time.Time { return t.when }

// Queue holds Timers in the order of their times. The zero value is empty.
type Queue struct {
	heap  timerHeap
	count uint64
}

// At sets a Timer. Those set for the same time come due in the order in which they were set.
func (q *Queue) At(when time.Time, work func()) *Timer {
	q.count++
	t := &Timer{when: when, order: q.count, work: work}
	heap.Push(&q.heap, t)
	return t
}

// Stop cancels t, which may be nil or spent.
func (q *Queue) Stop(t *Timer) {
	if t.Pending() {
		heap.Remove(&q.heap, t.index)
	}
}

// Due removes the earliest Timer and returns its work, or nil if its time has not come.
func (q *Queue) Due(now time.Time) (work func()) {
	if len(q.heap) == 0 || q.heap[0].when.After(now) {
		return nil
	}
	return heap.Pop(&q.heap).(*Timer).work
}

type timerHeap []*Timer

func (h timerHeap) Len() int { return len(h) }

func (h timerHeap) Less(i, j int) bool {
	if h[i].when.Equal(h[j].when) {
		return h[i].order < h[j].order
	}
	return h[i].when.Before(h[j].when)
}

func (h timerHeap) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].index, h[j].index = i, j
}

func (h *timerHeap) Push(x any) {
	t := x.(*Timer)
	t.index = len(*h)
	*h = append(*h, t)
}

func (h *timerHeap) Pop() any {
	last := len(*h) - 1
	t := (*h)[last]
	t.index = -1
	(*h)[last] = nil
	*h = (*h)[:last]
	return t
}
