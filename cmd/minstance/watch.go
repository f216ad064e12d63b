package main

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"os"
	"strings"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server"
)

// lookEvery is how often the watched files are looked at. Asking the system to tell of
// changes would miss those on a network's disk, and those made through a container's mount.
const lookEvery = 200 * time.Millisecond

// A file that has lost more than a few bytes may be only half written. That half could
// be a sound file, and would delete all that is in the other, so it must rest for longer.
const (
	fewBytes   = 16
	shrunkRest = 2 * time.Second
)

// stamp is what shows that a file has been saved. It is zero for one that is missing.
type stamp struct {
	modified int64
	size     int64
}

func stampOf(path string) stamp {
	info, err := os.Stat(path)
	if err != nil {
		return stamp{}
	}
	return stamp{info.ModTime().UnixNano(), info.Size()}
}

// watcher reads a world file, and knows when it or a file that it names has changed since.
type watcher struct {
	world string
	read  map[string]stamp // each from just before it was read
	taken map[string]stamp // likewise, of the last that the world took
}

func (w *watcher) readPlan() (*actions.Plan, error) {
	w.read = map[string]stamp{}
	return readPlanBy(w.world, func(path string) { w.read[path] = stampOf(path) })
}

func (w *watcher) look() map[string]stamp {
	stamps := map[string]stamp{}
	for path := range w.read {
		stamps[path] = stampOf(path)
	}
	return stamps
}

// run applies each save, until ctx ends.
func (w *watcher) run(ctx context.Context, s *server.Server, log *slog.Logger) {
	log.Info("watching for edits", "file", w.world)
	w.taken = w.read
	ticker := time.NewTicker(lookEvery)
	defer ticker.Stop()
	last, changedAt := w.read, time.Now()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		now := w.look()
		switch {
		case !maps.Equal(now, last):
			changedAt = time.Now()
		case maps.Equal(now, w.read):
		case w.hasShrunk(now) && time.Since(changedAt) < shrunkRest:
		default:
			w.apply(ctx, s, log)
		}
		last = now
	}
}

func (w *watcher) hasShrunk(now map[string]stamp) bool {
	for path, taken := range w.taken {
		if _, isWatched := now[path]; isWatched && now[path].size < taken.size-fewBytes {
			return true
		}
	}
	return false
}

func (w *watcher) apply(ctx context.Context, s *server.Server, log *slog.Logger) {
	plan, err := w.readPlan()
	if !maps.Equal(w.look(), w.read) { // it is being saved again
		return
	}
	if err != nil {
		logRefusedEdit(log, err.Error())
		return
	}
	for _, warning := range plan.Warnings() {
		log.Warn(warning)
	}
	_, err = s.Apply(ctx, plan)
	refusal, refused := errors.AsType[*actions.Refusal](err)
	switch {
	case err == nil:
		w.taken = w.read
	case refused:
		logRefusedEdit(log, refusal.Reason)
	case ctx.Err() == nil:
		log.Warn("the edit is not applied yet, and is tried again", "error", err)
		w.read[w.world] = stamp{size: -1}
	}
}

func logRefusedEdit(log *slog.Logger, cause string) {
	for line := range strings.Lines(cause) {
		log.Error("the edit is not applied, and the world stays as it was", "error", strings.TrimSpace(line))
	}
}
