package backup

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/minstance/minstance/actions"
)

// Check reads all of a backup and loads its world, as a server would. It refuses one
// that is damaged or newer. Checksums are not enough: a true copy of a damaged store
// has the right ones.
func Check(ctx context.Context, r io.Reader) (Manifest, error) {
	records := tables{}
	m, err := Read(ctx, r, records)
	if err != nil {
		return m, err
	}
	if err := load(m, records); err != nil {
		return m, fmt.Errorf("the backup is whole, but no server can open its world: %w", err)
	}
	return m, nil
}

// load opens the records. A store from before format 4 remembers no world file, so one stands in.
func load(m Manifest, records tables) error {
	id, err := actions.ReadWorldID(records)
	if err != nil {
		return err
	} else if id == "" {
		return fmt.Errorf("it has no record of the world %q", m.World)
	}
	quoted, _ := json.Marshal(m.World)
	file := fmt.Appendf(nil, `{"id": %s, "m-locations": [{"id": "L%s", "min": [0, 0, 0], "max": [1, 1, 1]}]}`, quoted, rand.Text())
	plan, err := actions.ReadPlan(actions.Source{Text: file})
	if err != nil {
		return err
	}
	_, _, err = actions.Reopen(plan, records, nil, m.Made)
	// Reopen says this only once every record is loaded, and it is of the stand-in.
	if errors.Is(err, actions.ErrPlanDoesNotFit) {
		return nil
	}
	return err
}

// tables holds a backup's records in memory, by table and key. It drops the Data.
type tables map[string]map[string][]byte

func (t tables) Put(io.Reader) (string, int64, error) { return "", 0, nil }

func (t tables) Commit(records []actions.Record) error {
	for _, r := range records {
		if t[r.Table] == nil {
			t[r.Table] = map[string][]byte{}
		}
		if r.Value == nil {
			delete(t[r.Table], r.Key)
		} else {
			t[r.Table][r.Key] = r.Value
		}
	}
	return nil
}

// Scan implements [actions.Records].
func (t tables) Scan(table, from string, visit func(key string, value []byte) bool) error {
	records := t[table]
	// Reading one record must not cost a sort of its table.
	if value, stored := records[from]; stored && !visit(from, value) {
		return nil
	}
	for _, key := range slices.Sorted(maps.Keys(records)) {
		if key > from && !visit(key, records[key]) {
			break
		}
	}
	return nil
}
