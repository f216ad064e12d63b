package client

import (
	"context"
	"io"
	"net/http"
	"net/url"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/wire"
)

func get[T any](ctx context.Context, c *Client, path string) (result T, err error) {
	err = c.call(ctx, http.MethodGet, path, nil, true, &result)
	return result, err
}

// Item reads an Item or an R-Item.
func (c *Client) Item(ctx context.Context, id string) (*actions.Item, error) {
	return get[*actions.Item](ctx, c, "/items/"+url.PathEscape(id))
}

// Locations lists the world's Locations.
func (c *Client) Locations(ctx context.Context) ([]*actions.Location, error) {
	page, err := get[struct{ Locations []*actions.Location }](ctx, c, "/locations")
	return page.Locations, err
}

// Wallet reads the Process's wallet.
func (c *Client) Wallet(ctx context.Context) (actions.Wallet, error) {
	return get[actions.Wallet](ctx, c, "/wallet")
}

// Rights lists the Rights that the Process holds.
func (c *Client) Rights(ctx context.Context) ([]actions.Holding, error) {
	page, err := get[struct{ Rights []actions.Holding }](ctx, c, "/rights")
	return page.Rights, err
}

// Inbox returns the oldest Messages that are not yet confirmed, and the consent
// requests that are not yet answered.
func (c *Client) Inbox(ctx context.Context) ([]*actions.Message, error) {
	page, err := get[struct{ Messages []*actions.Message }](ctx, c, "/inbox")
	return page.Messages, err
}

// Confirm takes a Message out of the inbox. [Conn.Events] does so by itself.
func (c *Client) Confirm(ctx context.Context, id string) error {
	return c.call(ctx, http.MethodDelete, "/inbox/"+url.PathEscape(id), nil, true, &struct{}{})
}

// Consent answers a consent request.
func (c *Client) Consent(ctx context.Context, answer actions.Answer) error {
	return c.call(ctx, http.MethodPost, "/consents/"+url.PathEscape(answer.ID), wire.JSON(answer), true, &struct{}{})
}

// Progress returns how far the server is with parsing or converting for the
// request with that PAID, from 0 to 1. It reports false if it is not at it now.
func (c *Client) Progress(ctx context.Context, paid string) (fraction float64, running bool, err error) {
	page, err := get[struct{ Jobs []wire.Notice }](ctx, c, "/jobs")
	for _, job := range page.Jobs {
		if job.PAID == paid {
			return job.Fraction, true, nil
		}
	}
	return 0, false, err
}

// Upload sends data from its start, and returns the Hash for [actions.Content].
func (c *Client) Upload(ctx context.Context, data io.ReadSeeker) (hash string, err error) {
	size, err := data.Seek(0, io.SeekEnd)
	if err != nil {
		return "", err
	}
	var result struct{ Data string }
	err = c.persist(ctx, true, func() error {
		if _, err := data.Seek(0, io.SeekStart); err != nil {
			return err
		}
		response, err := c.once(ctx, http.MethodPost, "/data", io.LimitReader(data, size), size)
		if err != nil {
			return err
		}
		defer response.Body.Close()
		return decode(response, &result)
	})
	return result.Data, err
}

// Download opens an Item's Data. The caller closes it.
func (c *Client) Download(ctx context.Context, id string) (data io.ReadCloser, err error) {
	err = c.persist(ctx, true, func() error {
		response, err := c.once(ctx, http.MethodGet, "/items/"+url.PathEscape(id)+"/data", nil, 0) //nolint:bodyclose // the caller does
		if err == nil {
			data = response.Body
		}
		return err
	})
	return data, err
}
