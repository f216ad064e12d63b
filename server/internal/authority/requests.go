package authority

import (
	"math"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/spatial"
)

// Request is something to ask of the World. Each is plain data: its first
// fields are the question, and the rest are filled in before the reply.
type Request interface {
	// apply reports whether the reply must wait until the changes are synced.
	apply(w *actions.World, now time.Time) (durable bool)
	// harmless reports whether it can be served while the store is failing.
	harmless() bool
}

var _ = registerKinds(&Act{}, &Join{}, &Leave{}, &Confirm{}, &Consent{}, &Issue{}, &Ban{}, &Processes{}, &Uploaded{}, &Unnamed{},
	Flush{}, &MayWatch{}, &Item{}, &Owned{}, &Locations{}, &Wallet{}, &Rights{}, &Capabilities{})

// Each Request embeds one of these, which says how the loop treats it.
type (
	// change may leave something to store.
	change struct{}
	// query leaves nothing to store, and its answer is of no consequence after a crash.
	query struct{}
	// reading is a query whose answer must not show an action that a crash could still undo.
	reading struct{ query }
)

func (change) harmless() bool { return false }
func (query) harmless() bool  { return true }
func (reading) showsState()   {}

func showsState(r Request) bool {
	_, shows := r.(interface{ showsState() })
	return shows
}

// Refused is the part of a Request's results that says no.
type Refused struct{ Refusal *actions.Refusal }

// Refuses returns the refusal, or nil.
func (r *Refused) Refuses() *actions.Refusal { return r.Refusal }

// Refuser is a Request that may be refused.
type Refuser interface {
	Request
	Refuses() *actions.Refusal
}

// Act applies a Process Action.
type Act struct {
	change
	Request *actions.Request
	// Step means that the Request is only a Process, an Item and where it moves or Walks To,
	// and that only the Refusal, the Correction and the Weight of the Outcome will be read.
	Step    bool
	Outcome actions.Outcome
}

func (r *Act) apply(w *actions.World, now time.Time) bool {
	r.Outcome = w.Apply(r.Request, now)
	return r.Outcome.Durable
}

// Correction returns where an accepted Walk has ended, unless that is the height
// which the step gave. A client that predicts the ground then needs no answer but Ack.
func Correction(step *actions.Move, response *actions.Response) *spatial.Pose {
	const unnoticed = spatial.Tolerance / 10
	if r := response.Reached; r != nil && math.Abs(r.Position.Z-step.To.Position.Z) > unnoticed {
		return r
	}
	return nil
}

// Join opens a session.
type Join struct {
	change
	Process   string
	WatchOnly bool
	Welcome   actions.Welcome
	Refused
}

func (r *Join) apply(w *actions.World, now time.Time) bool {
	r.Welcome, r.Refusal = w.Join(r.Process, r.WatchOnly, now)
	return true
}

// Leave ends the session that a Join opened, even one whose reply never came.
type Leave struct {
	query // it only starts a timer
	Join  *Join
}

func (r *Leave) apply(w *actions.World, now time.Time) bool {
	w.Leave(r.Join.Process, r.Join.Welcome.Session, now)
	return false
}

// Confirm takes Messages out of an inbox.
type Confirm struct {
	change
	Process string
	IDs     []string
	// Durable makes the reply wait for the store.
	Durable bool
	Unknown int
}

func (r *Confirm) apply(w *actions.World, _ time.Time) bool {
	for _, id := range r.IDs {
		if !w.Confirm(r.Process, id) {
			r.Unknown++
		}
	}
	return r.Durable
}

// Consent answers a consent request.
type Consent struct {
	change
	Process string
	Answer  actions.Answer
	Refused
}

func (r *Consent) apply(w *actions.World, now time.Time) bool {
	r.Refusal = w.Consent(r.Process, r.Answer, now)
	return true
}

// Issue makes money.
type Issue struct {
	change
	To, Key string
	Amount  actions.Amount
	Wallet  actions.Wallet
	Refused
}

func (r *Issue) apply(w *actions.World, now time.Time) bool {
	r.Wallet, r.Refusal = w.Issue(r.To, r.Amount, r.Key, now)
	return true
}

// Ban shuts a Process out, or lets it back in.
type Ban struct {
	change
	Process string
	Banned  bool
	Reason  string
	// Clear also takes what it has placed out of the scene.
	Clear   bool
	Cleared int
	Refused
}

func (r *Ban) apply(w *actions.World, now time.Time) bool {
	if !r.Banned {
		r.Refusal = w.Ban(r.Process, false, now)
		return true
	}
	r.Refusal = w.BanFor(r.Process, r.Reason, now)
	if r.Refusal == nil && r.Clear {
		r.Cleared, r.Refusal = w.Clear(r.Process, now)
	}
	return true
}

// Processes lists the Processes.
type Processes struct {
	reading
	OnlyOnline bool
	Processes  []actions.Process
	Refused
}

func (r *Processes) apply(w *actions.World, _ time.Time) bool {
	r.Processes = w.Processes(r.OnlyOnline)
	return false
}

// Uploaded records an upload.
type Uploaded struct {
	change
	Process, Hash string
	Size          int64
	Refused
}

func (r *Uploaded) apply(w *actions.World, now time.Time) bool {
	r.Refusal = w.Uploaded(r.Process, r.Hash, r.Size, now)
	return true
}

// Unnamed asks which stored bytes can be deleted.
type Unnamed struct {
	change // the answer holds only once the World's changes are stored
	Hashes []string
}

func (r *Unnamed) apply(w *actions.World, _ time.Time) bool {
	r.Hashes = w.Unnamed(r.Hashes)
	return true
}

// Flush does nothing: its reply means that the calls before it are applied, but for
// those of other Processes that wait for their turn.
type Flush struct{ query }

func (Flush) apply(*actions.World, time.Time) bool { return false }

// MayWatch asks whether a Process may watch something.
type MayWatch struct {
	query
	Process string
	Watch   actions.Watch
	Refused
}

func (r *MayWatch) apply(w *actions.World, _ time.Time) bool {
	r.Refusal = w.MayWatch(r.Process, r.Watch)
	return false
}

// Item reads an Item.
type Item struct {
	reading
	Process, ID string
	ForData     bool
	Item        *actions.Item
	Refused
}

func (r *Item) apply(w *actions.World, _ time.Time) bool {
	if r.ForData {
		r.Item, r.Refusal = w.ItemWithData(r.Process, r.ID)
	} else {
		r.Item, r.Refusal = w.Item(r.Process, r.ID)
	}
	return false
}

// Owned lists a Process's Items.
type Owned struct {
	reading
	Process string
	IDs     []string
	Refused
}

func (r *Owned) apply(w *actions.World, _ time.Time) bool {
	r.IDs = w.Owned(r.Process)
	return false
}

// Locations lists the Locations.
type Locations struct {
	reading
	Locations []*actions.Location
	Spawn     *spatial.Pose // if the world has Personas
	Refused
}

func (r *Locations) apply(w *actions.World, _ time.Time) bool {
	r.Locations = w.Locations()
	if spawn, ok := w.Spawn(); ok {
		r.Spawn = &spawn
	}
	return false
}

// Wallet reads a wallet, and how much its Process may still store.
type Wallet struct {
	reading
	Process string
	Wallet  actions.Wallet
	Room    int64
	Refused
}

func (r *Wallet) apply(w *actions.World, _ time.Time) bool {
	r.Wallet, r.Refusal = w.Wallet(r.Process)
	r.Room = w.StorageLeft(r.Process)
	return false
}

// Rights lists the entries on something or, if Of is zero, those that Process holds.
type Rights struct {
	reading
	Process  string
	Of       actions.Watch
	Holdings []actions.Holding
	Refused
}

func (r *Rights) apply(w *actions.World, _ time.Time) bool {
	if r.Of == (actions.Watch{}) {
		r.Holdings = w.Rights(r.Process)
	} else {
		r.Holdings, r.Refusal = w.Holders(r.Process, r.Of)
	}
	return false
}

// Capabilities reads what the server can do.
type Capabilities struct {
	query
	Capabilities actions.Capabilities
	Refused
}

func (r *Capabilities) apply(w *actions.World, _ time.Time) bool {
	r.Capabilities = w.Capabilities()
	return false
}
