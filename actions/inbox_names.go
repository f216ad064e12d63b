package actions

import "github.com/tidwall/gjson"

// messageNames finds a waiting Message by the MessageID that its sender chose.
// Senders may choose alike, so a name means something only to a Process: the
// last Message of that name that it sent or was sent.
type messageNames struct {
	latest map[messageName]*message
	inUse  map[string]int
}

type messageName struct {
	process *process
	name    string
}

func nameInFrame(frame []byte) string {
	return NormalID(gjson.GetBytes(frame, "message.MessageID").Str)
}

func (n *messageNames) add(p *process, m *message) {
	if m.name == "" {
		return
	}
	key := messageName{p, m.name}
	if n.latest[key] == nil {
		set(&n.inUse, m.name, n.inUse[m.name]+1)
	}
	set(&n.latest, key, m)
}

func (n *messageNames) remove(p *process, m *message) {
	if key := (messageName{p, m.name}); n.latest[key] == m {
		delete(n.latest, key)
		n.inUse[m.name]--
		if n.inUse[m.name] == 0 {
			delete(n.inUse, m.name)
		}
	}
}
