package main

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"strconv"
	"time"

	"github.com/alecthomas/kong"

	"github.com/minstance/minstance/actions"
)

type operatorCommand struct {
	operator

	Processes   processesCommand   `cmd:"" help:"List the Processes."`
	Ban         banCommand         `cmd:"" help:"Shut a Process out. It keeps what it owns."`
	Unban       unbanCommand       `cmd:"" help:"Let a banned Process back in."`
	Rotate      rotateCommand      `cmd:"" help:"Replace the token of a Process, or of @operator, and print the new one."`
	Invite      inviteCommand      `cmd:"" help:"Print a token that is good for one Register."`
	Invitations invitationsCommand `cmd:"" help:"List the open invitations."`
	Uninvite    uninviteCommand    `cmd:"" help:"Withdraw an invitation."`
	Issue       issueCommand       `cmd:"" help:"Make money for a Process or @treasury, and print its balance."`
	Trace       traceCommand       `cmd:"" help:"List the stored actions, oldest first."`
}

// AfterApply hands the shared flags to the command that runs.
func (c *operatorCommand) AfterApply(k *kong.Context) error { //nolint:unparam // kong's signature
	k.Bind(&c.operator)
	return nil
}

type processesCommand struct {
	Online bool `help:"Only those with a socket, or a Persona in the scene."`
}

func (c *processesCommand) Run(ctx context.Context, o *operator) error {
	query := url.Values{"online": {strconv.FormatBool(c.Online)}}
	return list(ctx, o, "/operator/processes", query, "processes", []string{"ID", "NAME", "STATE", "BALANCE", "SUBJECT"}, func(p actions.Process) []string {
		state := "offline"
		if p.Banned {
			state = "banned"
		} else if p.Online {
			state = "online"
		}
		return []string{p.ID, p.Name, state, p.Balance.String(), p.Subject}
	})
}

type banCommand struct {
	Process string `arg:"" help:"Its ID."`
}

func (c *banCommand) Run(ctx context.Context, o *operator) error {
	return o.do(ctx, http.MethodPost, "/operator/ban", map[string]any{"process": c.Process, "banned": true}, "")
}

type unbanCommand banCommand

func (c *unbanCommand) Run(ctx context.Context, o *operator) error {
	return o.do(ctx, http.MethodPost, "/operator/ban", map[string]any{"process": c.Process, "banned": false}, "")
}

type rotateCommand struct {
	Process string `arg:"" help:"Its ID, or @operator."`
}

func (c *rotateCommand) Run(ctx context.Context, o *operator) error {
	return o.do(ctx, http.MethodPost, "/operator/rotate", map[string]any{"process": c.Process}, "token")
}

type inviteCommand struct {
	For  *time.Duration `help:"How long it lasts, such as 48h. By default, invitation-time." placeholder:"TIME"`
	Note string         `help:"A note for the list, such as whom it is for."`
}

func (c *inviteCommand) Run(ctx context.Context, o *operator) error {
	body := map[string]any{"note": c.Note}
	if c.For != nil {
		body["seconds"] = c.For.Seconds()
	}
	answer, err := o.call(ctx, http.MethodPost, "/operator/invitations", body)
	if err != nil {
		return err
	}
	o.print(answer, "token")
	fmt.Fprintln(os.Stderr, "in a browser:", printable(o.address("/#invite="+answer.Get("token").Str)))
	return nil
}

type invitationsCommand struct{}

func (invitationsCommand) Run(ctx context.Context, o *operator) error {
	return list(ctx, o, "/operator/invitations", url.Values{}, "invitations", []string{"ID", "EXPIRES", "NOTE"}, func(in actions.Invitation) []string {
		return []string{in.ID, in.Expires.Format(time.RFC3339), in.Note}
	})
}

type uninviteCommand struct {
	ID string `arg:"" help:"Its ID, from the list."`
}

func (c *uninviteCommand) Run(ctx context.Context, o *operator) error {
	return o.do(ctx, http.MethodDelete, "/operator/invitations/"+url.PathEscape(c.ID), nil, "")
}

type issueCommand struct {
	To     string `arg:"" help:"A Process's ID, or @treasury."`
	Amount string `arg:"" help:"A decimal, such as 12.5."`
	Key    string `help:"Makes a repeat of this command do nothing."`
}

func (c *issueCommand) Run(ctx context.Context, o *operator) error {
	amount, err := actions.ParseAmount(c.Amount)
	if err != nil {
		return fmt.Errorf("the amount %w", err)
	}
	return o.do(ctx, http.MethodPost, "/operator/issue", map[string]any{"to": c.To, "amount": amount, "key": c.Key}, "balance")
}

type traceCommand struct {
	Process string `help:"Only this Process's." placeholder:"ID"`
	After   uint64 `help:"Only those after this number." placeholder:"N"`
}

func (c *traceCommand) Run(ctx context.Context, o *operator) error {
	query := url.Values{"process": {cmp.Or(c.Process, actions.Operator)}, "after": {strconv.FormatUint(c.After, 10)}}
	return list(ctx, o, "/trace", query, "traces", []string{"NUMBER", "EXECUTED", "PROCESS", "ACTION", "TARGET", "PAID"}, func(t actions.Trace) []string {
		return []string{strconv.FormatUint(t.Number, 10), t.Executed.Format("2006-01-02T15:04:05.000Z"), t.Process, t.Action, t.Target, t.PAID}
	})
}
