package records

import (
	"errors"
	"fmt"
	"strings"

	"github.com/fxamacker/cbor/v2"
)

// Store is where Records are read from; see actions.Records.
type Store interface {
	Scan(table, from string, visit func(key string, value []byte) bool) error
}

// ErrDangling is for a visitor to return about a record that cannot be whole.
var ErrDangling = errors.New("it names something that is not stored")

// Damaged says what is wrong with a record.
func Damaged(table, key string, fault error) error {
	return fmt.Errorf("the store is damaged: %s %q: %w", table, key, fault)
}

var decoder = func() cbor.DecMode {
	// What was stored must open, even text that a program passed in as bad UTF-8.
	mode, err := cbor.DecOptions{UTF8: cbor.UTF8DecodeInvalid, MaxArrayElements: 1 << 30, MaxMapPairs: 1 << 30}.DecMode()
	if err != nil {
		panic(err)
	}
	return mode
}()

// Decode is the inverse of Encode.
func Decode(encoded []byte, into any) error { return decoder.Unmarshal(encoded, into) }

// Scan decodes the records of a table whose keys have a prefix, from prefix+start
// on. It gives visit each key without the prefix.
func Scan[R any](from Store, table, prefix, start string, visit func(key string, record R) (more bool, err error)) error {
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
			fault = Damaged(table, key, fault)
		}
		return more && fault == nil
	})
	if err != nil {
		return err
	}
	return fault
}

// ScanAll decodes a whole table.
func ScanAll[R any](from Store, table string, visit func(key string, record R) error) error {
	return Scan(from, table, "", "", func(key string, record R) (bool, error) { return true, visit(key, record) })
}

// Get decodes one record.
func Get[R any](from Store, table, key string) (record R, found bool, err error) {
	err = Scan(from, table, key, "", func(rest string, r R) (bool, error) {
		record, found = r, rest == ""
		return false, nil
	})
	return record, found, err
}
