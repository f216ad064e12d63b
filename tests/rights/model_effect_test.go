package rights

import (
	"cmp"
	"maps"
	"time"

	"github.com/minstance/minstance/actions"
)

// subjectOf returns what a request is about, as far as a payment is tied to it.
func subjectOf(request actions.Request) string {
	switch a := request.Action.(type) {
	case *actions.Add:
		return a.Item
	case *actions.Move:
		return a.Item
	case *actions.MUAdd:
		return a.RItem
	case *actions.MUMove:
		return a.Item
	case *actions.MUActuate:
		return cmp.Or(a.Item, a.Location)
	case *actions.PropertyChange:
		return a.Item
	case *actions.Animate:
		return a.Item
	case *actions.Hide:
		return a.Item
	case *actions.Modify:
		return a.Item
	case *actions.Convert:
		return a.Item
	}
	return brief(request.Action)
}

// perform brings the model up to an action that has happened. Actions that are not
// named here change nothing that it keeps, and Transact has a method of its own.
func (m *model) perform(who string, request actions.Request, r *actions.Response) {
	switch a := request.Action.(type) {
	case *actions.Register:
		m.addProcess(r.Process, r.Persona, welcomeMoney)
	case *actions.Identify:
		m.addItem(r.Item, who).isLocation = a.Location != nil
	case *actions.UMCapture:
		if a.RItem == "" {
			m.addItem(r.Item, who)
		}
	case *actions.Modify:
		m.addItem(r.Item, who).bond = bondOfCopy(m.assets[a.Item], who)
	case *actions.Convert:
		made := m.addItem(r.Item, who)
		made.bond, made.recipient = bondOfCopy(m.assets[a.Item], who), a.Recipient
		m.passRights(who, made, r.Rights)
	case *actions.UMActuate:
		if a.Twin == "" {
			m.addItem(r.Item, who)
		}
		m.assets[r.Item].tie = &tie{who, a.RItem, a.Source}
		clear(m.assets[r.Item].coveredBy)
	case *actions.Add:
		it := m.assets[a.Item]
		it.tie = nil
		if a.Spawn {
			m.spawnsFrom[who] = m.now.Add(10 * time.Second)
		}
		if !a.Return {
			clear(it.coveredBy)
		}
		if a.Perceptible != nil {
			it.imperceptible = !*a.Perceptible
		}
	case *actions.Move:
		it := m.assets[a.Item]
		it.tie = nil
		// A new timed path starts afresh, and enters a room only by a Right.
		maps.DeleteFunc(it.coveredBy, func(room string, _ bool) bool {
			return a.Times != nil && !overlap(m.boxOf(it), shrunk(m.boxOf(m.assets[room]), -3*tolerance))
		})
	case *actions.MUMove:
		m.assets[a.Item].lastMover = who
	case *actions.PropertyChange:
		if a.Perceptible != nil {
			m.assets[a.Item].imperceptible = !*a.Perceptible
		}
	case *actions.Hide:
		m.hide(who, m.assets[a.Item], a.Destroy)
	case *actions.Post:
		m.post(m.assets[a.Asset], a)
	case *actions.License:
		if a.Price == nil {
			m.grantLicence(who, a)
		} else {
			m.offers[r.Licences[0].Transaction.ID] = &offer{who, a, m.now.Add(licenceTime)}
		}
	case *actions.RightsChange:
		m.changeRights(who, a)
	}
}

// passRights gives a Convert's recipient the Final Rights to the new Item, unless that is bound.
func (m *model) passRights(maker string, made *asset, final []actions.Right) {
	if made.recipient == "" || made.recipient == maker || made.bond != nil {
		return
	}
	for _, right := range final {
		m.entries[entryKey{made.recipient, right.Action, made.id}] = &entry{verb: actions.May, until: right.Until, grantor: maker, controllers: []string{maker}}
	}
}

func (m *model) post(it *asset, a *actions.Post) {
	it.price = nil
	if !a.Withdraw {
		it.price, it.hidden = new(wholeOf(a.Price)), false
	}
}

func (m *model) hide(who string, it *asset, destroy bool) {
	// Someone else's Persona goes to the spawn instead.
	if it.persona && who != it.owner && m.isPlaced(it) {
		return
	}
	it.hidden, it.price, it.tie = true, nil, nil
	if !destroy {
		return
	}
	it.destroyed = true
	delete(m.assets, it.id)
	m.endOffersOf(it)
	for key, e := range m.entries {
		if key.target == it.id || e.only == it.id {
			delete(m.entries, key)
		}
	}
}

// grantLicence makes a Licence hold. A free one to a Location stays revocable.
func (m *model) grantLicence(licensor string, a *actions.License) {
	for _, right := range a.Rights {
		e := m.newEntry(right, a.Asset, licensor)
		e.paid = a.Price != nil
		if !e.paid && m.assets[a.Asset].isLocation {
			e.controllers = []string{licensor}
		}
		m.entries[entryKey{a.To[0], right.Action, a.Asset}] = e
	}
}

// sell gives an asset to its buyer. All that hung on the seller ends, except the
// Licences that were paid for.
func (m *model) sell(it *asset, buyer string) {
	it.owner = buyer
	it.price, it.recipient, it.tie, it.devices = nil, "", nil, nil
	m.endOffersOf(it)
	for key, e := range m.entries {
		if key.target == it.id && (!e.paid || key.holder == buyer) {
			delete(m.entries, key)
		}
	}
	for _, derived := range m.assets {
		for derived.bond != nil && derived.bond.isLiftedFor(derived) {
			derived.bond = derived.bond.source.bond
		}
	}
}

// isLiftedFor reports that a bond ends for good: the source is its maker's, or has the copy's owner.
func (b *bond) isLiftedFor(derived *asset) bool {
	return !b.source.destroyed && (b.source.owner == b.maker || b.source.owner == derived.owner)
}

// restart gives a U-Location its devices from the world file, if it has that file's owner.
func (m *model) restart() {
	clear(m.spawnsFrom) // rates are not stored
	for _, l := range firstLocations {
		if m.assets[l.id].owner == l.owner {
			m.assets[l.id].devices = l.devices
		}
	}
}

func (m *model) endOffersOf(it *asset) {
	maps.DeleteFunc(m.offers, func(_ string, o *offer) bool { return o.license.Asset == it.id })
}
