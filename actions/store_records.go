package actions

import (
	"encoding/binary"
	"fmt"
	"strings"

	"github.com/fxamacker/cbor/v2"
)

// StoreFormat is the version of the records that this release writes.
const StoreFormat = 3

// The tables. docs/storage.md gives their keys and values. A value is CBOR with
// integer keys: a number, once used in a record, keeps its meaning for ever.
const (
	metaTable     = "meta"
	processTable  = "process"
	walletTable   = "wallet"
	locationTable = "location"
	itemTable     = "item"
	poseTable     = "pose"
	dataTable     = "data"
	uploadTable   = "upload"
	grantTable    = "grant"
	petitionTable = "petition"
	billTable     = "bill"
	usageTable    = "usage"
	ledgerTable   = "ledger"
	messageTable  = "message"
	inboxTable    = "inbox"
	repeatTable   = "repeat"
	traceTable    = "trace"
)

// Record is one change to a store. A nil Value deletes the key.
type Record struct {
	Table, Key string
	Value      []byte
}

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
	meta, _, err := get[metaRecord](from, metaTable, "world")
	return meta.World, err
}

// Changes returns what has changed since the last call. Written in order and
// all at once, they bring a store to this moment of the World.
func (w *World) Changes() []Record {
	for _, it := range w.moved {
		it.poseDirty = false
		w.changes = append(w.changes, Record{poseTable, it.id, it.encodePose()})
	}
	clear(w.moved)
	w.moved = w.moved[:0]
	if w.metaDirty {
		w.metaDirty, w.meta.Items = false, len(w.items)
		w.put(metaTable, "world", w.meta)
	}
	changes := w.changes
	w.changes = nil
	return changes
}

// Changed reports whether Changes would return anything.
func (w *World) Changed() bool { return len(w.changes)+len(w.moved) > 0 || w.metaDirty }

var encoder = func() cbor.EncMode {
	mode, err := cbor.EncOptions{Time: cbor.TimeRFC3339Nano, Sort: cbor.SortCoreDeterministic}.EncMode()
	if err != nil {
		panic(err)
	}
	return mode
}()

var decoder = func() cbor.DecMode {
	// What was stored must open, even text that a program passed in as bad UTF-8.
	mode, err := cbor.DecOptions{UTF8: cbor.UTF8DecodeInvalid, MaxArrayElements: 1 << 30, MaxMapPairs: 1 << 30}.DecMode()
	if err != nil {
		panic(err)
	}
	return mode
}()

func (w *World) put(table, key string, record any) {
	value, err := encoder.Marshal(record)
	if err != nil {
		panic(fmt.Sprintf("actions: encoding %T: %v", record, err))
	}
	w.changes = append(w.changes, Record{table, key, value})
}

func (w *World) drop(table, key string) { w.changes = append(w.changes, Record{table, key, nil}) }

// scan decodes the records of a table whose keys have a prefix, from prefix+from on.
func scan[R any](from Records, table, prefix, start string, visit func(key string, record R) (more bool, err error)) error {
	var fault error
	var record, blank R // one for all: it escapes to the decoder
	err := from.Scan(table, prefix+start, func(key string, value []byte) (more bool) {
		rest, within := strings.CutPrefix(key, prefix)
		if !within {
			return false
		}
		record = blank
		fault = decoder.Unmarshal(value, &record)
		if fault == nil {
			more, fault = visit(rest, record)
		}
		if fault != nil {
			fault = fmt.Errorf("the store is damaged: %s %q: %w", table, key, fault)
		}
		return more && fault == nil
	})
	if err != nil {
		return err
	}
	return fault
}

// scanAll decodes a whole table.
func scanAll[R any](from Records, table string, visit func(key string, record R) error) error {
	return scan(from, table, "", "", func(key string, record R) (bool, error) { return true, visit(key, record) })
}

// get decodes one record.
func get[R any](from Records, table, key string) (record R, found bool, err error) {
	err = scan(from, table, key, "", func(rest string, r R) (bool, error) {
		record, found = r, rest == ""
		return false, nil
	})
	return record, found, err
}

// separator joins the parts of a key. No ID holds it.
const separator = "\x00"

func numberKey(n uint64) string { return string(binary.BigEndian.AppendUint64(nil, n)) }

func keyNumber(key string) uint64 {
	if len(key) < 8 {
		return 0
	}
	return binary.BigEndian.Uint64([]byte(key[len(key)-8:]))
}
