package rights

import (
	"slices"

	"github.com/minstance/minstance/actions"
)

// seesInto says whether a Process may see what is inside a Location.
func (m *model) seesInto(who string, l *asset) verdict {
	if who == actions.Operator || l.id == "square" {
		return yes
	}
	// A Right that is narrowed to one Item lets that Item in, and not its holder.
	use := forItem(personaOf(who))
	byRight := m.isLetIn(who, moveAction(l), l, use, nil)
	byPublic := m.isLetIn(who, moveAction(l), l, use, l.public)
	if l.real {
		// The docs leave open whether devices also see into a nested U-Location that they serve.
		listed := when(slices.Contains(l.devices, who))
		byRight = max(byRight, m.isLetIn(who, "MU-Add", l, use, nil), listed, min(maybe, m.isDevice(who, l)))
		byPublic = max(byPublic, m.isLetIn(who, "MU-Add", l, use, l.public))
	}
	if l.parent != "" {
		byPublic = min(byPublic, m.seesInto(who, m.assets[l.parent]))
	}
	return max(byRight, byPublic)
}

// seesPlaceOf says whether a Process sees into a Location that a placed Item is seen from.
func (m *model) seesPlaceOf(who string, it *asset) verdict {
	sees := no
	for _, zone := range m.zonesOf(it) {
		sees = max(sees, m.seesInto(who, zone))
	}
	return sees
}

// seesInScene says whether an Item is streamed to a Process, or met by its rays.
func (m *model) seesInScene(who string, it *asset) verdict {
	if !m.isPlaced(it) || it.imperceptible {
		return no
	}
	return max(when(who == it.owner), m.seesPlaceOf(who, it))
}

// reads says whether a Process may read all of an Item, and download its Data.
func (m *model) reads(who string, it *asset) verdict {
	if who == it.owner || who == actions.Operator {
		return yes
	}
	byDuty := when(who == it.recipient || m.isCommanded(who, it))
	return min(m.knows(who, it), max(byDuty, m.readsAsOthersDo(who, it)))
}

func (m *model) readsAsOthersDo(who string, it *asset) verdict {
	if m.isPlaced(it) && !it.imperceptible {
		return m.seesPlaceOf(who, it)
	}
	byRight := no
	if it.isRoom() {
		return byRight
	}
	for key := range m.entries {
		if key.holder != who || key.target != it.id {
			continue
		}
		e := m.inForce(key)
		if e != nil && e.verb != actions.MayNot {
			// The docs do not say whether a Right that a bar or a bond suspends still lets one read.
			byRight = max(byRight, maybe, m.mayByRight(who, key.action, it, somehow))
		}
	}
	if m.isPlaced(it) {
		return min(byRight, m.seesPlaceOf(who, it))
	}
	return byRight
}

// hasUnseenItemInSight reports whether some Item is not perceptible, in a place that
// a Process sees into. Only such an obstacle has a surface to tell of, and no name.
func (m *model) hasUnseenItemInSight(who string) bool {
	isUnseen := func(it *asset) bool { return it.imperceptible && m.isPlaced(it) && m.seesPlaceOf(who, it) != no }
	return len(m.all(isUnseen)) > 0
}

// isCommanded reports whether a device has a waiting command about an Item.
func (m *model) isCommanded(device string, it *asset) bool {
	for _, c := range m.commands {
		if c.item == it && c.isFor(device) {
			return true
		}
	}
	return false
}
