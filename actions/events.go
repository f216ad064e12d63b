package actions

import (
	"time"

	"github.com/minstance/minstance/spatial"
)

// Event is something that the edges of a server must know, to keep a replica of
// the scene and to reach their clients. It is a pointer to one of the structs
// below, and is never changed once it is handed out. Ignore kinds that you do
// not know: more may come.
type Event interface{ event() }

// ItemShown says that an Item was placed, or changed in more than its pose.
type ItemShown struct {
	Item *Item
	// Zones are the Locations that the Item is in. Whoever may see into one of
	// them may see it, and so may its owner.
	Zones []string
	// Movers, and its owner, may move the Item, and so may watch what is around it.
	Movers Audience
}

// ItemMoved gives a placed Item's new pose. Of one on a timed path it comes only
// when its Zones change.
type ItemMoved struct {
	ID       string
	Pose     spatial.Pose
	Location string
	Zones    []string
}

// ItemAnimated gives the latest frame of a placed Item's stream.
type ItemAnimated struct {
	ID     string
	Joints Joints
}

// ItemGone says that an Item is no longer placed.
type ItemGone struct{ ID string }

// LocationShown gives a Location, at first and when its Audience changes.
type LocationShown struct {
	Location *Location
	// Audience may see what is inside.
	Audience Audience
}

// LocationGone says that a Location is removed, or that the Item which carried it is no longer placed.
type LocationGone struct{ ID string }

// Acted is the public part of a response.
type Acted struct {
	By       string    `json:"by"`
	Action   string    `json:"action"`
	Item     string    `json:"item,omitempty"`
	Location string    `json:"location,omitempty"`
	Executed time.Time `json:"executed"`
}

// Edited gives what an edge needs of the world file: at first, and after each edit.
type Edited struct {
	// Edition is the [Plan.Edition] of the file. Layout differs from the last only
	// if its settings or its Locations do.
	Edition, Layout     string
	ViewRange, MaxSpeed float64
	Gait                Gait
	OpenRegistration    bool
	// SpeechRange is how far a voice carries, and Voices how many a listener gets at once.
	SpeechRange float64
	Voices      int
}

// TokenSet gives the hash of the token that authenticates a Process. With the zero
// hash, none does any more.
type TokenSet struct {
	Process string
	Token   TokenHash
}

// BanSet says whether a Process's token is to be refused.
type BanSet struct {
	Process string
	Banned  bool
}

// Removed says that a Process's socket is to be closed, and why. If it was deleted,
// its token is dead too.
type Removed struct {
	Process string  `json:"-"`
	Why     Removal `json:"why"`
	// Reason is in the operator's words.
	Reason string `json:"reason,omitempty"`
	// Until is when one that was kicked may come back, unless that is at once.
	Until time.Time `json:"until,omitzero"`
}

// Removal is a way of being removed.
type Removal string

// The ways.
const (
	WasKicked  Removal = "kicked"
	WasBanned  Removal = "banned"
	WasDeleted Removal = "deleted"
)

// AccountChanged says that the wallet or the Rights of a Process with a socket have changed.
type AccountChanged struct {
	Process        string
	Wallet, Rights bool
}

func (*Removed) event()        {}
func (*AccountChanged) event() {}

// Mailed says that there is something new in these inboxes; see [ReadInbox].
type Mailed struct{ Processes []string }

// Spoken is a Message to a Location, for those who watch it from afar. Those in
// Heard have it in their inboxes, or are not to hear it. Of speech to [Nearby],
// that is everyone but the operator.
type Spoken struct {
	Location string
	Heard    Audience
	Frame    []byte
}

// Withdrawn says that these Processes need no longer answer a consent request, or
// report on a command.
type Withdrawn struct {
	ID        string
	Processes []string
}

// ConsentEnded is the earlier name of [Withdrawn].
//
// Deprecated: It is about commands too. Use [Withdrawn].
type ConsentEnded = Withdrawn

// Answered is the Response to a request whose Outcome was Pending.
type Answered struct {
	Pending string
	Process string
	// BySocket means that the request came over a socket, at some time.
	BySocket bool
	Response Response
}

func (*ItemAnimated) event()  {}
func (*LocationGone) event()  {}
func (*ItemShown) event()     {}
func (*ItemMoved) event()     {}
func (*ItemGone) event()      {}
func (*LocationShown) event() {}
func (*Edited) event()        {}
func (*Acted) event()         {}
func (*TokenSet) event()      {}
func (*BanSet) event()        {}
func (*Mailed) event()        {}
func (*Spoken) event()        {}
func (*Withdrawn) event()     {}
func (*Answered) event()      {}

// Fleeting reports whether an event may be told before the World's changes are stored.
func Fleeting(e Event) bool {
	switch e.(type) {
	case *ItemMoved, *ItemAnimated:
		return true
	}
	return false
}

// Audience is a set of Processes: those listed or, if it is Open, all others.
type Audience struct {
	Open   bool
	Listed map[string]bool
}

// Includes reports whether a Process is in a.
func (a Audience) Includes(process string) bool {
	return a.Open != a.Listed[process] || process == Operator
}

func (a *Audience) set(process string, included bool) {
	if included == a.Open {
		delete(a.Listed, process)
		return
	}
	if a.Listed == nil {
		a.Listed = map[string]bool{}
	}
	a.Listed[process] = true
}

// Events appends to into what has happened since the last call, in order. After
// [Open] these describe the whole world. Where an Outcome was Durable, or an
// event is not [Fleeting], store the changes before you tell anyone.
func (w *World) Events(into []Event) []Event {
	w.emitNews()
	if into == nil {
		into, w.events = w.events, nil
		return into
	}
	into = append(into, w.events...)
	clear(w.events)
	w.events = w.events[:0]
	if cap(w.events) > 1<<16 {
		w.events = nil
	}
	return into
}

func (w *World) emit(e Event) { w.events = append(w.events, e) }

func (w *World) emitMoved(it *item) {
	if it.shownIn != it.home && len(it.grants) > 0 { // who may move it can depend on where it is
		w.showItem(it)
	}
	if len(w.moves) == 0 {
		w.moves = make([]ItemMoved, 256)
	}
	w.moves[0] = ItemMoved{it.id, it.pose, it.home.id, it.zones}
	w.emit(&w.moves[0])
	w.moves = w.moves[1:]
}
