// Package backup writes a world to one file, and reads it into any store.
//
// The file is a gzipped tar, so that common tools can open and check it.
// docs/storage.md lists its members.
package backup

import (
	"archive/tar"
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/fxamacker/cbor/v2"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/store"
)

// The members, in their order.
const (
	manifestName = "minstance.json"
	recordsName  = "records.cbor"
	dataFolder   = "data/"
	sumsName     = "SHA256SUMS"
)

// Manifest says what a backup is of.
type Manifest struct {
	// Format is that of the store, and of the backup.
	Format int       `json:"format"`
	World  string    `json:"world"`
	Made   time.Time `json:"made"`
}

// record is an actions.Record. Keys are not always text.
type record struct {
	_          struct{} `cbor:",toarray"`
	Table      string
	Key, Value []byte
}

// Write writes one moment of a store, which may be in use. The records first go
// to a file in spoolDir, so that a slow w does not hold the store up.
func Write(ctx context.Context, w io.Writer, from store.Store, spoolDir string) error {
	world, err := actions.ReadWorldID(from)
	if err != nil {
		return err
	} else if world == "" {
		return errors.New("the store holds no such world")
	}
	spool, err := os.CreateTemp(spoolDir, "minstance-backup-")
	if err != nil {
		return err
	}
	if os.Remove(spool.Name()) != nil { // Windows wants it closed first
		defer os.Remove(spool.Name())
	}
	defer spool.Close()
	buffered := bufio.NewWriter(spool)
	records := cbor.NewEncoder(buffered)
	visit := func(r actions.Record) error {
		return records.Encode(record{Table: r.Table, Key: []byte(r.Key), Value: r.Value})
	}
	return from.Dump(ctx, visit, func() error {
		if err := buffered.Flush(); err != nil {
			return err
		}
		return pack(ctx, w, Manifest{actions.StoreFormat, world, time.Now().UTC().Truncate(time.Second)}, spool, from)
	})
}

func pack(ctx context.Context, w io.Writer, m Manifest, records io.ReadSeeker, from store.Store) error {
	hashes, err := from.Hashes()
	if err != nil {
		return err
	}
	zipped, _ := gzip.NewWriterLevel(w, gzip.BestSpeed)
	a := &archive{Writer: tar.NewWriter(zipped), made: m.Made}
	manifest, _ := json.Marshal(m)
	if _, err := a.add(manifestName, bytes.NewReader(append(manifest, '\n'))); err != nil {
		return err
	}
	if _, err := a.add(recordsName, records); err != nil {
		return err
	}
	for _, hash := range hashes {
		if err := cmp.Or(ctx.Err(), a.addData(from, hash)); err != nil {
			return err
		}
	}
	if _, err := a.add(sumsName, bytes.NewReader(a.sums)); err != nil {
		return err
	}
	return errors.Join(a.Close(), zipped.Close())
}

type archive struct {
	*tar.Writer
	made time.Time
	sums []byte
}

func (a *archive) add(name string, content io.ReadSeeker) (sum string, err error) {
	size, err := content.Seek(0, io.SeekEnd)
	if err != nil {
		return "", err
	}
	if _, err := content.Seek(0, io.SeekStart); err != nil {
		return "", err
	}
	if err := a.WriteHeader(&tar.Header{Name: name, Size: size, Mode: 0o600, ModTime: a.made}); err != nil {
		return "", err
	}
	hash := sha256.New()
	_, err = io.Copy(io.MultiWriter(a, hash), content)
	sum = hex.EncodeToString(hash.Sum(nil))
	a.sums = appendSum(a.sums, sum, name)
	return sum, err
}

func (a *archive) addData(from store.Store, hash string) error {
	content, err := from.Open(hash)
	if err != nil {
		return err
	}
	defer content.Close()
	digits := strings.TrimPrefix(hash, "sha256:")
	sum, err := a.add(dataFolder+digits, content)
	if err == nil && sum != digits {
		return fmt.Errorf("the store is damaged: the Data %s has changed", hash)
	}
	return err
}

// appendSum appends a line as sha256sum writes it.
func appendSum(sums []byte, sum, name string) []byte { return fmt.Appendf(sums, "%s  %s\n", sum, name) }
