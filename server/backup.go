package server

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/minstance/minstance/server/internal/backup"
	"github.com/minstance/minstance/server/internal/store"
)

// Place is where a world is stored: in Redis if that is set, as in a [Config], or else in Dir.
type Place struct {
	Dir, Redis string
}

// Backup writes a backup of the world with an ID, which only Redis needs. Nodes
// may be serving it from Redis meanwhile. For a Dir that is being served, ask its
// server: GET /operator/backup.
func Backup(ctx context.Context, w io.Writer, from Place, world string) error {
	if from.Redis != "" {
		redis, err := reachRedis(ctx, from.Redis, world)
		if err != nil {
			return err
		}
		defer redis.Close()
		return backup.Write(ctx, w, redis, "")
	}
	disk, err := store.OpenDisk(from.Dir)
	if errors.Is(err, store.ErrInUse) {
		return fmt.Errorf("%w; ask that server for the backup, with its URL and the operator's token", err)
	} else if err != nil {
		return err
	}
	defer disk.Close()
	return backup.Write(ctx, w, disk, from.Dir)
}

// CheckBackup reads all of a backup, and returns the ID of its world and when it
// was made. It refuses one that is damaged or from a newer release, and one whose
// world no server could open. For that it loads the world, in memory.
func CheckBackup(ctx context.Context, r io.Reader) (world string, made time.Time, err error) {
	m, err := backup.Check(ctx, r)
	return m.World, m.Made, err
}

// ErrOccupied means that a [Restore] would overwrite a world.
var ErrOccupied = store.ErrOccupied

// Restore makes a backup the world of a Place that no server is using. It checks
// the backup before it touches anything, and replaces a world only if told to.
func Restore(ctx context.Context, r io.ReadSeeker, to Place, replace bool) (err error) {
	defer func() {
		if errors.Is(err, store.ErrInUse) {
			err = fmt.Errorf("%w; stop the world's servers first", err)
		}
	}()
	m, err := backup.Check(ctx, r)
	if err != nil {
		return err
	} else if _, err := r.Seek(0, io.SeekStart); err != nil {
		return err
	}
	fill := func(target store.Target) error {
		_, err := backup.Read(ctx, r, target)
		return err
	}
	if to.Redis == "" {
		return store.RestoreDisk(to.Dir, replace, fill)
	}
	redis, err := reachRedis(ctx, to.Redis, m.World)
	if err != nil {
		return err
	}
	defer redis.Close()
	return redis.Restore(ctx, replace, fill)
}

func reachRedis(ctx context.Context, url, world string) (*store.Redis, error) {
	redis, err := store.OpenRedis(url, world)
	if err != nil {
		return nil, err
	} else if _, err := redis.Check(ctx); err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", redis, err), redis.Close())
	}
	return redis, nil
}
