package client

import (
	"context"
	"fmt"

	"github.com/minstance/minstance/server/internal/wire"
)

// A TokenSource gives a token that expires, such as a JWT. It is asked for each HTTP
// request and each socket, and when the server says that a socket's is about to
// expire. So it should keep a token until that is nearly over.
type TokenSource interface {
	Token(ctx context.Context) (string, error)
}

func (c *Client) freshToken(ctx context.Context) (string, error) {
	if c.TokenSource == nil {
		return c.Token, nil
	}
	token, err := c.TokenSource.Token(ctx)
	if err != nil {
		return "", fmt.Errorf("there is no token: %w", err)
	}
	return token, nil
}

// renew sends a fresh token. If there is none, the server asks again.
func (c *Conn) renew() {
	ctx, cancel := context.WithTimeout(c.life, dialTime)
	defer cancel()
	token, err := c.client.freshToken(ctx)
	if err != nil {
		c.announce(Event{Kind: Warned, Err: err})
		return
	}
	c.tell(wire.Command{Type: "renew", Token: token})
}
