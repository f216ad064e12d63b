package server

import (
	"bytes"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/minstance/minstance/actions"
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
	active map[*account][]*job
	// turns lets each Process have one Job in line, so that none can crowd out another.
	turns map[*account]*sync.Mutex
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
		active: map[*account][]*job{}, turns: map[*account]*sync.Mutex{},
	}
}

func (js *jobs) add(a *account, j *job, limit int) (turn *sync.Mutex) {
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

func (js *jobs) remove(a *account, j *job) {
	js.mu.Lock()
	defer js.mu.Unlock()
	js.active[a] = slices.DeleteFunc(js.active[a], func(o *job) bool { return o == j })
	if len(js.active[a]) == 0 {
		delete(js.active, a)
		delete(js.turns, a)
	}
}

type jobJSON struct {
	PAID     string  `json:"paid"`
	Action   string  `json:"action"`
	Fraction float64 `json:"fraction"`
}

func (js *jobs) list(a *account) []jobJSON {
	js.mu.Lock()
	defer js.mu.Unlock()
	list := []jobJSON{}
	for _, j := range js.active[a] {
		list = append(list, jobJSON{j.paid, j.action, math.Float64frombits(j.fraction.Load())})
	}
	return list
}

// startJob runs an action's Job, and sends the action again with the result.
func (s *Server) startJob(a *action) {
	j := &job{paid: a.Request.ID, action: a.Request.Name()}
	turn := s.jobs.add(a.account, j, s.limits.Jobs)
	if turn == nil {
		a.caller.finished(nil, &retry{time.Second, fmt.Sprintf("a Process may have %d requests waiting to be parsed or converted (jobs)", s.limits.Jobs), true})
		return
	}
	s.jobs.running.Go(func() {
		turn.Lock()
		applied, err := s.runJob(a, j)
		turn.Unlock()
		s.jobs.remove(a.account, j)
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
func (s *Server) runJob(a *action, j *job) (applied bool, err error) {
	work := a.Outcome.Job
	a.Outcome = actions.Outcome{}
	pool := s.jobs.large
	if work.Size() <= smallJob {
		pool = s.jobs.small
	}
	select {
	case pool <- struct{}{}:
		defer func() { <-pool }()
	case <-s.running.Done():
		return false, errDraining
	}
	if s.node != nil && work.Local() {
		return true, s.node.Run(s.running, &a.Act)
	}
	lastProgress := time.Now()
	a.Request, err = work.Run(s.running, blobs{s}, func(fraction float64) {
		j.fraction.Store(math.Float64bits(fraction))
		if time.Since(lastProgress) >= progressEvery {
			lastProgress = time.Now()
			a.caller.progress(fraction)
		}
	})
	if err != nil && s.running.Err() == nil {
		s.log.Error("an Item's Data could not be read or stored", "error", err)
	}
	return false, err
}

// blobs gives a Job the bytes of Items, wherever they are kept.
type blobs struct{ *Server }

func (b blobs) Read(d actions.Data) ([]byte, error) {
	if d.Record != "" {
		return actions.ReadData(b.records, d)
	}
	content, err := b.blobs.Open(d.Hash)
	if err != nil {
		return nil, err
	}
	defer content.Close()
	data := bytes.NewBuffer(make([]byte, 0, d.Size+bytes.MinRead))
	_, err = data.ReadFrom(content)
	return data.Bytes(), err
}

func (b blobs) Write(_ string, data []byte) error {
	_, _, err := b.blobs.Put(bytes.NewReader(data))
	return err
}
