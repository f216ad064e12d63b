package mmmapi

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/minstance/minstance/actions"
)

type answer struct {
	Destination string       `json:"destinationProcessID"`
	Status      paStatus     `json:"paStatus"`
	Complements *Complements `json:"complements,omitempty"`
}

type paStatus struct {
	Code   actions.Code `json:"code"`
	Detail string       `json:"detail,omitempty"`
}

// Retry is the code of an answer that means "try again". It is no PA Status.
const Retry actions.Code = "Retry"

type reference struct {
	ID     string `json:"itemID"`
	Status string `json:"status"`
}

func referenceTo(id string, final bool) reference {
	if final {
		return reference{id, "Final"}
	}
	return reference{id, "Model"}
}

// Failure returns the body of an answer to a request that came to no PA Response.
// It has a paStatus too, since MPAI's client takes a body without one for Ack.
func (r *Route) Failure(code actions.Code, detail string) []byte {
	return encode(answer{Destination: r.destination(), Status: paStatus{code, detail}})
}

// Status returns the HTTP status of an error.
func (r *Route) Status(refusal *actions.Refusal) int {
	switch code := refusal.Code; {
	case code == actions.InsRights:
		return http.StatusForbidden
	case code == actions.Clash,
		code == actions.FaultyPA && refusal.Reached != nil, // the Item is not at From
		refusal.Kind == actions.IDTaken:
		return http.StatusConflict
	case code == actions.IncID, refusal.Kind == actions.NoSuchLocation:
		return http.StatusNotFound
	case code == actions.QualNS:
		return http.StatusUnsupportedMediaType
	}
	return http.StatusUnprocessableEntity
}

// Answer returns the status and the body that say what res says, in the world of that ID.
func (c *Call) Answer(res *actions.Response, world string) (status int, body []byte) {
	if spm := res.SPM; spm != nil && !spm.Final && spm.Transaction != nil && c.Action != "Transact" {
		id := spm.Transaction.ID
		return http.StatusPaymentRequired, encode(object{"servicePricingModel": referenceTo(spmPrefix+id, false), "transaction": referenceTo(id, false)})
	}
	a := answer{Destination: c.destination(), Status: paStatus{"Ack", res.Note}, Complements: &Complements{}}
	with := func(v any) { a.Complements.With = append(a.Complements.With, encode(v)) }
	if r := res.Refusal; r != nil {
		a.Status = paStatus{r.Code, r.Reason}
		if *r == (actions.Refusal{Code: r.Code, Reason: r.Reason, Kind: r.Kind}) { // the status says the kind
			a.Complements = nil
		} else {
			with(AnyItem(world, "PAStatus", r))
		}
		return c.Status(r), encode(a)
	}

	status = http.StatusOK
	if c.mints {
		status, a.Complements.Nil = http.StatusCreated, cmp.Or(res.Item, res.Process)
	}
	if res.DryRun {
		with(AnyItem(world, "DryRun", object{"DryRun": true}))
	}
	if res.Reached != nil {
		with(AnyItem(world, "Reached", object{"Reached": actions.Waypoint{Pose: *res.Reached}}))
	}
	if res.Command != "" {
		with(AnyItem(world, "CommandID", object{"CommandID": res.Command}))
	}
	if res.Persona != "" {
		with(res.Persona)
	}
	if spm := res.SPM; spm != nil && spm.Transaction != nil {
		with(referenceTo(spm.Transaction.ID, spm.Transaction.Final))
		if c.Action != "Transact" {
			with(referenceTo(spmPrefix+spm.Transaction.ID, true))
		}
	}
	asked := len(c.Requests[0].Rights)
	final := c.rights != "" || asked > 0 && len(res.Rights) >= asked
	for _, id := range c.rightsIDs {
		with(referenceTo(id, final))
	}
	if !final && asked > 0 {
		a.Status.Detail = strings.TrimPrefix(fmt.Sprintf("%s; the caller is entitled to %d of the %d Model Rights", res.Note, len(res.Rights), asked), "; ")
	}
	for _, licence := range res.Licences {
		with(AnyItem(world, licence.ID, &licence))
	}
	if res.Discovery != nil {
		with(AnyItem(world, "Discovery", res.Discovery))
	}
	return status, encode(a)
}

// tokensHeader is a variable so that it may be a key as it is spelt, which Header.Set would change.
var tokensHeader = "MMM-Tokens"

// AddToken adds a new Process's token to the one MMM-Tokens header.
func AddToken(h http.Header, res *actions.Response) {
	pair := strings.ReplaceAll(url.QueryEscape(res.Process), "+", "%20") + "=" + res.Token
	h[tokensHeader] = []string{strings.Join(append(h[tokensHeader], pair), ",")}
}
