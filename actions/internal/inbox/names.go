package inbox

import (
	"cmp"
	"maps"
	"slices"

	"github.com/tidwall/gjson"

	"github.com/minstance/minstance/actions/internal/mpai"
)

// names finds a waiting Message by the MessageID that its sender chose. Senders
// may choose alike, so a name means something only to a Process: the last
// Message of that name that it sent or was sent.
type names struct {
	latest map[name]*message
	inUse  map[string]int
}

type name struct{ process, text string }

func nameIn(frame []byte) string {
	return mpai.NormalID(gjson.GetBytes(frame, "message.MessageID").Str)
}

func (n *names) add(process string, m *message) {
	if m.name == "" {
		return
	}
	key := name{process, m.name}
	if n.latest[key] == nil {
		n.inUse[m.name]++
	}
	n.latest[key] = m
}

func (n *names) remove(process string, m *message) {
	key := name{process, m.name}
	if n.latest[key] != m {
		return
	}
	delete(n.latest, key)
	n.inUse[m.name]--
	if n.inUse[m.name] == 0 {
		delete(n.inUse, m.name)
	}
}

// Place is where [Read] finds a Message.
type Place struct {
	Process  string
	Delivery uint64
}

// Find looks a Message up by its ID or its name. If there is one, but the Process
// neither holds it nor sent it, its Place is nil.
func (o *Office) Find(process, idOrName string) (place *Place, exists bool) {
	m := cmp.Or(o.messages[idOrName], o.names.latest[name{process, idOrName}])
	switch {
	case m == nil:
		return nil, o.names.inUse[idOrName] > 0
	case m.holders[process] != 0:
		return &Place{process, m.holders[process]}, true
	case m.sender == process:
		first := slices.Min(slices.Collect(maps.Keys(m.holders)))
		return &Place{first, m.holders[first]}, true
	}
	return nil, true
}

// List returns the IDs of the Messages in an inbox, each with the name by which
// Find gives it to that Process, or "".
func (o *Office) List(process string) map[string]string {
	list := map[string]string{}
	for m := range o.inboxes[process] {
		list[m.id] = ""
		if o.names.latest[name{process, m.name}] == m {
			list[m.id] = m.name
		}
	}
	return list
}
