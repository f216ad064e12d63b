package client

import (
	"context"
	"net/http"
	"net/url"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/wire"
)

// Account reads the Process's own name, label and standing.
func (c *Client) Account(ctx context.Context) (actions.Process, error) {
	return get[actions.Process](ctx, c, "/account")
}

// Rename changes the Process's name.
func (c *Client) Rename(ctx context.Context, name string) (account actions.Process, err error) {
	err = c.call(ctx, http.MethodPost, "/account", wire.JSON(map[string]string{"name": name}), true, &account)
	return account, err
}

// DeleteAccount deletes the Process, with its name and its Items, for good.
func (c *Client) DeleteAccount(ctx context.Context) error {
	return c.call(ctx, http.MethodDelete, "/account", nil, false, &struct{}{})
}

// Block keeps the Process from hearing another.
func (c *Client) Block(ctx context.Context, process string) error {
	return c.call(ctx, http.MethodPost, "/blocks", wire.JSON(map[string]string{"process": process}), true, &struct{}{})
}

// Unblock undoes [Client.Block].
func (c *Client) Unblock(ctx context.Context, process string) error {
	return c.call(ctx, http.MethodDelete, "/blocks/"+url.PathEscape(process), nil, true, &struct{}{})
}

// Blocks lists whom the Process blocks.
func (c *Client) Blocks(ctx context.Context) ([]actions.Blocked, error) {
	page, err := get[struct{ Blocks []actions.Blocked }](ctx, c, "/blocks")
	return page.Blocks, err
}

// Spawn sends the Persona to the spawn, from wherever it is.
func (c *Conn) Spawn(ctx context.Context) error {
	response, err := c.Do(ctx, &actions.Add{Item: c.Persona(), Spawn: true})
	if err != nil {
		return err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if response.Reached != nil {
		c.pose = *response.Reached
	}
	return nil
}

// Follow has [Conn.Events] yield the Process's wallet and its Rights: at once, after
// each change, and after a reconnect.
func (c *Conn) Follow() {
	c.mu.Lock()
	c.follows = true
	c.mu.Unlock()
	c.tell(followCommand)
}

var followCommand = wire.Command{Type: "follow"}

// RemovedError ends a Conn whose Process was kicked, banned or deleted.
type RemovedError struct {
	actions.Removed
	closing error
}

func (e *RemovedError) Error() string {
	if e.Reason == "" {
		return "the Process was " + string(e.Why)
	}
	return "the Process was " + string(e.Why) + ": " + e.Reason
}

// Unwrap gives the close of the socket.
func (e *RemovedError) Unwrap() error { return e.closing }

// explain returns why the server has closed the socket for good.
func (c *Conn) explain(closing error) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.removed == nil {
		return closing
	}
	c.removed.closing = closing
	return c.removed
}
