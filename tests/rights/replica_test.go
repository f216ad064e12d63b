package rights

import (
	"slices"

	"github.com/minstance/minstance/actions"
)

// replica is what an edge knows of the scene: only what the events have told it.
type replica struct {
	items     map[string]*actions.ItemShown
	audiences map[string]actions.Audience
	hushes    map[actions.Hushed]bool
}

func newReplica() *replica {
	return &replica{items: map[string]*actions.ItemShown{}, audiences: map[string]actions.Audience{}, hushes: map[actions.Hushed]bool{}}
}

func (r *replica) apply(event actions.Event) {
	switch e := event.(type) {
	case *actions.ItemShown:
		r.items[e.Item.ID] = new(*e)
	case *actions.ItemMoved:
		if r.items[e.ID] != nil {
			r.items[e.ID].Zones = e.Zones
		}
	case *actions.ItemGone:
		delete(r.items, e.ID)
	case *actions.LocationShown:
		r.audiences[e.Location.ID] = e.Audience
	case *actions.LocationGone:
		delete(r.audiences, e.ID)
	case *actions.Hushed:
		key := actions.Hushed{Speaker: e.Speaker, Listener: e.Listener, Location: e.Location}
		r.hushes[key] = true
		if e.Lifted {
			delete(r.hushes, key)
		}
	}
}

// streams reports whether an edge would send an Item to a Process that is near it.
func (r *replica) streams(who, id string) bool {
	shown := r.items[id]
	if shown == nil || !shown.Item.Perceptible {
		return false
	}
	seesInto := func(zone string) bool { return r.audiences[zone].Includes(who) }
	return shown.Item.Owner == who || slices.ContainsFunc(shown.Zones, seesInto)
}
