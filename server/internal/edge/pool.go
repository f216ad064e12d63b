package edge

import (
	"context"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
)

// smallJob is the size of source up to which a job does not queue behind large ones.
const smallJob = 1 << 20

// pool bounds the slow work that is done outside the World's loop.
//
// A job first waits for its Process's turn, and only then for a worker. So each
// Process has at most one job in line for the workers, and none can crowd out another.
type pool struct {
	small, large chan struct{} // a token for each job that runs

	mu     sync.Mutex
	active map[*Account][]*job
	turns  map[*Account]*sync.Mutex
}

// job is one piece of slow work, from when it is taken until it is done.
type job struct {
	account *Account
	size    int64       // of its source
	turn    *sync.Mutex // set by add

	// What GET /jobs shows.
	paid, action string
	fraction     atomic.Uint64 // a float64's bits
}

func newPool() *pool {
	// One core is left to the moves.
	workers := min(4, max(1, runtime.GOMAXPROCS(0)-1))
	return &pool{
		small: make(chan struct{}, workers), large: make(chan struct{}, workers),
		active: map[*Account][]*job{}, turns: map[*Account]*sync.Mutex{},
	}
}

// add takes j, unless its Process already has limit jobs. It does not block. A job
// that is taken must be run.
func (p *pool) add(j *job, limit int) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	a := j.account
	if len(p.active[a]) >= limit {
		return false
	}
	p.active[a] = append(p.active[a], j)
	if p.turns[a] == nil {
		p.turns[a] = &sync.Mutex{}
	}
	j.turn = p.turns[a]
	return true
}

// run waits for j's turn and for a worker, does its work, and forgets it. If ctx
// ends the wait for a worker, the work is not done.
func (p *pool) run(ctx context.Context, j *job, work func() error) error {
	defer p.remove(j)
	j.turn.Lock()
	defer j.turn.Unlock()
	workers := p.large
	if j.size <= smallJob {
		workers = p.small
	}
	select {
	case workers <- struct{}{}:
		defer func() { <-workers }()
		return work()
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (p *pool) remove(j *job) {
	p.mu.Lock()
	defer p.mu.Unlock()
	a := j.account
	p.active[a] = slices.DeleteFunc(p.active[a], func(o *job) bool { return o == j })
	if len(p.active[a]) == 0 {
		delete(p.active, a)
		delete(p.turns, a)
	}
}

// of returns the jobs of a Process that wait or run.
func (p *pool) of(a *Account) []*job {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Clone(p.active[a])
}
