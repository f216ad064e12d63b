package main

import (
	"context"
	"net/http"
	"net/url"
	"strconv"

	"github.com/minstance/minstance/actions"
)

type sceneryCommand struct {
	Hidden bool `help:"Only what is hidden."`
}

func (c *sceneryCommand) Run(ctx context.Context, o *operator) error {
	type entry struct {
		ID, Name, Owner, Location string
		Hidden                    bool
	}
	query := url.Values{"hidden": {strconv.FormatBool(c.Hidden)}}
	return list(ctx, o, "/operator/scenery", query, "items", []string{"ID", "NAME", "OWNER", "WHERE"}, func(it entry) []string {
		if it.Hidden {
			it.Location = "(hidden)"
		}
		return []string{it.ID, it.Name, it.Owner, it.Location}
	})
}

type hideCommand struct {
	Item string `arg:"" help:"Its ID."`
}

func (c *hideCommand) Run(ctx context.Context, o *operator) error {
	if err := o.needToken(); err != nil {
		return err
	}
	_, err := o.client().Do(ctx, &actions.Hide{Item: actions.NormalID(c.Item)})
	return err
}

type unhideCommand struct {
	Item string `arg:"" help:"Its ID."`
}

func (c *unhideCommand) Run(ctx context.Context, o *operator) error {
	return o.do(ctx, http.MethodPost, "/operator/restore", map[string]string{"item": c.Item}, "")
}
