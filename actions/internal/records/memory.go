package records

import (
	"cmp"
	"slices"
)

// Memory is a Store that never changes.
type Memory []Record

// InMemory returns a Store of records that all have a value, and each another key.
func InMemory(all []Record) Memory {
	slices.SortFunc(all, compareKeys)
	return all
}

func compareKeys(a, b Record) int {
	return cmp.Or(cmp.Compare(a.Table, b.Table), cmp.Compare(a.Key, b.Key))
}

// Scan implements Store.
func (m Memory) Scan(table, from string, visit func(key string, value []byte) bool) error {
	first, _ := slices.BinarySearchFunc(m, Record{Table: table, Key: from}, compareKeys)
	for _, r := range m[first:] {
		if r.Table != table || !visit(r.Key, r.Value) {
			break
		}
	}
	return nil
}
