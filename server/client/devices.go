package client

import (
	"context"
	"net/http"
	"net/url"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/sleep"
	"github.com/minstance/minstance/server/internal/wire"
)

// outcomePoll is how often [Client.Outcome] asks.
const outcomePoll = 200 * time.Millisecond

// Report tells, for a device, what came of a command. It returns the command as
// it has ended, which is not as reported if it had ended before.
func (c *Client) Report(ctx context.Context, report actions.DeviceReport) (*actions.Command, error) {
	command := &actions.Command{}
	if err := c.call(ctx, http.MethodPost, "/commands/"+url.PathEscape(report.ID), wire.JSON(report), true, command); err != nil {
		return nil, err
	}
	return command, nil
}

// Command reads a command that the Process has caused or was given.
func (c *Client) Command(ctx context.Context, id string) (*actions.Command, error) {
	return get[*actions.Command](ctx, c, "/commands/"+url.PathEscape(id))
}

// Outcome waits until a command has ended, and returns it. A [Conn] is told
// without asking, in a Message.
func (c *Client) Outcome(ctx context.Context, id string) (*actions.Command, error) {
	for {
		command, err := c.Command(ctx, id)
		if err != nil || command.Status != actions.CommandPending {
			return command, err
		} else if !sleep.For(ctx, outcomePoll) {
			return nil, ctx.Err()
		}
	}
}
