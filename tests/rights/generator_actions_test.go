package rights

import (
	"cmp"
	"fmt"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/spatial"
)

// maker makes up one request for an action, and says who sends it.
type maker func(*generator, aim) (who string, action actions.Action)

// makers has one for each action that the World performs. A new action needs one
// here, a rule in model.judge and, if it changes who may do what, in model.perform.
var makers = map[string]maker{
	"Convert":         makeConvert,
	"Discover":        makeDiscover,
	"Hide":            makeHide,
	"Identify":        makeIdentify,
	"License":         makeLicense,
	"MM-Add":          makeAdd,
	"MM-Animate":      makeAnimate,
	"MM-Move":         makeMove,
	"MM-Send":         makeSend,
	"MU-Actuate":      makeMUActuate,
	"MU-Add":          makeMUAdd,
	"MU-Move":         makeMUMove,
	"MU-Send":         makeMUSend,
	"Modify":          makeModify,
	"Post":            makePost,
	"Property Change": makePropertyChange,
	"Register":        makeRegister,
	"Rights Change":   makeRightsChange,
	"Transact":        makeTransact,
	"UM-Actuate":      makeUMActuate,
	"UM-Capture":      makeUMCapture,
	"UM-Send":         makeUMSend,
	"Validate":        makeValidate,
}

var words = actions.Content{Data: []byte("other words"), Qualifier: "UTF-8"}

func (g *generator) sender(target aim) string { return cmp.Or(target.who, g.process()) }

// makeRegister asks for one of few IDs, so that a game does not fill up with Processes.
func makeRegister(g *generator, _ aim) (string, actions.Action) {
	id := pick(g, "erin", "erin", "erin", "alice")
	return "", &actions.Register{Process: id, Persona: personaOf(id)}
}

func makeIdentify(g *generator, target aim) (string, actions.Action) {
	if g.oneIn(3) {
		return g.sender(target), &actions.Identify{Location: new(roomBox)}
	}
	content := words
	content.Body = spatial.Body{cube}
	return g.sender(target), &actions.Identify{Content: content}
}

func makeAdd(g *generator, target aim) (string, actions.Action) {
	kind := pick(g, isVirtualItem, isPlainItem, (*asset).isRoom, func(a *asset) bool { return a.persona })
	who, it := g.subject(target, kind)
	if it.persona && g.oneIn(3) {
		return who, &actions.Add{Item: it.id, Location: "square", Return: true}
	}
	l := g.placeFor(who, target, isMLocation)
	add := &actions.Add{Item: it.id, Location: l.id, At: poseAt(g.spotIn(l))}
	if g.oneIn(10) {
		add.Perceptible = new(g.oneIn(2))
	}
	return who, add
}

func makeMUAdd(g *generator, target aim) (string, actions.Action) {
	who, it := g.subject(target, isRItem)
	l := g.placeFor(who, target, isULocation)
	return who, &actions.MUAdd{RItem: it.id, Location: l.id, At: poseAt(g.spotIn(l))}
}

func makeMove(g *generator, target aim) (string, actions.Action) {
	who, it := g.subject(target, g.placedOrAimed(target, isVirtualItem))
	return who, g.moveOf(it, g.placeFor(who, target, isMLocation))
}

func makeMUMove(g *generator, target aim) (string, actions.Action) {
	who, it := g.subject(target, g.placedOrAimed(target, isRItem))
	return who, &actions.MUMove{Move: *g.moveOf(it, g.placeFor(who, target, isULocation))}
}

// moveOf makes a plain move, a timed one or a Stop, toward a spot in a Location.
func (g *generator) moveOf(it, l *asset) *actions.Move {
	from, to := g.model.positionOf(it), g.model.originOf(l).Add(g.spotIn(l))
	way := to.Sub(from)
	if it.persona && way.Len() > 5 && !g.oneIn(5) {
		to = from.Add(way.Scale(5 / way.Len()))
	}
	to.Z = from.Z
	onTrack := g.pointOnATrack(it)
	if onTrack != nil && g.oneIn(2) {
		to = *onTrack
	}
	isTravelling := g.model.scene[it.id].Path != nil
	switch {
	case g.oneIn(12) || isTravelling && g.oneIn(2):
		return &actions.Move{Item: it.id, Stop: true, Location: pick(g, "", "", l.id)}
	case g.oneIn(3):
		start := pick(g, 0, 0, 2500*time.Millisecond)
		duration := pick(g, time.Microsecond, time.Second, 4*time.Second)
		return &actions.Move{Item: it.id, Trajectory: []spatial.Pose{poseAt(from), poseAt(to)}, Times: []time.Duration{start, start + duration}}
	case g.oneIn(6):
		return &actions.Move{Item: it.id, To: poseAt(to), Walk: true}
	case g.oneIn(5):
		// A path may start a little way from the Item. That must not be a free ride.
		from.X += 0.09
		to = from.Add(spatial.Vec{X: 0.001})
		return &actions.Move{Item: it.id, Trajectory: []spatial.Pose{poseAt(from), poseAt(to)}, Times: []time.Duration{0, time.Millisecond}}
	}
	return &actions.Move{Item: it.id, To: poseAt(to), From: pick(g, nil, nil, &from)}
}

// pointOnATrack returns a point on the timed path of some Item in the same space, or nil.
func (g *generator) pointOnATrack(it *asset) *spatial.Vec {
	travellers := g.model.all(func(a *asset) bool { return a.isItem && a.real == it.real && g.model.scene[a.id].Path != nil })
	if len(travellers) == 0 {
		return nil
	}
	path := g.model.scene[pick(g, travellers...).id].Path
	return new(path.At(g.model.now.Add(pick[time.Duration](g, -1, 1, 3, 5) * time.Second)).Position)
}

func makePropertyChange(g *generator, target aim) (string, actions.Action) {
	who, it := g.subject(target, isItem)
	if g.oneIn(2) {
		return who, &actions.PropertyChange{Item: it.id, Perceptible: new(!g.oneIn(3))}
	}
	return who, &actions.PropertyChange{Item: it.id, Resize: &spatial.Vec{X: pick(g, 1.0, 2, 4), Y: pick(g, 1.0, 1, 3), Z: 1}}
}

func makeHide(g *generator, target aim) (string, actions.Action) {
	who, it := g.subject(target, func(a *asset) bool { return a.isItem && a.owner != "" })
	if g.oneIn(12) {
		who = actions.Operator
	}
	return who, &actions.Hide{Item: it.id, Destroy: !it.fromFile && !it.persona && g.oneIn(2) || g.oneIn(20)}
}

func makeAnimate(g *generator, target aim) (string, actions.Action) {
	who, it := g.subject(target, isVirtualItem)
	return who, pick(g,
		&actions.Animate{Item: it.id, Stream: actions.LiveStream},
		&actions.Animate{Item: it.id, Clip: "wave", Location: g.asset(isMLocation).id},
		&actions.Animate{Item: it.id, Stop: true})
}

// copier picks a source, and who copies it: seldom its owner, since that makes no bond.
func (g *generator) copier(target aim) (string, *asset) {
	who, it := g.subject(target, isPlainItem)
	if target.who == "" && g.oneIn(3) {
		return g.process(), g.model.assets["book"]
	}
	return who, it
}

func makeModify(g *generator, target aim) (string, actions.Action) {
	who, it := g.copier(target)
	return who, &actions.Modify{Item: it.id, Content: words}
}

func makeConvert(g *generator, target aim) (string, actions.Action) {
	who, it := g.copier(target)
	convert := &actions.Convert{Item: it.id, Qualifier: "UTF-16LE", Recipient: pick(g, "", who, g.process())}
	if g.oneIn(6) {
		convert.Location = g.asset(isMLocation).id
	}
	return who, convert
}

func makeSend(g *generator, target aim) (string, actions.Action) {
	return g.sender(target), &actions.Send{To: []string{pick(g, g.process(), g.aimed(target, isMLocation).id)}, Text: "hello"}
}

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

func makePost(g *generator, target aim) (string, actions.Action) {
	who, it := g.subject(target, anyAsset)
	if g.oneIn(8) {
		return who, &actions.Post{Asset: it.id, Withdraw: true}
	}
	return who, &actions.Post{Asset: it.id, Price: amountOf(pick(g, 1, 3))}
}

// makeTransact buys or pays. It takes its IDs from a few, so that some are repeats.
func makeTransact(g *generator, target aim) (string, actions.Action) {
	who := g.sender(target)
	t := actions.Transaction{ID: fmt.Sprint(dealPrefix, g.dice.IntN(12))}
	isForSale := func(a *asset) bool { return a.price != nil }
	switch {
	case len(g.model.receipts) > 0 && g.oneIn(5):
		old := pick(g, g.model.receipts...)
		who = g.mostly(old.payer)
		t = actions.Transaction{ID: old.id, Asset: old.asset, Payee: g.process(), Amount: amountOf(pick(g, old.amount, 1000))}
	case len(g.model.all(isForSale)) > 0 || g.oneIn(4):
		t.Asset = g.aimed(target, isForSale).id
		t.Amount = pick(g, nil, nil, amountOf(3))
	default:
		t.Payee, t.Amount = g.process(), amountOf(pick(g, 1, 2, 100))
	}
	return who, &actions.Transact{Transaction: t}
}

func makeLicense(g *generator, target aim) (string, actions.Action) {
	who, it := g.subject(target, anyAsset)
	action := g.actionOn(it)
	if it.isRoom() {
		action = "MM-Move"
	}
	rights := []actions.Right{g.rightTo(it, actions.May, action)}
	return who, &actions.License{Asset: it.id, To: []string{g.process()}, Rights: rights, Price: pick(g, nil, amountOf(2))}
}

// makeRightsChange grants, asks, bars or revokes. It often goes for an entry that is
// there already, or that another request is waiting to change.
func makeRightsChange(g *generator, target aim) (string, actions.Action) {
	who, it := g.subject(target, pick(g, anyAsset, isLocation))
	holder, action := g.process(), g.actionOn(it)
	if who != it.owner && !g.oneIn(4) {
		holder = who
	}
	contested := g.contestedEntries()
	if len(contested) > 0 && g.oneIn(2) {
		key := pick(g, contested...)
		it, holder, action = g.model.assets[key.target], key.holder, key.action
		who = pick(g, it.owner, it.owner, holder)
	}
	verb := pick(g, actions.May, actions.May, actions.May, actions.May, actions.MayNot, actions.MayNot, actions.Must)
	change := &actions.RightsChange{Rights: []actions.Right{g.rightTo(it, verb, action)}, Remove: g.oneIn(8)}
	if g.oneIn(4) {
		change.FutureRights = []actions.Right{{Verb: actions.May, Action: "Rights Change"}}
	}
	switch g.dice.IntN(12) {
	case 0:
		change.Process = holder
		change.Rights = []actions.Right{{Verb: pick(g, actions.May, actions.MayNot), Action: action}}
	case 1:
		change.Process = holder
		change.Rights[0].Item, change.Rights[0].Location = itemOrLocation(it)
	default:
		change.To = holder
		change.Item, change.Location = itemOrLocation(it)
	}
	return who, change
}

func (g *generator) contestedEntries() (contested []entryKey) {
	m := g.model
	keys := m.entryKeys()
	for _, id := range sortedKeys(m.waiting) {
		keys = append(keys, keyOf(m.waiting[id].who, m.waiting[id].request.Action.(*actions.RightsChange)))
	}
	for _, id := range sortedKeys(m.quotes) {
		change, isChange := m.quotes[id].request.Action.(*actions.RightsChange)
		if isChange {
			keys = append(keys, keyOf(m.quotes[id].who, change))
		}
	}
	for _, id := range sortedKeys(m.offers) {
		offered := m.offers[id].license
		keys = append(keys, entryKey{offered.To[0], offered.Rights[0].Action, offered.Asset})
	}
	for _, key := range keys {
		if m.assets[key.target] != nil && m.assets[key.target].owner != "" {
			contested = append(contested, key)
		}
	}
	return contested
}

func makeValidate(g *generator, target aim) (string, actions.Action) {
	who, it := g.subject(target, anyAsset)
	validate := &actions.Validate{Process: pick(g, who, g.process()), Rights: []actions.Right{{Verb: actions.May, Action: g.actionOn(it)}}}
	validate.Item, validate.Location = itemOrLocation(it)
	return who, validate
}

func makeDiscover(g *generator, target aim) (string, actions.Action) {
	l := g.aimed(target, isLocation)
	return g.sender(target), pick(g,
		&actions.Discover{Location: l.id},
		&actions.Discover{Location: l.id, Near: new(g.spotIn(l)), Range: 1},
		&actions.Discover{Owner: g.process(), Limit: pick(g, 0, 1)},
		&actions.Discover{Qualifier: "UTF-8"},
		&actions.Discover{ForSale: true})
}
