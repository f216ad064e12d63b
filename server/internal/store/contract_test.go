package store

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/tests/redistest"
)

// subject is a Store under test, with the ways to write it.
type subject struct {
	Store
	commit func([]actions.Record) error
	// reopen closes it, as if by a crash, and does something before it opens it again.
	reopen  func(meanwhile func())
	restore func(replace bool, fill func(Target) error) error
}

func onBoth(t *testing.T, test func(*testing.T, *subject)) {
	t.Parallel()
	t.Run("bbolt", func(t *testing.T) {
		t.Parallel()
		dir, s := t.TempDir(), &subject{}
		open := func() {
			b, err := Open(dir)
			must(t, err)
			blobs, err := OpenBlobs(dir)
			must(t, err)
			s.Store, s.commit = Disk{b, blobs}, b.Commit
		}
		s.reopen = func(meanwhile func()) { must(t, s.Close()); meanwhile(); open() }
		s.restore = func(replace bool, fill func(Target) error) error { return RestoreDisk(dir, replace, fill) }
		open()
		test(t, s)
		must(t, s.Close())
	})
	t.Run("Redis", func(t *testing.T) {
		t.Parallel()
		server, s := redistest.Start(t), &subject{}
		var lease *Lease
		open := func() {
			r := openRedis(t, server.AddManualsUser(), "hall")
			lease = acquire(t, r)
			s.Store, s.commit = r, func(records []actions.Record) error { return lease.Commit(records, nil) }
		}
		s.reopen = func(meanwhile func()) { must(t, lease.Release()); server.Restart(); meanwhile(); open() }
		s.restore = func(replace bool, fill func(Target) error) error {
			return openRedis(t, server.AddManualsUser(), "hall").Restore(t.Context(), replace, fill)
		}
		open()
		test(t, s)
	})
}

// model is what a store should hold: values by table and key.
type model map[[2]string]string

func (m model) apply(records ...actions.Record) {
	for _, r := range records {
		key := [2]string{r.Table, r.Key}
		if r.Value == nil {
			delete(m, key)
		} else {
			m[key] = string(r.Value)
		}
	}
}

func put(table, key, value string) actions.Record {
	return actions.Record{Table: table, Key: key, Value: []byte(value)}
}

func TestContractScanGivesTheLastValuesInTheOrderOfTheirKeys(t *testing.T) {
	onBoth(t, func(t *testing.T, s *subject) {
		dice, want, tables := rand.New(rand.NewPCG(1, 2)), model{}, []string{"item", "items", "never-heard-of"}
		key := func() string {
			const awkward = "\x00\xff[(+-:aé"
			return string([]byte{awkward[dice.IntN(10)], awkward[dice.IntN(10)], byte(dice.IntN(256))}[:1+dice.IntN(3)])
		}
		for round, size := range []int{0, 1, 40, 12_000, 300} {
			var records []actions.Record
			for i := range size {
				r := put(tables[dice.IntN(3)], key(), strings.Repeat("\x00v", dice.IntN(3)))
				if i%3000 == 7 {
					r.Value = bytes.Repeat([]byte("large"), pageBytes/4)
				} else if round != 3 && dice.IntN(3) == 0 {
					r.Value = nil
				}
				records = append(records, r)
			}
			want.apply(records...)
			must(t, s.commit(records))
		}
		s.reopen(func() {})
		for _, table := range append(tables, "none") {
			for _, from := range []string{"", "\x00", "(", key(), "\xff\xff\xff\xff"} {
				var got, expected []string
				for k, value := range want {
					if k[0] == table && k[1] >= from {
						expected = append(expected, k[1]+"\x00\x00\x00\x00"+value)
					}
				}
				must(t, s.Scan(table, from, func(key string, value []byte) bool {
					if len(got) > 0 && key <= from {
						t.Fatalf("%q comes after %q", key, from)
					}
					got, from = append(got, key+"\x00\x00\x00\x00"+string(value)), key
					return true
				}))
				slices.Sort(got)
				if !slices.Equal(got, slices.Sorted(slices.Values(expected))) {
					t.Errorf("%s gave %d records that are not the %d written", table, len(got), len(expected))
				}
			}
		}
		visits := 0
		must(t, s.Scan("item", "", func(string, []byte) bool { visits++; return visits < 3 }))
		if visits != 3 {
			t.Errorf("a scan that was stopped made %d visits", visits)
		}
	})
}

func TestContractDataComesBackWholeOrInPart(t *testing.T) {
	onBoth(t, func(t *testing.T, s *subject) {
		var hashes []string
		for _, size := range []int{0, 1, chunkSize, 2*chunkSize + 5} {
			data := make([]byte, size)
			_, _ = rand.NewChaCha8([32]byte{}).Read(data)
			for range 2 {
				hash, n, err := s.Put(iotest.HalfReader(bytes.NewReader(data)))
				must(t, err)
				if hash != actions.HashData(data) || n != int64(size) || !s.Has(hash) {
					t.Fatalf("%d bytes were put as %d, %s", size, n, hash)
				}
			}
			hashes = append(hashes, actions.HashData(data))
			content, err := s.Open(actions.HashData(data))
			must(t, err)
			whole, err := io.ReadAll(content)
			must(t, err)
			_, _ = content.Seek(int64(size/3), io.SeekStart)
			if rest, _ := io.ReadAll(content); !bytes.Equal(whole, data) || !bytes.Equal(rest, data[size/3:]) {
				t.Errorf("%d bytes came back changed", size)
			}
			must(t, content.Close())
		}
		broken := errors.New("the upload broke off")
		if _, _, err := s.Put(io.MultiReader(bytes.NewReader(make([]byte, chunkSize+9)), iotest.ErrReader(broken))); !errors.Is(err, broken) {
			t.Errorf("got %v", err)
		}
		must(t, s.Remove(hashes[1], time.Now().Add(-time.Minute))) // it was put since
		must(t, s.Remove(hashes[3], time.Now().Add(time.Minute)))
		s.reopen(func() {})
		left, err := s.Hashes()
		must(t, err)
		if !slices.Equal(left, slices.Sorted(slices.Values(hashes[:3]))) || s.Has(hashes[3]) {
			t.Errorf("it has %v", left)
		}
		if _, err := s.Open(hashes[3]); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("opening what was removed: %v", err)
		}
	})
}

func TestContractDumpIsOneMomentOfAStoreThatIsBeingWritten(t *testing.T) {
	onBoth(t, func(t *testing.T, s *subject) {
		now, dumped := model{}, model{}
		var moments []model
		write := func(records ...actions.Record) {
			now.apply(records...)
			moments = append(moments, maps.Clone(now))
			must(t, s.commit(records))
		}
		var first []actions.Record
		for i := range 3000 {
			first = append(first, put("wallet", strconv.Itoa(i), "0"), put("item", strconv.Itoa(i), "0"))
		}
		write(first...)
		hash, _, _ := s.Put(strings.NewReader("named when the dump began"))
		visits := 0
		must(t, s.Dump(t.Context(), func(r actions.Record) error {
			dumped.apply(r)
			if visits%500 == 0 { // behind the dump, ahead of it, and in a new table
				n := strconv.Itoa(visits / 3)
				write(put("item", "0", n), put("wallet", "999", n), actions.Record{Table: "item", Key: "1" + n[:len(n)-1]}, put("new", "a:"+n, ""))
			}
			visits++
			return nil
		}, func() error {
			if err := s.Dump(t.Context(), nil, nil); !errors.Is(err, ErrDumping) {
				t.Errorf("a second dump: %v", err)
			}
			must(t, s.Remove(hash, time.Now().Add(time.Hour)))
			if !s.Has(hash) {
				t.Error("Data was removed under the dump")
			}
			return nil
		}))
		if !slices.ContainsFunc(moments, func(m model) bool { return maps.Equal(m, dumped) }) {
			t.Errorf("the dump is none of the store's %d moments", len(moments))
		}
		must(t, s.Remove(hash, time.Now().Add(time.Hour)))
		if s.Has(hash) {
			t.Error("Data is still held after the dump")
		}
	})
}

func TestContractRestoreReplacesAWorldWholeAndOnlyWhenTold(t *testing.T) {
	onBoth(t, func(t *testing.T, s *subject) {
		must(t, s.commit([]actions.Record{put("item", "old", "1"), put("wallet", "old", "1")}))
		broken := errors.New("the backup broke off")
		fill := func(fault error) func(Target) error {
			return func(to Target) error {
				return errors.Join(to.Commit([]actions.Record{put("item", fmt.Sprint("new ", fault), "2"), put("gone", "a", "2"), {Table: "gone", Key: "a"}}), fault)
			}
		}
		expect := func(err, want error) {
			t.Helper()
			if !errors.Is(err, want) {
				t.Fatalf("got %v, want %v", err, want)
			}
		}
		holds := func(want string) {
			t.Helper()
			if got := fmt.Sprint(dump(t, s, "item", ""), dump(t, s, "wallet", "")); got != want {
				t.Fatalf("it holds %s, not %s", got, want)
			}
		}
		expect(s.restore(true, fill(nil)), ErrInUse)
		s.reopen(func() {
			expect(s.restore(false, fill(nil)), ErrOccupied)
			expect(s.restore(true, fill(broken)), broken)
		})
		holds("[old=1] [old=1]")
		s.reopen(func() { must(t, s.restore(true, fill(nil))) })
		holds("[new <nil>=2] []")
	})
}
