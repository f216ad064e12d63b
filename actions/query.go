package actions

import (
	"cmp"
	"maps"
	"slices"

	"github.com/minstance/minstance/actions/internal/formats"
	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/internal/pricing"
)

// This file has what a Process may ask of the World without changing it.

// Item describes an Item or an R-Item to a Process that may see it.
func (w *World) Item(process, id string) (*Item, *Refusal) {
	p, it, r := w.lookUpItem(process, id)
	if r != nil {
		return nil, r
	}
	// An offer is open to all, so its terms are too; its place and its Data are not.
	if !w.sees(p, it) && it.Price != nil {
		return &Item{ID: it.id, Name: it.Name, Owner: it.Owner, Real: it.Real, Solid: !it.Ghost, Body: it.body, Price: it.Price}, nil
	} else if !w.sees(p, it) {
		return nil, refuse(InsRights, "%s may not see %s", process, it.id)
	}
	return w.describeTo(p, it), nil
}

// ItemWithData is Item for a Process that wants to download the Item's Data.
func (w *World) ItemWithData(process, id string) (*Item, *Refusal) {
	p, it, r := w.lookUpItem(process, id)
	switch {
	case r != nil:
		return nil, r
	case !w.sees(p, it):
		return nil, refuse(InsRights, "%s may not see %s", process, it.id)
	case it.Content == nil:
		return nil, refuse(IncID, "%s has no Data", it.id)
	}
	return it.describe(), nil
}

func (w *World) lookUpItem(process, id string) (*process, *item, *Refusal) {
	p, it := w.processes[process], w.items[mpai.NormalID(id)]
	if p == nil || it == nil || !w.mayName(p, it) {
		return nil, nil, refuse(IncID, "there is no Item %q", mpai.Clip(id, 80))
	}
	return p, it, nil
}

func (w *World) lookUpLocation(id string) (*location, *Refusal) {
	if l := w.locations[mpai.NormalID(id)]; l != nil {
		return l, nil
	}
	return nil, refuse(MLocOOR, "there is no Location %q", mpai.Clip(id, 80)).as(NoSuchLocation)
}

// Owned returns the IDs of the Items that a Process owns, in no order.
func (w *World) Owned(process string) (ids []string) {
	if p := w.processes[process]; p != nil {
		for _, it := range p.items {
			ids = append(ids, it.id)
		}
	}
	return ids
}

// Locations describes every Location that is somewhere, in no order. Only what is inside one is private.
func (w *World) Locations() (all []*Location) {
	for _, l := range w.locations {
		if !l.shelved() {
			all = append(all, l.describe())
		}
	}
	return all
}

// Watch is what a client looks at: the surroundings of an Item, or the inside
// of a Location.
type Watch struct {
	Item     string `json:"item,omitempty"`
	Location string `json:"location,omitempty"`
}

// NormalID returns an ID as a World keeps it: with its accents composed (NFC).
// Documents and world files are read that way; a typed request is taken as it is.
func NormalID(id string) string { return mpai.NormalID(id) }

// MayWatch refuses a watch on an Item that the Process may not move, or on a
// Location that it may not enter.
func (w *World) MayWatch(process string, target Watch) *Refusal {
	if (target.Item == "") == (target.Location == "") {
		return refuse(FaultyPA, "a watch names one item or one location")
	}
	if target.Item != "" {
		_, it, r := w.lookUpItem(process, target.Item)
		if r == nil && it.Owner != process && !w.movers(it).Includes(process) {
			r = lacking(it.right(it.space.moving), "%s may not move %s, and so may not watch from it", process, it.id)
		}
		return r
	}
	l, r := w.lookUpLocation(target.Location)
	if r == nil && !l.audience.Includes(process) {
		r = lacking(l.right(l.entering()[0]), "%s may not enter %s, and so may not watch it", process, l.id)
	}
	return r
}

// Holding is an entry of Rights as it is listed.
type Holding struct {
	Holder string `json:"holder"`
	Right
	Grantor string `json:"grantor"`
	// RevocableBy may change it without the holder's consent.
	RevocableBy []string `json:"revocableBy,omitempty"`
	Licence     string   `json:"licence,omitempty"`
	// Met is set for a Must.
	Met *bool `json:"met,omitempty"`
}

func holdings(grants []*grant) []Holding {
	slices.SortFunc(grants, func(a, b *grant) int {
		return cmp.Or(cmp.Compare(a.target.id, b.target.id), cmp.Compare(a.holder.id, b.holder.id), cmp.Compare(a.pa.Name, b.pa.Name))
	})
	list := make([]Holding, len(grants))
	for i, g := range grants {
		list[i] = Holding{Holder: g.holder.id, Right: g.right(), Grantor: g.Grantor, RevocableBy: slices.Compact(slices.Clone(g.Controllers)), Licence: g.Licence}
		if g.Verb == Must {
			list[i].Met = new(g.Met)
		}
	}
	return list
}

// Rights lists the entries that a Process holds. Ownership needs none.
func (w *World) Rights(process string) []Holding {
	if p := w.processes[process]; p != nil {
		return holdings(slices.Collect(maps.Keys(p.held)))
	}
	return nil
}

// SomeRights is [World.Rights] at a bounded cost, however many entries others have given
// the Process. If there are more than limit, it is not said which are left out.
func (w *World) SomeRights(process string, limit int) (list []Holding, more bool) {
	p := w.processes[process]
	if p == nil {
		return nil, false
	}
	var some []*grant
	for g := range p.held {
		if len(some) == limit {
			break
		}
		some = append(some, g)
	}
	return holdings(some), len(p.held) > limit
}

// Holders lists the entries on an Item or a Location, for its owner or the operator.
func (w *World) Holders(process string, of Watch) ([]Holding, *Refusal) {
	var a *asset
	if of.Item != "" {
		_, it, r := w.lookUpItem(process, of.Item)
		if r != nil {
			return nil, r
		}
		a = &it.asset
	} else {
		l, r := w.lookUpLocation(of.Location)
		if r != nil {
			return nil, r
		}
		a = &l.asset
	}
	if process != a.stored().Owner && process != Operator {
		return nil, refuse(InsRights, "only the owner of %s may list who holds Rights to it", a.id)
	}
	return holdings(slices.Collect(a.allGrants())), nil
}

// Capabilities is what a server can do.
type Capabilities struct {
	Actions []string `json:"Actions"`
	Formats []Format `json:"formats"`
	// Prices are the terms of each priced action, as in an SPM.
	Prices   map[string]any `json:"prices"`
	Currency string         `json:"currency"`
}

// Capabilities lists the actions, the conversions and the prices.
func (w *World) Capabilities() Capabilities {
	c := Capabilities{Currency: w.file.Currency, Prices: map[string]any{}}
	for _, pa := range mpai.All() {
		if _, performed := table[pa]; performed {
			c.Actions = append(c.Actions, pa.Name)
		}
		if price := w.file.Prices[pa]; price != nil {
			c.Prices[pa.Name] = price.Terms(pa.Name, pricing.Choice{}, w.now)
		}
	}
	for _, f := range formats.All() {
		c.Formats = append(c.Formats, describeFormat(f))
	}
	return c
}
