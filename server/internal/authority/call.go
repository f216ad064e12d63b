package authority

import "context"

// Decider is an edge's way to the World: an [Authority] on a single node, and a
// cluster.Node on one of several.
type Decider interface {
	Submit(Call)
	Defer(Call)
	Do(context.Context, Request) error
	// Ready reports whether calls can be expected to be answered.
	Ready() bool
	// Waiting returns about how many calls have yet to be answered.
	Waiting() int
	Close() error
}

// Replier is told, on the loop's goroutine, that a Request has its results and
// that the events before it are published. It must not block.
type Replier interface{ Reply(err error) }

// Lane keeps the replies to one client in the order of its requests.
type Lane struct {
	held int // how many of its replies wait for a commit; the loop's alone
}

// Call is a Request on its way.
type Call struct {
	Request Request
	Lane    *Lane   // may be nil
	Replier Replier // may be nil
}

// Reply tells the Replier, if there is one, that the call has ended.
func (c *Call) Reply(err error) {
	if c.Replier != nil {
		c.Replier.Reply(err)
	}
}

// Waiter is a Replier that a goroutine can wait for. Make it with room for one.
type Waiter chan error

// Reply implements Replier.
func (w Waiter) Reply(err error) { w <- err }

// Wait returns the reply, unless ctx ends first.
func (w Waiter) Wait(ctx context.Context) error {
	select {
	case err := <-w:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}
