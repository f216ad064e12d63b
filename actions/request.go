package actions

import (
	"encoding/json"
	"fmt"
	"time"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/spatial"
)

// Request is a PA Request. Build one, or get it from [ReadRequest].
type Request struct {
	// Process is the authenticated caller. It is empty for Register.
	Process string
	// Session is the caller's [Welcome].Session if the request came over a socket.
	Session uint64
	// ID is the PAID. A request that repeats one gets the first response again.
	ID      string
	Emitted time.Time
	Action  Action
	// Rights are the Model Rights.
	Rights []Right
	// SPM asks for a quote or, with a Final Transaction, shows a payment.
	SPM *SPM
	// DryRun asks for the verdict on an add, a move or a Property Change, and changes nothing.
	DryRun bool

	pa      *mpai.PA // when Action is nil, as for one that is not performed here
	header  string
	digest  uint64
	fault   error
	hint    string   // about a name that was ignored, and may be mistyped
	product *product // of the Job, once it has run
}

// Name returns the name of the request's action, such as "MM-Move".
func (r *Request) Name() string {
	if pa := r.kind(); pa != nil {
		return pa.Name
	}
	return ""
}

func (r *Request) kind() *mpai.PA {
	if r.Action != nil {
		return r.Action.pa()
	}
	return r.pa
}

// Response is a PA Response.
type Response struct {
	Action   string
	ID       string // the request's PAID
	Executed time.Time
	// Refusal is nil for Ack.
	Refusal *Refusal
	// Note is a sentence about an Ack, such as what a conversion dropped.
	Note string
	// DryRun means that this is only a verdict: nothing was done.
	DryRun bool

	// Item, Location, Process and Persona are what the action made or changed.
	Item, Location, Process, Persona string
	// Command is the ID of the [Command] that the action became, if devices have to do it.
	Command string
	// Token is a new Process's secret. The server adds it; a World never sees it.
	Token    string
	Revision int
	// Rights are the Final Rights.
	Rights []Right
	// FutureRights are those that a Rights Change has given its caller: to change these Rights again.
	FutureRights []Right
	// SPM is a quote until it is Final. With a quote, nothing has been done.
	SPM      *SPM
	Licences []Licence
	// Dropped lists what a conversion could not keep.
	Dropped []string
	// Reached is where a Walk, or a return to the spawn, has ended, in world coordinates.
	Reached *spatial.Pose
	// Discovery is what a Discover found.
	Discovery *Discovery

	instance, header string
	subject          Right           // what Rights are about unless they say otherwise
	document         json.RawMessage // once it has been written or read
}

// Code is an error of the standard.
type Code string

// The errors. Where several apply, the answer is the first in this order.
const (
	FaultyPA  Code = "FaultyPA"
	IncID     Code = "IncID"
	MLocOOR   Code = "MLocOOR"
	ULocOOR   Code = "ULocOOR"
	InsRights Code = "InsRights"
	Clash     Code = "Clash"
	IncDQ     Code = "IncDQ"
	QualNS    Code = "QualNS"
	InsValue  Code = "InsValue"
)

// Refusal is why a request changed nothing.
type Refusal struct {
	Code   Code
	Reason string
	// With is the Item that a Clash hit, if the caller may see it.
	With string
	// Reached is, in world coordinates, the last free pose of a move that would
	// Clash, or the true pose of an Item that is not where the request says.
	Reached *spatial.Pose
	// Normal leads out of the surface that a Clash hit.
	Normal *spatial.Vec
	// When is the moment of a Clash that lies ahead, or that at which a refusal of the
	// Kind TooSoon, Muted or Kicked ends.
	When time.Time
	// Missing is the Right whose lack gave InsRights.
	Missing *Right
	// Kind is set where the Code has more than one meaning. A program goes by this,
	// and never by the words of Reason.
	Kind RefusalKind
}

// RefusalKind tells apart refusals that have the same [Code].
type RefusalKind string

// The kinds. More may come.
const (
	// NoSuchLocation is an MLocOOR or a ULocOOR for an ID that names none.
	NoSuchLocation RefusalKind = "NoSuchLocation"
	// IDTaken is an IncID for an ID that something else has.
	IDTaken RefusalKind = "IDTaken"
	// PublicLimit is an InsRights for more than `public` alone allows. The Missing Right would lift the limit.
	PublicLimit RefusalKind = "PublicLimit"
	// TooSoon is an InsRights for speech, or a return to the spawn, beyond its rate.
	TooSoon RefusalKind = "TooSoon"
	// Muted is an InsRights for a Process that is barred from MM-Send.
	Muted RefusalKind = "Muted"
	// Kicked is an InsRights for a Process that the operator keeps out for a time.
	Kicked RefusalKind = "Kicked"
	// NameReserved is a FaultyPA for a name that could pass for the operator's, or for
	// that of a Process in the world file.
	NameReserved RefusalKind = "NameReserved"
)

// as gives r a kind, and returns it.
func (r *Refusal) as(kind RefusalKind) *Refusal {
	r.Kind = kind
	return r
}

func (r *Refusal) Error() string { return string(r.Code) + ": " + r.Reason }

func refuse(code Code, format string, args ...any) *Refusal {
	return &Refusal{Code: code, Reason: fmt.Sprintf(format, args...)}
}

// Outcome is what came of applying a Request.
type Outcome struct {
	// Response is valid unless Job or Pending is set.
	Response Response
	// Durable means that the World's changes so far must be stored and synced
	// before the caller is told.
	Durable bool
	// Job is slow work that the request needs. Run it outside the World's
	// goroutine, and apply the request that it returns.
	Job *Job
	// Pending is the ID of a request that waits for consent. Its Response comes
	// in an [Answered] event.
	Pending string
	// Weight is how many ordinary requests this one cost beyond itself.
	Weight int
}
