package main

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"time"

	"github.com/minstance/minstance/actions"
)

// This file has the operator's commands that keep order.

// lasting adds a length of time to a body, if one was given.
func lasting(body map[string]any, length *time.Duration) map[string]any {
	if length != nil {
		body["seconds"] = length.Seconds()
	}
	return body
}

type announceCommand struct {
	Text string `arg:"" help:"What to say."`
}

func (c *announceCommand) Run(ctx context.Context, o *operator) error {
	return o.do(ctx, http.MethodPost, "/operator/announce", map[string]any{"text": c.Text}, "reached")
}

type muteCommand struct {
	Process string         `arg:"" help:"Its ID."`
	For     *time.Duration `help:"How long, such as 10m. By default, until unmute." placeholder:"TIME"`
}

func (c *muteCommand) Run(ctx context.Context, o *operator) error {
	return o.do(ctx, http.MethodPost, "/operator/mute", lasting(map[string]any{"process": c.Process, "muted": true}, c.For), "")
}

type unmuteCommand struct {
	Process string `arg:"" help:"Its ID."`
}

func (c *unmuteCommand) Run(ctx context.Context, o *operator) error {
	return o.do(ctx, http.MethodPost, "/operator/mute", map[string]any{"process": c.Process, "muted": false}, "")
}

type kickCommand struct {
	Process string         `arg:"" help:"Its ID."`
	Reason  string         `help:"What it is told." placeholder:"TEXT"`
	For     *time.Duration `help:"How long it must stay out. By default it may come straight back." placeholder:"TIME"`
}

func (c *kickCommand) Run(ctx context.Context, o *operator) error {
	return o.do(ctx, http.MethodPost, "/operator/kick", lasting(map[string]any{"process": c.Process, "reason": c.Reason}, c.For), "")
}

type banCommand struct {
	Process string `arg:"" help:"Its ID."`
	Reason  string `help:"What it is told." placeholder:"TEXT"`
	Clear   bool   `help:"Also clear all that it has placed, and print how many Items those were."`
}

func (c *banCommand) Run(ctx context.Context, o *operator) error {
	body, printed := map[string]any{"process": c.Process, "banned": true, "reason": c.Reason, "clear": c.Clear}, ""
	if c.Clear {
		printed = "cleared"
	}
	return o.do(ctx, http.MethodPost, "/operator/ban", body, printed)
}

type unbanCommand struct {
	Process string `arg:"" help:"Its ID."`
}

func (c *unbanCommand) Run(ctx context.Context, o *operator) error {
	return o.do(ctx, http.MethodPost, "/operator/ban", map[string]any{"process": c.Process, "banned": false}, "")
}

type renameCommand struct {
	Process string `arg:"" help:"Its ID."`
	Name    string `arg:"" help:"Its new name."`
}

func (c *renameCommand) Run(ctx context.Context, o *operator) error {
	return o.do(ctx, http.MethodPost, "/operator/rename", map[string]any{"process": c.Process, "name": c.Name}, "label")
}

type deleteCommand struct {
	Process string `arg:"" help:"Its ID."`
}

func (c *deleteCommand) Run(ctx context.Context, o *operator) error {
	return o.do(ctx, http.MethodDelete, "/operator/processes/"+url.PathEscape(c.Process), nil, "")
}

type placedCommand struct {
	Process string `arg:"" help:"Its ID."`
}

func (c *placedCommand) Run(ctx context.Context, o *operator) error {
	head := []string{"ID", "NAME", "OWNER", "LOCATION", "POSITION"}
	return list(ctx, o, "/operator/placed", url.Values{"process": {c.Process}}, "items", head, func(it actions.Item) []string {
		at := it.Pose.Position
		return []string{it.ID, it.Name, it.Owner, it.Location, fmt.Sprintf("%.1f,%.1f,%.1f", at.X, at.Y, at.Z)}
	})
}

type placerCommand struct {
	Item string `arg:"" help:"Its ID."`
}

func (c *placerCommand) Run(ctx context.Context, o *operator) error {
	item, err := o.call(ctx, http.MethodGet, "/items/"+url.PathEscape(c.Item), nil)
	if err != nil {
		return err
	}
	if !item.Get("placedBy").Exists() {
		return fmt.Errorf("no Process has placed %s: it is a Persona, is not in the scene, or stands there by the world file", c.Item)
	}
	o.print(item, "placedBy")
	return nil
}

type clearCommand struct {
	ID   string `arg:"" help:"The ID of a Process or, with --item, of an Item."`
	Item bool   `help:"Clear just one Item."`
}

func (c *clearCommand) Run(ctx context.Context, o *operator) error {
	field := "process"
	if c.Item {
		field = "item"
	}
	return o.do(ctx, http.MethodPost, "/operator/clear", map[string]any{field: c.ID}, "cleared")
}
