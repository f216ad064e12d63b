package actions

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"time"

	"github.com/minstance/minstance/actions/internal/mpai"
)

// Message is what an inbox holds. Its JSON is the frame that a socket carries.
type Message struct {
	// Type is "message", "consent" for a Rights Change that needs an answer, or
	// "command" for a device.
	Type string `json:"type"`
	ID   string `json:"id"`
	From string `json:"from"`
	// Location is set if the Message was sent to one.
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

// message is the World's note of a stored Message. The frame stays in the store.
type message struct {
	id         string
	name       string // the MessageID that its sender chose
	sender     *process
	size       int64
	recipients map[*process]struct{}
	expiry     *timer
}

type messageRecord struct {
	Sender  string    `cbor:"1,keyasint"`
	Expires time.Time `cbor:"2,keyasint"`
	Frame   []byte    `cbor:"3,keyasint"`
}

// post stores m and puts it in the inboxes of to. It returns m's frame.
func (w *World) post(m Message, sender *process, life time.Duration, to []*process) []byte {
	m.Type, m.From, m.Sent, m.Expires = cmp.Or(m.Type, "message"), sender.id, w.now.UTC(), w.now.Add(life).UTC()
	if m.ID == "" {
		m.ID = w.newID("message")
	}
	record := messageRecord{sender.id, m.Expires, mustJSON(m)}
	if len(to) == 0 {
		return record.Frame
	}
	stored := w.messages[m.ID]
	if stored == nil {
		stored = w.addMessage(m.ID, sender, record)
		w.put(messageTable, m.ID, record)
	}
	for _, p := range to {
		delivery := w.serial()
		w.deliverMessage(stored, p, delivery)
		w.put(inboxTable, p.id+separator+numberKey(delivery), m.ID)
	}
	w.emit(&Mailed{idsOf(to)})
	return record.Frame
}

func (w *World) addMessage(id string, sender *process, r messageRecord) *message {
	m := &message{id: id, name: nameInFrame(r.Frame), sender: sender, size: int64(len(r.Frame)), recipients: map[*process]struct{}{}}
	m.expiry = w.timers.at(r.Expires, func() { w.withdraw(m) })
	sender.storage += m.size
	w.messages[id] = m
	w.messageNames.add(sender, m)
	return m
}

func (w *World) deliverMessage(m *message, p *process, delivery uint64) {
	w.messageNames.add(p, m)
	m.recipients[p] = struct{}{}
	m.sender.unconfirmed++
	set(&p.inbox, m, delivery)
}

// redeliver moves m to the end of p's inbox, so that its socket is sent it again.
func (w *World) redeliver(m *message, p *process) {
	if p.inbox[m] != 0 {
		w.drop(inboxTable, p.id+separator+numberKey(p.inbox[m]))
		p.inbox[m] = w.serial()
		w.put(inboxTable, p.id+separator+numberKey(p.inbox[m]), m.id)
	}
}

// withdraw takes m out of every inbox.
func (w *World) withdraw(m *message) {
	for _, p := range sortedByID(m.recipients) {
		w.collect(p, m)
	}
}

// collect takes m out of p's inbox, and out of the store once nobody has it.
func (w *World) collect(p *process, m *message) {
	w.drop(inboxTable, p.id+separator+numberKey(p.inbox[m]))
	delete(p.inbox, m)
	delete(m.recipients, p)
	w.messageNames.remove(p, m)
	m.sender.unconfirmed--
	if len(m.recipients) == 0 {
		m.sender.storage -= m.size
		w.timers.stop(m.expiry)
		delete(w.messages, m.id)
		w.messageNames.remove(m.sender, m)
		w.drop(messageTable, m.id)
	}
}

// Confirm removes a Message from a Process's inbox, and reports whether it was
// there. A consent request or a command stays until it is answered.
func (w *World) Confirm(process, id string) bool {
	p, m := w.processes[process], w.messages[id]
	if p == nil || p.inbox[m] == 0 || w.petitions[id] != nil || w.commands.byID[id] != nil {
		return false
	}
	w.collect(p, m)
	return true
}

// checkPostage refuses to let the caller leave more Messages waiting than it may.
func (x *run) checkPostage(copies, size int) *Refusal {
	if x.who.unconfirmed+copies > x.limits.UnconfirmedMessages {
		return refuse(InsRights, "%d Messages from %s are not yet confirmed; the limit is %d (unconfirmed-messages)",
			x.who.unconfirmed, x.who.id, x.limits.UnconfirmedMessages)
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
	const page = 256
	for {
		var numbers []uint64
		var ids []string
		err := scan(from, inboxTable, process+separator, numberKey(after+1), func(key, id string) (bool, error) {
			numbers, ids = append(numbers, keyNumber(key)), append(ids, id)
			return len(ids) < page, nil
		})
		var deliveries []Delivery
		for i := 0; i < len(ids) && maxBytes > 0 && err == nil; i++ {
			var record messageRecord
			var found bool // it may have been confirmed since the scan
			if record, found, err = get[messageRecord](from, messageTable, ids[i]); found {
				deliveries, maxBytes = append(deliveries, Delivery{numbers[i], record.Frame}), maxBytes-len(record.Frame)
			}
			after = numbers[i]
		}
		if err != nil || len(deliveries) > 0 || len(ids) == 0 || maxBytes <= 0 {
			return deliveries, err
		}
	}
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
