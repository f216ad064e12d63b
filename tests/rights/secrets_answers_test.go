package rights

import (
	"encoding/json"
	"slices"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/spatial"
)

// answers takes a step, and returns what the keeper's neighbours learn by it: the
// whole response, and what they can then find out by asking.
func answers(s *stage, st step) []string {
	s.advance(st.at)
	out := s.take(st)
	s.commit()
	if st.who == keeper {
		// These two own the land around the keeper's rooms.
		return slices.Concat(askAround(s, "alice"), askAround(s, "bob"))
	}
	told := answer("the outcome", out.Pending, out.Response.Refusal)
	_, isRequest := st.what.(actions.Request)
	if isRequest && out.Pending == "" {
		told = answer("the response", &out.Response)
	}
	// A refusal changes nothing, so there is nothing new to ask.
	if st.who == "" || out.Response.Refusal != nil {
		return []string{told}
	}
	return append([]string{told}, askAround(s, st.who)...)
}

func answer(question string, parts ...any) string {
	return question + ": " + string(must(json.Marshal(parts)))
}

// askAround puts every query that could tell a Process of the secret Items.
func askAround(s *stage, who string) (told []string) {
	for _, id := range secretItems {
		told = append(told, answer(who+" asks about "+id, askAbout(s.world, who, id)...))
	}
	for _, room := range sortedKeys(secretSpots) {
		for _, p := range secretSpots[room] {
			hit, _, refusal := s.world.Ray(who, actions.Ray{From: spatial.Vec{Z: 0.2}, Direction: p, Real: room == "cell"})
			told = append(told, answer(who+" casts a ray to "+point(p), hit, refusal))
		}
	}
	var listed []string
	for _, it := range s.world.AnyItems(who) {
		listed = append(listed, it.ID)
	}
	slices.Sort(listed)
	var inbox []json.RawMessage
	for _, delivery := range must(actions.ReadInbox(s.store, who, 0, 1<<20)) {
		inbox = append(inbox, delivery.Frame)
	}
	return append(told, answer(who+" lists its Items", listed), answer(who+" reads its inbox", inbox))
}

func askAbout(w *actions.World, who, id string) []any {
	it, itemRefusal := w.Item(who, id)
	withData, dataRefusal := w.ItemWithData(who, id)
	wide, wideRefusal := w.AnyItem(who, id)
	holders, holdersRefusal := w.Holders(who, actions.Watch{Item: id})
	_, routeRefusal := w.Route(who, id, spatial.Vec{}, 0)
	watchRefusal := w.MayWatch(who, actions.Watch{Item: id})
	return []any{it, itemRefusal, withData, dataRefusal, wide, wideRefusal, holders, holdersRefusal, routeRefusal, watchRefusal}
}
