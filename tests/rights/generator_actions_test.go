package rights

import (
	"cmp"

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
	content.Body = pick(g, spatial.Body{cube}, spatial.Body{cube}, nil)
	return g.sender(target), &actions.Identify{Content: content}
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
	if target.who == "" && g.oneIn(4) {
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
	return g.sender(target), &actions.Send{To: []string{pick(g, g.process(), g.aimed(target, isMLocation).id, actions.Nearby)}, Text: "hello"}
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
