package rights

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/spatial"
)

// verdict is the model's answer to whether something is allowed. The verdicts are
// in order, so min means "and" and max means "or".
type verdict int

const (
	no verdict = iota
	// maybe is for what the docs leave open, and for what hangs on fine geometry.
	maybe
	yes
)

func (v verdict) String() string { return [...]string{"no", "maybe", "yes"}[v] }

func when(condition bool) verdict {
	if condition {
		return yes
	}
	return no
}

// admits reports whether the World may have given that answer.
func (v verdict) admits(allowed bool) bool { return v == maybe || v == when(allowed) }

// model is a second account of who may see and do what, written from the docs.
// It takes from the World only where things are, and how commands have ended.
type model struct {
	now time.Time
	// scene has every Item as the operator sees it. The model reads only its geometry.
	scene map[string]*actions.Item
	// zones keeps what zonesOf has worked out for this scene.
	zones map[*asset][]*asset

	processes []string
	banned    map[string]bool
	// spawnsFrom is when each Process may next go to the spawn.
	spawnsFrom map[string]time.Time
	assets     map[string]*asset
	entries    map[entryKey]*entry

	// waiting has the requests that wait for consent, by the ID of that wait.
	waiting  map[string]*asking
	consents map[consentKey]consent
	commands []*command
	bank
}

// asset is an Item, an R-Item or a Location. A carried room is both an Item and a Location.
// The Rights that a game gives to a room are all to the Location.
type asset struct {
	id, owner               string
	isItem, isLocation      bool
	real, persona, fromFile bool
	public                  []string
	// price is nil unless it is for sale.
	price *int

	// parent, box and devices are those of a fixed Location.
	parent  string
	box     spatial.Box
	devices []string

	hidden, imperceptible, destroyed bool
	// everPlaced tells a Persona that returns from one that arrives.
	everPlaced bool
	// lastPlace is where it was last in the scene, seen from above.
	lastPlace spatial.Vec
	// madeWith is its body before any resize.
	madeWith spatial.Box
	// coveredBy has the carried rooms that were put over it, and that it is not in.
	coveredBy map[string]bool
	// bond is set for a copy of another's Item.
	bond *bond
	// recipient is the Process that a Convert sent it to.
	recipient string
	// lastMover is who last sent an R-Item on its way.
	lastMover string
	// tie is set for a twin.
	tie *tie
}

func (a *asset) isRoom() bool { return a.isItem && a.isLocation }

// bond holds a copy to the Rights that its maker has to the source. It points to
// the source itself, because another Item may later take the same ID.
type bond struct {
	source *asset
	maker  string
}

// tie says who made an Item the twin of which R-Item, and in which U-Location.
type tie struct{ by, rItem, source string }

// entryKey has an empty target for a bar on a Process as a whole.
type entryKey struct{ holder, action, target string }

type entry struct {
	verb actions.Verb
	// only is the Location that a Right to an Item is narrowed to, or the other way round.
	only        string
	from, until time.Time
	grantor     string
	// controllers may change it without asking its holder.
	controllers []string
	// paid marks a Licence that was paid for.
	paid bool
}

func newModel(prices tariff) *model {
	m := &model{
		now: epoch, banned: map[string]bool{}, assets: map[string]*asset{},
		entries: map[entryKey]*entry{}, spawnsFrom: map[string]time.Time{},
		waiting: map[string]*asking{}, consents: map[consentKey]consent{}, bank: newBank(prices),
	}
	for _, id := range firstProcesses {
		m.addProcess(id, personaOf(id), firstBalance)
	}
	for _, l := range firstLocations {
		m.assets[l.id] = &asset{id: l.id, owner: l.owner, isLocation: true, real: l.real, public: l.public, parent: l.in, box: l.box, devices: l.devices}
	}
	for _, it := range firstItems {
		made := m.addItem(it.id, it.owner)
		made.real, made.isLocation, made.public, made.fromFile = it.real, it.room, it.public, true
	}
	m.addItem("wall", "")
	return m
}

func personaOf(process string) string { return "persona-" + process }

func (m *model) addProcess(id, persona string, balance int) {
	m.processes = append(m.processes, id)
	m.balances[id] = balance
	m.addItem(persona, id).persona = true
}

func (m *model) addItem(id, owner string) *asset {
	m.assets[id] = &asset{id: id, owner: owner, isItem: true, coveredBy: map[string]bool{}}
	return m.assets[id]
}

// all returns the assets that pass a test, in a fixed order.
func (m *model) all(test func(*asset) bool) (found []*asset) {
	for _, id := range sortedKeys(m.assets) {
		if test(m.assets[id]) {
			found = append(found, m.assets[id])
		}
	}
	return found
}

func isItem(a *asset) bool     { return a.isItem }
func isLocation(a *asset) bool { return a.isLocation }

func sortedKeys[V any](table map[string]V) []string { return slices.Sorted(maps.Keys(table)) }

// entryKeys returns the keys of all entries, in a fixed order.
func (m *model) entryKeys() []entryKey {
	return slices.SortedFunc(maps.Keys(m.entries), func(a, b entryKey) int {
		return cmp.Or(cmp.Compare(a.holder, b.holder), cmp.Compare(a.action, b.action), cmp.Compare(a.target, b.target))
	})
}

// advance ends the Rights and the offers that have run out.
func (m *model) advance(now time.Time) {
	m.now = now
	for key, e := range m.entries {
		if !e.until.IsZero() && !now.Before(e.until) {
			delete(m.entries, key)
		}
	}
	m.expireOffers()
}
