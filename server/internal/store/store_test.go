package store

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"go.etcd.io/bbolt"

	"github.com/minstance/minstance/actions"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func dump(t *testing.T, b actions.Records, table, from string) (records []string) {
	t.Helper()
	must(t, b.Scan(table, from, func(key string, value []byte) bool {
		records = append(records, key+"="+string(value))
		return true
	}))
	return records
}

// writeRaw makes a store as a released format lays it out, without this package.
func writeRaw(t *testing.T, format string, count int) (dir, path string) {
	dir = t.TempDir()
	path = filepath.Join(dir, "world.db")
	db, err := bbolt.Open(path, 0o600, nil)
	must(t, err)
	must(t, db.Update(func(tx *bbolt.Tx) error {
		meta, _ := tx.CreateBucket([]byte("minstance"))
		items, _ := tx.CreateBucket([]byte("item"))
		for i := range count {
			must(t, items.Put(fmt.Append(nil, i), []byte("crate")))
		}
		return meta.Put([]byte("format"), []byte(format))
	}))
	must(t, db.Close())
	return dir, path
}

func TestLaterRecordsOfACommitHold(t *testing.T) {
	t.Parallel()
	dir, _ := writeRaw(t, "1", 2)
	b, err := Open(dir)
	must(t, err)
	defer b.Close()
	record := func(key, value string) actions.Record {
		if value == "" {
			return actions.Record{Table: "item", Key: key}
		}
		return actions.Record{Table: "item", Key: key, Value: []byte(value)}
	}
	must(t, b.Commit([]actions.Record{record("b", "1"), record("a", "1"), record("b", ""), record("1", ""), record("a", "2"), record("1", "3")}))
	if b.Commit([]actions.Record{record("a", "lost"), record(strings.Repeat("z", 1<<16), "too long")}) == nil {
		t.Error("a key that bbolt cannot hold was accepted")
	}
	if got := fmt.Sprint(dump(t, b, "item", ""), dump(t, b, "item", "2"), dump(t, b, "none", "")); got != "[0=crate 1=3 a=2] [a=2] []" {
		t.Errorf("got %s", got)
	}
	if _, err := Open(dir); err == nil || !strings.Contains(err.Error(), "in use") {
		t.Errorf("opening it twice: %v", err)
	}
}

func TestNewerOrDamagedStoreIsRefusedUntouched(t *testing.T) {
	for want, c := range map[string]struct {
		format string
		damage func([]byte) []byte
	}{
		"use a newer minstance": {fmt.Sprint(actions.StoreFormat + 1), func(b []byte) []byte { return b }},
		"not a minstance store": {"", func(b []byte) []byte { return b }},
		"the file is empty":     {"1", func([]byte) []byte { return nil }},
		"invalid database":      {"1", func(b []byte) []byte { return bytes.Repeat([]byte("x"), len(b)) }},
		"damaged":               {"1", func(b []byte) []byte { return b[:len(b)/4] }},
	} {
		dir, path := writeRaw(t, c.format, 5000)
		before, _ := os.ReadFile(path)
		before = c.damage(before)
		must(t, os.WriteFile(path, before, 0o600))
		_, err := Open(dir)
		if after, _ := os.ReadFile(path); err == nil || !strings.Contains(err.Error(), want) || !bytes.Equal(before, after) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestBlobThatWasJustPutAgainIsSpared(t *testing.T) {
	dir := t.TempDir()
	b, err := OpenBlobs(dir)
	must(t, err)
	data := bytes.Repeat([]byte("x"), syncEvery)
	hash, size, err := b.Put(bytes.NewReader(data))
	must(t, err)
	if hash != actions.HashData(data) || size != syncEvery {
		t.Fatalf("got %s, %d", hash, size)
	}
	must(t, b.Remove(hash, time.Now().Add(-time.Minute)))
	if !b.Has(hash) {
		t.Error("a fresh blob was removed")
	}
	must(t, b.Remove(hash, time.Now().Add(time.Minute)))
	must(t, os.WriteFile(filepath.Join(dir, "data", partPrefix+"1"), data[:9], 0o600)) // as a crash leaves it
	_, err = OpenBlobs(dir)
	if left, _ := os.ReadDir(filepath.Join(dir, "data")); err != nil || len(left) > 0 {
		t.Errorf("got %v, with %v left", err, left)
	}
}

func TestOlderFormatIsRaisedByTheFirstCommit(t *testing.T) {
	dir, _ := writeRaw(t, "1", 1)
	b, err := Open(dir)
	must(t, err)
	defer b.Close()
	before := dump(t, b, "minstance", "")
	must(t, b.Commit(nil))
	if got, want := fmt.Sprint(before, dump(t, b, "minstance", ""), dump(t, b, "item", "")), "[format=1] [format="+thisFormat+"] [0=crate]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
