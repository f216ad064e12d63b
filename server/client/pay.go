package client

import (
	"context"
	"errors"
	"fmt"

	"github.com/minstance/minstance/actions"
)

// ErrTooDear means that a quote was above the most that the caller would pay.
// Nothing was paid, and the Response that comes with it holds the quote.
var ErrTooDear = errors.New("the price is too high")

// Pay sends a request and, if it is priced, takes the three steps of the pay
// protocol, provided that the price is at most maxPrice. Put a tier or a
// promotion code in the request's SPM.
//
// If the action fails once it is paid for, the Response's SPM holds the Final
// Transaction: Send a request with that SPM to use it, or it is refunded when it expires.
func (c *Client) Pay(ctx context.Context, request *actions.Request, maxPrice actions.Amount) (*actions.Response, error) {
	return pay(ctx, c.Send, request, maxPrice)
}

// Pay is [Client.Pay] over the socket.
func (c *Conn) Pay(ctx context.Context, request *actions.Request, maxPrice actions.Amount) (*actions.Response, error) {
	return pay(ctx, c.Send, request, maxPrice)
}

type sender func(context.Context, *actions.Request) (*actions.Response, error)

func pay(ctx context.Context, send sender, request *actions.Request, maxPrice actions.Amount) (*actions.Response, error) {
	// PAIDs that follow from the caller's make the whole call safe to repeat.
	step := func(r actions.Request, suffix string) (*actions.Response, error) {
		r.ID = ""
		if request.ID != "" {
			r.ID = request.ID + suffix
		}
		return send(ctx, &r)
	}
	asking := *request
	if asking.SPM == nil {
		asking.SPM = &actions.SPM{}
	}
	quoted, err := step(asking, "")
	if err != nil || quoted.SPM == nil || quoted.SPM.Final {
		return quoted, err
	}
	bill := quoted.SPM.Transaction
	if bill == nil || bill.Amount == nil {
		return quoted, errors.New("the quote names no price")
	} else if bill.Amount.Cmp(maxPrice) > 0 {
		return quoted, fmt.Errorf("%w: %s costs %s %s, and the most to pay is %s", ErrTooDear, quoted.Action, bill.Amount, bill.Currency, maxPrice)
	}
	paid, err := step(actions.Request{Action: &actions.Transact{Transaction: *bill}}, "/payment")
	if err != nil {
		return paid, err
	}
	asking.SPM = paid.SPM
	done, err := step(asking, "/paid")
	if done != nil && err != nil {
		done.SPM = paid.SPM
	}
	return done, err
}
