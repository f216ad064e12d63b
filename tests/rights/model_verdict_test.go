package rights

import (
	"fmt"
	"slices"

	"github.com/minstance/minstance/actions"
)

// judge says whether a Process has the Rights for a request. With no, it must get no
// Ack. With yes, it must get no InsRights, though it may fail in other ways.
func (m *model) judge(who string, request actions.Request) verdict {
	_, isRegister := request.Action.(*actions.Register)
	isKnown := who == actions.Operator || slices.Contains(m.processes, who)
	if isRegister {
		return yes
	}
	if m.banned[who] || !isKnown {
		return no
	}
	switch a := request.Action.(type) {
	case *actions.Identify, *actions.Discover:
		return m.notBarred(who, request.Name())
	case *actions.Add:
		return m.judgeMMAdd(who, a)
	case *actions.MUAdd:
		return m.judgeAdd(who, m.assets[a.RItem], m.assets[a.Location], a.At.Position)
	case *actions.Move:
		return m.judgeMove(who, a)
	case *actions.MUMove:
		return m.judgeMove(who, &a.Move)
	case *actions.PropertyChange:
		return m.judgePropertyChange(who, a)
	case *actions.Hide:
		return m.judgeHide(who, a)
	case *actions.Animate:
		return m.judgeOn(who, "MM-Animate", a.Item)
	case *actions.Modify:
		return m.judgeCopy(who, "Modify", a.Item, "")
	case *actions.Convert:
		return m.judgeCopy(who, "Convert", a.Item, a.Recipient)
	case *actions.Send:
		return m.judgeSend(who, a.To[0])
	case *actions.MUSend:
		return m.judgeSendToDevices(who, a.To[0])
	case *actions.UMSend:
		return m.judgeSendFromDevice(who)
	case *actions.MUActuate:
		return m.judgeRendering(who, a)
	case *actions.UMCapture:
		return m.judgeCapture(who, a)
	case *actions.UMActuate:
		return m.judgeTwin(who, a)
	case *actions.Post:
		return m.judgePost(who, a)
	case *actions.License:
		return m.judgeLicense(who, a)
	case *actions.Transact:
		return m.judgeTransact(who, a.Transaction)
	case *actions.RightsChange:
		return m.judgeRightsChange(who, a)
	case *actions.Validate:
		return m.judgeValidate(who, a)
	}
	panic(fmt.Sprintf("the model has no rule for %s: add one to judge", request.Name()))
}

// judgeOn is the verdict on an action that needs only the Right on its Item.
func (m *model) judgeOn(who, action, id string) verdict {
	if m.knows(who, m.assets[id]) == no {
		return no
	}
	return m.may(who, action, m.assets[id], somehow)
}

// judgeCopy is the verdict on a Modify or a Convert.
func (m *model) judgeCopy(who, action, id, recipient string) verdict {
	allowed := m.judgeOn(who, action, id)
	if allowed == no {
		return no
	}
	source := m.assets[id]
	if m.isPlaced(source) {
		allowed = min(allowed, m.reads(who, source))
	} else {
		allowed = min(allowed, max(maybe, m.reads(who, source)))
	}
	if recipient != "" && recipient != who {
		allowed = min(allowed, m.mayShare(recipient, action, bondOfCopy(source, who)))
	}
	return allowed
}

// bondOfCopy returns the bond of a new copy. One of the maker's own Item is bound as that is.
func bondOfCopy(source *asset, maker string) *bond {
	if source.owner == maker {
		return source.bond
	}
	return &bond{source, maker}
}

func (m *model) judgeSend(who, to string) verdict {
	if to == actions.Nearby {
		return m.judgeNearby(who)
	}
	l := m.assets[to]
	if l == nil {
		return min(m.notBarred(who, "MM-Send"), when(!m.blocks(to, who)))
	}
	if !m.exists(l) {
		return no
	}
	if who == l.owner {
		return max(maybe, m.notBarred(who, "MM-Send"))
	}
	allowed := min(m.seesInto(who, l), m.notBarred(who, "MM-Send"))
	if m.entries[entryKey{who, "MM-Send", to}] != nil {
		return maybe
	}
	return allowed
}

func (m *model) judgePost(who string, a *actions.Post) verdict {
	it := m.assets[a.Asset]
	if it == nil || it.owner != who || it.persona {
		return no
	}
	if a.Withdraw {
		return max(maybe, m.bondAllows("Post", it))
	}
	return m.bondAllows("Post", it)
}

func (m *model) judgeLicense(who string, a *actions.License) verdict {
	it := m.assets[a.Asset]
	if it == nil || it.owner != who || a.To[0] == who {
		return no
	}
	allowed := yes
	for _, right := range a.Rights {
		if it.bond != nil {
			allowed = min(allowed, maybe, m.mayShare(a.To[0], right.Action, it.bond))
		}
		// The licensee agrees to a priced Licence by paying. A free one needs no
		// answer, so it must take nothing away.
		old := m.entries[entryKey{a.To[0], right.Action, it.id}]
		if old != nil && old.protectsHolderFrom(who) {
			allowed = min(allowed, maybe, when(a.Price != nil))
		}
	}
	return allowed
}

// judgeValidate is yes if the caller may ask, and the Right holds.
func (m *model) judgeValidate(who string, a *actions.Validate) verdict {
	target := m.assets[a.Item+a.Location]
	if m.knowsTarget(who, target) == no {
		return no
	}
	mayAsk := yes
	// That an owner may do anything is no secret, but a bond is.
	if a.Process != who && (a.Process != target.owner || target.bond != nil) {
		mayAsk = max(m.may(who, "Validate", target, somehow), m.isDevice(who, target))
	}
	if m.barredEverywhere(who, "Validate") || m.banned[a.Process] || target.hidden {
		mayAsk = min(mayAsk, maybe)
	}
	return min(mayAsk, m.holdsRight(a.Process, a.Rights[0].Action, target))
}

// holdsRight says whether a Process may be told that it has a Right with no narrowing.
func (m *model) holdsRight(who, action string, target *asset) verdict {
	holds := m.may(who, action, target, unnarrowed)
	e := m.entries[entryKey{who, action, target.id}]
	switch {
	case e != nil && e.only != "" && e.verb == actions.MayNot:
		return min(holds, maybe)
	case slices.Contains([]string{"MM-Send", "Transact", "UM-Capture", "UM-Actuate", "Rights Change"}, action):
		// These are open to all, or to devices, unless there is a bar.
		return max(holds, maybe)
	}
	return holds
}
