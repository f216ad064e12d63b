package store

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"go.etcd.io/bbolt"

	"github.com/minstance/minstance/actions"
)

// usedStore returns the file of a store with branches, a small table and free pages.
func usedStore(t testing.TB) []byte {
	dir := t.TempDir()
	b, err := Open(dir)
	must(t, err)
	for round := range 3 {
		records := []actions.Record{put("meta", "world", fmt.Sprint(round))}
		for i := range 400 {
			records = append(records, put("item", fmt.Sprint(i*(round+1)), strings.Repeat("crate", 10+round)))
		}
		must(t, b.Commit(records))
	}
	var used int64 // bbolt makes its file 16 MiB longer
	must(t, b.db.View(func(tx *bbolt.Tx) error { used = tx.Size(); return nil }))
	must(t, b.Close())
	file, err := os.ReadFile(filepath.Join(dir, fileName))
	must(t, err)
	return file[:used]
}

// openFile returns the records of a file. If it is refused, it must be in words, and untouched.
func openFile(t *testing.T, file []byte) (records []string, refused bool) {
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, fileName), file, 0o600))
	b, err := Open(dir)
	if err != nil {
		if after, _ := os.ReadFile(filepath.Join(dir, fileName)); !bytes.Equal(after, file) {
			t.Errorf("it was changed, and refused with %v", err)
		}
		return []string{err.Error()}, true
	}
	defer b.Close()
	return append(dump(t, b, "meta", ""), dump(t, b, "item", "")...), false
}

func TestStoreWithAZeroedPageIsRefusedUnlessThatPageWasFree(t *testing.T) {
	t.Parallel()
	file, size, refusals := usedStore(t), os.Getpagesize(), 0
	want, _ := openFile(t, file)
	for page := range len(file) / size {
		damaged := bytes.Clone(file)
		clear(damaged[page*size:][:size])
		got, refused := openFile(t, damaged)
		if refused {
			refusals++
		}
		if refused && !strings.Contains(got[0], fmt.Sprintf("the store is damaged at page %d:", page)) {
			t.Errorf("page %d: %s", page, got[0])
		} else if !refused && !slices.Equal(got, want) {
			t.Errorf("without page %d it opens, with other records", page)
		}
	}
	if refusals <= metaPages {
		t.Errorf("only %d pages were missed", refusals)
	}
}

// No damage may end the process. bbolt has no checksums, so some is not noticed.
func FuzzDamagedFile(f *testing.F) {
	file, size := usedStore(f), os.Getpagesize()
	for page := range min(32, len(file)/size) {
		f.Add(uint8(page), uint16(8+page), []byte{0xff})
	}
	f.Fuzz(func(t *testing.T, page uint8, offset uint16, garbage []byte) {
		damaged := bytes.Clone(file)
		copy(damaged[(int(page)*size+int(offset)%size)%len(file):], garbage)
		openFile(t, damaged)
	})
}
