package rights

import (
	"slices"

	"github.com/minstance/minstance/actions"
)

// scope says whether a use falls under a Right that is narrowed to an Item or a Location.
type scope func(only string) verdict

// unnarrowed is a use that only a Right with no narrowing covers.
func unnarrowed(string) verdict { return no }

// somehow is a use of which the docs do not say whether a narrowed Right covers it.
func somehow(string) verdict { return maybe }

// forItem is the use of a Location for one Item.
func forItem(id string) scope {
	return func(only string) verdict { return when(only == id) }
}

// inForce returns an entry if its window is open.
func (m *model) inForce(key entryKey) *entry {
	e := m.entries[key]
	if e == nil || m.now.Before(e.from) {
		return nil
	}
	return e
}

// barredEverywhere reports a May Not on the Process as a whole.
func (m *model) barredEverywhere(who, action string) bool {
	e := m.inForce(entryKey{who, action, ""})
	return e != nil && e.verb == actions.MayNot
}

// may is the rule of Rights: the owner may, anyone may do what is public, and all
// else needs a Right. May Not beats both of the last two.
func (m *model) may(who, action string, a *asset, use scope) verdict {
	return min(m.mayUnbound(who, action, a, use, a.public), m.bondAllows(action, a))
}

// mayByRight is may, for what public is not enough for.
func (m *model) mayByRight(who, action string, a *asset, use scope) verdict {
	return min(m.mayUnbound(who, action, a, use, nil), m.bondAllows(action, a))
}

func (m *model) mayUnbound(who, action string, a *asset, use scope, public []string) verdict {
	if who != a.owner && m.barredEverywhere(who, action) {
		return no
	}
	return m.isLetIn(who, action, a, use, public)
}

// isLetIn is what an asset's own Rights say. Sight goes by these alone: a bar on a
// Process as a whole stops its actions, and does not blind it.
func (m *model) isLetIn(who, action string, a *asset, use scope, public []string) verdict {
	if who == a.owner {
		return yes
	}
	byPublic := when(slices.Contains(public, action))
	e := m.inForce(entryKey{who, action, a.id})
	if e == nil {
		return byPublic
	}
	applies := yes
	if e.only != "" {
		applies = use(e.only)
	}
	if e.verb == actions.MayNot {
		return min(byPublic, yes-applies)
	}
	return max(byPublic, applies)
}

// bondAllows says whether a copy's maker may do an action to its source. A copy
// can always be hidden.
func (m *model) bondAllows(action string, a *asset) verdict {
	switch {
	case a.bond == nil || action == "Hide":
		return yes
	case a.bond.source.destroyed:
		return no
	}
	return m.may(a.bond.maker, action, a.bond.source, somehow)
}

// sources returns what a bond ties a copy to: its source, what that is bound to, and so on.
func (b *bond) sources() (all []*asset) {
	for ; b != nil; b = b.source.bond {
		all = append(all, b.source)
	}
	return all
}

// mayShare says whether a Process may be given an action on a copy with a bond,
// without anyone being asked.
func (m *model) mayShare(to, action string, b *bond) verdict {
	allowed := yes
	for _, source := range b.sources() {
		if source.destroyed {
			return no
		}
		already := min(m.may(to, action, source, somehow), max(maybe, m.reads(to, source)))
		standingConsent := when(source.owner == agreeable)
		allowed = min(allowed, max(already, min(maybe, standingConsent)))
	}
	return allowed
}

// notBarred is the verdict on what is open to all.
func (m *model) notBarred(who, action string) verdict {
	return when(!m.barredEverywhere(who, action))
}

// holds reports whether a Process has a Right to an asset that passes a test.
func (m *model) holds(who string, a *asset, test func(entryKey, *entry) bool) bool {
	for key, e := range m.entries {
		if key.holder == who && key.target == a.id && e.verb != actions.MayNot && test(key, e) {
			return true
		}
	}
	return false
}

// knows says whether an Item's ID means anything to a Process. That of a hidden
// Item does only to its owner, its recipient, a device that is to render it, and
// those who have paid for a Licence.
func (m *model) knows(who string, a *asset) verdict {
	if a == nil {
		return no
	}
	if !a.hidden || who == a.owner || who == actions.Operator {
		return yes
	}
	if m.holds(who, a, func(_ entryKey, e *entry) bool { return e.paid }) || who == a.recipient || m.isCommanded(who, a) {
		return maybe
	}
	return no
}

// knowsTarget is knows for the target of a Right. A room keeps its Rights while it is hidden.
func (m *model) knowsTarget(who string, a *asset) verdict {
	if a != nil && a.isLocation {
		return yes
	}
	return m.knows(who, a)
}

// devicesOf returns the devices that serve a U-Location.
func (m *model) devicesOf(l *asset) []string {
	parent := m.assets[l.parent]
	if len(l.devices) == 0 && parent != nil && parent.owner == l.owner {
		return m.devicesOf(parent)
	}
	return l.devices
}

func (m *model) isDevice(who string, l *asset) verdict {
	return when(slices.Contains(m.devicesOf(l), who))
}

func addAction(a *asset) string {
	if a.real {
		return "MU-Add"
	}
	return "MM-Add"
}

func moveAction(a *asset) string {
	if a.real {
		return "MU-Move"
	}
	return "MM-Move"
}
