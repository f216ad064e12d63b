package rights

import (
	"slices"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/spatial"
)

// command is one that waits for a report.
type command struct {
	id, by, action string
	// item is the R-Item to place or move, or the Item to render.
	item    *asset
	devices []string
	// endsAt is when a timed move is to end.
	endsAt time.Time
	// pass is what paid for it, if it had a price.
	pass *pass
}

func (c *command) isFor(device string) bool { return slices.Contains(c.devices, device) }

// addCommand notes the command that an action has become. The devices of a move are
// those where it starts and ends, and the scene is still that of before the action.
func (m *model) addCommand(who string, request actions.Request, id string, paidBy *pass) {
	c := &command{id: id, by: who, action: request.Name(), pass: paidBy}
	devicesAt := func(at spatial.Vec) []string {
		box := shifted(m.bodyOf(c.item), at)
		middle := box.Min.Add(box.Max).Scale(0.5)
		l := m.innermost(m.locationsAround(c.item), box)
		if l == nil {
			l = m.innermost(m.locationsAround(c.item), spatial.Box{Min: middle, Max: middle})
		}
		return m.devicesOf(l)
	}
	switch a := request.Action.(type) {
	case *actions.MUActuate:
		c.item, c.devices = m.assets[a.Item], m.devicesOf(m.assets[a.Location])
	case *actions.MUAdd:
		c.item = m.assets[a.RItem]
		c.devices = m.devicesOf(m.assets[a.Location])
	case *actions.MUMove:
		c.item = m.assets[a.Item]
		end := a.To.Position
		if a.Trajectory != nil {
			end = a.Trajectory[len(a.Trajectory)-1].Position
		}
		if a.Times != nil {
			c.endsAt = m.now.Add(a.Times[len(a.Times)-1])
		}
		if a.Stop {
			end = m.positionOf(c.item)
		}
		c.devices = slices.Concat(devicesAt(m.positionOf(c.item)), devicesAt(end))
		// A Stop also goes to the devices of the commands that it ends.
		for _, earlier := range m.commands {
			if a.Stop && earlier.item == c.item && earlier.action != "MU-Actuate" {
				c.devices = append(c.devices, earlier.devices...)
			}
		}
	}
	m.commands = append(m.commands, c)
}

func (m *model) judgeRendering(who string, a *actions.MUActuate) verdict {
	allowed := m.may(who, "MU-Actuate", m.assets[a.Location], forItem(a.Item))
	if a.Scene != "" {
		if !m.exists(m.assets[a.Scene]) {
			return no
		}
		return min(allowed, m.seesInto(who, m.assets[a.Scene]))
	}
	it := m.assets[a.Item]
	if m.knows(who, it) == no {
		return no
	}
	return min(allowed, m.may(who, "MU-Actuate", it, forItem(a.Location)), m.reads(who, it))
}

// judgeCapture follows the table of who may measure an R-Item.
func (m *model) judgeCapture(who string, a *actions.UMCapture) verdict {
	l := m.assets[a.Location]
	asDevice := m.isDevice(who, l)
	byRight := m.may(who, "UM-Capture", l, forItem(a.RItem))
	if m.barredEverywhere(who, "UM-Capture") || m.inForce(entryKey{who, "UM-Capture", l.id}) != nil {
		// The docs do not say whether a bar stops a device.
		asDevice = min(asDevice, maybe)
	}
	if a.RItem == "" {
		return max(asDevice, byRight)
	}
	it := m.assets[a.RItem]
	if m.knows(who, it) == no {
		return no
	}
	onItem := m.may(who, "UM-Capture", it, forItem(l.id))
	if !m.isPlaced(it) {
		return max(asDevice, min(byRight, onItem))
	}
	was := m.innermost(m.hostsOf(it), m.boxOf(it))
	if was == nil || len(m.zonesOf(it)) > 1 {
		return min(maybe, max(asDevice, byRight))
	}
	onItem = max(onItem, m.mayByRight(who, "UM-Capture", was, forItem(it.id)), min(maybe, m.isDevice(who, was)))
	// A device that is to bring it may say where it has got to.
	onItem = max(onItem, min(maybe, when(m.isCommanded(who, it))))
	return max(min(asDevice, when(was.owner == l.owner)), min(max(asDevice, byRight), onItem))
}

// mayTie says whether a Process may have a twin follow an R-Item in a U-Location.
func (m *model) mayTie(who string, it, source *asset) verdict {
	byRight := min(m.may(who, "UM-Actuate", source, forItem(it.id)), m.may(who, "UM-Actuate", it, forItem(source.id)))
	return max(when(who == source.owner), m.isDevice(who, source), byRight)
}

// judgeTwin is the verdict on a UM-Actuate. A twin tells everyone where its R-Item
// is, so only one who may see that may tie it.
func (m *model) judgeTwin(who string, a *actions.UMActuate) verdict {
	it, l := m.assets[a.RItem], m.assets[a.Location]
	if m.knows(who, it) == no || !m.exists(l) {
		return no
	}
	allowed := min(m.mayTie(who, it, m.assets[a.Source]), max(maybe, m.notBarred(who, "UM-Actuate")))
	if !m.isPlaced(it) {
		return min(allowed, maybe)
	}
	allowed = min(allowed, m.reads(who, it))
	if m.inForce(entryKey{who, "UM-Actuate", a.Source}) != nil {
		allowed = min(allowed, maybe)
	}
	if a.Twin != "" {
		twin := m.assets[a.Twin]
		return min(allowed, m.judgeAdd(who, twin, l, a.At.Position), when(twin != nil && isPlainItem(twin)))
	}
	box := shifted(m.bodyOf(it), m.originOf(l).Add(a.At.Position))
	return min(allowed, m.mayOccupy(who, &asset{}, l, box))
}

// judgeSendToDevices is the verdict on an MU-Send to a device or a U-Location.
func (m *model) judgeSendToDevices(who, to string) verdict {
	allowed := no
	for _, l := range m.all(isLocation) {
		// A U-Location stands for its devices, and any U-Location of theirs will do.
		named := l.id == to || m.isDevice(to, l) == yes
		if l.real && named {
			bar := m.inForce(entryKey{who, "MU-Send", l.id})
			unbarred := when(bar == nil || bar.verb != actions.MayNot)
			allowed = max(allowed, min(m.seesInto(who, l), unbarred), m.may(who, "MU-Send", l, somehow))
		}
	}
	return min(allowed, max(maybe, m.notBarred(who, "MU-Send")))
}

func (m *model) judgeSendFromDevice(who string) verdict {
	allowed := no
	for _, l := range m.all(isLocation) {
		allowed = max(allowed, m.isDevice(who, l))
	}
	return min(allowed, m.notBarred(who, "UM-Send"))
}
