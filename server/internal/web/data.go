package web

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"strings"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/actions/limits"
	"github.com/minstance/minstance/actions/usertext"
	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/edge"
	"github.com/minstance/minstance/server/internal/wire"
)

func (s *service) postData(w http.ResponseWriter, r *http.Request, a *edge.Account) (any, error) {
	defer a.Uploads.Add(-1)
	if int(a.Uploads.Add(1)) > s.Limits.Uploads {
		return nil, &edge.Retry{After: time.Second, Reason: fmt.Sprintf("a Process may send %d uploads at once (uploads)", s.Limits.Uploads), TooMany: true}
	}
	if kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); kind == "multipart/form-data" {
		return nil, wire.Faulty("send the file itself as the body, not in a form: curl --data-binary @FILE")
	}
	wallet := &authority.Wallet{Process: a.Process}
	if err := s.query(r, wallet); err != nil {
		return nil, err
	}
	limit, reason := int64(s.Limits.UploadSize), fmt.Sprintf("the upload is larger than %v (upload-size)", s.Limits.UploadSize)
	if wallet.Room < limit && r.ContentLength <= limit {
		limit, reason = wallet.Room, fmt.Sprintf("the upload is larger than the %v that %s has left of %v (storage)", limits.Bytes(wallet.Room), a.Process, s.Limits.Storage)
	}
	tooLarge := &httpError{http.StatusRequestEntityTooLarge, wire.Faulty(reason)}
	if r.ContentLength > limit || limit == 0 {
		return nil, tooLarge
	}
	control := http.NewResponseController(w)
	body := &patientReader{Reader: http.MaxBytesReader(w, r.Body, limit), control: control}
	hash, size, err := s.Store.Put(body)
	if _, beyond := errors.AsType[*http.MaxBytesError](err); beyond {
		return nil, tooLarge
	} else if body.failed {
		return nil, wire.Faulty("the upload broke off, or stalled for " + stallTime.String())
	} else if err != nil {
		s.Log.Error("an upload could not be stored", "error", err)
		return nil, err
	}
	_ = control.SetReadDeadline(time.Time{})
	err = s.query(r, &authority.Uploaded{Process: a.Process, Hash: hash, Size: size})
	if refusal, refused := errors.AsType[*actions.Refusal](err); refused {
		err = &httpError{http.StatusRequestEntityTooLarge, refusal}
	}
	return map[string]any{"data": hash, "size": size}, err
}

func (s *service) getData(w http.ResponseWriter, r *http.Request, a *edge.Account) (any, error) {
	request := &authority.Item{Process: a.Process, ID: r.PathValue("id"), ForData: true}
	if err := s.query(r, request); err != nil {
		return nil, err
	}
	it := request.Item
	content, err := s.openData(*it.Data)
	if err != nil {
		return nil, s.unreadable(err)
	}
	defer content.Close()

	extension := ""
	if it.Data.MediaType == "application/zip" {
		extension = ".zip"
	}
	if format, known := actions.FormatNamed(it.Qualifier); known {
		extension = format.Extension + extension
	}
	h := w.Header()
	h.Set("Content-Type", it.Data.MediaType)
	h.Set("ETag", `"`+strings.TrimPrefix(it.Data.Hash, "sha256:")+`"`)
	h.Set("Cache-Control", "private, no-cache") // so that a lost Right is noticed
	// Whatever the bytes are, no browser may run them as a page of this origin.
	h.Set("Content-Security-Policy", "sandbox; default-src 'none'")
	h.Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": usertext.FileName(it.ID, extension)}))
	http.ServeContent(patientWriter{w}, r, "", time.Time{}, content)
	return nil, nil
}

type inlineData struct{ *bytes.Reader }

func (inlineData) Close() error { return nil }

func (s *service) openData(d actions.Data) (io.ReadSeekCloser, error) {
	if d.Record == "" {
		return s.Store.Open(d.Hash)
	}
	data, err := actions.ReadData(s.Store, d)
	return inlineData{bytes.NewReader(data)}, err
}

func (s *service) listJobs(_ http.ResponseWriter, _ *http.Request, a *edge.Account) (any, error) {
	return map[string]any{"jobs": s.Edge.Jobs(a)}, nil
}
