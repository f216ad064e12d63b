package store

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/minstance/minstance/actions"
)

// Disk is the Store of a single node: one folder.
type Disk struct {
	*Bolt
	*Blobs
}

// OpenDisk opens a store that exists.
func OpenDisk(dir string) (d Disk, err error) {
	if _, err := os.Stat(filepath.Join(dir, fileName)); err != nil {
		return d, fmt.Errorf("%s holds no world: %w", dir, err)
	}
	if d.Bolt, err = Open(dir); err != nil {
		return d, err
	}
	if d.Blobs, err = OpenBlobs(dir); err != nil {
		return d, errors.Join(err, d.Close())
	}
	return d, nil
}

// Dump implements [Store]. The file cannot grow beyond its mapping until the
// last visit has returned, so visit must not wait for a client.
func (d Disk) Dump(ctx context.Context, visit func(actions.Record) error, finish func() error) error {
	if !d.hold(true) {
		return ErrDumping
	}
	defer d.hold(false)
	table := func(name []byte, bucket *bbolt.Bucket) error {
		if string(name) == string(formatBucket) {
			return nil
		}
		return bucket.ForEach(func(key, value []byte) error {
			if err := ctx.Err(); err != nil {
				return err
			}
			return visit(actions.Record{Table: string(name), Key: string(key), Value: append([]byte{}, value...)})
		})
	}
	if err := guarded(func() error { return d.db.View(func(tx *bbolt.Tx) error { return tx.ForEach(table) }) }); err != nil {
		return err
	}
	return finish()
}

// RestoreDisk makes what fill writes the store in dir. Until fill has succeeded,
// a world that is there stays as it is.
func RestoreDisk(dir string, replace bool, fill func(Target) error) error {
	path := filepath.Join(dir, fileName)
	unlock := func() error { return nil }
	if _, err := os.Stat(path); err == nil && !replace {
		return fmt.Errorf("%s: %w", dir, ErrOccupied)
	} else if err == nil {
		// Even this lock keeps servers out. A damaged store, which may be why it is
		// being replaced, gives none, but no server can be using it.
		err := guarded(func() error {
			old, err := bbolt.Open(path, 0o600, &bbolt.Options{Timeout: lockWait, ReadOnly: true})
			if err == nil {
				unlock = old.Close
			}
			return err
		})
		if errors.Is(err, bolterrors.ErrTimeout) {
			return fmt.Errorf("%s: %w", path, ErrInUse)
		}
	}
	defer func() { _ = unlock() }()
	blobs, err := OpenBlobs(dir)
	if err != nil {
		return err
	}
	staging := filepath.Join(dir, "restoring")
	if err := os.RemoveAll(staging); err != nil { // as a crash leaves it
		return err
	}
	defer os.RemoveAll(staging)
	records, err := Open(staging)
	if err != nil {
		return err
	}
	if err := errors.Join(fill(Disk{records, blobs}), records.Close(), unlock()); err != nil {
		return err
	}
	if _, err := os.Stat(path); err == nil && !replace { // a server has started meanwhile
		return fmt.Errorf("%s: %w", dir, ErrOccupied)
	}
	return errors.Join(os.Rename(filepath.Join(staging, fileName), path), syncDir(dir))
}
