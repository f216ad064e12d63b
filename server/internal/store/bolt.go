package store

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/minstance/minstance/actions"
)

const (
	fileName = "world.db"
	// lockWait covers a server that is just going away.
	lockWait = 2 * time.Second
)

var formatBucket, formatKey = []byte("minstance"), []byte("format")

var thisFormat = strconv.Itoa(actions.StoreFormat)

// Bolt is the embedded store of a World's records. It is safe for concurrent use.
type Bolt struct{ db *bbolt.DB }

// Open opens the store in dir, and makes it if there is none.
func Open(dir string) (*Bolt, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	path := filepath.Join(dir, fileName)
	b, err := open(path)
	if errors.Is(err, bolterrors.ErrTimeout) {
		return nil, fmt.Errorf("%s: %w", path, ErrInUse)
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return b, nil
}

func open(path string) (*Bolt, error) {
	b := &Bolt{}
	err := guarded(func() error {
		info, err := os.Stat(path)
		if errors.Is(err, fs.ErrNotExist) {
			err = create(path)
		} else if err == nil && info.Size() == 0 {
			err = errors.New("the store is damaged: the file is empty")
		}
		if err != nil {
			return err
		}
		// Read-only first, so that a store which is refused is also untouched.
		if err := checkFile(path); err != nil {
			return err
		}
		options := &bbolt.Options{Timeout: lockWait, NoFreelistSync: true, FreelistType: bbolt.FreelistMapType}
		if runtime.GOOS != "windows" && strconv.IntSize == 64 { // there it would size the file
			options.InitialMmapSize = 1 << 30 // remapping makes readers and the writer wait
		}
		b.db, err = bbolt.Open(path, 0o600, options)
		return err
	})
	return b, err
}

// create makes an empty store under another name, so that a crash leaves no half of one.
func create(path string) error {
	temporary := fmt.Sprintf("%s.%d.new", path, os.Getpid())
	defer os.Remove(temporary)
	db, err := bbolt.Open(temporary, 0o600, &bbolt.Options{Timeout: lockWait})
	if err != nil {
		return err
	}
	err = db.Update(func(tx *bbolt.Tx) error {
		bucket, err := tx.CreateBucketIfNotExists(formatBucket)
		if err != nil {
			return err
		}
		return bucket.Put(formatKey, []byte(thisFormat))
	})
	if err := errors.Join(err, db.Close()); err != nil {
		return err
	}
	// A link does not replace the store of a server that started at the same moment.
	if err := os.Link(temporary, path); err != nil && !errors.Is(err, fs.ErrExist) {
		if err := os.Rename(temporary, path); err != nil { // a file system with no links
			return err
		}
	}
	return syncDir(filepath.Dir(path))
}

// checkFile refuses a file that is damaged, newer, or not a store.
func checkFile(path string) error {
	db, err := bbolt.Open(path, 0o600, &bbolt.Options{Timeout: lockWait, ReadOnly: true})
	if err != nil {
		return err
	}
	defer db.Close()
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	return db.View(func(tx *bbolt.Tx) error {
		if info, err := file.Stat(); err == nil && info.Size() < tx.Size() {
			return errors.New("the store is damaged: the file is cut short")
		}
		root := tx.Cursor().Bucket().Root()
		if err := checkPages(file, uint64(db.Info().PageSize), uint64(tx.Size()), uint64(root)); err != nil {
			return err
		}
		var format int
		if bucket := tx.Bucket(formatBucket); bucket != nil {
			format, _ = strconv.Atoi(string(bucket.Get(formatKey)))
		}
		if format < 1 {
			return errors.New("this is not a minstance store")
		} else if format > actions.StoreFormat {
			return newer(format)
		}
		return nil
	})
}

// guarded turns into an error the panic by which bbolt reports a damaged page.
func guarded(work func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the store is damaged: %v", cause)
		}
	}()
	return work()
}

// Scan implements [actions.Records].
func (b *Bolt) Scan(table, from string, visit func(key string, value []byte) bool) error {
	return guarded(func() error {
		return b.db.View(func(tx *bbolt.Tx) error {
			bucket := tx.Bucket([]byte(table))
			if bucket == nil {
				return nil
			}
			cursor := bucket.Cursor()
			for key, value := cursor.Seek([]byte(from)); key != nil && visit(string(key), value); {
				key, value = cursor.Next()
			}
			return nil
		})
	})
}

// Commit writes all of records or none, and syncs. Of two with one key the later
// holds. It may reorder the slice.
func (b *Bolt) Commit(records []actions.Record) error {
	// bbolt splits pages only when it commits, so keys out of order cost O(n²).
	slices.SortStableFunc(records, func(a, b actions.Record) int {
		if a.Table != b.Table {
			return cmp.Compare(a.Table, b.Table)
		}
		return cmp.Compare(a.Key, b.Key)
	})
	return guarded(func() error { return b.db.Update(func(tx *bbolt.Tx) error { return write(tx, records) }) })
}

func write(tx *bbolt.Tx, records []actions.Record) (err error) {
	// Each format so far only adds to the last. The number rises here, and not on
	// opening, so that a store whose records are refused stays as it was.
	bucket := tx.Bucket(formatBucket)
	if string(bucket.Get(formatKey)) != thisFormat {
		if err := bucket.Put(formatKey, []byte(thisFormat)); err != nil {
			return err
		}
	}
	var key []byte // bbolt copies it
	for i, r := range records {
		if i == 0 || r.Table != records[i-1].Table {
			if bucket, err = tx.CreateBucketIfNotExists([]byte(r.Table)); err != nil {
				return err
			}
			bucket.FillPercent = 0.9 // most keys come in rising order
		}
		key = append(key[:0], r.Key...)
		if r.Value == nil {
			err = bucket.Delete(key)
		} else {
			err = bucket.Put(key, r.Value)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Close releases the store.
func (b *Bolt) Close() error { return b.db.Close() }

func syncDir(path string) error {
	if runtime.GOOS == "windows" { // it cannot, and journals names itself
		return nil
	}
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}
