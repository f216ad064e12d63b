package rights

import (
	"cmp"
	"slices"

	"github.com/minstance/minstance/actions"
)

// asking is a Rights Change that waits for consent.
type asking struct {
	who     string
	request actions.Request
}

// consentKey names a yes by who gave it, and to whose request for what. A priced
// change is sent again once it is paid, and the yes then stands for the same content.
type consentKey struct{ giver, requester, content string }

type consent struct {
	// target is the thing that the change was about at the time, and against the entry
	// that it would have replaced. Either may be nil.
	target    *asset
	against   *entry
	revocable *bool
}

// protectsHolderFrom reports whether its holder is asked before a Process changes it.
func (e *entry) protectsHolderFrom(who string) bool {
	return e.verb != actions.MayNot && !slices.Contains(e.controllers, who)
}

// keyOf returns the entry that a Rights Change is about. A game's have one Right each.
func keyOf(who string, change *actions.RightsChange) entryKey {
	right := change.Rights[0]
	if change.Process != "" {
		return entryKey{change.Process, right.Action, right.Item + right.Location}
	}
	return entryKey{cmp.Or(change.To, who), right.Action, change.Item + change.Location}
}

func (m *model) noteConsent(giver string, answer actions.Answer) {
	ask := m.waiting[answer.ID]
	change := ask.request.Action.(*actions.RightsChange)
	key := keyOf(ask.who, change)
	m.consents[consentKey{giver, ask.who, brief(change)}] = consent{m.assets[key.target], m.entries[key], answer.Revocable}
}

// hasConsented says whether a Process stands behind a change. An old yes must not
// beat a newer no, so a yes is void once the entry has changed.
func (m *model) hasConsented(giver, who string, change *actions.RightsChange) bool {
	key := keyOf(who, change)
	given, answered := m.consents[consentKey{giver, who, brief(change)}]
	stillStands := answered && given.target == m.assets[key.target] && given.against == m.entries[key]
	if giver == who || stillStands {
		return true
	}
	old := m.entries[key]
	liftsOwnBar := old != nil && old.verb == actions.MayNot && old.grantor == giver && key.holder != giver
	return giver == agreeable && (!liftsOwnBar || change.Rights[0].Verb == actions.MayNot && !change.Remove)
}

// mustConsent returns those without whom a Rights Change must not happen.
func (m *model) mustConsent(who string, change *actions.RightsChange) (needed []string) {
	key := keyOf(who, change)
	verb, old := change.Rights[0].Verb, m.entries[key]
	target := m.assets[key.target]
	holdsGrant := old != nil && old.verb != actions.MayNot
	if target != nil && who == target.owner && verb == actions.MayNot && !change.Remove && !holdsGrant {
		return nil
	}
	isControlled := old != nil && slices.Contains(old.controllers, who)
	if change.Process != "" && !isControlled || verb == actions.Must && !change.Remove {
		needed = append(needed, key.holder)
	}
	if key.target == "" {
		if old != nil && old.verb == actions.MayNot {
			needed = append(needed, old.grantor)
		}
		return needed
	}
	needed = append(needed, target.owner)
	if verb != actions.MayNot && !change.Remove && key.holder != target.owner {
		for _, source := range target.bond.sources() {
			needed = append(needed, source.owner)
		}
	}
	if change.Process != "" {
		return needed
	}
	for other, e := range m.entries {
		if other.target != target.id || !e.protectsHolderFrom(who) || !e.protectsHolderFrom(target.owner) {
			continue
		}
		// One who has paid for a Licence to a Location has a say in its own Rights only.
		if !e.paid || !target.isLocation || other == key {
			needed = append(needed, other.holder)
		}
	}
	return needed
}

func (m *model) judgeRightsChange(who string, change *actions.RightsChange) verdict {
	if m.isBlocking(who, change) {
		return yes
	}
	key := keyOf(who, change)
	target := m.assets[key.target]
	if key.target != "" && (m.knowsTarget(who, target) == no || target.owner == "") {
		return no
	}
	bar := m.inForce(entryKey{who, "Rights Change", key.target})
	isOwner := target != nil && target.owner == who
	if !isOwner && change.Process == "" && bar != nil && bar.verb == actions.MayNot {
		return no
	}
	for _, giver := range m.mustConsent(who, change) {
		if !m.hasConsented(giver, who, change) {
			return no
		}
	}
	hasSoleSay := isOwner && change.Process == "" && target.bond == nil && len(m.holdersOf(target)) == 0
	if hasSoleSay && change.Rights[0].Verb != actions.Must {
		return max(maybe, m.notBarred(who, "Rights Change"))
	}
	return maybe
}

func (m *model) holdersOf(a *asset) (holders []string) {
	for key := range m.entries {
		if key.target == a.id {
			holders = append(holders, key.holder)
		}
	}
	return holders
}

// changeRights performs a Rights Change, and uses up the consents to it.
func (m *model) changeRights(who string, change *actions.RightsChange) {
	key, right := keyOf(who, change), change.Rights[0]
	e := m.newEntry(right, key.target, who)
	if len(change.FutureRights) > 0 {
		e.controllers = append(e.controllers, who)
	}
	target := m.assets[key.target]
	if target != nil {
		e.grantor = target.owner
		revocable := m.consents[consentKey{target.owner, who, brief(change)}].revocable
		if revocable == nil && target.isLocation || revocable != nil && *revocable {
			e.controllers = append(e.controllers, target.owner)
		}
	}
	m.entries[key] = e
	// An owner needs no entry.
	if change.Remove || target != nil && target.owner == key.holder {
		delete(m.entries, key)
	}
	for _, giver := range m.processes {
		delete(m.consents, consentKey{giver, who, brief(change)})
	}
}

// newEntry makes the entry for a Right to a target that takes effect now.
func (m *model) newEntry(right actions.Right, target, grantor string) *entry {
	e := &entry{verb: right.Verb, grantor: grantor}
	for _, named := range []string{right.Item, right.Location} {
		if named != "" && named != target {
			e.only = named
		}
	}
	if right.For > 0 {
		e.from = m.now.Add(right.After)
		e.until = e.from.Add(right.For)
	}
	return e
}
