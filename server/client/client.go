// Package client is the Go client of a minstance server.
//
// A [Client] speaks HTTP: it acts, reads and uploads. [Client.Connect] opens a
// socket, which puts the Process's Persona in the world and shows what is around
// it. Both send each request again, under the same PAID, until it is answered,
// so an action happens once however often the link drops.
//
// A request that is refused gives its Response and an error, which is an
// [*actions.Refusal].
package client

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/sleep"
	"github.com/minstance/minstance/server/internal/wire"
)

const (
	defaultPatience = 30 * time.Second
	// maxAnswer bounds what is read of an answer that is not an Item's Data.
	maxAnswer = 64 << 20
)

// Client is one Process's access to a server. It is safe for concurrent use.
type Client struct {
	// URL is the server's, such as "http://127.0.0.1:7420".
	URL   string
	Token string
	// TokenSource, if set, takes the place of Token.
	TokenSource TokenSource
	// HTTP is http.DefaultClient if nil.
	HTTP *http.Client
	// Patience is how long an HTTP request is tried again while the server says
	// so or, once it has been reached, is away. The default is 30 s.
	Patience time.Duration

	reached atomic.Bool
}

// Register makes a new Process, and returns its Client. Keep the Token to be the
// same Process later.
func Register(ctx context.Context, serverURL, name string) (*Client, error) {
	c := &Client{URL: serverURL}
	response, err := c.Do(ctx, &actions.Register{Name: name})
	if err != nil {
		return nil, err
	}
	c.Token = response.Token
	return c, nil
}

// Do performs an action.
func (c *Client) Do(ctx context.Context, action actions.Action) (*actions.Response, error) {
	return c.Send(ctx, &actions.Request{Action: action})
}

// Send is Do for a request with more than an action. It gives the request a
// PAID if it has none.
func (c *Client) Send(ctx context.Context, request *actions.Request) (*actions.Response, error) {
	_, document, err := prepare(request)
	if err != nil {
		return nil, err
	}
	return c.SendDocument(ctx, document)
}

// SendDocument sends a PA document as it is.
func (c *Client) SendDocument(ctx context.Context, document []byte) (*actions.Response, error) {
	const anyNesting = 1000
	request, err := actions.ReadRequest(document, anyNesting)
	repeatable := err == nil && request.ID != ""
	response := &actions.Response{}
	if err := c.call(ctx, http.MethodPost, "/pa", document, repeatable, response); err != nil {
		return nil, err
	}
	return answered(response)
}

func prepare(request *actions.Request) (paid string, document []byte, err error) {
	r := *request
	if r.ID == "" {
		r.ID = rand.Text()
	}
	if r.Emitted.IsZero() {
		r.Emitted = time.Now()
	}
	document, err = r.MarshalJSON()
	return r.ID, document, err
}

func answered(response *actions.Response) (*actions.Response, error) {
	if response.Refusal != nil {
		return response, response.Refusal
	}
	return response, nil
}

func (c *Client) endpoint(path string) string {
	base := strings.TrimRight(c.URL, "/")
	if rest, isSocket := strings.CutPrefix(base, "ws"); isSocket && strings.Contains(rest, "://") {
		base = "http" + strings.TrimSuffix(rest, "/ws")
	} else if !strings.Contains(base, "://") {
		base = "http://" + base
	}
	return base + path
}

// tryAgain is the server's word that a request was not answered.
type tryAgain struct {
	wire.Notice
	attempted bool // the action may have happened
}

func (t *tryAgain) Error() string { return "try again later: " + t.Reason }

func (t *tryAgain) wait() time.Duration { return time.Duration(t.After * float64(time.Second)) }

// once sends one request. Any status but success is an error.
func (c *Client) once(ctx context.Context, method, path string, body io.Reader, size int64) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, method, c.endpoint(path), body)
	if err != nil {
		return nil, err
	}
	request.ContentLength = size
	token, err := c.freshToken(ctx)
	if err != nil {
		return nil, err
	} else if token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	if size > 1<<20 { // so that a refusal comes before the bytes go
		request.Header.Set("Expect", "100-continue")
	}
	response, err := cmp.Or(c.HTTP, http.DefaultClient).Do(request)
	if err != nil {
		return nil, err
	}
	c.reached.Store(true)
	if response.StatusCode == http.StatusOK {
		return response, nil
	}
	defer response.Body.Close()
	text, _ := io.ReadAll(io.LimitReader(response.Body, 64<<10))
	if status := response.StatusCode; status == http.StatusTooManyRequests || status >= http.StatusBadGateway && status <= http.StatusGatewayTimeout {
		again := &tryAgain{wire.Notice{After: 1, Reason: response.Status}, status != http.StatusTooManyRequests}
		_ = json.Unmarshal(text, &again.Notice) // a proxy's answer is not ours
		return nil, again
	}
	if refusal := (&actions.Refusal{}); json.Unmarshal(text, refusal) == nil && refusal.Code != "" {
		return nil, refusal
	}
	return nil, fmt.Errorf("%s %s: %s; is that a minstance server?", method, c.endpoint(path), response.Status)
}

// persist calls attempt until it gives an answer, or patience runs out.
func (c *Client) persist(ctx context.Context, repeatable bool, attempt func() error) error {
	var deadline time.Time
	for failures := 0; ; failures++ {
		err := attempt()
		wait := backoff(failures)
		again, told := errors.AsType[*tryAgain](err)
		_, lost := errors.AsType[*url.Error](err)
		if told && (repeatable || !again.attempted) {
			wait = again.wait()
		} else if !lost || !repeatable || !c.reached.Load() {
			return err
		}
		if failures == 0 { // from now: the first attempt may have waited long for consent
			deadline = time.Now().Add(cmp.Or(c.Patience, defaultPatience))
		}
		if time.Until(deadline) < wait || !sleep.For(ctx, wait) {
			return err
		}
	}
}

// call sends a request until it is answered, and decodes the answer into result.
func (c *Client) call(ctx context.Context, method, path string, body []byte, repeatable bool, result any) error {
	return c.persist(ctx, repeatable, func() error {
		response, err := c.once(ctx, method, path, bytes.NewReader(body), int64(len(body)))
		if err != nil {
			return err
		}
		defer response.Body.Close()
		return decode(response, result)
	})
}

func decode(response *http.Response, result any) error {
	text, err := io.ReadAll(io.LimitReader(response.Body, maxAnswer))
	if err != nil {
		return &url.Error{Op: "read", URL: response.Request.URL.String(), Err: err}
	}
	if err := json.Unmarshal(text, result); err != nil {
		return fmt.Errorf("%s does not answer as a minstance server does: %w", response.Request.URL, err)
	}
	return nil
}
