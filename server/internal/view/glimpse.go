package view

import (
	"cmp"
	"encoding/json"
	"slices"

	"github.com/minstance/minstance/spatial"
)

// Glimpse returns up to limit entries of the Items nearest to a point of the
// metaverse that a Process with no Rights would see from there.
func (s *Scene) Glimpse(from spatial.Vec, limit int) []json.RawMessage {
	const stranger = "@stranger" // no Process has such an ID
	v := sight{scene: s, process: stranger, eyes: []eye{{at: from}}}
	var found []candidate
	s.space(false).Search(spatial.Box{Min: from, Max: from}.Grow(s.viewRange), func(entry *spatial.Entry[*entity]) bool {
		if distance, seen := v.sees(entry.Value, s.viewRange*s.viewRange); seen {
			found = append(found, candidate{entry.Value, distance})
		}
		return len(found) < s.maxKnown
	})
	slices.SortFunc(found, nearerFirst)
	entries := []json.RawMessage{}
	for _, c := range found[:min(len(found), limit)] {
		entries = append(entries, c.appendEntry(nil))
	}
	return entries
}

func nearerFirst(a, b candidate) int {
	return cmp.Or(cmp.Compare(a.distance, b.distance), cmp.Compare(a.handle, b.handle))
}
