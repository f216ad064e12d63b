package actions

import (
	"hash/crc64"
	"slices"
)

const shelfBits = 10

// catalogue holds every Item and Location in an order that a search can stop in
// and come back to, on any node and after any change: that of their IDs' hashes.
// A place in this order gives away no ID.
type catalogue struct {
	shelves [1 << shelfBits][]*asset // by the top bits of the hash, each unsorted
	offers  map[*asset]struct{}      // those for sale
}

var markTable = crc64.MakeTable(crc64.ECMA)

// markOf returns an ID's place in the catalogue.
func markOf(id string) uint64 { return crc64.Checksum([]byte(id), markTable) * 0x9e3779b97f4a7c15 }

func shelfOf(mark uint64) int { return int(mark >> (64 - shelfBits)) }

func (c *catalogue) add(a *asset) {
	shelf := &c.shelves[shelfOf(markOf(a.id))]
	*shelf = append(*shelf, a)
	c.update(a)
}

// update follows a change of a's record.
func (c *catalogue) update(a *asset) {
	if a.process == nil && a.stored().Price != nil {
		set(&c.offers, a, struct{}{})
	} else {
		delete(c.offers, a)
	}
}

func (c *catalogue) remove(a *asset) {
	shelf := &c.shelves[shelfOf(markOf(a.id))]
	*shelf = slices.DeleteFunc(*shelf, func(other *asset) bool { return other == a })
	delete(c.offers, a)
}
