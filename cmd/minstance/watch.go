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
	ticker := time.NewTicker(lookEvery)
	defer ticker.Stop()
	for last := w.read; ; {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		// A save is read only once it has come to rest. Half a file may be a sound
		// one, and would delete all that is in its other half.
		now := w.look()
		if !maps.Equal(now, w.read) && maps.Equal(now, last) {
			w.apply(ctx, s, log)
		}
		last = now
	}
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
	if refusal, refused := errors.AsType[*actions.Refusal](err); refused {
		logRefusedEdit(log, refusal.Reason)
	} else if err != nil && ctx.Err() == nil {
		log.Warn("the edit is not applied yet, and is tried again", "error", err)
		w.read[w.world] = stamp{size: -1}
	}
}

func logRefusedEdit(log *slog.Logger, cause string) {
	for line := range strings.Lines(cause) {
		log.Error("the edit is not applied, and the world stays as it was", "error", strings.TrimSpace(line))
	}
}
