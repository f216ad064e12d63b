package web

import (
	"errors"
	"net/http"
	"time"

	"github.com/minstance/minstance/server/internal/backup"
	"github.com/minstance/minstance/server/internal/edge"
	"github.com/minstance/minstance/server/internal/store"
)

func (s *service) getBackup(w http.ResponseWriter, r *http.Request, _ *edge.Account) (any, error) {
	body := &backupBody{patientWriter: patientWriter{w}}
	switch err := backup.Write(r.Context(), body, s.Store, s.SpoolDir); {
	case err == nil:
		s.Log.Info("a backup was made")
		return nil, nil
	case errors.Is(err, store.ErrDumping):
		return nil, &edge.Retry{After: 5 * time.Second, Reason: err.Error()}
	case !body.begun:
		s.Log.Error("a backup failed", "error", err)
		return nil, &edge.Retry{After: 5 * time.Second, Reason: "the backup failed: " + err.Error()}
	default:
		s.Log.Error("a backup broke off", "error", err)
		panic(http.ErrAbortHandler) // so that no client takes the part for the whole
	}
}

type backupBody struct {
	patientWriter
	begun bool
}

func (b *backupBody) Write(buf []byte) (int, error) {
	if !b.begun {
		b.begun = true
		b.Header().Set("Content-Type", "application/gzip")
		b.Header().Set("Cache-Control", "no-store")
	}
	return b.patientWriter.Write(buf)
}
