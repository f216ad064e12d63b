package rights

import (
	"context"
	"io/fs"
	"maps"
	"slices"
	"time"

	"github.com/minstance/minstance/actions"
)

var epoch = time.Date(2026, 12, 21, 9, 30, 0, 0, time.UTC)

// stage runs a World as a server would, on a store in memory and a clock of its own.
type stage struct {
	world *actions.World
	plan  *actions.Plan
	store *memoryStore
	now   time.Time
	// sessions has the number of each Process's latest socket.
	sessions map[string]uint64
}

// must is for what no game can cause, such as a mistake in the world file.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newStage(file string) *stage {
	readFile := func(string) ([]byte, error) { return []byte("some words"), nil }
	plan := must(actions.ReadPlan(actions.Source{Name: "world.yaml", Text: []byte(file), ReadFile: readFile}))
	store := &memoryStore{tables: map[string]map[string][]byte{}, blobs: maps.Collect(plan.Blobs())}
	s := &stage{plan: plan, store: store, now: epoch, sessions: map[string]uint64{}}
	s.restart()
	return s
}

// restart opens the World anew from what was stored.
func (s *stage) restart() {
	world, _, err := actions.OpenWithBlobs(s.plan, s.store, s.store, s.now)
	s.world = must(world, err)
}

func (s *stage) advance(to time.Duration) {
	s.now = epoch.Add(to)
	s.world.Advance(s.now)
}

// commit stores what has changed, and returns how many records that took and the events.
func (s *stage) commit() (records int, events []actions.Event) {
	changes := s.world.Changes()
	s.store.commit(changes)
	return len(changes), s.world.Events(nil)
}

// apply sends a request through its JSON, and runs any Job that it needs.
func (s *stage) apply(who string, typed actions.Request) actions.Outcome {
	document := must(typed.MarshalJSON())
	request := must(actions.ReadRequest(document, s.plan.Limits().Nesting))
	request.Process = who
	register, isRegister := request.Action.(*actions.Register)
	if isRegister {
		request.Process = ""
		register.Token = actions.HashToken(typed.ID)
	}
	out := s.world.Apply(request, s.now)
	for out.Job != nil {
		request = must(out.Job.Run(context.Background(), s.store, nil))
		out = s.world.Apply(request, s.now)
	}
	return out
}

// memoryStore holds the World's records and the bytes of its Items.
type memoryStore struct {
	tables map[string]map[string][]byte
	blobs  map[string][]byte
}

func (m *memoryStore) Scan(table, from string, visit func(string, []byte) bool) error {
	for _, key := range slices.Sorted(maps.Keys(m.tables[table])) {
		if key < from {
			continue
		}
		more := visit(key, m.tables[table][key])
		if !more {
			break
		}
	}
	return nil
}

func (m *memoryStore) commit(records []actions.Record) {
	for _, r := range records {
		if m.tables[r.Table] == nil {
			m.tables[r.Table] = map[string][]byte{}
		}
		if r.Value == nil {
			delete(m.tables[r.Table], r.Key)
		} else {
			m.tables[r.Table][r.Key] = r.Value
		}
	}
}

func (m *memoryStore) Read(d actions.Data) ([]byte, error) {
	if d.Record != "" {
		return actions.ReadData(m, d)
	}
	if m.blobs[d.Hash] == nil {
		return nil, fs.ErrNotExist
	}
	return m.blobs[d.Hash], nil
}

func (m *memoryStore) Write(hash string, data []byte) error {
	m.blobs[hash] = data
	return nil
}
