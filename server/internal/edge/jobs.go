package edge

import (
	"fmt"
	"math"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/store"
)

// progressEvery spaces the notices of how far a Job is; a quick one sends none.
const progressEvery = 200 * time.Millisecond

// JobState is how far a Job is.
type JobState struct {
	PAID     string  `json:"paid"`
	Action   string  `json:"action"`
	Fraction float64 `json:"fraction"`
}

// Jobs lists the Jobs of a Process that wait or run on this edge.
func (e *Edge) Jobs(a *Account) []JobState {
	list := []JobState{}
	for _, j := range e.jobs.of(a) {
		list = append(list, JobState{j.paid, j.action, math.Float64frombits(j.fraction.Load())})
	}
	return list
}

// startJob runs an action's Job, and sends the action again with the result.
func (e *Edge) startJob(a *action) {
	j := &job{account: a.account, size: a.Outcome.Job.Size(), paid: a.Request.ID, action: a.Request.Name()}
	if !e.jobs.add(j, e.limits.Jobs) {
		reason := fmt.Sprintf("a Process may have %d requests waiting to be parsed or converted (jobs)", e.limits.Jobs)
		a.caller.finished(nil, &Retry{After: time.Second, Reason: reason, TooMany: true})
		return
	}
	e.working.Go(func() {
		applied := false
		err := e.jobs.run(e.running, j, func() (err error) {
			applied, err = e.runJob(a, j)
			return err
		})
		switch {
		case err != nil:
			a.caller.finished(nil, err)
		case applied:
			a.Reply(nil)
		default:
			a.worked = true
			a.send()
		}
	})
}

// runJob leaves in a the request to apply again or, if it reports that this has
// been done, the outcome.
func (e *Edge) runJob(a *action, j *job) (applied bool, err error) {
	work := a.Outcome.Job
	a.Outcome = actions.Outcome{}
	// The World keeps the mesh that such a Job makes, so it runs on the authority's node.
	if e.node != nil && work.Local() {
		return true, e.node.Run(authority.OnBehalfOf(e.running, a.process()), &a.Act)
	}
	lastProgress := time.Now()
	a.Request, err = work.Run(e.running, store.ItemData{Store: e.store}, func(fraction float64) {
		j.fraction.Store(math.Float64bits(fraction))
		if time.Since(lastProgress) >= progressEvery {
			lastProgress = time.Now()
			a.caller.progress(fraction)
		}
	})
	if err != nil && e.running.Err() == nil {
		e.log.Error("an Item's Data could not be read or stored", "error", err)
	}
	return false, err
}
