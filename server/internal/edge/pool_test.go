package edge

import (
	"context"
	"errors"
	"sync"
	"testing"
	"time"
)

func TestProcessWithManyJobsCannotCrowdOutAnother(t *testing.T) {
	p := newPool()
	p.small = make(chan struct{}, 2)
	greedy := &Account{}
	began, finish := make(chan struct{}, 3), make(chan struct{})
	var running sync.WaitGroup
	for range 3 {
		j := &job{account: greedy}
		if !p.add(j, 3) {
			t.Fatal("a job within the limit was refused")
		}
		running.Go(func() {
			_ = p.run(t.Context(), j, func() error {
				began <- struct{}{}
				<-finish
				return nil
			})
		})
	}
	if p.add(&job{account: greedy}, 3) {
		t.Error("a job beyond the limit was taken")
	}
	<-began

	ctx, cancel := context.WithTimeout(t.Context(), 30*time.Second)
	defer cancel()
	other := &job{account: &Account{}}
	p.add(other, 3)
	if err := p.run(ctx, other, func() error { return nil }); err != nil || len(began) > 0 {
		t.Errorf("got %v, with %d more of the first Process's jobs begun", err, len(began))
	}
	close(finish)
	running.Wait()
	if len(p.active)+len(p.turns) > 0 {
		t.Error("finished jobs are remembered")
	}
}

func TestJobThatIsGivenUpLeavesThePool(t *testing.T) {
	p := newPool()
	p.small = make(chan struct{}) // no worker is ever free
	j := &job{account: &Account{}}
	p.add(j, 1)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	err := p.run(ctx, j, func() error { return nil })
	if !errors.Is(err, context.Canceled) || len(p.of(j.account)) > 0 {
		t.Errorf("got %v, and %d jobs are left", err, len(p.of(j.account)))
	}
}
