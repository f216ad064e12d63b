// Package store keeps a world: its records, and the bytes of its Items under
// their hash. One node keeps it on disk, in bbolt and in files. Several keep it
// in Redis, which then also elects their authority and carries their messages.
package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/minstance/minstance/actions"
)

// Store is a world's records and Data. It is safe for concurrent use. Records
// are written by the authority alone, through a [Bolt] or a [Lease].
type Store interface {
	actions.Records
	// Put streams r into the store. The bytes appear whole, or not at all.
	Put(r io.Reader) (hash string, size int64, err error)
	// Open opens the bytes with that hash. If there are none the error is fs.ErrNotExist.
	Open(hash string) (io.ReadSeekCloser, error)
	Has(hash string) bool
	Hashes() ([]string, error)
	// Remove deletes the bytes with that hash, unless they were Put after a time
	// or a Dump is under way.
	Remove(hash string, unlessAfter time.Time) error
	// Dump visits records that, written in order to an empty store, make one
	// moment of this one, while it goes on being written. It then calls finish,
	// during which all the Data that they name can be read.
	Dump(ctx context.Context, visit func(actions.Record) error, finish func() error) error
	Close() error
}

// Target is a store that is being restored.
type Target interface {
	Commit(records []actions.Record) error
	Put(r io.Reader) (hash string, size int64, err error)
}

var (
	// ErrOccupied means that a restore would overwrite a world.
	ErrOccupied = errors.New("it already holds a world")
	// ErrInUse means that a server has the store.
	ErrInUse = errors.New("it is in use by another server")
	// ErrDumping means that only one Dump runs at a time.
	ErrDumping = errors.New("another backup of this world is under way")
	// ErrNewer is part of the refusal of a store that a later release wrote.
	ErrNewer = errors.New("use a newer minstance")
)

func newer(format int) error {
	return fmt.Errorf("the store has format %d, and this release reads up to format %d; %w", format, actions.StoreFormat, ErrNewer)
}
