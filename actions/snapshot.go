package actions

// Snapshot returns events that describe the whole world as it is now, for an edge
// that starts late or has fallen behind. They are no part of [World.Events].
func (w *World) Snapshot() []Event {
	for _, s := range [...]*space{&w.metaverse, &w.universe} {
		for it := range s.travellers {
			w.catchUp(it) // what this finds is news to the other edges too
		}
	}
	news := w.events
	w.events = nil
	w.showRules()
	for _, p := range w.processes {
		w.showProcess(p)
		for g := range p.held {
			w.showHush(g, false)
		}
	}
	for _, l := range w.topLocations() {
		w.showLocation(l)
	}
	for _, it := range w.items {
		w.showItem(it)
	}
	snapshot := w.events
	w.events = news
	return snapshot
}
