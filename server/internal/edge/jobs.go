package edge

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/store"
)

const (
	// smallJob is the size of source up to which a Job does not queue behind large ones.
	smallJob = 1 << 20
	// progressEvery spaces the notices of how far a Job is; a quick one sends none.
	progressEvery = 200 * time.Millisecond
)

// jobs is the bounded pool that parses and converts, outside the World's loop.
type jobs struct {
	small, large chan struct{} // a token for each that runs
	running      sync.WaitGroup

	mu     sync.Mutex
	active map[*Account][]*job
	// turns lets each Process have one Job in line, so that none can crowd out another.
	turns map[*Account]*sync.Mutex
}

type job struct {
	paid, action string
	fraction     atomic.Uint64 // a float64's bits
}

func newJobs() *jobs {
	// One core is left to the moves.
	workers := min(4, max(1, runtime.GOMAXPROCS(0)-1))
	return &jobs{
		small: make(chan struct{}, workers), large: make(chan struct{}, workers),
		active: map[*Account][]*job{}, turns: map[*Account]*sync.Mutex{},
	}
}

func (js *jobs) add(a *Account, j *job, limit int) (turn *sync.Mutex) {
	js.mu.Lock()
	defer js.mu.Unlock()
	if len(js.active[a]) >= limit {
		return nil
	}
	js.active[a] = append(js.active[a], j)
	if js.turns[a] == nil {
		js.turns[a] = &sync.Mutex{}
	}
	return js.turns[a]
}

func (js *jobs) remove(a *Account, j *job) {
	js.mu.Lock()
	defer js.mu.Unlock()
	js.active[a] = slices.DeleteFunc(js.active[a], func(o *job) bool { return o == j })
	if len(js.active[a]) == 0 {
		delete(js.active, a)
		delete(js.turns, a)
	}
}

// JobState is how far a Job is.
type JobState struct {
	PAID     string  `json:"paid"`
	Action   string  `json:"action"`
	Fraction float64 `json:"fraction"`
}

// Jobs lists the Jobs of a Process that wait or run on this edge.
func (e *Edge) Jobs(a *Account) []JobState {
	js := e.jobs
	js.mu.Lock()
	defer js.mu.Unlock()
	list := []JobState{}
	for _, j := range js.active[a] {
		list = append(list, JobState{j.paid, j.action, math.Float64frombits(j.fraction.Load())})
	}
	return list
}

// startJob runs an action's Job, and sends the action again with the result.
func (e *Edge) startJob(a *action) {
	j := &job{paid: a.Request.ID, action: a.Request.Name()}
	turn := e.jobs.add(a.account, j, e.limits.Jobs)
	if turn == nil {
		a.caller.finished(nil, &Retry{After: time.Second, Reason: fmt.Sprintf("a Process may have %d requests waiting to be parsed or converted (jobs)", e.limits.Jobs), TooMany: true})
		return
	}
	e.jobs.running.Go(func() {
		turn.Lock()
		applied, err := e.runJob(a, j)
		turn.Unlock()
		e.jobs.remove(a.account, j)
		switch {
		case err != nil:
			a.caller.finished(nil, err)
		case applied:
			a.Reply(nil)
		default:
			a.send()
		}
	})
}

// runJob leaves in a the request to apply again or, if it reports that this has
// been done, the outcome.
func (e *Edge) runJob(a *action, j *job) (applied bool, err error) {
	work := a.Outcome.Job
	a.Outcome = actions.Outcome{}
	pool := e.jobs.large
	if work.Size() <= smallJob {
		pool = e.jobs.small
	}
	select {
	case pool <- struct{}{}:
		defer func() { <-pool }()
	case <-e.running.Done():
		return false, ErrDraining
	}
	if e.node != nil && work.Local() {
		return true, e.node.Run(e.running, &a.Act)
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
