package backup

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/store"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

const hall = `
id: hall
processes: [{id: alice, token: alice, balance: 5}]
m-locations: [{id: hall, min: [0, 0, 0], max: [9, 9, 3]}]
items: [{id: crate, owner: alice, at: hall, body: [{min: [0, 0, 0], max: [1, 1, 1]}]}]`

// sample returns the backup of a store in which some records were then changed.
func sample(t testing.TB, changes ...actions.Record) []byte {
	plan, err := actions.ReadPlan(actions.Source{Text: []byte(hall)})
	must(t, err)
	world, _, err := actions.Open(plan, nil, time.Now())
	must(t, err)
	dir := t.TempDir()
	must(t, store.RestoreDisk(dir, false, func(to store.Target) error {
		_, _, err := to.Put(strings.NewReader("a model"))
		must(t, err)
		must(t, to.Commit(append(world.Changes(), actions.Record{Table: "unheard-of", Key: "\x00\xff", Value: []byte{}})))
		return to.Commit(changes)
	}))
	disk, err := store.OpenDisk(dir)
	must(t, err)
	defer disk.Close()
	var file bytes.Buffer
	must(t, Write(t.Context(), &file, disk, dir))
	return file.Bytes()
}

// repack rewrites the members of a backup, as a tool would. A nil result leaves one out.
func repack(t testing.TB, file []byte, change func(name string, content []byte) []byte) []byte {
	var out bytes.Buffer
	unzipped, err := gzip.NewReader(bytes.NewReader(file))
	must(t, err)
	zipped := gzip.NewWriter(&out)
	from, to := tar.NewReader(unzipped), tar.NewWriter(zipped)
	for header, err := from.Next(); err == nil; header, err = from.Next() {
		content, _ := io.ReadAll(from)
		content = change(header.Name, content)
		if content != nil {
			header.Size = int64(len(content))
			must(t, to.WriteHeader(header))
			_, _ = to.Write(content)
		}
	}
	_, _ = to.Close(), zipped.Close()
	return out.Bytes()
}

type memory map[string]string

func (m memory) Commit(records []actions.Record) error {
	for _, r := range records {
		m[r.Table+" "+r.Key] = fmt.Sprintf("%#v", r.Value)
	}
	return nil
}

func (m memory) Put(r io.Reader) (string, int64, error) {
	data, err := io.ReadAll(r)
	m["data"] += string(data)
	return "", 0, err
}

func TestBackupHasEveryTableAndTheData(t *testing.T) {
	got := memory{}
	m, err := Read(t.Context(), bytes.NewReader(sample(t)), got)
	must(t, err)
	if m.World != "hall" || m.Format != actions.StoreFormat || got["data"] != "a model" || got["unheard-of \x00\xff"] != "[]byte{}" || got["location hall"] == "" {
		t.Errorf("got %v, %v", m, got)
	}
}

func TestAnyDamageIsFound(t *testing.T) {
	file := sample(t)
	const gzipHeader = 10 // of which most is not content
	for i := range file {
		flipped := bytes.Clone(file)
		flipped[i] ^= 0x10
		if _, err := Check(t.Context(), bytes.NewReader(file[:i])); err == nil {
			t.Fatalf("it passes when cut to %d of %d bytes", i, len(file))
		}
		got, want := memory{}, memory{}
		if _, err := Read(t.Context(), bytes.NewReader(flipped), got); err == nil && i >= gzipHeader {
			_, _ = Read(t.Context(), bytes.NewReader(file), want)
			if fmt.Sprint(got) != fmt.Sprint(want) {
				t.Fatalf("it passes with byte %d changed", i)
			}
		}
	}
	for want, c := range map[string]struct{ member, old, new string }{
		"checksums do not match": {recordsName, "hall", "hell"},
		"has changed":            {dataFolder, "model", "medal"},
		"do not match":           {dataFolder, "", ""},
		"cut short":              {sumsName, "", ""},
		"does not belong":        {recordsName, "", ""},
		"not a minstance backup": {manifestName, "", ""},
		"use a newer minstance":  {manifestName, `"format":`, `"format":9`},
	} {
		changed := repack(t, file, func(name string, content []byte) []byte {
			if !strings.HasPrefix(name, c.member) {
				return content
			} else if c.old == "" {
				return nil
			}
			return bytes.ReplaceAll(content, []byte(c.old), []byte(c.new))
		})
		if _, err := Check(t.Context(), bytes.NewReader(changed)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestTrueCopyOfAWorldThatCannotBeOpenedIsRefused(t *testing.T) {
	_, err := Check(t.Context(), bytes.NewReader(sample(t)))
	must(t, err)
	for want, change := range map[string]actions.Record{
		"out of balance by -5":         {Table: "wallet", Key: "alice"},
		"something that is not stored": {Table: "item", Key: "crate"},
		`location "hall"`:              {Table: "location", Key: "hall", Value: []byte("garbage")},
	} {
		if _, err := Check(t.Context(), bytes.NewReader(sample(t, change))); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// The fuzzer writes the records, since it would never get a whole file past gzip.
func FuzzRecords(f *testing.F) {
	repack(f, sample(f), func(_ string, content []byte) []byte { f.Add(content); return content })
	f.Fuzz(func(t *testing.T, records []byte) {
		got := memory{}
		_ = readRecords(t.Context(), bytes.NewReader(records), got)
		for key := range got {
			if table, _, _ := strings.Cut(key, " "); !tableName.MatchString(table) {
				t.Errorf("the table %q was let in", table)
			}
		}
	})
}
