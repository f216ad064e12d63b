package rights

import (
	"slices"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/spatial"
)

// checkReaders compares what Processes can read with what the model says.
func (g *game) checkReaders() {
	for _, who := range g.model.processes {
		if !g.model.banned[who] {
			g.checkReader(who)
		}
	}
}

func (g *game) checkReader(who string) {
	m := g.model
	found := g.discoverAll(who)
	listed := g.world.AnyItems(who)
	for _, it := range m.all(isItem) {
		reads := m.reads(who, it)
		g.checkItemRoutes(who, it, reads)
		g.checkFinding(who, it, reads, found)
		isListed := slices.ContainsFunc(listed, func(a actions.AnyItem) bool { return a.ID == it.id })
		isOwn := who == it.owner
		mayList := isOwn || it.isRoom() || reads != no || slices.Contains(m.holdersOf(it), who) && m.knows(who, it) != no
		if isListed && !mayList || isOwn && !isListed {
			g.fail("AnyItems", "%s, %s: listed is %v", who, it.id, isListed)
		}
		if m.isPlaced(it) {
			g.checkRay(who, it)
			g.checkStream(who, it)
		}
	}
	for _, l := range m.all(m.exists) {
		sees := m.seesInto(who, l)
		g.expect("MayWatch of a Location", who, l, sees, g.world.MayWatch(who, actions.Watch{Location: l.id}) == nil)
		g.expect("the audience of a Location", who, l, sees, g.replica.audiences[l.id].Includes(who))
	}
}

func (g *game) expect(route, who string, a *asset, want verdict, got bool) {
	if !want.admits(got) {
		g.fail(route, "may %s see %s? The model says %v", who, a.id, want)
	}
}

// checkHearers fails if what is said in a Location reaches one who may not be there.
func (g *game) checkHearers(st step, events []actions.Event) {
	request, _ := st.what.(actions.Request)
	send, isSend := request.Action.(*actions.Send)
	if !isSend || g.model.assets[send.To[0]] == nil {
		return
	}
	l := g.model.assets[send.To[0]]
	for _, event := range events {
		mailed, isMail := event.(*actions.Mailed)
		if !isMail {
			continue
		}
		for _, hearer := range mailed.Processes {
			g.expect("speech", hearer, l, g.model.seesInto(hearer, l), true)
		}
	}
}

// checkItemRoutes reads an Item by its ID. Of an offer, anyone may read the name,
// the body and the price, but not the place or the Data.
func (g *game) checkItemRoutes(who string, it *asset, reads verdict) {
	whole := g.model.scene[it.id]
	check := func(route string, got *actions.Item) {
		isOffer := got != nil && it.price != nil && got.Location == "" && got.Data == nil && got.Path == nil
		hasMore := whole.Location != "" || whole.Data != nil
		if !isOffer || hasMore && reads == yes {
			g.expect(route, who, it, reads, got != nil && !isOffer)
		}
	}
	got, _ := g.world.Item(who, it.id)
	check("Item", got)
	if whole.Data != nil {
		got, _ = g.world.ItemWithData(who, it.id)
		g.expect("ItemWithData", who, it, reads, got != nil)
	}
	wide, _ := g.world.AnyItem(who, it.id)
	if wide == nil {
		wide = &actions.AnyItem{}
	}
	if wide.Location == nil || wide.Item != nil {
		check("AnyItem", wide.Item)
	}
}

// discoverAll returns nil for a Process that is barred from Discover. It is a request
// like any other, but with no PAID nothing is kept of it.
func (g *game) discoverAll(who string) map[string]actions.Finding {
	found := map[string]actions.Finding{}
	search := &actions.Discover{}
	for {
		r := g.world.Apply(&actions.Request{Process: who, Action: search}, g.now).Response
		if r.Refusal != nil {
			return nil
		}
		for _, finding := range r.Discovery.Items {
			found[finding.ID] = finding
		}
		if r.Discovery.Next == "" {
			return found
		}
		search = &actions.Discover{After: r.Discovery.Next}
	}
}

func (g *game) checkFinding(who string, it *asset, reads verdict, found map[string]actions.Finding) {
	finding, isFound := found[it.id]
	switch {
	case found == nil:
	case it.price == nil:
		g.expect("Discover", who, it, reads, isFound)
	case g.model.isPlaced(it):
		g.expect("the place of an offer in Discover", who, it, reads, finding.In != "")
	}
}

// checkRay looks down on the middle of an Item.
func (g *game) checkRay(who string, it *asset) {
	m := g.model
	from := m.positionOf(it).Add(spatial.Vec{Z: 10})
	hit, _, _ := g.world.Ray(who, actions.Ray{From: from, Direction: spatial.Vec{Z: -1}, Real: it.real})
	switch {
	case hit != nil:
		g.expect("Ray", who, m.assets[hit.Item], m.reads(who, m.assets[hit.Item]), true)
	case m.scene[it.id].Solid && it.id != personaOf(who) && it.owner != "" && !it.isRoom():
		g.expect("Ray", who, it, m.seesInScene(who, it), false)
	}
}

// checkStream asks what an edge would send, by the events so far, and who may watch
// the surroundings of the Item.
func (g *game) checkStream(who string, it *asset) {
	m := g.model
	g.expect("the audience of an Item", who, it, m.seesInScene(who, it), g.replica.streams(who, it.id))
	if it.isRoom() {
		return
	}
	mayWatch := m.isLetIn(who, moveAction(it), it, m.within(nil, m.boxOf(it)), it.public)
	g.expect("MayWatch of an Item", who, it, mayWatch, g.world.MayWatch(who, actions.Watch{Item: it.id}) == nil)
	shown := g.replica.items[it.id]
	g.expect("the movers of an Item", who, it, mayWatch, shown != nil && (shown.Movers.Includes(who) || who == it.owner))
}
