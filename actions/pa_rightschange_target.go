package actions

// aimed returns c with its Target put under its kind.
//
// Rights that a Process is to have on one Item or Location are a change to that
// thing, which is its owner's to make: the Process is then To, and is not asked.
func (c *RightsChange) aimed(x *run) *RightsChange {
	aimed := *c
	aimed.Target = ""
	if it := x.items[c.Target]; it != nil && x.mayName(x.who, it) {
		aimed.Item = c.Target
		return &aimed
	} else if x.locations[c.Target] != nil {
		aimed.Location = c.Target
		return &aimed
	}
	holder := x.processes[c.Target]
	var subject *asset
	for _, right := range c.Rights {
		a, r := x.lookUp(right)
		if r != nil || holder == nil || c.To != "" || a.targets() == nil {
			subject = nil
			break
		}
		if subject == nil {
			subject = a.entries(&holder.asset, holder)[0].target
		}
	}
	switch {
	case subject == nil:
		aimed.Process = c.Target
	case subject.item != nil:
		aimed.Item, aimed.To = subject.id, c.Target
	default:
		aimed.Location, aimed.To = subject.id, c.Target
	}
	return &aimed
}
