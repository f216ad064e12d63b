package actions

import "github.com/minstance/minstance/actions/internal/records"

// StoreFormat is the version of the records that this release writes.
const StoreFormat = 4

// Record is one change to a store: the Value to keep under a Key in a Table. A nil
// Value deletes the key.
type Record = records.Record

// Records is a store that holds the Records of a World.
type Records interface {
	// Scan calls visit for each record of a table, in the order of their keys
	// from the key from on, until it returns false. A value is valid only
	// during the call.
	Scan(table, from string, visit func(key string, value []byte) bool) error
}

type metaRecord struct {
	World      string `cbor:"1,keyasint"`
	Serial     uint64 `cbor:"2,keyasint"`
	Traces     uint64 `cbor:"3,keyasint,omitempty"` // the number of the last
	TracesGone uint64 `cbor:"4,keyasint,omitempty"` // the number of the last deleted
	Items      int    `cbor:"5,keyasint,omitempty"` // about how many, to make room for them
}

// ReadWorldID returns the ID of the world in a store, or "" if it is empty.
func ReadWorldID(from Records) (string, error) {
	meta, _, err := records.Get[metaRecord](from, records.MetaTable, "world")
	return meta.World, err
}

// Changes returns what has changed since the last call. Written in order and
// all at once, they bring a store to this moment of the World.
func (w *World) Changes() []Record {
	for _, it := range w.moved {
		it.poseDirty = false
		if it.placed || it.saved {
			w.log.PutEncoded(records.PoseTable, it.id, records.EncodePose(it.pose, it.placed))
		} else {
			w.log.Drop(records.PoseTable, it.id)
		}
	}
	clear(w.moved)
	w.moved = w.moved[:0]
	if w.metaDirty {
		w.metaDirty, w.meta.Items = false, len(w.items)
		w.log.Put(records.MetaTable, "world", w.meta)
	}
	return w.log.Take()
}

// Changed reports whether Changes would return anything.
func (w *World) Changed() bool { return w.log.Len()+len(w.moved) > 0 || w.metaDirty }
