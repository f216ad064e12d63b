package actions

import "github.com/minstance/minstance/spatial"

// This file counts the World's work. One call, with all that it sets off, has one
// budget, since everyone else waits until it returns.

const (
	// workPerRequest is the geometric work that counts as one ordinary request.
	workPerRequest = 10_000
	// reserveShare is the part of sweep-work that a Persona's own upkeep is sure of.
	reserveShare = 16
)

// meter is what a World has worked.
type meter struct {
	budget   spatial.Budget // what is left to the present call or timer
	pastWork int            // all the work that budget does not show
	payer    *process       // for the timer that is running
}

// Worked returns how much work the World has done for its callers, in the units of
// [Outcome].Weight. It only grows. Work that a Process causes to be done later, on
// the World's clock, is counted at that Process's next request or hello.
func (w *World) Worked() int { return w.work() / workPerRequest }

func (w *World) work() int { return w.pastWork + w.limits.SweepWork - int(w.budget) }

// weigh counts work that is not geometric, as so many ordinary requests.
func (w *World) weigh(requests int) { w.pastWork += requests * workPerRequest }

// refill sets the budget, and forgets none of the work.
func (w *World) refill(budget int) {
	w.pastWork += budget - int(w.budget)
	w.budget = spatial.Budget(budget)
}

// ensureReserve is for what must be done even after a request has spent all it
// had, such as finding what a Persona now stands on.
func (w *World) ensureReserve() { w.refill(max(int(w.budget), w.limits.SweepWork/reserveShare)) }

// runTimer does a timer's work with a budget of its own. It is not counted against
// the call that happened to move the clock, but against the Process that the timer
// names as the payer.
func (w *World) runTimer(work func()) {
	w.refill(w.limits.SweepWork)
	w.payer = nil
	start := w.work()
	work()
	spent := w.work() - start
	w.pastWork -= spent
	if w.payer != nil {
		w.payer.unpaidWork += spent
	}
}

// collectWork counts now what timers have done for p.
func (w *World) collectWork(p *process) {
	w.pastWork += p.unpaidWork
	p.unpaidWork = 0
}
