package actions

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"time"

	"github.com/minstance/minstance/actions/internal/inbox"
	"github.com/minstance/minstance/actions/internal/mpai"
)

// Message is what an inbox holds. Its JSON is the frame that a socket carries.
type Message struct {
	// Type is "message", "consent" for a Rights Change that needs an answer, or
	// "command" for a device.
	Type string `json:"type"`
	ID   string `json:"id"`
	From string `json:"from"`
	// Label is what to show for the sender. No two look alike.
	Label string `json:"label,omitempty"`
	// Announcement marks what the operator says to everyone.
	Announcement bool `json:"announcement,omitempty"`
	// Nearby marks one that was sent to [Nearby].
	Nearby bool `json:"nearby,omitempty"`
	// Location is set if the Message was sent to one. With Nearby it is where the sender is.
	Location string    `json:"location,omitempty"`
	Sent     time.Time `json:"sent"`
	Expires  time.Time `json:"expires"`
	// Text is the Message's text, or says in words what is asked or offered.
	Text string `json:"text"`
	// Message is the standard's Message.
	Message json.RawMessage `json:"message,omitempty"`
	// Item is the result of a Convert, and Rights its Final Rights.
	Item   string          `json:"item,omitempty"`
	Rights json.RawMessage `json:"rights,omitempty"`
	// Licence is one that is granted, or offered at a price.
	Licence *Licence `json:"licence,omitempty"`
	// Request is the PA document that consent is asked for.
	Request json.RawMessage `json:"request,omitempty"`
	// Command is one to perform or, in a "message", one that has ended.
	Command *Command `json:"command,omitempty"`
	Warning *Warning `json:"warning,omitempty"`
	// Action is set for a Message to or from a device: MU-Send or UM-Send.
	Action string `json:"action,omitempty"`
}

// post stores m and puts it in the inboxes of to, but for those who block the sender.
// It returns m's frame.
func (w *World) post(m Message, sender *process, life time.Duration, to []*process) []byte {
	m.Type, m.From, m.Label = cmp.Or(m.Type, "message"), sender.id, sender.label
	// A block stops every kind of word from the sender, but not what keeps a machine safe.
	if m.Type == "message" && m.Warning == nil {
		to = slices.DeleteFunc(slices.Clone(to), func(p *process) bool { return w.blocks(p, sender, w.locations[m.Location]) })
	}
	m.Sent, m.Expires = w.now.UTC(), w.now.Add(life).UTC()
	if m.ID == "" {
		m.ID = w.newID("message")
	}
	letter := inbox.Letter{Sender: sender.id, Expires: m.Expires, Frame: mustJSON(m)}
	if len(to) > 0 {
		recipients := idsOf(to)
		w.mail.Post(m.ID, letter, recipients)
		w.emit(&Mailed{recipients})
	}
	return letter.Frame
}

// Confirm removes a Message from a Process's inbox, and reports whether it was
// there. A consent request or a command stays until it is answered.
func (w *World) Confirm(process, id string) bool {
	if w.petitions[id] != nil || w.commands.byID[id] != nil {
		return false
	}
	return w.mail.Collect(process, id)
}

// checkPostage refuses to let the caller leave more Messages waiting than it may.
func (x *run) checkPostage(copies, size int) *Refusal {
	waiting := x.mail.Owed(x.who.id).Copies
	if waiting+copies > x.limits.UnconfirmedMessages {
		return refuse(InsRights, "%d Messages from %s are not yet confirmed; the limit is %d (unconfirmed-messages)",
			waiting, x.who.id, x.limits.UnconfirmedMessages)
	}
	return x.checkStorage(x.who, int64(size))
}

// Delivery is a Message in an inbox.
type Delivery struct {
	// Number rises with each delivery.
	Number uint64
	// Frame is the JSON of a [Message].
	Frame json.RawMessage
}

// ReadInbox returns a Process's Messages after the delivery numbered after,
// oldest first, until they come to about maxBytes.
func ReadInbox(from Records, process string, after uint64, maxBytes int) ([]Delivery, error) {
	var deliveries []Delivery
	err := inbox.Read(from, process, after, maxBytes, func(number uint64, frame []byte) {
		deliveries = append(deliveries, Delivery{number, frame})
	})
	return deliveries, err
}

// standardMessage returns text as the standard's Message.
func standardMessage(text string) mpai.Object {
	return mpai.Object{"Header": "MMM-MSG-V2.2", "MessageData": []mpai.Object{{"MessageData": text}}}
}

func sortedByID[V any](processes map[*process]V) []*process {
	return slices.SortedFunc(maps.Keys(processes), func(a, b *process) int { return cmp.Compare(a.id, b.id) })
}

func idsOf(processes []*process) []string {
	ids := make([]string, len(processes))
	for i, p := range processes {
		ids[i] = p.id
	}
	return ids
}
