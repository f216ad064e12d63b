package records

import (
	"fmt"

	"github.com/fxamacker/cbor/v2"
)

// Record is one change to a store. A nil Value deletes the key.
type Record struct {
	Table, Key string
	Value      []byte
}

// Log collects the changes that are yet to be stored. The zero value is empty.
type Log struct{ changes []Record }

var encoder = func() cbor.EncMode {
	mode, err := cbor.EncOptions{Time: cbor.TimeRFC3339Nano, Sort: cbor.SortCoreDeterministic}.EncMode()
	if err != nil {
		panic(err)
	}
	return mode
}()

// Put encodes value as it is now, to be stored under key.
func (l *Log) Put(table, key string, value any) { l.PutEncoded(table, key, Encode(value)) }

// Encode returns a value as it is stored. Equal values give equal bytes.
func Encode(value any) []byte {
	encoded, err := encoder.Marshal(value)
	if err != nil {
		panic(fmt.Sprintf("records: encoding %T: %v", value, err))
	}
	return encoded
}

// PutEncoded is Put for a value that has an encoding of its own.
func (l *Log) PutEncoded(table, key string, value []byte) {
	l.changes = append(l.changes, Record{table, key, value})
}

// Drop deletes a key.
func (l *Log) Drop(table, key string) { l.PutEncoded(table, key, nil) }

// Len returns how many changes wait.
func (l *Log) Len() int { return len(l.changes) }

// Take returns the changes, in order, and forgets them.
func (l *Log) Take() []Record {
	changes := l.changes
	l.changes = nil
	return changes
}
