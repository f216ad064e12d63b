package main

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/alecthomas/kong"

	"github.com/minstance/minstance/actions"
)

type operatorCommand struct {
	operator

	Processes   processesCommand   `cmd:"" help:"List the Processes."`
	Announce    announceCommand    `cmd:"" help:"Say something to everyone who is online, and print how many those are."`
	Mute        muteCommand        `cmd:"" help:"Keep a Process from sending Messages and speaking."`
	Unmute      unmuteCommand      `cmd:"" help:"Let a muted Process speak again."`
	Kick        kickCommand        `cmd:"" help:"Close a Process's socket, and take its Persona out."`
	Ban         banCommand         `cmd:"" help:"Shut a Process out. It keeps what it owns."`
	Unban       unbanCommand       `cmd:"" help:"Let a banned or kicked Process back in."`
	Rename      renameCommand      `cmd:"" help:"Change a Process's name, and print its new label."`
	Delete      deleteCommand      `cmd:"" help:"Delete a Process, with its name and its Items, for good."`
	Placer      placerCommand      `cmd:"" help:"Print who placed an Item."`
	Placed      placedCommand      `cmd:"" help:"List what a Process has placed."`
	Clear       clearCommand       `cmd:"" help:"Send all that a Process has placed back to its owners, and print how many Items those were."`
	Rotate      rotateCommand      `cmd:"" help:"Replace the token of a Process, or of @operator, and print the new one."`
	Invite      inviteCommand      `cmd:"" help:"Print a token that is good for one Register, or for several."`
	Invitations invitationsCommand `cmd:"" help:"List the open invitations."`
	Uninvite    uninviteCommand    `cmd:"" help:"Withdraw an invitation."`
	Scenery     sceneryCommand     `cmd:"" help:"List the scenery, and what the operator has hidden."`
	Hide        hideCommand        `cmd:"" help:"Take an Item out of the scene."`
	Unhide      unhideCommand      `cmd:"" help:"Put a hidden Item back where it stood."`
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
	Wide   bool `help:"Also how many Items each has placed, and the invitation that it came by."`
}

func (c *processesCommand) Run(ctx context.Context, o *operator) error {
	query := url.Values{"online": {strconv.FormatBool(c.Online)}}
	head := []string{"ID", "NAME", "STATE", "BALANCE", "SUBJECT"}
	if c.Wide {
		head = append(head, "PLACED", "INVITATION")
	}
	return list(ctx, o, "/operator/processes", query, "processes", head, func(p actions.Process) []string {
		name := p.Label
		if name == p.ID {
			name = p.Name
		}
		return []string{p.ID, name, stateOf(p), p.Balance.String(), p.Subject, strconv.Itoa(p.Placed), p.Invitation}[:len(head)]
	})
}

func stateOf(p actions.Process) string {
	state := "offline"
	switch {
	case p.Banned:
		state = "banned"
	case !p.KickedUntil.IsZero():
		state = "kicked"
	case p.Online:
		state = "online"
	}
	if p.Muted {
		state += ",muted"
	}
	return state
}

type rotateCommand struct {
	Process string `arg:"" help:"Its ID, or @operator."`
}

func (c *rotateCommand) Run(ctx context.Context, o *operator) error {
	return o.do(ctx, http.MethodPost, "/operator/rotate", map[string]any{"process": c.Process}, "token")
}

type inviteCommand struct {
	For   *time.Duration `help:"How long it lasts, such as 48h. By default, invitation-time." placeholder:"TIME"`
	Until string         `help:"When it ends, in this machine's time zone: a day such as 2027-01-31, which is included, or 2027-01-31T22:00." placeholder:"DATE"`
	Uses  int            `default:"1" help:"How many guests may register with it." placeholder:"N"`
	Note  string         `help:"A note for the list, such as whom it is for."`
}

func (c *inviteCommand) Run(ctx context.Context, o *operator) error {
	body := lasting(map[string]any{"note": c.Note, "uses": c.Uses}, c.For)
	if c.Until != "" {
		end, err := readEnd(c.Until)
		if err != nil {
			return err
		}
		body["until"] = end.Format(time.RFC3339)
	}
	answer, err := o.call(ctx, http.MethodPost, "/operator/invitations", body)
	if err != nil {
		return err
	}
	o.print(answer, "token")
	fmt.Fprintln(os.Stderr, "in a browser:", printable(o.address("/#invite="+answer.Get("token").Str)))
	return nil
}

// readEnd reads a moment, or a day and returns its end.
func readEnd(text string) (time.Time, error) {
	if day, err := time.ParseInLocation(time.DateOnly, text, time.Local); err == nil {
		return day.AddDate(0, 0, 1), nil
	}
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05", "2006-01-02T15:04"} {
		if end, err := time.ParseInLocation(layout, strings.Replace(text, " ", "T", 1), time.Local); err == nil {
			return end, nil
		}
	}
	return time.Time{}, fmt.Errorf("--until takes a day such as 2027-01-31, or a time such as 2027-01-31T22:00, not %q", text)
}

type invitationsCommand struct{}

func (invitationsCommand) Run(ctx context.Context, o *operator) error {
	return list(ctx, o, "/operator/invitations", url.Values{}, "invitations", []string{"ID", "EXPIRES", "NOTE"}, func(in actions.Invitation) []string {
		note := in.Note
		if in.Uses > 1 {
			note = strings.TrimSpace(fmt.Sprintf("%s (%d of %d used)", note, in.Used, in.Uses))
		}
		return []string{in.ID, in.Expires.Format(time.RFC3339), note}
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
