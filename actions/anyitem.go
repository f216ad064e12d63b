package actions

import (
	"encoding/json"
	"maps"
	"slices"

	"github.com/minstance/minstance/actions/internal/mpai"
)

// AnyItem is an Item in the standard's wide sense: anything that has an ID.
type AnyItem struct {
	ID string
	// DataType is the Header of its kind, such as "MMM-MSG-V2.2".
	DataType string

	// [World.AnyItem] sets those of the following that apply.
	Item     *Item
	Location *Location
	// Transaction and SPM are the standard's, for a quote or a Licence on offer.
	Transaction, SPM json.RawMessage
	// Inbox and Delivery say where [ReadInbox] finds a Message.
	Inbox    string
	Delivery uint64
}

const (
	messageType     = "MMM-MSG-V2.2"
	transactionType = "MMM-TRA-V2.2"
)

// dataType follows MPAI's server for Personas and Locations.
func (a *asset) dataType() string {
	switch isReal := a.stored().Real; {
	case a.location != nil && isReal:
		return "MMM-ULC-V2.2"
	case a.location != nil:
		return "MMM-LOC-V2.2"
	case isReal:
		return "MMM-RIT-V2.2"
	case a.item.Persona:
		return "OSD-3DO-V1.5"
	}
	return "MMM-ITM-V2.2"
}

// AnyItem describes the Item, Location, quote or waiting Message with that ID, in
// that order, to a Process that may read it. A Message also goes by the
// MessageID that its sender chose.
func (w *World) AnyItem(process, id string) (*AnyItem, *Refusal) {
	id = mpai.NormalID(id)
	_, it, unknown := w.lookUpItem(process, id)
	if unknown == nil {
		described, r := w.Item(process, id)
		if r != nil {
			return nil, r
		}
		return &AnyItem{ID: id, DataType: it.dataType(), Item: described}, nil
	}
	p := w.processes[process]
	if p == nil {
		return nil, unknown
	}
	if l := w.locations[id]; l != nil && !l.shelved() {
		return &AnyItem{ID: id, DataType: l.dataType(), Location: l.describe()}, nil
	}
	if b := w.bills[id]; b != nil && b.payer == p {
		return w.billItem(b), nil
	}
	place, exists := w.mail.Find(p.id, id)
	if place != nil {
		return &AnyItem{ID: id, DataType: messageType, Inbox: place.Process, Delivery: place.Delivery}, nil
	}
	if exists {
		return nil, refuse(InsRights, "only its sender and its recipients may read the Message %s", id)
	}
	return nil, unknown
}

func (w *World) billItem(b *bill) *AnyItem {
	spm := w.begin(&Request{Process: b.Payer}).spmOf(b)
	if b.Licence != nil {
		spm.Transaction.Payee = b.Licence.Licensor
	}
	spm.Final = b.State == billSpent
	return &AnyItem{ID: b.id, DataType: transactionType, Transaction: mustJSON(spm.Transaction.object(w.file.ID)), SPM: mustJSON(spm.object(w.file.ID))}
}

// AnyItems lists, with only ID and DataType and in no order, what a Process has:
// the Items that it owns or holds a Right to, its quotes and its inbox. Every
// Location is listed too.
func (w *World) AnyItems(process string) (list []AnyItem) {
	p := w.processes[process]
	if p == nil {
		return nil
	}
	items := map[*item]struct{}{}
	for g := range p.held {
		if it := g.target.item; it != nil && it.owner != p && w.sees(p, it) {
			items[it] = struct{}{}
		}
	}
	if p.persona != nil {
		items[p.persona] = struct{}{}
	}
	for _, it := range slices.AppendSeq(slices.Clone(p.items), maps.Keys(items)) {
		list = append(list, AnyItem{ID: it.id, DataType: it.dataType()})
	}
	for _, l := range w.locations {
		if !l.shelved() {
			list = append(list, AnyItem{ID: l.id, DataType: l.dataType()})
		}
	}
	for _, b := range p.bills {
		list = append(list, AnyItem{ID: b.id, DataType: transactionType})
	}
	for id, name := range w.mail.List(p.id) {
		if name != "" && w.items[name] == nil && w.locations[name] == nil {
			id = name
		}
		list = append(list, AnyItem{ID: id, DataType: messageType})
	}
	return list
}

// StandardRights returns rights, in a world of that ID, as the standard's Final
// Rights. There must be at least one.
func StandardRights(world, id string, rights []Right) json.RawMessage {
	return mustJSON(rightsObject(rights, Right{}, world, id, "Final"))
}
