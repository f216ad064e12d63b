package authority

import (
	"slices"
	"time"
)

const (
	// longestWait is how long a call may wait for its Process's rest to end. Beyond it
	// the call is told to try again, which bounds the memory of a Line.
	longestWait = 2 * time.Second
	// firstOffer is how many calls a Line offers for a turn, until it knows better.
	firstOffer = 256
)

// Resting is the error of a call whose Process has had its share of the World's
// time. The call was not applied.
type Resting struct{ For time.Duration }

func (*Resting) Error() string {
	return "the Process's earlier requests took much of the world's time, so others go first (hold-time)"
}

// Lines holds the calls that wait for their Process's turn. Only one goroutine may use it.
//
// A Line that is due is taken out, offers some calls, and is put back by Settle.
// Meanwhile it offers no more. So no call overtakes an earlier one of its Process,
// even if that one is put off by an authority on another node.
type Lines struct {
	// Refuse ends a call that will not be applied.
	Refuse func(Call, error)

	byProcess map[string]*Line
	waiting   []*Line // those that are not taken out, in the order of their turns
	spare     []*Line // used again, so that a step allocates nothing
}

// Line is the calls of one Process, oldest first.
type Line struct {
	process string
	calls   []Call
	came    []time.Time // when each of calls did
	until   time.Time   // the end of its rest
	offer   int
}

// Offer returns the calls to try in this turn. They stay in the Line until Settle.
func (l *Line) Offer() []Call { return l.calls[:min(len(l.calls), l.offer)] }

// Has reports whether a Process has a Line, which its next call must then join.
func (ls *Lines) Has(process string) bool { return ls.byProcess[process] != nil }

// Add puts a call at the end of its Process's Line.
func (ls *Lines) Add(c Call, now time.Time) {
	l := ls.byProcess[c.Process]
	if l == nil {
		l = ls.open(c.Process)
	}
	if l.until.Sub(now) > longestWait && !c.Patient {
		ls.Refuse(c, &Resting{l.until.Sub(now)})
		return
	}
	l.calls, l.came = append(l.calls, c), append(l.came, now)
}

func (ls *Lines) open(process string) *Line {
	if ls.byProcess == nil {
		ls.byProcess = map[string]*Line{}
	}
	if len(ls.spare) == 0 {
		ls.spare = append(ls.spare, &Line{})
	}
	last := len(ls.spare) - 1
	l := ls.spare[last]
	ls.spare = ls.spare[:last]
	l.process, l.until, l.offer = process, time.Time{}, firstOffer
	ls.byProcess[process], ls.waiting = l, append(ls.waiting, l)
	return l
}

// TakeDue takes out the Lines that do not rest, and appends them to due.
func (ls *Lines) TakeDue(due []*Line, now time.Time) []*Line {
	ls.waiting = slices.DeleteFunc(ls.waiting, func(l *Line) bool {
		if l.until.After(now) {
			return false
		}
		due = append(due, l)
		return true
	})
	return due
}

// Settle puts back a Line whose first calls have been served. rest is how long the
// next one was told to wait, or zero.
func (ls *Lines) Settle(l *Line, served int, rest time.Duration, now time.Time) {
	l.calls, l.came = slices.Delete(l.calls, 0, served), slices.Delete(l.came, 0, served)
	// A call that is offered in vain may have crossed the network for nothing.
	if rest > 0 {
		l.until, l.offer = now.Add(rest), served+1
		ls.refuseOverdue(l, rest)
	} else if served == l.offer {
		l.offer *= 2
	}
	if len(l.calls) > 0 {
		ls.waiting = append(ls.waiting, l)
		return
	}
	ls.close(l)
}

func (ls *Lines) refuseOverdue(l *Line, rest time.Duration) {
	kept := 0
	for i, c := range l.calls {
		if l.until.Sub(l.came[i]) > longestWait && !c.Patient {
			ls.Refuse(c, &Resting{rest})
			continue
		}
		l.calls[kept], l.came[kept] = c, l.came[i]
		kept++
	}
	clear(l.calls[kept:])
	l.calls, l.came = l.calls[:kept], l.came[:kept]
}

func (ls *Lines) close(l *Line) {
	delete(ls.byProcess, l.process)
	if cap(l.calls) <= firstOffer {
		ls.spare = append(ls.spare, l)
	}
}

// RefuseAll tells the calls of every Line that is not taken out to try again.
func (ls *Lines) RefuseAll() {
	for _, l := range ls.waiting {
		ls.refuseLine(l)
	}
	ls.waiting = nil
}

// RefuseResting is RefuseAll for the Lines that rest.
func (ls *Lines) RefuseResting(now time.Time) {
	due := ls.TakeDue(nil, now)
	ls.RefuseAll()
	ls.waiting = due
}

func (ls *Lines) refuseLine(l *Line) {
	for _, c := range l.calls {
		ls.Refuse(c, ErrUnavailable)
	}
	delete(ls.byProcess, l.process)
}
