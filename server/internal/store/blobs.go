package store

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"
)

const (
	hashPrefix = "sha256:"
	partPrefix = "part-"
	// syncEvery spreads the writing of a large file. Left to one sync at the end,
	// it would hold up the records' syncs on the same disk.
	syncEvery = 8 << 20
)

// Blobs keeps bytes in files named by their SHA-256. It is safe for concurrent use.
type Blobs struct {
	dir string
	// naming keeps Remove from deleting a file that Put has just renewed.
	naming sync.Mutex
	held   bool // by a Dump
}

// OpenBlobs returns the files under dir, prepared for writing.
func OpenBlobs(dir string) (*Blobs, error) {
	b := BlobsIn(dir)
	return b, b.Prepare()
}

// BlobsIn returns the files under dir, and touches nothing. They can be read at once.
func BlobsIn(dir string) *Blobs { return &Blobs{dir: filepath.Join(dir, "data")} }

// Prepare makes the folder, and clears away the files that a crash cut short.
// Hold the lock of the store's [Bolt] first.
func (b *Blobs) Prepare() error {
	if err := os.MkdirAll(b.dir, 0o700); err != nil {
		return err
	}
	entries, err := os.ReadDir(b.dir)
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), partPrefix) {
			err = errors.Join(err, os.Remove(filepath.Join(b.dir, entry.Name())))
		}
	}
	return errors.Join(err, syncDir(filepath.Dir(b.dir)))
}

func (b *Blobs) path(hash string) string {
	return filepath.Join(b.dir, filepath.Base(strings.TrimPrefix(hash, hashPrefix)))
}

// Put streams r to disk and syncs it.
func (b *Blobs) Put(r io.Reader) (hash string, size int64, err error) {
	part, err := os.CreateTemp(b.dir, partPrefix)
	if err != nil {
		return "", 0, err
	}
	defer os.Remove(part.Name())
	sum := sha256.New()
	for n := int64(syncEvery); n == syncEvery && err == nil; size += n {
		n, err = io.Copy(io.MultiWriter(part, sum), io.LimitReader(r, syncEvery))
		if err == nil {
			err = part.Sync()
		}
	}
	if err := errors.Join(err, part.Close()); err != nil {
		return "", 0, err
	}
	hash = hashPrefix + hex.EncodeToString(sum.Sum(nil))
	b.naming.Lock()
	err = os.Rename(part.Name(), b.path(hash))
	if now := time.Now(); err != nil && os.Chtimes(b.path(hash), now, now) == nil {
		err = nil // Windows does not replace a file that is being read
	}
	b.naming.Unlock()
	return hash, size, errors.Join(err, syncDir(b.dir))
}

// Open opens the bytes with that hash.
func (b *Blobs) Open(hash string) (io.ReadSeekCloser, error) { return os.Open(b.path(hash)) }

// Has reports whether the bytes with that hash are stored.
func (b *Blobs) Has(hash string) bool {
	_, err := os.Stat(b.path(hash))
	return err == nil
}

// Hashes lists what is stored.
func (b *Blobs) Hashes() (hashes []string, err error) {
	entries, err := os.ReadDir(b.dir)
	for _, entry := range entries {
		if len(entry.Name()) == 2*sha256.Size {
			hashes = append(hashes, hashPrefix+entry.Name())
		}
	}
	return hashes, err
}

// Remove deletes the bytes with that hash, unless they were Put after a time.
func (b *Blobs) Remove(hash string, unlessAfter time.Time) error {
	b.naming.Lock()
	defer b.naming.Unlock()
	if info, err := os.Stat(b.path(hash)); err != nil || b.held || info.ModTime().After(unlessAfter) {
		return err
	}
	return os.Remove(b.path(hash))
}

// hold stops or starts deleting, and reports whether that is a change.
func (b *Blobs) hold(held bool) (changed bool) {
	b.naming.Lock()
	defer b.naming.Unlock()
	changed, b.held = b.held != held, held
	return changed
}
