package backup

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/fxamacker/cbor/v2"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/store"
)

const (
	// A restore commits after so many records or bytes.
	commitRecords = 5000
	commitBytes   = 4 << 20
	maxManifest   = 64 << 10
)

var (
	errNoBackup = errors.New("this is not a minstance backup")
	tableName   = regexp.MustCompile(`^[\w-]{1,64}$`)
)

// Read writes a backup to a target. Only at the end does it know that all was sound.
func Read(ctx context.Context, r io.Reader, to store.Target) (m Manifest, err error) {
	unzipped, err := gzip.NewReader(r)
	if err != nil {
		return m, errNoBackup
	}
	members := tar.NewReader(unzipped)
	var sums []byte
	for n := 0; ctx.Err() == nil; n++ {
		header, err := members.Next()
		if n == 0 && (err != nil || header.Name != manifestName) {
			return m, errNoBackup
		} else if err != nil {
			return m, damaged(err)
		}
		hash := sha256.New()
		content := io.TeeReader(members, hash)
		digits, isData := strings.CutPrefix(header.Name, dataFolder)
		switch {
		case n == 0:
			m, err = readManifest(content)
		case n == 1 && header.Name == recordsName:
			err = readRecords(ctx, content, to)
		case n > 1 && isData:
			_, _, err = to.Put(content)
		case n > 1 && header.Name == sumsName:
			return m, readEnd(members, unzipped, sums)
		default:
			err = damaged(fmt.Errorf("%q does not belong in it", header.Name))
		}
		if err != nil {
			return m, err
		} else if _, err := io.Copy(io.Discard, content); err != nil {
			return m, damaged(err)
		}
		sum := hex.EncodeToString(hash.Sum(nil))
		sums = appendSum(sums, sum, header.Name)
		if isData && sum != digits {
			return m, damaged(fmt.Errorf("%q has changed", header.Name))
		}
	}
	return m, ctx.Err()
}

func damaged(cause error) error {
	if errors.Is(cause, io.EOF) || errors.Is(cause, io.ErrUnexpectedEOF) {
		return errors.New("the backup is damaged: it is cut short")
	}
	return fmt.Errorf("the backup is damaged: %w", cause)
}

func readManifest(r io.Reader) (m Manifest, err error) {
	if err := json.NewDecoder(io.LimitReader(r, maxManifest)).Decode(&m); err != nil {
		return m, damaged(err)
	} else if m.Format > actions.StoreFormat {
		return m, fmt.Errorf("the backup has format %d, and this release reads up to format %d; %w", m.Format, actions.StoreFormat, store.ErrNewer)
	} else if m.Format < 1 || m.World == "" {
		return m, errNoBackup
	}
	return m, nil
}

func readRecords(ctx context.Context, r io.Reader, to store.Target) error {
	var records []actions.Record
	for decoder, size, table := cbor.NewDecoder(r), 0, ""; ctx.Err() == nil; {
		var next record
		if err := decoder.Decode(&next); errors.Is(err, io.EOF) {
			return to.Commit(records)
		} else if err != nil {
			return damaged(err)
		} else if len(next.Key) == 0 || (table == "" || next.Table != table) && !tableName.MatchString(next.Table) {
			return damaged(errors.New("a record has no key or no table"))
		}
		table, size = next.Table, size+len(next.Key)+len(next.Value)
		records = append(records, actions.Record{Table: table, Key: string(next.Key), Value: next.Value})
		if len(records) == commitRecords || size > commitBytes {
			if err := to.Commit(records); err != nil {
				return err
			}
			records, size = nil, 0
		}
	}
	return ctx.Err()
}

// readEnd compares the sums, and reads on to the end, where gzip checks its own.
func readEnd(members *tar.Reader, unzipped io.Reader, want []byte) error {
	got, err := io.ReadAll(io.LimitReader(members, int64(len(want))+1))
	if err != nil {
		return damaged(err)
	} else if !bytes.Equal(got, want) {
		return damaged(errors.New("its checksums do not match"))
	}
	if _, err := io.Copy(io.Discard, unzipped); err != nil {
		return damaged(err)
	}
	return nil
}
