package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/alecthomas/kong"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/client"
)

// accountCommand is what any Process may do about itself.
type accountCommand struct {
	remote

	Show    showAccountCommand   `cmd:"" help:"Print your ID and the label that others see."`
	Rename  renameAccountCommand `cmd:"" help:"Change your name, and print your new label."`
	Block   blockCommand         `cmd:"" help:"Stop hearing a Process."`
	Unblock unblockCommand       `cmd:"" help:"Hear a Process again."`
	Blocks  blocksCommand        `cmd:"" help:"List the Processes that you block."`
	Spawn   spawnCommand         `cmd:"" help:"Send your Persona to the spawn."`
	Delete  deleteAccountCommand `cmd:"" help:"Delete your account, with your name, Items and money, for good."`
}

// AfterApply hands a client to the command that runs.
func (c *accountCommand) AfterApply(k *kong.Context) error { return k.BindToProvider(c.authenticated) }

type showAccountCommand struct{}

func (showAccountCommand) Run(ctx context.Context, c *client.Client) error {
	account, err := c.Account(ctx)
	if err == nil {
		fmt.Printf("%s\t%s\n", printable(account.ID), printable(account.Label))
	}
	return err
}

type renameAccountCommand struct {
	Name string `arg:"" help:"The new name."`
}

func (r *renameAccountCommand) Run(ctx context.Context, c *client.Client) error {
	account, err := c.Rename(ctx, r.Name)
	if err == nil {
		fmt.Println(printable(account.Label))
	}
	return err
}

type blockCommand struct {
	Process string `arg:"" help:"Its ID."`
}

func (b *blockCommand) Run(ctx context.Context, c *client.Client) error {
	return c.Block(ctx, b.Process)
}

type unblockCommand blockCommand

func (u *unblockCommand) Run(ctx context.Context, c *client.Client) error {
	return c.Unblock(ctx, u.Process)
}

type blocksCommand struct{}

func (blocksCommand) Run(ctx context.Context, c *client.Client) error {
	blocks, err := c.Blocks(ctx)
	for _, b := range blocks {
		fmt.Printf("%s\t%s\n", printable(b.Process), printable(b.Label))
	}
	return err
}

type spawnCommand struct{}

func (spawnCommand) Run(ctx context.Context, c *client.Client) error {
	account, err := c.Account(ctx)
	if err != nil {
		return err
	}
	if account.Persona == "" {
		return fmt.Errorf("%s has no Persona", account.ID)
	}
	_, err = c.Do(ctx, &actions.Add{Item: account.Persona, Spawn: true})
	return err
}

type deleteAccountCommand struct {
	Yes bool `help:"Confirm that you mean it."`
}

func (d *deleteAccountCommand) Run(ctx context.Context, c *client.Client) error {
	if !d.Yes {
		return errors.New("this cannot be undone; add --yes to delete the account")
	}
	return c.DeleteAccount(ctx)
}
