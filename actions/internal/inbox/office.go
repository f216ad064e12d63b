// Package inbox knows who holds which Message, and until when. It deals in IDs
// and encoded frames. A frame is stored once, however many hold it, and is not
// kept in memory.
package inbox

import (
	"maps"
	"slices"
	"time"

	"github.com/minstance/minstance/actions/internal/records"
	"github.com/minstance/minstance/actions/internal/timers"
)

// Letter is a Message as it is stored.
type Letter struct {
	Sender  string    `cbor:"1,keyasint"`
	Expires time.Time `cbor:"2,keyasint"`
	Frame   []byte    `cbor:"3,keyasint"`
}

// message is the Office's note of a Letter.
type message struct {
	id, sender string
	name       string // the MessageID that its sender chose
	size       int64
	holders    map[string]uint64 // each with the number of its delivery
	expiry     *timers.Timer
}

// Debt is what a sender has left waiting, which counts toward its limits.
type Debt struct {
	Copies int
	Bytes  int64
}

// Office holds the inboxes of a World.
type Office struct {
	log    *records.Log
	timers *timers.Queue
	number func() uint64

	messages map[string]*message
	inboxes  map[string]map[*message]struct{} // by Process; none is empty
	debts    map[string]Debt                  // by sender; none is zero
	names    names
}

// NewOffice returns an empty Office. Each call of number must give a greater one.
func NewOffice(log *records.Log, queue *timers.Queue, number func() uint64) *Office {
	return &Office{
		log: log, timers: queue, number: number,
		messages: map[string]*message{}, inboxes: map[string]map[*message]struct{}{}, debts: map[string]Debt{},
		names: names{latest: map[name]*message{}, inUse: map[string]int{}},
	}
}

// Post puts a Letter in inboxes that do not hold it yet. If one with that ID is
// waiting already, they get that one.
func (o *Office) Post(id string, letter Letter, to []string) {
	if len(to) == 0 {
		return
	}
	m := o.messages[id]
	if m == nil {
		m = o.add(id, letter)
		o.log.Put(records.MessageTable, id, letter)
	}
	for _, process := range to {
		o.deliver(m, process, o.number())
		o.log.Put(records.InboxTable, m.deliveryKey(process), id)
	}
}

func (m *message) deliveryKey(process string) string {
	return records.Key(process, records.NumberKey(m.holders[process]))
}

func (o *Office) add(id string, letter Letter) *message {
	m := &message{id: id, sender: letter.Sender, name: nameIn(letter.Frame), size: int64(len(letter.Frame)), holders: map[string]uint64{}}
	m.expiry = o.timers.At(letter.Expires, func() { o.Withdraw(id) })
	o.messages[id] = m
	o.owe(m.sender, 0, m.size)
	o.names.add(m.sender, m)
	return m
}

func (o *Office) deliver(m *message, process string, number uint64) {
	if o.inboxes[process] == nil {
		o.inboxes[process] = map[*message]struct{}{}
	}
	o.inboxes[process][m] = struct{}{}
	m.holders[process] = number
	o.owe(m.sender, 1, 0)
	o.names.add(process, m)
}

func (o *Office) owe(sender string, copies int, bytes int64) {
	debt := o.debts[sender]
	debt.Copies += copies
	debt.Bytes += bytes
	if debt == (Debt{}) {
		delete(o.debts, sender)
	} else {
		o.debts[sender] = debt
	}
}

// Owed returns what a sender has left waiting.
func (o *Office) Owed(sender string) Debt { return o.debts[sender] }

// Holds reports whether a Message is in a Process's inbox.
func (o *Office) Holds(process, id string) bool {
	m := o.messages[id]
	return m != nil && m.holders[process] != 0
}

// Redeliver moves a Message to the end of an inbox that holds it, so that a
// socket is sent it again.
func (o *Office) Redeliver(process, id string) {
	if !o.Holds(process, id) {
		return
	}
	m := o.messages[id]
	o.log.Drop(records.InboxTable, m.deliveryKey(process))
	m.holders[process] = o.number()
	o.log.Put(records.InboxTable, m.deliveryKey(process), id)
}

// Collect takes a Message out of an inbox, and out of the store once nobody
// holds it. It reports whether it was there.
func (o *Office) Collect(process, id string) bool {
	if !o.Holds(process, id) {
		return false
	}
	m := o.messages[id]
	o.log.Drop(records.InboxTable, m.deliveryKey(process))
	delete(m.holders, process)
	delete(o.inboxes[process], m)
	if len(o.inboxes[process]) == 0 {
		delete(o.inboxes, process)
	}
	o.owe(m.sender, -1, 0)
	o.names.remove(process, m)
	if len(m.holders) == 0 {
		o.discard(m)
	}
	return true
}

func (o *Office) discard(m *message) {
	o.timers.Stop(m.expiry)
	delete(o.messages, m.id)
	o.owe(m.sender, 0, -m.size)
	o.names.remove(m.sender, m)
	o.log.Drop(records.MessageTable, m.id)
}

// Withdraw takes a Message out of every inbox, and returns whose they were.
func (o *Office) Withdraw(id string) (holders []string) {
	if m := o.messages[id]; m != nil {
		holders = slices.Sorted(maps.Keys(m.holders))
	}
	for _, process := range holders {
		o.Collect(process, id)
	}
	return holders
}

// From returns the IDs of a sender's Messages in an inbox.
func (o *Office) From(sender, process string) (ids []string) {
	for m := range o.inboxes[process] {
		if m.sender == sender {
			ids = append(ids, m.id)
		}
	}
	slices.Sort(ids)
	return ids
}

// Purge empties a Process's inbox, and withdraws all that it has sent.
func (o *Office) Purge(process string) {
	var ids []string
	for id, m := range o.messages {
		if m.sender == process || m.holders[process] != 0 {
			ids = append(ids, id)
		}
	}
	slices.Sort(ids)
	for _, id := range ids {
		if o.messages[id].sender == process {
			o.Withdraw(id)
		} else {
			o.Collect(process, id)
		}
	}
}
