package friends

import (
	"context"
	"errors"

	"github.com/tidwall/gjson"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/client"
)

// overSocket sends PA documents over each Process's WebSocket.
type overSocket struct {
	url   string
	conns map[string]*client.Conn // by token
}

// conn leaves the Persona out of the scene, since the story adds it itself.
func (o *overSocket) conn(ctx context.Context, token string) (c *client.Conn, err error) {
	c = o.conns[token]
	if c == nil {
		if c, err = (&client.Client{URL: o.url, Token: token}).Observe(ctx); err == nil {
			o.conns[token] = c
		}
	}
	return c, err
}

func (o *overSocket) send(ctx context.Context, _, token string, r *actions.Request) (answer, error) {
	send := (&client.Client{URL: o.url}).Send // a socket needs a token, so Register goes by HTTP
	if token != "" {
		c, err := o.conn(ctx, token)
		if err != nil {
			return answer{}, err
		}
		send = c.Send
	}
	response, err := send(ctx, r)
	if response == nil {
		return answer{}, err
	}
	return answer{refusal: response.Refusal, made: response.Item, token: response.Token, final: len(response.Rights) > 0}, nil
}

// read takes what the socket is sent. A Process's own Message marks the end of what was waiting.
func (o *overSocket) read(ctx context.Context, token, id string) (answer, error) {
	c, err := o.conn(ctx, token)
	if err == nil {
		_, err = c.Do(ctx, &actions.Send{To: []string{c.Process()}})
	}
	if err != nil {
		return answer{}, err
	}
	for event, err := range c.Events(ctx) {
		switch m := event.Message; {
		case err != nil:
			return answer{}, err
		case event.Kind != client.Received:
		case gjson.GetBytes(m.Message, "MessageID").Str == id:
			return answer{}, nil
		case m.From == c.Process():
			return answer{withheld: true}, nil
		}
	}
	return answer{}, errors.New("the socket ended")
}

func (o *overSocket) close() {
	for _, c := range o.conns {
		_ = c.Close()
	}
}
