package rights

import (
	"slices"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/spatial"
)

// aim is what a request is to be made of, as far as it fits. Either may be missing.
type aim struct {
	who   string
	asset *asset
}

func anyAsset(*asset) bool        { return true }
func isVirtualItem(a *asset) bool { return a.isItem && !a.real }
func isRItem(a *asset) bool       { return a.isItem && a.real }
func isMLocation(a *asset) bool   { return a.isLocation && !a.real }
func isULocation(a *asset) bool   { return a.isLocation && a.real }
func isPlainItem(a *asset) bool   { return isVirtualItem(a) && !a.persona && !a.isRoom() }

func (g *generator) process() string {
	if g.oneIn(3) {
		return pick(g, g.model.processes...)
	}
	return pick(g, g.cast...)
}

// mostly returns a Process, or now and then any other.
func (g *generator) mostly(who string) string {
	if who == "" || g.oneIn(8) {
		return g.process()
	}
	return who
}

// actorFor returns an asset's owner more often than not.
func (g *generator) actorFor(a *asset) string {
	if a.owner == "" || g.oneIn(3) {
		return g.process()
	}
	return a.owner
}

// asset picks one that passes a test, and prefers those of the last steps.
func (g *generator) asset(test func(*asset) bool) *asset {
	choices := g.model.all(test)
	if len(choices) == 0 {
		choices = g.model.all(func(a *asset) bool { return a.isItem && a.fromFile })
	}
	recent := slices.DeleteFunc(slices.Clone(choices), func(a *asset) bool { return !slices.Contains(g.recent, a.id) })
	if len(recent) > 0 && !g.oneIn(3) {
		choices = recent
	}
	chosen := pick(g, choices...)
	g.remember(chosen.id)
	return chosen
}

func (g *generator) remember(id string) {
	g.recent = append(g.recent, id)
	g.recent = g.recent[max(0, len(g.recent)-6):]
}

// aimed returns the asset that is aimed at if it passes a test, and otherwise one that does.
func (g *generator) aimed(target aim, test func(*asset) bool) *asset {
	if target.asset != nil && test(target.asset) {
		return target.asset
	}
	return g.asset(test)
}

// placedOrAimed narrows a test to the Items that are in the scene, and the one aimed at.
func (g *generator) placedOrAimed(target aim, test func(*asset) bool) func(*asset) bool {
	return func(a *asset) bool { return test(a) && (g.model.isPlaced(a) || a == target.asset) }
}

// subject picks what a request is about, and who makes it.
func (g *generator) subject(target aim, test func(*asset) bool) (who string, a *asset) {
	if target.who == "" {
		a = g.aimed(target, test)
		return g.actorFor(a), a
	}
	isOwn := func(a *asset) bool { return test(a) && a.owner == target.who }
	if (target.asset == nil || !test(target.asset)) && len(g.model.all(isOwn)) > 0 {
		return target.who, g.asset(isOwn)
	}
	return target.who, g.aimed(target, test)
}

// placeFor picks a Location for a Process to use: often one that it owns or has a Right to.
func (g *generator) placeFor(who string, target aim, test func(*asset) bool) *asset {
	exists := func(a *asset) bool { return test(a) && g.model.exists(a) }
	isFamiliar := func(a *asset) bool {
		return exists(a) && (a.owner == who || slices.Contains(g.model.holdersOf(a), who))
	}
	isAimedAt := target.asset != nil && exists(target.asset)
	if !isAimedAt && g.oneIn(2) && len(g.model.all(isFamiliar)) > 0 {
		return g.asset(isFamiliar)
	}
	return g.aimed(target, exists)
}

// spotIn returns a point in a Location's frame.
func (g *generator) spotIn(l *asset) spatial.Vec {
	// Personas are displaced by what is put where they were, or sent to where they are.
	persona := g.model.assets[personaOf(pick(g, "alice", "bob"))]
	if persona.everPlaced && l.id == "square" && g.oneIn(3) {
		return persona.lastPlace
	}
	for _, first := range firstLocations {
		if first.id == l.id {
			return pick(g, first.spots...)
		}
	}
	return pick(g, spots(0, 0, 1, 0, 0, -1, -1, 1)...)
}

func poseAt(p spatial.Vec) spatial.Pose { return spatial.At(p.X, p.Y, p.Z) }

// The names that go in Rights, by what the Right is to. The common ones come twice.
var (
	itemRights      = []string{"MM-Move", "MM-Add", "Modify", "Convert", "Convert", "Property Change", "Hide", "MM-Animate", "MU-Actuate", "Transact", "Rights Change", "Validate"}
	rItemRights     = []string{"MU-Move", "MU-Add", "UM-Capture", "UM-Actuate", "Property Change", "Hide"}
	mLocationRights = []string{"MM-Move", "MM-Move", "MM-Add", "MM-Add", "MM-Add", "Trajectory", "Rights Change", "Validate"}
	uLocationRights = []string{"MU-Move", "MU-Add", "UM-Capture", "UM-Actuate", "MU-Actuate", "MU-Send", "Trajectory"}
	// narrowable are the actions that have both an Item and a Location.
	narrowable = []string{"MM-Move", "MM-Add", "MU-Move", "MU-Add", "UM-Capture", "UM-Actuate"}
)

// actionOn picks the action of a Right to an asset: often one of the game's topic.
func (g *generator) actionOn(a *asset) string {
	fitting := itemRights
	switch {
	case isULocation(a):
		fitting = uLocationRights
	case a.isLocation:
		fitting = mLocationRights
	case a.real:
		fitting = rItemRights
	}
	action := pick(g, fitting...)
	if len(g.topic.rights) > 0 && g.oneIn(2) {
		favourite := pick(g, g.topic.rights...)
		if slices.Contains(fitting, favourite) {
			action = favourite
		}
	}
	return action
}

// rightTo makes a Right to an asset, at times narrowed or with a window.
func (g *generator) rightTo(a *asset, verb actions.Verb, action string) actions.Right {
	right := actions.Right{Verb: verb, Action: action}
	if g.oneIn(4) {
		right.After, right.For = pick(g, 0, 0, 2*time.Second), pick(g, 3*time.Second, 20*time.Second)
	}
	if !slices.Contains(narrowable, action) || a.isRoom() || !g.oneIn(3) {
		return right
	}
	if a.isLocation {
		right.Location = a.id
		right.Item = g.asset(func(it *asset) bool { return it.isItem && it.real == a.real }).id
	} else {
		right.Item = a.id
		right.Location = g.asset(func(l *asset) bool { return !l.isItem && l.real == a.real }).id
	}
	return right
}

// itemOrLocation puts an asset's ID in the field that is for its kind.
func itemOrLocation(a *asset) (item, location string) {
	if a.isLocation {
		return "", a.id
	}
	return a.id, ""
}
