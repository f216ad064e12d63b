package actions

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
)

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
	for _, p := range w.processes {
		w.showProcess(p)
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

// Digests returns, by name, a hash of each part of the plan that can differ
// between the nodes that serve a world.
func (p *Plan) Digests() map[string]string {
	var tokens, files []string
	for _, process := range p.file.Processes {
		tokens = append(tokens, process.Token)
	}
	for i := range p.file.Items {
		if product := p.products[i]; product != nil {
			files = append(files, product.content.Hash)
		}
	}
	digests := map[string]string{}
	for name, part := range map[string]any{"text": p.text, "tokens": tokens, "limits": p.file.Limits, "Items' files": files} {
		sum := sha256.Sum256(fmt.Append(nil, part))
		digests[name] = hex.EncodeToString(sum[:8])
	}
	return digests
}
