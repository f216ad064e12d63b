package actions

import (
	"strings"
	"time"

	"github.com/minstance/minstance/actions/internal/records"
)

// worldCopy is one moment of a World's places, Items, Rights and balances, which any goroutine can
// open as a World of its own. It has no quotes, Messages, commands or Data.
type worldCopy struct {
	plan    *Plan
	now     time.Time
	edition encodedEdition
	log     records.Log
	items   []itemCopy // encoded only when the copy is opened, since they are most of it
}

type itemCopy struct {
	id     string
	record itemRecord
	pose   []byte // nil if it has none
}

func (w *World) copy() *worldCopy {
	c := &worldCopy{
		plan: &Plan{file: w.file, limits: w.limits, meshes: w.meshes.all()},
		now:  w.now, edition: w.edition, items: make([]itemCopy, 0, len(w.items)),
	}
	c.log.Put(records.MetaTable, "world", w.meta)
	for id, p := range w.processes {
		c.log.Put(records.WalletTable, id, p.account.Balance())
		if !strings.HasPrefix(id, "@") { // every World has those
			c.log.Put(records.ProcessTable, id, &p.processRecord)
		}
		for g := range p.held {
			c.log.Put(records.GrantTable, g.key(), g.grantRecord)
		}
	}
	for id, l := range w.locations {
		c.log.Put(records.LocationTable, id, &l.locationRecord)
	}
	for id, it := range w.items {
		copied := itemCopy{id: id, record: it.itemRecord}
		if it.placed || it.saved {
			copied.pose = records.EncodePose(it.pose, it.placed)
		}
		if it.journey != nil {
			c.log.Put(records.PathTable, id, it.journey.record())
		}
		c.items = append(c.items, copied)
	}
	w.weigh(len(w.items) / lookedAtPerRequest)
	return c
}

// open makes the World. It can be called once.
func (c *worldCopy) open() (*World, error) {
	for i, page := range c.edition.pages() {
		c.log.PutEncoded(records.FileTable, pageKey(i), page)
	}
	for _, it := range c.items {
		c.log.Put(records.ItemTable, it.id, &it.record)
		if it.pose != nil {
			c.log.PutEncoded(records.PoseTable, it.id, it.pose)
		}
	}
	c.items = nil
	w, _, err := Reopen(c.plan, records.InMemory(c.log.Take()), nil, c.now)
	return w, err
}
