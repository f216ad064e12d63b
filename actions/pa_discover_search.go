package actions

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/minstance/minstance/spatial"
)

// discoverySearch is a Discover at work. It reads the shortest list that is sure to hold
// every match or, if each is longer than discover-work, a stretch of the catalogue.
type discoverySearch struct {
	*Discover
	x      *run
	from   uint64 // the least mark to return
	owner  *process
	place  *location
	space  *space
	point  spatial.Vec // Near, in the world
	format string
	words  []string

	lookedAt int
	matches  []match
}

type match struct {
	mark uint64
	*asset
}

func (s *discoverySearch) page() *Discovery {
	limit := cmp.Or(s.Limit, s.x.limits.DiscoverPage)
	var next uint64
	if shortlist, short := s.shortlist(); short {
		s.sift(shortlist)
	} else {
		shelves, shelf := &s.x.catalogue.shelves, shelfOf(s.from)
		for work := 0; shelf < len(shelves) && work < s.x.limits.DiscoverWork && len(s.matches) <= limit; shelf++ {
			s.sift(shelves[shelf])
			work += len(shelves[shelf])
		}
		next = uint64(shelf) << (64 - shelfBits) // 0 past the last
	}
	s.x.weigh(s.lookedAt / lookedAtPerRequest)

	slices.SortFunc(s.matches, func(a, b match) int { return cmp.Compare(a.mark, b.mark) })
	// A cursor cannot part an Item from a Location of the same ID.
	for limit < len(s.matches) && s.matches[limit].mark == s.matches[limit-1].mark {
		limit++
	}
	if limit < len(s.matches) {
		next, s.matches = s.matches[limit].mark, s.matches[:limit]
	}
	return s.findings(next)
}

func (s *discoverySearch) findings(next uint64) *Discovery {
	d := &Discovery{}
	if next != 0 {
		d.Next = strconv.FormatUint(next, 36)
	}
	slices.SortFunc(s.matches, func(a, b match) int { return cmp.Compare(a.id, b.id) })
	for _, m := range s.matches {
		record := m.stored()
		f := Finding{ID: m.id, Name: record.Name, Owner: record.Owner, Price: record.Price}
		if m.location != nil {
			f.In = m.location.Parent
			d.Locations = append(d.Locations, f)
			continue
		}
		if m.item.placed && s.x.sees(s.x.who, m.item) {
			f.In = m.item.home.id
		}
		d.Items = append(d.Items, f)
	}
	return d
}

// shortlist returns all that could match, if a condition narrows it enough.
func (s *discoverySearch) shortlist() (list []*asset, short bool) {
	x, most := s.x, s.x.limits.DiscoverWork
	switch {
	case len(s.IDs) > 0:
		for _, id := range slices.Compact(slices.Sorted(slices.Values(s.IDs))) {
			list = append(list, x.assetByKey("i"+id), x.assetByKey("l"+id))
		}
		return slices.DeleteFunc(list, func(a *asset) bool { return a == nil }), true
	case s.forSale() && len(x.catalogue.offers) <= most:
		for a := range x.catalogue.offers {
			list = append(list, a)
		}
		return list, true
	case s.owner != nil && len(s.owner.items)+len(x.locations) <= most:
		for _, it := range s.owner.items {
			list = append(list, &it.asset)
		}
		for _, l := range x.locations {
			list = append(list, &l.asset)
		}
		if persona := s.owner.persona; persona != nil {
			list = append(list, &persona.asset)
		}
		return list, true
	case s.byPlace():
		return s.around(most)
	}
	return nil, false
}

// around returns what is at or near the place, unless that is more than most.
func (s *discoverySearch) around(most int) (list []*asset, short bool) {
	box := spatial.Box{Min: s.point, Max: s.point}.Grow(s.Range)
	if s.Near == nil {
		box = s.place.bounds().Grow(spatial.Tolerance)
	}
	take := func(a *asset) bool {
		list = append(list, a)
		return len(list) <= most
	}
	s.space.locations.Search(box, func(e *spatial.Entry[*location]) bool { return take(&e.Value.asset) })
	s.x.search(s.space, box, func(it *item) bool { return take(&it.asset) })
	return list, len(list) <= most
}

func (s *discoverySearch) forSale() bool { return s.ForSale || s.MaxPrice != nil }
func (s *discoverySearch) byPlace() bool { return s.place != nil || s.Near != nil }

func (s *discoverySearch) sift(list []*asset) {
	s.lookedAt += len(list)
	for _, a := range list {
		if !s.passes(a) {
			continue
		}
		if mark := markOf(a.id); mark >= s.from {
			s.matches = append(s.matches, match{mark, a})
		}
	}
}

func (s *discoverySearch) passes(a *asset) bool {
	record := a.stored()
	switch {
	case s.owner != nil && a.owner != s.owner,
		s.forSale() && record.Price == nil,
		s.MaxPrice != nil && record.Price.Cmp(*s.MaxPrice) > 0,
		!s.hasWords(a.id, record.Name):
		return false
	case a.item != nil:
		return s.passesItem(a.item)
	}
	l := a.location
	return !l.shelved() && s.format == "" && (s.place == nil || l != s.place && l.within(s.place)) && s.isNear(l.space, spatial.Body{l.box}, l.frame)
}

func (s *discoverySearch) passesItem(it *item) bool {
	s.x.catchUp(it)
	switch who := s.x.who; {
	case s.format != "" && (it.Content == nil || it.Content.Format != s.format),
		s.byPlace() && !it.placed,
		s.place != nil && !it.home.within(s.place),
		!s.isNear(it.space, it.body, it.pose):
		return false
	case s.x.sees(who, it):
		return true
	default: // An offer is open to all. Its place and its Data are not, nor is a search by them.
		return it.Price != nil && s.x.mayName(who, it) && !s.byPlace() && s.format == ""
	}
}

func (s *discoverySearch) isNear(in *space, body spatial.Body, pose spatial.Pose) bool {
	if s.Near == nil {
		return true
	}
	local := pose.Relative(spatial.Pose{Position: s.point}).Position
	return in == s.space && slices.ContainsFunc(body, func(b spatial.Box) bool { return b.Distance(local) <= s.Range })
}

func (s *discoverySearch) hasWords(id, name string) bool {
	if len(s.words) == 0 {
		return true
	}
	id, name = strings.ToLower(id), strings.ToLower(NormalID(name))
	return !slices.ContainsFunc(s.words, func(word string) bool { return !strings.Contains(id, word) && !strings.Contains(name, word) })
}
