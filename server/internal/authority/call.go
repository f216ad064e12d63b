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
	// Process is whose turn it takes. It is "" for the server's own calls, which never wait.
	Process string
	// Patient means that it waits for its turn however long that takes, and is never
	// told [Resting]. Its sender must bound how many such calls it has under way.
	Patient bool
}

type processKey struct{}

// OnBehalfOf returns a context in which each Do takes the turn of a Process.
func OnBehalfOf(ctx context.Context, process string) context.Context {
	return context.WithValue(ctx, processKey{}, process)
}

// ProcessOf returns on whose behalf ctx is, or "".
func ProcessOf(ctx context.Context) string {
	process, _ := ctx.Value(processKey{}).(string)
	return process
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
