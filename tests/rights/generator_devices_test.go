package rights

import (
	"cmp"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/spatial"
)

func makeMUSend(g *generator, target aim) (string, actions.Action) {
	to := pick(g, "robot", "dave", g.aimed(target, isULocation).id)
	return g.sender(target), &actions.MUSend{Send: actions.Send{To: []string{to}, Text: "hello"}}
}

func makeUMSend(g *generator, target aim) (string, actions.Action) {
	return g.sender(target), &actions.UMSend{Send: actions.Send{To: []string{g.process()}, Text: "hello"}}
}

func makeMUActuate(g *generator, target aim) (string, actions.Action) {
	who, it := g.subject(target, isPlainItem)
	l := g.placeFor(who, target, isULocation)
	if g.oneIn(4) {
		return who, &actions.MUActuate{Scene: g.asset(isMLocation).id, Location: l.id, At: poseAt(g.spotIn(l))}
	}
	return who, &actions.MUActuate{Item: it.id, Location: l.id, At: poseAt(g.spotIn(l))}
}

// insider picks a U-Location, and one who is likely to have a say there.
func (g *generator) insider(target aim) (string, *asset) {
	l := g.aimed(target, isULocation)
	likely := append([]string{l.owner}, l.devices...)
	return cmp.Or(target.who, g.mostly(pick(g, likely...))), l
}

// makeUMCapture measures an R-Item, or makes an Item that may take a destroyed one's ID.
func makeUMCapture(g *generator, target aim) (string, actions.Action) {
	who, l := g.insider(target)
	if !g.oneIn(3) {
		it, at := g.aimed(target, isRItem), g.spotIn(l)
		onTrack := g.pointOnATrack(it)
		if onTrack != nil {
			at = *onTrack
		}
		return who, &actions.UMCapture{Location: l.id, RItem: it.id, At: poseAt(at)}
	}
	ids := []string{"", "photo"}
	for _, derived := range g.model.all(isItem) {
		if derived.bond != nil && derived.bond.source.destroyed {
			ids = append(ids, derived.bond.source.id, derived.bond.source.id)
			g.remember(derived.id)
		}
	}
	content := words
	content.Body = spatial.Body{cube}
	return who, &actions.UMCapture{Location: l.id, Content: content, Item: pick(g, ids...)}
}

func makeUMActuate(g *generator, target aim) (string, actions.Action) {
	who, source := g.insider(target)
	l := g.placeFor(who, aim{}, isMLocation)
	it := g.aimed(target, isRItem)
	if g.model.isPlaced(it) && g.oneIn(2) {
		source = g.model.zonesOf(it)[0]
		who = cmp.Or(target.who, g.mostly(source.owner))
	}
	tie := &actions.UMActuate{Source: source.id, Location: l.id, RItem: it.id, At: new(poseAt(g.spotIn(l)))}
	if g.oneIn(3) {
		_, twin := g.subject(aim{who: who}, pick(g, isPlainItem, isPlainItem, isVirtualItem))
		tie.Twin = twin.id
	}
	return who, tie
}
