package actions

import (
	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/internal/records"
)

// asset is what Rights can be about: an Item, a Location or a Process. Exactly
// one of the three pointers leads to the struct that embeds it.
type asset struct {
	id     string
	owner  *process // nil if it has none
	public mpai.Set
	grants map[*process][]*grant // by holder

	item     *item
	location *location
	process  *process
}

// assetRecord is the stored part of an Item's or a Location's asset.
type assetRecord struct {
	Name     string   `cbor:"1,keyasint,omitempty"`
	Real     bool     `cbor:"2,keyasint,omitempty"`
	Owner    string   `cbor:"3,keyasint,omitempty"`
	Public   []string `cbor:"4,keyasint,omitempty"`
	Revision int      `cbor:"5,keyasint,omitempty"`
	Price    *Amount  `cbor:"6,keyasint,omitempty"` // while it is posted for sale
	SoldBy   string   `cbor:"7,keyasint,omitempty"` // its owner in the world file, while it is another's by a sale
}

func (w *World) newAsset(id string, r *assetRecord) asset {
	return asset{id: id, owner: w.processes[r.Owner], public: mpai.SetOf(r.Public)}
}

// stored returns the record of an Item's or a Location's asset.
func (a *asset) stored() *assetRecord {
	if a.item != nil {
		return &a.item.assetRecord
	}
	return &a.location.assetRecord
}

// place returns the Location that a is, or that it is in. It may be nil.
func (a *asset) place() *location {
	if a.item != nil {
		return a.item.home
	}
	return a.location
}

// key tells apart an Item, a Location and a Process with the same ID.
func (a *asset) key() string {
	switch {
	case a.item != nil:
		return "i" + a.id
	case a.location != nil:
		return "l" + a.id
	}
	return "p" + a.id
}

// assetByKey is the inverse of key. It returns nil if there is no such thing.
func (w *World) assetByKey(key string) *asset {
	if key == "" {
		return nil
	}
	if it := w.items[key[1:]]; key[0] == 'i' && it != nil {
		return &it.asset
	}
	if l := w.locations[key[1:]]; key[0] == 'l' && l != nil {
		return &l.asset
	}
	if p := w.processes[key[1:]]; key[0] == 'p' && p != nil {
		return &p.asset
	}
	return nil
}

// right returns the Right to do pa to a.
func (a *asset) right(pa *mpai.PA) Right {
	r := Right{Verb: May, Action: pa.Name}
	if a.item != nil {
		r.Item = a.id
	} else if a.location != nil {
		r.Location = a.id
	}
	return r
}

// save stores a's record.
func (w *World) save(a *asset) {
	w.catalogue.update(a)
	switch {
	case a.item != nil:
		w.log.Put(records.ItemTable, a.id, &a.item.itemRecord)
	case a.location != nil:
		w.log.Put(records.LocationTable, a.id, &a.location.locationRecord)
	default:
		w.log.Put(records.ProcessTable, a.id, &a.process.processRecord)
	}
}

// show tells the edges how a is now, and who may see it.
func (w *World) show(a *asset) {
	if a.item != nil {
		w.showItem(a.item)
		if a.item.room != nil {
			w.showLocation(a.item.room)
		}
	} else if a.location != nil {
		w.showLocation(a.location)
	}
}

// revise stores and shows a change of a's Rights or owner, and returns the new revision.
func (w *World) revise(a *asset) int {
	var revision *int
	if a.process != nil {
		revision = &a.process.Revision
	} else {
		revision = &a.stored().Revision
	}
	*revision++
	w.save(a)
	w.show(a)
	return *revision
}

// findAsset finds the Item, or else the Location, that an AssetID names.
func (x *run) findAsset(id string) (*asset, *Refusal) {
	if it := x.items[id]; it != nil && x.mayName(x.who, it) {
		return &it.asset, nil
	}
	if l := x.locations[id]; l != nil {
		return &l.asset, nil
	}
	return nil, refuse(IncID, "there is no Item or Location %q", id)
}
